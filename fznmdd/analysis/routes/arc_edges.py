# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type"
"""The differences that hold given each arc, and the short searches through them.

An arc has a few edges, so a search scans them all. It goes `DEPTH` edges deep, and may also use
the edges that always hold. Arrays are contiguous `int64`, unless they are flags.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int8, int32, int64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ZERO = cython.declare(int32, -2)
DEPTH = cython.declare(int32, 4)
# A side with more unconditional edges than this is not searched from.
MOST_FAN = cython.declare(int64, 8)
MOST_VISITS = cython.declare(cython.size_t, 64)
# Bounds beyond this start no path.
FARTHEST = cython.declare(int64, 2**48)

# An equation holds in both directions.
Edge = cython.struct(tail=int32, head=int32, weight=int64, is_equation=cython.bint)
Visit = cython.struct(side=int32, previous=int32, depth=int32, value=int64)


@cython.cfunc
def integers(array: Any) -> cython.pointer[int64]:
    address: cython.size_t = array.ctypes.data
    return cython.cast(cython.pointer[int64], address)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def opposite(side: int32) -> int32:
    return side if side == ZERO else side ^ 1


@cython.final
@cython.cclass
class ArcEdges:
    work = cython.declare(int64, visibility="readonly")
    kept: object  # the arrays that the pointers read
    lows: cython.pointer[int64]  # by side, with two zeros before the first
    # The edges that always hold, with their mirror images, and the places of each side's.
    firsts: cython.pointer[int64]
    heads: cython.pointer[int64]
    weights: cython.pointer[int64]
    starts: vector[int64]  # by arc, the place of its first edge
    edges: vector[Edge]
    visits: vector[Visit]
    goal: int32  # the side that a search may turn back to, or ZERO
    # The lower bounds that an arc raises, and by arc the place of its first.
    bound_starts: vector[int64]
    bound_sides: vector[int32]
    bounds: vector[int64]

    def __init__(self, lows: Any, firsts: Any, heads: Any, weights: Any):
        self.kept = lows, firsts, heads, weights
        self.lows = integers(lows) + 2
        self.firsts, self.heads, self.weights = integers(firsts), integers(heads), integers(weights)

    def sort(self, blocks: list[Any], arc_of: Any, arcs: int64) -> None:
        """Each block has rows of a condition, a tail, a head and a weight, and says whether they
        are equations. `arc_of` is negative for a condition to skip, and has one for -1 in front."""
        arc_at: cython.pointer[int64] = integers(arc_of) + 1
        self.starts.assign(arcs + 2, 0)
        is_counted: cython.bint
        is_equation: cython.bint
        row: int64
        for is_counted in (False, True):
            for block, is_equation in blocks:
                cells: cython.pointer[int64] = integers(block)
                for row in range(0, 4 * len(block), 4):
                    arc: int64 = arc_at[cells[row]]
                    if arc >= 0 and is_counted:
                        self.edges[self.starts[arc + 1]] = Edge(
                            cells[row + 1], cells[row + 2], cells[row + 3], is_equation
                        )
                    if arc >= 0:
                        self.starts[arc + 2 - is_counted] += 1
            if not is_counted:
                for row in range(arcs + 1):
                    self.starts[row + 1] += self.starts[row]
                self.edges.resize(self.starts.back())
        self.work += 3 * self.edges.size() + arcs // 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, origin: Visit, head: int32, weight: int64) -> cython.void:
        is_onward: cython.bint = head != origin.previous or head == self.goal
        if is_onward and head != ZERO and self.visits.size() < MOST_VISITS:
            self.visits.push_back(Visit(head, origin.side, origin.depth + 1, origin.value + weight))

    @cython.cfunc
    @cython.exceptval(check=False)
    def expand(self, arc: int64, origin: Visit) -> cython.void:
        """Visit the head of each edge that leaves a side."""
        side: int32 = origin.side
        place: int64
        for place in range(self.starts[arc], self.starts[arc + 1]):
            edge: cython.pointer[Edge] = cython.address(self.edges[place])
            if edge.tail == side:
                self.reach(origin, edge.head, edge.weight)
            elif edge.is_equation and edge.tail == side ^ 1:
                self.reach(origin, opposite(edge.head), -edge.weight)
            if edge.head == side ^ 1:
                self.reach(origin, opposite(edge.tail), edge.weight)
            elif edge.is_equation and edge.head == side:
                self.reach(origin, edge.tail, -edge.weight)
        if self.firsts[side + 1] - self.firsts[side] <= MOST_FAN:
            for place in range(self.firsts[side], self.firsts[side + 1]):
                self.reach(origin, self.heads[place], self.weights[place])
        self.work += 2 + (self.starts[arc + 1] - self.starts[arc]) // 4

    def find_gaps(self, arcs: Any, sources: Any, targets: Any, gaps: Any) -> None:
        """Raise each gap to the least that its target is above its source, given its arc."""
        arc: cython.pointer[int64] = integers(arcs)
        source: cython.pointer[int64] = integers(sources)
        target: cython.pointer[int64] = integers(targets)
        gap: cython.pointer[int64] = integers(gaps)
        query: int64
        for query in range(len(arcs)):
            if source[query] == ZERO or target[query] == ZERO:
                continue
            self.goal = target[query]
            self.visits.assign(1, Visit(source[query], source[query], 0, 0))
            place: cython.size_t = 0
            while place < self.visits.size():
                visit: Visit = self.visits[place]
                place += 1
                if visit.depth > 0 and visit.side == target[query]:
                    gap[query] = max(gap[query], visit.value)
                elif visit.depth < DEPTH:
                    self.expand(arc[query], visit)

    @cython.cfunc
    @cython.exceptval(check=False)
    def seed(self, tail: int32, head: int32, weight: int64) -> cython.bint:
        """Start from the tail's lower bound. False if the edge cannot hold."""
        low: int64 = self.lows[tail]
        if -FARTHEST < low < FARTHEST and low + weight > self.lows[head]:
            if head == ZERO:
                return False
            self.visits.push_back(Visit(head, tail, 1, low + weight))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def place_of(self, first: int64, end: int64, side: int32) -> int64:
        while first < end and self.bound_sides[first] != side:
            first += 1
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self, arc: int64) -> cython.bint:
        """Note the bounds that an arc raises. False if it is impossible."""
        self.visits.clear()
        is_possible: cython.bint = True
        place: int64
        for place in range(self.starts[arc], self.starts[arc + 1]):
            edge: Edge = self.edges[place]
            is_possible &= self.seed(edge.tail, edge.head, edge.weight)
            is_possible &= self.seed(opposite(edge.head), opposite(edge.tail), edge.weight)
            if edge.is_equation:
                is_possible &= self.seed(edge.head, edge.tail, -edge.weight)
                is_possible &= self.seed(opposite(edge.tail), opposite(edge.head), -edge.weight)
        first: int64 = self.bounds.size()
        next_visit: cython.size_t = 0
        while next_visit < self.visits.size():
            visit: Visit = self.visits[next_visit]
            next_visit += 1
            if visit.value <= self.lows[visit.side]:
                continue
            end: int64 = self.bounds.size()
            place = self.place_of(first, end, visit.side)
            if place == end:
                self.bound_sides.push_back(visit.side)
                self.bounds.push_back(visit.value)
            elif visit.value <= self.bounds[place]:
                continue
            self.bounds[place] = visit.value
            other: int64 = self.place_of(first, end, visit.side ^ 1)
            limit: int64 = self.lows[visit.side ^ 1] if other == end else self.bounds[other]
            is_possible &= visit.value + limit <= 0
            if visit.depth < DEPTH:
                self.expand(arc, visit)
        self.work += 2 * (self.starts[arc + 1] - self.starts[arc] + self.visits.size())
        return is_possible

    def raise_bounds(self, allowed: Any) -> None:
        """Arcs that turn out to be impossible are taken from these flags."""
        is_allowed = cython.cast(cython.pointer[int8], integers(allowed))
        arc: int64
        self.goal = ZERO
        self.bound_starts.assign(1, 0)
        for arc in range(len(allowed)):
            if not self.propagate(arc):
                is_allowed[arc] = False
            self.bound_starts.push_back(self.bounds.size())

    def find_lowest(self, arcs: Any, sides: Any, found: Any) -> None:
        """The lower bound of each side given its arc, which is -1 for none."""
        arc: cython.pointer[int64] = integers(arcs)
        side: cython.pointer[int64] = integers(sides)
        low: cython.pointer[int64] = integers(found)
        query: int64
        for query in range(len(arcs)):
            low[query] = self.lows[side[query]]
            if arc[query] >= 0:
                end: int64 = self.bound_starts[arc[query] + 1]
                place: int64 = self.place_of(self.bound_starts[arc[query]], end, side[query])
                if place < end:
                    low[query] = self.bounds[place]
        self.work += 2 * len(arcs)

    def bound_count(self) -> int:
        return self.bounds.size()

    def list_bounds(self, rows: Any) -> None:
        """Fill in a row of an arc, a side and a bound for each that was raised."""
        cells: cython.pointer[int64] = integers(rows)
        arc: int64
        place: int64
        for arc in range(self.bound_starts.size() - 1):
            for place in range(self.bound_starts[arc], self.bound_starts[arc + 1]):
                cells[3 * place], cells[3 * place + 1] = arc, self.bound_sides[place]
                cells[3 * place + 2] = self.bounds[place]
