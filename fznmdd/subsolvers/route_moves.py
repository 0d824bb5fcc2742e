"""Ruin and recreate on a fleet, as a subsolver: it offers routes, and learns from rejections."""

from __future__ import annotations

from math import inf

from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import RouteSearch
from fznmdd.search import shares
from fznmdd.subsolvers.route_blame import Blame
from fznmdd.subsolvers.teams import TeamMethod

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.subsolver import Subsolver
    from fznmdd.subsolvers.routing import RoutesTeam
    from fznmdd.subsolvers.teams import Steps

SLICE = 500_000
# The engine takes about as long to accept routes as to propagate the whole model. Between two
# offers the search does so many times the work of the last one.
WORK_PER_OFFER = 8
# A proof needs a good solution, so it begins after this many rounds.
ROUNDS_BEFORE_BOUNDS = 3
# After so many rejections in a row, an ordinary round begins from the accepted routes.
MOST_REPAIRS = 25
# Above this many stops, nothing else is likely to find or prove anything, and the share grows.
MANY_STOPS = 100


class RouteMoves(TeamMethod):
    """Once routes have been rejected it is *wary*: it offers them only at the end of a round, and
    only after a probe has tried them."""

    def __init__(self, team: RoutesTeam) -> None:
        kinds = team.fleet.kinds
        self.is_tour = sum([kind.count for kind in kinds]) == 1
        # Windows make the beams of a tour exact even at hundreds of stops.
        has_rival = self.is_tour and bool(kinds[0].resources)
        is_alone = team.reading.is_whole and not has_rival
        super().__init__(
            team, shares.ROUTING if is_alone else shares.PARTIAL_ROUTING, self.improve()
        )
        self.team = None
        self.routing, self.state = team, team.state
        self.search = RouteSearch(team.fleet, team.state.worker)
        self.blame = Blame(team.reading, team.state)
        self.adopted: list[Route] | None = None
        self.is_wary = False
        self.rejections = self.charged = 0

    def charge(self) -> None:
        charged, self.charged = self.charged, self.search.work() + self.blame.work
        self.routing.work += self.charged - charged

    def adopt(self) -> None:
        routes = self.routing.incumbent
        if routes is not None and routes is not self.adopted:
            self.adopted = routes
            if (
                self.is_wary
                or (routes_cost(self.routing.fleet, routes) or 0) < self.search.best_cost()
            ):
                self.search.adopt(routes)

    def improve(self) -> Steps:
        search, state, team = self.search, self.state, self.routing
        offered, next_offer, has_bounds = inf, 0, state.worker > 0
        while True:
            self.adopt()
            search.run(SLICE)
            self.charge()
            is_ended = search.is_between_rounds()
            team.has_gained = is_ended and search.is_young() and not self.rejections
            yield None
            is_due = is_ended if self.is_wary else search.work() >= next_offer
            if is_due and search.best_cost() < offered:
                before = state.work()
                yield from self.offer()
                offered = search.best_cost()
                next_offer = search.work() + WORK_PER_OFFER * (state.work() - before)
            if not has_bounds and search.rounds > ROUNDS_BEFORE_BOUNDS:
                has_bounds = True
                yield self.bounds()

    def bounds(self) -> list[Subsolver]:
        from fznmdd.subsolvers.route_bounds import RouteBounds, can_price

        return [RouteBounds(self.routing)] if can_price(self.routing.fleet) else []

    def offer(self) -> Iterator[None]:
        team, routes = self.routing, self.search.best_routes()
        if routes is None or (cost := team.wanted_cost(routes)) is None:
            return
        if not self.is_wary and (yield from self.hand_over(routes, cost, team.order)):
            return
        self.is_wary, self.promise = True, 1.0
        for step in range(team.reading.orders):
            order = (team.order + step) % team.reading.orders
            if self.blame.accepts(team.reading.hints(routes, order)):
                if (yield from self.hand_over(routes, cost, order)):
                    return
                break
        else:
            # Search passes over the hints that fail, and may complete the rest.
            if self.state.best is None or self.rejections.bit_count() == 1:
                yield from self.hand_over(routes, cost, team.order)
        yield from self.learn(routes)

    def hand_over(self, routes: list[Route], cost: int, order: int) -> Generator[None, None, bool]:
        if not (yield from self.routing.hand_over(routes, cost, order)):
            return False
        self.rejections = 0
        self.promise = max(1.0, self.routing.fleet.stops / MANY_STOPS) ** 2
        return True

    def learn(self, routes: list[Route]) -> Iterator[None]:
        """Blame the stops that clash on a route, or else one arc."""
        team, clashes = self.routing, []
        for route in [] if self.is_tour else routes:
            clash = self.blame.clash_in(route)
            if clash is not None and is_credible(
                clash, team.incumbent or [], len(team.fleet.kinds)
            ):
                clashes.append(clash)
                team.has_gained = True
            self.charge()
            yield
        arc = None if clashes else self.blame.arc_to_blame(routes, team.incumbent or [])
        self.search.retract(team.incumbent, clashes, [] if arc is None else [arc])
        self.rejections += 1
        if self.rejections % MOST_REPAIRS == 0:
            self.search.begin_round()


def is_credible(clash: Route, accepted: list[Route], kinds: int) -> bool:
    """Not if an accepted route holds it, or if it leaves a stop with no vehicle."""
    if len(clash[1]) == 1 and kinds == 1:
        return False
    return not any([kind == clash[0] and set(clash[1]) <= set(stops) for kind, stops in accepted])
