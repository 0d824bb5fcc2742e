"""Search as a series of turns: making each run, and what happens at a solution."""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.branching import Experience
from fznmdd.search.free import StoreGuidance, fixed_orders, free_search
from fznmdd.search.neighbourhoods import annotated_neighbourhood
from fznmdd.search.runs import ENDLESS, RESTART_UNIT, Branchers, RunMaker, restart_limit
from fznmdd.search.scheduler import Scheduler
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED, Searcher
from fznmdd.search.selection import OUTWARDS
from fznmdd.search.state import SearchState
from fznmdd.search.subsolver import Run
from fznmdd.search.task import Phase
from fznmdd.search.wide import Boxes, Gains

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from fznmdd.engine.engine import Engine
    from fznmdd.search.assumptions import Assumptions
    from fznmdd.search.branching import Brancher
    from fznmdd.search.subsolver import Subsolver, Turn
    from fznmdd.search.task import Task

# A run looks up this often, about twenty times a second, to see whether it should give way.
TIME_SLICE = 3_000_000
HINT_FAILURES = 200
# Free search is still diving while it has failed at most once for so many levels.
LEVELS_PER_FAILURE = 30
# An enumeration starts with a clause against each solution, which leaves search free to branch on
# anything. Many such clauses would slow it down, so after this many it branches on the outputs.
MOST_BLOCKED = 300
LEAP_AFTER = 3


class AnnotatedSearch(RunMaker):
    """The runs that the model's annotations ask for. Without learning, free search is this too,
    along one order, because a restart would forget all that was proved and might never end."""

    name, role = "search", shares.ACTIVITY

    def __init__(self, branchers: Branchers, order: list[Brancher], may_restart: bool) -> None:
        super().__init__(branchers)
        self.order = order
        self.may_restart = may_restart

    def run(self, number: int) -> Run:
        asked, order = self.branchers.task.annotations, self.order
        restarts = asked.restarts if self.may_restart else None
        if asked.relaxed and self.state.best is not None and self.may_restart:
            order = [annotated_neighbourhood(self.branchers), *order]
            restarts = restarts or ("luby", RESTART_UNIT, 0)
        return Run(order, restart_limit(restarts, number), is_in_order=True)


class Strategy:
    """`solutions` yields once for each solution, while the engine holds it, and ends when there
    are no more, or no better ones."""

    def __init__(self, engine: Engine, task: Task, is_free: bool, is_learning: bool, seed: int):
        self.engine = engine
        self.task = task
        self.experience = Experience(engine, seed)
        self.searcher = Searcher(self.experience, is_learning)
        self.state = SearchState(self.experience, task.objective)
        self.scheduler = Scheduler(self.searcher, self.state, task.facts.constraints)
        self.branchers = Branchers(self.experience, task, self.state)
        self.guidance = StoreGuidance()
        self.followed_guidance: int | None = None  # how much of it the run makers were built on
        self.is_free = is_free or not task.annotations.phases
        self.state.takes_hints = self.is_free or task.objective is not None
        self.on_pause: Callable[[], None] = lambda: None
        self.on_root: Callable[[], None] = lambda: None
        self.has_news: Callable[[], bool] = lambda: False
        # Set if `on_restart` ends search without a proof: a warning, or empty if the model said to.
        self.early_end: str | None = None

        self.streak = 0  # how many runs in a row have found a solution
        self.last_gain = 1
        self.gains = Gains(is_learning)
        self.is_leaping = False
        self.blocked = 0
        self.is_enumerating = False
        self.follows_hints = False
        self.longest_run = ENDLESS  # the most work of a run that names none itself
        self.run_ends, self.is_undisturbed = ENDLESS, False
        self.on_trail: set[Brancher] = set()
        self.assumptions: Assumptions | None = None
        if task.assumptions:
            self.assume(task.assumptions)

    def assume(self, literals: list[int]) -> None:
        """Return to the root, and from now on look only for solutions in which these are true."""
        from fznmdd.search.assumptions import Assumptions

        self.searcher.restart()
        self.task.assumptions = literals
        self.assumptions = Assumptions(self.experience, literals)

    def diversify(self, worker: int, workers: int) -> None:
        """Become one member of a portfolio. Only the first follows the model's annotation."""
        from fznmdd.search.division import Division

        self.state.worker, self.state.workers = worker, workers
        self.scheduler.division = Division(worker, workers)
        self.scheduler.set_pace(self.scheduler.division)
        self.experience.reseed(worker)
        if worker > 0:
            self.is_free = self.state.takes_hints = True

    def adopt_solution(self, objective: int, lower_bounds: bytes) -> None:
        if self.task.objective is not None:
            self.state.best = objective
            self.experience.remember_foreign_solution(lower_bounds)
            self.demand_better(objective)

    def demand_better(self, value: int) -> None:
        """Than a solution with this objective."""
        assert self.task.objective is not None
        self.searcher.demand_below(self.task.objective, self.task.limit_after(value))

    def is_wanted(self, subsolver: Subsolver) -> bool:
        if not (subsolver.role.makes_runs or self.searcher.is_learning):
            return False
        return self.is_free or not subsolver.is_for_free_search

    def run_makers(self) -> list[Subsolver]:
        branchers, is_learning = self.branchers, self.searcher.is_learning
        if self.is_free and is_learning:
            return free_search(branchers, self.guidance)
        if not self.is_free:
            order = [*branchers.annotated, branchers.active]
        elif orders := fixed_orders(branchers, self.guidance):
            order = orders[0]
        else:
            order = [branchers.selection(Phase(self.task.decisions, "dom_w_deg", OUTWARDS))]
        return [AnnotatedSearch(branchers, order, is_learning)]

    def choose_subsolvers(self) -> None:
        """At first, and again when a store that was posted late brings an order of its own."""
        guidance = len(self.guidance.pacings) + len(self.guidance.branchers)
        if self.followed_guidance is None or (self.is_free and guidance > self.followed_guidance):
            self.followed_guidance = guidance
            self.scheduler.keep(lambda subsolver: not subsolver.role.makes_runs)
            for subsolver in self.run_makers():
                self.scheduler.add(subsolver)
            self.scheduler.set_filter(self.is_wanted)

    def solutions(self, wants_all: bool = False) -> Iterator[None]:
        self.is_enumerating = wants_all and self.task.objective is None
        wide = self.task.wide if self.is_free else self.task.unbounded
        boxes = Boxes(self.experience, wide, not self.is_free)
        while not (self.is_enumerating and self.can_branch_on_outputs()):
            self.scheduler.settle()
            self.on_root()
            if not self.engine.propagate():
                return
            self.choose_subsolvers()
            run = self.run_of(self.scheduler.next_turn(), boxes)
            if run is None:
                self.on_pause()
            elif (yield from self.make_run(run)) == EXHAUSTED:
                self.scheduler.settle()
                return
        yield from self.enumerate_outputs()

    def run_of(self, turn: Turn, boxes: Boxes) -> Run | None:
        branchers, run = self.branchers, turn.run
        self.follows_hints = run is None
        if run is None:
            if not turn.hints or not self.state.takes_hints or self.engine.is_failed:
                return None
            order = [branchers.hints(turn.hints), branchers.hints(turn.preferences)]
            return Run([*order, branchers.active, *branchers.annotated], HINT_FAILURES)
        for pacing in self.guidance.pacings:
            pacing.is_resting = not run.is_in_order
        is_free = self.is_free and self.searcher.is_learning
        leap = self.leap() if is_free and self.streak >= LEAP_AFTER else []
        run.branchers = [*self.warm_start(), *leap, *run.branchers]
        self.cross_wide_domains(run, boxes)
        return run

    def make_run(self, run: Run) -> Generator[None, None, str]:
        """Yield at each solution. Unless search is exhausted, end at the root."""
        branchers = run.branchers + self.branchers.completion
        self.run_ends = self.engine.work() + (run.work or self.longest_run)
        self.is_undisturbed = bool(run.work)
        self.experience.restarts_by_quality = run.restarts_by_quality
        if run.follows_best is not None:
            self.experience.follows_best = run.follows_best
        if self.may_plunge() and self.searcher.plunge(branchers):
            self.on_trail, outcome = {*branchers}, SOLVED
        elif run.assumptions is None:
            outcome = self.search(branchers, run.failures)
        else:
            outcome = self.search([run.assumptions, *branchers], run.failures)
            if outcome == EXHAUSTED and not self.engine.is_failed:
                outcome, run.core = PAUSED, run.assumptions.core()
        self.streak = self.streak + 1 if outcome == SOLVED else 0
        if outcome != SOLVED and self.is_leaping:
            self.gains.tiny = 0
        while outcome == SOLVED:
            self.scheduler.solutions += 1
            yield
            self.leave_solution()
            # Without learning, only the path that search is on records what it has tried.
            outcome = self.search(branchers, run.failures) if self.engine.domains.level else PAUSED
        if outcome != EXHAUSTED:
            self.searcher.restart()
        return outcome

    def may_plunge(self) -> bool:
        """Hints are most often a whole solution. An audit must see each node's propagation."""
        if not self.follows_hints or self.assumptions or self.searcher.hears_propagation:
            return False
        return bool(self.searcher.is_learning and self.engine.propagate())

    def cross_wide_domains(self, run: Run, boxes: Boxes) -> None:
        """Keep a run near zero at first, and let it take growing steps after many tiny ones."""
        first: list[Brancher] = []
        limit = ENDLESS
        if boxes.views and self.state.best is None:
            first, limit = boxes.before_a_solution()
            first = [*self.warm_start(), *first]
        elif boxes.views:
            first = boxes.after_a_solution()
        # Free search leaps by itself, and sooner.
        is_free = self.is_free and self.searcher.is_learning
        self.is_leaping = self.gains.call_for_a_leap() and not is_free
        if self.is_leaping:
            first, limit = [*self.leap(), *first], self.gains.leap_failures()
        run.branchers = [*first, *run.branchers]
        if self.searcher.is_learning:
            run.failures = min(run.failures, limit)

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
            # A restart would throw away a dive that is on its way to the first solution.
            spared = self.engine.domains.level // LEVELS_PER_FAILURE if self.is_free else 0
            is_diving = self.state.best is None and self.searcher.failures <= first_failure + spared
            if is_diving and spared:
                last_failure = max(last_failure, first_failure + spared + 1)
            if outcome != PAUSED or self.searcher.failures >= last_failure:
                return outcome
            is_over = self.engine.work() > self.run_ends
            if self.is_undisturbed:
                if is_over or self.has_news():
                    return outcome
                continue
            if self.follows_hints or (is_diving and not self.has_news()):
                continue
            if self.searcher.is_learning and (is_over or self.has_news() or self.scheduler.due()):
                return outcome

    def leave_solution(self) -> None:
        objective = self.task.objective
        if objective is not None:
            value = self.engine.low(objective)
            self.last_gain = 1 if self.state.best is None else self.state.best - value
            self.state.best = value
            self.experience.remember_solution()
            room = value - self.engine.root_low(objective)
            self.gains.note(self.last_gain, room, self.searcher.failures, self.is_leaping)
            if self.gains.call_for_a_leap() and not self.searcher.is_learning:
                self.searcher.restart()
            self.demand_better(value)
            return
        values = [(view, self.engine.low(view)) for view in self.task.outputs]
        self.searcher.restart()
        self.engine.add_clause([self.engine.equals(view, value) ^ 1 for view, value in values])
        self.blocked += 1

    def annotation_is_on_outputs(self) -> bool:
        outputs = {view[0] >> 1 for view in self.task.outputs}
        return all(
            [
                view[0] >> 1 in outputs
                for phase in self.task.annotations.phases
                for view in phase.views
            ]
        )

    def can_branch_on_outputs(self) -> bool:
        if self.blocked >= MOST_BLOCKED or (self.is_free and not self.searcher.is_learning):
            return True
        return not self.is_free and self.annotation_is_on_outputs()

    def enumerate_outputs(self) -> Iterator[None]:
        self.scheduler.settle()
        self.scheduler.keep(lambda subsolver: subsolver.role.makes_runs)
        for pacing in self.guidance.pacings:
            pacing.is_resting = False
        branchers = self.branchers.annotated if self.annotation_is_on_outputs() else []
        branchers = [
            *branchers,
            self.branchers.selection(Phase(self.task.outputs, value_choice=OUTWARDS)),
            self.branchers.active,
        ]
        while self.search(branchers + self.branchers.completion, ENDLESS) == SOLVED:
            yield
            if not self.searcher.leave_solution(self.task.outputs):
                return

    def warm_start(self) -> list[Brancher]:
        if self.state.best is not None or not self.task.annotations.warm_start:
            return []
        return [
            self.branchers.hints(
                [(view, value, value) for view, value in self.task.annotations.warm_start]
            )
        ]

    def leap(self) -> list[Brancher]:
        """While solutions come run after run, ask each time for twice the last improvement."""
        objective = self.task.objective
        if objective is None or self.state.best is None:
            return []
        low = self.engine.low(objective)
        target = max(self.state.best - 2 * self.last_gain, (low + self.state.best) // 2)
        return [self.branchers.hints([(objective, low, target)])]
