"""Bounds from a polynomial in one variable, which FlatZinc has split into products and sums.

Beyond Cauchy's bound on its roots, a polynomial has the sign of its highest term.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil

from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Variable
    from fznmdd.presolve.inference import Inference, Terms

    Polynomial = dict[int, Any]  # a coefficient for each degree

HIGHEST_DEGREE = 16


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for degree, a in left.items():
        for other, b in right.items():
            product[degree + other] = product.get(degree + other, 0) + a * b
    return product


class Polynomials:
    """The variables that are polynomials in one, the `base`."""

    def __init__(self, inference: Inference, base: Variable) -> None:
        self.inference = inference
        self.base = base
        self.known: dict[Variable, Polynomial] = {base: {1: 1}}
        self.reached = [base]

    def of(self, term: Any) -> Polynomial | None:
        low, high = self.inference.range_of(term)
        return {0: low} if low == high else self.known.get(term)

    def narrow_base(self) -> None:
        problem = self.inference.problem
        for variable in self.reached:
            self.limit(self.known[variable], *self.inference.range_of(variable))
            for number in problem.constraints_on(variable):
                self.inference.steps.take(4)
                constraint = problem.model.constraints[number]
                comparison = problem.comparison(number)
                if comparison is None:
                    self.read_function(constraint.name, constraint.arguments)
                elif (demand := self.inference.demand(comparison)) and demand[1] <= demand[2]:
                    self.read_sum(*demand)

    def define(self, term: Any, polynomial: Polynomial) -> None:
        if max(polynomial, default=0) > HIGHEST_DEGREE:
            return
        if (other := self.of(term)) is not None:
            degrees = polynomial.keys() | other.keys()
            self.limit({n: polynomial.get(n, 0) - other.get(n, 0) for n in degrees}, 0, 0)
        else:
            self.known[term] = polynomial
            self.reached.append(term)

    def read_function(self, name: str, arguments: tuple[Any, ...]) -> None:
        if name in ("int_times", "int_pow", "int_pow_fixed"):
            left, right = self.of(arguments[0]), self.of(arguments[1])
            if left is not None and right is not None and name == "int_times":
                self.define(arguments[2], times(left, right))
            elif left is not None and right and list(right) == [0]:
                if right[0] in range(HIGHEST_DEGREE):
                    power: Polynomial = {0: 1}
                    for _ in range(int(right[0])):
                        power = times(power, left)
                    self.define(arguments[2], power)

    def read_sum(self, terms: Terms, low: float, high: float) -> None:
        total: Polynomial = {}
        others = []
        for a, term in terms:
            polynomial = self.of(term)
            if polynomial is None:
                others.append((a, term))
            for degree, b in (polynomial or {}).items():
                total[degree] = total.get(degree, 0) + a * b
        if len(others) == 1 and low == high:
            rest = {**total, 0: total.get(0, 0) - low}
            self.define(others[0][1], times(rest, {0: Fraction(-1, others[0][0])}))
        for a, term in others:
            ends = self.inference.range_of(term)
            low, high = low - a * ends[a > 0], high - a * ends[a < 0]
        self.limit(total, low, high)

    def limit(self, polynomial: Polynomial, low: float, high: float) -> None:
        """Narrow the base, given that a polynomial lies within limits."""
        top = max([degree for degree, a in polynomial.items() if a], default=0)
        for sign, limit in ((1, high), (-1, low)) if top > 1 else ():
            if abs(limit) == INFINITY:
                continue
            rest = {**polynomial, 0: polynomial.get(0, 0) - limit, top: 0}
            reach = 1 + ceil(Fraction(max(map(abs, rest.values()))) / abs(polynomial[top]))
            if sign * polynomial[top] > 0:
                self.inference.narrow(self.base, -INFINITY, reach)
            if sign * polynomial[top] * (-1) ** top > 0:
                self.inference.narrow(self.base, -reach, INFINITY)
