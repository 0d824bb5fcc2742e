"""Ruin and recreate under the eye of a judge, for routes that the model has refused.

A few stops that cannot share a route are a *clash*, which all later moves avoid. For any other
rule the routes are mended, and annealing then goes on in batches of moves. Each batch is judged,
and undone if it breaks a rule. Batches grow while they pass, and the stops that are often to blame
are often left in place.
"""

from __future__ import annotations

from math import inf, log
from random import Random

from fznmdd.dp.routes.annealer import Annealer
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import LEAST_PRESSURE
from fznmdd.subsolvers.route_blame import STOP_WORK, Blame, holds
from fznmdd.subsolvers.route_mending import Mending

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.dp.routes.route_search import RouteSearch
    from fznmdd.search.task import Hint
    from fznmdd.subsolvers.routing import RoutesTeam

# The work of the first attempt and of the longest, for each stop, and the growth between them.
FIRST_ATTEMPT, LONGEST_ATTEMPT, GROWTH = 500_000, 10_000_000, 1.5
# A first solution is worth this many attempts.
FIRST_MENDING = 3
# In usual arcs.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.02
BATCH_GROWTH, LARGEST_BATCH, BATCH_WORK = 1.3, 10_000, 200_000
# What a stop keeps of its blame after each batch, and the blame that freezes it half the time.
KEPT_BLAME, EVEN_BLAME = 0.99, 1.0
# Larger clashes are too many to be learned one by one. A pickup and its delivery count as one.
LARGEST_CLASH, MOST_CLASHES = 3, 20_000
# So many attempts in a row may end as soon as they have learned a clash.
MOST_LESSONS = 12
# During annealing, clashes are looked for while they take less than this part of all the work.
CLASH_SHARE = 0.2
ENDLESS = 2**60


class RouteRepair:
    """`search` is the free search, whose tables it shares and to which it teaches clashes."""

    def __init__(self, team: RoutesTeam, search: RouteSearch) -> None:
        self.team, self.search = team, search
        self.blame = Blame(team.reading)
        self.annealer = Annealer(search.tables, team.state.worker + 1_000)
        self.random = Random(team.state.worker)
        self.clashes: list[Route] = []
        self.blames: dict[int, float] = {}
        # What mending keeps even. After a failure the next one has its turn.
        resources = range(-1, len(team.fleet.kinds[0].resources))
        self.styles: list[int | None] = [None, *resources]
        self.length: float = FIRST_ATTEMPT
        self.clash_work = self.charged = self.attempts = self.lessons = 0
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
        team = self.team
        if not self.lessons:
            self.blame.choose_order(routes)
        if (cost := self.cost_of(routes)) is not None:
            team.order = self.blame.order
        yield from self.pause(is_urgent=True)
        if cost == routes_cost(team.fleet, routes):
            return
        work, start = int(self.length * team.fleet.stops), team.incumbent
        is_first = not (self.attempts or self.lessons)
        if is_first:
            start = (yield from self.mend(routes, FIRST_MENDING * work)) or start
        if (yield from self.learn(routes)) and self.lessons < MOST_LESSONS:
            self.lessons, team.has_gained = self.lessons + 1, True
            return
        self.attempts, self.lessons = self.attempts + 1, 0
        growth = GROWTH ** (1 / len(self.styles) if start is None else 1)
        self.length = min(LONGEST_ATTEMPT, self.length * growth)
        if start is None or (self.attempts % 3 == 1 and not is_first):
            start = (yield from self.mend(routes, work)) or start
        if start is not None:
            yield from self.anneal(start, work)
        yield from self.pause(is_urgent=True)

    def cost_of(self, routes: list[Route]) -> int | None:
        """The objective, if the model takes these routes as a whole solution."""
        hints, judge = self.blame.hints(routes), self.blame.judge
        if (found := judge.solution(hints, False)) is None and judge.assume(hints):
            judge.retract()
            found = judge.solution(hints, True)
        if found is not None and found[0] <= self.team.state.high(self.team.objective):
            self.best = found if self.best is None or found[0] < self.best[0] else self.best
        return None if found is None else found[0]

    def learn(self, routes: list[Route]) -> Generator[None, None, bool]:
        """Whether the routes held a clash, and none that is too large to learn."""
        team, is_whole = self.team, True
        found: list[Route] = []
        waiting = list(routes) if len(self.clashes) < MOST_CLASHES else []
        for kind, stops in waiting:
            before = self.work()
            if (clash := self.blame.clash_in((kind, stops))) is not None:
                size = sum([0.5 if stop in self.blame.partners else 1 for stop in clash[1]])
                refused = self.blame.on_each_kind(clash[1]) if size <= LARGEST_CLASH else []
                # A lone stop must be left with some vehicle.
                if refused and (size > 1 or len(refused) < len(team.fleet.kinds)):
                    found += refused
                    rest = self.blame.without(stops, clash[1][:1])
                    waiting += [(kind, rest)] * self.blame.is_refused((kind, rest))
                else:
                    is_whole = False
            self.clash_work += self.work() - before
            yield from self.pause()
        if found:
            accepted = team.incumbent or []
            self.clashes = [each for each in self.clashes + found if not holds(accepted, each)]
            self.annealer.inserter.set_clashes(self.clashes)
            self.search.set_clashes(self.clashes)
            self.blame.own_work += STOP_WORK * len(self.clashes) // 4
        return bool(found) and is_whole

    def load(self, routes: list[Route]) -> None:
        self.annealer.ruin.usual_arc = usual_arc = self.search.annealer.ruin.usual_arc
        self.annealer.set_pressure(LEAST_PRESSURE * usual_arc)
        self.annealer.load(routes)
        self.blame.own_work += STOP_WORK * self.team.fleet.stops // 10

    def mend(self, routes: list[Route], work: int) -> Generator[None, None, list[Route] | None]:
        self.load(routes)
        self.annealer.ruin.freeze([])
        for _ in Mending(self.annealer, self.blame, self.random, self.styles[0]).steps(work):
            yield from self.pause()
        routes = self.annealer.routes.routes()
        if not self.annealer.routes.is_solution() or self.cost_of(routes) is None:
            self.styles.append(self.styles.pop(0))
            return None
        self.team.has_gained = True
        yield from self.pause(is_urgent=True)
        return routes

    def anneal(self, routes: list[Route], work: int) -> Iterator[None]:
        """From routes that the model takes. New routes are judged alone after each batch, and all
        together after a number of batches that grows too. The part of the objective that the fleet
        lacks must then pass the test of the temperature."""
        annealer, blame, first = self.annealer, self.blame, self.work()
        blame.screens &= all(map(blame.can_begin, routes))
        accepted, extra, batch, trust, unjudged = routes, inf, 1.0, 1.0, 0
        self.load(routes)
        while (progress := (self.work() - first) / work) < 1:
            cooled = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
            annealer.temperature = temperature = cooled * annealer.ruin.usual_arc
            yield from self.pause()
            if (moved := self.next_batch(int(batch))) is None or moved == routes:
                continue
            if refused := next((each for each in moved if not blame.can_begin(each)), None):
                if self.clashes and self.clash_work < CLASH_SHARE * self.work():
                    yield from self.learn([refused])
                batch = max(1.0, batch / BATCH_GROWTH**2)
                self.load(routes)
                continue
            routes, unjudged = moved, unjudged + 1
            if unjudged < trust * (1 - progress):
                continue
            cost, unjudged = self.cost_of(moved), 0
            own = inf if cost is None else cost - annealer.routes.cost()
            if cost is not None and own <= extra - temperature * log(1 - self.random.random()):
                accepted, extra = moved, own
                batch = min(batch * BATCH_GROWTH, LARGEST_BATCH)
                trust = min(trust * BATCH_GROWTH, 30)
                continue
            for stop in blame.culprits(moved, 0, True) if cost is None else []:
                self.blames[stop] = self.blames.get(stop, 0) + 1
            batch, trust = (max(1.0, each / BATCH_GROWTH**2) for each in (batch, trust))
            self.load(routes := accepted)

    def next_batch(self, changes: int) -> list[Route] | None:
        """The routes after so many changes with some stops frozen, if they are a solution."""
        annealer, draw = self.annealer, self.random.random
        self.blames = {stop: KEPT_BLAME * each for stop, each in self.blames.items() if each > 0.05}
        annealer.ruin.freeze(
            [s for s, each in self.blames.items() if draw() * (each + EVEN_BLAME) < each]
        )
        annealer.run(ENDLESS, BATCH_WORK, changes)
        self.blame.own_work += STOP_WORK * (10 + self.team.fleet.stops // 10)
        return annealer.routes.routes() if annealer.routes.is_solution() else None
