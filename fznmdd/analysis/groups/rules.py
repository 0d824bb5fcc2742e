"""Sorting inequalities over cells into the rules of one item, of one group, or of two items."""

from __future__ import annotations

from fznmdd.analysis.groups.atoms import NO_ITEM
from fznmdd.analysis.groups.inequalities import is_ordering, only_bounds_cost
from fznmdd.analysis.groups.pairs import PairRules
from fznmdd.analysis.groups.sums import STEP_WORK, TERM_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Generator

    from fznmdd.analysis.groups.atoms import AtomSum, Inequality, Weights
    from fznmdd.analysis.groups.auxiliaries import CostReading
    from fznmdd.analysis.groups.inequalities import InequalityWriter

    # A weight for each copy of an item, or for the presence of any of a set of items.
    Amounts = dict[int | frozenset[int], int]


class GroupRules:
    """What one group must keep, and what it costs, in terms of items."""

    def __init__(self, number: int, conflicts: set[tuple[int, int]]) -> None:
        self.number = number
        self.allowed: dict[int, int] = {}  # the most copies of each item
        self.costs: Amounts = {}
        self.limits: list[tuple[Amounts, int]] = []  # each with its greatest total
        self.load: tuple[Amounts, int] | None = None  # with a constant to add
        self.conflicts = conflicts
        self.needs: set[tuple[int, int]] = set()


class RuleSorter:
    """`least` and `most` are the copies of each item. `precedences` has the gap of each pair."""

    def __init__(self, writer: InequalityWriter) -> None:
        self.writer = writer
        self.atoms = writer.atoms
        self.grid = grid = writer.atoms.grid
        self.least, self.most = list(grid.least), list(grid.most)
        self.groups = {
            number: GroupRules(number, own) for number, own in sorted(writer.conflicts.items())
        }
        for item, group, high in zip(grid.items, grid.groups, grid.highs, strict=True):
            self.groups[group].allowed[item] = high
        self.pairs = PairRules(grid)
        self.costly: Container[int] = ()
        self.pair_rows: list[tuple[int, int, Inequality]] = []
        self.precedences: dict[tuple[int, int], int] = {}

    def sort(self, rows: list[Inequality], cost: CostReading) -> Generator[None, None, None]:
        """It yields wherever the caller may pause."""
        self.costly = self.atoms.members if cost.peak_weight else cost.total[0]
        for row in rows:
            weights, limit, _ = row
            self.writer.rewriter.allowance.spend(STEP_WORK + 3 * TERM_WORK * len(weights))
            if weights and self.atoms.range_of((weights, 0))[1] > limit:
                self.add(row)
                yield
        self.find_precedences()

    def add_cost(self, cost: CostReading) -> None:
        for atom, weight in cost.total[0].items():
            self.rules_of(atom).costs.update(self.amounts({atom: weight}))
        for group, (weights, constant) in cost.loads.items():
            self.groups[group].load = self.amounts(weights), constant

    def rules_of(self, atom: int) -> GroupRules:
        group = self.atoms.groups[atom]
        assert group is not None
        return self.groups[group]

    def amounts(self, weights: Weights) -> Amounts:
        items, members = self.atoms.items, self.atoms.members
        return {
            frozenset([items[cell] for cell in members[atom]])
            if atom in members
            else items[atom]: own
            for atom, own in weights.items()
        }

    def forbid(self, atom: int) -> None:
        for cell in self.atoms.cells_of(atom):
            self.rules_of(cell).allowed.pop(self.atoms.items[cell], None)

    def add(self, row: Inequality) -> None:
        weights, limit, _ = row
        items = set(map(self.atoms.items.__getitem__, weights))
        is_local = self.atoms.group_of(weights) is not None
        if NO_ITEM not in items:
            if len(items) == 1 and self.add_item_rule(min(items), weights, limit):
                return
            if len(items) == 2 and all(
                [self.grid.least[i] == self.grid.most[i] == 1 for i in items]
            ):
                self.writer.rewriter.pay_for(self.pairs.add(min(items), max(items), weights, limit))
                self.pair_rows.append((min(items), max(items), row))
                if not is_local:
                    return
        if is_local:
            self.add_group_rule(weights, limit)
        else:
            self.leave_out(row)

    def leave_out(self, row: Inequality) -> None:
        atoms = self.atoms
        if is_ordering(atoms.groups, row[0]) or only_bounds_cost(atoms, *row[:2], self.costly):
            self.writer.orderings.add(row[2])
        elif row[2] not in self.writer.orderings:
            self.writer.rewriter.left_out.add(row[2])

    def add_item_rule(self, item: int, weights: Weights, limit: int) -> bool:
        cells = self.grid.cells[item].values()
        if self.grid.most[item] == 1:
            for cell in cells:
                if weights.get(cell, 0) > limit:
                    self.forbid(cell)
            self.least[item] |= limit < 0
            return True
        weight = next(iter(weights.values()))
        if len(weights) < len(cells) or len(set(weights.values())) > 1:
            return False
        if weight > 0:
            self.most[item] = min(self.most[item], limit // weight)
        else:
            self.least[item] = max(self.least[item], -(limit // -weight))
        return True

    def add_group_rule(self, weights: Weights, limit: int) -> None:
        rules, highs = self.rules_of(next(iter(weights))), self.atoms.highs
        if self.follows_from_presence(weights, limit):
            return
        slack = limit - sum(
            [weight * highs[atom] for atom, weight in weights.items() if weight < 0]
        )
        for atom, weight in weights.items():
            if weight > max(slack, 0):
                self.forbid(atom)
        if len(weights) > 2 and self.add_star(rules, weights, limit):
            return
        if len(weights) == 2 and all([highs[atom] == 1 for atom in weights]):
            needed, needing = sorted(weights, key=weights.__getitem__)
            items = self.atoms.items
            if NO_ITEM not in (items[needed], items[needing]) and weights[needed] > 0:
                first, second = sorted([items[needed], items[needing]])
                rules.conflicts.add((first, second))
                return
            if (
                items[needed] != NO_ITEM
                and weights[needed] < 0 <= limit < weights[needing] <= slack
            ):
                needers = {items[cell] for cell in self.atoms.cells_of(needing)} - {items[needed]}
                rules.needs.update([(item, items[needed]) for item in needers])
                return
        rules.limits.append((self.amounts(weights), limit))

    def follows_from_presence(self, weights: Weights, limit: int) -> bool:
        """Whether it only says again what a presence means, as `member <= used` does."""
        atoms, helper = self.atoms, min(weights, key=weights.__getitem__)
        if helper not in atoms.members or limit < 0:
            return False
        harmful = [atom for atom, weight in weights.items() if weight > 0]
        if sum([weights[atom] * atoms.highs[atom] for atom in harmful]) + weights[helper] > limit:
            return False
        return all([atoms.members[helper].issuperset(atoms.cells_of(atom)) for atom in harmful])

    def add_star(self, rules: GroupRules, weights: Weights, limit: int) -> bool:
        """`sum(neighbours) <= many * (1 - centre)` is a conflict with each neighbour."""
        items, highs = self.atoms.items, self.atoms.highs
        centre = max(weights, key=weights.__getitem__)
        least, heaviest = min(weights.values()), weights[centre]
        if least <= 0 or not heaviest <= limit < heaviest + least or highs[centre] > 1:
            return False
        most = sum([weight * highs[atom] for atom, weight in weights.items()])
        if most - heaviest > limit or NO_ITEM in map(items.__getitem__, weights):
            return False
        own, others = items[centre], [items[atom] for atom in weights if atom != centre]
        rules.conflicts.update([(min(own, other), max(own, other)) for other in others])
        return True

    def find_precedences(self) -> None:
        for cell in self.pairs.impossible_cells():
            self.forbid(cell)
        self.precedences = self.pairs.precedences()
        for first, second, row in self.pair_rows:
            is_ordered = (first, second) in self.precedences or (second, first) in self.precedences
            if not is_ordered and self.atoms.group_of(row[0]) is None:
                self.leave_out(row)
        # In the first group and the last, a precedence is also a need, which would set them apart.
        for rules in self.groups.values() if self.precedences else ():
            rules.needs -= {each for pair in self.precedences for each in (pair, pair[::-1])}


def span_of(writer: InequalityWriter, total: AtomSum) -> int:
    low, high = writer.atoms.range_of(total)
    return high - low
