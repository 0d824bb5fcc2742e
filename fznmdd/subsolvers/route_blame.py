"""Finding out why the model refuses some routes, when the fleet lacks one of its rules.

The answers only steer ruin and recreate, so a wrong one can cost time but never a solution.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.analysis.judge import Judge
from fznmdd.analysis.orders.permutations import CIRCUITS
from fznmdd.dp.routes.fleet import route_cost

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.task import Hint

    # A kind of vehicle, a tail and a head.
    Arc = tuple[int, int, int]

MOST_KNOWN_ROUTES = 100_000
ORDER_WORK, MOST_COUNTED_FAULTS = 20_000_000, 10
# A second vehicle is no longer tried if it has refused its first so many routes too.
MOST_ECHOES = 30
# For each stop of the routes that become hints or are checked, in Python.
STOP_WORK = 500
# Propagating many decisions at once takes longer than the engine counts.
ENGINE_FACTOR = 5


class Blame:
    """Between two calls the judge holds no decision. Routes need not cover all the stops: the judge
    does without the circuit, so the others are simply left open."""

    def __init__(self, reading: FleetReading) -> None:
        self.reading = reading
        self.judge = Judge(reading.root.problem, CIRCUITS)
        self.order = 0  # the way of dealing routes to alike vehicles
        self.screens = True  # whether a route that fails alone fails in every solution
        self.known_hints: dict[Arc, list[Hint]] = {}
        self.known_routes: dict[tuple[int, ...], bool] = {}
        self.partners = dict(reading.fleet.pairs)
        self.partners |= {delivery: pickup for pickup, delivery in self.partners.items()}
        self.own_work = self.echoes = 0

    def work(self) -> int:
        return self.own_work + ENGINE_FACTOR * self.judge.engine.work()

    def hints(self, routes: Sequence[Route]) -> list[Hint]:
        self.own_work += STOP_WORK * self.reading.fleet.stops
        return self.reading.hints(routes, self.order)

    def choose_order(self, routes: Sequence[Route]) -> None:
        """The one under which the fewest hints fail. Counting them stops after some work."""
        fewest, best, last_work = 2 * self.reading.fleet.nodes, self.order, self.work() + ORDER_WORK
        for order in dict.fromkeys([best, *range(self.reading.orders)]):
            self.order = order
            if self.judge.assume(hints := self.hints(routes)):
                self.judge.retract()
                return
            if self.work() < last_work:
                most = min(fewest, MOST_COUNTED_FAULTS)
                if (count := len(self.judge.faults(hints, most))) < fewest:
                    fewest, best = count, order
        self.order = best

    def arc_hints(self, arc: Arc) -> list[Hint]:
        if arc not in self.known_hints:
            self.known_hints[arc] = self.reading.arc_hints(*arc)
            self.own_work += 10 * STOP_WORK
        return self.known_hints[arc]

    def arcs_of(self, route: Route) -> list[Arc]:
        kind = self.reading.fleet.kinds[route[0]]
        return [(route[0], *arc) for arc in pairwise([kind.first, *route[1], kind.last])]

    def route_hints(self, routes: Sequence[Route]) -> dict[Hint, int]:
        """Just the hints for the arcs of these routes, in their order. Each has the stop that its
        arc enters, or else the last one of its route."""
        stops, hints = self.reading.fleet.stops, set(self.hints(routes))
        self.own_work += STOP_WORK * stops // 2
        arcs = [arc for route in routes for arc in self.arcs_of(route)]
        return {
            hint: head if head < stops else tail
            for kind, tail, head in arcs
            for hint in self.arc_hints((kind, tail, head))
            if hint in hints
        }

    def culprits(self, routes: Sequence[Route], most: int, is_whole: bool) -> list[int]:
        """The stops at which the routes fail, up to one more than `most`. Earlier routes are given
        the benefit of the doubt. If the solution `is_whole`, so are the stops that it skips."""
        owners = self.route_hints(routes)
        others = [hint for hint in self.hints(routes) if hint not in owners] if is_whole else []
        faults = self.judge.faults([*others, *owners], most)
        return [owners[hint] for hint in faults if hint in owners]

    def allows(self, routes: Sequence[Route]) -> bool:
        is_allowed = self.judge.assume(list(self.route_hints(routes)))
        self.judge.retract()
        return is_allowed

    def can_begin(self, route: Route) -> bool:
        """Whether a route may begin with these stops, whatever comes after them."""
        key = (route[0], *route[1])
        if self.screens and key not in self.known_routes:
            if len(self.known_routes) >= MOST_KNOWN_ROUTES:
                self.known_routes.clear()
            self.known_routes[key] = self.try_beginning(route)
        return not self.screens or self.known_routes[key]

    def try_beginning(self, route: Route) -> bool:
        """On the first vehicle and on the last, since the model may break their symmetry."""
        judge, (first, *others) = self.judge, map(self.arc_hints, self.arcs_of(route)[:-1])
        self.own_work += STOP_WORK * len(others)
        if not all([first, *others]):
            return True
        sure = [hints[0] for hints in others if len(hints) == 1]
        for hint in dict.fromkeys([first[0], first[-1 if self.echoes < MOST_ECHOES else 0]]):
            is_possible = judge.assume([hint, *sure]) and all(
                any(judge.assume([each]) for each in hints) for hints in others if len(hints) > 1
            )
            judge.retract()
            if hint != first[0]:
                self.echoes = -(2**60) if is_possible else self.echoes + 1
            if is_possible:
                return True
        return False

    def clash_in(self, route: Route) -> Route | None:
        """As few of its stops as the model still refuses on one route, or None if it takes all."""
        kind, stops = route[0], list(route[1])
        if self.can_begin(route):
            return None
        size = len(stops)
        while size > 1:
            size = (size + 1) // 2
            for part in [stops[first : first + size] for first in range(0, len(stops), size)]:
                rest = self.without(stops, part)
                if len(rest) < len(stops) and self.is_refused((kind, rest)):
                    stops = rest
        # A rule on the order of the stops says nothing against their sharing a route.
        mirrored = (kind, stops[::-1])
        is_possible = route_cost(self.reading.fleet, mirrored) is not None
        return None if is_possible and self.can_begin(mirrored) else (kind, stops)

    def without(self, stops: Sequence[int], part: Sequence[int]) -> list[int]:
        dropped = {*part, *[self.partners.get(stop) for stop in part]}
        return [stop for stop in stops if stop not in dropped]

    def on_each_kind(self, stops: Sequence[int]) -> list[Route]:
        """The routes of just these stops that the model refuses."""
        routes = [(kind, stops) for kind in range(len(self.reading.fleet.kinds))]
        return [route for route in routes if self.is_refused(route)]

    def is_refused(self, route: Route) -> bool:
        """Whether it fails, and not just for a rule of the fleet."""
        self.own_work += STOP_WORK * len(route[1])
        return route_cost(self.reading.fleet, route) is not None and not self.can_begin(route)


def holds(routes: Sequence[Route], clash: Route) -> bool:
    return any([kind == clash[0] and set(clash[1]) <= set(stops) for kind, stops in routes])
