# compiled: warm
"""Reading each variable as a constant, as a function of one base, or as a base of its own.

The analysis of definitions chooses the bases and computes the tables. A constraint on the functions
of one base is *folded* into them and into the base's domain, and is then gone. That is most of a
flattened model: its comparisons with constants, `bool2int`s and lookups.
"""

from __future__ import annotations

from contextlib import suppress

import cython
from cython.cimports.fznmdd.analysis.blocks.tabulated import TabulatedFunction
from cython.cimports.fznmdd.analysis.definitions.tables import Table
from cython.cimports.fznmdd.model.terms import Variable

from fznmdd.analysis.blocks.tabulated import MOST_TABULATED, Domain
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.budgets import CELLS_PER_CONSTRAINT, FIRST_CELLS, TABLE_BYTES, Allowance, OverBudget
from fznmdd.model.terms import IntSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.tabulated import Operand
    from fznmdd.analysis.root import Root

# The tabulator's work for each cell that the model is allowed. Most models need a quarter of it.
TABULATION_WORK_PER_CELL = 200
# A domain this small gets its functions even when the cells have run out.
ALWAYS_TABULATED = 32
WORK_PER_VARIABLE, WORK_PER_CELL = 60, 20


@cython.final
@cython.cclass
class Folding:
    """A base's number is its variable's index, and `domains` is by that number. `folded` has the
    numbers of constraints. `decisions` has the bases that a variable of the user's own reads."""

    domains = cython.declare(list, visibility="readonly")
    folded = cython.declare(set, visibility="readonly")
    decisions = cython.declare(set, visibility="readonly")
    root: Root
    operands: list[Operand | int]  # by variable
    known_domains: dict[object, Domain]
    known_functions: dict[object, TabulatedFunction]
    cells: cython.longlong
    most_cells: cython.longlong
    other_work: cython.longlong

    def __init__(self, root: Root):
        self.root, self.known_domains, self.known_functions = root, root.known_domains, {}
        self.most_cells = FIRST_CELLS + CELLS_PER_CONSTRAINT * len(root.model.constraints)
        definitions = definitions_of(root)
        indexing = definitions.work
        allowance = Allowance(TABULATION_WORK_PER_CELL * self.most_cells, TABLE_BYTES)
        tabulation = Tabulation(definitions, allowance, reach=0)
        with suppress(OverBudget):
            tabulation.choose_inputs(MOST_TABULATED)
        self.operands = list(definitions.terms)
        self.other_work = tabulation.work + WORK_PER_VARIABLE * len(self.operands)
        self.other_work += definitions.work - indexing
        self.domains = [self.domain(((0, 0),), 1)] * len(self.operands)
        self.read_tables(tabulation)
        self.folded, self.decisions = tabulation.used, set()
        others = [each for each in self.operands if isinstance(each, Variable)]
        for other in others:
            self.folded.difference_update(definitions.constraints_on(other))
        self.read_views(others)
        variable: Variable
        for variable in root.model.variables:
            operand = self.operands[variable.index]
            if isinstance(operand, tuple) and not (variable.is_defined or variable.is_introduced):
                self.decisions.add(operand[0])

    @property
    def work(self) -> int:
        return self.other_work + WORK_PER_CELL * self.cells

    @cython.ccall
    def operand(self, term: Variable | int) -> Operand | int:
        if isinstance(term, Variable):
            return self.operands[cython.cast(Variable, term).index]
        return int(term)

    @cython.ccall
    def domain(self, ranges: tuple[tuple[int, int], ...], step: int) -> Domain:
        found = self.known_domains.get((ranges, step))
        if found is None:
            found = self.known_domains[ranges, step] = Domain(ranges, step)
            self.cells += len(found.values) // 8
        return found

    @cython.ccall
    def test(self, operand: Operand | int, values: IntSet | int) -> Operand | int | None:
        """Whether an operand has a value, or one of some. None if that is too large a table."""
        if not isinstance(operand, tuple):
            return int(operand in values if isinstance(values, IntSet) else operand == values)
        function: TabulatedFunction
        base, function = operand
        if values not in function.tests:
            if not self.can_afford(function.domain):
                return None
            members = values if isinstance(values, IntSet) else (values,)
            images = [int(function.at(value) in members) for value in function.domain.values]
            function.tests[values] = function.domain.tabulated(tuple(images))
        return operand_of(base, function.tests[values])

    @cython.cfunc
    def can_afford(self, domain: Domain) -> cython.bint:
        """Whether there are cells for one more function on the domain. If so, it takes them."""
        if not domain.values or (self.cells > self.most_cells and domain.size > ALWAYS_TABULATED):
            return False
        self.cells += domain.size + 10
        return True

    @cython.cfunc
    def read_tables(self, tabulation: Tabulation) -> cython.void:
        """A base's domain has only the values that the tabulator has not ruled out."""
        tables, allowed, inputs = tabulation.tables, tabulation.allowed, tabulation.inputs
        table: Table
        variable: Variable
        for variable, table in tables.items():
            base: Variable = inputs[table.first]
            mask = allowed.get((table.first,)) if allowed else None
            if mask is not None and 1 not in mask:
                continue  # the model has no solution, and the constraints that show it must stay
            # The tables stay alive meanwhile, so their addresses can stand for their contents.
            key = (id(table.cells), id(cython.cast(Table, tables[base]).cells), mask)
            if key not in self.known_functions:
                if variable is base:
                    domain = self.domain(IntSet.of(cells_of(table, mask)).ranges, 1)
                    self.known_functions[key] = domain.identity
                elif self.can_afford(domain := self.domains[base.index]):
                    self.known_functions[key] = domain.tabulated(cells_of(table, mask))
                else:
                    continue
            function = self.known_functions[key]
            self.domains[base.index] = function.domain
            self.operands[variable.index] = operand_of(base.index, function)

    @cython.cfunc
    def read_views(self, variables: list[Variable]) -> cython.void:
        """Variables without a table are affine functions of each other if they are views of one
        variable of the engine."""
        bases: dict[int, tuple[int, int, int]] = {}  # each with its view's side and offset
        views = dict(zip(variables, self.root.views(variables), strict=True))
        for _, _, index in sorted([(views[v][1], v.is_defined, v.index) for v in variables]):
            side, scale, offset = view = views[self.operands[index]]
            if side >> 1 in bases:
                base, own_side, own_offset = bases[side >> 1]
                slope = scale if side == own_side else -scale
                function = self.domains[base].affine(slope, offset - slope * own_offset)
                self.operands[index] = (base, function)
                continue
            self.domains[index] = self.domain(tuple(self.root.ranges(view)), scale)
            self.operands[index] = (index, self.domains[index].identity)
            if scale == 1:
                bases[side >> 1] = (index, side, offset)


@cython.cfunc
def cells_of(table: Table, mask: bytes | None) -> tuple[int, ...]:
    values = table.values()
    return tuple(values if mask is None else [values[k] for k in range(len(values)) if mask[k]])


@cython.cfunc
def operand_of(base: int, function: TabulatedFunction) -> Operand | int:
    return (base, function) if function.low < function.high else function.low
