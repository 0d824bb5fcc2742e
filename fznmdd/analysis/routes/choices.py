"""The variables that choose arcs or vehicles, and everything that one of them determines."""

from __future__ import annotations

from contextlib import suppress
from itertools import accumulate

import numpy as np

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.budgets import Allowance, OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.root import Root
    from fznmdd.dp.routes.fleet import Flags
    from fznmdd.search.task import Hint

MOST_WORK = 1_000_000_000


class Choices:
    """Each term has a place in a tabulation, with a label for each of its `values`.

    A *condition* says that one term has one value. Conditions are numbered place after place, and
    `first` has the first number of each place.
    """

    def __init__(
        self,
        root: Root,
        terms: Sequence[Term],
        values: Sequence[Sequence[int]],
        most_bytes: int,
        reach: int = 0,
    ) -> None:
        self.root = root
        self.definitions = definitions_of(root)
        self.terms = terms
        self.values = values
        self.first = [0, *accumulate(map(len, values))]
        self.count = self.first[-1]
        self.allowance = Allowance(MOST_WORK, most_bytes)
        self.tabulation = tabulation = Tabulation(self.definitions, self.allowance, reach, 2**27)
        self.tables = tabulation.tables
        for own in values:
            tabulation.add_place(len(own))
        with suppress(OverBudget):
            for place, term in enumerate(terms):
                tabulation.give(term, place, values[place])
            tabulation.run()
        self.place_of = np.repeat(np.arange(len(terms), dtype=np.int32), np.diff(self.first))

    def possible(self) -> Flags:
        """By condition, whether nothing has ruled it out."""
        found = np.ones(self.count, bool)
        for (place, *others), mask in self.tabulation.allowed.items():
            if not others:
                found[self.first[place] : self.first[place + 1]] = np.frombuffer(mask, bool)
        return found

    def conditions_where(self, table: Table, value: int) -> list[int]:
        labels = np.flatnonzero(np.frombuffer(table.cells, np.int64) == value)
        conditions: list[int] = (labels + self.first[table.last]).tolist()
        return conditions

    def hint(self, condition: int) -> Hint:
        place = int(self.place_of[condition])
        value = self.values[place][condition - self.first[place]]
        return self.root.view(self.terms[place]), value, value
