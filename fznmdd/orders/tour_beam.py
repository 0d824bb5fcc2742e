# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Beam search for a tour. A state is the stops visited, the last one, a cost and resources."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, vector
from cython.cimports.fznmdd.orders.beam import BOUND, LAST, UNREACHABLE, Beam, integers_at
from cython.cimports.fznmdd.orders.relaxed import (
    DELAY,
    LATEST,
    PER_RESOURCE,
    RELEASE,
    SCALE,
    Cell,
    RelaxedDiagram,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.orders.tour import Tour

# A child must leave time for this many of the most urgent stops. The others seldom object.
URGENT_STOPS = cython.declare(int32, 6)


@cython.final
@cython.cclass
class TourBeam(Beam):
    """The diagram must not be solved again between the start of a search and its end."""

    # How much a rank counts the first resource's waste, against 1 for the bound on the objective.
    haste = cython.declare(cython.double, visibility="public")
    first = cython.declare(list, visibility="readonly")
    diagram: RelaxedDiagram
    resources: int32
    departure_table: object
    latest_departures: cython.pointer[int64]
    by_urgency: vector[int32]
    urgent: vector[int32]
    least_delays: vector[cython.double]

    def __init__(self, tour: Tour, diagram: RelaxedDiagram):
        self.resources = len(tour.resources)
        Beam.__init__(self, tour.size, max(1, self.resources), True)
        self.diagram = diagram
        self.first = [tour.depot, tour.constant, *[each.start for each in tour.resources]]
        self.departure_table = tour.latest_departures.copy()
        self.latest_departures = integers_at(self.departure_table.ctypes.data)
        for earlier, later in zip(*tour.precedes.nonzero(), strict=True):
            self.require(earlier, later)
        self.least_delays.assign(self.size, 0)
        if tour.resources:
            clock = tour.resources[0]
            for stop in tour.most(clock.latest).max(axis=1).argsort(kind="stable").tolist():
                if tour.required[stop]:
                    self.by_urgency.push_back(stop)
            delays = tour.between_stops(clock.delay).min(axis=0)
            for stop, delay in enumerate(delays.tolist()):
                self.least_delays[stop] = delay if abs(delay) < 2**48 else 0

    @cython.cfunc
    def expand(self, state: cython.pointer[int64]) -> cython.void:
        diagram: RelaxedDiagram = self.diagram
        origin: int32 = state[LAST]
        owed: int64 = 0  # the multipliers of the stops that are left
        travel_left: cython.double = 0
        is_complete: cython.bint = True
        index: int32
        stop: int32
        for index in range(self.unvisited.size()):
            stop = self.unvisited[index]
            owed += diagram.multipliers[stop]
            travel_left += self.least_delays[stop]
            is_complete &= not diagram.required[stop]
        if is_complete and self.depth > 0 and self.cross(state, origin, diagram.depot):
            final: int64 = self.child[self.cost + 1]
            self.finish(state, self.child[self.cost] + diagram.weight * final)
        self.list_urgent(state)
        self.work += 2 * self.choices.size()
        for index in range(self.choices.size()):
            stop = self.choices[index]
            if not self.cross(state, origin, stop):
                continue
            child: cython.pointer[int64] = self.child.data()
            cell: cython.pointer[Cell] = diagram.cell(self.depth + 1, stop, child[self.cost + 1])
            if cell == cython.NULL or cell.best == UNREACHABLE:
                continue
            rest: int64 = cell.best
            if cell.best_stop != diagram.depot and self.has_visited(state, cell.best_stop):
                rest = cell.second
                if rest == UNREACHABLE:
                    continue
            rest += SCALE * child[self.cost] + owed - diagram.multipliers[stop]
            child[BOUND] = max(state[BOUND], ceiling_divide(rest, SCALE))
            if child[BOUND] <= self.ceiling and self.leaves_time(child, stop):
                finish: cython.double = child[self.cost + 1] + travel_left - self.least_delays[stop]
                self.offer(cython.cast(cython.double, rest) / SCALE + self.haste * finish)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cross(self, state: cython.pointer[int64], origin: int32, target: int32) -> cython.bint:
        """Make the child at the end of an arc, unless the arc cannot be taken."""
        arc: cython.pointer[int64] = self.diagram.arc(self.depth, origin, target)
        if arc[0] == UNREACHABLE or state[self.cost + 1] > arc[LATEST]:
            return False
        child: cython.pointer[int64] = self.extend(state, target)
        child[self.cost] += arc[0]
        index: int32
        for index in range(self.cost + 1, self.stride):
            if child[index] > arc[LATEST]:
                return False
            child[index] = max(child[index] + arc[DELAY], arc[RELEASE])
            arc += PER_RESOURCE
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_urgent(self, state: cython.pointer[int64]) -> cython.void:
        self.urgent.clear()
        index: int32
        for index in range(self.by_urgency.size()):
            if not self.has_visited(state, self.by_urgency[index]):
                self.urgent.push_back(self.by_urgency[index])
                if self.urgent.size() == URGENT_STOPS:
                    break

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def leaves_time(self, child: cython.pointer[int64], stop: int32) -> cython.bint:
        resource: int32
        index: int32
        for resource in range(self.resources):
            latest: cython.pointer[int64] = self.latest_departures
            latest += (resource * self.size + stop) * self.size
            for index in range(self.urgent.size()):
                if child[self.cost + 1 + resource] > latest[self.urgent[index]]:
                    return False
        return True
