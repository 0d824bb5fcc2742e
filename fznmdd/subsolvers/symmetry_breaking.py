"""Search with the model's symmetry broken, as a subsolver: it gives bounds and hints.

The search has an engine of its own (analysis/symmetry/), so the solver's engine loses no solution.
"""

from __future__ import annotations

from fznmdd.budgets import BYTES_PER_SYMMETRY_EDGE, MOST_SYMMETRY_CONSTRAINTS, OverBudget
from fznmdd.errors import SolverError
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Bounds, Disjunction, Subsolver, Turn
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.symmetry.interchanges import InterchangeFinder
    from fznmdd.analysis.symmetry.representatives import Representatives
    from fznmdd.model.problem import Problem
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint

# A second search repays its work only if the interchanges have this many swaps of neighbours, and
# touch this part of the decisions.
FEWEST_SWAPS, LEAST_MOVED = 2, 0.25
# While the objective has more values left than this, a proof is far off and the share is small.
NARROW_GAP, DISTANT_PROMISE = 8, 0.03
# Without an objective there may well be a solution, which search finds as soon with the symmetry.
SATISFYING_PROMISE = 0.15
# The second engine has no store, cores or prices. It makes up for that only if at least this many
# things are interchangeable, and if the model has no diagram constraints for those methods to use.
LARGE_INTERCHANGE, WEAK_PROMISE = 4, 0.1


class SymmetryBreaking(Subsolver):
    """A subclass may search another problem. The solver's objective is at least `offset` plus
    `scale` times the objective of that one."""

    name, role = "search with symmetry broken", shares.READING_SYMMETRY
    searching_role, workers = shares.BROKEN_SYMMETRY, ONCE_USEFUL
    scale, offset = 1, 0

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state
        self.is_for_free_search = state.objective is None

    def steps(self) -> Iterator[Turn]:
        if len(self.root.model.constraints) <= MOST_SYMMETRY_CONSTRAINTS:
            yield from self.find_symmetry(self.root.problem)

    def claims(self, finder: InterchangeFinder) -> list[Deduction]:
        from fznmdd.analysis.symmetry.symmetry_reading import SymmetryReading

        claim = Relaxes(SymmetryReading(self.root, finder))
        claim.is_worth_repeating = True
        return [claim]

    def hints(self, search: Representatives) -> list[Hint]:
        views, values = self.root.views(search.decisions), search.solution
        return list(zip(views, values, values, strict=True))

    def strength(self, finder: InterchangeFinder) -> float:
        is_large = max([each.count for each in finder.found]) >= LARGE_INTERCHANGE
        return 1.0 if is_large and not self.root.relations else WEAK_PROMISE

    def find_symmetry(self, problem: Problem) -> Iterator[Turn]:
        from fznmdd.analysis.symmetry.model_graph import ModelGraph
        from fznmdd.analysis.symmetry.peak import Peak

        graph, memory = ModelGraph(problem, Peak(problem)), self.state.memory
        try:
            for work in graph.build():
                yield Turn(work)
        except OverBudget:
            return
        if not memory.reserve(size := BYTES_PER_SYMMETRY_EDGE * graph.edges):
            return
        try:
            from fznmdd.analysis.symmetry.interchanges import InterchangeFinder

            finder = InterchangeFinder(graph)
            for work in finder.steps():
                if is_worth_breaking(finder):
                    self.role = shares.VERIFYING_SYMMETRY
                yield Turn(work)
            if is_worth_breaking(finder):
                yield from self.break_symmetry(finder)
        finally:
            memory.release(size)

    def break_symmetry(self, finder: InterchangeFinder) -> Iterator[Turn]:
        from fznmdd.analysis.symmetry.representatives import Representatives, loading_work

        self.role, self.promise = self.searching_role, self.strength(finder) * self.prospect()
        self.next_work = loading_work(finder.graph)
        yield Turn(deductions=self.claims(finder), has_gained=True)
        self.next_work = 0
        try:
            search = Representatives(finder, self.state.worker)
        except SolverError:
            return  # its relaxation may pass a limit that the model's own bounds kept it within
        try:
            charged = tried = 0
            for turn in self.searching(search):
                turn.work, charged = search.engine.work() - charged, search.engine.work()
                hope = self.strength(finder) * self.prospect()
                # The little work that it gets while a proof is far off does not use up its trial.
                tried += turn.work * (hope * self.role.share > shares.LASTING_SYMMETRY)
                self.promise = min(hope, self.fading(tried))
                yield turn
        except SolverError:
            return
        finally:
            search.close()

    def fading(self, work: int) -> float:
        """Nothing tells whether the symmetry matters until the proof ends. Where it does, it often
        saves a factorial, so after a short trial a small share is enough."""
        lasting = shares.LASTING_SYMMETRY / self.role.share
        return max(lasting, (shares.SYMMETRY_TRIAL / (work + 1)) ** 2)

    def prospect(self) -> float:
        if self.state.objective is None:
            return SATISFYING_PROMISE
        return 1.0 if self.state.gap() <= NARROW_GAP * self.scale else DISTANT_PROMISE

    def searching(self, search: Representatives) -> Iterator[Turn]:
        """If the solver rejects a solution, a bound may still be proved below its cost."""
        state, objective, ceiling = self.state, self.state.objective, LARGEST_VALUE
        for _ in search.prepare():
            yield Turn()
        if state.channel is not None:
            search.share(state.channel, state.worker)
        while True:
            wanted = ceiling
            if objective is not None:
                wanted = (state.high(objective) - self.offset) // self.scale
            ceiling = min(ceiling, wanted)
            is_solved = search.search(
                max(ceiling, -LARGEST_VALUE), self.role.turn, ceiling == wanted
            )
            if is_solved:
                yield Turn(hints=self.hints(search))
                if objective is None:
                    return
                ceiling = search.cost - 1
            elif objective is None:
                yield Turn(deductions=[] if is_solved is None else [Disjunction([])])
            else:
                least = search.bound() if is_solved is None else ceiling + 1
                bound = min(self.offset + self.scale * least, state.high(objective) + 1)
                yield Turn(deductions=[Bounds(objective, bound)] * (bound > state.low(objective)))
            if is_solved is False:
                return


def is_worth_breaking(finder: InterchangeFinder) -> bool:
    if sum([each.count - 1 for each in finder.found]) < FEWEST_SWAPS:
        return False
    graph, moved = finder.graph, finder.moved
    decisions = [each.index for each in graph.problem.model.variables if not each.is_defined]
    touched = [
        node in moved or not moved.isdisjoint(graph.palettes.get(node, {}).values())
        for node in decisions
    ]
    return sum(touched) >= LEAST_MOVED * len(decisions)
