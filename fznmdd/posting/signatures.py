# compiled: warm
"""Matching each constraint with its builtin, and checking that the arguments fit."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import Constraint, IntSet, Variable
from cython.cimports.fznmdd.native import int32

from fznmdd.errors import InputError
from fznmdd.model.problem import Problem
from fznmdd.model.validation import locate
from fznmdd.posting.registry import KINDS, overloads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Model


@cython.cfunc
def is_of_kind(term: Any, kind: cython.Py_UCS4) -> cython.bint:
    if isinstance(term, Variable):
        return kind == ("b" if cython.cast(Variable, term).is_boolean else "x")
    if term is True or term is False:
        return kind == "b" or kind == "p"
    if isinstance(term, int):
        return kind == "x" or kind == "i"
    return kind == "s" and isinstance(term, IntSet)


def resolve(model: Model) -> Problem:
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
            raise InputError(f"{locate(model, constraint)}: {problem}")
        signature: str = entry.signature
        place: int32
        for place in range(len(signature)):
            if not fits(constraint.arguments[place], signature[place], checked_arrays):
                problem = f"argument {place + 1} must be {KINDS[signature[place : place + 1]]}"
                raise InputError(f"{locate(model, constraint)}: {problem}")
        builtins.append(entry)
    return Problem(model, builtins)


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
