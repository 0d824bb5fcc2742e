"""Expressing each variable of a model as a sum of atoms, outwards from the cells.

Every step is exact: in each solution, a variable equals its sum. A variable that no constraint
defines becomes an atom itself. What a definition says beyond that, such as the variable's domain,
is kept as inequalities.
"""

from __future__ import annotations

from collections import Counter, deque
from typing import cast

from fznmdd.analysis.definitions import operations as kinds
from fznmdd.analysis.definitions.operations import Operation
from fznmdd.analysis.groups.atoms import NO_ITEM, combined, negated_bit
from fznmdd.analysis.groups.candidates import AT_MOST, CHOOSERS, EQUAL, MOST_CAPACITIES, MOST_COPIES
from fznmdd.analysis.groups.cases import definition_by_cases
from fznmdd.analysis.groups.polarity import Polarity
from fznmdd.analysis.groups.sums import STEP_WORK, TERM_WORK, AtomSums
from fznmdd.budgets import OverBudget
from fznmdd.model.terms import LARGEST_VALUE, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.groups.atoms import AtomSum, CellGrid
    from fznmdd.analysis.groups.statements import Statements
    from fznmdd.analysis.root import Root
    from fznmdd.budgets import Allowance

MOST_PRODUCTS = 50
COUNTING = ("mddcp_bin_packing_load", "mddcp_global_cardinality", "mddcp_among")


class Rewriter(AtomSums):
    """`absorbed` has the constraints that the sums and the inequalities stand for, and `left_out`
    those that they stand for only in part."""

    def __init__(
        self, root: Root, statements: Statements, grid: CellGrid, allowance: Allowance
    ) -> None:
        super().__init__(root, statements, grid, allowance)
        self.operations = list(statements.operations)  # with half-reified tests made whole
        self.products = 0  # that are no sums of atoms
        self.demands: Counter[int] = Counter()  # by group: the sums that it must fill
        self.absorbed = set(statements.copies)
        self.left_out: set[int] = set()
        self.waiting: dict[Variable, list[int]] = {}  # the constraints that need each variable
        self.unknowns: dict[int, int] = {}  # how many more each of those needs
        self.functions: deque[int] = deque()
        self.equations: deque[int] = deque()
        self.undefined: list[Variable] = []  # results of functions that are no sums of atoms
        # These get a negated atom, so that the least load is read like the largest.
        self.pushed_up = {statements.objective} if root.model.goal == "maximize" else set()

    def rewrite(self) -> Generator[None, None, None]:
        """It yields wherever the caller may pause."""
        results: set[Term] = set()
        equated: set[Term] = set()
        yield from self.index_definers(results, equated)
        yield from self.follow()
        objective = self.statements.objective

        def derivedness(variable: Variable) -> tuple[bool, ...]:
            is_wide = variable.high - variable.low > 1
            is_sum = variable in equated
            return variable in results, is_sum, variable is objective, variable.is_defined, is_wide

        terms = dict.fromkeys(self.statements.terms)
        left = [each for each in terms if isinstance(each, Variable) and each not in self.sums]
        for variable in sorted(left, key=derivedness):
            self.undefined.append(variable)
            yield from self.follow()

    def index_definers(self, results: set[Term], equated: set[Term]) -> Iterator[None]:
        """Collects the results of functions, and the variables of equations."""
        statements = self.statements
        polarity = Polarity(self, lambda flag: flag not in self.sums)
        for number, operation in enumerate(statements.operations):
            spare = 0
            if operation is not None and operation.kind == kinds.COMPARE:
                is_clause = not operation.constant and operation.relation == AT_MOST
                if operation.is_implied or (is_clause and operation.is_required()):
                    operation = polarity.as_equivalence(operation, number) or operation
                    self.operations[number] = operation
            if operation is None:
                if (constraint := statements.constraints[number]).name not in COUNTING:
                    continue
                needed = statements.resolved(constraint.arguments[CHOOSERS[constraint.name]])
            elif isinstance(operation.result, Variable):
                if operation.is_implied:
                    continue
                results.add(operation.result)
                if operation.kind == kinds.MINIMUM:
                    self.pushed_up.add(operation.result)
                needed = operation.operands
            elif operation.relation == EQUAL or operation.kind == kinds.ROW:
                needed, spare = operation.operands, 1
                equated.update(needed)
                self.push_up_gains(operation)
            else:
                continue
            self.allowance.spend(STEP_WORK + TERM_WORK * len(needed))
            unknown = {each for each in needed if isinstance(each, Variable)}
            unknown = {each for each in unknown if each not in self.sums}
            for variable in unknown:
                self.waiting.setdefault(variable, []).append(number)
            if operation is not None and operation.kind == kinds.ROW and spare:
                spare = len({each for each in needed if isinstance(each, Variable)}) - 1
            self.unknowns[number] = len(unknown) - spare
            if len(unknown) == spare:
                self.schedule(number)
            yield

    def push_up_gains(self, equation: Operation) -> None:
        """In an equation for the objective, the terms that are better the larger they are."""
        objective, goal = self.statements.objective, self.root.model.goal
        if isinstance(objective, Variable) and (own := equation.coefficient_of(objective)):
            sign = own if goal == "minimize" else -own
            terms = zip(equation.coefficients, equation.operands, strict=True)
            self.pushed_up.update([v for w, v in terms if sign * w > 0 and v is not objective])

    def schedule(self, number: int) -> None:
        operation = self.operations[number]
        is_equation = operation is not None and operation.is_required()
        (self.equations if is_equation else self.functions).append(number)

    def follow(self) -> Iterator[None]:
        """Functions go first. An equation could define any of its terms, but is meant for one."""
        while True:
            if self.functions:
                self.apply(self.functions.popleft())
            elif self.equations:
                self.solve(self.equations.popleft())
            elif not self.undefined:
                return
            elif (variable := self.undefined.pop()) not in self.sums:
                self.learn(variable, self.by_cases(variable) or self.as_atom(variable))
            yield

    def by_cases(self, variable: Variable) -> AtomSum | None:
        tests = [each for each in self.waiting.get(variable, ()) if self.unknowns[each] == 1]
        if len(tests) < 2 or (found := definition_by_cases(self, variable, tests)) is None:
            return None
        total, number, absorbed = found
        self.absorbed.update(absorbed)
        self.confine(variable, total, number)
        return total

    def as_atom(self, variable: Variable) -> AtomSum:
        low, high = variable.low, variable.high
        if max(-low, high) >= MOST_COPIES:
            view = self.root.view(variable)
            low, high = self.root.low(view), self.root.high(view)
        if high == low + 1:
            return {self.atoms.add_variable(variable, 0, 1): 1}, low
        if variable in self.pushed_up:
            return {self.atoms.add_variable(variable, -high, -low): -1}, 0
        return {self.atoms.add_variable(variable, low, high): 1}, 0

    def learn(self, variable: Variable, total: AtomSum) -> None:
        self.sums[variable] = total
        for number in self.waiting.pop(variable, ()):
            self.unknowns[number] -= 1
            if not self.unknowns[number]:
                self.schedule(number)

    def equate(self, term: Term, total: AtomSum, number: int) -> None:
        """The term equals the sum, which defines it if it is not known yet."""
        self.absorbed.add(number)
        if isinstance(term, Variable) and term not in self.sums:
            self.confine(term, total, number)
            self.learn(term, total)
        else:
            difference = self.total([(1, total), (-1, self.sum_of(term))])
            self.require(difference, number)
            self.require(combined([(-1, difference)]), number)

    def confine(self, variable: Variable, total: AtomSum, number: int) -> None:
        """Keep a sum within a variable's domain."""
        weights, constant = total
        self.allowance.spend(2 * TERM_WORK * len(weights))
        if self.atoms.single_item_of(weights) != NO_ITEM:
            outside = [cell for cell in weights if not admits(variable, constant + weights[cell])]
            self.require((dict.fromkeys(outside, 1), 0), number)
            if not admits(variable, constant):
                self.require((dict.fromkeys(weights, -1), 1), number)
            return
        if variable is self.root.model.objective and self.atoms.group_of(weights) is None:
            return
        low, high = self.atoms.range_of(total)
        if high > variable.high:
            self.require((weights, constant - variable.high), number)
        if low < variable.low:
            self.require(combined([(-1, total)], variable.low), number)
            if constant < variable.low and len(weights) > 2:
                self.count_demand(self.atoms.group_of(weights))
        if variable.values is not None and len(weights) > 1:
            self.left_out.add(number)

    def count_demand(self, group: int | None) -> None:
        """A stock that must never run out is a capacity for each period, and each is longer than
        the last. The cut would be dropped for them in the end."""
        if group is not None:
            self.demands[group] += 1
            if self.demands[group] > 2 * MOST_CAPACITIES:
                raise OverBudget

    def solve(self, number: int) -> None:
        equation = self.statements.operations[number]
        assert equation is not None
        terms = list(zip(equation.coefficients, equation.operands, strict=True))
        for factor, unknown in [term for term in terms if term[1] not in self.sums]:
            parts = [(-weight, self.sums[each]) for weight, each in terms if each is not unknown]
            weights, constant = self.total(parts, equation.constant)
            if factor != 1:
                if constant % factor or any([weight % factor for weight in weights.values()]):
                    return
                weights = {atom: weight // factor for atom, weight in weights.items()}
            self.equate(unknown, (weights, constant // factor), number)

    def apply(self, number: int) -> None:
        self.allowance.spend(STEP_WORK)
        operation = self.operations[number]
        if operation is None:
            self.count(number)
        elif not isinstance(result := operation.result, Variable):
            self.look_up(operation, number)
        elif (bit := self.tested_cell(operation)) is not None and result not in self.sums:
            self.absorbed.add(number)
            self.learn(result, bit)
        elif (value := self.value_of(operation, number)) is not None:
            self.equate(result, value, number)
        else:
            self.undefined.append(result)
            # With a product for each cell, the model is a design or has quadratic costs.
            self.products += operation.kind == kinds.TIMES
            if self.products > max(len(self.atoms.grid.items), MOST_PRODUCTS):
                raise OverBudget

    def tested_cell(self, test: Operation) -> AtomSum | None:
        """The commonest definition by far is `chooser == group`, or its negation."""
        if test.relation == AT_MOST or len(test.operands) != 1 or abs(test.coefficients[0]) != 1:
            return None
        if (item := self.choosers.get(test.operands[0])) is None:
            return None
        cell = self.atoms.grid.cells[item].get(test.constant * test.coefficients[0])
        bit: AtomSum = ({}, 0) if cell is None else ({cell: 1}, 0)
        return bit if test.relation == EQUAL else negated_bit(bit)

    def look_up(self, table: Operation, number: int) -> None:
        """One column of a `table` defines the others, if no key has two rows."""
        operands, cells, arity = table.operands, cast("list[int]", table.data), len(table.operands)
        known = [place for place, each in enumerate(operands) if each in self.sums]
        if table.result != 1 or len(known) != 1:
            return
        self.allowance.spend(TERM_WORK * len(cells))
        starts = {key: row * arity for row, key in enumerate(cells[known[0] :: arity])}
        weights, constant = key = self.sum_of(operands[known[0]])
        if arity * len(starts) == len(cells) and (cases := self.cases_of([key])) is not None:
            rows = [starts.get(constant + weight) for weight in [*[weights[c] for c in cases], 0]]
            for place, operand in enumerate(operands):
                if place != known[0]:
                    values = [-LARGEST_VALUE - 1 if r is None else cells[r + place] for r in rows]
                    self.equate(operand, self.sum_by_cases(cases, values, number), number)

    def count(self, number: int) -> None:
        """`bin_packing_load`, `global_cardinality` and `among` each define weighted counts."""
        constraint, resolved = self.statements.constraints[number], self.statements.resolved
        name, arguments = constraint.name, constraint.arguments
        choosers = resolved(arguments[CHOOSERS[name]])
        is_packing = name == "mddcp_bin_packing_load"
        sizes = arguments[3] if is_packing else [1] * len(choosers)
        if (parts := self.loads_by_value(choosers, sizes)) is None:
            return
        if name == "mddcp_among":
            counted = [part for value in parts if value in arguments[2] for part in parts[value]]
            self.equate(resolved([arguments[0]])[0], self.total(counted), number)
            return
        counts = resolved(arguments[0 if is_packing else 2])
        values = range(arguments[1], arguments[1] + len(counts)) if is_packing else arguments[1]
        for value, count in zip(values, counts, strict=True):
            self.equate(count, self.total(parts.get(value, [])), number)
        for value in parts.keys() - values if is_packing else ():
            self.require(self.total([(1, indicator) for _, indicator in parts[value]]), number)


def admits(variable: Variable, value: int) -> bool:
    if variable.values is not None:
        return value in variable.values
    return variable.low <= value <= variable.high
