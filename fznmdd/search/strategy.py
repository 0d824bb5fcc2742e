"""Search as a series of runs: which branchers each run uses, and when it gives way to the next."""

from __future__ import annotations

from fznmdd.search.branching import Experience, MostActive, Remaining, Wishes
from fznmdd.search.neighbourhoods import Neighbourhoods
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED, Searcher
from fznmdd.search.selection import Selection
from fznmdd.search.task import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.engine.engine import Engine
    from fznmdd.search.branching import Brancher
    from fznmdd.search.task import Task, Wish

    # A run's branchers, and how many failures it may have.
    Run = tuple[list[Brancher], int]

ENDLESS = 2**60
RESTART_UNIT = 100
# Work between two calls of `on_pause`: about a twentieth of a second.
SLICE = 3_000_000
# An enumeration starts with a clause against each solution, which leaves search free to branch on
# anything. Many such clauses would slow it down, so after this many it branches on the outputs.
MOST_BLOCKED = 300
ADVICE_FAILURES = 200


def luby(index: int) -> int:
    """The sequence 1, 1, 2, 1, 1, 2, 4, ..., from index 1."""
    while (index + 1) & index:
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


def restart_limit(restarts: tuple[str, int, float] | None, index: int) -> int:
    if restarts is None:
        return ENDLESS
    kind, scale, base = restarts
    if kind == "geometric":
        growth = max(1.0, base) ** min(index - 1, 42 / max(base - 1, 1e-9))
        return int(min(scale * growth, ENDLESS))
    return min(ENDLESS, scale * {"constant": 1, "linear": index, "luby": luby(index)}[kind])


class Strategy:
    """`solutions` yields once for each solution, while the engine holds it, and ends when there
    are no more, or no better ones."""

    def __init__(self, engine: Engine, task: Task, is_free: bool, is_learning: bool, seed: int):
        self.engine = engine
        self.task = task
        self.experience = Experience(engine, seed)
        self.searcher = Searcher(self.experience, is_learning)
        self.is_free = is_free or not task.phases
        self.variant = 0  # which member of a portfolio this is
        self.on_pause: Callable[[], None] = lambda: None
        self.on_root: Callable[[], None] = lambda: None
        self.has_news: Callable[[], bool] = lambda: False
        self.best: int | None = None
        self.blocked = 0
        self.is_enumerating = False
        self.advice_work = 0
        self.is_advised = False
        self.annotated = [self.selection(phase) for phase in task.phases]
        self.active = MostActive(self.experience)
        objective = [] if task.objective is None else [task.objective]
        self.completion: list[Brancher] = [
            self.selection(Phase(task.decisions)),
            self.selection(Phase(objective)),
            Remaining(self.experience),
        ]
        self.neighbourhoods = Neighbourhoods(self.experience, task)

    def diversify(self, variant: int) -> None:
        """Become one member of a portfolio. The first searches as a lone solver would."""
        self.variant = variant
        self.experience.reseed(variant)
        if variant > 0:
            self.is_free = True
            self.task.advisors = []

    def adopt_solution(self, objective: int, lower_bounds: bytes) -> None:
        if self.task.objective is not None:
            self.best = objective
            self.experience.remember_foreign_solution(lower_bounds)
            self.searcher.demand_below(self.task.objective, objective)

    def selection(self, phase: Phase) -> Brancher:
        return Selection(
            self.experience, phase.views, phase.variable_choice, phase.value_choice, phase.degrees
        )

    def wishes(self, wishes: list[Wish]) -> Brancher:
        brancher = Wishes(self.experience)
        for view, low, high in wishes:
            brancher.wish(view, low, high)
        return brancher

    def solutions(self, wants_all: bool = False) -> Iterator[None]:
        self.is_enumerating = wants_all and self.task.objective is None
        runs = self.free_runs() if self.is_free else self.annotated_runs()
        while not (self.is_enumerating and self.can_branch_on_outputs()):
            self.on_root()
            if not self.engine.propagate():
                return
            advised = self.advised_run()
            self.is_advised = advised is not None
            branchers, failures = advised or next(runs)
            outcome = self.search(branchers + self.completion, failures)
            while outcome == SOLVED:
                yield
                self.leave_solution()
                # Without learning, only the path that search is on records what it has tried.
                outcome = PAUSED
                if self.engine.domains.level > 0:
                    outcome = self.search(branchers + self.completion, failures)
            if outcome == EXHAUSTED:
                return
            self.searcher.restart()
        yield from self.enumerate_outputs()

    def search(self, branchers: list[Brancher], failures: int) -> str:
        last_failure = self.searcher.failures + failures
        while True:
            outcome = self.searcher.run(branchers, last_failure - self.searcher.failures, SLICE)
            self.on_pause()
            if outcome != PAUSED or self.searcher.failures >= last_failure:
                return outcome
            if self.is_advised:
                continue
            if self.searcher.is_learning and (self.has_news() or self.hungry_advisor() is not None):
                return outcome

    def leave_solution(self) -> None:
        objective = self.task.objective
        if objective is not None:
            self.best = self.engine.low(objective)
            self.experience.remember_solution()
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
        self.task.advisors = []
        branchers = self.annotated if self.annotation_is_on_outputs() else []
        branchers = [*branchers, self.selection(Phase(self.task.outputs)), self.active]
        while self.search(branchers + self.completion, ENDLESS) == SOLVED:
            yield
            if not self.searcher.leave_solution(self.task.outputs):
                return

    def hungry_advisor(self) -> int | None:
        """An advisor whose turn has come. Together they get as much work as search, and a start."""
        credit = self.engine.work() - 2 * self.advice_work + SLICE
        for index, advisor in enumerate(self.task.advisors):
            if advisor.appetite is not None and advisor.appetite <= 4 * credit:
                return index
        return None

    def advised_run(self) -> Run | None:
        while self.searcher.is_learning and (index := self.hungry_advisor()) is not None:
            before = self.engine.work()
            wishes = self.task.advisors[index].advise()
            self.advice_work += self.engine.work() - before
            if not self.engine.propagate():
                return [], 1
            # An annotation decides which solution of a satisfaction problem comes first.
            if wishes and (self.is_free or self.task.objective is not None):
                return [self.wishes(wishes), self.active, *self.annotated], ADVICE_FAILURES
        return None

    def warm_start(self) -> list[Brancher]:
        if self.best is not None or not self.task.warm_start:
            return []
        return [self.wishes([(view, value, value) for view, value in self.task.warm_start])]

    def annotated_runs(self) -> Iterator[Run]:
        # A restart without learning forgets all that was proved, so search might never end.
        restarts = self.task.restarts if self.searcher.is_learning else None
        index = 0
        while True:
            index += 1
            first = self.warm_start()
            limit = restart_limit(restarts, index)
            if self.task.relaxed and self.best is not None and self.searcher.is_learning:
                first = [self.neighbourhoods.annotated()]
                limit = restart_limit(restarts or ("luby", RESTART_UNIT, 0), index)
            yield [*first, *self.annotated, self.active], limit

    def free_runs(self) -> Iterator[Run]:
        """Conflict-driven runs, taking turns with the model's own order and with a store's."""
        orders = [self.annotated] if self.annotated else []
        if self.task.store_order and [p.views for p in self.task.phases] != [self.task.store_order]:
            orders.append([self.selection(Phase(self.task.store_order))])
        if not self.searcher.is_learning:
            by_weight = [self.selection(Phase(self.task.decisions, "dom_w_deg"))]
            while True:
                yield self.warm_start() + (orders[0] if orders else by_weight), ENDLESS
        index = 0
        while True:
            index += 1
            limit = RESTART_UNIT * luby(index)
            if orders:
                yield [*self.warm_start(), *orders[index % len(orders)], self.active], limit
            yield [*self.warm_start(), self.active, *self.annotated], limit
