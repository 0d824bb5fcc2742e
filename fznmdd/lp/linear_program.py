"""A linear program with integer data."""

from __future__ import annotations


class Equalities:
    """Whether two variables are equal, for some pairs of them. `tests` has that for each pair, the
    lower number first, as weighted columns and a constant. `values` has each variable's domain."""

    def __init__(self) -> None:
        self.tests: dict[tuple[int, int], tuple[dict[int, int], int]] = {}
        self.values: dict[int, list[int]] = {}


class LinearProgram:
    """Minimise `constant + costs . x`, with each column and each row within its (low, high)."""

    def __init__(self) -> None:
        self.columns: list[tuple[int, int]] = []
        self.rows: list[dict[int, int]] = []
        self.limits: list[tuple[int, int]] = []
        self.costs: dict[int, int] = {}
        self.constant = 0
        self.nonzeros = 0
        self.equalities = Equalities()

    def add_column(self, low: int, high: int) -> int:
        self.columns.append((low, high))
        return len(self.columns) - 1

    def add_row(self, entries: dict[int, int], low: int, high: int) -> None:
        self.rows.append(entries)
        self.limits.append((low, high))
        self.nonzeros += len(entries)
