"""Bounding an objective whose items conflict in pairs, as a subsolver.

It first solves the conflicts alone. If the engine rejects what that finds, the model has more to
it, and the engine gets the cover of cliques as a propagator.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Bounds, Subsolver, Turn
from fznmdd.subsolvers.deductions import ConflictingItems, Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.conflicts import Conflicts
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.search.state import SearchState

SAMPLED_ITEMS = 12
# A cover is of use if it takes this part off the sum of all gains. Where it takes less than the
# second part, the graph is sparse, and learning finds the cliques as quickly.
USEFUL_CUT, STRONG_CUT, SPARSE_PROMISE = 0.25, 0.6, 0.05
PIECE = 2_000_000


class ConflictSearch(Subsolver):
    name, role = "covers of cliques", shares.READING_CONFLICTS
    workers = ONCE_USEFUL

    def __init__(self, root: Root, state: SearchState, objective: ViewTuple) -> None:
        self.root = root
        self.state = state
        self.objective = objective

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.conflicts import Conflicts

        conflicts = Conflicts(self.root)
        yield Turn(10 * conflicts.work)
        if not conflicts.is_in_range():
            return
        literals = [self.state.equals(self.root.view(v), value) for v, value in conflicts.items]
        yield Turn(conflicts.work, has_gained=True)
        if self.has_conflicts(literals):
            self.role = shares.LIKELY_ANALYSIS
            for work in conflicts.find_rivals():
                yield Turn(work)
            yield from self.search(conflicts, literals)

    def has_conflicts(self, literals: list[int]) -> bool:
        """A look at a few items in the engine, which spares most models a second one."""
        from fznmdd.analysis.conflicts import ruled_out

        undecided = [literal for literal in literals if not self.state.truth(literal)]
        sample = undecided[:: 1 + len(undecided) // SAMPLED_ITEMS]
        probe, numbers = self.state.probe(), dict.fromkeys([each ^ 1 for each in literals], 0)
        return 2 * sum([bool(ruled_out(probe, each, numbers)[0]) for each in sample]) > len(sample)

    def search(self, conflicts: Conflicts, literals: list[int]) -> Iterator[Turn]:
        from fznmdd.search.independent_sets import IndependentSets

        state, objective, constant = self.state, self.objective, conflicts.constant

        def enough() -> int:
            return max(0, min(constant - state.high(objective) - 1, sum(conflicts.gains)))

        search = IndependentSets(conflicts.rivals, conflicts.gains, enough())
        cut = 1 - search.first_bound / sum(conflicts.gains)
        if cut < USEFUL_CUT:
            return
        yield Turn(deductions=[Relaxes(conflicts)])
        self.role = shares.INDEPENDENT_SETS
        self.promise = 1.0 if cut >= STRONG_CUT else SPARSE_PROMISE
        has_ended = is_posted = False
        while not has_ended:
            search.enough = max(search.enough, enough())
            has_ended = search.advance(PIECE)
            turn, found = Turn(search.graph.work), search.found
            search.graph.work, search.found = 0, None
            if constant - search.bound() > state.low(objective):
                turn.deductions = [Bounds(objective, constant - search.bound())]
            if found is not None:
                items = [conflicts.items[number] for number in found]
                turn.hints = [(self.root.view(term), value, value) for term, value in items]
            yield turn
            if enough() < search.enough and not is_posted:
                self.role, is_posted = shares.PARTIAL_BEAMS, True
                yield Turn(deductions=[ConflictingItems(conflicts, literals)])
