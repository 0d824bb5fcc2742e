"""Beam search along a store. Each turn is one whole beam, since it cannot be paused."""

from __future__ import annotations

from fznmdd.budgets import BEAM_GROWTH, WIDEST_GUIDE, WIDEST_PARTIAL_BEAM
from fznmdd.dp.store.rule_program import RuleProgram
from fznmdd.dp.store.rule_search import RuleSearch
from fznmdd.engine import negative
from fznmdd.search import shares
from fznmdd.search.subsolver import Disjunction
from fznmdd.subsolvers.beams import BeamSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction, Turn
    from fznmdd.search.task import Hint
    from fznmdd.subsolvers.layers import PostedStore

# Ruling out all that comes before a path takes a clause for each layer, as long as its prefix.
LONGEST_RULED_OUT = 256


class StoreBeams(BeamSubsolver):
    """`search` is over the store's own labels, so its paths are hints."""

    def __init__(self, state: SearchState, posted: PostedStore, search: RuleSearch) -> None:
        super().__init__(state)
        self.posted = posted
        self.search = search
        self.next_work = search.estimated_work

    def run(self, search: RuleSearch) -> Turn:
        cost, before = search.program.cost_view(), search.work
        search.ceiling = self.ceiling(cost)
        path = search.run(self.state.check_cancelled)
        turn = self.report(search, cost, search.work - before)
        if path is not None and search is self.search:
            layers = zip(self.posted.views, self.posted.values, path, strict=True)
            turn.hints = [(view, values[label], values[label]) for view, values, label in layers]
        statistics = self.posted.store.statistics
        statistics.peak_width = max(statistics.peak_width, search.peak_width)
        self.is_finished, self.next_work = self.search.is_finished(), self.search.estimated_work
        return turn


class CostBeams(StoreBeams):
    """Beams that keep the cheapest states, or without an objective the lexicographically first."""

    def __init__(
        self, state: SearchState, posted: PostedStore, is_whole: bool, widest: int, is_falling: bool
    ) -> None:
        """The store may hold the whole model, and search may try its values in falling order."""
        program = RuleProgram(posted.store.relaxation, posted.rules.exact, posted.rules.objective)
        program.starts_high = is_falling
        if not is_whole:
            widest = min(widest or WIDEST_PARTIAL_BEAM, WIDEST_PARTIAL_BEAM)
        search = RuleSearch(program, state.memory, BEAM_GROWTH, widest, WIDEST_GUIDE)
        super().__init__(state, posted, search)
        self.role = shares.STORE_BEAMS if is_whole else shares.PARTIAL_BEAMS

    def turn(self, work: int) -> Turn:
        turn, result = self.run(self.search), self.search.latest
        if result is None:
            # The beam gave up. States that are this dear to compare are no quick way to the end.
            self.role = shares.STALLED_BEAMS if self.role is shares.STORE_BEAMS else self.role
        elif turn.hints and result.is_in_order and self.posted.rules.objective is None:
            turn.deductions = list(self.rule_out_earlier(turn.hints[:LONGEST_RULED_OUT]))
        return turn

    def rule_out_earlier(self, path: Sequence[Hint]) -> Iterator[Deduction]:
        """No solution comes before the first path. A search in that order then goes straight to
        it, which a suggestion may not make it do: the annotation decides the first solution."""
        differs: list[int] = []
        for view, value, _ in path:
            if self.search.program.starts_high:
                view, value = negative(view), -value
            yield Disjunction([*differs, self.state.at_least(view, value)])
            differs.append(self.state.equals(view, value) ^ 1)
