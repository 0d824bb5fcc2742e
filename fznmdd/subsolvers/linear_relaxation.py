"""The linear relaxation as a subsolver: a bound and an inequality from its duals, and hints.

It waits until search has done as much as setting it up would take. After the root's optimum it
dives, at first freely and then from what that optimum shares with the best solution. It solves the
root again whenever the gap has halved, and ends when neither its bounds nor its dives help.
"""

from __future__ import annotations

from fznmdd.budgets import (
    LINEAR_WORK_PER_TERM,
    MOST_LINEAR_CONSTRAINTS,
    MOST_ROOT_SIMPLEX_WORK,
    OverBudget,
)
from fznmdd.engine import indicator
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    EVEN_WORKERS,
    LinearFact,
    Subsolver,
    Turn,
)
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.blocks.linearisation import Linearisation
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.highs import Optimum
    from fznmdd.lp.linear_program import LinearProgram
    from fznmdd.lp.simplex import Simplex
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint

# Unless a bound of its own has helped, it ends after so many dives in a row without a solution.
MOST_VAIN_DIVES = 5
FINEST_SCALE = 2**20
BYTES_PER_NONZERO = 400
# A bound is worth an inequality if it closes this much of the gap.
USEFUL_GAIN = 0.05
LEAST_DIVE_WORK = 10_000_000
TOLERANCE = 1e-5
SHORTEST_LOAD = 3


def is_peak_of_loads(program: LinearProgram) -> bool:
    """Whether the objective's one column limits a sum of 0/1 columns, directly or through another.
    The relaxation then knows the loads' average. Of other peaks, such as a makespan, it knows
    little that propagation does not."""
    peaks = set(program.costs)
    peaks.update(*[row for row in program.rows if len(row) == 2 and not peaks.isdisjoint(row)])
    for row in program.rows:
        if len(row) > SHORTEST_LOAD and not peaks.isdisjoint(row):
            if len([each for each in row if program.columns[each] != (0, 1)]) == 1:
                return True
    return False


class LinearRelaxation(Subsolver):
    name, role = "the linear relaxation", shares.LINEAR_RELAXATION
    workers, is_for_free_search = EVEN_WORKERS, True

    def __init__(self, root: Root, state: SearchState, objective: ViewTuple) -> None:
        self.root = root
        self.state = state
        self.objective = objective
        self.views: dict[int, ViewTuple] = {}  # by column
        self.decisions: list[int] = []  # columns
        self.is_tight = False  # whether a bound of its own has helped

    def steps(self) -> Iterator[Turn]:
        memory, constraints = self.state.memory, len(self.root.model.constraints)
        if constraints > MOST_LINEAR_CONSTRAINTS:
            return
        from fznmdd.analysis.blocks.network import network_of

        network = network_of(self.root)
        yield Turn(network.take_work(), has_gained=True)
        found = self.linearise()
        terms = network.size + (found.program.nonzeros if found else network.size)
        yield Turn(LINEAR_WORK_PER_TERM * terms, has_gained=True)
        if found is None or not memory.reserve(size := BYTES_PER_NONZERO * found.program.nonzeros):
            return
        try:
            from fznmdd.analysis.blocks.linear_reading import LinearReading
            from fznmdd.lp.highs import HighsFailed
            from fznmdd.lp.simplex import Simplex

            yield Turn(deductions=[Relaxes(LinearReading(found))])
            try:
                simplex, charged = Simplex(found.program), 0
                for step in self.solve(found, simplex):
                    turn = step or Turn()
                    turn.work, charged = simplex.work - charged, simplex.work
                    yield turn
            except HighsFailed:
                pass  # `contextlib.suppress` would add its imports to the start of every solve
        finally:
            memory.release(size)

    def linearise(self) -> Linearisation | None:
        from fznmdd.analysis.blocks.linearisation import Linearisation

        variables = self.root.model.variables
        try:
            found = Linearisation(self.root)
        except OverBudget:
            return None
        for base, column in found.own.items():
            if base < len(variables):
                self.views[column] = self.root.view(variables[base])
                self.decisions += [column] * found.network.is_decision(base)
        for base, columns in found.indicators.items():
            if base < len(variables):
                view = self.root.view(variables[base])
                self.views |= {c: indicator(self.state.equals(view, v)) for v, c in columns.items()}
                self.decisions += list(columns.values()) * found.network.is_decision(base)
        is_promising = len(found.program.costs) > 1 or is_peak_of_loads(found.program)
        return found if is_promising and self.decisions else None

    def solve(self, found: Linearisation, simplex: Simplex) -> Iterator[Turn | None]:
        state, due_gap = self.state, float("inf")
        shared: dict[int, int] = {}
        dive_work, dives, vain_dives = 0, 0, 0
        while self.is_tight or vain_dives < MOST_VAIN_DIVES:
            if self.state.gap() < due_gap:
                before = simplex.work
                if (optimum := (yield from self.solve_root(found, simplex))) is None:
                    return
                due_gap, shared = self.state.gap() / 2, self.whole_values(optimum)
                dive_work = max(dive_work, LEAST_DIVE_WORK, 2 * (simplex.work - before))
                self.note_point(found, shared)
                yield None
            fixed = {}
            if dives and state.best is not None:
                kept = 0.5 + 0.5 * simplex.random.random()
                for column, value in shared.items():
                    view = self.views[column]
                    if state.best_value(view) == value and simplex.random.random() < kept:
                        fixed[column] = value
                simplex.work += 100 * len(shared)
            ceiling, dives = state.high(self.objective), dives + 1
            optimum = yield from simplex.dive(fixed, self.decisions, ceiling, dive_work)
            hints = [] if optimum is None else self.hints(optimum)
            simplex.work += 100 * len(hints)
            yield Turn(hints=hints)
            vain_dives = 0 if state.high(self.objective) < ceiling else vain_dives + 1

    def solve_root(
        self, found: Linearisation, simplex: Simplex
    ) -> Generator[Turn | None, None, Optimum | None]:
        state, columns = self.state, found.program.columns
        for column, view in self.views.items():
            simplex.bounds[column] = columns[column] = (state.low(view), state.high(view))
        simplex.work += 100 * len(self.views)
        optimum = yield from simplex.solve(simplex.bounds, MOST_ROOT_SIMPLEX_WORK)
        if optimum is None:
            return None
        if self.is_useful(optimum.value):
            self.is_tight = True
            simplex.work += 20 * found.program.nonzeros
            yield Turn(deductions=[self.inequality(found, optimum.duals)])
        return optimum

    def is_useful(self, bound: float) -> bool:
        """Reduced costs prune even if another method has found a slightly better bound."""
        first, low = self.root.low(self.objective), self.state.low(self.objective)
        if bound - low > USEFUL_GAIN * self.state.gap() or (self.is_tight and bound > low - 1):
            return True
        has_risen = low - first > USEFUL_GAIN * self.state.gap()
        return has_risen and low - bound < USEFUL_GAIN * (low - first) and not self.is_tight

    def inequality(self, found: Linearisation, duals: list[float]) -> LinearFact:
        """The engine then bounds the objective and prunes by reduced cost, with its own reasons."""
        state, program = self.state, found.program
        largest = max(-state.low(self.objective), state.high(self.objective), 1)
        scale = max(1, min(FINEST_SCALE, 2**54 // largest))
        weights, constant = program.reduced(duals, scale)
        terms = [(-scale, self.objective)]
        for column, weight in weights.items():
            low, high = program.columns[column]
            # Most of what rounding leaves of a basic column's cost is not worth a term.
            if column in self.views and 1000 * abs(weight) * (high - low) > scale:
                terms.append((weight, self.views[column]))
            else:
                constant += min(weight * low, weight * high)
        return LinearFact(terms, "<=", -constant)

    def whole_values(self, optimum: Optimum) -> dict[int, int]:
        pairs = [(column, optimum.values[column]) for column in self.decisions]
        return {column: round(v) for column, v in pairs if abs(v - round(v)) < TOLERANCE}

    def note_point(self, found: Linearisation, whole: dict[int, int]) -> None:
        variables, point = self.root.model.variables, {}
        for base, column in found.own.items():
            if column in whole and base not in found.indicators:
                point[self.views[column]] = whole[column]
        for base, columns in found.indicators.items():
            for value in [value for value, column in columns.items() if whole.get(column)]:
                point[self.root.view(variables[base])] = value
        self.state.relaxed_point = point

    def hints(self, optimum: Optimum) -> list[Hint]:
        """What the point chooses comes before what it leaves at 0."""
        whole = sorted(self.whole_values(optimum).items(), key=lambda pair: not pair[1])
        return [(self.views[column], value, value) for column, value in whole]
