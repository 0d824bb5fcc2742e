"""The linear relaxation as a subsolver: a bound and an inequality from its duals, and hints.

It waits until search has done as much as setting it up would take. After the root's optimum it
dives, at first freely and then from what that optimum shares with the best solution. It solves the
root again whenever the gap has halved, and ends when neither its bounds nor its dives help.
"""

from __future__ import annotations

from fznmdd.budgets import (
    LINEAR_HEAD_START,
    LINEAR_WORK_PER_CONSTRAINT,
    MOST_LINEAR_CONSTRAINTS,
    MOST_ROOT_SIMPLEX_WORK,
    OverBudget,
)
from fznmdd.engine import indicator
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.blocks.linearisation import Linearisation
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.simplex import Simplex
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task

FIRST_SHARE, FULL_SHARE, LEAST_SHARE = 0.5, 1.0, 0.02
FINEST_SCALE = 2**20
BYTES_PER_NONZERO = 400
# A bound is worth an inequality if it closes this much of the gap.
USEFUL_GAIN = 0.05
LEAST_DIVE_WORK = 10_000_000
TOLERANCE = 1e-5


class LinearRelaxation:
    def __init__(self, loader: Loader, task: Task, objective: ViewTuple) -> None:
        self.loader = loader
        self.engine = loader.engine
        self.task = task
        self.objective = objective
        self.setup_work = LINEAR_WORK_PER_CONSTRAINT * len(loader.model.constraints)
        self.share = FIRST_SHARE
        self.turns = self.each_turn()
        self.views: dict[int, ViewTuple] = {}  # by column
        self.decisions: list[int] = []  # columns
        self.is_tight = False  # whether a bound of its own has helped

    def advise(self) -> list[Hint] | None:
        if self.engine.work() < LINEAR_HEAD_START + self.setup_work / FIRST_SHARE:
            return None
        return next(self.turns, None)

    def each_turn(self) -> Iterator[list[Hint]]:
        found = self.linearise()
        if found is None or not self.task.memory.reserve(
            BYTES_PER_NONZERO * found.program.nonzeros
        ):
            return
        from fznmdd.lp.simplex import Simplex

        simplex, charged = Simplex(found.program, 0), 0
        for hints in self.solve(found, simplex):
            self.engine.steps += simplex.work - charged
            charged = simplex.work
            yield hints or []
        self.task.memory.release(BYTES_PER_NONZERO * found.program.nonzeros)

    def linearise(self) -> Linearisation | None:
        from fznmdd.analysis.blocks.linearisation import Linearisation
        from fznmdd.analysis.root import Root

        loader, engine, variables = self.loader, self.engine, self.loader.model.variables
        if len(loader.model.constraints) > MOST_LINEAR_CONSTRAINTS or not engine.propagate():
            return None
        engine.steps += self.setup_work
        try:
            found = Linearisation(Root(loader, self.objective))
        except OverBudget:
            return None
        for base, column in found.own.items():
            if base < len(variables):
                self.views[column] = loader.view(variables[base])
                self.decisions += [column] * found.network.is_decision(base)
        for base, columns in found.indicators.items():
            if base < len(variables):
                view = loader.view(variables[base])
                self.views |= {c: indicator(engine.equals(view, v)) for v, c in columns.items()}
                self.decisions += list(columns.values()) * found.network.is_decision(base)
        return found if len(found.program.costs) > 1 and self.decisions else None

    def gap(self) -> int:
        return self.engine.high(self.objective) + 1 - self.engine.low(self.objective)

    def solve(self, found: Linearisation, simplex: Simplex) -> Iterator[list[Hint] | None]:
        engine, due_gap = self.engine, float("inf")
        shared: dict[int, int] = {}
        dive_work, dives = 0, 0
        while self.is_tight or self.share > LEAST_SHARE:
            if self.gap() < due_gap:
                before = simplex.work
                if not (yield from self.solve_root(found, simplex)):
                    return
                due_gap, shared = self.gap() / 2, self.whole_values(simplex)
                dive_work = max(dive_work, LEAST_DIVE_WORK, 2 * (simplex.work - before))
                self.note_point(found, shared)
                yield []
            fixed, best = {}, self.task.best_value
            if dives and best is not None:
                known, kept = self.task.best_sides(), 0.5 + 0.5 * simplex.random.random()
                for column, value in shared.items():
                    view = self.views[column]
                    if view[0] < known and best(view) == value and simplex.random.random() < kept:
                        fixed[column] = value
                simplex.work += 100 * len(shared)
            ceiling, dives = engine.high(self.objective), dives + 1
            yield from simplex.dive(fixed, self.decisions, ceiling, dive_work)
            yield self.hints(simplex)
            has_gained = engine.high(self.objective) < ceiling
            self.share = FULL_SHARE if has_gained else max(LEAST_SHARE, 0.5 * self.share)

    def solve_root(self, found: Linearisation, simplex: Simplex) -> Generator[None, None, bool]:
        engine, columns = self.engine, found.program.columns
        for column, view in self.views.items():
            columns[column] = (engine.low(view), engine.high(view))
            simplex.bounds[:, column] = columns[column]
        simplex.work += 100 * len(self.views)
        if not (yield from simplex.solve(simplex.bounds, MOST_ROOT_SIMPLEX_WORK)):
            return False
        low = engine.low(self.objective)
        if simplex.value - low > USEFUL_GAIN * self.gap() or (
            self.is_tight and simplex.value > low - 1
        ):
            self.is_tight = True
            simplex.work += 20 * found.program.nonzeros
            try:
                self.post(found, simplex.duals)
            except LimitError:
                pass  # the inequality is only redundant
        return True

    def post(self, found: Linearisation, duals: list[float]) -> None:
        """The engine then bounds the objective and prunes by reduced cost, with its own reasons."""
        engine, program = self.engine, found.program
        largest = max(-engine.low(self.objective), engine.high(self.objective), 1)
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
        self.loader.linear(terms, "<=", -constant)

    def whole_values(self, simplex: Simplex) -> dict[int, int]:
        values = [] if simplex.values is None else simplex.values[self.decisions].tolist()
        pairs = zip(self.decisions, values, strict=False)
        return {column: round(v) for column, v in pairs if abs(v - round(v)) < TOLERANCE}

    def note_point(self, found: Linearisation, whole: dict[int, int]) -> None:
        variables, point = self.loader.model.variables, {}
        for base, column in found.own.items():
            if column in whole and base not in found.indicators:
                point[self.views[column]] = whole[column]
        for base, columns in found.indicators.items():
            for value in [value for value, column in columns.items() if whole.get(column)]:
                point[self.loader.view(variables[base])] = value
        self.task.relaxed_point = point

    def hints(self, simplex: Simplex) -> list[Hint]:
        """What the point chooses comes before what it leaves at 0."""
        whole = sorted(self.whole_values(simplex).items(), key=lambda pair: not pair[1])
        simplex.work += 100 * len(whole)
        return [(self.views[column], value, value) for column, value in whole]
