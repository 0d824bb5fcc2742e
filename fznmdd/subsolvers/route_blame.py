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

# A route is tried on so many vehicles, since the model may break their symmetry.
VEHICLES_TRIED = 2
# For each stop of the routes that become hints or are checked, in Python.
STOP_WORK = 500


class Blame:
    """Between two calls the judge holds no decision."""

    def __init__(self, reading: FleetReading) -> None:
        self.reading = reading
        self.judge = Judge(reading.root.problem, CIRCUITS)
        self.known_hints: dict[Arc, list[Hint]] = {}
        self.innocent: set[tuple[int, tuple[int, ...]]] = set()
        self.partners = dict(reading.fleet.pairs)
        self.partners |= {delivery: pickup for pickup, delivery in self.partners.items()}
        self.own_work = 0

    def work(self) -> int:
        return self.own_work + self.judge.engine.work()

    def hints(self, routes: Sequence[Route], order: int) -> list[Hint]:
        self.own_work += STOP_WORK * self.reading.fleet.stops
        return self.reading.hints(routes, order)

    def arc_hints(self, arc: Arc) -> list[Hint]:
        if arc not in self.known_hints:
            self.known_hints[arc] = self.reading.arc_hints(*arc)
            self.own_work += 10 * STOP_WORK
        return self.known_hints[arc]

    def arcs_of(self, route: Route) -> list[Arc]:
        kind = self.reading.fleet.kinds[route[0]]
        return [(route[0], *arc) for arc in pairwise([kind.first, *route[1], kind.last])]

    def culprits(self, routes: Sequence[Route], faults: Sequence[Hint]) -> list[int]:
        """For each hint that failed, the stop that its arc enters, or the last one of its route."""
        stops = self.reading.fleet.stops
        self.own_work += STOP_WORK * stops // 4
        owners = {
            hint: arc[2] if arc[2] < stops else arc[1]
            for route in routes
            for arc in self.arcs_of(route)
            for hint in self.arc_hints(arc)
        }
        return [owners[hint] for hint in faults if hint in owners]

    def can_begin(self, route: Route) -> bool:
        """Whether a route may begin with these stops, whatever comes after them."""
        judge, failures = self.judge, 0
        first, *others = map(self.arc_hints, self.arcs_of(route)[:-1])
        self.own_work += STOP_WORK * len(others)
        if not all([first, *others]):
            return True
        sure = [hints[0] for hints in others if len(hints) == 1]
        for hint in first:
            if failures < VEHICLES_TRIED and judge.assume([hint]):
                choices = (hints for hints in others if len(hints) > 1)
                is_possible = judge.assume(sure) and all(
                    any(judge.assume([each]) for each in hints) for hints in choices
                )
                judge.retract()
                if is_possible:
                    return True
                failures += 1
        return False

    def clash_in(self, route: Route) -> Route | None:
        """As few of its stops as the model still refuses on one route, or None if it takes all."""
        kind, stops = route[0], list(route[1])
        if (kind, tuple(stops)) in self.innocent or self.can_begin(route):
            self.innocent.add((kind, tuple(stops)))
            return None
        size = len(stops)
        while size > 1:
            size = (size + 1) // 2
            for part in [stops[first : first + size] for first in range(0, len(stops), size)]:
                dropped = {*part, *[self.partners.get(stop) for stop in part]}
                rest = [stop for stop in stops if stop not in dropped]
                if len(rest) < len(stops) and self.is_refused((kind, rest)):
                    stops = rest
        # A rule on the order of the stops says nothing against their sharing a route.
        mirrored = (kind, stops[::-1])
        is_possible = route_cost(self.reading.fleet, mirrored) is not None
        return None if is_possible and self.can_begin(mirrored) else (kind, stops)

    def is_refused(self, route: Route) -> bool:
        """Whether it fails, and not just for a rule of the fleet."""
        self.own_work += STOP_WORK * len(route[1])
        return route_cost(self.reading.fleet, route) is not None and not self.can_begin(route)


def holds(routes: Sequence[Route], clash: Route) -> bool:
    return any([kind == clash[0] and set(clash[1]) <= set(stops) for kind, stops in routes])
