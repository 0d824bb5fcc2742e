"""Building the rules that a store's outline lists, and posting the store."""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable, scaled
from fznmdd.budgets import (
    FIRST_RUNS_WORK,
    FIRST_STORE_WIDTH,
    PORTFOLIO_WIDTHS,
    WIDEST_STORE,
    OverBudget,
)
from fznmdd.dp.store.budget import Budget
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.store import Store
from fznmdd.engine import FALSE, constant
from fznmdd.subsolvers.layers import StoreRules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.sequences.outline import Outline
    from fznmdd.budgets import Memory
    from fznmdd.dp.store.rule import Rule
    from fznmdd.dp.store.store import Statistics
    from fznmdd.engine.engine import Engine

LONGEST_RING_WORDS = 32
HORIZON_WITHOUT_WINDOWS = 32
CLUSTERING_EFFORT = 8  # for each arc, as a rule's `effort` is


class Assembly:
    def __init__(self, engine: Engine, outline: Outline) -> None:
        self.engine = engine
        self.outline = outline
        self.contents = outline.contents
        self.closure = outline.contents.closure
        self.layers = outline.layers
        self.views = self.closure.root.views(self.closure.variables)
        self.rules = StoreRules()
        self.literals: list[list[int]] = []  # by layer and label, once the store is posted
        self.add_distinct()
        self.add_automata()
        self.add_sums()
        self.add_equalities()
        self.add_time_resource()
        self.add_forbidden()
        self.add_counts()
        self.add_windows()

    def add(self, rule: Rule) -> None:
        self.rules.relaxed.append(rule)
        self.rules.exact.append(rule)

    def add_distinct(self) -> None:
        for rows in self.contents.distinct:
            from fznmdd.dp.store.rules.all_different import AllDifferentRule

            self.add(AllDifferentRule(rows))

    def add_automata(self) -> None:
        for automaton in self.contents.automata:
            from fznmdd.dp.store.rules.automaton import AutomatonCostRule, AutomatonRule

            rule = AutomatonRule(automaton.graph, automaton.positions, self.closure.values)
            self.add(rule)
            self.rules.automata.append(rule)
            for sign, bound in self.outline.cost_bounds.get(automaton, []):
                self.add(AutomatonCostRule(rule, sign, bound))
                if self.contents.is_objective(bound):
                    self.rules.objective = self.rules.relaxed[-1]

    def tables_of(self, function: Separable) -> list[Table]:
        labels = self.contents.labels
        return [function.tables.get(layer) or [[0] * labels[layer]] for layer in range(self.layers)]

    def add_sums(self) -> None:
        for group, is_two_sided in (self.outline.one_sided, False), (self.outline.two_sided, True):
            if group:
                from fznmdd.dp.store.rules.sums import SumRule

                tables = [self.tables_of(each.function) for each in group]
                self.add(SumRule(tables, [each.view for each in group], is_two_sided))
                if not is_two_sided and self.contents.is_objective(group[0].view):
                    self.rules.objective = self.rules.relaxed[-1]

    def add_equalities(self) -> None:
        equalities = self.outline.equalities
        # A count reaches every value between its bounds, so its intervals are already exact.
        if not any([each.is_weighted() for each in equalities]):
            return
        from fznmdd.dp.store.rules.equality import JointSumsRule, ReachableSumsRule

        sums = [[table[0] for table in self.tables_of(each.function)] for each in equalities]
        goals = [each.view[2] + 1 for each in equalities]
        for equality, terms, goal in zip(equalities, sums, goals, strict=True):
            words = sum(map(max, terms)) // 64 + 1
            if equality.is_weighted() and words <= 4 * LONGEST_RING_WORDS:
                # A beam does without this rule: its own sums are exact.
                self.rules.relaxed.append(
                    ReachableSumsRule(terms, goal, min(words, LONGEST_RING_WORDS))
                )
        self.add(JointSumsRule(sums, goals))

    def add_time_resource(self) -> None:
        time = self.contents.time_resource
        if time is None:
            return
        from fznmdd.analysis.sequences.times import NEVER, latest_departures
        from fznmdd.dp.store.rules.time_windows import TimeWindowRule

        deadlines = [scaled(table, -1) for table in time.filled(time.deadlines, NEVER)]
        rule = TimeWindowRule(time.delays, time.filled(time.releases, -NEVER), deadlines)
        self.add(rule)
        for number, rows in enumerate(self.contents.distinct):
            if min(map(min, rows)) >= 0 and max(map(max, rows)) == self.layers - 1:
                first, departures = latest_departures(time, rows)
                places = [
                    row if layer >= first else [-1] * len(row) for layer, row in enumerate(rows)
                ]
                rule.follow_permutation(self.rules.relaxed[number], places, departures)
                break

    def add_forbidden(self) -> None:
        forbidden = Separable(self.closure.forbidden)
        # A pair rule reads the layer before, which a run that starts midway would not know. And
        # propagation has already removed nearly every label that is impossible by itself.
        if forbidden.tables and not self.outline.is_local:
            from fznmdd.dp.store.rules.sums import SumRule

            self.add(SumRule([self.tables_of(forbidden)], [constant(0)], False))

    def add_windows(self) -> None:
        outline, windows = self.outline, self.contents.windows
        if not outline.has_windows:
            return
        from fznmdd.dp.store.rules.sequence import HistoryRule, SequenceRule

        weights, listed = windows.weights(), windows.listed()
        # Among tight windows, splitting already relates the totals, and more windows only cost.
        bounds = windows.implied() if windows.is_loose() else list(listed)
        if not outline.is_local:
            totals = self.contents.demands.totals
            bounds += [(total, 0, self.layers, *ends) for total, ends in totals.items()]
        self.add(SequenceRule(weights, bounds))
        if outline.is_exact and not outline.is_local:
            self.rules.exact.append(HistoryRule(weights, listed))

    def add_counts(self) -> None:
        """A beam search must know the demands, which may not be sums of the store."""
        if self.contents.demands.loads:
            from fznmdd.dp.store.rules.demands import CountRule

            demands = self.contents.demands
            places = {value: place for place, value in enumerate(demands.counts)}
            kinds = [[places[value] for value in row] for row in demands.values]
            self.rules.exact.append(CountRule(kinds, list(demands.counts.values())))

    def post(
        self, width: int, refine: str, statistics: Statistics, memory: Memory, stores: int = 1
    ) -> Store:
        """Post one of so many stores. Raises OverBudget if not even width 1 fits in memory."""
        engine, is_local, longest_run = self.engine, self.outline.is_local, self.outline.longest_run
        encodings = [engine.encode(view) for view in self.views]
        self.literals = literals = [
            [encoding.get(value, FALSE) for value in values]
            for encoding, values in zip(encodings, self.closure.values, strict=True)
        ]
        relaxation = Relaxation(engine, literals, self.rules.relaxed)
        fitting = memory.available // relaxation.bytes_per_width
        relaxation.most_width = max(1, min(width or max(PORTFOLIO_WIDTHS), fitting))
        if not memory.reserve(relaxation.most_width * relaxation.bytes_per_width):
            raise OverBudget
        longest = self.contents.windows.longest() or HORIZON_WITHOUT_WINDOWS
        furthest = min(self.layers, 4 * longest)
        if is_local:
            furthest = min(furthest, longest_run - longest)
            refine = "search" if refine == "root" and self.layers > longest_run else refine
        horizon = min(furthest, longest * 3 // 2 + 2)
        # A run splits the layers up to its horizon, and may do so twice.
        work_per_width = (
            2 * horizon * max(self.contents.labels) * (relaxation.effort + CLUSTERING_EFFORT)
        )
        first_width = FIRST_STORE_WIDTH
        while first_width > 1 and stores * first_width * work_per_width > FIRST_RUNS_WORK:
            first_width //= 2
        budget = Budget(engine, width or first_width, horizon)
        budget.may_skip = refine == "auto" and not width
        if not width:
            budget.widest = WIDEST_STORE
            budget.shortest_horizon, budget.longest_horizon = min(horizon, longest + 2), furthest
        elif not is_local:
            budget.horizon = budget.shortest_horizon = budget.longest_horizon = self.layers
        return Store(engine, relaxation, budget, statistics, is_local, refine == "root")
