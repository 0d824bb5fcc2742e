"""A long sum, such as the objective, with its partial sums opened up."""

from __future__ import annotations

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL
from fznmdd.analysis.definitions.graph import definitions_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterable

    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable

# A variable in more constraints than this is not just a name for a sum.
MOST_MENTIONS = 8


class OpenedSum:
    """The terms that it was made from add up to at least `constant` plus `terms`."""

    def __init__(
        self, root: Root, terms: Iterable[tuple[int, Term]], atoms: Container[Variable]
    ) -> None:
        """The `atoms` are never opened up."""
        self.definitions = definitions_of(root)
        self.constant = 0
        self.terms: dict[Variable, int] = {}
        self.used: set[int] = set()  # the constraints that opened something
        waiting = list(terms)
        while waiting:
            coefficient, term = waiting.pop()
            if isinstance(term, int) or not root.is_open(term):
                self.constant += coefficient * root.fixed_value(term)
            elif term in atoms or (parts := self.open_up(coefficient, term)) is None:
                self.terms[term] = self.terms.get(term, 0) + coefficient
            else:
                waiting += parts
        self.terms = {term: factor for term, factor in self.terms.items() if factor}

    def open_up(self, coefficient: int, variable: Variable) -> list[tuple[int, Term]] | None:
        """Replace a variable by a sum that it equals, or that bounds it on the side that counts."""
        numbers = self.definitions.constraints_on(variable)
        if len(numbers) > MOST_MENTIONS:
            return None
        numbers = [number for number in numbers if number not in self.used]
        results: list[tuple[int, Operation]] = []
        others: list[tuple[int, Operation]] = []
        for number in numbers:
            total = self.definitions.operation(number)
            own = total.coefficient_of(variable) if total and total.is_required() else 0
            if own == 0 or coefficient % own:
                continue
            is_bound = total.relation == AT_MOST and own * coefficient < 0
            if total.relation == EQUAL or (is_bound and len(numbers) == 1):
                # A variable is more likely the result of a sum if it stands alone on its side.
                is_result = sum([factor * own > 0 for factor in total.coefficients]) == 1
                (results if is_result else others).append((number, total))
        found = results or (others if len(numbers) == 1 or not self.used else [])
        if len(found) != 1:
            return None
        number, total = found[0]
        self.used.add(number)
        ratio, solved = coefficient // total.coefficient_of(variable), total.solved_for(variable)
        parts = zip(solved.coefficients, solved.operands, strict=True)
        return [*[(-ratio * factor, term) for factor, term in parts], (ratio * solved.constant, 1)]


def objective_sum(root: Root, atoms: Container[Variable]) -> OpenedSum:
    """What search minimises: the objective, its negation, or nothing."""
    sign = {"minimize": 1, "maximize": -1, "satisfy": 0}[root.model.goal]
    return OpenedSum(root, [(sign, root.model.objective)] if sign else [], atoms)
