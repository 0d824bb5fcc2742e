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
    own terms can take, and `largest_constant` the largest that went into `constant`. Tolerances are
    measured against those two, since terms may cancel. `is_long` says that it reads a long
    constant. An expression never changes.
    """

    def __init__(self, terms: dict[Any, Fraction], constant: Fraction = ZERO) -> None:
        self.terms = terms
        self.constant = constant
        self.error: Any = ZERO
        self.size = ZERO
        self.largest_constant = abs(constant) if constant else ZERO
        self.is_long = False

    def like(self, sources: list[Expression], size: Fraction, error: Any) -> Expression:
        """Complete a new expression that is a function of others."""
        self.size, self.error = size, error
        self.is_long = any([source.is_long for source in sources])
        return self

    def extremes(self, farthest: float = INFINITY) -> tuple[int, list[Any], list[Any]]:
        """A denominator, and over it the least and the greatest value of each term. `farthest`
        stands for a missing bound."""
        denominator, numerators = over_one_denominator(list(self.terms.values()))
        lows, highs = [], []
        for atom, weight in zip(self.terms, numerators, strict=True):
            low, high = atom.range if isinstance(atom, Lookup) else declared_range(atom)
            if weight < 0:
                low, high, weight = -high, -low, -weight
            far = INFINITY if farthest == INFINITY else weight * farthest
            lows.append(-far if low == -INFINITY else weight * low)
            highs.append(far if high == INFINITY else weight * high)
        return denominator, lows, highs

    def range(self, farthest: float = INFINITY) -> tuple[Any, Any]:
        denominator, lows, highs = self.extremes(farthest)
        low = -INFINITY if -INFINITY in lows else Fraction(sum(lows), denominator) + self.constant
        high = INFINITY if INFINITY in highs else Fraction(sum(highs), denominator) + self.constant
        return low, high

    def is_plainly_within(self, low: float, high: float) -> bool:
        """A quick test that settles most domains, which MiniZinc derives from the same terms."""
        if len(self.terms) == 1 and not self.constant and not self.error:
            ((atom, weight),) = self.terms.items()
            if weight is ONE and not isinstance(atom, Lookup):
                return bool(low <= atom.low and atom.high <= high)
        least, most = self.range()
        return not self.error and low <= float(least) and float(most) <= high

    def gross(self, farthest: float = INFINITY) -> Any:
        """The most that the terms add up to without their signs."""
        denominator, lows, highs = self.extremes(farthest)
        sizes = [max(-low, high) for low, high in zip(lows, highs, strict=True)]
        return INFINITY if INFINITY in sizes else Fraction(sum(sizes), denominator)

    def magnitude(self, farthest: float = INFINITY) -> Any:
        low, high = self.range(farthest)
        return max(-low, high)

    def unit(self) -> Fraction:
        """The largest number of which every value is a multiple; 0 for the constant 0."""
        steps = [
            weight * atom.unit if isinstance(atom, Lookup) else weight
            for atom, weight in self.terms.items()
        ]
        return common_unit([*steps, self.constant])


def over_one_denominator(values: list[Fraction]) -> tuple[int, list[int]]:
    """Integers add far more quickly than fractions do."""
    denominator = lcm(*{value.denominator for value in values})
    return denominator, [value.numerator * (denominator // value.denominator) for value in values]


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
    expression.size = unit if unit is ONE else abs(unit)
    if isinstance(term, Lookup):
        expression.size *= max(-term.range[0], term.range[1])
    return expression


def combine(parts: Iterable[tuple[Any, Expression]], is_long: bool = False) -> Expression:
    """A weighted sum. `is_long` is about the weights."""
    total = Expression({})
    total.is_long = is_long
    terms = total.terms
    # Arithmetic on fractions is slow, and most parts are one variable with a weight of ONE.
    for factor, part in parts:
        if not factor:
            continue
        for atom, weight in part.terms.items():
            weight = factor if weight is ONE and type(factor) is Fraction else factor * weight
            terms[atom] = terms[atom] + weight if atom in terms else weight
        if part.constant:
            total.constant += factor * part.constant
        if part.largest_constant:
            largest = abs(factor) * max(part.largest_constant, abs(part.constant))
            total.largest_constant = max(total.largest_constant, largest)
        if part.error:
            total.error += abs(factor) * part.error
        size = abs(factor) if part.size is ONE else abs(factor) * part.size
        if size > total.size:
            total.size = Fraction(size)
        total.is_long |= part.is_long
    total.terms = {atom: weight for atom, weight in terms.items() if weight}
    return total
