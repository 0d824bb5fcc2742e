"""Checking a solution's floats, as they are printed, against the constraints of the file."""

from __future__ import annotations

from fznmdd.model.terms import FloatVariable
from fznmdd.presolve.decimals.constants import is_infinite
from fznmdd.presolve.decimals.relations import FloatComparison, FloatMembership, Function, value_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container
    from typing import Any

    from fznmdd.presolve.decimals.relations import FloatRelation

# A constraint may be off by this much of its largest term, or of its largest coefficient of a
# continuous variable.
TOLERANCE = 1e-6
# A strict comparison must hold strictly, unless its terms are so large that this much of them,
# which is their rounding, hides its margin.
ROUNDING, SMALLEST_MARGIN = 1e-14, 1e-7


def number(term: Any) -> float:
    return float(term.value if isinstance(term, FloatVariable) else term)


def is_near(value: float, target: float, size: float = 1.0) -> bool:
    return abs(value - target) <= TOLERANCE * max(size, abs(target))


class Check:
    """Of one relation. `truths` has the values of its Boolean on which the model relies."""

    def __init__(
        self, relation: FloatRelation, truths: Container[bool], continuous: Container[FloatVariable]
    ) -> None:
        self.relation = relation
        self.truths = truths
        if isinstance(relation, FloatComparison):
            self.terms = [(float(weight), term) for term, weight in relation.weights.items()]
            self.least_size = max([abs(a) for a, x in self.terms if x in continuous], default=0.0)

    def holds(self) -> bool:
        relation = self.relation
        if isinstance(relation, Function):
            return function_holds(relation)
        assert isinstance(relation, (FloatComparison, FloatMembership))
        truth = bool(value_of(relation.control))
        if truth not in self.truths:
            return True
        if isinstance(relation, FloatMembership):
            return membership_holds(relation, truth)
        terms = [weight * number(term) for weight, term in self.terms]
        total, size = sum(terms), max([self.least_size, *map(abs, terms)])
        if relation.relation in ("eq", "ne"):
            is_strict, excess = (relation.relation == "ne") == truth, abs(total)
            excess = -excess if is_strict else excess
        else:
            is_strict, excess = (relation.relation == "lt") == truth, total if truth else -total
        if is_strict and ROUNDING * size <= SMALLEST_MARGIN * self.least_size:
            return excess < 0
        return excess <= TOLERANCE * size


def membership_holds(membership: FloatMembership, truth: bool) -> bool:
    value, ranges = number(membership.term), membership.ranges
    if any([low <= value <= high for low, high in ranges]) == truth:
        return True
    edges = [edge for each in ranges for edge in each if not is_infinite(edge)]
    return any([is_near(value, edge) for edge in edges])


def function_holds(function: Function) -> bool:
    result = number(function.result)
    if function.name not in ("float_times", "float_div"):
        return is_near(result, float(function.value()))
    left, right = map(number, function.arguments)
    if function.name == "float_div":
        left, result = result, left
        if not right:
            return False
    return is_near(left * right, result, max(1.0, abs(left), abs(right)))
