# compiled: warm
"""Checking a solution against the constraints, and naming a constraint in an error."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32, int64, int128, vector

from fznmdd.errors import InputError, LimitError, SolverError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Model


def locate(model: Model, constraint: Constraint) -> str:
    """The start of a message about a constraint."""
    line = f":{constraint.line}" if constraint.line else ""
    return f"{model.source}{line}: {constraint.name}"


def blame(model: Model, constraint: Constraint, error: Exception) -> SolverError:
    """The user's version of an error that came from posting a constraint."""
    if isinstance(error, OverflowError):
        error = LimitError("a value is beyond the limit of 64 bits")
    kind = LimitError if isinstance(error, LimitError) else InputError
    return kind(f"{locate(model, constraint)}: {error}")


@cython.cfunc
@cython.inline
def value_of(term: Any) -> int64:
    return cython.cast(Variable, term).value if isinstance(term, Variable) else term


@cython.cfunc
def comparison_holds(comparison: Comparison) -> cython.bint:
    constant: int64 = comparison.constant
    total: int128 = 0
    index: int32
    for index in range(len(comparison.terms)):
        coefficient: int64 = comparison.coefficients[index]
        total += cython.cast(int128, coefficient) * value_of(comparison.terms[index])
    holds: cython.bint = total <= constant
    if comparison.relation != AT_MOST:
        holds = (total == constant) == (comparison.relation == EQUAL)
    if value_of(comparison.control):
        return holds
    return not (holds and comparison.is_equivalence)


@cython.final
@cython.cclass
class Checker:
    """Checks one solution after another against the model as the file gave it.

    A constraint that held, and whose variables have kept their values, holds still. Neighbourhoods
    change few variables, so on a large model that spares most of the work.
    """

    problem: Any
    accepted: vector[int64]  # the values of the last solution that passed

    def __init__(self, problem: Problem):
        self.problem = problem

    def check(self) -> int:
        """Raise unless the variables hold a solution. Returns how many constraints it read."""
        model = self.problem.model
        is_first: cython.bint = self.accepted.empty()
        values = cython.declare(vector[int64])
        changed = []
        variable: Variable
        for variable in model.variables:
            values.push_back(variable.value)
            if is_first or variable.value != self.accepted[variable.index]:
                check_domain(variable)
                changed.append(variable)
        constraints, builtins = model.constraints, self.problem.builtins
        numbers = range(len(builtins)) if is_first else self.problem.occurrences().of_any(changed)
        for number in numbers:
            if not constraint_holds(constraints[number], builtins[number]):
                place = locate(model, constraints[number])
                raise SolverError(f"internal error: a solution violates {place}")
        self.accepted.swap(values)
        return len(numbers)


def pack_values(model: Model) -> bytes:
    """The variables' values, as 64-bit integers."""
    values = cython.declare(vector[int64])
    variable: Variable
    for variable in model.variables:
        values.push_back(variable.value)
    return cython.cast(cython.p_char, values.data())[: 8 * values.size()]


def unpack_values(model: Model, packed: bytes) -> None:
    if len(packed) != 8 * len(model.variables):
        raise SolverError("internal error: a solution has the wrong number of values")
    values = cython.cast(cython.pointer[int64], cython.cast(cython.p_char, packed))
    variable: Variable
    for variable in model.variables:
        variable.value = values[variable.index]


@cython.cfunc
def check_domain(variable: Variable) -> cython.void:
    is_within = variable.low <= variable.value <= variable.high
    if not is_within or (variable.values is not None and variable.value not in variable.values):
        raise SolverError(f"internal error: a solution leaves the domain of {variable.name}")


@cython.cfunc
def constraint_holds(constraint: Constraint, builtin: Any) -> cython.bint:
    if builtin.form is not None:
        return comparison_holds(compare(constraint, builtin.form))
    return builtin.holds(*argument_values(constraint, builtin.signature))


@cython.cfunc
def argument_values(constraint: Constraint, signature: str) -> list[Any]:
    values = list(constraint.arguments)
    place: int32
    for place in range(len(values)):
        kind: cython.Py_UCS4 = signature[place]
        if kind == "x" or kind == "b":
            values[place] = value_of(values[place])
        elif kind == "X" or kind == "B":
            values[place] = [value_of(term) for term in values[place]]
    return values
