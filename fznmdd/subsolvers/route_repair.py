"""Ruin and recreate under the eye of a judge, for routes that the model has refused.

First the stops whose arcs fail are moved about until none fails. Then annealing goes on in batches
of moves. Each batch is judged, and undone if it breaks a rule. Batches grow while they pass, and
the stops that are often to blame are often left in place.
"""

from __future__ import annotations

from math import inf, log
from random import Random

from fznmdd.dp.routes.annealer import Annealer
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import LEAST_PRESSURE
from fznmdd.subsolvers.route_blame import STOP_WORK, Blame, holds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.dp.routes.route_search import RouteSearch
    from fznmdd.search.task import Hint
    from fznmdd.subsolvers.routing import RoutesTeam

# The verdicts of the first attempt for each stop, and their growth from one to the next.
FIRST_VERDICTS, GROWTH, MOST_VERDICTS = 2, 1.5, 50
# Temperatures, in usual arcs: of judged annealing, and of moves that leave as many faults.
FIRST_TEMPERATURE, LAST_TEMPERATURE, FAULTY_TEMPERATURE = 0.3, 0.02, 2.0
BATCH_GROWTH, BATCH_WORK = 1.3, 200_000
# What a stop keeps of its blame after each verdict, and the blame that freezes it half the time.
KEPT_BLAME, EVEN_BLAME = 0.99, 1.0
# Clashes are looked for with at most this part of all the work.
CLASH_SHARE = 0.3
MOST_CLASHES = 5_000
ENDLESS = 2**60


class RouteRepair:
    """`search` is the free search, whose tables it shares and to which it teaches clashes."""

    def __init__(self, team: RoutesTeam, search: RouteSearch) -> None:
        self.team, self.search = team, search
        self.blame = Blame(team.reading)
        self.judge = self.blame.judge
        self.annealer = Annealer(search.tables, team.state.worker + 1_000)
        self.random = Random(team.state.worker)
        self.order = team.order
        self.clashes: list[Route] = []
        self.blames: dict[int, float] = {}
        self.verdicts: float = FIRST_VERDICTS
        self.clash_work = self.charged = self.attempts = 0
        self.best: tuple[int, list[Hint]] | None = None  # a solution that waits to be handed over

    def work(self) -> int:
        return self.blame.work() + self.annealer.work()

    def pause(self, is_urgent: bool = False) -> Iterator[None]:
        team, work = self.team, self.work()
        team.work, self.charged = team.work + work - self.charged, work
        if self.best is not None and team.may_hand_over(team.work, is_urgent):
            (cost, hints), self.best = self.best, None
            team.hints = hints if cost <= team.state.high(team.objective) else []
        yield

    def attempt(self, routes: list[Route]) -> Iterator[None]:
        """Make what can be made of the free search's routes, and now and then of the incumbent."""
        team, known = self.team, len(self.clashes)
        hints = [self.blame.hints(routes, order) for order in range(team.reading.orders)]
        counts = [len(self.judge.faults(each, len(each))) for each in hints]
        self.order = min(range(len(hints)), key=lambda order: (counts[order], order != self.order))
        if not counts[self.order] and self.cost_of(routes) == routes_cost(team.fleet, routes):
            team.order = self.order
            yield from self.pause(is_urgent=True)
            return
        for route in routes:
            self.learn_from(route)
            yield from self.pause()
        if len(self.clashes) > known and self.clash_work > CLASH_SHARE * self.work():
            team.has_gained = True
            return
        self.attempts += 1
        verdicts = int(self.verdicts * team.fleet.stops) + 20
        self.verdicts = min(MOST_VERDICTS, self.verdicts * GROWTH)
        mended = None
        if self.attempts % 3 or team.incumbent is None:
            mended = yield from self.mend(routes, verdicts)
        if (mended := mended or team.incumbent) is not None:
            yield from self.anneal(mended, verdicts)
        yield from self.pause(is_urgent=True)

    def cost_of(self, routes: list[Route]) -> int | None:
        """The objective, if the model takes the routes. If not, `faults` has the first that fail."""
        hints = self.blame.hints(routes, self.order)
        self.faults: list[Hint] = []
        if (found := self.judge.solution(hints, False)) is None:
            self.faults = self.judge.faults(hints, 0)
            if self.faults or (found := self.judge.solution(hints, True)) is None:
                return None
        if found[0] <= self.team.state.high(self.team.objective):
            self.best = found if self.best is None or found[0] < self.best[0] else self.best
        return found[0]

    def learn_from(self, route: Route) -> None:
        before, team = self.work(), self.team
        clash = self.blame.clash_in(route) if len(self.clashes) < MOST_CLASHES else None
        self.clash_work += self.work() - before
        # A lone stop that is refused would be left with no vehicle.
        if clash is not None and (len(clash[1]) > 1 or len(team.fleet.kinds) > 1):
            self.clashes.append(clash)
            self.clashes = [each for each in self.clashes if not holds(team.incumbent or [], each)]
            self.annealer.inserter.set_clashes(self.clashes)
            self.search.set_clashes(self.clashes)

    def load(self, routes: list[Route]) -> None:
        self.annealer.ruin.usual_arc = usual_arc = self.search.annealer.ruin.usual_arc
        self.annealer.set_pressure(LEAST_PRESSURE * usual_arc)
        self.annealer.load(routes)
        self.blame.own_work += STOP_WORK * self.team.fleet.stops // 10

    def passes(self, rise: float, temperature: float) -> bool:
        return rise <= -temperature * self.annealer.ruin.usual_arc * log(1 - self.random.random())

    def mend(self, routes: list[Route], verdicts: int) -> Generator[None, None, list[Route] | None]:
        """Routes that the model takes, by moves that never add to the faults."""
        annealer, random, stops = self.annealer, self.random, self.team.fleet.stops
        fewest, cost, culprits = stops, inf, []
        annealer.ruin.freeze([])
        for _ in range(verdicts):
            self.load(routes)
            if cost < inf:
                stop = random.choice(culprits) if culprits else random.randrange(stops)
                if random.random() < 0.5:
                    stop = random.choice(next((own for _, own in routes if stop in own), [stop]))
                annealer.shake(stop, random.choice([0.3, 0.9]), random.random() < 0.3)
            annealer.temperature = 0
            if not annealer.routes.is_solution():
                annealer.run(ENDLESS, BATCH_WORK, 0)
            yield from self.pause()
            moved = annealer.routes.routes()
            if not annealer.routes.is_solution() or (moved == routes and cost < inf):
                continue
            faults = self.judge.faults(self.blame.hints(moved, self.order), fewest)
            if not faults and self.cost_of(moved) is not None:
                self.team.has_gained = True
                return moved
            rise = annealer.routes.cost() - cost
            if len(faults) < fewest or (len(faults) == fewest and self.passes(rise, FAULTY_TEMPERATURE)):
                routes, fewest, cost = moved, len(faults), annealer.routes.cost()
                culprits = self.blame.culprits(routes, faults)
        return None

    def anneal(self, routes: list[Route], verdicts: int) -> Iterator[None]:
        """From routes that the model takes. What the fleet's cost leaves out must pass a test of
        its own."""
        annealer, batch, extra = self.annealer, 1.0, inf
        self.load(routes)
        for verdict in range(verdicts):
            cooled = (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** (verdict / verdicts)
            annealer.temperature = FIRST_TEMPERATURE * cooled * annealer.ruin.usual_arc
            self.freeze_some()
            annealer.run(ENDLESS, BATCH_WORK, int(batch))
            yield from self.pause()
            moved = annealer.routes.routes()
            if not annealer.routes.is_solution() or moved == routes:
                continue
            cost = self.cost_of(moved)
            own = inf if cost is None else cost - annealer.routes.cost()
            if cost is not None and self.passes(own - extra, FIRST_TEMPERATURE * cooled):
                routes, extra, batch = moved, own, min(batch * BATCH_GROWTH, 10_000)
                continue
            for stop in self.blame.culprits(moved, self.faults):
                self.blames[stop] = self.blames.get(stop, 0) + 1
                if self.clash_work < CLASH_SHARE * self.work() * bool(self.clashes):
                    self.learn_from(next(each for each in moved if stop in each[1]))
            batch = max(1.0, batch / BATCH_GROWTH**2)
            self.load(routes)

    def freeze_some(self) -> None:
        self.blames = {stop: KEPT_BLAME * each for stop, each in self.blames.items() if each > 0.05}
        draw = self.random.random
        frozen = [stop for stop, each in self.blames.items() if draw() * (each + EVEN_BLAME) < each]
        self.annealer.ruin.freeze(frozen)
