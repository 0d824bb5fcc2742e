"""Variables as sums of atoms, and the functions of such sums that are again exactly such sums."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import cast

from fznmdd.analysis.definitions import operations as kinds
from fznmdd.analysis.definitions.operations import Operation
from fznmdd.analysis.groups.atoms import NO_ITEM, AtomTable, combined
from fznmdd.analysis.groups.candidates import AT_MOST, EQUAL
from fznmdd.analysis.groups.statements import results_of
from fznmdd.model.terms import LARGEST_VALUE, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.groups.atoms import AtomSum, CellGrid, Inequality, Weights
    from fznmdd.analysis.groups.statements import Statements
    from fznmdd.analysis.root import Root
    from fznmdd.budgets import Allowance

STEP_WORK, TERM_WORK, TERM_BYTES = 300, 25, 60


class AtomSums:
    """`sums` is by variable, and starts with the grid's. Any method may raise OverBudget."""

    def __init__(
        self, root: Root, statements: Statements, grid: CellGrid, allowance: Allowance
    ) -> None:
        self.root = root
        self.statements = statements
        self.allowance = allowance
        self.atoms = AtomTable(grid)
        self.sums: dict[Term, AtomSum] = {}
        self.choosers: dict[Term, int] = {}  # the item of each variable that names a group
        self.inequalities: list[Inequality] = []
        allowance.spend(2 * TERM_WORK * len(grid.items), 4 * TERM_BYTES * len(grid.items))
        for item, cells in enumerate(grid.cells):
            first = next(iter(cells.values()))
            if grid.values[first] is None:
                self.sums.update({grid.variables[cell]: ({cell: 1}, 0) for cell in cells.values()})
            else:
                self.choosers[grid.variables[first]] = item
                weights = {cell: group for group, cell in cells.items() if group}
                self.sums[grid.variables[first]] = weights, 0

    def pay_for(self, terms: int) -> None:
        self.allowance.spend(STEP_WORK + TERM_WORK * terms)

    def sum_of(self, term: Term) -> AtomSum:
        return self.sums[term] if isinstance(term, Variable) else ({}, term)

    def total(self, parts: list[tuple[int, AtomSum]], constant: int = 0) -> AtomSum:
        terms = sum([len(part[0]) for _, part in parts])
        self.allowance.spend(STEP_WORK + TERM_WORK * (terms + len(parts)), TERM_BYTES * terms)
        return combined(parts, constant)

    def excess_of(self, comparison: Operation) -> AtomSum:
        """Its sum less its constant."""
        sums = map(self.sums.__getitem__, comparison.operands)
        parts = list(zip(comparison.coefficients, sums, strict=True))
        return self.total(parts, -comparison.constant)

    def require(self, excess: AtomSum, number: int) -> None:
        """The sum is at most 0."""
        if excess[0]:
            self.inequalities.append((excess[0], -excess[1], number))

    def value_of(self, operation: Operation, number: int) -> AtomSum | None:
        """A function of known operands as a sum of atoms, if it is one."""
        operands = [self.sum_of(each) for each in operation.operands]
        if operation.kind == kinds.TIMES:
            for (weights, factor), other in (operands, operands[::-1]):
                if not weights:
                    return self.total([(factor, other)])
        if (table := self.tabulated(operation, operands, number)) is not None:
            return table
        if operation.kind == kinds.COMPARE:
            return self.presence_test(self.excess_of(operation), operation.relation)
        if operation.kind in (kinds.TIMES, kinds.SELECT):
            return self.switched(operation, operands)
        if operation.kind == kinds.MAXIMUM and not self.choosers.keys() & operation.operands:
            if (steps := self.largest_present(operands)) is not None:
                return steps
            ranges = set(map(self.atoms.range_of, operands))
            if ranges <= {(0, 0), (0, 1), (1, 1)}:
                return self.presence_test(self.total([(-1, each) for each in operands], 1), AT_MOST)
        if operation.kind == kinds.MINIMUM and len(operands) == 2 and ({}, 1) in operands:
            amount = operands[operands[0] == ({}, 1)]
            if self.atoms.range_of(amount)[0] >= 0:
                return self.presence_test(self.total([(-1, amount)], 1), AT_MOST)
        return None

    def largest_present(self, operands: list[AtomSum]) -> AtomSum | None:
        """The largest weight in a group, such as a batch's length, is a step for each weight."""
        levels: Weights = {}
        for weights, constant in operands:
            if constant or len(weights) > 1:
                return None
            for atom, weight in weights.items():
                if weight < 0 or not self.atoms.is_bit(atom):
                    return None
                levels[atom] = max(weight, levels.get(atom, 0))
        if self.atoms.group_of(levels) is None:
            return None
        parts = []
        for below, level in pairwise(sorted({0, *levels.values()})):
            self.allowance.spend(2 * TERM_WORK * len(levels), TERM_BYTES * len(levels))
            presence = self.atoms.presence([atom for atom in levels if levels[atom] >= level])
            parts.append((level - below, ({presence: 1}, 0)))
        return self.total(parts)

    def presence_test(self, excess: AtomSum, relation: int) -> AtomSum | None:
        """A comparison with 0 whose truth depends only on whether a group has some items."""
        weights, constant = excess
        if self.atoms.group_of(weights) is None:
            return None
        least, most = min(weights.values()), max(weights.values())
        if least < 0 < most:
            return None
        if constant * least > 0 or (relation == AT_MOST and least < constant == 0):
            # The atoms only lead further away from the threshold.
            return {}, int(least < 0 if relation == AT_MOST else relation != EQUAL)
        if relation != AT_MOST:
            is_true_if_absent = relation == EQUAL
            if constant:
                return None
        else:
            is_true_if_absent = least > 0
            if not (constant <= 0 < constant + least or constant + most <= 0 < constant):
                return None
        presence = self.atoms.presence(weights)
        return ({presence: -1}, 1) if is_true_if_absent else ({presence: 1}, 0)

    def switched(self, operation: Operation, operands: list[AtomSum]) -> AtomSum | None:
        """A sum that counts only if its own items are present, as `if load > 0 then` makes it."""
        for place, (weights, constant) in enumerate(
            operands[: 1 + (operation.kind == kinds.TIMES)]
        ):
            switch = next(iter(weights), NO_ITEM)
            if (
                len(weights) != 1
                or self.atoms.groups[switch] is None
                or not self.atoms.is_bit(switch)
            ):
                continue
            values = constant, constant + weights[switch]
            if operation.kind == kinds.TIMES:
                absent, present = [self.total([(value, operands[1 - place])]) for value in values]
            elif min(values) >= 1 and max(values) < len(operands):
                absent, present = [operands[value] for value in values]
            else:
                continue
            if (total := self.either(switch, absent, present)) is not None:
                return total
        return None

    def either(self, switch: int, absent: AtomSum, present: AtomSum) -> AtomSum | None:
        """One sum where a 0/1 atom is 0 and another where it is 1, if they differ in its cells."""
        change, step = self.total([(1, present), (-1, absent)])
        cells = set(self.atoms.cells_of(switch))
        if all([cells.issuperset(self.atoms.cells_of(atom)) for atom in change]):
            return self.total([(1, absent), (1, (change, 0)), (step, ({switch: 1}, 0))])
        return None

    def cases_of(self, operands: Sequence[AtomSum]) -> list[int] | None:
        """The atoms of some sums, if they are 0/1 and at most one of them is ever 1."""
        cases: Weights = {}
        for weights, _ in operands:
            if weights and cases and next(iter(weights)) not in cases:
                if self.atoms.single_item_of([next(iter(weights)), next(iter(cases))]) == NO_ITEM:
                    return None
            cases.update(weights)
        if len(cases) > 1:
            return list(cases) if self.atoms.single_item_of(cases) != NO_ITEM else None
        return list(cases) if all(map(self.atoms.is_bit, cases)) else None

    def tabulated(
        self, operation: Operation, operands: list[AtomSum], number: int
    ) -> AtomSum | None:
        """A function of one item's group, or of one 0/1 atom."""
        if not operands or (cases := self.cases_of(operands)) is None:
            return None
        self.allowance.spend(3 * STEP_WORK + TERM_WORK * len(cases) * (2 + len(operands)))
        if operation.kind == kinds.ROW:
            cells, arity = cast("list[int]", operation.data), len(operands)
            self.allowance.spend(TERM_WORK * len(cells))
            rows = {tuple(cells[start : start + arity]) for start in range(0, len(cells), arity)}
            operation = Operation(kinds.ROW, operation.operands, operation.result, rows)
        columns = [
            [constant + weights.get(atom, 0) for atom in cases] + [constant]
            for weights, constant in operands
        ]
        values = results_of(operation, columns)
        if values is None:
            return None
        return self.sum_by_cases(cases, values * (len(columns[0]) // len(values)), number)

    def sum_by_cases(self, cases: list[int], values: list[int], number: int) -> AtomSum:
        """The last value is for none of the cases. One outside every domain rules its case out."""
        *values, otherwise = values
        pairs = zip(cases, values, strict=True)
        defined = {atom: value for atom, value in pairs if value >= -LARGEST_VALUE}
        if len(defined) < len(cases):
            self.require(({atom: 1 for atom in cases if atom not in defined}, 0), number)
        item = self.atoms.single_item_of(cases)
        if item != NO_ITEM and self.atoms.covers(item, len(cases)):
            # Any constant will do, and the commonest value leaves the fewest cells in the sum.
            counts = Counter(defined.values())
            otherwise = max([0, *counts], key=lambda value: (max(counts[value], 1), not value))
        elif otherwise < -LARGEST_VALUE:
            self.require((dict.fromkeys(cases, -1), 1), number)
            otherwise = 0
        weights = {atom: value - otherwise for atom, value in defined.items() if value != otherwise}
        return weights, otherwise

    def indicators(self, term: Term) -> dict[int, AtomSum] | None:
        """For each value of a function of one item, the sum that is 1 if it has that value."""
        weights, constant = total = self.sum_of(term)
        self.allowance.spend(STEP_WORK + 2 * TERM_WORK * len(weights))
        if term in self.choosers:
            cells = self.atoms.grid.cells[self.choosers[term]]
            return {group: ({cell: 1}, 0) for group, cell in cells.items()}
        if self.cases_of([total]) is None:
            return None
        found: dict[int, AtomSum] = {}
        for atom, weight in weights.items():
            found.setdefault(constant + weight, ({}, 0))[0][atom] = 1
        item = self.atoms.single_item_of(weights)
        if item != NO_ITEM and self.atoms.grid.least[item]:
            rest = [cell for cell in self.atoms.grid.cells[item].values() if cell not in weights]
            if len(rest) <= len(weights):
                return found | ({constant: (dict.fromkeys(rest, 1), 0)} if rest else {})
        return found | {constant: (dict.fromkeys(weights, -1), 1)}

    def loads_by_value(
        self, terms: list[Term], sizes: Sequence[int]
    ) -> dict[int, list[tuple[int, AtomSum]]] | None:
        """For each value, the parts of the total size of the terms that have it."""
        parts: dict[int, list[tuple[int, AtomSum]]] = {}
        for term, size in zip(terms, sizes, strict=True):
            if (indicators := self.indicators(term)) is None:
                return None
            for value, indicator in indicators.items():
                parts.setdefault(value, []).append((size, indicator))
        return parts
