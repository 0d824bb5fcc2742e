"""Asking the engine why it rejects some routes, when the fleet lacks one of the model's rules.

The answers only steer ruin and recreate, so a wrong one can cost time but never a solution.
"""

from __future__ import annotations

from itertools import pairwise
from random import Random

from fznmdd.dp.routes.fleet import route_cost

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.routes.fleet_reading import FleetReading
    from fznmdd.dp.routes.fleet import Route
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint

    # A kind of vehicle, a tail and a head.
    Arc = tuple[int, int, int]

# A route is tried on so many vehicles, since the model may break their symmetry.
VEHICLES_TRIED = 2
# The work of one decision, outside the engine.
DECISION_WORK = 300


class Blame:
    """Each public method begins and ends at the root."""

    def __init__(self, reading: FleetReading, state: SearchState) -> None:
        self.reading = reading
        self.state = state
        self.probe = state.probe()
        self.random = Random(state.worker)
        self.innocent: set[tuple[int, tuple[int, ...]]] = set()
        self.work = 0

    def decide(self, hint: Hint) -> bool:
        """A hint that fails is undone."""
        view, low, high = hint
        probe, level = self.probe, self.probe.level
        self.work += DECISION_WORK
        if self.state.high(view) < low or self.state.low(view) > high:
            return False
        is_raised = probe.decide_low(view, low) and probe.propagate()
        if is_raised and probe.decide_high(view, high) and probe.propagate():
            return True
        probe.backtrack(level)
        return False

    def drive(self, arc: Arc) -> bool:
        return any(map(self.decide, self.reading.arc_hints(*arc)))

    def accepts(self, hints: Sequence[Hint]) -> bool:
        is_accepted = all(map(self.decide, hints))
        self.probe.backtrack(0)
        return is_accepted

    def arcs_of(self, route: Route) -> list[Arc]:
        kind = self.reading.fleet.kinds[route[0]]
        return [(route[0], *arc) for arc in pairwise([kind.first, *route[1], kind.last])]

    def can_begin(self, route: Route) -> bool:
        """Whether a route may begin with these stops, whatever comes after them."""
        first, *arcs = self.arcs_of(route)[:-1]
        failures = 0
        for hint in self.reading.arc_hints(*first):
            if failures < VEHICLES_TRIED and self.decide(hint):
                is_possible = all(map(self.drive, arcs))
                self.probe.backtrack(0)
                if is_possible:
                    return True
                failures += 1
        return False

    def is_open(self, arc: Arc) -> bool:
        state, hints = self.state, self.reading.arc_hints(*arc)
        return any(state.truth(state.equals(view, value)) >= 0 for view, value, _ in hints)

    def clash_in(self, route: Route) -> Route | None:
        """As few of its stops as the engine still refuses on one route, or None if it takes all."""
        kind, stops = route[0], list(route[1])
        if (kind, tuple(stops)) in self.innocent or self.can_begin(route):
            self.innocent.add((kind, tuple(stops)))
            return None
        partners = dict(self.reading.fleet.pairs)
        partners |= {delivery: pickup for pickup, delivery in partners.items()}
        size = len(stops)
        while size > 1:
            size = (size + 1) // 2
            for part in [stops[first : first + size] for first in range(0, len(stops), size)]:
                dropped = {*part, *[partners.get(stop) for stop in part]}
                rest = [stop for stop in stops if stop not in dropped]
                if len(rest) < len(stops) and self.is_refused((kind, rest)):
                    stops = rest
        return kind, stops

    def is_refused(self, route: Route) -> bool:
        """Whether it fails, and not just for a rule of the fleet or for one impossible arc."""
        if route_cost(self.reading.fleet, route) is None:
            return False
        return all(map(self.is_open, self.arcs_of(route)[:-1])) and not self.can_begin(route)

    def arc_to_blame(self, routes: Sequence[Route], accepted: Sequence[Route]) -> Arc | None:
        """The first arc to fail, when those of the accepted routes are decided first and the others
        follow at random. If none fails, any of the others."""
        trusted = {arc for route in accepted for arc in self.arcs_of(route)}
        arcs = [arc for route in routes for arc in self.arcs_of(route)]
        self.random.shuffle(arcs)
        # The arcs of depots come last, since each means choosing a vehicle.
        stops = self.reading.fleet.stops
        arcs.sort(key=lambda arc: (max(arc[1:]) >= stops, arc not in trusted))
        culprit = next((arc for arc in arcs if not self.drive(arc)), None)
        self.probe.backtrack(0)
        if culprit is not None and culprit not in trusted:
            return culprit
        suspects = [arc for arc in arcs if arc not in trusted]
        if culprit is not None:
            (guilty,) = [route for route in routes if culprit in self.arcs_of(route)]
            suspects = [arc for arc in self.arcs_of(guilty) if arc not in trusted] or suspects
        return self.random.choice(suspects) if suspects else None
