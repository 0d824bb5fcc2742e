"""Deciding which arrays get a store.

A store costs time at every node, so left to ourselves we build one only where that has been seen to
pay: where stores hold most of the model, or where several sliding windows overlap. A width from the
user waives those tests. A candidate still needs a rule, and variables that no earlier store has.
"""

from __future__ import annotations

from itertools import takewhile

from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.sequences.arrays import (
    FEWEST_LAYERS,
    candidate_groups,
    layer_variables,
    requested_arrays,
)
from fznmdd.analysis.sequences.coverage import Coverage
from fznmdd.analysis.sequences.found import StoredArray, Stores
from fznmdd.budgets import (
    ANALYSIS_GROWTH,
    BYTES_PER_CELL,
    FIRST_ANALYSIS_WORK,
    FIRST_WORK_PER_TERM,
    LABEL_WORK,
    MOST_ANALYSIS_WORK,
    MOST_WORK_PER_TERM,
    REPEAT_WORK,
    TABLE_BYTES,
    WINDOW_TERM_WORK,
    Allowance,
    OverBudget,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.outline import Outline
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation

FRUITLESS_IN_A_GROUP = 2
MOST_ONE_HOT_TRIALS = 3
# The share of a model's constraints that stores must hold to be its heart, and the share that one
# array must hold in its coverage before that is tabulated.
CENTRAL_SHARE = 0.6
PROMISING_SHARE = 0.85
MOST_LONE_SUMS = 12
SHORTEST_ROW = 7
LONGEST_TOUR = 300
TOO_LARGE = "tabulating it would take too much work or memory"
POSTPONED = "tabulating it takes long, so that waits until search has shown the model to be hard"


def find_stores(
    root: Root, carrying: set[Relation], is_eager: bool, most_bytes: int, work: int | None = None
) -> Stores:
    """`carrying` has the relations whose diagrams carry a sum. If `is_eager`, the user gave a
    width. `work` is the `next_work` of an attempt that ran out."""
    graph = definitions_of(root)
    requests = requested_arrays(root)
    most = MOST_ANALYSIS_WORK + MOST_WORK_PER_TERM * graph.size
    if is_eager or any([width != 1 for _, width in requests]):
        work = most
    work = min(most, work or FIRST_ANALYSIS_WORK + FIRST_WORK_PER_TERM * graph.size)
    allowance = Allowance(work, min(most_bytes, TABLE_BYTES))
    survey = Survey(graph, allowance, carrying, is_eager, work == most)
    stores = survey.stores
    try:
        survey.run(requests)
    except OverBudget:
        stores.arrays.clear()
        stores.next_work = min(most, ANALYSIS_GROWTH * work)
    stores.work, stores.bytes = allowance.work, allowance.bytes
    return stores


class Survey:
    """If `is_last`, there will be no attempt with more work, so it keeps whatever it can get."""

    def __init__(
        self,
        graph: Definitions,
        allowance: Allowance,
        carrying: set[Relation],
        is_eager: bool,
        is_last: bool,
    ) -> None:
        self.graph = graph
        self.root: Root = graph.root
        self.allowance = allowance
        self.carrying = carrying
        self.is_eager = is_eager
        self.is_last = is_last
        self.stores = Stores()
        self.found = self.stores.arrays
        self.taken: set[Variable] = set()
        self.one_hot_trials = 0
        self.tried: set[tuple[Variable, ...]] = set()

    def run(self, requests: list[tuple[list[Any], int]]) -> None:
        for terms, width in requests:
            variables = layer_variables(self.root, terms)
            self.taken.update(variables)
            if variables and width != 1:
                self.consider(Coverage(self.graph, variables), width, True)
        for group in candidate_groups(self.root):
            if not self.found and self.one_hot_trials < MOST_ONE_HOT_TRIALS:
                self.try_one_hot(group)
            self.try_group(group)
        self.stores.share = self.share_held()
        if self.stores.share < CENTRAL_SHARE and not self.is_eager:
            self.drop_minor_stores()

    def share_held(self) -> float:
        held = set().union(*[found.contents.held for found in self.found])
        return len(held) / max(1, self.graph.open_constraints)

    def drop_minor_stores(self) -> None:
        for found in list(self.found):
            if not found.is_requested and found.outline.sliding < 2:
                self.found.remove(found)
                why = "its store would hold too little of the model to pay its way"
                self.stores.missed_arrays[tuple(found.variables)] = why
        self.stores.share = self.share_held()

    def is_promising(self, coverage: Coverage, siblings: int) -> bool:
        layers, constraints = len(coverage.variables), self.graph.open_constraints
        if self.is_eager or 2 * coverage.windows >= layers + 2:
            return True
        has_global = coverage.wide > coverage.lone_sums
        if coverage.wide < 2 or coverage.lone_sums > MOST_LONE_SUMS + has_global * layers // 2:
            return False
        if siblings > 1 and has_global and layers >= SHORTEST_ROW:
            return coverage.held * siblings >= CENTRAL_SHARE * constraints
        # Time windows take a few constraints for each layer, and the array defines no time.
        unseen = 3 * layers if has_global and layers <= LONGEST_TOUR else 0
        return min(coverage.held + unseen, 2 * coverage.held) >= PROMISING_SHARE * constraints

    def try_one_hot(self, group: list[list[Any]]) -> None:
        """Arrays of 0/1 variables may together spell one sequence, if windows run all along it."""
        root = self.root
        terms = (term for terms in group for term in terms if root.is_open(term))
        bits = list(takewhile(lambda term: root.ranges(root.view(term)) == [(0, 1)], terms))
        if len(bits) < FEWEST_LAYERS or not self.taken.isdisjoint(bits):
            return
        from fznmdd.analysis.sequences.one_hot import one_hot_layers

        self.one_hot_trials += 1
        layers = one_hot_layers(self.graph, bits)
        if len(layers) >= FEWEST_LAYERS:
            coverage = Coverage(self.graph, [each[min(each)] for each in layers], layers)
            self.allowance.work += coverage.work
            slides = coverage.windows > len(layers) and coverage.joined + 1 == len(layers)
            if slides or self.is_eager:
                self.consider(coverage)

    def try_group(self, group: list[list[Any]]) -> None:
        fruitless = 0
        for terms in group:
            if self.allowance.work > self.allowance.most_work:
                if self.is_last:
                    return
                raise OverBudget
            variables = layer_variables(self.root, terms)
            is_new = tuple(variables) not in self.tried and self.taken.isdisjoint(variables)
            if is_new and len(variables) >= FEWEST_LAYERS:
                self.tried.add(tuple(variables))
                coverage = Coverage(self.graph, variables)
                self.allowance.work += coverage.work
                if not (self.is_promising(coverage, len(group)) and self.consider(coverage)):
                    fruitless += 1
                    if fruitless == FRUITLESS_IN_A_GROUP:
                        return

    def pay_in_advance(self, coverage: Coverage) -> None:
        """For the values' literals. Also give up now, if the steps cannot fit however they go."""
        views = self.root.views(coverage.variables)
        labels = sum(map(len, coverage.one_hot)) or sum(map(self.root.size, views))
        least = (
            0 if self.is_last else REPEAT_WORK * coverage.steps + WINDOW_TERM_WORK * coverage.terms
        )
        self.allowance.spend(LABEL_WORK * labels + least, 4 * BYTES_PER_CELL * labels)
        self.allowance.work -= least

    def tabulate(self, coverage: Coverage) -> Outline | None:
        try:
            self.pay_in_advance(coverage)
            from fznmdd.analysis.sequences.array_tables import ArrayTables
            from fznmdd.analysis.sequences.contents import Contents
            from fznmdd.analysis.sequences.kinds import read_kinds
            from fznmdd.analysis.sequences.outline import Outline
            from fznmdd.analysis.sequences.sliding import SlidingWindows

            tabulated = ArrayTables(
                self.graph, coverage.variables, self.allowance, coverage.one_hot
            )
            sliding = SlidingWindows(tabulated)
            tabulated.takes_window = sliding.take_sum
            if self.is_last:
                tabulated.follow_in_part()
            else:
                tabulated.follow()
            outline = Outline(Contents(tabulated, sliding), self.carrying)
            read_kinds(outline)
            return outline
        except OverBudget:
            why = TOO_LARGE if self.is_last else POSTPONED
            self.stores.missed_arrays[tuple(coverage.variables)] = why
            if self.is_last:
                return None
            is_central = coverage.held >= PROMISING_SHARE * self.graph.open_constraints
            self.stores.is_likely = is_central and coverage.windows >= 2 * len(coverage.variables)
            raise

    def consider(self, coverage: Coverage, width: int = 0, is_requested: bool = False) -> bool:
        variables, outline = coverage.variables, self.tabulate(coverage)
        if outline is None:
            return False
        contents = outline.contents
        segments = independent_segments(contents.spans)
        # A few separate counts do not make an array into several.
        is_matrix = outline.has_globals or len(contents.spans) > len(segments)
        if len(segments) > 1 and is_matrix and not is_requested:
            if coverage.one_hot:
                return False
            count = len(self.found)
            self.try_group([variables[first:end] for first, end in segments])
            return len(self.found) > count
        if not contents.spans and not contents.sums:
            return False
        why = "" if is_requested or self.is_eager else objection_to(outline)
        self.stores.missed_constraints.update(contents.left_out)
        if not outline.names:
            return False
        if why:
            self.stores.missed_arrays[tuple(variables)] = why
            return False
        self.found.append(StoredArray(outline, width, is_requested))
        self.taken.update(contents.tabulated.known, contents.tabulated.bounds)
        return True


def objection_to(outline: Outline) -> str:
    """Why a store with these rules would not pay, or nothing."""
    contents = outline.contents
    if not (
        outline.has_all_automata or contents.windows.bounds or contents.sums or outline.distinct
    ):
        return "it has only diagrams, and too many for a store to hold"
    if outline.strength < 2:
        return "only one constraint runs along it, which a store cannot improve"
    return "it has only sums, and too many for a store to relate" if outline.is_weak() else ""


def independent_segments(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The runs of layers that no span joins: a flattened matrix falls back into its rows."""
    segments: list[tuple[int, int]] = []
    for first, end in sorted(spans):
        if segments and first < segments[-1][1]:
            segments[-1] = (segments[-1][0], max(end, segments[-1][1]))
        else:
            segments.append((first, end))
    return [(first, end) for first, end in segments if end - first >= FEWEST_LAYERS]
