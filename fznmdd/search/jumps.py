# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Local search on violations, after Luteberget and Sartor's feasibility jump.

Every variable has a value, and each comparison a weight. A step takes a broken comparison, and
moves one of its variables to the value that lowers the weighted violation most. If none does, the
broken comparison gets heavier. It all runs in floating point, since its result is only a hint.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.fznmdd.search.jumps import Entry, Row

# Of a row, as for comparisons.
AT_MOST = cython.declare(int32, 0)
EQUAL = cython.declare(int32, 1)
MOST_TRIED_VARIABLES = cython.declare(int32, 16)
MOST_TRIED_VALUES = cython.declare(int32, 24)
NO_TABLE = cython.declare(int32, -1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def violation(
    row: cython.pointer[Row], excess: cython.double, control: cython.double
) -> cython.double:
    if control < 0.5 and not row.is_equivalence:
        return 0
    if row.relation == AT_MOST:
        return max(0.0, excess if control > 0.5 else 1 - excess) / row.unit
    if (row.relation == EQUAL) == (control > 0.5):
        return max(excess, -excess) / row.unit
    return excess == 0


@cython.final
@cython.cclass
class Jumps:
    """Add the variables, then each row followed by its entries, and `begin`."""

    work = cython.declare(int64, visibility="public")
    lows: vector[int64]
    highs: vector[int64]
    values: vector[int64]
    allowed: vector[vector[int64]]  # by variable: all its values, if they are few
    entries: vector[vector[Entry]]  # by variable, in the order of the rows
    scopes: vector[vector[int32]]  # by row
    rows: vector[Row]
    tables: vector[cython.double]
    broken: vector[int32]
    state: uint64

    def __init__(self, seed: uint64):
        self.state = seed

    def add_variable(self, low: int64, high: int64, values: list[int]) -> None:
        self.lows.push_back(low)
        self.highs.push_back(high)
        self.values.push_back(low)
        self.allowed.resize(self.lows.size())
        self.entries.resize(self.lows.size())
        for value in values:
            self.allowed.back().push_back(value)

    def add_table(self, images: list[int]) -> int:
        for image in images:
            self.tables.push_back(image)
        return self.tables.size() - len(images)

    def add_row(
        self, relation: int32, is_equivalence: bool, excess: float, control: float, unit: float
    ) -> None:
        self.rows.push_back(Row(relation, is_equivalence, excess, control, unit, 1, -1))
        self.scopes.resize(self.rows.size())

    def add_entry(self, variable: int32, is_control: bool, slope: float, table: int32) -> None:
        """With a table, the slope scales it. The row was given as if each variable were lowest."""
        self.entries[variable].push_back(Entry(self.rows.size() - 1, is_control, slope, table))
        self.scopes.back().push_back(variable)

    def begin(self) -> None:
        number: int32
        for number in range(self.rows.size()):
            self.note(number)

    def point(self) -> list[int]:
        return [self.values[variable] for variable in range(self.values.size())]

    @cython.cfunc
    @cython.exceptval(check=False)
    def random(self, count: uint64) -> uint64:
        self.state += 1
        return scramble(self.state) % count

    @cython.cfunc
    @cython.exceptval(check=False)
    def note(self, number: int32) -> cython.void:
        row: cython.pointer[Row] = self.rows.data() + number
        if violation(row, row.excess, row.control) > 0:
            if row.place < 0:
                row.place = self.broken.size()
                self.broken.push_back(number)
        elif row.place >= 0:
            self.broken[row.place] = self.broken.back()
            self.rows[self.broken.back()].place = row.place
            self.broken.pop_back()
            row.place = -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def gain(self, variable: int32, value: int64, is_made: cython.bint) -> cython.double:
        """How far a move lowers the weighted violation."""
        entries: cython.pointer[Entry] = self.entries[variable].data()
        count: int32 = self.entries[variable].size()
        old: int64 = self.values[variable] - self.lows[variable]
        new: int64 = value - self.lows[variable]
        total: cython.double = 0
        index: int32 = 0
        while index < count:
            number: int32 = entries[index].row
            row: cython.pointer[Row] = self.rows.data() + number
            excess: cython.double = row.excess
            control: cython.double = row.control
            while index < count and entries[index].row == number:
                table: int32 = entries[index].table
                change: cython.double = new - old
                if table != NO_TABLE:
                    change = self.tables[table + new] - self.tables[table + old]
                if entries[index].is_control:
                    control += entries[index].slope * change
                else:
                    excess += entries[index].slope * change
                index += 1
            total += row.weight * (
                violation(row, row.excess, row.control) - violation(row, excess, control)
            )
            if is_made:
                row.excess, row.control = excess, control
                self.note(number)
        self.work += 2 + count // 2
        if is_made:
            self.values[variable] = value
        return total

    @cython.cfunc
    @cython.exceptval(check=False)
    def candidate(self, variable: int32, attempt: int32, number: int32) -> int64:
        """Each value in turn if they are few. Otherwise the jump that mends the row, or a step."""
        count: int32 = self.allowed[variable].size()
        if 0 < count <= MOST_TRIED_VALUES:
            return self.allowed[variable][attempt]
        if count and (attempt > 3 or count <= self.highs[variable] - self.lows[variable]):
            return self.allowed[variable][self.random(count)]
        step: cython.double = 1 - 2 * (attempt & 1)
        index: int32
        for index in range(self.entries[variable].size() if attempt < 2 else 0):
            entry: Entry = self.entries[variable][index]
            if entry.row == number and entry.table == NO_TABLE and not entry.is_control:
                step = 0.999 * step - self.rows[number].excess / entry.slope
        reached: int64 = self.values[variable] + cython.cast(int64, max(-1e15, min(step, 1e15)))
        return max(self.lows[variable], min(reached, self.highs[variable]))

    def run(self, work: int64) -> int:
        """Returns how many rows are still broken."""
        last: int64 = self.work + work
        while not self.broken.empty() and self.work < last:
            number: int32 = self.broken[self.random(self.broken.size())]
            size: int32 = self.scopes[number].size()
            start: int32 = self.random(size)
            best: cython.double = 1e-9
            chosen: int32 = -1
            best_value: int64 = 0
            index: int32
            attempt: int32
            for index in range(min(size, MOST_TRIED_VARIABLES)):
                variable: int32 = self.scopes[number][(start + index) % size]
                for attempt in range(min(MOST_TRIED_VALUES, self.allowed[variable].size() or 4)):
                    value: int64 = self.candidate(variable, attempt, number)
                    if value != self.values[variable]:
                        gain: cython.double = self.gain(variable, value, False)
                        if gain > best:
                            best, chosen, best_value = gain, variable, value
            self.work += 8
            if chosen < 0:
                self.rows[number].weight += 1
            else:
                self.gain(chosen, best_value, True)
        return self.broken.size()
