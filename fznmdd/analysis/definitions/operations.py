# compiled: warm
# mypy: disable-error-code="attr-defined"
"""One form for the builtins that compute something: `result = kind(operands)`.

This module knows the builtins' names, and tables.py computes the kinds. No reader needs either.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, UNEQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable
    from typing import TypeAlias

    from fznmdd.model.problem import Builtin

    Term: TypeAlias = Variable | int
    Terms: TypeAlias = list[Term]
    Integer = int  # of any size

COMPARE = 0  # whether `sum(coefficients * operands) relation constant`
SOLVE = 1  # `(constant - sum(coefficients * operands)) / data`, where that is an integer
TIMES, DIVIDE, REMAINDER, POWER, ABSOLUTE, MINIMUM, MAXIMUM, PARITY = range(2, 10)
LOOKUP = 10  # the constant in the list `data` at the operand's place, counted from 1
SELECT = 11  # the operand that the first one points to, among those after it
MEMBER = 12  # whether the operand is in the set `data`
ROW = 13  # whether the operands are a row of the table whose cells are `data`
COLUMN = 14  # in the row that `data` finds for the operands, the cell at place `constant`

# These take their operands first and their result last.
ARITHMETIC = {
    "int_times": TIMES,
    "int_div": DIVIDE,
    "int_mod": REMAINDER,
    "int_pow": POWER,
    "int_pow_fixed": POWER,
    "int_abs": ABSOLUTE,
    "int_min": MINIMUM,
    "int_max": MAXIMUM,
}
EXTREMA = {"array_int_minimum": MINIMUM, "array_int_maximum": MAXIMUM}
ELEMENTS = frozenset([f"array_{kind}_element" for kind in ("int", "bool", "var_int", "var_bool")])
# These are true or false, and so have a Boolean result only in their reified forms.
TESTS = {
    name + suffix: kind
    for name, kind in (
        ("set_in", MEMBER),
        ("array_bool_xor", PARITY),
        ("mddcp_table_int", ROW),
        ("mddcp_table_bool", ROW),
    )
    for suffix in ("", "_reif", "_imp")
}


class Operation:
    """Variables that the root has fixed appear as integers. A test that must hold has the result 1.
    If `is_implied`, the result may be 0 although the test holds."""

    def __init__(self, kind: int32, operands: list[Term], result: Term, data: object = None):
        self.kind = kind
        self.operands = operands
        self.result = result
        self.data = data
        self.coefficients: list[int] = []
        self.relation: int = AT_MOST
        self.constant = 0
        self.is_implied = False

    def is_required(self) -> cython.bint:
        """Whether it is a comparison that always holds."""
        return self.kind == COMPARE and not isinstance(self.result, Variable)

    def coefficient_of(self, variable: Variable) -> Integer:
        place: int32
        for place in range(len(self.coefficients)):
            if self.operands[place] is variable:
                return self.coefficients[place]
        return 0

    def solved_for(self, variable: Variable) -> Operation:
        """A comparison, taken as an equation, as the function that gives one of its operands."""
        place: int32 = self.operands.index(variable)
        others = self.operands[:place] + self.operands[place + 1 :]
        solved: Operation = Operation(SOLVE, others, variable, self.coefficients[place])
        solved.coefficients = self.coefficients[:place] + self.coefficients[place + 1 :]
        solved.constant = self.constant
        return solved

    def key(self) -> Hashable:
        """Equal for operations that compute the same function of their operands."""
        data = id(self.data) if isinstance(self.data, (list, dict)) else self.data
        return (self.kind, self.relation, self.constant, data, *self.coefficients)


def make_comparison(
    coefficients: list[int], operands: list[Term], relation: int32, constant: int, result: Term
) -> Operation:
    operation: Operation = Operation(COMPARE, operands, result)
    operation.coefficients, operation.relation = coefficients, relation
    operation.constant = constant
    return operation


def read_operation(constraint: Constraint, builtin: Builtin, terms: Terms) -> Operation:
    """None for a global constraint. `terms` has each variable, or its value if it is fixed."""
    form = builtin.form
    if form is not None:
        return read_comparison(compare(constraint, form), terms)
    name, arguments = constraint.name, constraint.arguments
    last = resolved(arguments[len(arguments) - 1], terms) if arguments else 0
    if name in ARITHMETIC:
        operands = [resolved(each, terms) for each in arguments[: len(arguments) - 1]]
        return Operation(ARITHMETIC[name], operands, last)
    if name in EXTREMA:
        operands = [resolved(each, terms) for each in arguments[1]]
        return Operation(EXTREMA[name], operands, resolved(arguments[0], terms))
    if name in ELEMENTS:
        index, items = resolved(arguments[0], terms), arguments[1]
        if "var" not in name:
            return Operation(LOOKUP, [index], last, items)
        return Operation(SELECT, [index] + [resolved(each, terms) for each in items], last)
    if name not in TESTS:
        return None  # type: ignore[return-value]
    first = arguments[0] if isinstance(arguments[0], list) else [arguments[0]]
    operation: Operation = Operation(TESTS[name], [resolved(each, terms) for each in first], 1)
    operation.data = None if operation.kind == PARITY else arguments[1]
    operation.is_implied = name.endswith("_imp")
    if operation.is_implied or name.endswith("_reif"):
        operation.result = last
    return operation


@cython.cfunc
def resolved(term: Term, terms: list[Term]) -> Term:
    if isinstance(term, Variable):
        return terms[cython.cast(Variable, term).index]
    return int(term) if isinstance(term, bool) else term


@cython.cfunc
def read_comparison(comparison: Comparison, terms: list[Term]) -> Operation:
    """Its operands are distinct open variables, none of which has the coefficient 0."""
    operation: Operation = Operation(COMPARE, [], resolved(comparison.control, terms))
    operation.relation = comparison.relation
    constant = comparison.constant
    variables: list[Variable] = []
    weights: list[int] = []
    place: int32
    for place in range(len(comparison.terms)):
        term = resolved(comparison.terms[place], terms)
        if isinstance(term, Variable):
            variables.append(term)
            weights.append(comparison.coefficients[place])
        else:
            constant -= comparison.coefficients[place] * term
    if 0 in weights or (len(variables) > 1 and len(set(variables)) < len(variables)):
        totals = dict.fromkeys(variables, 0)
        for variable, weight in zip(variables, weights, strict=True):
            totals[variable] += weight
        variables = [variable for variable in totals if totals[variable]]
        weights = [totals[variable] for variable in variables]
    operation.operands, operation.coefficients, operation.constant = variables, weights, constant
    if isinstance(operation.result, Variable):
        operation.is_implied = not comparison.is_equivalence
        return operation
    if not operation.result:
        operation.result = 1
        if not comparison.is_equivalence:  # a false premise implies nothing, so this is `0 <= 0`
            operation.operands, operation.coefficients = [], []
            operation.relation, operation.constant = AT_MOST, 0
        elif operation.relation == AT_MOST:
            operation.coefficients = [-weight for weight in operation.coefficients]
            operation.constant = -constant - 1
        else:
            operation.relation = EQUAL + UNEQUAL - operation.relation
    if operation.relation == UNEQUAL and operation.coefficients == [1, -1] and not constant:
        if all([variable.is_boolean for variable in variables]):
            operation.coefficients, operation.relation, operation.constant = [1, 1], EQUAL, 1
    return operation
