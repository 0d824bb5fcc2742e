# compiled: hot
"""A lookup in a large matrix of constants, with no literal for a cell: see posting/matrices.py."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.engine import ViewTuple

# A reason's data is a line that was removed, or else one of these.
RAISED = cython.declare(int32, -1)
LOWERED = cython.declare(int32, -2)


@cython.final
@cython.cclass
class Cells:
    """A constant array, which all its lookups share."""

    values: vector[int64]

    def __init__(self, values: list[int]):
        for value in values:
            self.values.push_back(value)


@cython.final
@cython.no_gc
@cython.cclass
class MatrixLookup(Propagator):
    """`result == cells[row's offset + column's offset]`, where other constraints choose exactly one
    row and one column. Domain consistent on those, given the bounds of the result.

    A *line* is a row or a column, and the rows come first. Each remembers the line that last
    supported it, and each bound its last cell, so most runs read no other cell.
    """

    cells: Cells
    result: View
    rows: int32
    literals: vector[int32]
    offsets: vector[int64]
    supports: vector[int32]
    extremes: vector[int32]  # a row and a column for the lower bound, and then for the upper
    living: vector[int32]
    living_rows: int32

    def __init__(
        self,
        engine: Engine,
        rows: list[tuple[int, int]],
        columns: list[tuple[int, int]],
        cells: Cells,
        result: ViewTuple,
    ):
        """Each line is a literal and an offset. A sum of offsets outside the array is no cell."""
        Propagator.__init__(self, engine, SLOW)
        self.cells = cells
        self.result = to_view(result)
        self.rows = len(rows)
        self.subscribe_bounds(self.result, ALWAYS)
        for literal, offset in rows + columns:
            self.supports.push_back(self.rows if self.literals.size() < self.rows else 0)
            self.literals.push_back(literal)
            self.offsets.push_back(offset)
            self.subscribe(literal ^ 1, ALWAYS)
        for line in [0, self.rows, 0, self.rows]:
            self.extremes.push_back(line)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cell(self, line: int32, other: int32) -> int64:
        place: int64 = self.offsets[line] + self.offsets[other]
        return self.cells.values[place] if 0 <= place < self.cells.values.size() else INT64_MAX

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        low: int64 = domains.low(self.result)
        high: int64 = domains.high(self.result)
        line: int32
        index: int32
        self.living.clear()
        for line in range(self.literals.size()):
            if line == self.rows:
                self.living_rows = self.living.size()
            if not domains.is_false(self.literals[line]):
                self.living.push_back(line)
        self.engine.steps += (self.literals.size() >> 3) + (self.living.size() >> 2)
        for index in range(self.living.size()):
            line = self.living[index]
            if not self.is_supported(line, low, high):
                if not domains.assign(self.literals[line] ^ 1, self.lazily(line)):
                    return False
        return self.tighten(0, low, high) and self.tighten(1, -high, -low)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_supported(self, line: int32, low: int64, high: int64) -> cython.bint:
        other: int32 = self.supports[line]
        if (
            not self.domains.is_false(self.literals[other])
            and low <= self.cell(line, other) <= high
        ):
            return True
        first: int32 = self.living_rows if line < self.rows else 0
        end: int32 = self.living.size() if line < self.rows else self.living_rows
        index: int32
        # From the end, since search most often removes the first values.
        for index in range(end - 1, first - 1, -1):
            if low <= self.cell(line, self.living[index]) <= high:
                self.supports[line] = self.living[index]
                self.engine.steps += (end - index) >> 2
                return True
        self.engine.steps += (end - first) >> 2
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def tighten(self, direction: int32, low: int64, high: int64) -> cython.bint:
        """Raise the result to its least cell. In direction 1, everything is negated."""
        domains: Domains = self.domains
        sign: int64 = 1 - 2 * direction
        extreme: cython.pointer[int32] = self.extremes.data() + 2 * direction
        if sign * self.cell(extreme[0], extreme[1]) == low and not (
            domains.is_false(self.literals[extreme[0]])
            or domains.is_false(self.literals[extreme[1]])
        ):
            return True
        least: int64 = high + 1
        row: int32
        column: int32
        for row in range(self.living_rows):
            for column in range(self.living_rows, self.living.size()):
                value: int64 = sign * self.cell(self.living[row], self.living[column])
                if low <= value < least:
                    least, extreme[0], extreme[1] = value, self.living[row], self.living[column]
            self.engine.steps += (self.living.size() - self.living_rows) >> 2
            if least == low:
                return True
        if direction:
            return domains.set_high(self.result, -least, self.lazily(LOWERED))
        return domains.set_low(self.result, least, self.lazily(RAISED))

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """Rule out each cell that would contradict the change: by a line, or else by a bound."""
        domains: Domains = self.domains
        low: int64 = domains.root_low(self.result)
        high: int64 = domains.root_high(self.result)
        if data == RAISED:
            high = min(high, domains.value_to_explain(self.result, side, bound) - 1)
        elif data == LOWERED:
            low = max(low, 1 - domains.value_to_explain(negated(self.result), side, bound))
        old_low: int64 = domains.low_at(self.result, position)
        below: int64 = -INT64_MAX
        above: int64 = INT64_MAX
        row: int32
        column: int32
        self.list_open_lines(data, position)
        for row in range(self.living_rows):
            for column in range(self.living_rows, self.living.size()):
                if self.living[column] == NONE:
                    continue
                value: int64 = self.cell(self.living[row], self.living[column])
                if value < low or value > high:
                    continue
                if self.cite_removed(self.living[row], data, position):
                    break
                if self.cite_removed(self.living[column], data, position):
                    self.living[column] = NONE
                elif value < old_low:
                    below = max(below, value)
                else:
                    above = min(above, value)
            self.engine.steps += (self.living.size() - self.living_rows) >> 3
        domains.because_low(self.result, below + 1)
        domains.because_high(self.result, above - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_open_lines(self, removed: int32, position: int32) -> cython.void:
        """The lines that a reason must consider. A line that was chosen stands for all its kind."""
        self.living.clear()
        first: int32 = 0
        line: int32
        while first < self.literals.size():
            end: int32 = self.literals.size() if first else self.rows
            only: int32 = removed if first <= removed < end else NONE
            for line in range(first, end if only == NONE else first):
                if self.domains.was_true(self.literals[line], position):
                    self.domains.because_true(self.literals[line])
                    only = line
            self.living_rows = self.living.size()
            for line in range(first, end):
                if only == NONE or line == only:
                    self.living.push_back(line)
            first = end

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cite_removed(self, line: int32, removed: int32, position: int32) -> cython.bint:
        if line == removed or not self.domains.was_true(self.literals[line] ^ 1, position):
            return False
        self.domains.because_true(self.literals[line] ^ 1)
        return True
