"""Tabulating what a permutation's variables determine, and viewing the tables as NumPy arrays.

Two spellings of a cost or a delay give the same table. Each variable of the permutation has a
*place* in the tabulation, and a table's *scope* is the one or two places that it reads.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.budgets import Allowance, OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Scope, Table
    from fznmdd.analysis.orders.permutations import Axis
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import Array

    # A term, a place, and the term's value for each label of that place.
    Given = tuple[Term, int, list[int]]

MOST_WORK = 500_000_000


class LabelTables:
    """Each place has `size` labels. If it `has_pairs`, a table may read two neighbouring places.
    The entries of a table for labels that are not `allowed` are arbitrary."""

    def __init__(
        self, root: Root, size: int, has_pairs: bool, givens: Iterable[Given], most_bytes: int
    ) -> None:
        self.root = root
        self.definitions = definitions_of(root)
        self.size = size
        self.has_pairs = has_pairs
        self.allowance = Allowance(MOST_WORK, most_bytes)
        self.tabulation = Tabulation(self.definitions, self.allowance, has_pairs, size * size)
        self.known = self.tabulation.tables
        self.places: set[int] = set()  # those that the model has variables for
        for _ in range(2 * size):
            self.tabulation.add_place(size)
        with suppress(OverBudget):
            for term, place, values in givens:
                self.places.add(place)
                self.tabulation.give(term, place, values)
            self.tabulation.run()

    def allowed(self, scope: Scope) -> Array:
        """Which labels, or pairs of labels, no constraint has ruled out."""
        shape, mask = (self.size,) * len(scope), self.tabulation.allowed.get(scope)
        return np.ones(shape, bool) if mask is None else np.frombuffer(mask, bool).reshape(shape)

    def bounds(self, term: Term) -> tuple[int, int]:
        view = self.root.view(term)
        return self.root.low(view), self.root.high(view)


def givens_of(axis: Axis | None, first_place: int = 0) -> list[Given]:
    if axis is None:
        return []
    return [(term, place, axis.values) for place, term in enumerate(axis.terms, first_place)]


def as_array(table: Table, scope: Scope = ()) -> Array:
    """A read-only view, which is shaped to broadcast over a wider scope if one is given."""
    values = np.frombuffer(table.cells, np.int64)
    if table.first < table.last:
        return values.reshape(table.rows, table.columns)
    return values[:, None] if scope and table.last < scope[-1] else values


def magnitude(table: Table) -> int:
    return max(1, -table.low, table.high)
