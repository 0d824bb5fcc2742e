"""The builtins of FlatZinc that are not comparisons: arithmetic, element, membership and parity."""

from __future__ import annotations

from fznmdd.engine import FALSE, TRUE, ViewTuple, indicator, negative
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.posting.matrices import post_sorted_lookup
from fznmdd.posting.registry import builtin
from fznmdd.presolve import ranges

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# A function of one variable with at most this many values is posted value by value.
FEW_VALUES = 128
LONGEST_PRODUCT_CHAIN = 8


def quotient_of(dividend: int, divisor: int) -> int:
    """Division that truncates toward zero."""
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


def power_of(base: int, exponent: int) -> int | None:
    """None where it is undefined, or beyond any variable's range."""
    if abs(base) == 1:
        return base if exponent % 2 else 1
    if exponent < 0:
        return 0 if base else None
    return base**exponent if exponent < 64 or base == 0 else None


def magnitude(loader: Loader, view: ViewTuple) -> int:
    return max(-loader.engine.low(view), loader.engine.high(view))


def multiply(loader: Loader, left: ViewTuple, right: ViewTuple, product: ViewTuple) -> None:
    engine = loader.engine
    if engine.size(right) < engine.size(left):
        left, right = right, left
    if engine.size(left) == 1:
        loader.linear([(engine.low(left), right), (-1, product)], "==", 0)
        return
    if engine.size(left) == 2:
        for value, literal in engine.encode(left).items():
            loader.linear([(value, right), (-1, product)], "==", 0, literal)
    elif left == right and engine.low(left) < 0:
        left = right = absolute(loader, left)
    from fznmdd.propagators.arithmetic import Product

    Product(engine, left, right, product)


def maximum(loader: Loader, items: list[ViewTuple], result: ViewTuple) -> None:
    from fznmdd.propagators.arithmetic import Maximum

    if not items:
        raise ValueError("the array is empty")
    Maximum(loader.engine, items, result)


def absolute(loader: Loader, view: ViewTuple) -> ViewTuple:
    if loader.engine.low(view) >= 0:
        return view
    result = loader.new_integer(0, magnitude(loader, view))
    maximum(loader, [view, negative(view)], result)
    return result


def divide(
    loader: Loader, dividend: ViewTuple, divisor: ViewTuple, quotient: ViewTuple, rest: ViewTuple
) -> None:
    """`dividend == divisor * quotient + rest`, with a small rest of the dividend's sign."""
    engine = loader.engine
    engine.exclude(divisor, 0, 0)
    if engine.size(divisor) == 1:
        terms = [(engine.low(divisor), quotient)]
    else:
        product = loader.new_integer(min(0, engine.low(dividend)), max(0, engine.high(dividend)))
        multiply(loader, divisor, quotient, product)
        terms = [(1, product)]
    loader.linear([*terms, (1, rest), (-1, dividend)], "==", 0)
    size = absolute(loader, divisor)
    for sign, is_on_that_side in (
        (1, engine.at_least(dividend, 0)),
        (-1, engine.at_most(dividend, 0)),
    ):
        loader.linear([(sign, rest), (-1, size)], "<=", -1)
        loader.linear([(-sign, rest)], "<=", 0, is_on_that_side)


def tabulate(loader: Loader, constraint: Constraint, function: ranges.Partial) -> bool:
    """Post `f(x, y) == result` value by value, if one argument is fixed and the other small."""
    from fznmdd.posting.lookups import post_function

    argument, fixed, result = loader.views(list(constraint.arguments))
    engine = loader.engine
    order = 1
    if engine.size(fixed) > 1:
        argument, fixed, order = fixed, argument, -1
    if engine.size(fixed) > 1 or engine.size(argument) > FEW_VALUES:
        return False
    images = []
    for value, literal in engine.encode(argument).items():
        image = function(*(value, engine.low(fixed))[::order])
        images.append((literal, LARGEST_VALUE + 1 if image is None else image))
    post_function(loader.membership, images, result)
    return True


def partial_quotient(dividend: int, divisor: int) -> int | None:
    return quotient_of(dividend, divisor) if divisor else None


def partial_remainder(dividend: int, divisor: int) -> int | None:
    return dividend - divisor * quotient_of(dividend, divisor) if divisor else None


@builtin("int_times", "xxx", lambda a, b, c: a * b == c, ranges.of_product)
def post_times(loader: Loader, constraint: Constraint) -> None:
    multiply(loader, *loader.views(list(constraint.arguments)))


@builtin("int_div", "xxx", lambda a, b, c: partial_quotient(a, b) == c, ranges.of_division)
def post_div(loader: Loader, constraint: Constraint) -> None:
    tabulate(loader, constraint, partial_quotient)
    dividend, divisor, quotient = loader.views(list(constraint.arguments))
    largest = max(0, magnitude(loader, divisor) - 1)
    divide(loader, dividend, divisor, quotient, loader.new_integer(-largest, largest))


@builtin("int_mod", "xxx", lambda a, b, c: partial_remainder(a, b) == c, ranges.of_remainder)
def post_mod(loader: Loader, constraint: Constraint) -> None:
    if not tabulate(loader, constraint, partial_remainder):
        dividend, divisor, rest = loader.views(list(constraint.arguments))
        largest = magnitude(loader, dividend)
        divide(loader, dividend, divisor, loader.new_integer(-largest, largest), rest)


@builtin("int_pow_fixed", "xix", lambda a, b, c: power_of(a, b) == c, ranges.of_power)
@builtin("int_pow", "xxx", lambda a, b, c: power_of(a, b) == c, ranges.of_power)
def post_pow(loader: Loader, constraint: Constraint) -> None:
    from fznmdd.propagators.arithmetic import Power

    if tabulate(loader, constraint, power_of):
        return
    base, exponent, power = loader.views(list(constraint.arguments))
    engine = loader.engine
    if engine.size(exponent) > 1 or not 0 <= engine.low(exponent) <= LONGEST_PRODUCT_CHAIN:
        Power(engine, base, exponent, power)
        return
    if engine.low(exponent) < 2:
        loader.linear([(1, power), (-engine.low(exponent), base)], "==", 1 - engine.low(exponent))
        return
    partial, largest = base, max(1, magnitude(loader, power))
    for _ in range(engine.low(exponent) - 2):
        following = loader.new_integer(-largest, largest)
        multiply(loader, partial, base, following)
        partial = following
    multiply(loader, partial, base, power)


@builtin("int_abs", "xx", lambda a, b: abs(a) == b, ranges.of_absolute)
def post_abs(loader: Loader, constraint: Constraint) -> None:
    argument, result = loader.views(list(constraint.arguments))
    loader.engine.restrict(result, 0, LARGEST_VALUE)
    maximum(loader, [argument, negative(argument)], result)


@builtin(
    "int_min",
    "xxx",
    lambda a, b, c: min(a, b) == c,
    lambda a, b, c: ranges.of_minimum([a, b], c, 2),
)
@builtin(
    "int_max",
    "xxx",
    lambda a, b, c: max(a, b) == c,
    lambda a, b, c: ranges.of_maximum([a, b], c, 2),
)
@builtin(
    "array_int_minimum", "xX", lambda m, xs: min(xs) == m, lambda m, xs: ranges.of_minimum(xs, m, 0)
)
@builtin(
    "array_int_maximum", "xX", lambda m, xs: max(xs) == m, lambda m, xs: ranges.of_maximum(xs, m, 0)
)
def post_extremum(loader: Loader, constraint: Constraint) -> None:
    arguments = constraint.arguments
    views = loader.views([*arguments[1], arguments[0]] if len(arguments) == 2 else list(arguments))
    if "min" in constraint.name:
        views = [negative(view) for view in views]
    maximum(loader, views[:-1], views[-1])


def element_holds(index: int, array: list[int], result: int) -> bool:
    return 1 <= index <= len(array) and array[index - 1] == result


@builtin("array_int_element", "xIx", element_holds, ranges.of_element)
@builtin("array_bool_element", "xPb", element_holds, ranges.of_element)
@builtin("array_var_int_element", "xXx", element_holds, ranges.of_element)
@builtin("array_var_bool_element", "xBb", element_holds, ranges.of_element)
def post_element(loader: Loader, constraint: Constraint) -> None:
    engine = loader.engine
    index, array, result = constraint.arguments
    index, result = loader.view(index), loader.view(result)
    engine.restrict(index, 1, len(array))
    if engine.is_failed:
        return
    if loader.matrices.is_index(constraint.arguments[0]):
        loader.matrices.post(engine, loader.view, constraint)
        return
    if loader.matrices.is_long(constraint):
        post_sorted_lookup(engine, index, array, result)
        return
    choices = engine.encode(index)
    items = [array[place - 1] for place in choices]
    if all([isinstance(item, int) for item in items]):
        from fznmdd.posting.lookups import post_function

        post_function(loader.membership, list(zip(choices.values(), items, strict=True)), result)
    else:
        from fznmdd.propagators.element import Element

        Element(engine, list(choices.values()), loader.views(items), result)


@builtin("set_in", "xs", lambda x, values: x in values, ranges.of_member)
def post_membership(loader: Loader, constraint: Constraint) -> None:
    term, values = constraint.arguments
    loader.membership.confine(loader.view(term), values.ranges)


@builtin("set_in_reif", "xsb", lambda x, values, b: (x in values) == b, ranges.of_reified_member)
@builtin("set_in_imp", "xsb", lambda x, values, b: x in values or not b, ranges.of_implied_member)
def post_reified_membership(loader: Loader, constraint: Constraint) -> None:
    term, values, control = constraint.arguments
    if control is True:
        loader.membership.confine(loader.view(term), values.ranges)
        return
    member = loader.membership.literal(loader.view(term), values.ranges)
    loader.engine.add_clause([loader.literal(control) ^ 1, member])
    if constraint.name == "set_in_reif":
        loader.engine.add_clause([loader.literal(control), member ^ 1])


@builtin("array_bool_xor", "B", lambda xs: sum(xs) % 2 == 1)
@builtin("array_bool_xor_reif", "Bb", lambda xs, b: sum(xs) % 2 == b)
@builtin("array_bool_xor_imp", "Bb", lambda xs, b: sum(xs) % 2 >= b)
def post_parity(loader: Loader, constraint: Constraint) -> None:
    is_odd = FALSE
    for term in constraint.arguments[0]:
        before, literal = is_odd, loader.literal(term)
        is_odd = literal if before == FALSE else loader.new_boolean()
        loader.linear([(1, indicator(before)), (-1, indicator(literal))], "!=", 0, is_odd, True)
    control = TRUE if len(constraint.arguments) == 1 else loader.literal(constraint.arguments[1])
    loader.engine.add_clause([control ^ 1, is_odd])
    if constraint.name.endswith("_reif"):
        loader.engine.add_clause([control, is_odd ^ 1])
