"""Choosing a unit in which expressions are integers, and comparing them with zero."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, floor

from fznmdd.errors import LimitError
from fznmdd.presolve.decimals.constants import LARGEST_TOLERANCE, TOLERANCE
from fznmdd.presolve.decimals.expressions import (
    INFINITY,
    ONE,
    ZERO,
    Expression,
    Lookup,
    combine,
    common_unit,
    multiple,
    over_one_denominator,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.presolve.decimals.growing_problem import GrowingProblem

MOST_UNITS = 2**60
# A scale this small is always exact, and a value that overflows it meets the usual limit.
PLAIN_SCALE = 2**29
# For choosing a unit, a variable without bounds is taken to reach this far.
FAR = 2**31
# What is rounded keeps this much of its largest term. The objective's tables then fit 32 bits.
FINE, OBJECTIVE_PRECISION = Fraction(1, 10**14), Fraction(1, 10**8)
COARSEST_COMPARISON = Fraction(1, 10**9)
# The weights of variables up to this wide are rounded, and those of wider ones are kept.
ROUNDED_WIDTH = 10**4


def power_of_ten(least: Fraction) -> Fraction:
    """The smallest that is at least a positive number."""
    power = Fraction(10) ** (len(str(least.numerator)) - len(str(least.denominator)) - 1)
    while power < least:
        power *= 10
    return power


def exact_unit(expressions: list[Expression], most_units: int, precision: Fraction) -> Any:
    """A unit in which these are all integers of a reasonable size, or None."""
    unit = common_unit([each.unit() for each in expressions]) or ONE
    size = max([max(each.size, abs(each.constant)) for each in expressions])
    if size <= unit * PLAIN_SCALE:
        return unit
    if max([each.magnitude(FAR) for each in expressions]) > unit * most_units:
        return None
    is_single = len(expressions) == 1 and list(map(abs, expressions[0].terms.values())) == [unit]
    if not is_single and any([each.is_long for each in expressions]) and unit < size * precision:
        return None
    return unit


def as_integers(
    writer: GrowingProblem,
    expressions: list[Expression],
    most_units: int = MOST_UNITS,
    precision: Fraction = FINE,
) -> tuple[Fraction, list[Any], Any]:
    """A unit, each expression as an integer term in that unit, and the largest error."""
    unit = exact_unit(expressions, most_units, precision)
    if unit is not None:
        terms = [writer.total(writer.whole(e, unit), int(e.constant / unit)) for e in expressions]
        return unit, terms, max([each.error for each in expressions])
    allowed = precision * max([max(each.size, abs(each.constant)) for each in expressions])
    atoms = [atom for each in expressions for atom in each.terms if not isinstance(atom, Lookup)]
    widest = max([1] + [max(-atom.low, atom.high) for atom in atoms])
    unit = allowed / 10 / (widest if widest <= ROUNDED_WIDTH else 1)
    unit = power_of_ten(max(unit, *[each.magnitude(FAR) / most_units for each in expressions]))
    found = [rounded(writer, each, unit, max(allowed, unit)) for each in expressions]
    return unit, [term for term, _ in found], max([error for _, error in found])


def with_rounded_lookups(
    writer: GrowingProblem, expression: Expression, unit: Fraction
) -> Expression:
    if not any([isinstance(atom, Lookup) for atom in expression.terms]):
        return expression
    parts: list[tuple[Any, Expression]] = []
    for atom, weight in expression.terms.items():
        if isinstance(atom, Lookup):
            factor = weight / unit
            values = [round(value * factor) for value in atom.values]
            part = multiple(unit, writer.element(atom.index, values))
            part.error = ZERO if (factor * atom.unit).denominator == 1 else unit / 2
            parts.append((1, part))
        else:
            parts.append((weight, multiple(ONE, atom)))
    total = combine([*parts, (1, Expression({}, expression.constant))])
    return total.like([expression], expression.size, total.error + expression.error)


def rounded(
    writer: GrowingProblem, expression: Expression, unit: Fraction, allowed: Fraction
) -> tuple[Any, Any]:
    """An integer term near `expression / unit`, and its error. Each term may add `allowed`."""
    expression = with_rounded_lookups(writer, expression, unit)
    denominator, numerators = over_one_denominator([unit, *expression.terms.values()])
    step = numerators.pop(0)
    weights: dict[Any, int] = {}
    changes: dict[Any, Any] = {}
    for atom, numerator in zip(expression.terms, numerators, strict=True):
        weights[atom] = (2 * numerator + step) // (2 * step)
        if change := numerator - weights[atom] * step:
            changes[atom] = change
    constant = round(expression.constant / unit)
    error = abs(expression.constant - constant * unit)
    error += Expression(changes).gross() / denominator
    if error <= allowed * (len(weights) + 1):
        terms = {atom: weight for atom, weight in weights.items() if weight}
        return writer.total(terms, constant), expression.error + error
    # Round the sum instead of its weights.
    low, high = expression.range()
    result = writer.integer(low / unit - 1, high / unit + 1)
    rest = combine([(1, expression), (-unit, multiple(ONE, result))])
    within(writer, rest, -unit / 2, unit / 2, True, is_high_excluded=True)
    return result, expression.error + unit / 2


def within(
    writer: GrowingProblem,
    expression: Expression,
    low: Any,
    high: Fraction,
    is_required: bool,
    is_high_excluded: bool = False,
) -> Any:
    """Whether an expression, taken exactly, is within limits; if that `is_required`, True."""
    if low != -INFINITY:
        low -= expression.constant
    high -= expression.constant
    atom = next(iter(expression.terms), None)
    if len(expression.terms) == 1 and isinstance(atom, Lookup):
        values = [value * expression.terms[atom] for value in atom.values]
        places = [
            place
            for place, value in enumerate(values, 1)
            if low <= value <= high and not (is_high_excluded and value == high)
        ]
        return writer.member(atom.index, places, is_required)
    unit = Expression(expression.terms).unit() or ONE
    most = ceil(high / unit) - 1 if is_high_excluded else floor(high / unit)
    least = low if low == -INFINITY else ceil(low / unit)
    return writer.between(writer.whole(expression, unit), least, most, is_required)


def tolerance(expression: Expression, magnitude: Any) -> Any:
    return min(TOLERANCE * magnitude, LARGEST_TOLERANCE * (expression.size or magnitude))


def compare(
    writer: GrowingProblem, expression: Expression, relation: str, slack: Any, is_required: bool
) -> tuple[Any, Any]:
    """Whether `expression relation 0`, for "eq", "le" or "lt", where a value within `slack` of 0
    counts as 0. Also how far from 0 a true value may then be, and still count as 0."""
    if slack and expression.size and len(expression.terms) > 1:
        # The digits of a long constant that are far below the tolerance mean nothing.
        expression = with_rounded_lookups(writer, expression, power_of_ten(expression.size * FINE))
    coarsest = COARSEST_COMPARISON * max(expression.size, abs(expression.constant))
    is_relaxed = is_required and relation != "lt"
    if expression.error == INFINITY or (expression.error > coarsest and not is_relaxed):
        raise LimitError("its floats need more than 62 bits; give their variables smaller domains")
    reach = slack + expression.error
    if relation == "lt":
        truth = within(writer, expression, -INFINITY, -reach, is_required, is_high_excluded=True)
    else:
        low = -reach if relation == "eq" else -INFINITY
        truth = within(writer, expression, low, reach, is_required)
    return truth, slack + 2 * min(expression.error, coarsest)
