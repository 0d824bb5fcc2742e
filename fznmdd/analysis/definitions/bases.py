# compiled: warm
"""Guessing which variables are decisions, for a reader that has no inputs in mind."""

from __future__ import annotations

from cython.cimports.fznmdd.analysis.definitions.graph import Definitions
from cython.cimports.fznmdd.analysis.definitions.operations import Operation
from cython.cimports.fznmdd.model.comparisons import EQUAL
from cython.cimports.fznmdd.model.terms import Variable
from cython.cimports.fznmdd.native import int32

from fznmdd.analysis.definitions.derivation import SAMPLED_ROWS
from fznmdd.analysis.definitions.operations import ROW


def likely_bases(definitions: Definitions, origins: dict[Variable, Variable]) -> list[Variable]:
    """All open variables, each after the one that it is a function of. Decisions come before
    results, and a variable with many values before the 0/1 variables that may encode it."""
    ranks: list[list[Variable]] = [[] for _ in range(8)]
    variable: Variable
    for term in definitions.terms:
        if isinstance(term, Variable):
            variable = term
            rank: int32 = 4 * (variable in origins) + 2 * definitions.is_binary(variable.index)
            ranks[rank + (variable.is_defined or variable.is_introduced)].append(variable)
    order = []
    listed = {None}
    for variables in ranks:
        for variable in variables:
            chain = []
            while variable not in listed:
                listed.add(variable)
                chain.append(variable)
                variable = origins.get(variable)
            order += chain[::-1]
    return order


def find_origins(definitions: Definitions) -> dict[Variable, Variable]:
    """The variables that something defines from one other, each with that other."""
    origins: dict[Variable, Variable] = {}
    equations = []
    number: int32
    for number in range(len(definitions.builtins)):
        arity: int32 = definitions.arity(number)
        if arity < 2 or (arity > 2 and "table" not in definitions.model_constraints[number].name):
            continue
        operation: Operation = definitions.operation(number)
        if operation is None:
            continue
        if isinstance(operation.result, Variable):
            if arity == 2 and not operation.is_implied and operation.result not in origins:
                start: int32 = definitions.first_variable[number]
                start += definitions.terms[definitions.variables[start]] is operation.result
                origins[operation.result] = definitions.terms[definitions.variables[start]]
        elif operation.is_required():
            if operation.relation == EQUAL and len(operation.operands) == 2:
                equations.append(operation.operands)
        elif operation.kind == ROW and operation.result == 1:
            indexes = [each.index for each in definitions.open_variables(number)]
            for _, index in sorted([(definitions.is_binary(each), each) for each in indexes])[:2]:
                key = definitions.terms[index]
                if columns := definitions.dependent_columns(operation, [key], SAMPLED_ROWS):
                    origins.update({column.result: key for column in columns})
                    break
    for first, second in equations:
        if derivedness(second) > derivedness(first):
            first, second = second, first
        if first not in origins:
            origins[first] = second
        elif second not in origins:
            origins[second] = first
    return origins


def derivedness(variable: Variable) -> tuple[bool, bool, int32]:
    """Of two variables that each give the other, the greater in this is the derived one."""
    return variable.is_defined, not variable.is_boolean, variable.index
