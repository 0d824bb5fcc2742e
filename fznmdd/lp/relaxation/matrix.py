"""The rows of a relaxation as flat arrays, both exactly and in floating point."""

from __future__ import annotations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from numpy.typing import NDArray

    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.whole_rows import WholeRow

    Flags = NDArray[np.bool_]
    Integers = NDArray[np.int64]
    # Python's own integers, which cannot overflow.
    Wholes = NDArray[Any]

BY_ENTRY = ("column_of", "wholes", "floats")
BY_ROW = ("lengths", "lows", "highs", "whole_lows", "whole_highs", "units")


def wholes(numbers: Sequence[int]) -> Wholes:
    return np.array(numbers, dtype=object)


def ratio(number: int, divisor: int) -> float:
    """The quotient, or an infinity if floating point has no such number."""
    if number.bit_length() - divisor.bit_length() < 1000:
        return number / divisor
    return np.inf if number > 0 else -np.inf


class Matrix:
    """By entry, row after row: `row_of`, `column_of`, `wholes` and `floats`. By row: the limits,
    and `units`, the factor from wholes to floats. A missing limit is infinite as a float."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.rows: list[WholeRow] = []
        self.column_of: Integers = np.zeros(0, np.int64)
        self.row_of, self.lengths = self.column_of, self.column_of
        self.floats: Floats = np.zeros(0)
        self.lows = self.highs = self.units = self.floats
        self.wholes = self.whole_lows = self.whole_highs = wholes([])

    def add(self, rows: list[WholeRow]) -> None:
        added: dict[str, list[Any]] = {
            "column_of": [column for row in rows for column in row.entries],
            "wholes": [entry for row in rows for entry in row.entries.values()],
            "floats": [entry / row.divisor for row in rows for entry in row.entries.values()],
            "lengths": [len(row.entries) for row in rows],
            "lows": [-np.inf if row.low is None else ratio(row.low, row.divisor) for row in rows],
            "highs": [np.inf if row.high is None else ratio(row.high, row.divisor) for row in rows],
            "whole_lows": [row.low or 0 for row in rows],
            "whole_highs": [row.high or 0 for row in rows],
            "units": [1 / row.divisor for row in rows],
        }
        for name, items in added.items():
            old = getattr(self, name)
            setattr(self, name, np.concatenate([old, np.array(items, dtype=old.dtype)]))
        self.rows += rows
        self.row_of = np.repeat(np.arange(len(self.rows)), self.lengths)

    def keep(self, is_kept: Flags) -> None:
        for names, mask in ((BY_ENTRY, is_kept[self.row_of]), (BY_ROW, is_kept)):
            for name in names:
                setattr(self, name, getattr(self, name)[mask])
        self.rows = [row for row, kept in zip(self.rows, is_kept.tolist(), strict=True) if kept]
        self.row_of = np.repeat(np.arange(len(self.rows)), self.lengths)

    def starts(self) -> Integers:
        """Where each row's entries start, and where the last one's end."""
        return np.concatenate([np.zeros(1, np.int64), np.cumsum(self.lengths)])

    def by_row(self, values: Floats) -> Floats:
        """The sum over each row, of a value for each entry."""
        return np.bincount(self.row_of, values, len(self.rows)).astype(float)

    def activities(self, point: Floats) -> Floats:
        return self.by_row(self.floats * point[self.column_of])

    def combined(self, multipliers: Wholes, is_used: Flags) -> Wholes:
        """By column, the exact sum of the used rows times their multipliers."""
        places = np.flatnonzero(is_used[self.row_of])
        totals = np.zeros(self.width, dtype=object)
        products = multipliers[self.row_of[places]] * self.wholes[places]
        np.add.at(totals, self.column_of[places], products)
        return totals
