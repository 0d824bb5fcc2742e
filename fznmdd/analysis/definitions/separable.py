"""Functions along an array, as tables.

A *table* belongs to one layer. It has a single row, indexed by the layer's label, or a row for each
label of the layer before. A *separable* function is a constant plus a table for some of the layers.
"""

from __future__ import annotations

from fznmdd.budgets import CELL_WORK, TABLE_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Table = list[list[int]]


def collapsed(table: Table) -> Table:
    """One row, if the label before makes no difference."""
    first = table[0]
    return [first] if all([row == first for row in table]) else table


def combine(function: Callable[..., int], *tables: Table) -> Table:
    """Apply a function cell by cell, to tables of one layer."""
    height = max([len(table) for table in tables])
    stretched = [table if len(table) == height else table * height for table in tables]
    return [list(map(function, *rows)) for rows in zip(*stretched, strict=True)]


def least(table: Table) -> int:
    return min(map(min, table))


def most(table: Table) -> int:
    return max(map(max, table))


def scaled(table: Table, factor: int, shift: int = 0) -> Table:
    if factor == 1 and shift == 0:
        return table
    return [[factor * cell + shift for cell in row] for row in table]


class Separable:
    __slots__ = ("constant", "tables")

    def __init__(self, tables: dict[int, Table] | None = None, constant: int = 0) -> None:
        self.tables = tables or {}
        self.constant = constant

    def add(self, other: Separable, factor: int) -> None:
        self.constant += factor * other.constant
        for layer, table in other.tables.items():
            own = self.tables.get(layer)
            if own is None:
                self.tables[layer] = scaled(table, factor)
                continue
            total = collapsed(combine(lambda left, right: left + factor * right, own, table))
            if least(total) == most(total):
                self.constant += total[0][0]
                del self.tables[layer]
            else:
                self.tables[layer] = total

    def times(self, factor: int) -> Separable:
        product = Separable()
        product.add(self, factor)
        return product

    def grounded(self) -> Separable:
        """The same function, with each table's least cell at zero and the layers in order.

        Huge tables can cancel each other. In this form they cannot, so `extremes` also bounds every
        cell and every partial sum, which is what 64-bit code needs. And equal sums look equal.
        """
        function = Separable(None, self.constant)
        for layer, table in sorted(self.tables.items()):
            lowest = least(table)
            function.tables[layer] = scaled(table, 1, -lowest)
            function.constant += lowest
        return function

    def cells(self) -> int:
        return sum([len(table) * len(table[0]) for table in self.tables.values()])

    def work(self, passes: int) -> int:
        """What it takes to go through all the cells so many times."""
        return passes * (TABLE_WORK * len(self.tables) + CELL_WORK * self.cells())

    def first_layer(self) -> int:
        """The first layer that it reads, which may be the one before its first table."""
        return min([layer - (len(table) > 1) for layer, table in self.tables.items()])

    def is_unary(self) -> bool:
        return all([len(table) == 1 for table in self.tables.values()])

    def is_local(self) -> bool:
        """Whether it reads no more than two neighbouring layers."""
        return not self.tables or max(self.tables) - self.first_layer() <= 1

    def counts_neighbours(self) -> bool:
        """Whether it counts the same thing at two layers, like a window of length two."""
        weights = [sorted(set(table[0])) for table in self.tables.values()]
        if len(weights) != 2 or not self.is_unary() or weights[0] != weights[1]:
            return False
        first, second = [table[0] for table in self.tables.values()]
        return len(first) != len(second) or first == second

    def as_table(self, layer: int, labels: int) -> Table:
        """A local function that reads nothing after this layer, nor before the previous one."""
        table = scaled(self.tables.get(layer) or [[0] * labels], 1, self.constant)
        before = self.tables.get(layer - 1)
        if before is None:
            return table
        rows = table if len(table) > 1 else table * len(before[0])
        return [[cell + shift for cell in row] for row, shift in zip(rows, before[0], strict=True)]

    def extremes(self) -> tuple[int, int]:
        tables = self.tables.values()
        return self.constant + sum(map(least, tables)), self.constant + sum(map(most, tables))
