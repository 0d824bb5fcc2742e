# compiled: warm
"""Checking each constraint against its builtin, and each solution against the constraints."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, Comparison, compare
from cython.cimports.fznmdd.model.terms import Constraint, IntSet, Variable
from cython.cimports.fznmdd.native import int32, int64, int128

from fznmdd.errors import InputError, LimitError, SolverError
from fznmdd.model.registry import KINDS, overloads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.registry import Builtin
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
def is_of_kind(term: Any, kind: cython.Py_UCS4) -> cython.bint:
    if isinstance(term, Variable):
        return kind == ("b" if cython.cast(Variable, term).is_boolean else "x")
    if term is True or term is False:
        return kind == "b" or kind == "p"
    if isinstance(term, int):
        return kind == "x" or kind == "i"
    return kind == "s" and isinstance(term, IntSet)


def resolve_builtins(model: Model) -> list[Builtin]:
    """Each constraint's entry in the registry, once its arguments have been found to fit."""
    known: dict[str, Any] = {}
    checked_arrays: dict[int, str] = {}
    builtins = []
    constraint: Constraint
    for constraint in model.constraints:
        entries = known.get(constraint.name)
        if entries is None:
            entries = known[constraint.name] = overloads(constraint.name)
        entry = entries.get(len(constraint.arguments))
        if entry is None:
            problem = "unknown constraint"
            if entries:
                wanted = " or ".join([str(arity) for arity in sorted(entries)])
                problem = f"takes {wanted} arguments, not {len(constraint.arguments)}"
            elif "float" in constraint.name:
                problem = "floats are not supported"
            raise InputError(f"{locate(model, constraint)}: {problem}")
        signature: str = entry.signature
        place: int32
        for place in range(len(signature)):
            if not fits(constraint.arguments[place], signature[place], checked_arrays):
                problem = f"argument {place + 1} must be {KINDS[signature[place : place + 1]]}"
                raise InputError(f"{locate(model, constraint)}: {problem}")
        builtins.append(entry)
    return builtins


@cython.cfunc
def fits(argument: Any, kind: cython.Py_UCS4, checked_arrays: dict[int, str]) -> cython.bint:
    if kind >= "a":
        return is_of_kind(argument, kind)
    if not isinstance(argument, list):
        return False
    # A long array may be shared by thousands of constraints.
    if len(argument) > 64:
        if checked_arrays.get(id(argument)) == kind:
            return True
        checked_arrays[id(argument)] = kind
    element_kind: cython.Py_UCS4 = kind.lower()
    for term in argument:
        if not is_of_kind(term, element_kind):
            return False
    return True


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


def check_solution(model: Model, builtins: list[Any]) -> None:
    """Raise unless the variables' values satisfy the model as the file gave it."""
    variable: Variable
    for variable in model.variables:
        is_within = variable.low <= variable.value <= variable.high
        if not is_within or (variable.values is not None and variable.value not in variable.values):
            raise SolverError(f"internal error: a solution leaves the domain of {variable.name}")
    constraint: Constraint
    index: int32 = 0
    for constraint in model.constraints:
        entry = builtins[index]
        index += 1
        form = entry.form
        if form is not None:
            holds = comparison_holds(compare(constraint, form))
        else:
            holds = entry.holds(*argument_values(constraint, entry.signature))
        if not holds:
            raise SolverError(f"internal error: a solution violates {locate(model, constraint)}")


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
