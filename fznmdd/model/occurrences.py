# compiled: warm
"""The constraints of a model, indexed by their variables."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int8, int32, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Model


@cython.final
@cython.cclass
class Occurrences:
    """For each variable, the numbers of the constraints that mention it."""

    starts: vector[int32]
    numbers: vector[int32]
    constraint_count: int32

    def __init__(self, model: Model):
        self.constraint_count = len(model.constraints)
        self.starts.assign(len(model.variables) + 2, 0)
        self.scan(model.constraints, False)
        index: int32
        for index in range(2, self.starts.size()):
            self.starts[index] += self.starts[index - 1]
        self.numbers.resize(self.starts.back())
        self.scan(model.constraints, True)

    @cython.cfunc
    def scan(self, constraints: list[Constraint], is_filling: cython.bint) -> cython.void:
        constants = set()
        number: int32
        for number in range(len(constraints)):
            for argument in cython.cast(Constraint, constraints[number]).arguments:
                if not isinstance(argument, list):
                    self.note(argument, number, is_filling)
                elif len(argument) <= 64 or id(argument) not in constants:
                    has_variable: cython.bint = False
                    for term in argument:
                        has_variable |= self.note(term, number, is_filling)
                    if len(argument) > 64 and not has_variable:
                        constants.add(id(argument))

    @cython.cfunc
    def note(self, term: Any, number: int32, is_filling: cython.bint) -> cython.bint:
        if not isinstance(term, Variable):
            return False
        index: int32 = cython.cast(Variable, term).index
        if is_filling:
            self.numbers[self.starts[index + 1]] = number
            self.starts[index + 1] += 1
        else:
            self.starts[index + 2] += 1
        return True

    def of_any(self, variables: list[Variable]) -> list[int]:
        """Each constraint that mentions one of these, once."""
        is_listed = cython.declare(vector[int8])
        is_listed.resize(self.constraint_count, False)
        variable: Variable
        index: int32
        for variable in variables:
            for index in range(self.starts[variable.index], self.starts[variable.index + 1]):
                is_listed[self.numbers[index]] = True
        return [index for index in range(self.constraint_count) if is_listed[index]]

    def count(self, variable: Variable) -> int:
        return self.starts[variable.index + 1] - self.starts[variable.index]

    def of(self, variable: Variable) -> list[int]:
        """A constraint is listed once for each time that it mentions the variable."""
        first: int32 = self.starts[variable.index]
        return [self.numbers[index] for index in range(first, self.starts[variable.index + 1])]
