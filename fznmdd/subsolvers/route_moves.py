"""Ruin and recreate on a fleet, as a subsolver: it offers routes, and repairs refused ones."""

from __future__ import annotations

from math import inf

from fznmdd.budgets import SCRATCH_ENGINE_BYTES
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import RouteSearch
from fznmdd.search import shares
from fznmdd.subsolvers.teams import TeamMethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.subsolver import Subsolver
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
# The beams of a tour may prove it up to this length, and with windows at any.
LONG_TOUR = 500


class RouteMoves(TeamMethod):
    """While its routes are refused it is *wary*: it takes them to the repair instead, at the end of
    each round, and the rounds stop growing."""

    def __init__(self, team: RoutesTeam) -> None:
        kinds = team.fleet.kinds
        self.is_tour = sum([kind.count for kind in kinds]) == 1
        is_long = team.fleet.stops > LONG_TOUR and not kinds[0].resources
        has_rival = self.is_tour and not is_long
        self.usual_role = shares.ROUTING_A_TOUR if has_rival else shares.ROUTING
        super().__init__(team, self.usual_role, self.improve())
        # The master's share is to fade unless it gains by itself.
        self.team = None
        self.routing, self.state = team, team.state
        self.search = RouteSearch(team.fleet, team.state.worker)
        self.repair: RouteRepair | None = None
        self.adopted: list[Route] | None = None
        self.is_wary = False

    def improve(self) -> Steps:
        search, state, team = self.search, self.state, self.routing
        offered, next_offer, charged, has_bounds = inf, 0, 0, state.worker > 0
        while True:
            self.adopt()
            search.run(SLICE)
            team.work, charged = team.work + search.work() - charged, search.work()
            is_ended = search.is_between_rounds()
            team.has_gained = is_ended and search.is_young() and not self.is_wary
            yield None
            if not self.is_wary and search.best_cost() < offered and search.work() >= next_offer:
                before, offered = state.work(), search.best_cost()
                yield from self.offer()
                next_offer = search.work() + WORK_PER_OFFER * (state.work() - before)
            if self.is_wary and is_ended:
                yield from self.mend()
                offered = inf
            if not has_bounds and search.rounds > ROUNDS_BEFORE_BOUNDS and state.best is not None:
                has_bounds = True
                yield self.bounds()

    def adopt(self) -> None:
        routes = self.routing.incumbent
        if routes is not None and routes is not self.adopted:
            self.adopted = routes
            if (routes_cost(self.routing.fleet, routes) or 0) < self.search.best_cost():
                self.search.adopt(routes)

    def bounds(self) -> list[Subsolver]:
        from fznmdd.subsolvers.route_bounds import RouteBounds, can_price

        is_priced = can_price(self.routing.fleet) and not self.is_tour
        return [RouteBounds(self.routing)] if is_priced else []

    def offer(self) -> Iterator[None]:
        team, routes = self.routing, self.search.best_routes()
        if routes is not None and (cost := team.wanted_cost(routes)) is not None:
            self.set_wary(not (yield from team.hand_over(routes, cost, team.order)))

    def set_wary(self, is_wary: bool) -> None:
        self.is_wary = self.routing.is_doubted = is_wary
        is_repairing = is_wary and self.usual_role is shares.ROUTING
        self.role = shares.REPAIRING_ROUTES if is_repairing else self.usual_role
        if self.usual_role is shares.ROUTING:
            self.promise = max(1.0, self.routing.fleet.stops / MANY_STOPS) ** 2

    def mend(self) -> Iterator[None]:
        from fznmdd.subsolvers.route_repair import RouteRepair

        team, routes = self.routing, self.search.best_routes()
        size = SCRATCH_ENGINE_BYTES * len(team.root.model.constraints)
        if self.repair is None and self.state.memory.reserve(size):
            self.repair = RouteRepair(team, self.search)
        if self.repair is None or routes is None or team.wanted_cost(routes) is None:
            self.set_wary(False)
            return
        self.search.shorten_rounds()
        yield from self.repair.attempt(routes)
        self.set_wary(team.wanted_cost(routes) is not None)
