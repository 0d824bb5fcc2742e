# compiled: warm
# mypy: disable-error-code="attr-defined"
"""A model's constraints as operations, in the domains that the model declares.

Other readers take the root's domains. Here that would do harm: symmetry breaking fixes some items
at the root, and groups that the model treats alike would then look different.
"""

from __future__ import annotations

from array import array

import cython
from cython.cimports.fznmdd.analysis.definitions.operations import Operation, read_operation
from cython.cimports.fznmdd.analysis.definitions.tables import Frame, Table, compute
from cython.cimports.fznmdd.model.comparisons import EQUAL, UNEQUAL
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32

from fznmdd.analysis.definitions.operations import COMPARE, make_comparison
from fznmdd.model.names import variables_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.model.problem import Builtin, Problem

# These may say that one 0/1 variable is a copy of another.
COPYING = frozenset(["bool2int", "bool_eq", "int_eq", "int_eq_reif", "int_ne_reif", "int_le_reif"])


class Statements:
    """`terms` has each variable's value if it is fixed, and for a copy of a 0/1 variable the
    original. `operations` has None for a global constraint. `copies` are the numbers of the
    constraints that only make copies. `sizes` counts each constraint's variables."""

    def __init__(self, problem: Problem) -> None:
        self.constraints: list[Constraint] = problem.model.constraints
        self.terms: list[Term] = []
        self.copies: set[int] = set()
        variable: Variable
        for variable in problem.model.variables:
            self.terms.append(variable if variable.low < variable.high else variable.low)
        self.join_copies(problem.builtins)
        self.operations: list[Operation | None] = []
        self.sizes: list[int] = []
        self.objective: Term = self.resolved([problem.model.objective or 0])[0]
        self.uses: dict[Variable, list[int]] | None = None
        terms, builtins, copies = self.terms, problem.builtins, self.copies
        add_operation, add_size = self.operations.append, self.sizes.append
        number: int32
        constraint: Constraint
        for number, constraint in enumerate(self.constraints):
            if number in copies:
                add_operation(None)
                add_size(0)
            elif (operation := read_operation(constraint, builtins[number], terms)) is not None:
                add_operation(with_negation_as_sum(operation))
                add_size(len(operation.operands) + isinstance(operation.result, Variable))
            elif (operation := self.count_of_bits(constraint)) is not None:
                add_operation(operation)
                add_size(len(operation.operands))
            else:
                add_operation(None)
                add_size(sum([len(each) for each in constraint.arguments if type(each) is list]))

    def count_of_bits(self, constraint: Constraint) -> Operation | None:
        """A global constraint that only counts the ones among 0/1 variables is their sum."""
        arguments = constraint.arguments
        if constraint.name == "mddcp_among" and 1 in arguments[2] and 0 not in arguments[2]:
            count, *bits = self.resolved([arguments[0], *arguments[1]])
        elif constraint.name == "mddcp_global_cardinality" and list(arguments[1]) == [1]:
            count, *bits = self.resolved([*arguments[2], *arguments[0]])
        else:
            return None
        variables = [each for each in bits if isinstance(each, Variable)]
        if not all([is_bit(each) or each in (0, 1) for each in bits]):
            return None
        if len({count, *variables}) <= len(variables):  # A comparison's operands must differ.
            return None
        weights, ones = [1] * len(variables), bits.count(1)
        if isinstance(count, Variable):
            return make_comparison([*weights, -1], [*variables, count], EQUAL, -ones, 1)
        return make_comparison(weights, variables, EQUAL, count - ones, 1)

    def join_copies(self, builtins: Sequence[Builtin]) -> None:
        terms = self.terms
        parents = list(range(len(terms)))
        number: int32
        constraint: Constraint
        for number, constraint in enumerate(self.constraints):
            if constraint.name in COPYING:
                pair: Any = copy_stated_by(read_operation(constraint, builtins[number], terms))
                if pair is not None:
                    first, second = leader(parents, pair[0].index), leader(parents, pair[1].index)
                    parents[max(first, second)] = min(first, second)
                    self.copies.add(number)
        for number in range(len(terms)):
            terms[number] = terms[parents[number]]

    def resolved(self, terms: Sequence[Term]) -> list[Term]:
        own = self.terms
        return [own[term.index] if isinstance(term, Variable) else int(term) for term in terms]

    def uses_of(self, flag: Variable) -> list[int]:
        """The constraints that have a flag: a comparison's result, or a defined 0/1 variable."""
        operation: Operation
        if self.uses is None:
            uses: dict[Variable, list[int]] = {}
            for term in self.terms:
                if is_bit(term) and term.is_defined:  # type: ignore[union-attr]
                    uses[term] = []
            for operation in self.operations:
                if operation is not None and operation.kind == COMPARE:
                    if isinstance(operation.result, Variable):
                        uses[operation.result] = []
            for number, operation in enumerate(self.operations):
                if operation is not None:
                    terms = [*operation.operands, operation.result]
                elif number in self.copies:
                    continue
                else:
                    terms = self.resolved(variables_of(self.constraints[number]))
                for term in terms:
                    if term in uses:
                        uses[term].append(number)
            self.uses = uses
        return self.uses[flag]


def leader(parents: list[int], node: int32) -> int:
    """The root of a node's tree in a union-find forest."""
    parent: int32 = parents[node]
    while parent != node:
        parents[node] = parents[parent]
        node = parent
        parent = parents[node]
    return node


@cython.cfunc
def is_bit(term: object) -> cython.bint:
    if not isinstance(term, Variable):
        return False
    return cython.cast(Variable, term).low == 0 and cython.cast(Variable, term).high == 1


@cython.cfunc
def copy_stated_by(operation: Operation) -> object:
    """Two 0/1 variables that a comparison makes equal, or None."""
    operands, weights, constant = operation.operands, operation.coefficients, operation.constant
    if not operands or not is_bit(operands[0]):
        return None
    if operation.is_required():
        is_equality = operation.relation == EQUAL and constant == 0 and weights == [1, -1]
        return operands if is_equality and is_bit(operands[1]) else None
    if len(operands) > 1:
        return None
    if operation.relation == EQUAL:
        is_copy = constant == weights[0]
    elif operation.relation == UNEQUAL:
        is_copy = constant == 0
    else:
        is_copy = weights[0] <= constant < 0
    return [operands[0], operation.result] if is_copy else None


@cython.cfunc
def with_negation_as_sum(operation: Operation) -> Operation:
    """`a != b` on 0/1 variables becomes `a + b == 1`."""
    if operation.relation == UNEQUAL and operation.is_required() and not operation.constant:
        operands = operation.operands
        if operation.coefficients == [1, -1] and is_bit(operands[0]) and is_bit(operands[1]):
            return make_comparison([1, 1], operands, EQUAL, 1, 1)
    return operation


def results_of(operation: Operation, columns: list[list[int]]) -> list[int] | None:
    """An operation's value for each row of its operands' values, or None if those are too large.
    Where it has no value, the result lies outside every domain."""
    if operation.kind == COMPARE:
        if sum(map(abs, operation.coefficients)) + abs(operation.constant) >= 2**62:
            return None
    count: int32 = len(columns[0])
    tables = []
    for column in columns:
        low, high = min(column), max(column)
        if max(-low, high) >= 2**62:
            return None
        table: Table = Table(0, 0, 1, count, array("q", column).tobytes())
        table.low, table.high = low, high
        tables.append(table)
    return compute(operation, tables, Frame(0, 0, 1, count)).values()
