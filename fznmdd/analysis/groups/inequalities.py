"""Turning the constraints that define nothing into linear inequalities over atoms."""

from __future__ import annotations

from itertools import combinations

from fznmdd.analysis.definitions import operations as kinds
from fznmdd.analysis.groups.atoms import NO_ITEM, combined, negated_bit
from fznmdd.analysis.groups.candidates import AT_MOST, EQUAL
from fznmdd.analysis.groups.polarity import Polarity
from fznmdd.analysis.groups.sums import STEP_WORK, TERM_BYTES, TERM_WORK
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence
    from typing import Any

    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.groups.atoms import AtomSum, AtomTable, Weights
    from fznmdd.analysis.groups.rewriting import Rewriter

ALWAYS: AtomSum = ({}, 1)
LINKED_CONFLICTS = ([1, 1, -1], [1, -1, 1], [-1, 1, 1])


class InequalityWriter:
    """It adds to the rewriter's inequalities. What would make many of them is kept apart: each
    group's `conflicts`, the pairs of items that are `separated` in every group, and the operands
    of the `maxima`. `orderings` are the constraints that probably only break symmetry or repeat
    what the others imply."""

    def __init__(self, rewriter: Rewriter) -> None:
        self.rewriter = rewriter
        self.atoms = rewriter.atoms
        self.separated: set[tuple[int, int]] = set()
        self.conflicts: dict[int, set[tuple[int, int]]] = {
            each: set() for each in self.atoms.grid.groups
        }
        self.links: dict[tuple[int, int], int] = {}  # a cell that implies a flag, and who says so
        # By the flag of a test `a == b` or `a != b`: the two items, and its value if they meet.
        self.meetings: dict[int, tuple[int, int, int]] = {}
        self.maxima: dict[int, list[AtomSum]] = {}  # by the atom of the result
        self.orderings: set[int] = set()
        self.has_permutation = False
        self.ranges: dict[Term, tuple[int, int]] = {}

    def write(self) -> None:
        rewriter = self.rewriter
        # Most terms of most large models are single atoms, which need no adding up.
        plain = {
            variable: atom
            for variable, (weights, constant) in rewriter.sums.items()
            if len(weights) == 1 and not constant
            for atom, weight in weights.items()
            if weight == 1
        }
        absorbed, plain_terms, running = rewriter.absorbed, 0, self.running_maxima()
        for number, operation in enumerate(rewriter.statements.operations):
            if number in absorbed:
                continue
            if operation is not None and operation.relation == AT_MOST and operation.is_required():
                if running and is_value_precedence(operation, running):
                    self.orderings.add(number)
                    continue
                atoms = list(map(plain.get, operation.operands))
                if None not in atoms and self.add_plain(atoms, operation, number):  # type: ignore[arg-type]
                    plain_terms += 3 + len(atoms)
                    continue
            rewriter.allowance.spend(STEP_WORK)
            is_read = self.add_global(number) if operation is None else self.add(operation, number)
            if not is_read:
                rewriter.left_out.add(number)
        for (cell, flag), number in self.links.items():
            rewriter.require(({cell: 1, flag: -1}, 0), number)
        rewriter.allowance.spend(TERM_WORK * plain_terms, TERM_BYTES * plain_terms)

    def running_maxima(self) -> set[Term]:
        """The highest groups of some of the items, as value precedence has them."""
        rewriter, found = self.rewriter, set()
        for operation in rewriter.statements.operations:
            if operation is not None and operation.kind == kinds.MAXIMUM:
                weights = rewriter.sum_of(operation.operands[0])[0]
                weights = weights or rewriter.sum_of(operation.operands[-1])[0]
                if operation.operands[0] in found or self.atoms.single_item_of(weights) != NO_ITEM:
                    found.add(operation.result)
        return found

    def add_plain(self, atoms: list[int], comparison: Operation, number: int) -> bool:
        """Conflicts can be nearly all of a model. `a + b <= used` is one, with `a <= used` and
        `b <= used`, which many such constraints share."""
        weights, limit = comparison.coefficients, comparison.constant
        flag = None
        if len(atoms) == 3 and not limit and weights in LINKED_CONFLICTS:
            pair = atoms[:]
            flag = pair.pop(weights.index(-1))
            is_conflict = self.atoms.is_bit(flag) and flag not in pair
        else:
            pair, is_conflict = atoms, limit == 1 and weights == [1, 1]
        if is_conflict:
            first, second = pair if pair[0] < pair[1] else pair[::-1]
            grid = self.atoms.grid
            if first < second < len(grid.items) and grid.groups[first] == grid.groups[second]:
                if grid.highs[first] == grid.highs[second] == 1:
                    self.conflicts[grid.groups[first]].add((grid.items[first], grid.items[second]))
                    if flag is not None:
                        self.links[first, flag] = self.links[second, flag] = number
                    return True
        row = dict(zip(atoms, weights, strict=True))
        if len(row) == len(atoms):
            self.rewriter.inequalities.append((row, limit, number))
        return len(row) == len(atoms)

    def add(self, operation: Operation, number: int) -> bool:
        """Says whether the constraint was understood. If not, some of it may still be added."""
        rewriter = self.rewriter
        if operation.kind == kinds.COMPARE:
            return self.add_comparison(operation, number)
        result = rewriter.sum_of(operation.result)
        if not isinstance(operation.result, Variable) and not operation.is_implied:
            if (value := rewriter.value_of(operation, number)) is not None:
                rewriter.equate(operation.result, value, number)
                return True
        operands = [rewriter.sum_of(each) for each in operation.operands]
        if operation.kind == kinds.SELECT:
            return self.add_selection(operation, number)
        if operation.kind == kinds.MAXIMUM:
            return self.add_maximum(result, operands, number)
        if operation.kind not in (kinds.MINIMUM, kinds.TIMES):
            return False
        are_bits = all([self.range_of(each) == (0, 1) for each in operation.operands])
        if are_bits:
            parts = [(-1, result), *[(1, operand) for operand in operands]]
            rewriter.require(rewriter.total(parts, 1 - len(operands)), number)
        elif operation.kind == kinds.TIMES:
            return False
        negated = [rewriter.total([(-1, each)]) for each in (result, *operands)]
        return self.add_maximum(negated[0], negated[1:], number)

    def range_of(self, term: Term) -> tuple[int, int]:
        if term not in self.ranges:
            self.ranges[term] = self.atoms.range_of(self.rewriter.sum_of(term))
        return self.ranges[term]

    def imply(self, condition: AtomSum, excess: AtomSum, number: int) -> None:
        """If a 0/1 sum is 1, then another is at most 0."""
        if condition == ALWAYS:
            self.rewriter.require(excess, number)
        elif (most := self.atoms.range_of(excess)[1]) > 0:
            self.rewriter.require(
                self.rewriter.total([(1, excess), (most, condition)], -most), number
            )

    def add_comparison(self, comparison: Operation, number: int) -> bool:
        rewriter, operands = self.rewriter, comparison.operands
        is_difference = comparison.coefficients in ([1, -1], [-1, 1]) and not comparison.constant
        control = rewriter.sum_of(comparison.result)
        if is_difference and comparison.relation != AT_MOST and not comparison.is_implied:
            if comparison.is_required() and comparison.relation != EQUAL:
                return self.separate(operands, (), number)
            atom = next(iter(control[0]), NO_ITEM)
            is_flag = control == ({atom: 1}, 0) and atom in self.atoms.variables
            if is_flag and all([each in rewriter.choosers for each in operands]):
                first, second = sorted([rewriter.choosers[each] for each in operands])
                self.meetings[atom] = first, second, int(comparison.relation == EQUAL)
                return True
        excess = rewriter.excess_of(comparison)
        if not comparison.is_required() and is_ordering(self.atoms.groups, excess[0]):
            self.orderings.add(number)
            return True
        branches = [(control, True)]
        if not comparison.is_required() and not comparison.is_implied:
            branches.append((negated_bit(control), False))
        if isinstance(flag := comparison.result, Variable):
            # What a value of the flag implies restricts nothing if no solution needs that value.
            may_help = Polarity(rewriter, self.is_own_atom).may_help
            branches = [each for each in branches if may_help(flag, each[1], number)]
        is_read = True
        for condition, holds in branches:
            if comparison.relation == AT_MOST:
                self.imply(condition, excess if holds else negated_bit(excess), number)
            elif holds == (comparison.relation == EQUAL):
                self.imply(condition, excess, number)
                self.imply(condition, combined([(-1, excess)]), number)
            elif (ends := self.atoms.range_of(excess))[0] >= 0:
                self.imply(condition, negated_bit(excess), number)
            elif ends[1] <= 0:
                self.imply(condition, (excess[0], excess[1] + 1), number)
            elif (value := rewriter.value_of(comparison, number)) and comparison.is_required():
                rewriter.equate(1, value, number)
            else:
                is_read = False
        return is_read

    def is_own_atom(self, flag: Variable) -> bool:
        weights = self.rewriter.sum_of(flag)[0]
        return len(weights) == 1 and self.atoms.variables.get(min(weights)) is flag

    def separate(self, terms: Sequence[Term], exempt: Container[int], number: int) -> bool:
        """No two terms have the same value, unless it is exempt."""
        rewriter = self.rewriter
        items = [rewriter.choosers.get(term, NO_ITEM) for term in terms]
        if NO_ITEM not in items and exempt == ():
            pairs = len(items) * (len(items) - 1) // 2
            rewriter.allowance.spend(TERM_WORK * pairs, 2 * TERM_BYTES * pairs)
            self.separated.update(combinations(sorted(set(items)), 2))
            return True
        takers: dict[int, list[tuple[int, AtomSum]]] = {}
        is_read = True
        for term in terms:
            indicators = rewriter.indicators(term)
            is_read &= indicators is not None
            for value, indicator in (indicators or {}).items():
                takers.setdefault(value, []).append((1, indicator))
        for value, parts in takers.items():
            if len(parts) > 1 and value not in exempt:
                rewriter.require(rewriter.total(parts, -1), number)
        return is_read

    def add_maximum(self, result: AtomSum, operands: list[AtomSum], number: int) -> bool:
        """Only that the result is at least each operand. A model seldom gains by a larger one."""
        rewriter, atom = self.rewriter, next(iter(result[0]), NO_ITEM)
        if atom not in self.atoms.variables or result != ({atom: 1}, 0) or self.atoms.is_bit(atom):
            for operand in operands:
                rewriter.require(rewriter.total([(1, operand), (-1, result)]), number)
            return True
        self.maxima.setdefault(atom, []).extend(operands)
        for weights, constant in operands:
            rewriter.pay_for(len(weights))
            if self.atoms.range_of((weights, constant))[1] > self.atoms.highs[atom]:
                rewriter.require((weights, constant - self.atoms.highs[atom]), number)
        return True

    def add_selection(self, operation: Operation, number: int) -> bool:
        """For example `open[site[customer]]`: each value of the index implies an equation."""
        rewriter = self.rewriter
        if (indicators := rewriter.indicators(operation.operands[0])) is None:
            return False
        result = rewriter.sum_of(operation.result)
        for place, indicator in indicators.items():
            if not 1 <= place < len(operation.operands):
                rewriter.require(indicator, number)
                continue
            chosen = rewriter.sum_of(operation.operands[place])
            for sign in (1, -1):
                self.imply(indicator, rewriter.total([(sign, chosen), (-sign, result)]), number)
        return True

    def add_global(self, number: int) -> bool:
        statements = self.rewriter.statements
        name, arguments = (
            statements.constraints[number].name,
            statements.constraints[number].arguments,
        )
        if name.startswith("mddcp_lex_"):
            self.orderings.add(number)
            return True
        if name.startswith("mddcp_all_different"):
            terms = statements.resolved(arguments[0])
            if len(arguments) == 1 and len(terms) > 2:
                ends = [end for term in terms for end in self.range_of(term)]
                self.has_permutation |= max(ends) - min(ends) < len(terms)
            return self.separate(terms, arguments[1] if len(arguments) > 1 else (), number)
        if name == "mddcp_cumulative":
            return self.add_cumulative(arguments, number)
        # The library states the meaning of `nvalue` beside it, as clauses and a sum.
        return name == "mddcp_nvalue"

    def add_cumulative(self, arguments: Sequence[Any], number: int) -> bool:
        """Tasks that take one step each are a packing."""
        rewriter = self.rewriter
        starts, lengths, sizes = map(rewriter.statements.resolved, arguments[:3])
        if set(lengths) != {1} or not all([isinstance(size, int) and size >= 0 for size in sizes]):
            return False
        capacity = rewriter.sum_of(rewriter.statements.resolved([arguments[3]])[0])
        loads = rewriter.loads_by_value(starts, sizes)
        for parts in (loads or {}).values() if self.atoms.range_of(capacity)[0] >= 0 else ():
            rewriter.require(rewriter.total([*parts, (-1, capacity)]), number)
        return loads is not None


def is_value_precedence(comparison: Operation, running_maxima: Container[Term]) -> bool:
    """Whether it says that something is at most one above the highest group so far."""
    weights = comparison.coefficients
    if comparison.constant != 1 or sorted(weights) != [-1, 1]:
        return False
    return comparison.operands[weights.index(-1)] in running_maxima


def only_bounds_cost(
    atoms: AtomTable, weights: Weights, limit: int, costly: Container[int]
) -> bool:
    """Whether any placement keeps an inequality if it pays for enough of the costly atoms. Such a
    rule, like `sum(size * open) >= demand`, is nearly always there only to help a solver."""
    cells = {atom: weight for atom, weight in weights.items() if atoms.items[atom] != NO_ITEM}
    others = weights.keys() - cells.keys()
    if not all([weights[atom] < 0 and atom in costly for atom in others]):
        return False
    limit -= sum([weights[atom] * atoms.highs[atom] for atom in others])
    return atoms.most_by_copies(cells) <= limit


def is_ordering(groups: Sequence[int | None], weights: Weights) -> bool:
    """Whether an inequality compares one group with another, as symmetry breaking does."""
    sides = {(weight > 0, groups[atom]) for atom, weight in weights.items()}
    found = {group for _, group in sides}
    return len(sides) == len(found) == len({sign for sign, _ in sides}) == 2 and None not in found
