"""A long sum, such as the objective, with its partial sums opened up."""

from __future__ import annotations

from fznmdd.analysis.orders.tables import AT_MOST, EQUAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable
    from typing import Any

    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable

# A variable in more constraints than this is not just a name for a sum.
MOST_MENTIONS = 8


class OpenedSum:
    """The terms that it was made from add up to at least `constant` plus `terms`."""

    def __init__(
        self,
        root: Root,
        terms: Iterable[tuple[int, Any]],
        atoms: Container[Variable],
        used: Iterable[int] = (),
    ) -> None:
        """`atoms` are never opened up, and the constraints in `used` open nothing."""
        self.root = root
        self.constant = 0
        self.terms: dict[Variable, int] = {}
        self.used = set(used)
        waiting = list(terms)
        while waiting:
            coefficient, term = waiting.pop()
            if not root.is_open(term):
                self.constant += coefficient * root.fixed_value(term)
            elif term in atoms or (parts := self.open_up(coefficient, term)) is None:
                self.terms[term] = self.terms.get(term, 0) + coefficient
            else:
                waiting += parts
        self.terms = {term: factor for term, factor in self.terms.items() if factor}

    def open_up(self, coefficient: int, variable: Variable) -> list[tuple[int, Any]] | None:
        """Replace a variable by a sum that it equals, or that bounds it on the side that counts."""
        problem = self.root.problem
        if problem.occurrences().count(variable) > MOST_MENTIONS:
            return None
        numbers = [each for each in problem.occurrences().of(variable) if each not in self.used]
        found = []
        for number in numbers:
            comparison = problem.comparison(number)
            if comparison is None or comparison.control is not True or numbers.count(number) > 1:
                continue
            pairs = list(zip(comparison.coefficients, comparison.terms, strict=True))
            own = sum([factor for factor, term in pairs if term is variable])
            others = [(factor, term) for factor, term in pairs if term is not variable]
            is_bound = comparison.relation == AT_MOST and own * coefficient < 0
            if own == 0 or coefficient % own:
                continue
            if comparison.relation == EQUAL or (is_bound and len(numbers) == 1):
                # A variable is more likely the result of a sum if it stands alone on its side.
                is_result = all([factor * own < 0 for factor, _ in others])
                ratio = coefficient // own
                parts = [(-ratio * factor, term) for factor, term in others]
                found.append((is_result, number, [*parts, (ratio * comparison.constant, 1)]))
        results = [each for each in found if each[0]]
        if len(results or found) != 1 or (not results and len(numbers) > 1 and not self.is_first()):
            return None
        _, number, parts = (results or found)[0]
        self.used.add(number)
        return parts

    def is_first(self) -> bool:
        return not self.used


def objective_sum(root: Root, atoms: Container[Variable]) -> OpenedSum:
    """What search minimises: the objective, its negation, or nothing."""
    sign = {"minimize": 1, "maximize": -1, "satisfy": 0}[root.model.goal]
    return OpenedSum(root, [(sign, root.model.objective)] if sign else [], atoms)
