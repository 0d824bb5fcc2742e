"""FlatZinc's float constraints in two forms, comparisons and functions, with their meaning."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from fznmdd.model.terms import FloatVariable, IntSet, Variable
from fznmdd.presolve.decimals.constants import is_infinite, read, snapping_distance
from fznmdd.presolve.decimals.expressions import over_one_denominator
from fznmdd.presolve.decimals.scaling import COARSEST_COMPARISON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from fznmdd.model.terms import Constraint

    FloatRange = tuple[float, float]

KINDS = {
    "c": "a float constant",
    "f": "a float",
    "x": "an integer",
    "b": "a Boolean",
    "s": "a constant set",
    "C": "an array of float constants",
    "F": "an array of floats",
}
LONGEST_POWER = 64


def power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator == 1 and abs(exponent) <= LONGEST_POWER:
        return Fraction(base) ** int(exponent)
    return read(math.pow(base, exponent))[0]


def approximated(function: Callable[[float], float]) -> Callable[[Fraction], Fraction]:
    return lambda value: read(function(float(value)))[0]


# The signature of each function's arguments, and its value. The result is one more argument.
FUNCTIONS: dict[str, tuple[str, Callable[..., Any]]] = {
    "int2float": ("x", lambda value: value),
    "float_abs": ("f", abs),
    "float_min": ("ff", min),
    "float_max": ("ff", max),
    "array_float_minimum": ("F", min),
    "array_float_maximum": ("F", max),
    "float_times": ("ff", lambda left, right: left * right),
    "float_div": ("ff", Fraction),
    "float_pow": ("ff", power),
    "array_float_element": ("xC", lambda index, values: values[index - 1]),
    "array_var_float_element": ("xF", lambda index, values: values[index - 1]),
    "float_ln": ("f", approximated(math.log)),
}
for (
    name
) in "sqrt exp log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split():
    FUNCTIONS[f"float_{name}"] = ("f", approximated(getattr(math, name)))
PIECEWISE_LINEAR = {"float_abs", "float_min", "float_max", "float_times", "float_div"}
PIECEWISE_LINEAR |= {"array_float_minimum", "array_float_maximum", "array_var_float_element"}
COMPARISONS = {"float_plus": "fff", "float_in": "fcc", "float_dom": "fC", "float_set_in": "fs"}
for name in ("eq", "ne", "le", "lt"):
    COMPARISONS |= {f"float_{name}": "ff", f"float_lin_{name}": "CFc"}


def value_of(term: Any) -> Any:
    """In the latest solution."""
    if isinstance(term, list):
        return [value_of(each) for each in term]
    if isinstance(term, (Variable, FloatVariable)):
        return term.value
    return read(term)[0] if isinstance(term, float) else term


def weighted_sum(pairs: list[tuple[Fraction, Any]]) -> Callable[[], Fraction]:
    """A function that gives the sum's value in the latest solution."""
    constant = sum(
        [a * value_of(term) for a, term in pairs if isinstance(term, float)], Fraction(0)
    )
    pairs = [(a, term) for a, term in pairs if not isinstance(term, float)]
    denominator, numerators = over_one_denominator([a for a, _ in pairs])
    whole = [(a, term) for a, (_, term) in zip(numerators, pairs, strict=True)]
    return lambda: Fraction(sum([a * term.value for a, term in whole]), denominator) + constant


class FloatRelation:
    def __init__(self, source: Constraint | None, terms: list[Any]) -> None:
        self.source = source
        self.variables = list({x: None for x in terms if isinstance(x, FloatVariable)})


class FloatCondition(FloatRelation):
    """A relation that is true or false, and that each solution is checked against.

    In search, a value within `slack` of a limit counts as being on it. Of that, `tolerance` is for
    long constants, and the rest is for rounding.
    """

    control: Variable | bool = True
    slack: Fraction | float = 0
    tolerance: Fraction | float = 0

    def allow(self, tolerance: Fraction | float, slack: Fraction | float) -> None:
        self.tolerance, self.slack = max(self.tolerance, tolerance), max(self.slack, slack)

    def allowance(self, largest_term: Fraction | int) -> Fraction | float:
        """The slack suits the largest values of the floats, and this solution's may be far less."""
        return min(self.slack, self.tolerance + 2 * COARSEST_COMPARISON * largest_term)

    def holds(self) -> bool:
        raise NotImplementedError


class FloatComparison(FloatCondition):
    """`control -> sum(weight * term) relation 0`, or `<->` if `is_equivalence`.

    The relation is "eq", "ne", "le" or "lt".
    """

    def __init__(
        self, source: Constraint | None, pairs: list[tuple[Any, Any]], relation: str
    ) -> None:
        self.weights: dict[Any, Fraction] = {}
        self.is_long = False
        for weight, term in pairs:
            if isinstance(weight, float):
                weight, is_long = read(weight)
                self.is_long |= is_long
            elif isinstance(weight, int):
                weight = Fraction(weight)
            self.weights[term] = self.weights[term] + weight if term in self.weights else weight
        self.weights = {term: weight for term, weight in self.weights.items() if weight}
        super().__init__(source, list(self.weights))
        self.relation = relation
        self.is_equivalence = False

    @cached_property
    def total(self) -> Callable[[], Fraction]:
        return weighted_sum([(weight, term) for term, weight in self.weights.items()])

    def is_equation(self) -> bool:
        if self.control is False and self.is_equivalence:
            return self.relation == "ne"
        return self.control is True and self.relation == "eq"

    def solved_for(self, variable: FloatVariable) -> list[tuple[Fraction, Any]]:
        factor = -1 / self.weights[variable]
        pairs = [(a, term) for term, a in self.weights.items() if term is not variable]
        return pairs if factor == 1 else [(factor * a, term) for a, term in pairs]

    def holds(self) -> bool:
        total = self.total()
        wanted = bool(value_of(self.control))
        if not wanted and not self.is_equivalence:
            return True
        if self.slack and abs(total) <= self.slack:
            sizes = [abs(a) * max(1, abs(value_of(term))) for term, a in self.weights.items()]
            if abs(total) <= self.tolerance:
                total = Fraction(0)
            elif abs(total) <= self.allowance(max(sizes)):
                return True
        truths = {"eq": total == 0, "ne": total != 0, "le": total <= 0, "lt": total < 0}
        return truths[self.relation] == wanted


class Function(FloatRelation):
    def __init__(self, source: Constraint, name: str, arguments: list[Any], result: Any) -> None:
        self.inputs = [x for each in arguments for x in (each if type(each) is list else [each])]
        if name == "array_float_element":
            self.inputs = []
        super().__init__(source, [*self.inputs, result])
        self.name = name
        self.arguments = arguments
        self.result = result

    def is_piecewise_linear(self) -> bool:
        """A product is that only if the integers determine one of its factors."""
        return self.name in PIECEWISE_LINEAR

    def value(self) -> Any:
        function, first = FUNCTIONS[self.name][1], self.arguments[0]
        if type(first) is Variable and len(self.arguments) == 1:
            return first.value  # int2float, which is most of all functions
        if self.name.endswith("element"):
            return value_of(function(value_of(first), self.arguments[1]))
        return function(*[value_of(each) for each in self.arguments])


class FloatMembership(FloatCondition):
    """`control <-> term` is in one of some ranges, which are sorted and disjoint."""

    def __init__(
        self, source: Constraint, term: Any, ranges: Iterable[FloatRange], control: Variable | bool
    ) -> None:
        super().__init__(source, [term])
        self.term = term
        self.control = control
        self.ranges: list[FloatRange] = []
        for low, high in sorted([(float(low), float(high)) for low, high in ranges if low <= high]):
            if self.ranges and low <= self.ranges[-1][1]:
                low, reached = self.ranges.pop()
                high = max(high, reached)
            if low < high or not is_infinite(low):
                self.ranges.append((low, high))

    def holds(self) -> bool:
        """Judge the value as it is printed, by the ranges as the file has them. How search read
        those ranges plays no part, except for the slack that it allowed at their edges."""
        value, wanted = value_of(self.term), bool(value_of(self.control))
        printed = float(value)
        if any([low <= printed <= high for low, high in self.ranges]) == wanted:
            return True
        edges = [edge for each in self.ranges for edge in each if not is_infinite(edge)]
        near = [edge for edge in edges if abs(printed - edge) <= snapping_distance(edge)]
        if wanted and near and min(near) < printed < max(near):
            is_list = all([(edge, edge) in self.ranges for edge in near])
            return is_list  # or else it is in a hole, however narrow that is
        allowed = self.allowance(max(1, abs(value)))
        return any([abs(printed - edge) <= allowed + snapping_distance(edge) for edge in edges])


def checked(argument: Any, kind: str) -> Any:
    """The argument with an integer as the float that it stands for; None if it does not fit."""
    if kind.isupper():
        if not isinstance(argument, list):
            return None
        if all([type(element) is float and math.isfinite(element) for element in argument]):
            return argument
        elements = [checked(element, kind.lower()) for element in argument]
        return None if None in elements else elements
    if kind == "s":
        ranges = argument.ranges if isinstance(argument, IntSet) else argument
        return ranges if isinstance(ranges, tuple) else None
    if kind in "xb":
        is_variable = isinstance(argument, Variable) and argument.is_boolean == (kind == "b")
        return argument if is_variable or type(argument) is (bool if kind == "b" else int) else None
    if type(argument) in (int, float):
        return float(argument) if math.isfinite(argument) else None
    return argument if kind == "f" and isinstance(argument, FloatVariable) else None


def checked_arguments(constraint: Constraint, signature: str) -> list[Any]:
    if len(constraint.arguments) != len(signature):
        raise ValueError(f"takes {len(signature)} arguments, not {len(constraint.arguments)}")
    arguments = [checked(*pair) for pair in zip(constraint.arguments, signature, strict=True)]
    for place, argument in enumerate(arguments):
        if argument is None:
            raise ValueError(f"argument {place + 1} must be {KINDS[signature[place]]}")
    return arguments


def relation_of(constraint: Constraint) -> FloatRelation:
    """Raises ValueError for a constraint that is unknown or malformed."""
    name = "float_dom" if constraint.name == "mddcp_float_dom" else constraint.name
    if name in FUNCTIONS:
        signature = FUNCTIONS[name][0]
        if signature == "F":
            result, *arguments = checked_arguments(constraint, "fF")
            if not arguments[0]:
                raise ValueError("the array is empty")
        else:
            *arguments, result = checked_arguments(constraint, signature + "f")
        return Function(constraint, name, arguments, result)
    base = name.removesuffix("_reif").removesuffix("_imp")
    is_membership = base in ("float_in", "float_dom", "float_set_in")
    if base not in COMPARISONS or (is_membership and name.endswith("_imp")):
        raise ValueError("unknown constraint")
    arguments = checked_arguments(constraint, COMPARISONS[base] + "b" * (base != name))
    control = arguments.pop() if base != name else True
    if is_membership:
        ranges = arguments[1]
        if base != "float_set_in":
            ends = arguments[1] if base == "float_dom" else arguments[1:]
            if len(ends) % 2:
                raise ValueError("its array must hold two ends for each range")
            ranges = tuple(zip(ends[::2], ends[1::2], strict=True))
        return FloatMembership(constraint, arguments[0], ranges, control)
    if "_lin_" in base:
        weights, terms, limit = arguments
        if len(weights) != len(terms):
            raise ValueError(f"it has {len(weights)} coefficients for {len(terms)} variables")
        pairs = [*zip(weights, terms, strict=True), (-1, limit)]
    else:
        pairs = [*[(1, term) for term in arguments[:-1]], (-1, arguments[-1])]
    comparison = FloatComparison(constraint, pairs, "eq" if base == "float_plus" else base[-2:])
    comparison.control, comparison.is_equivalence = control, name.endswith("_reif")
    return comparison
