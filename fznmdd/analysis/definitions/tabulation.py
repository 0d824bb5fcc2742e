# compiled: warm
"""The tabulator: every variable that one input or two neighbours determine, as a table.

A table does not show how its function was spelled. Any step may be left out, as one with too large
a table is, and what has been found still holds. That is so after an OverBudget too.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.derivation import (
    BOUNDED,
    DEFINED,
    NONE,
    Derivation,
)
from cython.cimports.fznmdd.analysis.definitions.graph import Definitions
from cython.cimports.fznmdd.analysis.definitions.implications import implied_bounds
from cython.cimports.fznmdd.analysis.definitions.operations import Operation
from cython.cimports.fznmdd.analysis.definitions.tables import Frame, Table, compute, make_table
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int8, int32, int64, vector

from fznmdd.analysis.definitions.operations import (
    COLUMN,
    COMPARE,
    MEMBER,
    POWER,
    ROW,
    SELECT,
    SOLVE,
    make_comparison,
)
from fznmdd.budgets import LARGEST_TABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.definitions.tables import Scope
    from fznmdd.budgets import Allowance

# Sums are computed in 128 bits, so their coefficients and constant may add up to this.
LARGEST_WEIGHT = 2**62
# The work of finding a table among those made before, and the bytes of remembering it.
STEP_WORK = cython.declare(int64, 80)
STEP_BYTES = cython.declare(int64, 160)
# The work for each cell of an operand, where Python handles it, and where it is propagated.
PYTHON_CELL_WORK = cython.declare(int64, 6)
IMPLIED_CELL_WORK = cython.declare(int64, 2)
# The allowance hears of so much work or so many bytes at a time.
INSTALMENT = cython.declare(int64, 20_000)

# While inputs are chosen, so many implications are read, and more for each variable they define.
FIRST_IMPLICATIONS, IMPLICATIONS_PER_GAIN = 1_000, 100

# How a constraint's result must compare with the value of its operation.
EQUALS_OTHER = make_comparison([1, -1], [], EQUAL, 0, 1)
AT_MOST_OTHER = make_comparison([1, -1], [], AT_MOST, 0, 1)


@cython.final
@cython.cclass
class Tabulation(Derivation):
    """In every solution, the labels of the inputs pick a cell that is `allowed`. Each variable of
    `tables` has the value in that cell, and each one in `lower` and `upper` lies between them."""

    inputs = cython.declare(list, visibility="readonly")  # by place: its variable, or None
    tables = cython.declare(dict, visibility="readonly")  # by variable
    lower = cython.declare(dict, visibility="readonly")
    upper = cython.declare(dict, visibility="readonly")
    # By scope, a byte for each cell, which is 0 if no solution has it. Absent if all are possible.
    allowed = cython.declare(dict, visibility="readonly")
    used = cython.declare(set, visibility="readonly")  # the constraints that all this implies
    # Set this to leave the linear constraints on two places unchecked, to read them as sums.
    keeps_sums = cython.declare(cython.bint, visibility="public")
    allowance: Allowance
    largest: int64
    sizes: vector[int32]  # by place
    paid: int64
    unpaid_bytes: int64
    # What has been computed, by all that it depends on. Places count from the frame's first.
    made: dict[object, tuple[Table, list[Table]]]
    implied_by: dict[object, tuple[list[Table], list[Table]]]
    confined: dict[object, tuple[Table, bytes, Table]]
    givens: dict[object, Table]  # by their values, or by the domain that they list
    constants: dict[int, Table]
    origins: dict[Variable, Variable]  # while inputs are chosen: see bases.py
    narrowings: int64  # the implications that were read, and the variables that they defined
    gains: int64

    def __init__(
        self,
        definitions: Definitions,
        allowance: Allowance,
        reach: int32 = 1,
        largest: int64 = LARGEST_TABLE,
    ):
        """`reach` is 1 if a table may read two neighbours, or else 0. It has `largest` cells at
        most. Every method may raise OverBudget."""
        Derivation.__init__(self, definitions, min(reach, 1))
        self.most_rows = 2**31 - 1
        self.allowance = allowance
        self.largest = min(largest, 2**27)
        self.inputs, self.used = [], set()
        self.tables, self.lower, self.upper, self.allowed = {}, {}, {}, {}
        self.made, self.implied_by, self.confined = {}, {}, {}
        self.givens, self.constants, self.origins = {}, {}, {}

    def add_place(self, labels: int32) -> int:
        self.sizes.push_back(labels)
        self.inputs.append(None)
        return len(self.inputs) - 1

    def give(self, term: Term, place: int32, values: Sequence[int]) -> None:
        """The term has these values, one for each label of a place."""
        self.pay(STEP_WORK + self.sizes[place], STEP_BYTES)
        self.adopt(term, self.listed(tuple(values)).moved(place))

    def add_input(self, variable: Variable) -> int:
        """A new place, whose labels are the variable's values in the root."""
        root = self.definitions.root
        view = root.view(variable)
        domain = (view[1], *root.ranges(view))
        if domain not in self.givens:
            self.pay(PYTHON_CELL_WORK * root.size(view), 0)
            self.givens[domain] = self.listed(tuple(root.values(view)))
        table: Table = self.givens[domain]
        place = self.add_place(table.columns)
        self.inputs[place] = variable
        self.pay(2 * STEP_WORK, STEP_BYTES)
        self.adopt(variable, table.moved(place))
        return place

    def choose_inputs(self, most_labels: int) -> None:
        """Make an input of each variable that no earlier input determines and that has few enough
        values, and run. Decisions come first, and no variable is defined as a long sum."""
        from fznmdd.analysis.definitions.bases import find_origins, likely_bases

        root = self.definitions.root
        self.has_sums = False
        self.pay(STEP_WORK * (self.variables.size() + self.constraints.size()), 0)
        variable: Variable
        self.origins = find_origins(self.definitions)
        for variable in likely_bases(self.definitions, self.origins):
            if self.variables[variable.index].status < BOUNDED:
                if root.size(root.view(variable)) <= most_labels:
                    self.add_input(variable)
                    self.follow()
                    # In most models implications only relate decisions, and define nothing.
                    patience: int64 = FIRST_IMPLICATIONS + IMPLICATIONS_PER_GAIN * self.gains
                    self.has_implications &= self.narrowings <= patience
        self.run()

    def complete(self) -> None:
        """Afterwards only terms have bounds, and decisions have none."""
        Derivation.complete(self)
        for bounds in (self.lower, self.upper):
            for variable in list(bounds):
                if self.variables[variable.index].status != BOUNDED:
                    del bounds[variable]

    def run(self) -> None:
        Derivation.run(self)
        self.settle()

    def weighted_sum(self, terms: list[tuple[int, Variable]], constant: int) -> Table | None:
        """A sum of variables that have tables, or None if they read places too far apart. A cell
        that would overflow holds -2^62."""
        operands = [self.tables[variable] for _, variable in terms]
        self.first = min([table.first for table in operands])
        self.last = max([table.last for table in operands])
        total: Operation = Operation(SOLVE, [], 0, 1)
        total.coefficients, total.constant = [-factor for factor, _ in terms], constant
        return self.apply(total, operands) if self.last - self.first <= self.reach else None

    @cython.cfunc
    def pay(self, work: int64, size: int64) -> cython.void:
        self.work += work
        self.unpaid_bytes += size
        if self.work - self.paid + self.unpaid_bytes > INSTALMENT:
            self.settle()

    @cython.cfunc
    def settle(self) -> cython.void:
        self.allowance.spend(self.work - self.paid, self.unpaid_bytes)
        self.paid, self.unpaid_bytes = self.work, 0

    @cython.cfunc
    def listed(self, values: tuple[int, ...]) -> Table:
        """The table of place 0 that has these values."""
        table: Table = self.givens.get((None, values))
        if table is None:
            self.pay(0, 48 * len(values))
            cells = cython.declare(vector[int64])
            for value in values:
                cells.push_back(value)
            table = self.givens[None, values] = make_table(
                Frame(0, 0, 1, len(values)), cells.data()
            )
        return table

    @cython.cfunc
    def constant(self, value: int) -> Table:
        table: Table = self.constants.get(value)
        if table is None:
            # A constant beyond the limit, which only an array can hold, equals no variable.
            cell: int64 = max(-LARGEST_WEIGHT, min(LARGEST_WEIGHT, value))
            table = self.constants[value] = make_table(Frame(0, 0, 1, 1), cython.address(cell))
        return table

    @cython.cfunc
    def table_of(self, term: Term) -> Table:
        return self.tables.get(term) if isinstance(term, Variable) else self.constant(term)

    @cython.cfunc
    def frame(self, first: int32, last: int32) -> Frame:
        return Frame(first, last, self.sizes[first] if first < last else 1, self.sizes[last])

    @cython.cfunc
    def key_of(self, operation: Operation, tables: list[Table]) -> tuple[object, ...] | None:
        """All that a result depends on, or None if the operation cannot be tabulated here."""
        if self.last >= self.sizes.size() or None in tables:
            return None
        frame: Frame = self.frame(self.first, self.last)
        if cython.cast(int64, frame.rows) * frame.columns > self.largest:
            return None
        weight = abs(operation.constant) + (abs(operation.data) if operation.kind == SOLVE else 0)
        for coefficient in operation.coefficients:
            weight += abs(coefficient)
        if weight >= LARGEST_WEIGHT:
            return None
        self.pay(STEP_WORK + 10 * len(tables), STEP_BYTES)
        key = [operation.key(), frame.last - frame.first, frame.rows, frame.columns]
        table: Table
        for table in tables:
            key.append(id(table.cells))
            key.append(table.low < table.high and table.last < frame.last)
        return tuple(key)

    @cython.cfunc
    def evaluate(self, operation: Operation) -> Table:
        """The operation's table over the places in hand, or None."""
        if operation.kind == ROW:
            terms = operation.operands
            keys = [place for place in range(len(terms)) if isinstance(terms[place], Variable)]
            before: int64 = self.definitions.work
            index = self.definitions.row_index(operation, keys)
            self.pay(self.definitions.work - before + STEP_WORK, 0)
            if index is None:
                return None
            operation = Operation(ROW, [terms[place] for place in keys], operation.result, index[0])
        if not operation.operands and operation.kind not in (COMPARE, SOLVE):
            return None
        return self.apply(operation, [self.table_of(term) for term in operation.operands])

    @cython.cfunc
    def apply(self, operation: Operation, operands: list[Table]) -> Table:
        key = self.key_of(operation, operands)
        if key is None:
            return None
        found = self.made.get(key)
        if found is None:
            frame: Frame = self.frame(self.first, self.last)
            cells: int64 = frame.rows * frame.columns
            passes: int64 = 2 if operation.kind == SELECT else len(operands) + 1
            if operation.kind in (POWER, MEMBER, ROW, COLUMN):
                passes *= 2 * PYTHON_CELL_WORK
            self.pay(STEP_WORK + cells * passes // 2, 8 * cells)
            # The key holds the operands' addresses, so they must live as long as it does.
            found = self.made[key] = (
                compute(operation, operands, frame).moved(-self.first),
                operands,
            )
        return cython.cast(Table, found[0]).moved(self.first)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def define(self, operation: Operation, reason: int32) -> cython.bint:
        if operation.kind == SOLVE and self.tests_a_later_input(operation.result):
            return False
        table: Table = self.evaluate(operation)
        if table is None:
            return False
        self.adopt(operation.result, table, reason)
        if reason != NONE:
            self.used.add(reason)
        return True

    @cython.cfunc
    def tests_a_later_input(self, variable: Variable) -> cython.bint:
        """If `(x = 1) + (y = 1) = 1` defined the second test from x, it would hide y's own."""
        steps: int32
        for steps in range(len(self.origins) and 4):
            if variable is None or self.variables[variable.index].status >= BOUNDED:
                return False
            if not self.definitions.is_binary(variable.index):
                return steps > 0
            variable = self.origins.get(variable)
        return False

    @cython.cfunc
    def visit(self, number: int32) -> cython.void:
        """A quarter of a flattened model is `bool2int`, which only copies a table."""
        constraint: Constraint = self.definitions.model_constraints[number]
        if constraint.name == "bool2int" and self.definitions.arity(number) == 2:
            copy: Variable = constraint.arguments[1]
            table: Table = self.tables.get(constraint.arguments[0])
            if table is not None and self.variables[copy.index].status < BOUNDED:
                self.adopt(copy, table, number)
                self.constraints[number].is_defining = True
                self.used.add(number)
                self.pay(STEP_WORK // 2, 0)
                return
        Derivation.visit(self, number)

    @cython.cfunc
    def imply(self, number: int32) -> cython.void:
        before: int64 = self.work
        known: int32 = self.known.size()
        Derivation.imply(self, number)
        self.narrowings += self.work - before > STEP_WORK // 2
        self.gains += self.known.size() - known

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def define_result(self, number: int32, result: int32) -> cython.bint:
        self.pay(STEP_WORK, 0)
        operation: Operation = self.definitions.operation(number)
        if operation.is_required():
            operation = operation.solved_for(self.definitions.terms[result])
        return self.define(operation, number)

    @cython.cfunc
    def adopt(self, term: Term, table: Table, reason: int32 = NONE) -> cython.void:
        """The term equals the table, so the cells outside its domain are impossible."""
        root = self.definitions.root
        index: int32 = term.index if isinstance(term, Variable) else NONE
        if index == NONE or self.definitions.terms[index] is not term:
            value = root.fixed_value(term)
            self.confine(table, [(value, value)])
            return
        low: int64 = self.definitions.lows[index]
        high: int64 = self.definitions.highs[index]
        ranges = None if low + 1 == high else root.ranges(root.view(term))
        if table.low < low or table.high > high or (ranges is not None and len(ranges) > 1):
            table = self.confine(table, ranges or [(low, high)])
        if self.variables[index].status < BOUNDED:
            self.tables[term] = table
            self.lower.pop(term, None)
            self.upper.pop(term, None)
            self.first, self.last = table.first, table.last
            self.learn(index, DEFINED, reason)

    @cython.cfunc
    def confine(self, table: Table, ranges: list[tuple[int, int]]) -> Table:
        """Forbid the cells whose values are in none of the ranges, and put another value there."""
        count: int32 = table.rows * table.columns
        key = (id(table.cells), *ranges)
        self.pay(STEP_WORK + 4 * len(ranges), 0)
        if key not in self.confined:
            self.pay(STEP_WORK + count, 9 * count + STEP_BYTES * len(ranges))
            frame: Frame = Frame(0, table.last - table.first, table.rows, table.columns)
            cells = cython.declare(vector[int64])
            cells.resize(count)
            table.moved(-table.first).expand(frame, cells.data())
            mask = keep_within(cells.data(), count, ranges)
            inside = make_table(frame, cells.data()) if 0 in mask else None
            self.confined[key] = (inside, mask, table)
        inside, mask, _ = self.confined[key]
        if inside is None:
            return table
        self.forbid_unless(table.scope, mask)
        return cython.cast(Table, inside).moved(table.first)

    @cython.cfunc
    def forbid_unless(self, scope: Scope, mask: bytes) -> cython.void:
        earlier: bytes = self.allowed.get(scope, mask)
        if earlier is not mask:
            self.pay(len(mask) // 8, 0)
            both = bytearray(mask)
            cells: cython.p_char = both
            other: cython.p_char = earlier
            cell: int32
            for cell in range(len(mask)):
                cells[cell] &= other[cell]
            mask = bytes(both)
        self.allowed[scope] = mask

    @cython.cfunc
    def check(self, number: int32) -> cython.void:
        """Forbid the cells in which a constraint on known variables does not hold."""
        self.read(number, BOUNDED)
        if self.last - self.first > self.reach:
            return
        self.pay(STEP_WORK, 0)
        operation: Operation = self.definitions.operation(number)
        if operation is None or (
            self.keeps_sums and self.first < self.last and operation.is_required()
        ):
            return
        result: Table = self.table_of(operation.result)
        value: Table = None if result is None else self.evaluate(operation)
        if value is None:
            return
        agreement = AT_MOST_OTHER if operation.is_implied else EQUALS_OTHER
        self.confine(self.apply(agreement, [result, value]), [(1, 1)])
        self.used.add(number)

    @cython.cfunc
    def narrow(self, number: int32, depth: int8) -> cython.void:
        self.pay(STEP_WORK, 0)
        operation: Operation = self.definitions.operation(number)
        terms, bounds = [*operation.operands, operation.result], []
        if self.origins and operation.is_required() and operation.relation == EQUAL:
            for term in operation.operands:
                if self.tests_a_later_input(term):
                    return
        low: object
        high: object
        if operation.kind != COMPARE:  # a test that its result only implies: `result <= test`
            truth: Table = self.evaluate(operation)
            if truth is None:
                return
            terms, operation = [operation.result, 0, 1], AT_MOST_OTHER
        for term in terms:
            if isinstance(term, Variable) and self.variables[term.index].status < BOUNDED:
                bounds.append(
                    self.lower.get(term) or self.constant(self.definitions.lows[term.index])
                )
                bounds.append(
                    self.upper.get(term) or self.constant(self.definitions.highs[term.index])
                )
            else:
                bounds += [self.table_of(term)] * 2
        if operation is AT_MOST_OTHER:
            bounds[2:4] = [truth, truth]
        key = self.key_of(operation, bounds)
        if key is None:
            return
        frame: Frame = self.frame(self.first, self.last)
        key = (key, operation.is_implied)
        if key not in self.implied_by:
            cells: int64 = len(bounds) * cython.cast(int64, frame.rows) * frame.columns
            self.pay(STEP_WORK + IMPLIED_CELL_WORK * cells, 8 * cells)
            found = implied_bounds(operation, bounds, frame)
            self.implied_by[key] = (all_moved(found, -frame.first), bounds)
        found = all_moved(self.implied_by[key][0], frame.first)
        place: int32
        for place in range(len(terms)):
            term, low, high = terms[place], found[2 * place], found[2 * place + 1]
            if (low is not None or high is not None) and isinstance(term, Variable):
                if self.variables[term.index].status < BOUNDED:
                    low = bounds[2 * place] if low is None else low
                    high = bounds[2 * place + 1] if high is None else high
                    self.bound(term, low, high, frame, depth)

    @cython.cfunc
    def bound(
        self, variable: Variable, low: Table, high: Table, frame: Frame, depth: int8
    ) -> cython.void:
        """A variable lies between two tables, which read no more than this frame."""
        if low.low == high.high:  # a constant's own table has no place
            low = high = self.listed((low.low,) * frame.columns).moved(frame.last)
        if low.cells == high.cells and low.first == high.first and low.last == high.last:
            self.adopt(variable, low)
            return
        self.first, self.last = frame.last, frame.first
        table: Table
        for table, tables in ((low, self.lower), (high, self.upper)):
            tables.pop(variable, None)
            if table is not self.constants.get(table.low):
                tables[variable] = table
                self.first, self.last = min(self.first, table.first), max(self.last, table.last)
        self.note_bounds(variable.index, depth)


@cython.cfunc
def all_moved(tables: list[Table], places: int32) -> list[Table]:
    return [None if each is None else cython.cast(Table, each).moved(places) for each in tables]


@cython.cfunc
def keep_within(cells: cython.pointer[int64], count: int32, ranges: list[tuple[int, int]]) -> bytes:
    """Which cells lie in one of the sorted ranges. The others get the least value that does."""
    ends = cython.declare(vector[int64])
    for low, high in ranges:
        ends.push_back(low)
        ends.push_back(high + 1)
    mask = bytearray(count)
    is_inside: cython.p_char = mask
    cell: int32
    for cell in range(count):
        below: int32 = 0  # bisect for the number of ends at or below the value, odd within a range
        above: int32 = ends.size()
        while below < above:
            middle: int32 = (below + above) >> 1
            if ends[middle] <= cells[cell]:
                below = middle + 1
            else:
                above = middle
        is_inside[cell] = below & 1
        if not below & 1:
            cells[cell] = ends[0]
    return bytes(mask)
