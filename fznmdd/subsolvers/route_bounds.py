"""Branch, cut and price for a fleet, as a subsolver beside ruin and recreate.

Ruin and recreate gives the ceiling, and its routes seed the master. The master gives a bound, the
arcs that its reduced costs rule out, and now and then a better solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from fznmdd.budgets import LISTING_BYTES, MOST_PRICED_ARCS
from fznmdd.dp.routes.fleet import Route, routes_cost
from fznmdd.dp.routes.labels import LABELLING_BYTES
from fznmdd.engine import constant
from fznmdd.lp.routes.fleet_master import FleetMaster, fleet_master
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.search import shares
from fznmdd.search.subsolver import Bounds, Disjunction, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction

    Incumbent = Callable[[], list[Route] | None]

# Making the networks takes this much for each kind, and for each of its arcs.
NETWORK_WORK, NETWORK_ARC_WORK = 200_000, 60
BAN_WORK = 300
# Exact pricing that takes too much work this often in a row will not lead to a proof.
MOST_FAILURES = 2


def route_bounds(
    reading: FleetReading, state: SearchState, incumbent: Incumbent
) -> Subsolver | None:
    """None if the fleet is too large to price. `incumbent` gives the best solution's routes."""
    fleet = reading.fleet
    if len(fleet.kinds) * (fleet.stops + 1) ** 2 > MOST_PRICED_ARCS:
        return None
    return RouteBounds(reading, state, incumbent)


class RouteBounds(Subsolver):
    name = "the routes' master"

    def __init__(self, reading: FleetReading, state: SearchState, incumbent: Incumbent) -> None:
        self.role = shares.ROOT_OF_ROUTES
        self.reading = reading
        self.state = state
        self.objective = state.objective or constant(0)
        self.incumbent = incumbent
        self.reported_work = 0
        self.seeded_at: int | None = None  # the best objective when the master was last seeded
        self.banned: list[frozenset[int]] = []  # as the engine was last told
        self.open_arcs = np.ones((reading.fleet.stops,) * 2, np.bool_)

    def steps(self) -> Iterator[Turn | None]:
        memory, size = self.state.memory, LABELLING_BYTES + LISTING_BYTES
        if memory.reserve(size):
            try:
                yield from self.prove()
            finally:
                memory.release(size)

    def prove(self) -> Iterator[Turn]:
        fleet = self.reading.fleet
        master = fleet_master(fleet)
        yield Turn(len(fleet.kinds) * (NETWORK_WORK + NETWORK_ARC_WORK * fleet.stops**2))
        if master is None:
            return
        from fznmdd.lp.columns.proof import prove
        from fznmdd.lp.highs import HighsFailed

        self.follow_search(master)
        with suppress(HighsFailed):
            for _ in prove(master.problem, diving_share=0):
                yield from self.report(master)
                if any(pricer.failures >= MOST_FAILURES for pricer in master.pricers):
                    return
                self.follow_search(master)
        yield from self.report(master)

    def follow_search(self, master: FleetMaster) -> None:
        shared, state = master.problem.state, self.state
        shared.ceiling = min(shared.ceiling, state.high(self.objective) - master.constant)
        if shared.has_duals:
            self.role = shares.PROOF_OF_ROUTES
        if state.best != self.seeded_at and (routes := self.incumbent()):
            self.seeded_at = state.best
            shared.seeds += master.seeds(routes)
            shared.work += 100 * master.fleet.stops

    def report(self, master: FleetMaster) -> Iterator[Turn]:
        """All that is new since the last turn. A solution goes first, since the bound may rest on
        its cost."""
        shared, state = master.problem.state, self.state
        yield from self.suggest(master)
        deductions = self.bans(master)
        bound = min(shared.bound, shared.ceiling + 1) + master.constant
        if bound > state.low(self.objective):
            deductions.append(Bounds(self.objective, min(bound, state.high(self.objective) + 1)))
        work, self.reported_work = shared.work - self.reported_work, shared.work
        yield Turn(work, deductions)

    def suggest(self, master: FleetMaster) -> Iterator[Turn]:
        """The master's candidate as hints, in each order of the vehicles until one is accepted."""
        shared, state = master.problem.state, self.state
        candidate, shared.candidate = shared.candidate, None
        if candidate is None or not state.takes_hints:
            return
        routes = master.routes(candidate[0])
        cost = routes_cost(master.fleet, routes)
        for order in range(self.reading.orders):
            if cost is None or cost > state.high(self.objective):
                return
            hints = [*self.reading.hints(routes, order), (self.objective, -LARGEST_VALUE, cost)]
            yield Turn(1_000 * len(hints), hints=hints)

    def bans(self, master: FleetMaster) -> list[Deduction]:
        """The arcs between stops that no kind of vehicle can use within the ceiling."""
        shared, state = master.problem.state, self.state
        if shared.banned is self.banned or not any(shared.banned):
            return []
        self.banned, open_arcs = shared.banned, master.open_arcs(shared.banned)
        closed, self.open_arcs = np.argwhere(self.open_arcs & ~open_arcs).tolist(), open_arcs
        shared.work += BAN_WORK * len(closed) * len(master.pricers)
        return [
            Disjunction([state.equals(view, value) ^ 1])
            for tail, head in closed
            for pricer in master.pricers
            for view, value, _ in self.reading.arc_hints(pricer.kind, tail, head)
        ]
