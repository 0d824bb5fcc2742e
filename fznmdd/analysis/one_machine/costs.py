"""Tabulating what each item of one machine costs at least, by the time at which it ends."""

from __future__ import annotations

from contextlib import suppress
from itertools import accumulate

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.definitions.operations import MAXIMUM, TIMES
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.analysis.orders.label_tables import as_array
from fznmdd.budgets import Allowance, OverBudget
from fznmdd.dp.orders.timed_order import BARRED, TimedOrder
from fznmdd.dp.orders.tour import LARGEST, NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.one_machine.owners import Owners
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Variable

# The cells of the order's costs, and those that all clocks together have tabulated.
MOST_CELLS, MOST_TABULATED = 3_000_000, 60_000_000
BYTES_PER_CELL = 200
MOST_TERMS, MOST_MENTIONS, DEEPEST = 4, 16, 3
CLOCK_WORK = 20_000


class ClockTables:
    """What follows from one clock, and from the item at its position if it has one. Arrays have a
    row for each item or a single one, and a column for each of the clock's `values`."""

    def __init__(self, gaps: Gaps, item: tuple[Term, list[int]], clock: tuple[Term | None, range]):
        self.gaps = gaps
        self.shape = (len(item[1]), len(clock[1]))
        cells = self.shape[0] * self.shape[1]
        allowance = Allowance(1000 * cells + 10**6, BYTES_PER_CELL * cells + 10**6)
        self.tabulation = tabulation = Tabulation(gaps.definitions, allowance, 1, cells)
        tabulation.add_place(self.shape[0])
        tabulation.add_place(self.shape[1])
        with suppress(OverBudget):
            for place, (term, values) in enumerate((item, clock)):
                if term is not None:
                    tabulation.give(term, place, values)
            tabulation.complete()
        gaps.work += CLOCK_WORK + tabulation.work + 2 * cells

    def allowed(self) -> Array:
        allowed = np.ones(self.shape, bool)
        for scope, mask in self.tabulation.allowed.items():
            shape = [size if place in scope else 1 for place, size in enumerate(self.shape)]
            allowed &= np.frombuffer(mask, bool).reshape(shape)
        # A maximum is no less than its operands, even if some of them are unknown.
        definitions, tables = self.gaps.definitions, self.tabulation.tables
        for variable in list(tables)[:MOST_MENTIONS]:
            for each in map(
                definitions.operation, definitions.constraints_on(variable)[:MOST_MENTIONS]
            ):
                if each and each.kind == MAXIMUM and each.result is variable:
                    for table in filter(None, map(tables.get, each.operands)):
                        allowed &= as_array(table, (0, 1)) <= as_array(tables[variable], (0, 1))
        return allowed

    def least(self, factor: int, term: Term, path: tuple[Term, ...] = ()) -> Array | int:
        """A lower bound on a product. The caller sees to it that the product is never large."""
        tabulation, bounds = self.tabulation, self.gaps.bounds(term)
        if (table := tabulation.tables.get(term)) is not None:
            return factor * as_array(table, (0, 1))
        table = (tabulation.lower if factor > 0 else tabulation.upper).get(term)
        found = bounds[factor < 0] if table is None else as_array(table, (0, 1))
        if factor > 0 and len(path) < DEEPEST and term not in path and self.gaps.root.is_open(term):
            for floor in self.floors(term, (*path, term)):  # type: ignore[arg-type]
                found = np.maximum(found, floor)
        return factor * np.clip(found, *bounds)

    def floors(self, variable: Variable, path: tuple[Term, ...]) -> list[Array | int]:
        """What each short inequality, or a product of terms that are not negative, gives it."""
        definitions, bounds = self.gaps.definitions, self.gaps.bounds
        found: list[Array | int] = []
        for operation in map(
            definitions.operation, definitions.constraints_on(variable)[:MOST_MENTIONS]
        ):
            if operation is None or len(operation.operands) > MOST_TERMS:
                continue
            if operation.kind == TIMES and operation.result is variable:
                (low, high), (other_low, other_high) = map(bounds, operation.operands)
                if min(low, other_low) >= 0 and high * other_high <= NEVER:
                    one, other = [self.least(1, each, path) for each in operation.operands]
                    found.append(one * other)
            for terms, limit in inequalities(operation):
                own = sum([factor for factor, term in terms if term is variable])
                if own < 0 and abs(limit) + magnitude(self.gaps, terms) <= NEVER:
                    rest = [self.least(*each, path) for each in terms if each[1] is not variable]
                    found.append(-((limit - sum(rest)) // -own))
        return found


def magnitude(gaps: Gaps, terms: list[tuple[int, Variable]]) -> int:
    return sum([abs(factor) * max(1, *map(abs, gaps.bounds(term))) for factor, term in terms])


class CostReader:
    """Time 0 of the order is the `origin` in the model."""

    def __init__(self, owners: Owners) -> None:
        self.owners = owners
        self.gaps, self.found = owners.gaps, owners.found
        self.durations = self.found.durations
        self.windows = [self.window(place) for place in range(len(self.durations))]
        lengths = (
            [max(self.durations)] * len(self.windows)
            if self.found.is_by_position
            else self.durations
        )
        starts = [low - length for (low, _), length in zip(self.windows, lengths, strict=True)]
        self.origin = 0 if self.found.is_tight else min(starts)
        self.horizon = max([high for _, high in self.windows]) - self.origin

    def window(self, place: int) -> tuple[int, int]:
        """The earliest and the latest end that a clock may show."""
        found, durations = self.found, self.durations
        clock, low, high = found.clocks[place], -NEVER, NEVER
        if clock.term is not None and not clock.is_bound:
            low, high = self.gaps.bounds(clock.term)
            low, high = low - max(clock.offsets), high - min(clock.offsets)
        if found.is_tight and found.is_by_position:
            totals = [list(accumulate(sorted(durations, reverse=each))) for each in (False, True)]
            return max(low, totals[0][place]), min(high, totals[1][place])
        return (
            (max(low, durations[place]), min(high, sum(durations)))
            if found.is_tight
            else (low, high)
        )

    def values(self, place: int) -> range:
        """Those that a clock's term may take, or for a clock without one, its ends."""
        clock, (low, high) = self.found.clocks[place], self.windows[place]
        if clock.term is None:
            return range(low, high + 1)
        least, most = self.gaps.bounds(clock.term)
        most = most if clock.is_bound else min(most, high + max(clock.offsets))
        return range(max(least, low + min(clock.offsets)), most + 1)

    def is_within_limits(self, most_bytes: int) -> bool:
        size, rows = len(self.durations), len(self.found.clocks[0].offsets)
        values = [self.values(place) for place in range(size)]
        cells = [rows * max(0, each.stop - each.start) for each in values]
        terms = [each for own in self.owners.terms for each in own]
        return (
            0 < min(cells) <= max(cells) <= min(MOST_CELLS, most_bytes // BYTES_PER_CELL)
            and sum(cells) <= MOST_TABULATED
            and sum(self.durations) <= self.horizon <= min(MOST_CELLS, most_bytes // 40) // size
            and abs(self.owners.constant) + magnitude(self.gaps, terms) <= NEVER >> 2
            and max([abs(each.start) for each in values]) + abs(self.origin) <= LARGEST
        )

    def read(self) -> TimedOrder:
        size = len(self.durations)
        costs = np.full((size, self.horizon + 1), NEVER)
        for place in range(size):
            self.add_clock(place, costs)
        for item, duration in enumerate(self.durations):
            costs[item, :duration] = NEVER
        floors = np.where((costs < NEVER).any(axis=1), costs.min(axis=1), 0)
        # Each item's least cost goes into the constant, and a huge cost is understated.
        excess = np.where(costs < NEVER, np.minimum(costs - floors[:, None], BARRED - 1), BARRED)
        constant = self.owners.constant + sum(floors.tolist())
        return TimedOrder(self.durations, excess.astype(np.int32), constant, self.precedences())

    def add_clock(self, place: int, costs: Array) -> None:
        """An item's cost at a time is the least over the positions where it could end then."""
        found, values = self.found, self.values(place)
        clock, (low, high) = found.clocks[place], self.windows[place]
        axis = found.permutation.forward if found.permutation and found.is_by_position else None
        item = (axis.terms[place], axis.values) if axis else (0, [0])
        tables = ClockTables(self.gaps, item, (clock.term, values))
        total = sum([tables.least(*each) for each in self.owners.terms[place]])
        cells = np.where(tables.allowed(), total, NEVER)
        if clock.is_bound:
            # The term may take any higher value, and its lowest serves all the ends before.
            cells = np.minimum.accumulate(cells[:, ::-1], axis=1)[:, ::-1]
            shown = range(low + clock.offsets[0], min(high + clock.offsets[0] + 1, values.stop))
            columns = np.arange(len(shown)) + max(shown.start - values.start, -len(shown))
            cells, values = cells[:, np.maximum(columns, 0)], shown
        for row, offset in enumerate(clock.offsets):
            first, last = max(low, values.start - offset), min(high, values.stop - 1 - offset)
            if found.is_tight and axis and place == 0:
                first, last = max(first, self.durations[row]), min(last, self.durations[row])
            if first <= last:
                own = costs[row if axis else place, first - self.origin : last + 1 - self.origin]
                np.minimum(own, cells[row, first + offset - values.start :][: len(own)], out=own)

    def precedences(self) -> list[tuple[int, int]]:
        """An item that ends no sooner than another comes after it, since they do not overlap."""
        ends = {}
        for item, clock in enumerate([] if self.found.is_by_position else self.found.clocks):
            if not clock.is_bound and (point := self.gaps.points.get(clock.term)):
                ends[point[0]] = (item, point[1] - clock.offsets[0])
        return [
            (ends[earlier][0], ends[later][0])
            for (earlier, later), lag in self.gaps.lags.items()
            if earlier in ends and later in ends and lag + ends[later][1] - ends[earlier][1] >= 0
        ]
