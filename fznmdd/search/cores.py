"""Core-guided search, which raises the lower bound of an objective that is a sum of penalties.

A run assumes that every heavy term is at its least. If some of them cannot all be, their sum is
at least one more than that. A new variable for the sum then takes over a part of each one's weight.
The objective stays equal to `constant + sum(weight * term)` throughout, so the terms' own bounds
give one for it. This is the OLL method on integers, with the heaviest terms first.
"""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.search.assumptions import Assumptions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Experience
    from fznmdd.search.task import Task

FEWEST_TERMS = 4
WORK_PER_TERM = 15
# Its share while the bound is on course to close the gap within so many times its work so far.
FULL_SHARE, LEAST_SHARE, HORIZON = 1.0, 0.03, 4
# Its progress is judged over stretches of work that grow from this.
FIRST_STRETCH = 2_000_000
# A core with more terms than this is asked about again, in reverse, which often shortens it.
SHORT_CORE = 3


class Cores:
    def __init__(self, experience: Experience, task: Task, objective: ViewTuple) -> None:
        self.experience = experience
        self.engine = experience.engine
        self.landscape = task.landscape
        self.objective = objective
        weights, self.constant = task.landscape.cost_terms()
        self.weights: dict[ViewTuple, int] = {(side, 1, 0): w for side, w in weights.items()}
        self.is_useful = len(weights) >= FEWEST_TERMS
        self.stratum = max(weights.values(), default=1)  # the least weight that is assumed
        self.resting: set[ViewTuple] = set()  # new sums wait until the older terms have no core
        self.assumed: list[tuple[ViewTuple, int]] = []
        self.doubted: list[tuple[ViewTuple, int]] = []  # a core that is being shortened
        self.assumptions: Assumptions | None = None  # of the run that is under way
        self.cores = self.cores_posted = 0
        self.share = FULL_SHARE / 4
        self.work = self.started = 0
        self.checkpoint = (0, self.bound())

    def bound(self) -> int:
        low = self.engine.low
        return self.constant + sum([weight * low(view) for view, weight in self.weights.items()])

    def start(self) -> bool:
        """At the root, prepare a run. False if there is nothing to assume."""
        engine = self.engine
        self.started = engine.work()
        self.assumed = self.doubted[::-1] or self.open_terms()
        engine.steps += WORK_PER_TERM * len(self.assumed)
        if self.assumed:
            literals = [engine.at_most(view, low) for view, low in self.assumed]
            self.assumptions = Assumptions(self.experience, literals)
        return bool(self.assumed)

    def open_terms(self) -> list[tuple[ViewTuple, int]]:
        engine = self.engine
        engine.steps += WORK_PER_TERM * len(self.weights)
        views = [view for view in self.weights if engine.low(view) < engine.high(view)]
        while True:
            chosen = [v for v in views if self.weights[v] >= self.stratum and v not in self.resting]
            if chosen or not self.widen():
                return [(view, engine.low(view)) for view in chosen]

    def widen(self) -> bool:
        """Assume more from now on. False if there is no more."""
        lighter = [weight for weight in self.weights.values() if weight < self.stratum]
        if not self.resting and not lighter:
            return False
        if not self.resting:
            self.stratum = max(lighter) // 2 + 1
        self.resting = set()
        return True

    def take_core(self) -> list[tuple[ViewTuple, int]]:
        """When a run has been refuted, and before search restarts."""
        assert self.assumptions is not None
        return [self.assumed[place] for place in self.assumptions.core()]

    def finish(self, core: list[tuple[ViewTuple, int]]) -> None:
        """At the root, after the run. Without a core, the next assumes more."""
        self.assumptions = None
        doubted, self.doubted = self.doubted, []
        if len(core) > SHORT_CORE and (not doubted or len(core) < len(doubted)):
            self.doubted = core
        elif core or doubted:
            try:
                self.relax(core or doubted)
            except LimitError:
                self.is_useful = False
        else:
            self.widen()
        self.work += self.engine.work() - self.started
        if self.work > 1.5 * self.checkpoint[0] + FIRST_STRETCH:
            self.review()

    def relax(self, core: list[tuple[ViewTuple, int]]) -> None:
        engine, weights = self.engine, self.weights
        views, least = [view for view, _ in core], 1 + sum([low for _, low in core])
        if len(core) == 1:
            engine.restrict(views[0], least, engine.high(views[0]))
        elif least > sum(map(engine.low, views)):
            total = self.landscape.new_integer(least, sum(map(engine.high, views)))
            self.landscape.linear([*[(1, view) for view in views], (-1, total)], "==", 0)
            weight = min([weights[view] for view in views])
            for view in views:
                weights[view] -= weight
                if not weights[view]:
                    del weights[view]
            weights[total] = weights.get(total, 0) + weight
            self.resting.add(total)
        self.cores += 1
        self.tighten()

    def tighten(self) -> None:
        """Bound the objective. Now and then, also tell the engine the whole identity."""
        engine, bound = self.engine, self.bound()
        if bound > engine.high(self.objective):
            engine.is_failed = True
        elif bound > engine.low(self.objective):
            engine.restrict(self.objective, bound, engine.high(self.objective))
        if self.cores > 2 * self.cores_posted + 2 and bound == engine.low(self.objective):
            self.cores_posted = self.cores
            terms = [(weight, view) for view, weight in self.weights.items()]
            self.landscape.linear([*terms, (-1, self.objective)], "<=", -self.constant)

    def review(self) -> None:
        work, bound = self.checkpoint
        self.checkpoint = (self.work, self.bound())
        rate = (self.checkpoint[1] - bound) / (self.work - work)
        gap = self.engine.high(self.objective) + 1 - self.checkpoint[1]
        is_on_course = rate * HORIZON * self.work >= gap
        self.share = FULL_SHARE if is_on_course else max(LEAST_SHARE, self.share / 2)
