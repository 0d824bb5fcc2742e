"""The value of a float, as a sum over integer variables with exact fractions for weights."""

from __future__ import annotations

from fractions import Fraction
from math import gcd, lcm

from fznmdd.presolve.decimals.constants import read
from fznmdd.presolve.inference import declared_range

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from fznmdd.model.terms import Variable

ZERO, ONE = Fraction(0), Fraction(1)
INFINITY = float("inf")


class Lookup:
    """`values[index - 1]`. It stays a table of fractions until we know how finely to scale it."""

    def __init__(self, index: Variable, values: list[Fraction]) -> None:
        self.index = index
        self.values = values
        self.range = (min(values), max(values))
        self.unit = common_unit(values)


class Expression:
    """`constant + sum(weight * atom)`, where an atom is an integer variable or a `Lookup`.

    The true value is within `error` of that. `size` is the largest step that one of the model's
    own terms can take, against which tolerances are measured. `is_long` says that it reads a long
    constant. An expression never changes.
    """

    def __init__(self, terms: dict[Any, Fraction], constant: Fraction = ZERO) -> None:
        self.terms = terms
        self.constant = constant
        self.error: Any = ZERO
        self.size = ZERO
        self.is_long = False

    def like(self, sources: list[Expression], size: Fraction, error: Any) -> Expression:
        """Complete a new expression that is a function of others."""
        self.size, self.error = size, error
        self.is_long = any([source.is_long for source in sources])
        return self

    def range(self, farthest: float = float("inf")) -> tuple[Any, Any]:
        """With `farthest` in place of a missing bound."""
        low: Any = self.constant
        high: Any = self.constant
        for atom, weight in self.terms.items():
            ends: Any = atom.range if isinstance(atom, Lookup) else declared_range(atom)
            ends = [-farthest if ends[0] == -INFINITY else ends[0], ends[1]]
            ends[1] = farthest if ends[1] == INFINITY else ends[1]
            low, high = low + weight * ends[weight < 0], high + weight * ends[weight > 0]
        return low, high

    def magnitude(self, farthest: float = float("inf")) -> Any:
        low, high = self.range(farthest)
        return max(-low, high)

    def unit(self) -> Fraction:
        """The largest number of which every value is a multiple; 0 for the constant 0."""
        steps = [
            weight * atom.unit if isinstance(atom, Lookup) else weight
            for atom, weight in self.terms.items()
        ]
        return common_unit([*steps, self.constant])


def common_unit(values: Iterable[Fraction]) -> Fraction:
    values = list(values)
    return Fraction(gcd(*[v.numerator for v in values]), lcm(*[v.denominator for v in values]))


def constant(written: float) -> Expression:
    value, is_long = read(written)
    expression = Expression({}, value)
    expression.is_long = is_long
    return expression


def multiple(unit: Fraction, term: Any) -> Expression:
    """Of an integer, an integer variable or a lookup."""
    if isinstance(term, int):
        return Expression({}, unit * term)
    expression = Expression({term: unit})
    expression.size = abs(unit)
    if isinstance(term, Lookup):
        expression.size *= max(-term.range[0], term.range[1])
    return expression


def combine(parts: Iterable[tuple[Any, Expression]], is_long: bool = False) -> Expression:
    """A weighted sum. `is_long` is about the weights."""
    total = Expression({})
    total.is_long = is_long
    for factor, part in parts:
        if not factor:
            continue
        for atom, weight in part.terms.items():
            total.terms[atom] = total.terms.get(atom, 0) + factor * weight
        total.constant += factor * part.constant
        total.size = max(total.size, abs(factor) * part.size)
        total.error += abs(factor) * part.error
        total.is_long |= part.is_long
    total.terms = {atom: weight for atom, weight in total.terms.items() if weight}
    return total
