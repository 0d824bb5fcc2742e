"""A linear program with integer data, and the exact bound that any multipliers give it."""

from __future__ import annotations

from fznmdd.lp.duals import RowCombination


class LinearProgram:
    """Minimise `constant + costs . x`, with each column and each row within its (low, high)."""

    def __init__(self) -> None:
        self.columns: list[tuple[int, int]] = []
        self.rows: list[dict[int, int]] = []
        self.limits: list[tuple[int, int]] = []
        self.costs: dict[int, int] = {}
        self.constant = 0
        self.nonzeros = 0

    def add_column(self, low: int, high: int) -> int:
        self.columns.append((low, high))
        return len(self.columns) - 1

    def add_row(self, entries: dict[int, int], low: int, high: int) -> None:
        self.rows.append(entries)
        self.limits.append((low, high))
        self.nonzeros += len(entries)

    def reduced(self, duals: list[float], scale: int) -> tuple[dict[int, int], int]:
        """Weights and a constant such that `scale * objective >= constant + weights . x` wherever
        the rows hold."""
        combination = RowCombination(duals, self.limits, scale)
        weights = {column: scale * cost for column, cost in self.costs.items()}
        for row, multiplier in zip(self.rows, combination.multipliers, strict=True):
            for column, entry in row.items() if multiplier else ():
                weights[column] = weights.get(column, 0) - multiplier * entry
        return weights, scale * self.constant + combination.least
