"""One solve: a question is stated, and solved by an engine that no other solve has touched.

That is what keeps a session sound. Nogoods, cuts, fixings and broken symmetries all rest on the
restrictions of their solve and on its best solution, and they end with its engine. Only the
`Heritage` and the `KnownBound`s pass from one solve to the next.
"""

from __future__ import annotations

import gc
import warnings
from collections.abc import Callable, Generator
from copy import copy
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from fznmdd.api.goals import Hierarchy
from fznmdd.api.results import AT_LIMIT, CANCELLED, EXHAUSTED, IN_DOUBT, UNBOUNDED, Outcome
from fznmdd.api.session import Cancelled, Session
from fznmdd.api.verification import Misreading
from fznmdd.interactive.questions import Question, Statement
from fznmdd.interactive.results import Result, Solution, Status
from fznmdd.model.terms import LARGEST_VALUE, Variable
from fznmdd.posting.goals import read_goals, solve_item_place

if TYPE_CHECKING:
    from fznmdd.api import results
    from fznmdd.api.settings import Settings
    from fznmdd.interactive.compiling import Compiled
    from fznmdd.interactive.stops import Stop
    from fznmdd.model.terms import Model
    from fznmdd.posting.goals import Number

# Loading and compiling make many objects and little garbage, and the collector would take a third
# of a short solve to search them again and again. So it rests for this many seconds.
COLLECTOR_REST = 3.0


class KnownBound(NamedTuple):
    """A range that an integer variable keeps in every solution of some question, and so in every
    solution of a question that only adds to that one."""

    variable: int
    low: int
    high: int


class Solve:
    """`on_solution` hears of each better solution, and returns whether it is good enough. Once
    there is a solution, the solve also ends at the time `content_at`."""

    def __init__(
        self, compiled: Compiled, question: Question, settings: Settings, stop: Stop
    ) -> None:
        self.compiled = compiled
        self.question = question
        self.settings = copy(settings)
        self.stop = stop
        self.known_bounds: list[KnownBound] = []
        self.on_solution: Callable[[Solve, Result], bool] = lambda solve, result: False
        self.content_at = inf
        self.statement = Statement(compiled, question)
        # The objective is the solve item's, wherever that ranks, or else the last goal.
        place = solve_item_place(self.statement.model)
        self.objective_place = -1 if place is None else place
        self.hierarchy: Hierarchy | None = None
        self.session: Session | None = None
        self.solution: Solution | None = None
        self.decisions: dict[int, int] = {}  # of the best solution, by variable
        self.warnings: dict[str, None] = {}
        self.was_misled = False
        self.new_bound: KnownBound | None = None
        self.rest_ends = inf  # unless we have turned the collector off

    def run(self) -> Result:
        model = self.statement.model
        try:
            if gc.isenabled():
                self.rest_ends = monotonic() + COLLECTOR_REST
                gc.disable()
            if read_goals(model):
                seconds = min(self.stop.seconds_left(), self.content_at - monotonic())
                self.hierarchy = Hierarchy(model, self.restate, self.settings, seconds)
                outcome = self.follow(self.hierarchy.solve(self.search)) or self.hierarchy.outcome
            else:
                session = self.session = Session(model, self.settings)
                outcome = self.follow(self.search(session)) or session.outcome
            assert outcome is not None
            self.test_bound()
            result = self.result(outcome)
            self.note_bound(result)
        finally:
            self.close()
        if outcome.status == IN_DOUBT and outcome.doubt:
            self.warnings[outcome.doubt] = None
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=5)
        return result

    def close(self) -> None:
        """The engines' memory is not Python's, so the collector would not hurry to free it."""
        last = self.hierarchy.session if self.hierarchy else self.session
        # The hierarchy refers back to us, and that cycle would keep the model alive.
        self.hierarchy = self.session = None
        del self.statement
        try:
            if last is not None:
                last.close()
        finally:
            self.wake_collector()

    def wake_collector(self) -> None:
        if self.rest_ends < inf:
            self.rest_ends = inf
            gc.enable()

    def restate(self) -> Model:
        self.statement = Statement(self.compiled, self.question)
        return self.statement.model

    def follow(self, solutions: Generator[results.Solution, None, None]) -> Outcome | None:
        """Returns an outcome only if it ends the search itself."""
        try:
            for _ in solutions:
                self.read_solution()
                if self.on_solution(self, self.result(Outcome(AT_LIMIT))):
                    return Outcome(AT_LIMIT)
        except Cancelled:
            return Outcome(CANCELLED)
        finally:
            solutions.close()
        # A second Ctrl-C may have broken off a step that the proof needed.
        return Outcome(CANCELLED) if self.stop.is_interrupted else None

    def search(self, session: Session) -> Generator[results.Solution, None, None]:
        """With a session that has just been loaded. Each goal gets its own."""
        self.session = session
        self.warnings |= dict.fromkeys(session.warnings())
        session.on_progress, session.on_misreading = self.progress, self.start_again
        session.strategy.state.check_cancelled = self.check
        for variable, low, high in self.known_bounds:
            session.engine.restrict(
                session.loader.view(session.model.variables[variable]), low, high
            )
        self.check()
        yield from session.solve()

    def start_again(self, warning: str) -> None:
        """The session has dropped a wrong reading, on which earlier bounds may have rested."""
        assert self.session is not None
        self.session.strategy.state.check_cancelled = self.check
        self.warnings[warning], self.was_misled, self.known_bounds = None, True, []

    def progress(self) -> None:
        assert self.session is not None
        if monotonic() > self.rest_ends:
            self.wake_collector()
        if self.hierarchy is not None:
            self.hierarchy.progress(self.session.objective_bound())
        self.check()

    def check(self) -> None:
        self.stop.check()
        if self.solution is not None and monotonic() >= self.content_at:
            raise Cancelled

    def read_solution(self) -> None:
        statement, goals = self.statement, self.goals()
        model, changes = statement.model, statement.changes
        values = {name: shape.read(model) for name, shape in self.compiled.shapes.items()}
        objective = goals[self.objective_place][0] if goals else None
        self.solution = Solution(values, objective, None if changes is None else changes.value)
        self.decisions = {
            variable.index: variable.value
            for variable in model.variables[: statement.own_variables]
            if not variable.is_defined and variable is not statement.own_objective
        }

    def goals(self) -> tuple[tuple[float | None, float | None], ...]:
        standings = self.hierarchy.standings if self.hierarchy else []
        return tuple([(plain(s.value, s.is_float), plain(s.bound, s.is_float)) for s in standings])

    def result(self, outcome: Outcome) -> Result:
        if outcome.status == UNBOUNDED:
            return Result(status="unbounded")
        if self.solution is None and outcome.status == EXHAUSTED:
            return Result(status="infeasible")
        status: Status = "unknown" if self.solution is None else "feasible"
        if self.hierarchy is not None and outcome.status == EXHAUSTED:
            status = "optimal"
        goals = self.goals()
        bound = goals[self.objective_place][1] if goals else None
        return Result(status=status, solution=self.solution, bound=bound, goals=goals)

    def is_within(self, tolerance: float, other: Result) -> bool:
        """Whether no goal is worse than in another result by more than this part of its value."""
        standings = self.hierarchy.standings if self.hierarchy else []
        for standing, (value, _) in zip(standings, other.goals, strict=True):
            assert standing.value is not None and value is not None
            if standing.sign * (standing.value - value) > tolerance * abs(value):
                return False
        return True

    def test_bound(self) -> None:
        """A solve that is stopped may not yet have tested its readings on its last solution."""
        if self.session is None or self.hierarchy is None:
            return
        try:
            self.session.verifier.test_latest()
        except Misreading as fault:
            self.start_again(f"{fault}. Its bound is withdrawn; please report this")
            self.hierarchy.standings[self.hierarchy.number].bound = None

    def note_bound(self, result: Result) -> None:
        """Only for one integer goal, in a model whose variables presolve has not added to. Without
        a solution, no reading behind the bound has been tested."""
        session = self.session
        if session is None or session.decimals is not None or session.presolved.invented:
            return
        objective = session.model.objective
        # A second Ctrl-C may have broken off a step that the bound needed.
        if (
            len(result.goals) == 1
            and isinstance(objective, Variable)
            and not self.stop.is_interrupted
        ):
            if result.solution is not None and result.bound is not None:
                low, high = sorted([int(result.bound), session.sign * LARGEST_VALUE])
                self.new_bound = KnownBound(objective.index, low, high)


def plain(number: Number | None, is_float: bool) -> float | None:
    if number is None:
        return None
    return float(number) if is_float else int(number)
