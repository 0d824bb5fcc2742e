"""Search as a series of runs: which branchers each run uses, and when it yields to the next."""

from __future__ import annotations

from fznmdd.budgets import DOWN_PAYMENT, EASY_SEARCH, HEAD_START, TIME_SLICE
from fznmdd.search.branching import Experience
from fznmdd.search.free import HINT_FAILURES, FreeSearch
from fznmdd.search.neighbourhoods import annotated_neighbourhood
from fznmdd.search.runs import ENDLESS, RESTART_UNIT, Branchers, restart_limit
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED, Searcher
from fznmdd.search.selection import OUTWARDS
from fznmdd.search.task import Phase
from fznmdd.search.wide import Boxes, Gains

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from fznmdd.engine.engine import Engine
    from fznmdd.search.assumptions import Assumptions
    from fznmdd.search.branching import Brancher
    from fznmdd.search.subsolvers import Run
    from fznmdd.search.task import Task

# An enumeration starts with a clause against each solution, which leaves search free to branch on
# anything. Many such clauses would slow it down, so after this many it branches on the outputs.
MOST_BLOCKED = 300
LEAP_AFTER = 3


class Strategy:
    """`solutions` yields once for each solution, while the engine holds it, and ends when there
    are no more, or no better ones."""

    def __init__(self, engine: Engine, task: Task, is_free: bool, is_learning: bool, seed: int):
        self.engine = engine
        self.task = task
        self.experience = Experience(engine, seed)
        self.searcher = Searcher(self.experience, is_learning)
        task.best_sides = self.experience.best_sides
        self.is_free = is_free or not task.phases
        task.takes_hints = self.is_free or task.objective is not None
        self.variant = 0  # which member of a portfolio this is
        self.on_pause: Callable[[], None] = lambda: None
        self.on_root: Callable[[], None] = lambda: None
        self.has_news: Callable[[], bool] = lambda: False
        self.best: int | None = None
        self.streak = 0  # how many runs in a row have found a solution
        self.last_gain = 1
        self.gains = Gains(is_learning)
        self.is_leaping = False
        self.blocked = 0
        self.is_enumerating = False
        self.heuristic_work = 0
        self.heuristic_debt = 0.0
        self.follows_hints = False
        self.on_trail: set[Brancher] = set()
        self.branchers = branchers = Branchers(self.experience, task)
        self.annotated, self.active = branchers.annotated, branchers.active
        self.completion = branchers.completion
        self.free: FreeSearch | None = None
        self.assumptions: Assumptions | None = None
        if task.assumptions:
            self.assume(task.assumptions)

    def assume(self, literals: list[int]) -> None:
        """Return to the root, and from now on look only for solutions in which these are true."""
        from fznmdd.search.assumptions import Assumptions

        self.searcher.restart()
        self.task.assumptions = literals
        self.assumptions = Assumptions(self.experience, literals)

    def diversify(self, variant: int) -> None:
        """Become one member of a portfolio. The first searches as a lone solver would."""
        self.variant = variant
        self.experience.reseed(variant)
        if variant > 0:
            self.is_free = True
            # The others would repeat the first worker's, whose bounds and solutions reach us.
            kept = self.task.for_every_worker
            self.task.root_heuristics = [h for h in self.task.root_heuristics if h in kept]

    def adopt_solution(self, objective: int, lower_bounds: bytes) -> None:
        if self.task.objective is not None:
            self.best = objective
            self.experience.remember_foreign_solution(lower_bounds)
            self.task.best_value = self.experience.best_value
            self.searcher.demand_below(self.task.objective, objective)

    def solutions(self, wants_all: bool = False) -> Iterator[None]:
        self.is_enumerating = wants_all and self.task.objective is None
        runs = self.free_runs() if self.is_free else self.annotated_runs()
        wide = self.task.wide if self.is_free else self.task.unbounded
        boxes = Boxes(self.experience, wide, not self.is_free)
        while not (self.is_enumerating and self.can_branch_on_outputs()):
            self.on_root()
            if not self.engine.propagate():
                return
            stores = len(self.task.budgets) + len(self.task.guides)
            hinted = self.hinted_run()
            if len(self.task.budgets) + len(self.task.guides) > stores and self.free is not None:
                runs = self.free_runs()  # a store that was planned late brings an order of its own
            self.follows_hints = hinted is not None
            branchers, failures = hinted or self.across_wide_domains(next(runs), boxes)
            if (yield from self.run(branchers + self.completion, failures)) == EXHAUSTED:
                return
        yield from self.enumerate_outputs()

    def run(self, branchers: list[Brancher], failures: int) -> Generator[None, None, str]:
        """Yield at each solution. Unless search is exhausted, end at the root."""
        cores, core = self.free and self.free.cores, []
        if cores and cores.assumptions is not None:
            outcome = self.search([cores.assumptions, *branchers], failures)
            if outcome == EXHAUSTED and not self.engine.is_failed:
                outcome, core = PAUSED, cores.take_core()
        else:
            cores, outcome = None, self.search(branchers, failures)
        is_solved = outcome == SOLVED
        if failures:
            self.streak = self.streak + 1 if is_solved else 0
        if not is_solved and self.is_leaping:
            self.gains.tiny = 0
        while outcome == SOLVED:
            yield
            self.leave_solution()
            # Without learning, only the path that search is on records what it has tried.
            outcome = self.search(branchers, failures) if self.engine.domains.level else PAUSED
        if outcome != EXHAUSTED:
            self.searcher.restart()
            if cores and self.engine.propagate():
                cores.finish(core)
        return outcome

    def across_wide_domains(self, run: Run, boxes: Boxes) -> Run:
        """The same run, but near zero at first, and in growing steps after many tiny ones."""
        branchers, failures = run
        if not failures:
            return run
        first: list[Brancher] = []
        limit = ENDLESS
        if boxes.views and self.best is None:
            first, limit = boxes.before_a_solution()
            first = [*self.warm_start(), *first]
        elif boxes.views:
            first = boxes.after_a_solution()
        # Free search leaps by itself, and sooner.
        is_free = self.is_free and self.searcher.is_learning
        self.is_leaping = self.gains.call_for_a_leap() and not is_free
        if self.is_leaping:
            first, limit = [*self.leap(), *first], self.gains.leap_failures()
        return [*first, *branchers], min(failures, limit) if self.searcher.is_learning else failures

    def search(self, branchers: list[Brancher], failures: int) -> str:
        if self.assumptions is not None:
            branchers = [self.assumptions, *branchers]
        # The trail points into a brancher, which must therefore live until search is at the root.
        self.on_trail = (
            self.on_trail.union(branchers) if self.engine.domains.level else {*branchers}
        )
        first_failure = self.searcher.failures
        last_failure = first_failure + failures
        while True:
            outcome = self.searcher.run(
                branchers, last_failure - self.searcher.failures, TIME_SLICE
            )
            self.on_pause()
            if outcome != PAUSED or self.searcher.failures >= last_failure:
                return outcome
            # A restart would throw away a dive that is on its way to the first solution.
            is_diving = self.best is None and self.searcher.failures == first_failure
            if self.follows_hints or (is_diving and not self.has_news()):
                continue
            if self.searcher.is_learning and (self.has_news() or self.due_heuristic() is not None):
                return outcome

    def leave_solution(self) -> None:
        objective = self.task.objective
        if objective is not None:
            value = self.engine.low(objective)
            self.last_gain = 1 if self.best is None else self.best - value
            self.best = value
            self.experience.remember_solution()
            self.task.best_value = self.experience.best_value
            room = value - self.engine.root_low(objective)
            self.gains.note(self.last_gain, room, self.searcher.failures, self.is_leaping)
            if self.gains.call_for_a_leap() and not self.searcher.is_learning:
                self.searcher.restart()
            self.searcher.demand_below(objective, self.best)
            return
        values = [(view, self.engine.low(view)) for view in self.task.outputs]
        self.searcher.restart()
        self.engine.add_clause([self.engine.equals(view, value) ^ 1 for view, value in values])
        self.blocked += 1

    def annotation_is_on_outputs(self) -> bool:
        outputs = {view[0] >> 1 for view in self.task.outputs}
        return all([view[0] >> 1 in outputs for phase in self.task.phases for view in phase.views])

    def can_branch_on_outputs(self) -> bool:
        if self.blocked >= MOST_BLOCKED or (self.is_free and not self.searcher.is_learning):
            return True
        return not self.is_free and self.annotation_is_on_outputs()

    def enumerate_outputs(self) -> Iterator[None]:
        self.task.root_heuristics = []
        for budget in self.task.budgets:
            budget.is_resting = False
        branchers = self.annotated if self.annotation_is_on_outputs() else []
        branchers = [
            *branchers,
            self.branchers.selection(Phase(self.task.outputs, value_choice=OUTWARDS)),
            self.active,
        ]
        while self.search(branchers + self.completion, ENDLESS) == SOLVED:
            yield
            if not self.searcher.leave_solution(self.task.outputs):
                return

    def due_heuristic(self) -> int | None:
        """A root heuristic that is due. Each gets a share of the work, and a head start."""
        searched = self.engine.work() - self.heuristic_work
        credit = searched - self.heuristic_debt + TIME_SLICE
        may_be_easy = self.best is None and searched < EASY_SEARCH
        for index, heuristic in enumerate(self.task.root_heuristics):
            work = heuristic.estimated_work
            if work is not None and DOWN_PAYMENT * work <= heuristic.share * credit:
                if not may_be_easy or self.heuristic_work + work <= HEAD_START:
                    return index
        return None

    def hinted_run(self) -> Run | None:
        while self.searcher.is_learning and (index := self.due_heuristic()) is not None:
            before = self.engine.work()
            heuristic = self.task.root_heuristics[index]
            hints = heuristic.run()
            self.heuristic_work += self.engine.work() - before
            self.heuristic_debt += (self.engine.work() - before) / heuristic.share
            if not self.engine.propagate():
                return [], 1
            # An annotation decides which solution of a satisfaction problem comes first.
            if hints and (self.is_free or self.task.objective is not None):
                return [self.branchers.hints(hints), self.active, *self.annotated], HINT_FAILURES
        return None

    def warm_start(self) -> list[Brancher]:
        if self.best is not None or not self.task.warm_start:
            return []
        return [
            self.branchers.hints([(view, value, value) for view, value in self.task.warm_start])
        ]

    def annotated_runs(self) -> Iterator[Run]:
        # A restart without learning forgets all that was proved, so search might never end.
        restarts = self.task.restarts if self.searcher.is_learning else None
        index = 0
        while True:
            index += 1
            first = self.warm_start()
            limit = restart_limit(restarts, index)
            if self.task.relaxed and self.best is not None and self.searcher.is_learning:
                first = [annotated_neighbourhood(self.experience, self.task)]
                limit = restart_limit(restarts or ("luby", RESTART_UNIT, 0), index)
            yield [*first, *self.annotated, self.active], limit

    def free_runs(self) -> Iterator[Run]:
        self.free = free = FreeSearch(self.branchers, self.task, self.variant)
        if not self.searcher.is_learning:
            branchers, failures = free.run_without_learning()
            while True:
                yield self.warm_start() + branchers, failures
        while True:
            branchers, failures = free.next_run(self.best, self.engine.work() - self.heuristic_work)
            leap = self.leap() if self.streak >= LEAP_AFTER else []
            yield [*self.warm_start(), *leap, *branchers], failures

    def leap(self) -> list[Brancher]:
        """While solutions come run after run, ask each time for twice the last improvement."""
        objective = self.task.objective
        if objective is None or self.best is None:
            return []
        low = self.engine.low(objective)
        target = max(self.best - 2 * self.last_gain, (low + self.best) // 2)
        return [self.branchers.hints([(objective, low, target)])]
