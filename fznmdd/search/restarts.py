"""Search that the model steers at each restart: MiniZinc's `on_restart` (Dekker et al., 2018).

Search goes in *rounds*. A round pins the variables that report the last round's outcome, the last
solution and fresh random numbers, and the model's own constraints turn those into a neighbourhood.
Pins are decisions, so if the root fails, that is a proof for the whole model.
"""

from __future__ import annotations

from fznmdd.search.audit import Probe
from fznmdd.search.pins import Pins
from fznmdd.search.runs import ENDLESS, RESTART_UNIT, luby, restart_limit
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.search.branching import Brancher
    from fznmdd.search.strategy import Strategy

    Pin = tuple[ViewTuple, int]

# The values of MiniZinc's `STATUS`. A round ends at its first solution, so none is `OPT`.
START, UNKNOWN, UNSAT, SAT = 1, 2, 3, 4
MOST_DEAD_ENDS = 10_000
REFUTATIONS_PER_ATTEMPT = 50
STUCK = "on_restart keeps asking for neighbourhoods that have no solution left, so search stopped"


class RestartVariables:
    def __init__(self) -> None:
        self.statuses: list[ViewTuple] = []
        self.markers: list[ViewTuple] = []  # of `complete`
        self.solution_values: list[tuple[ViewTuple, ViewTuple]] = []  # a variable, and its copy
        self.last_values: list[tuple[ViewTuple, ViewTuple]] = []
        self.draws: list[tuple[ViewTuple, int, int]] = []


class Rounds:
    """`solutions` takes the place of the strategy's. `load_again` gives an engine with the same
    variables, and only the model's constraints."""

    def __init__(
        self, strategy: Strategy, variables: RestartVariables, load_again: Callable[[], Engine]
    ) -> None:
        self.strategy = strategy
        self.engine = strategy.engine
        self.variables = variables
        self.load_again = load_again
        self.twin: Probe | None = None
        self.status = START
        self.has_solution = False
        self.last: dict[ViewTuple, int] = {}
        self.is_marked = False
        self.refutations = 0
        self.has_more = False  # whether a next solution is known to exist
        self.dead_ends: set[tuple[int, ...]] = set()

    def solutions(self) -> Iterator[None]:
        strategy, task = self.strategy, self.strategy.task
        # Whatever else runs between restarts would look outside the model's neighbourhoods.
        strategy.scheduler.keep(lambda subsolver: False)
        count = 0
        while not self.is_marked:
            strategy.on_root()
            if not self.engine.propagate():
                return
            count += 1
            if self.status == START and strategy.state.best is not None:
                self.status = SAT  # another worker has found a solution
            reports, copies, draws = self.reports(), self.copies(), self.draws()
            pins = Pins(strategy.experience, reports + copies + draws)
            limit = restart_limit(task.annotations.restarts or ("luby", RESTART_UNIT, 0), count)
            outcome = strategy.search([pins, *self.branchers(count)], limit)
            if outcome == EXHAUSTED and pins.refuted < 0:
                return
            if outcome == SOLVED:
                yield
                self.leave_solution()
                continue
            strategy.searcher.restart()
            self.note_consequences(reports + draws + copies)
            if outcome == PAUSED:
                # Models take any status but START to mean that there is a solution to read.
                self.status = START if self.status == START else UNKNOWN
                continue
            self.status = UNSAT
            if not self.is_marked and self.is_stuck(reports + copies, pins.refuted):
                if strategy.search(self.branchers(count), ENDLESS) == SOLVED:
                    strategy.early_end = STUCK
                return
            if self.finds_proof():
                return
        strategy.early_end = ""

    def finds_proof(self) -> bool:
        """Refuting neighbourhoods one by one might never end, so now and then, try without pins.
        A solution found that way is not one that the model asked for, and is dropped."""
        self.refutations += 1
        attempt, rest = divmod(self.refutations, REFUTATIONS_PER_ATTEMPT)
        if rest or self.has_more:
            return False
        outcome = self.strategy.search(self.branchers(attempt), RESTART_UNIT * luby(attempt))
        self.has_more = outcome == SOLVED
        if outcome != EXHAUSTED:
            self.strategy.searcher.restart()
        return outcome == EXHAUSTED

    def reports(self) -> list[Pin]:
        pairs = self.variables.last_values
        pins = [(status, self.status) for status in self.variables.statuses]
        return pins + [(copy, self.last[source]) for source, copy in pairs if source in self.last]

    def copies(self) -> list[Pin]:
        # The best solution may have come from another worker.
        if not self.has_solution and self.strategy.state.best is None:
            return []
        best_value = self.strategy.experience.best_value
        return [(copy, best_value(source)) for source, copy in self.variables.solution_values]

    def draws(self) -> list[Pin]:
        random = self.strategy.experience.random
        return [(view, low + random(high - low + 1)) for view, low, high in self.variables.draws]

    def branchers(self, count: int) -> list[Brancher]:
        """A marker that nothing forces stays false, since `complete` is only ever implied."""
        strategy = self.strategy
        unmarked = strategy.branchers.hints([(marker, 0, 0) for marker in self.variables.markers])
        order = [] if strategy.is_free and count % 2 == 0 else strategy.branchers.annotated
        return [
            *strategy.warm_start(),
            *order,
            unmarked,
            strategy.branchers.active,
            *strategy.branchers.completion,
        ]

    def leave_solution(self) -> None:
        strategy, low = self.strategy, self.engine.low
        self.status, self.has_solution = SAT, True
        self.last = {source: low(source) for source, _ in self.variables.last_values}
        self.is_marked = any([low(marker) for marker in self.variables.markers])
        self.dead_ends.clear()
        self.has_more = False
        strategy.experience.remember_solution()
        objective = strategy.task.objective
        if objective is None:
            strategy.leave_solution()
            return
        strategy.state.best = low(objective)
        strategy.searcher.restart()
        strategy.demand_better(strategy.state.best)

    def note_consequences(self, pins: list[Pin]) -> None:
        """After a round without a solution, read what its pins made of the model's variables.

        Search's own engine cannot say, because what it has learned refutes the pins too early. A
        counter that moves on to the next neighbourhood would then never move.
        """
        if not self.variables.last_values and not self.variables.markers:
            return
        if self.twin is None:
            self.twin = Probe(self.load_again())
        twin, engine = self.twin, self.twin.engine
        if not twin.propagate():
            return
        for view, value in pins:
            if not engine.low(view) <= value <= engine.high(view):
                break
            if not (twin.decide_low(view, value) and twin.propagate()):
                break
            if not (twin.decide_high(view, value) and twin.propagate()):
                break
        for source, _ in self.variables.last_values:
            if engine.low(source) == engine.high(source):
                self.last[source] = engine.low(source)
        self.is_marked = any([engine.low(marker) for marker in self.variables.markers])
        twin.backtrack(0)

    def is_stuck(self, pins: list[Pin], refuted: int) -> bool:
        """Whether the same pins were refuted before, and no random number can change that."""
        if self.variables.draws and (refuted >= len(pins) or self.variables.last_values):
            return False
        state = tuple([value for _, value in pins])
        is_repeated = state in self.dead_ends
        if len(self.dead_ends) < MOST_DEAD_ENDS:
            self.dead_ends.add(state)
        return is_repeated
