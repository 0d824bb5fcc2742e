"""The arcs of a tour that has only ranks: `rank[b] == rank[a] + 1` says that b follows a.

Each such Boolean is a function of a's successor, though the model has no variable for that. So the
ranks read as a circuit, through one more node that stands before the first item and after the last.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import COMPARE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.analysis.orders.label_tables import Given
    from fznmdd.analysis.orders.permutations import Axis
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Variable


class RankArcs:
    """`allowed` says which node may follow which. `known` has each Boolean, with the node whose
    successor decides it, and its value for each successor."""

    def __init__(self, root: Root, ranks: Axis) -> None:
        self.definitions = definitions_of(root)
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
        self.known: list[Given] = []
        self.used: set[int] = set()  # the constraints that define them
        self.pairs = 0  # how many of those compare two open ranks
        if ranks.values[-1] == self.ranks[-1]:
            numbers = map(self.definitions.constraints_on, self.items)
            for number in sorted({number for each in numbers for number in each}):
                self.read(number)

    def givens(self) -> list[Given]:
        """What a tabulation starts from. Giving the constant 1 rules out the other successors."""
        return [(1, node, row) for node, row in enumerate((1 * self.allowed).tolist())] + self.known

    def read(self, number: int) -> None:
        comparison = self.definitions.operation(number)
        if comparison is None or comparison.kind != COMPARE or comparison.relation == AT_MOST:
            return
        if (arc := self.arc_of(comparison)) is None:
            return
        is_equal = int(comparison.relation == EQUAL)
        holds = [1 - is_equal] * len(self.allowed)
        holds[arc[1]] = is_equal
        if comparison.is_required():
            self.allowed[arc[0]] &= np.array(holds, bool)
        elif not comparison.is_implied or self.is_only_wanted(comparison.result, number):
            self.known.append((comparison.result, arc[0], holds))
            self.used.add(number)
            self.pairs += len(comparison.operands) == 2

    def arc_of(self, comparison: Operation) -> tuple[int, int] | None:
        """The arc that is taken exactly when the two sides are equal."""
        items = [self.items.get(term, -1) for term in comparison.operands]
        signs, rest = comparison.coefficients, comparison.constant
        if -1 in items:
            return None
        if signs in ([1, -1], [-1, 1]) and abs(rest) == 1:
            return (items[1], items[0]) if signs[0] == rest else (items[0], items[1])
        # No item has a rank beyond the ends, though the depot stands next to such a rank.
        if signs not in ([1], [-1]) or (rank := signs[0] * rest) not in self.ranks:
            return None
        if rank + 1 in self.holders:
            return items[0], self.holders[rank + 1]
        return (self.holders[rank - 1], items[0]) if rank - 1 in self.holders else None

    def is_only_wanted(self, control: Variable, definition: int) -> bool:
        """Whether nothing needs it to be false. Making it true wherever it can be then changes
        neither a solution's path nor its objective."""
        for number in set(self.definitions.constraints_on(control)) - {definition}:
            use = self.definitions.operation(number)
            is_limit = use is not None and use.is_required() and use.relation == AT_MOST
            if not is_limit or use.coefficient_of(control) > 0:
                return False
        return control is not self.definitions.root.model.objective
