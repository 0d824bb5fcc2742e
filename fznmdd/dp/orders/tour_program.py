# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A tour as a program. A state is the stops visited, the last one, a cost and resources."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.dp.orders.order_program import OrderProgram, has_visited
from cython.cimports.fznmdd.dp.orders.relaxed import (
    DELAY,
    LATEST,
    PER_RESOURCE,
    RELEASE,
    SCALE,
    Cell,
    RelaxedDiagram,
)
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, vector
from cython.cimports.fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Tour

# A child must leave time for this many of the most urgent stops. The others seldom object.
URGENT_STOPS = cython.declare(int32, 6)


@cython.final
@cython.cclass
class TourProgram(OrderProgram):
    """The diagram must not be solved again between the start of a search and its end."""

    # How much a rank counts the first resource's waste, against 1 for the bound on the objective.
    haste = cython.declare(cython.double, visibility="public")
    # If it is set, each state solves the assignment relaxation of its rest, for a second bound.
    assignment = cython.declare(Assignment, visibility="public")
    diagram: RelaxedDiagram
    resources: int32
    departure_table: object
    latest_departures: cython.pointer[int64]
    by_urgency: vector[int32]
    urgent: vector[int32]
    least_delays: vector[cython.double]

    def __init__(self, tour: Tour, diagram: RelaxedDiagram):
        self.resources = len(tour.resources)
        starts = [each.start for each in tour.resources] or [0]
        OrderProgram.__init__(self, tour.size, [tour.depot, tour.constant, *starts])
        self.remembers_label = True
        self.batch_size = 16
        self.diagram = diagram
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
    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        diagram: RelaxedDiagram = self.diagram
        state: cython.pointer[int64] = words_of(frontier.parent(parent))
        origin: int32 = frontier.parent(parent).label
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
        child: cython.pointer[int64]
        if is_complete and layer > 0:
            child = self.extend(frontier, parent, state, diagram.depot)
            if self.cross(child, diagram.arc(layer, origin, diagram.depot)):
                frontier.finish(parent, child[self.cost] + diagram.weight * child[self.cost + 1])
        assigned: int64 = -UNREACHABLE
        if self.assignment is not None:
            assigned = self.assign_rest(frontier, origin)
            if state[self.cost] + assigned > frontier.ceiling:
                return
            assigned -= self.assignment.row_prices[origin]
        self.list_urgent(state)
        frontier.work += self.choices.size()
        for index in range(self.choices.size()):
            stop = self.choices[index]
            arc: cython.pointer[int64] = diagram.arc(layer, origin, stop)
            if arc[0] == UNREACHABLE or state[self.cost + 1] > arc[LATEST]:
                continue
            # Most children are hopeless, so their bound comes before their state is made.
            value: int64 = max(state[self.cost + 1] + arc[DELAY], arc[RELEASE])
            rest: int64 = self.relaxed_rest(state, layer, stop, value)
            if rest == UNREACHABLE:
                continue
            rest += owed - diagram.multipliers[stop]
            if self.assignment is not None:
                rest = max(rest, SCALE * (assigned - self.assignment.column_prices[stop]))
            rest += SCALE * (state[self.cost] + arc[0])
            bound: int64 = max(frontier.parent(parent).bound, ceiling_divide(rest, SCALE))
            if bound > frontier.ceiling:
                continue
            finish: cython.double = value + travel_left - self.least_delays[stop]
            rank: cython.double = cython.cast(cython.double, rest) / SCALE + self.haste * finish
            if frontier.would_ignore(bound, rank):
                continue
            frontier.work += 3
            child = self.extend(frontier, parent, state, stop)
            if self.cross(child, arc) and self.leaves_time(child, stop):
                frontier.offer(bound, rank)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def relaxed_rest(
        self, state: cython.pointer[int64], layer: int32, stop: int32, value: int64
    ) -> int64:
        """The diagram's cheapest completion of a child, or UNREACHABLE."""
        cell: cython.pointer[Cell] = self.diagram.cell(layer + 1, stop, value)
        if cell == cython.NULL or cell.best == UNREACHABLE:
            return UNREACHABLE
        if cell.best_stop != self.diagram.depot and has_visited(state, cell.best_stop):
            return cell.second
        return cell.best

    @cython.cfunc
    @cython.exceptval(check=False)
    def assign_rest(self, frontier: Frontier, origin: int32) -> int64:
        """The least cost of giving a successor to the origin and to each stop that is left."""
        assignment: Assignment = self.assignment
        assignment.rows = self.unvisited
        assignment.rows.push_back(origin)
        assignment.columns = self.unvisited
        assignment.columns.push_back(self.diagram.depot)
        least: int64 = assignment.total() if assignment.solve_part() else UNREACHABLE
        frontier.work += assignment.work
        assignment.work = 0
        return least

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cross(self, child: cython.pointer[int64], arc: cython.pointer[int64]) -> cython.bint:
        """Carry a child's cost and resources across its arc, unless the arc cannot be taken."""
        if arc[0] == UNREACHABLE:
            return False
        child[self.cost] += arc[0]
        index: int32
        for index in range(self.cost + 1, self.cost + self.resource_words):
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
            if not has_visited(state, self.by_urgency[index]):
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
