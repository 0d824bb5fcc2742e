"""A linear program with integer data, and the exact bound that any multipliers give it."""

from __future__ import annotations

from fznmdd.dp.programs.program import UNLIMITED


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
        the rows hold. The duals are rounded, and one that is of no use counts as 0."""
        weights = {column: scale * cost for column, cost in self.costs.items()}
        constant = scale * self.constant
        for row, (low, high), dual in zip(self.rows, self.limits, duals, strict=True):
            if abs(dual) < UNLIMITED and (multiplier := round(scale * dual)):
                limit = low if multiplier > 0 else high
                if abs(limit) < UNLIMITED:
                    constant += multiplier * limit
                    for column, entry in row.items():
                        weights[column] = weights.get(column, 0) - multiplier * entry
        return weights, constant
