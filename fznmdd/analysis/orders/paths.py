# compiled: hot
"""Longest paths in the graph of differences, for every label of a scope at once.

Any path is a valid fact, so the search may stop anywhere: at a length, or at a number of edges.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.analysis.orders.paths import Grid
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.string import memcpy

from fznmdd.dp.orders.tour import LARGEST, NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

    from fznmdd.analysis.orders.tables import Scope, Table

# The side of the constant 0, which is its own opposite.
ZERO = -2
LONGEST_PATH = 6
NO_PATH = cython.declare(int64, -NEVER)


@cython.final
@cython.cclass
class Paths:
    """For each side within reach, how far it is above the source, or else -NEVER."""

    size: int32
    scope: Any
    places: dict[int, int]  # by side, in the order in which they were reached
    tables: vector[vector[int64]]
    grids: vector[Grid]
    merged: vector[int64]
    constant: int64
    nothing: int64
    work: int64

    def __init__(self, size: int32, scope: Scope):
        self.size = size
        self.scope = scope
        self.places = {}

    def search(
        self,
        edges: dict[tuple[int, Scope], list[Any]],
        source: int,
        stops: Container[int],
        lowest: Callable[[int], int],
    ) -> int:
        """Returns the work that it took."""
        scope = self.scope
        scopes = [(), *[(number,) for number in scope], scope][: 1 + len(scope) + (len(scope) > 1)]
        always: Grid = Grid(cython.address(self.nothing), 0, 0)
        edges_left: int32 = 16 * self.size + 256
        waiting = [(source, 0)]
        for tail, depth in waiting:
            if edges_left <= 0:
                break
            place: int32 = self.places[tail] if depth else -1
            self.work += 50
            if tail != ZERO and abs(floor := lowest(tail ^ 1)) <= LARGEST:
                self.constant = floor
                self.extend(place, Grid(cython.address(self.constant), 0, 0), always, 0, ZERO)
            if depth == LONGEST_PATH or (depth and tail in stops):
                continue
            for own in scopes:
                for head, weight, guard in edges.get((tail, own), ()):
                    edges_left -= 1
                    if head == source and head != ZERO:
                        continue
                    condition: Grid = self.grid_of(guard[0]) if guard else always
                    wanted: int64 = guard[1] if guard else 0
                    is_longer = self.extend(place, self.grid_of(weight), condition, wanted, head)
                    if is_longer and head != ZERO:
                        waiting.append((head, depth + 1))
        return self.work

    @cython.cfunc
    def grid_of(self, table: Table) -> Grid:
        """The table's scope is a part of ours. A guard always has one."""
        if not table.scope:
            self.constant = table.values
            return Grid(cython.address(self.constant), 0, 0)
        cells: cython.pointer[int64] = integers_at(table.address or table.pack())
        if len(table.scope) == 2:
            return Grid(cells, self.size, 1)
        if len(self.scope) == 2 and table.scope[0] == self.scope[0]:
            return Grid(cells, 1, 0)
        return Grid(cells, 0, 1)

    @cython.cfunc
    def extend(
        self, tail: int32, weight: Grid, guard: Grid, wanted: int64, head: int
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
                    length: int64 = at(start, row, column) + at(weight, row, column)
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

    def length_at(self, side: int, label: int32) -> int:
        """For a scope of at most one variable."""
        return at(self.grids[self.places[side]], 0, label) if side in self.places else NO_PATH

    def lengths(self, side: int) -> Any:
        """Shaped to broadcast over the scope."""
        if side not in self.places:
            return NO_PATH
        place: int32 = self.places[side]
        grid: Grid = self.grids[place]
        if not grid.row_step and not grid.column_step:
            return grid.cells[0]
        shape = [self.size, self.size if grid.column_step else 1] if grid.row_step else [self.size]
        lengths = np.empty(shape, np.int64)
        memcpy(integers_at(lengths.ctypes.data), grid.cells, 8 * self.tables[place].size())
        return lengths


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def at(grid: Grid, row: int32, column: int32) -> int64:
    return grid.cells[row * grid.row_step + column * grid.column_step]
