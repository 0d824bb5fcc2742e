"""The arcs of a tour that has only ranks: `rank[b] == rank[a] + 1` says that b follows a.

Each such Boolean is a function of a's successor, though the model has no variable for that. So the
ranks read as a circuit, through one more node that stands before the first item and after the last.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.orders.tables import AT_MOST, EQUAL, Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.orders.permutations import Axis
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Variable


class RankArcs:
    """`allowed` says which node may follow which, and `known` has a table for each Boolean."""

    def __init__(self, root: Root, ranks: Axis) -> None:
        self.root = root
        count = len(ranks.terms)
        self.ranks = range(ranks.values[0], ranks.values[0] + count)
        domains = [set(root.values(view)) for view in root.views(ranks.terms)]
        places = np.zeros((count + 1, count + 2), bool)
        places[:count, 1:-1] = [[value in domain for value in ranks.values] for domain in domains]
        places[count, [0, -1]] = True
        self.allowed: Array = (places[:, :-1] @ places[:, 1:].T) & ~np.eye(count + 1, dtype=bool)
        self.items = {term: item for item, term in enumerate(ranks.terms) if root.is_open(term)}
        # The node that is known to have a rank, where there is one.
        self.holders = {self.ranks[0] - 1: count, self.ranks[-1] + 1: count}
        self.holders |= {min(each): item for item, each in enumerate(domains) if len(each) == 1}
        self.known: dict[Variable, Table] = {}
        self.used: set[int] = set()  # the constraints that define them
        self.pairs = 0  # how many of those compare two open ranks
        if ranks.values[-1] == self.ranks[-1]:
            occurrences = root.problem.occurrences()
            for number in sorted({each for term in self.items for each in occurrences.of(term)}):
                self.read(number)

    def read(self, number: int) -> None:
        comparison = self.root.problem.comparison(number)
        if comparison is None or comparison.relation == AT_MOST:
            return
        control, is_equal = comparison.control, comparison.relation == EQUAL
        if (arc := self.arc_of(comparison)) is None:
            return
        if not self.root.is_open(control):
            holds = bool(self.root.fixed_value(control))
            if holds == is_equal and (holds or comparison.is_equivalence):
                self.allowed[arc[0]] &= np.arange(len(self.allowed)) == arc[1]
            elif holds or comparison.is_equivalence:
                self.allowed[arc] = False
        elif comparison.is_equivalence or self.is_only_wanted(control, number):
            values = np.full(len(self.allowed), int(not is_equal))
            values[arc[1]] = is_equal
            self.known.setdefault(control, Table((arc[0],), values, 1))
            self.used.add(number)
            self.pairs += sum(map(self.root.is_open, comparison.terms)) == 2

    def arc_of(self, comparison: Any) -> tuple[int, int] | None:
        """The arc that is taken exactly when the two sides are equal."""
        rest, signs = comparison.constant, {}
        for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
            if not self.root.is_open(term):
                rest -= coefficient * self.root.fixed_value(term)
            elif term not in self.items or abs(coefficient) != 1 or coefficient in signs:
                return None
            else:
                signs[coefficient] = self.items[term]
        if len(signs) == 2:
            return (signs[-rest], signs[rest]) if abs(rest) == 1 else None
        for sign, item in signs.items():
            # No item has a rank beyond the ends, though the depot stands next to such a rank.
            if (rank := sign * rest) not in self.ranks:
                return None
            if (follower := self.holders.get(rank + 1)) is not None:
                return item, follower
            if (leader := self.holders.get(rank - 1)) is not None:
                return leader, item
        return None

    def is_only_wanted(self, control: Variable, definition: int) -> bool:
        """Whether nothing needs it to be false, so that it may as well be true wherever it can."""
        model = self.root.model
        for number in self.root.problem.occurrences().of(control):
            constraint = model.constraints[number]
            if number != definition and (
                constraint.name != "bool_clause" or control in constraint.arguments[1]
            ):
                return False
        return control is not model.objective
