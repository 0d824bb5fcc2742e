# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Beam search for a tour. A state is the stops visited, the last one, a cost and resources."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.orders.beam import BOUND, LAST, UNREACHABLE, Beam, integers_at
from cython.cimports.fznmdd.dp.orders.relaxed import (
    DELAY,
    LATEST,
    PER_RESOURCE,
    RELEASE,
    SCALE,
    Cell,
    RelaxedDiagram,
)
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, vector
from cython.cimports.fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Tour

# A child must leave time for this many of the most urgent stops. The others seldom object.
URGENT_STOPS = cython.declare(int32, 6)


@cython.final
@cython.cclass
class TourBeam(Beam):
    """The diagram must not be solved again between the start of a search and its end."""

    # How much a rank counts the first resource's waste, against 1 for the bound on the objective.
    haste = cython.declare(cython.double, visibility="public")
    # If it is set, each state solves the assignment relaxation of its rest, for a second bound.
    assignment = cython.declare(Assignment, visibility="public")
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
        assigned: int64 = -UNREACHABLE
        if self.assignment is not None:
            assigned = self.assign_rest(origin)
            if state[self.cost] + assigned > self.ceiling:
                return
            assigned -= self.assignment.row_prices[origin]
        self.list_urgent(state)
        self.work += self.choices.size()
        for index in range(self.choices.size()):
            stop = self.choices[index]
            arc: cython.pointer[int64] = diagram.arc(self.depth, origin, stop)
            if arc[0] == UNREACHABLE or state[self.cost + 1] > arc[LATEST]:
                continue
            # Most children are hopeless, so their bound comes before their state is made.
            value: int64 = max(state[self.cost + 1] + arc[DELAY], arc[RELEASE])
            rest: int64 = self.relaxed_rest(state, stop, value)
            if rest == UNREACHABLE:
                continue
            rest += owed - diagram.multipliers[stop]
            if self.assignment is not None:
                rest = max(rest, SCALE * (assigned - self.assignment.column_prices[stop]))
            rest += SCALE * (state[self.cost] + arc[0])
            bound: int64 = max(state[BOUND], ceiling_divide(rest, SCALE))
            if bound > self.ceiling:
                continue
            finish: cython.double = value + travel_left - self.least_delays[stop]
            rank: cython.double = cython.cast(cython.double, rest) / SCALE + self.haste * finish
            if rank >= self.worst_rank and bound >= self.least_dropped:
                continue
            self.work += 2
            if self.cross(state, origin, stop) and self.leaves_time(self.child.data(), stop):
                self.child[BOUND] = bound
                self.offer(rank)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def relaxed_rest(self, state: cython.pointer[int64], stop: int32, value: int64) -> int64:
        """The diagram's cheapest completion of a child, or UNREACHABLE."""
        cell: cython.pointer[Cell] = self.diagram.cell(self.depth + 1, stop, value)
        if cell == cython.NULL or cell.best == UNREACHABLE:
            return UNREACHABLE
        if cell.best_stop != self.diagram.depot and self.has_visited(state, cell.best_stop):
            return cell.second
        return cell.best

    @cython.cfunc
    @cython.exceptval(check=False)
    def assign_rest(self, origin: int32) -> int64:
        """The least cost of giving a successor to the origin and to each stop that is left."""
        assignment: Assignment = self.assignment
        assignment.rows = self.unvisited
        assignment.rows.push_back(origin)
        assignment.columns = self.unvisited
        assignment.columns.push_back(self.diagram.depot)
        least: int64 = assignment.total() if assignment.solve_part() else UNREACHABLE
        self.work += assignment.work
        assignment.work = 0
        return least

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
