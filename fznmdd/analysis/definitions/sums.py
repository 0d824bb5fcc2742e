"""The variables of a tabulation as separable functions, which also covers its long sums."""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable
from fznmdd.budgets import BYTES_PER_CELL, CELL_WORK, TABLE_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.definitions import separable, tables
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.budgets import Allowance
    from fznmdd.model.terms import Variable


class SeparableFunctions:
    """`known` has the variables that equal a function. `bounds` has, for some others and each sign,
    a function with `sign * function <= sign * variable`. Every method may raise OverBudget."""

    def __init__(self, root: Root, allowance: Allowance) -> None:
        self.root = root
        self.allowance = allowance
        self.known: dict[Variable, Separable] = {}
        self.bounds: dict[Variable, dict[int, Separable]] = {}
        self.lists: dict[tuple[bytes, int], separable.Table] = {}  # equal tables are one list

    def converted(self, table: tables.Table) -> Separable:
        rows = self.lists.get((table.cells, table.columns))
        if rows is None:
            cells, columns = table.rows * table.columns, table.columns
            self.allowance.spend(TABLE_WORK + CELL_WORK * cells, BYTES_PER_CELL * cells)
            values = table.values()
            rows = [values[start : start + columns] for start in range(0, cells, columns)]
            self.lists[table.cells, columns] = rows
        self.allowance.spend(TABLE_WORK)
        return Separable({table.last: rows})

    def function_of(self, term: Term) -> Separable | None:
        function = None if isinstance(term, int) else self.known.get(term)
        if function is None and not self.root.is_open(term):
            return Separable(None, self.root.fixed_value(term))
        return function

    def bound(self, term: Term, sign: int) -> Separable:
        """A function that the term is at least, or for the sign -1 at most. The term's own function
        is the best, and an end of its domain the last resort."""
        function = self.function_of(term)
        if function is None and not isinstance(term, int):
            function = self.bounds.get(term, {}).get(sign)
        end = self.root.low if sign > 0 else self.root.high
        return function or Separable(None, end(self.root.view(term)))

    def least_sum(self, terms: Iterable[tuple[int, Term]], constant: int) -> Separable:
        """A lower bound on a weighted sum and a constant. It is exact if all terms are known."""
        total = Separable(None, constant)
        for coefficient, term in terms:
            function = self.bound(term, 1 if coefficient > 0 else -1)
            cells = function.cells()
            work = 2 * TABLE_WORK * len(function.tables) + 3 * CELL_WORK * cells
            self.allowance.spend(work, BYTES_PER_CELL * cells)
            total.add(function, coefficient)
        return total
