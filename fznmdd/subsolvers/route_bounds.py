"""Branch, cut and price for a fleet, as a subsolver beside ruin and recreate.

Ruin and recreate gives the ceiling, and its routes seed the master. The master gives a bound, the
arcs that its reduced costs rule out, and now and then a better solution.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fznmdd.budgets import LISTING_BYTES, MOST_PRICED_ARCS
from fznmdd.dp.routes.labels import LABELLING_BYTES
from fznmdd.lp.routes.fleet_master import FleetMaster, fleet_master
from fznmdd.search import shares
from fznmdd.search.subsolver import Disjunction
from fznmdd.subsolvers.teams import TeamMethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.dp.routes.fleet import Fleet, Route
    from fznmdd.search.subsolver import Deduction
    from fznmdd.subsolvers.routing import RoutesTeam

# Making the networks takes this much for each kind, and for each of its arcs.
NETWORK_WORK, NETWORK_ARC_WORK = 200_000, 60
BAN_WORK = 300
# Exact pricing that takes too much work this often in a row will not lead to a proof.
MOST_FAILURES = 2
# A bound that rests on routes which the model refuses is unlikely to be tight. So is one
# that all but ignores pairs, or the longest route.
DOUBTFUL_PROMISE, LOOSE_PROMISE = 0.05, 0.2


def can_price(fleet: Fleet) -> bool:
    return len(fleet.kinds) * (fleet.stops + 1) ** 2 <= MOST_PRICED_ARCS


class RouteBounds(TeamMethod):
    def __init__(self, team: RoutesTeam) -> None:
        super().__init__(team, shares.ROOT_OF_ROUTES, self.within_memory())
        self.name, self.team = "the routes' master", None
        self.routing, self.state = team, team.state
        self.charged = 0
        self.seeded: list[Route] | None = None
        self.banned: list[frozenset[int]] = []  # as the engine was last told
        self.open_arcs = np.ones((team.fleet.stops,) * 2, np.bool_)

    def within_memory(self) -> Iterator[None]:
        memory, size = self.state.memory, LABELLING_BYTES + LISTING_BYTES
        if memory.reserve(size):
            try:
                yield from self.prove()
            finally:
                memory.release(size)

    def prove(self) -> Iterator[None]:
        fleet = self.routing.fleet
        master = fleet_master(fleet)
        self.routing.work += len(fleet.kinds) * (NETWORK_WORK + NETWORK_ARC_WORK * fleet.stops**2)
        yield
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
        shared, team = master.problem.state, self.routing
        shared.ceiling = min(shared.ceiling, self.state.high(team.objective) - master.constant)
        is_loose = bool(team.fleet.pairs or team.fleet.longest_weight)
        self.promise = DOUBTFUL_PROMISE if team.is_doubted else LOOSE_PROMISE if is_loose else 1.0
        if shared.has_duals:
            self.role = shares.PROOF_OF_ROUTES
        if team.incumbent is not None and team.incumbent is not self.seeded:
            self.seeded = team.incumbent
            shared.seeds += master.seeds(team.incumbent)
            shared.work += 100 * master.fleet.stops

    def report(self, master: FleetMaster) -> Iterator[None]:
        """All that is new since the last turn. A solution goes first, since the bound may rest on
        its cost."""
        shared, team = master.problem.state, self.routing
        yield from self.suggest(master)
        team.deductions += self.bans(master)
        team.deductions += team.raised_bound(
            min(shared.bound, shared.ceiling + 1) + master.constant
        )
        team.work += shared.work - self.charged
        self.charged = shared.work
        yield

    def suggest(self, master: FleetMaster) -> Iterator[None]:
        """The master's candidate as hints, in each order of the vehicles until one is accepted."""
        shared, team = master.problem.state, self.routing
        candidate, shared.candidate = shared.candidate, None
        if candidate is None:
            return
        routes, first, orders = master.routes(candidate[0]), team.order, team.reading.orders
        for step in range(orders):
            cost = team.wanted_cost(routes)
            if cost is None or (yield from team.hand_over(routes, cost, (first + step) % orders)):
                return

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
            for view, value, _ in self.routing.reading.arc_hints(pricer.kind, tail, head)
        ]
