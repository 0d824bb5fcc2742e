"""Mending routes that the model refuses: the stops to blame leave, and return where it agrees."""

from __future__ import annotations

from collections import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from random import Random

    from fznmdd.dp.routes.annealer import Annealer
    from fznmdd.subsolvers.route_blame import Blame

NO_SEED = -1
# A stop tries the best place in each of so many routes, and then as many places at random.
MOST_HOSTS, RANDOM_BLINKS = 20, 0.7
PLACE_WORK_PER_STOP = 30


class Mending:
    """It changes the annealer's routes. A stop's new route is at first judged alone, which is
    cheap. Once the stop has been blamed again, it is judged together with all the others.

    A rule that balances the routes fails only at the last few stops, when it is too late. So with a
    resource to keep `even`, or -1 for the stops, it begins anew and fills the emptiest route."""

    def __init__(self, annealer: Annealer, blame: Blame, random: Random, even: int | None) -> None:
        self.even = even
        self.annealer, self.linked = annealer, annealer.routes
        self.blame = blame
        self.random = random
        self.stops = blame.reading.fleet.stops
        self.blamed: Counter[int] = Counter()
        self.stuck: Counter[int] = Counter()

    def steps(self, most_work: int) -> Generator[None, None, bool]:
        """Returns whether all required stops are on routes at which nothing fails."""
        most_work += self.blame.work()
        loose = [] if self.even is None else self.eject(list(range(self.stops)), NO_SEED)
        favoured = None
        while self.blame.work() < most_work:
            if not loose or favoured is not None:
                culprits = self.find_culprits(favoured)
                loose, favoured = self.eject(culprits, NO_SEED), None
                if not culprits and not loose:
                    return True
            elif (yield from self.place(stop := loose.pop())):
                continue
            else:
                self.stuck[stop] += 1
                if self.random.random() < 0.5 and self.force(stop):
                    favoured = stop
                else:
                    is_near = self.random.random() < 0.5
                    loose = self.eject([], stop if is_near else self.random.randrange(self.stops))
            yield
        return False

    def find_culprits(self, favoured: int | None) -> list[int]:
        """If the favoured stop's own route fails, any of its stops may be the one to leave."""
        routes = self.linked.routes()
        self.random.shuffle(routes)
        routes.sort(key=lambda route: favoured not in route[1])
        culprits = self.blame.culprits(routes, self.stops, False)
        if not culprits and self.linked.is_solution():
            culprits = self.blame.culprits(routes, self.stops, True)
        if favoured in culprits:
            culprits.append(self.random.choice(routes[0][1]))
        self.blamed.update({self.blame.partners.get(stop, stop) for stop in culprits} | {*culprits})
        return culprits

    def eject(self, stops: list[int], seed: int) -> list[int]:
        """The loose stops, with the one that has most often found no place last."""
        loose = self.annealer.eject(stops, seed)
        return sorted(loose, key=lambda stop: self.stuck[stop] + self.random.random())

    def place(self, stop: int) -> Generator[None, None, bool]:
        hosts, tried = self.annealer.hosts(stop), []
        if (even := self.even) is not None:
            hosts.sort(key=lambda vehicle: self.annealer.fullness(vehicle, even))
        del hosts[MOST_HOSTS:]
        for vehicle, blinks in [(each, rate) for rate in (0, RANDOM_BLINKS) for each in hosts]:
            self.blame.own_work += PLACE_WORK_PER_STOP * self.stops
            if self.annealer.place(stop, vehicle, blinks):
                routes = self.linked.routes()
                own = next(route for route in routes if stop in route[1])
                if own not in tried and self.blame.can_begin(own):
                    if self.blamed[stop] < 2 or self.blame.allows(routes):
                        self.linked.commit()
                        return True
                tried.append(own)
                self.linked.undo()
                yield
        return False

    def force(self, stop: int) -> bool:
        """Put it where the fleet allows, so that others must give way."""
        hosts = self.annealer.hosts(stop)
        is_placed = bool(hosts) and self.annealer.place(stop, self.random.choice(hosts), 0)
        self.linked.commit()
        return bool(is_placed)
