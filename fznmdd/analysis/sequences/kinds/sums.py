"""Sums along the whole array: the objective, inequalities, equalities, and forbidden labels."""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable, most, scaled
from fznmdd.analysis.sequences.contents import tables_key
from fznmdd.analysis.sequences.outline import RuleKind, counted
from fznmdd.engine import TRUE, constant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.sequences.contents import BoundedSum
    from fznmdd.analysis.sequences.evaluation import StorePath
    from fznmdd.analysis.sequences.outline import StoreRules

LONGEST_RING_WORDS = 32


class SumKind(RuleKind):
    def read(self) -> None:
        outline, sums = self.outline, list(self.contents.sums.values())
        by_tables = {tables_key(each.function.tables): each for each in sums}
        # For each sum, the one that bounds the same function from the other side, if any does.
        opposites = {each: by_tables.get(tables_key(mirrored(each.function))) for each in sums}
        aimed = [each for each in sums if self.contents.is_objective(each.view)][:1]
        others = [each for each in sums if each not in aimed]
        self.one_sided = aimed + [each for each in others if not opposites[each]]
        self.two_sided = paired = [each for each in others if opposites[each]]
        self.equalities = [
            each
            for place, each in enumerate(paired)
            if (other := opposites[each]) and other in paired[place:] and is_equality(each, other)
        ]
        self.steps = len(sums) * outline.layers
        outline.inequalities = len(others) - len(paired) // 2 - len(self.equalities)
        if aimed:
            outline.note("objective", 1)
        if outline.inequalities:
            outline.note(counted(outline.inequalities, "sum", "sums"), outline.inequalities)
        if count := len(self.equalities):
            strength = count + any(map(is_weighted, self.equalities))
            outline.note(counted(count, "equality", "equalities"), strength)

    def accepts(self, path: StorePath) -> bool:
        for bounded in self.one_sided + self.two_sided:
            total = path.total(bounded.function.tables)
            if not path.is_within(total, bounded.view, bounded.variable):
                return False
            if bounded in self.equalities and total != self.root.low(bounded.view):
                return False
        return True

    def build(self, rules: StoreRules) -> None:
        labels = self.contents.labels
        for group, is_two_sided in (self.one_sided, False), (self.two_sided, True):
            if group:
                from fznmdd.dp.store.rules.sums import SumRule

                tables = [padded(each.function.tables, labels) for each in group]
                rules.add(SumRule(tables, [each.view for each in group], is_two_sided))
                if not is_two_sided and self.contents.is_objective(group[0].view):
                    rules.objective = rules.relaxed[-1]
        # A count reaches every value between its bounds, so its intervals are already exact.
        if not any(map(is_weighted, self.equalities)):
            return
        from fznmdd.dp.store.rules.equality import JointSumsRule, ReachableSumsRule

        sums = [
            [row for (row,) in padded(each.function.tables, labels)] for each in self.equalities
        ]
        goals = [self.root.low(each.view) for each in self.equalities]
        for equality, terms, goal in zip(self.equalities, sums, goals, strict=True):
            words = sum(map(max, terms)) // 64 + 1
            if is_weighted(equality) and words <= 4 * LONGEST_RING_WORDS:
                # A beam does without this rule: its own sums are exact.
                rules.relaxed.append(ReachableSumsRule(terms, goal, min(words, LONGEST_RING_WORDS)))
        rules.add(JointSumsRule(sums, goals))


class ForbiddenKind(RuleKind):
    """The labels, and the pairs of neighbours, that no solution has. Their count is at most 0."""

    def accepts(self, path: StorePath) -> bool:
        return not path.total(self.tabulated.forbidden)

    def build(self, rules: StoreRules) -> None:
        # A pair rule reads the layer before, which a run that starts midway would not know. And
        # propagation has already removed nearly every label that is impossible by itself.
        if self.tabulated.forbidden and not self.outline.is_local:
            from fznmdd.dp.store.rules.sums import SumRule

            tables = padded(self.tabulated.forbidden, self.contents.labels)
            rules.add(SumRule([tables], [constant(0)], False))


def padded(tables: dict[int, Table], labels: list[int]) -> list[Table]:
    """A table for every layer."""
    return [tables.get(layer) or [[0] * count] for layer, count in enumerate(labels)]


def mirrored(function: Separable) -> dict[int, Table]:
    return {layer: scaled(table, -1, most(table)) for layer, table in function.tables.items()}


def is_weighted(bounded: BoundedSum) -> bool:
    """Whether it is more than a count."""
    return any([most(table) > 1 for table in bounded.function.tables.values()])


def is_equality(bounded: BoundedSum, opposite: BoundedSum) -> bool:
    """Whether two constant bounds leave a sum of single layers only one value."""
    are_constant = bounded.view[0] == opposite.view[0] == TRUE
    is_tight = bounded.view[2] + opposite.view[2] + 2 == bounded.function.extremes()[1]
    return are_constant and is_tight and bounded.function.is_unary()
