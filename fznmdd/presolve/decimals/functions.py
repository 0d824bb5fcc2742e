"""The functions of floats, each as an integer constraint on scaled arguments."""

from __future__ import annotations

from fractions import Fraction

from fznmdd.errors import LimitError
from fznmdd.presolve.decimals.expressions import (
    INFINITY,
    ONE,
    ZERO,
    Expression,
    Lookup,
    combine,
    multiple,
)
from fznmdd.presolve.decimals.relations import FUNCTIONS, LONGEST_POWER
from fznmdd.presolve.decimals.scaling import (
    FAR,
    FINE,
    MOST_UNITS,
    PLAIN_SCALE,
    as_integers,
    exact_unit,
    power_of_ten,
)
from fznmdd.presolve.inference import declared_range
from fznmdd.presolve.ranges import least_magnitude, magnitude, of_product

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.presolve.decimals.growing_problem import GrowingProblem

MOST_TABULATED = 2**16
# A divisor with this few values becomes a table of reciprocals, which is exact.
FEW_DIVISORS = 256


def range_of(term: Any) -> tuple[Any, Any]:
    return (term, term) if isinstance(term, int) else declared_range(term)


def times(left: Any, right: Any) -> Any:
    """Zero times infinity is zero."""
    return left * right if left and right else ZERO


def apply(writer: GrowingProblem, name: str, arguments: list[Any]) -> Expression:
    """Each float among the arguments is an expression."""
    if name == "int2float":
        return multiple(ONE, arguments[0])
    if name.endswith("element"):
        return choose(writer, *arguments)
    if name == "float_abs":
        return absolute(writer, arguments[0])
    if name in ("float_min", "float_max", "array_float_minimum", "array_float_maximum"):
        items = arguments[0] if name.startswith("array") else arguments
        return extremum(writer, items, "max" in name)
    if name == "float_times":
        return product(writer, *arguments)
    if name == "float_div":
        return quotient(writer, *arguments)
    if name == "float_pow":
        return power(writer, *arguments)
    return approximation(writer, arguments[0], FUNCTIONS[name][1])


def table(
    writer: GrowingProblem, index: Any, values: list[Any], sources: list[Expression]
) -> Expression:
    """`values[index - 1]`, where None is undefined."""
    places = [place for place, value in enumerate(values, 1) if value is not None]
    if isinstance(index, int):
        places = [place for place in places if place == index]
    elif len(places) < len(values) or index.low < 1 or index.high > len(values):
        writer.member(index, places, True)
    error = max([source.error for source in sources], default=ZERO)
    if not places:
        writer.post("bool_clause", [], [])
        return Expression({})
    known = values[places[0] - 1]
    if all([values[place - 1] == known for place in places]):
        return Expression({}, known).like(sources, ZERO, error)
    found = multiple(ONE, Lookup(index, [known if value is None else value for value in values]))
    return found.like(sources, found.size, error)


def choose(writer: GrowingProblem, index: Any, items: list[Expression]) -> Expression:
    if not any([item.terms for item in items]):
        return table(writer, index, [item.constant for item in items], items)
    unit, terms, error = as_integers(writer, items)
    lows, highs = zip(*map(range_of, terms), strict=True)
    result = writer.integer(min(lows), max(highs))
    writer.post("array_var_int_element", index, terms, result)
    return multiple(unit, result).like(items, largest_size(items), error)


def largest_size(items: list[Expression]) -> Fraction:
    return max([item.size if item.terms else abs(item.constant) for item in items])


def absolute(writer: GrowingProblem, argument: Expression) -> Expression:
    low, high = argument.range()
    if low >= 0 or high <= 0:
        return combine([(1 if low >= 0 else -1, argument)])
    unit, (term,), error = as_integers(writer, [argument])
    result = writer.integer(0, magnitude(range_of(term)))
    writer.post("int_abs", term, result)
    return multiple(unit, result).like([argument], argument.size, error)


def extremum(writer: GrowingProblem, items: list[Expression], is_maximum: bool) -> Expression:
    unit, terms, error = as_integers(writer, items)
    lows, highs = zip(*map(range_of, terms), strict=True)
    pick = max if is_maximum else min
    result = writer.integer(pick(lows), pick(highs))
    writer.post("array_int_maximum" if is_maximum else "array_int_minimum", result, terms)
    return multiple(unit, result).like(items, largest_size(items), error)


def product(writer: GrowingProblem, left: Expression, right: Expression) -> Expression:
    sources = [left, right]
    for fixed, other in (sources, sources[::-1]):
        if not fixed.terms and not fixed.error:
            return combine([(fixed.constant, other)], fixed.is_long)
    # The coarser factor is scaled first, and the other gets the bits that are left.
    left, right = sorted(sources, key=lambda each: each.magnitude(FAR) / (each.unit() or ONE))
    unit, (first,), error = as_integers(writer, [left], 2**30)
    other_unit, second, other_error = unit, first, error
    # A square needs one variable: the bounds of two copies would creep toward each other.
    if (right.terms, right.constant, right.error) != (left.terms, left.constant, left.error):
        room = MOST_UNITS // int(max(1, min(magnitude(range_of(first)), FAR)))
        other_unit, (second,), other_error = as_integers(writer, [right], room)
    result = writer.integer(*of_product(range_of(first), range_of(second), (0, 0))[0][1:])
    writer.post("int_times", first, second, result)
    total = times(error, right.magnitude() + 2 * other_error) + times(other_error, left.magnitude())
    total += times(error, other_error)
    size = largest_size([left]) * largest_size([right])
    return multiple(unit * other_unit, result).like(sources, size, total)


def tabulated(
    writer: GrowingProblem, argument: Expression, function: Callable[[Fraction], Any], most: int
) -> Expression | None:
    """A function of an exact argument that has at most so many values."""

    def image(value: Fraction) -> Any:
        try:
            return Fraction(function(value))
        except (ValueError, ZeroDivisionError):
            return None
        except OverflowError:
            raise LimitError(f"its value at {float(value)} is too large for a float") from None

    atom = next(iter(argument.terms), None)
    index: Any = 1
    if argument.error:
        return None
    if atom is None:
        values = [argument.constant]
    elif len(argument.terms) == 1 and isinstance(atom, Lookup):
        index = atom.index
        values = [argument.constant + argument.terms[atom] * value for value in atom.values]
    else:
        low, high = argument.range()
        unit = Expression(argument.terms).unit() or ONE
        if high - low >= most * unit:
            return None
        first = int((low - argument.constant) / unit)
        index = writer.total(writer.whole(argument, unit), 1 - first)
        values = [low + unit * step for step in range(int((high - low) / unit) + 1)]
    return table(writer, index, [image(value) for value in values], [argument])


def approximation(
    writer: GrowingProblem, argument: Expression, function: Callable[[Fraction], Any]
) -> Expression:
    found = tabulated(writer, argument, function, MOST_TABULATED)
    if found is None:
        raise LimitError(f"its argument must be exact, and have at most {MOST_TABULATED} values")
    found.is_long = True
    return found


def quotient(writer: GrowingProblem, dividend: Expression, divisor: Expression) -> Expression:
    inverse = tabulated(writer, divisor, lambda value: 1 / value, FEW_DIVISORS)
    if inverse is not None:
        if not dividend.terms or inverse.size <= inverse.unit() * PLAIN_SCALE:
            return product(writer, dividend, inverse)
    lower_unit, (lower,), lower_error = as_integers(writer, [divisor], 2**30)
    if lower_error:
        nearest = least_magnitude(divisor.range()) - 2 * lower_error
    else:
        nearest = max(least_magnitude(range_of(lower)), 1) * lower_unit
    if nearest <= 0:
        raise LimitError("its divisor is rounded, and may be too near to zero")
    size = largest_size([dividend]) / largest_size([divisor]) or ONE
    unit = power_of_ten(max(size * FINE, 4 * dividend.magnitude(FAR) / lower_unit / MOST_UNITS))
    upper_unit, (upper,), upper_error = as_integers(writer, [dividend])
    factor = max(1, int(upper_unit / lower_unit / unit))
    unit = upper_unit / lower_unit / factor
    upper = upper * factor if isinstance(upper, int) else writer.total({upper: factor}, 0)
    result = writer.integer(-magnitude(range_of(upper)), magnitude(range_of(upper)))
    writer.post("int_div", upper, lower, result)
    largest = INFINITY if upper_error == INFINITY else dividend.magnitude() + 2 * upper_error
    error = unit + upper_error / nearest + times(lower_error, largest) / nearest**2
    return multiple(unit, result).like([dividend, divisor], size, error)


def power(writer: GrowingProblem, base: Expression, exponent: Expression) -> Expression:
    function = FUNCTIONS["float_pow"][1]
    count = exponent.constant
    if exponent.terms or exponent.error:
        if base.terms or base.error:
            raise LimitError("its base or its exponent must be a constant")
        return approximation(writer, exponent, lambda value: function(base.constant, value))
    if count.denominator != 1 or abs(count) > LONGEST_POWER:
        return approximation(writer, base, lambda value: function(value, count))
    found = Expression({}, ONE)
    if base.terms and exact_unit([base], 2**30, FINE) is not None:
        unit, (term,), error = as_integers(writer, [base], 2**30)
        base = multiple(unit, term).like([base], base.size, error)
    for _ in range(abs(int(count))):
        found = product(writer, found, base)
    return found if count >= 0 else quotient(writer, Expression({}, ONE), found)
