"""The builtins of FlatZinc, and counting along an array."""

import operator

from fuzz.definitions.forms import controlled, function, reified, relation


def dot(coefficients, values):
    return sum(map(operator.mul, coefficients, values))


def draw_sum(drawing, kind="X", is_variable=False):
    terms = drawing.integers() if kind == "X" else drawing.booleans()
    coefficients = drawing.coefficients(len(terms))
    if is_variable:
        return [coefficients, terms, drawing.result(dot, [coefficients, terms])]
    return [coefficients, terms, drawing.near(dot(coefficients, drawing.sample(terms)), 2**63 - 1)]


def draw_boolean_sum(drawing):
    return draw_sum(drawing, "B", drawing.chance(0.5))


def truncate(a, b):
    if b == 0:
        return None
    quotient, rest = divmod(a, b)
    return quotient + (rest != 0 and quotient < 0)


def remainder(a, b):
    return None if b == 0 else abs(a) % abs(b) * (-1 if a < 0 else 1)


def power(base, exponent):
    if base == 0:
        return None if exponent < 0 else int(exponent == 0)
    if base in (1, -1):
        return base ** (exponent % 2)
    if exponent > 70:
        return None
    return 0 if exponent < 0 else base**exponent


def element(index, array):
    return array[index - 1] if 0 < index <= len(array) else None


def draw_element(kind):
    def draw(drawing):
        (array,) = drawing.arguments(kind)
        return [drawing.within(1, len(array)), array]

    return draw


def windows_hold(low, up, window, values):
    return all(low <= sum(values[i : i + window]) <= up for i in range(len(values) - window + 1))


def draw_sliding_sum(drawing):
    terms = drawing.integers()
    window = drawing.random.randint(0 if drawing.chance(0.2) else 2, max(2, len(terms) + 1))
    values = drawing.sample(terms)
    sums = [sum(values[i : i + window]) for i in range(len(values) - window + 1)] or [0]
    limits = [drawing.near(min(sums)), drawing.near(max(sums))]
    return [*[drawing.literal() if drawing.chance(0.1) else each for each in limits], window, terms]


for word in ("eq", "ne", "le", "lt"):
    reified(f"int_{word}", "xx", getattr(operator, word))
    reified(f"bool_{word}", "bb", getattr(operator, word))
reified("int_lin_eq", "IXi", lambda a, x, c: dot(a, x) == c, draw_sum)
reified("int_lin_ne", "IXi", lambda a, x, c: dot(a, x) != c, draw_sum)
reified("int_lin_le", "IXi", lambda a, x, c: dot(a, x) <= c, draw_sum)
reified("bool_lin_eq", "IBx", lambda a, x, c: dot(a, x) == c, draw_boolean_sum)
reified("bool_lin_le", "IBx", lambda a, x, c: dot(a, x) <= c, draw_boolean_sum)
reified("bool_not", "bb", operator.ne)
reified("bool_xor", "bb", operator.ne)
reified("bool_clause", "BB", lambda positive, negative: any(positive) or not all(negative))
reified("array_bool_xor", "B", lambda values: sum(values) % 2 == 1)
reified("set_in", "xs", lambda x, values: x in values)
controlled("bool_xor", "bb", operator.ne)
controlled("bool_and", "bb", operator.and_, implication="bool_and_imp")
controlled("bool_or", "bb", operator.or_, implication="bool_or_imp")
controlled("array_bool_and", "B", all, implication="array_bool_and_imp")
controlled("array_bool_or", "B", any, implication="array_bool_or_imp")
function("bool2int", "bx", int)
function("int_plus", "xxx", operator.add)
function("int_times", "xxx", operator.mul)
function("int_div", "xxx", truncate)
function("int_mod", "xxx", remainder)
function("int_pow", "xxx", power)
function("int_pow_fixed", "xix", power, lambda d: [d.integer(), d.random.randint(-2, 10)])
function("int_abs", "xx", abs)
function("int_min", "xxx", min)
function("int_max", "xxx", max)
function("array_int_minimum", "xX", min, lambda d: [d.integers() or [d.integer()]], place=0)
function("array_int_maximum", "xX", max, lambda d: [d.integers() or [d.integer()]], place=0)
function("array_int_element", "xIx", element, draw_element("I"))
function("array_bool_element", "xPb", element, draw_element("P"))
function("array_var_int_element", "xXx", element, draw_element("X"))
function("array_var_bool_element", "xBb", element, draw_element("B"))
relation("mddcp_sliding_sum", "iiiX", windows_hold, draw_sliding_sum)
function("mddcp_among", "xXs", lambda xs, values: sum(x in values for x in xs), place=0)
