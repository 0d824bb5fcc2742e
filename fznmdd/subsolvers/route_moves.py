"""Ruin and recreate on a fleet, as a subsolver: it offers routes, and repairs refused ones."""

from __future__ import annotations

from math import inf

from fznmdd.budgets import SCRATCH_ENGINE_BYTES
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import RouteSearch
from fznmdd.errors import LimitError
from fznmdd.search import shares
from fznmdd.subsolvers.teams import TeamMethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.subsolver import Subsolver, Turn
    from fznmdd.subsolvers.route_repair import RouteRepair
    from fznmdd.subsolvers.routing import RoutesTeam
    from fznmdd.subsolvers.teams import Steps

SLICE = 500_000
# Between two offers, the search does so many times the work that the last one took.
WORK_PER_OFFER = 16
# A proof needs a good solution, so it begins after this many rounds.
ROUNDS_BEFORE_BOUNDS = 3
# Above this many stops, nothing else is likely to find or prove anything, and the share grows.
MANY_STOPS = 100
# The search has stalled after this much work without a gain, for each pair of stops.
STALLING_WORK = 30_000
# Routes that the model refuses get this much work besides, before they are given up.
LEAST_PATIENCE = 10_000_000
# Below this size, other methods may finish what has stalled or is refused, and so get more work.
FEW_STOPS = 80
# The beams of a tour may prove it up to this length, and with windows at any.
LONG_TOUR = 500


class RouteMoves(TeamMethod):
    """While the team's routes are doubted, it takes them to the repair instead of offering them,
    at the end of each round, and the rounds stop growing."""

    def __init__(self, team: RoutesTeam) -> None:
        kinds = team.fleet.kinds
        self.is_tour = sum([kind.count for kind in kinds]) == 1
        is_long = team.fleet.stops > LONG_TOUR and not kinds[0].resources
        has_rival = self.is_tour and not is_long
        super().__init__(
            team, shares.ROUTING_A_TOUR if has_rival else shares.ROUTING, self.improve()
        )
        # The master's share is to fade unless it gains by itself.
        self.team = None
        self.routing, self.state = team, team.state
        self.search = RouteSearch(team.fleet, team.state.worker)
        self.repair: RouteRepair | None = None
        self.may_load_repair = True
        self.adopted: list[Route] | None = None
        self.work_at_gain = 0  # at the latest better routes, whoever found them
        self.work_at_success = 0  # at the latest solution that came from its own

    def turn(self, work: int) -> Turn | None:
        if self.has_succeeded:
            self.work_at_success, self.has_succeeded = self.work(), False
        return super().turn(work)

    def work(self) -> int:
        return self.search.work() + (self.repair.work() if self.repair else 0)

    def improve(self) -> Steps:
        search, state, team = self.search, self.state, self.routing
        offered, next_offer, charged, has_bounds = inf, 0, 0, state.worker > 0
        while True:
            self.adopt()
            search.run(SLICE)
            team.work, charged = team.work + search.work() - charged, search.work()
            is_ended = search.is_between_rounds()
            self.weigh_prospects()
            yield None
            if not team.is_doubted and search.best_cost() < offered and charged >= next_offer:
                before, offered = state.work(), search.best_cost()
                yield from self.offer()
                next_offer = search.work() + WORK_PER_OFFER * (state.work() - before)
            if team.is_doubted and is_ended:
                yield from self.mend()
                offered = inf
            if not has_bounds and search.rounds > ROUNDS_BEFORE_BOUNDS:
                has_bounds = True
                yield self.bounds()

    def adopt(self) -> None:
        routes = self.routing.incumbent
        if routes is not None and routes is not self.adopted:
            self.adopted, self.work_at_gain = routes, self.work()
            if (routes_cost(self.routing.fleet, routes) or 0) < self.search.best_cost():
                self.search.adopt(routes)

    def weigh_prospects(self) -> None:
        stops = self.routing.fleet.stops
        if self.role is not shares.ROUTING_A_TOUR:
            is_modest = self.routing.is_doubted and stops < FEW_STOPS
            self.role = shares.REPAIRING_ROUTES if is_modest else shares.ROUTING
            self.promise = max(1.0, stops / MANY_STOPS) ** 2
            is_stalled = self.work() > 2 * self.work_at_gain + STALLING_WORK * stops**2
            if is_stalled and stops < FEW_STOPS:
                self.promise = (stops / FEW_STOPS) ** 3
            patience = 2 * self.work_at_success + STALLING_WORK * stops**2 + LEAST_PATIENCE
            if self.routing.is_doubted and self.work() > patience:
                self.role, self.promise = shares.REFUSED_ROUTES, 1.0

    def bounds(self) -> list[Subsolver]:
        from fznmdd.subsolvers.route_bounds import RouteBounds, can_price

        is_priced = can_price(self.routing.fleet) and not self.is_tour
        return [RouteBounds(self.routing)] if is_priced else []

    def offer(self) -> Iterator[None]:
        team, routes = self.routing, self.search.best_routes()
        if routes is not None and (cost := team.wanted_cost(routes)) is not None:
            is_taken = yield from team.hand_over(routes, cost, team.order)
            team.is_doubted = not is_taken

    def mend(self) -> Iterator[None]:
        team, routes = self.routing, self.search.best_routes()
        self.search.shorten_rounds()
        if routes is not None and team.wanted_cost(routes) is not None:
            if (repair := self.loaded_repair()) is not None:
                yield from repair.attempt(routes)
            else:
                # Search passes over the hints that fail, and may complete the rest.
                yield from self.offer()
        team.is_doubted = routes is None or team.wanted_cost(routes) is not None

    def loaded_repair(self) -> RouteRepair | None:
        from fznmdd.subsolvers.route_repair import RouteRepair

        size = SCRATCH_ENGINE_BYTES * len(self.routing.root.model.constraints)
        if self.may_load_repair and self.state.memory.reserve(size):
            try:
                self.repair = RouteRepair(self.routing, self.search)
            except LimitError:
                # The judge holds less of the model, so it may meet a limit that search does not.
                self.state.memory.release(size)
        self.may_load_repair = False
        return self.repair
