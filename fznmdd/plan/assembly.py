"""Turning a store's contents into rules, and posting it."""

from __future__ import annotations

from fznmdd.engine import FALSE, TRUE, constant, negative, shifted
from fznmdd.store.budget import Budget
from fznmdd.store.relaxation import Relaxation
from fznmdd.store.store import Store
from fznmdd.structure.separable import Separable, scaled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.store.store import Statistics
    from fznmdd.structure.contents import BoundedSum, Contents

# Running totals live in 16-bit lanes: see store/rule.pxd.
LARGEST_TOTAL = 8000
LONGEST_RING_WORDS = 32
FIRST_WIDTH, WIDEST = 32, 256
HORIZON_WITHOUT_WINDOWS = 32
MOST_UNRELATED_SUMS = 3
MOST_TIGHT_SLACK = 2.0


class Assembly:
    """`rules` are the relaxed diagram's, `exact_rules` the beam search's; `names` describe them."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.closure = contents.closure
        self.layers = len(contents.labels)
        self.rules: list[Any] = []
        self.exact_rules: list[Any] | None = []
        self.objective_rule: Any = None
        self.names: list[str] = []
        self.strength = 0  # roughly, how many constraints can gain from each other here
        self.inequalities = 0
        self.sliding = 0  # families of overlapping windows
        self.longest_run = self.layers  # the most layers that the running totals can span
        self.add_distinct()
        self.add_automata()
        self.add_sums()
        self.add_time_resource()
        self.is_local = not self.rules
        self.add_forbidden()
        self.add_windows()

    def is_loose(self) -> bool:
        """Loose windows reach so many totals that a store is slow, and learning about the
        totals themselves, in the cumulative sums, is as likely to win."""
        return self.contents.windows.mean_slack() > MOST_TIGHT_SLACK

    def is_weak(self) -> bool:
        """Among many unrelated sums, merging loses nearly everything, and no prefix dominates."""
        contents = self.contents
        sums = self.inequalities + len(contents.windows.bounds)
        has_structure = contents.automata or contents.distinct or self.sliding
        return not has_structure and sums > MOST_UNRELATED_SUMS

    def add(self, rule: Any, name: str = "", strength: int = 0) -> None:
        self.rules.append(rule)
        if self.exact_rules is not None:
            self.exact_rules.append(rule)
        self.names += [name] if name else []
        self.strength += strength

    def add_distinct(self) -> None:
        for rows in self.contents.distinct:
            from fznmdd.store.rules.all_different import AllDifferentRule

            self.add(AllDifferentRule(rows), "all different", 1)

    def add_automata(self) -> None:
        for automaton in self.contents.automata:
            from fznmdd.store.rules.automaton import AutomatonCostRule, AutomatonRule

            graph = automaton.graph
            rule = AutomatonRule(graph, automaton.positions, self.closure.values)
            # A diagram and the sum that it already carries count as one constraint.
            carries_sum = ("carried", id(automaton.relation)) in self.closure.loader.shared
            self.add(rule, f"diagram of width {graph.width}", 0 if carries_sum else 1)
            if not graph.is_deterministic:
                self.exact_rules = None
            if automaton.relation.cost is None or max(-graph.offset, graph.highest_cost) > 2**56:
                continue
            total = shifted(self.closure.loader.view(automaton.relation.cost), -graph.offset)
            sides = [(1, total), (-1, negative(total))]
            aimed = [side for side in sides if self.contents.is_objective(side[1])]
            for sign, bound in aimed or sides:
                self.add(AutomatonCostRule(rule, sign, bound))
            if aimed:
                self.objective_rule = self.rules[-1]
            self.names.append("objective" if aimed else "cost")

    def tables_of(self, function: Separable) -> list[list[list[int]]]:
        labels = self.contents.labels
        return [function.tables.get(layer) or [[0] * labels[layer]] for layer in range(self.layers)]

    def add_sums(self) -> None:
        bounded = self.contents.paired_sums()
        if not bounded:
            return
        from fznmdd.store.rules.sums import SumRule

        aimed = [each for each in bounded if self.contents.is_objective(each.view)][:1]
        two_sided = [each for each in bounded if each.opposite and each not in aimed]
        one_sided = aimed + [each for each in bounded if not each.opposite and each not in aimed]
        for group in (one_sided, two_sided):
            if group:
                tables = [self.tables_of(each.function) for each in group]
                self.add(SumRule(tables, [each.view for each in group], group is two_sided))
                if group is one_sided and aimed:
                    self.objective_rule = self.rules[-1]
        equalities = [each for each in two_sided if is_first_of_equality(each, two_sided)]
        count = len(one_sided) - len(aimed) + (len(two_sided) + 1) // 2 - len(equalities)
        self.names += ["objective"] * len(aimed) + [counted(count, "sum", "sums")] * (count > 0)
        self.inequalities = count
        self.strength += count + len(aimed)
        if equalities:
            self.add_equalities(equalities)

    def add_equalities(self, equalities: list[BoundedSum]) -> None:
        from fznmdd.store.rules.equality import JointSumsRule, ReachableSumsRule

        tables = [[table[0] for table in self.tables_of(each.function)] for each in equalities]
        goals = [each.view[2] + 1 for each in equalities]
        weighted = 0
        for terms, goal in zip(tables, goals, strict=True):
            if max(map(max, terms)) <= 1:
                continue  # a count reaches every value between its bounds, so intervals are exact
            weighted += 1
            words = sum(map(max, terms)) // 64 + 1
            if words <= 4 * LONGEST_RING_WORDS:
                # The beam search does without this rule: its own sums are exact.
                self.rules.append(ReachableSumsRule(terms, goal, min(words, LONGEST_RING_WORDS)))
        name = counted(len(equalities), "equality", "equalities")
        self.names.append(name)
        self.strength += len(equalities)
        if weighted:
            self.add(JointSumsRule(tables, goals), "", 1)

    def add_time_resource(self) -> None:
        resource = self.contents.time_resource
        if resource is None:
            return
        from fznmdd.store.rules.time_windows import TimeWindowRule
        from fznmdd.structure.times import NEVER, latest_departures

        deadlines = [scaled(table, -1) for table in resource.filled(resource.deadlines, NEVER)]
        rule = TimeWindowRule(
            resource.delays, resource.filled(resource.releases, -NEVER), deadlines
        )
        self.add(rule, "time windows", 1)
        for number, rows in enumerate(self.contents.distinct):
            if min(map(min, rows)) >= 0 and max(map(max, rows)) == self.layers - 1:
                first, departures = latest_departures(resource, rows)
                places = [
                    row if layer >= first else [-1] * len(row) for layer, row in enumerate(rows)
                ]
                rule.follow_permutation(self.rules[number], places, departures)
                break

    def add_forbidden(self) -> None:
        forbidden = Separable(self.closure.forbidden)
        # A pair rule reads the layer before, which a run that starts midway would not know. And
        # propagation has already removed nearly every label that is impossible by itself.
        if forbidden.tables and not self.is_local:
            from fznmdd.store.rules.sums import SumRule

            self.add(SumRule([self.tables_of(forbidden)], [constant(0)], False))

    def add_windows(self) -> None:
        windows = self.contents.windows
        if not windows.bounds:
            return
        from fznmdd.store.rules.sequence import HistoryRule, SequenceRule

        self.longest_run = LARGEST_TOTAL // (2 * max(1, windows.heaviest()))
        if self.longest_run < (3 * windows.longest() if self.is_local else self.layers):
            self.exact_rules = None
            return
        weights, listed = windows.weights(), windows.listed()
        families = windows.families()
        self.sliding = len([count for count in families.values() if count > 2])
        name = counted(len(listed), "window", "windows")
        name += " on " + counted(len(weights), "total", "totals")
        # Among tight windows, splitting already relates the totals, and more windows only cost.
        ties = windows.implied() if self.is_loose() else listed
        self.add(
            SequenceRule(weights, ties),
            name,
            self.sliding + (len(families) > self.sliding),
        )
        if self.exact_rules is not None and not self.is_local:
            if windows.heaviest() == 1 and windows.longest() <= 63:
                self.exact_rules.append(HistoryRule(weights, listed))
            else:
                self.exact_rules = None

    def post(self, width: int, refine: str, statistics: Statistics) -> Store:
        loader = self.closure.loader
        views = loader.views(self.closure.variables)
        encodings = [loader.engine.encode(view) for view in views]
        literals = [
            [encoding.get(value, FALSE) for value in values]
            for encoding, values in zip(encodings, self.closure.values, strict=True)
        ]
        longest = self.contents.windows.longest() or HORIZON_WITHOUT_WINDOWS
        furthest = min(self.layers, 4 * longest)
        if self.contents.windows.bounds and self.is_local:
            furthest = min(furthest, self.longest_run - longest)
            refine = "search" if refine == "root" and self.layers > self.longest_run else refine
        horizon = min(furthest, longest * 3 // 2 + 2)
        budget = Budget(loader.engine, width or FIRST_WIDTH, horizon)
        budget.may_skip = refine == "auto" and not width
        if not width:
            budget.widest = WIDEST
            budget.shortest_horizon, budget.longest_horizon = min(horizon, longest + 2), furthest
        elif not self.is_local:
            budget.horizon = budget.shortest_horizon = budget.longest_horizon = self.layers
        relaxation = Relaxation(loader.engine, literals, self.rules)
        return Store(loader.engine, relaxation, budget, statistics, self.is_local, refine == "root")


def is_first_of_equality(each: BoundedSum, bounded: list[BoundedSum]) -> bool:
    other = each.opposite
    if other is None or other not in bounded or bounded.index(each) > bounded.index(other):
        return False
    are_constant = each.view[0] == other.view[0] == TRUE
    is_tight = each.view[2] + other.view[2] + 2 == each.function.extremes()[1]
    return are_constant and is_tight and each.function.is_unary()


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
