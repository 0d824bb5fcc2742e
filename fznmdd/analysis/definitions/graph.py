# compiled: warm
# mypy: disable-error-code="attr-defined"
"""The definition graph: a model's open variables, and the constraints that can define them.

Making it only indexes the model. A constraint is read when somebody asks about it.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.graph import Role
from cython.cimports.fznmdd.analysis.definitions.operations import Operation, read_operation
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, UNEQUAL
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32, scramble, uint64, vector

from fznmdd.analysis.definitions.operations import (
    COLUMN,
    COMPARE,
    ELEMENTS,
    SELECT,
    make_comparison,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root

    # A table's rows by the values in some of its columns, and the other columns that those fix.
    RowIndex = tuple[dict[tuple[int, ...], list[int]], list[int]]

# A variable of any other global constraint is taken for a decision, and so is a test of it.
# Implications between decisions are common, and seldom define one.
ON_TERMS = ("mddcp_table", "mddcp_sliding_sum", "mddcp_among")
# Indexing the rows of tables stops at this much work for the whole model.
MOST_INDEX_WORK = 20_000_000
WORD_MASK = 2**64 - 1
ROW_WORK, ROW_CELL_WORK = 30, 3


def definitions_of(root: Root) -> Definitions:
    """All readers of one root share one graph."""
    if root.definitions is None:
        root.definitions = Definitions(root)
    return root.definitions


class Definitions:
    """`terms` has each variable, or its value if the root has fixed it. `size` counts constraints,
    their terms and the constants that they look up, to scale budgets by. `work` is what indexing
    tables has taken so far."""

    def __init__(self, root: Root):
        self.root = root
        self.model_constraints: list[Constraint] = root.model.constraints
        self.builtins = root.problem.builtins
        self.indexes: dict[tuple[object, ...], RowIndex] = {}
        self.terms: list[Term] = []
        self.inverses: list[int] = []  # the numbers of the `inverse` constraints
        self.size = self.open_constraints = self.longest_lookup = self.work = 0
        seen_in = cython.declare(vector[int32])  # by variable: the last constraint that has it
        view_of, low_of, high_of = root.view, root.low, root.high
        variable: Variable
        for variable in root.model.variables:
            view = view_of(variable)
            self.lows.push_back(low_of(view))
            self.highs.push_back(high_of(view))
            is_open: cython.bint = self.lows.back() < self.highs.back()
            self.terms.append(variable if is_open else self.lows.back())
            seen_in.push_back(-1 if is_open else len(self.builtins))
        self.first_constraint.assign(seen_in.size() + 2, 0)
        self.first_variable.push_back(0)
        self.roles.resize(len(self.builtins))
        self.is_decision.resize(seen_in.size())
        number: int32
        for number in range(len(self.builtins)):
            self.add_constraint(number, seen_in.data())
        self.index_by_variable()
        base_of = root.base_of
        for variable in root.model.variables:
            base: Variable = base_of(variable)
            self.is_decision[variable.index] |= self.is_decision[base.index]

    def add_constraint(self, number: int32, seen_in: cython.pointer[int32]) -> cython.void:
        constraint: Constraint = self.model_constraints[number]
        signature: str = self.builtins[number].signature
        place: int32
        for place in range(len(signature)):
            if signature[place] in "xbXB":
                argument = constraint.arguments[place]
                for term in argument if isinstance(argument, list) else (argument,):
                    if isinstance(term, Variable):
                        index: int32 = cython.cast(Variable, term).index
                        if seen_in[index] < number:
                            seen_in[index] = number
                            self.variables.push_back(index)
                            self.first_constraint[index + 2] += 1
        self.first_variable.push_back(self.variables.size())
        self.open_constraints += self.arity(number) > 0
        self.size += 4 + self.arity(number)
        self.is_table.push_back(constraint.name in ("mddcp_table_int", "mddcp_table_bool"))
        if constraint.name == "mddcp_inverse":
            self.inverses.append(number)
        if constraint.name.startswith("mddcp_") and not constraint.name.startswith(ON_TERMS):
            for place in range(self.first_variable[number], self.variables.size()):
                self.is_decision[self.variables[place]] = True
        elif constraint.name in ELEMENTS:
            self.longest_lookup = max(self.longest_lookup, len(constraint.arguments[1]))
            self.size += 0 if "var" in constraint.name else len(constraint.arguments[1])

    def index_by_variable(self) -> cython.void:
        index: int32
        number: int32
        place: int32
        for index in range(2, self.first_constraint.size()):
            self.first_constraint[index] += self.first_constraint[index - 1]
        self.constraints.resize(self.variables.size())
        for number in range(self.first_variable.size() - 1):
            for place in range(self.first_variable[number], self.first_variable[number + 1]):
                index = self.variables[place] + 1
                self.constraints[self.first_constraint[index]] = number
                self.first_constraint[index] += 1

    def arity(self, number: int32) -> int32:
        return self.first_variable[number + 1] - self.first_variable[number]

    def is_binary(self, index: int32) -> cython.bint:
        return self.lows[index] == 0 and self.highs[index] == 1

    def role(self, number: int32) -> Role:
        role: cython.pointer[Role] = cython.address(self.roles[number])
        if not role.is_read:
            role.is_read, role.result = True, -1
            operation: Operation = self.operation(number)
            if operation is not None:
                result = operation.result
                role.is_comparison = operation.kind == COMPARE
                if isinstance(result, Variable):
                    role.result, role.is_implied = result.index, operation.is_implied
                    role.is_function = not role.is_implied and result not in operation.operands
                elif role.is_comparison:
                    role.has_idle_variable = len(operation.operands) < self.arity(number)
                    role.is_equation = operation.relation == EQUAL
                    role.is_inequality = operation.relation == AT_MOST
                    role.code = operation.constant & WORD_MASK
                    variable: Variable
                    for place, variable in enumerate(operation.operands):
                        weight: uint64 = operation.coefficients[place] & WORD_MASK
                        role.code += weight * scramble(variable.index + 1)
        return role[0]

    def operation(self, number: int32) -> Operation:
        """What a constraint computes, or None if it is a global constraint other than `table`."""
        return read_operation(self.model_constraints[number], self.builtins[number], self.terms)

    def open_variables(self, number: int32) -> list[Variable]:
        first: int32 = self.first_variable[number]
        end: int32 = self.first_variable[number + 1]
        return [self.terms[self.variables[place]] for place in range(first, end)]

    def constraints_on(self, variable: Variable) -> list[int]:
        first: int32 = self.first_constraint[variable.index]
        end: int32 = self.first_constraint[variable.index + 1]
        return [self.constraints[place] for place in range(first, end)]

    def row_index(
        self, table: Operation, keys: Sequence[int], most_rows: int = 2**31
    ) -> RowIndex | None:
        """Of the rows that agree with the table's fixed operands. None if that is too much work."""
        cells, arity = table.data, len(table.operands)
        end = min(len(cells), most_rows * arity)
        fixed = [pair for pair in enumerate(table.operands) if not isinstance(pair[1], Variable)]
        name = (id(cells), end, arity, tuple(keys), *fixed)
        if name not in self.indexes:
            if self.work + ROW_CELL_WORK * end > MOST_INDEX_WORK:
                return None
            rows: dict[tuple[int, ...], list[int]] = {}
            columns = [place for place in range(arity) if place not in keys]
            columns = [place for place in columns if isinstance(table.operands[place], Variable)]
            needs_all_rows = not columns
            for start in range(0, end, arity):
                self.work += ROW_WORK + ROW_CELL_WORK * arity
                row = cells[start : start + arity]
                if all([row[place] == value for place, value in fixed]):
                    earlier = rows.setdefault(tuple([row[place] for place in keys]), row)
                    if earlier is not row and not needs_all_rows:
                        columns = [place for place in columns if row[place] == earlier[place]]
                        if not columns:
                            rows.clear()
                            break
            self.indexes[name] = (rows, columns)
        return self.indexes[name]

    def dependent_columns(
        self, table: Operation, known: list[Variable], most_rows: int = 2**31
    ) -> list[Operation]:
        """A function for each variable of a `table` that the known ones leave only one value.
        With fewer rows than the table has, that is only a guess."""
        keys = [place for place, term in enumerate(table.operands) if term in known]
        rows, columns = self.row_index(table, keys, most_rows) or ({}, [])
        found = []
        for place in columns:
            operands = [table.operands[key] for key in keys]
            column: Operation = Operation(COLUMN, operands, table.operands[place], rows)
            column.constant = place
            found.append(column)
        return found

    def indicators(self, operation: Operation, known: Variable) -> list[Operation]:
        """If an operation ties a variable to a one-hot vector, the test that each bit stands for.

        It does so as `known == sum(weights * bits)`, or as `bits[known]`, where another constraint
        lets at most one of the bits be 1.
        """
        if operation.kind == SELECT and operation.operands[0] is known and operation.result == 1:
            factor, bits = 1, operation.operands[1:]
            values = list(range(1, len(bits) + 1))
        elif operation.is_required() and operation.relation == EQUAL:
            factor, bits = operation.coefficient_of(known), operation.operands
            values = [operation.constant - weight for weight in operation.coefficients]
        else:
            return []
        pairs = zip(bits, values, strict=True)
        pairs_left = [
            pair for pair in pairs if isinstance(pair[0], Variable) and pair[0] is not known
        ]
        value_of = dict(pairs_left)
        if not factor or len(set(value_of.values())) < len(pairs_left):
            return []
        if operation.kind == SELECT and (known in bits or 1 in bits):
            return []
        if len(value_of) < 2 or not self.are_exclusive(list(value_of)):
            return []
        return [
            make_comparison([factor], [known], EQUAL, value, bit) for bit, value in value_of.items()
        ]

    def mirrored_tests(self, inverse: int32) -> list[Operation]:
        """Under `inverse(x, y)`, a Boolean that tests `y[j] == i` is also the test `x[i] == j`."""
        left, left_start, right, right_start = self.model_constraints[inverse].arguments
        sides = ((left, left_start), (right, right_start))
        found = []
        for (tested, start), (others, other_start) in (sides, sides[::-1]):
            for place, term in enumerate(tested, start):
                for number in self.constraints_on(term) if isinstance(term, Variable) else ():
                    test: Operation = self.operation(number) if self.arity(number) == 2 else None
                    if test is None or test.operands != [term] or test.coefficients != [1]:
                        continue
                    at = test.constant - other_start
                    if test.relation != AT_MOST and not test.is_implied and 0 <= at < len(others):
                        if self.root.is_open(others[at]) and not test.is_required():
                            operands = [others[at]]
                            found.append(
                                make_comparison([1], operands, test.relation, place, test.result)
                            )
        return found

    def are_exclusive(self, bits: list[Variable]) -> bool:
        """Whether a sum allows at most one of some 0/1 variables to be 1. It may count copies of
        them, such as `bool2int` makes, which have the same views."""
        views = set(self.root.views(bits))
        numbers = self.constraints_on(bits[0])
        for number in list(numbers):
            for other in self.open_variables(number) if self.arity(number) == 2 else ():
                if other is not bits[0] and self.root.view(other) == self.root.view(bits[0]):
                    numbers += self.constraints_on(other)
        for number in numbers if len(views) == len(bits) else ():
            total: Operation = self.operation(number) if self.arity(number) >= len(bits) else None
            if total is not None and total.is_required() and total.relation != UNEQUAL:
                weights = set(total.coefficients)
                weight = weights.pop() if len(weights) == 1 else 0
                if weight == total.constant != 0 and (weight > 0 or total.relation == EQUAL):
                    if all([self.is_binary(each.index) for each in total.operands]):
                        if views.issubset(self.root.views(total.operands)):
                            return True
        return False
