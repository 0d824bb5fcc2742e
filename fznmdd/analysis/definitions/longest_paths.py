# compiled: hot
"""Longest paths in the graph of differences, for every label of a scope at once.

Any path is a valid fact, so the search may stop anywhere: at a length, or at a number of edges.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.graph import Definitions
from cython.cimports.fznmdd.analysis.definitions.longest_paths import Grid
from cython.cimports.fznmdd.analysis.definitions.tables import Frame, Table, make_table
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.definitions.tables import Scope

    # A side plus a constant.
    Point = tuple[int, int]
    # An edge holds where a table has a value, or everywhere.
    Guard = tuple[Table, int] | None
    # A head, a weight, a positive number that divides the weight, and a guard.
    Edge = tuple[int, Table | int, int, Guard]

# The side of the constant 0, which is its own opposite.
ZERO = -2
LONGEST_PATH = 6
# No edge is heavier, so that every length stays far above NO_PATH.
LARGEST_WEIGHT = 2**38
NO_PATH = cython.declare(int64, -(2**56))


@cython.final
@cython.cclass
class LongestPaths:
    """For each side within reach, how far it is above the source, or else NO_PATH."""

    scope = cython.declare(tuple, visibility="readonly")
    definitions: Definitions
    size: int32
    source: int32
    offset: int  # of the source from its side
    places: dict[int, int]  # by side, in the order in which they were reached
    tables: vector[vector[int64]]
    grids: vector[Grid]
    merged: vector[int64]
    constant: int64
    nothing: int64
    work: int64

    def __init__(self, definitions: Definitions, size: int32, source: Point, scope: Scope):
        self.definitions = definitions
        self.size = size
        self.source, self.offset = source
        self.scope = scope
        self.places = {}

    def search(self, edges: dict[tuple[int, Scope], list[Edge]], stops: Container[int]) -> int:
        """Returns the work that it took."""
        scope = self.scope
        scopes = [(), *[(number,) for number in scope], scope][: 1 + len(scope) + (len(scope) > 1)]
        always: Grid = Grid(cython.address(self.nothing), 0, 0)
        edges_left: int32 = 16 * self.size + 256
        waiting = [(self.source, 0)]
        tail: int32
        for tail, depth in waiting:
            if edges_left <= 0:
                break
            place: int32 = self.places[tail] if depth else -1
            self.work += 50
            if tail != ZERO:
                # A side's upper bound is an edge to ZERO.
                low: int64 = self.definitions.lows[tail >> 1]
                floor: int64 = low if tail & 1 else -self.definitions.highs[tail >> 1]
                if abs(floor) <= LARGEST_WEIGHT:
                    self.extend(place, self.grid_of(floor), 1, always, 0, ZERO)
            if depth == LONGEST_PATH or (depth and tail in stops):
                continue
            for own in scopes:
                for head, weight, scale, guard in edges.get((tail, own), ()):
                    edges_left -= 1
                    if head == self.source and head != ZERO:
                        continue
                    condition: Grid = self.grid_of(guard[0]) if guard else always
                    wanted: int64 = guard[1] if guard else 0
                    if self.extend(place, self.grid_of(weight), scale, condition, wanted, head):
                        if head != ZERO:
                            waiting.append((head, depth + 1))
        return self.work

    @cython.cfunc
    def grid_of(self, numbers: Table | int) -> Grid:
        """Of a constant, which lasts until the next one, or of a table within our scope."""
        if not isinstance(numbers, Table):
            self.constant = numbers
            return Grid(cython.address(self.constant), 0, 0)
        table: Table = numbers
        cells = cython.cast(cython.pointer[int64], cython.cast(cython.p_char, table.cells))
        if table.low == table.high:
            return Grid(cells, 0, 0)
        if table.first < table.last:
            return Grid(cells, self.size, 1)
        if len(self.scope) == 2 and table.last == self.scope[0]:
            return Grid(cells, 1, 0)
        return Grid(cells, 0, 1)

    @cython.cfunc
    def extend(
        self, tail: int32, weight: Grid, scale: int64, guard: Grid, wanted: int64, head: int
    ) -> cython.bint:
        """Follow an edge from a place, or from the source if that is -1, wherever its guard has
        the wanted value. True if that is a longer path to its head for some label."""
        if head not in self.places:
            self.places[head] = self.grids.size()
            self.tables.resize(self.grids.size() + 1)
            self.tables.back().assign(1, NO_PATH)
            self.grids.push_back(Grid(self.tables.back().data(), 0, 0))
        place: int32 = self.places[head]
        old: Grid = self.grids[place]
        start: Grid = self.grids[tail] if tail >= 0 else Grid(cython.address(self.nothing), 0, 0)
        has_rows: cython.bint = old.row_step | start.row_step | weight.row_step | guard.row_step
        has_columns: cython.bint = (
            old.column_step | start.column_step | weight.column_step | guard.column_step
        )
        rows: int32 = self.size if has_rows else 1
        columns: int32 = self.size if has_columns else 1
        self.merged.resize(rows * columns)
        is_longer: cython.bint = False
        row: int32
        column: int32
        for row in range(rows):
            for column in range(columns):
                best: int64 = at(old, row, column)
                if at(guard, row, column) == wanted and at(start, row, column) != NO_PATH:
                    length: int64 = at(weight, row, column)
                    length = length if scale == 1 else ceiling_divide(length, scale)
                    length += at(start, row, column)
                    is_longer |= length > best
                    best = max(best, length)
                self.merged[row * columns + column] = best
        self.work += 30 + (rows * columns >> 2)
        if is_longer:
            self.tables[place].swap(self.merged)
            self.grids[place] = Grid(self.tables[place].data(), columns * (rows > 1), columns > 1)
        return is_longer

    def sides(self) -> list[int]:
        return list(self.places)

    @cython.ccall
    def gap_at(self, target: tuple[int, int], label: int32) -> int64:
        """The least that a point is above the source, for a scope of at most one place."""
        side, shift = target[0], target[1] - self.offset
        if side not in self.places or abs(shift) > 2 * LARGEST_WEIGHT:
            return NO_PATH
        place: int32 = self.places[side]
        length: int64 = at(self.grids[place], 0, label)
        return NO_PATH if length == NO_PATH else length + shift

    def gaps(self, target: Point) -> Table:
        """The same for all the labels of a scope, which must have a place."""
        side, shift = target[0], target[1] - self.offset
        frame: Frame = Frame(self.scope[0], self.scope[len(self.scope) - 1], 1, 1)
        self.merged.assign(1, NO_PATH)
        if side in self.places and abs(shift) <= 2 * LARGEST_WEIGHT:
            place: int32 = self.places[side]
            frame.rows = self.size if self.grids[place].row_step else 1
            frame.columns = self.size if self.grids[place].column_step else 1
            self.merged = self.tables[place]
            amount: int64 = shift
            cell: int32
            for cell in range(self.merged.size()):
                if self.merged[cell] != NO_PATH:
                    self.merged[cell] += amount
        return make_table(frame, self.merged.data())


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def at(grid: Grid, row: int32, column: int32) -> int64:
    return grid.cells[row * grid.row_step + column * grid.column_step]
