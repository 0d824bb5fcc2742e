"""Core-guided search, which raises the lower bound of an objective that is a sum of penalties.

A run assumes that every heavy term is at its least. If some of them cannot all be, their sum is
at least one more than that. A new variable for the sum then takes over a part of each one's weight.
The objective stays equal to `constant + sum(weight * term)` throughout, so the terms' own bounds
give one for it. This is the OLL method on integers, with the heaviest terms first.
"""

from __future__ import annotations

from fznmdd.search.assumptions import Assumptions
from fznmdd.search.subsolver import Bounds, LinearFact, Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.search.runs import Branchers
    from fznmdd.search.subsolver import Deduction

    # A term, and the value that it was assumed to have.
    Assumed = tuple[ViewTuple, int]

FEWEST_TERMS = 4
WORK_PER_TERM = 15
CORE_FAILURES, SHORTENING_FAILURES = 1_000, 50
# A core with more terms than this is asked about again, in reverse, which often shortens it.
SHORT_CORE = 3
# Beyond this, the sum that defines a new variable might not fit the engine's arithmetic.
LARGEST_TOTAL = 2**58


class Cores:
    def __init__(self, branchers: Branchers, objective: ViewTuple) -> None:
        self.branchers = branchers
        self.state = branchers.state
        self.objective = objective
        weights, self.constant = branchers.task.facts.cost_terms()
        self.weights: dict[ViewTuple, int] = {(side, 1, 0): w for side, w in weights.items()}
        self.is_useful = len(weights) >= FEWEST_TERMS
        self.stratum = max(weights.values(), default=1)  # the least weight that is assumed
        self.resting: set[ViewTuple] = set()  # new sums wait until the older terms have no core
        self.assumed: list[Assumed] = []
        self.doubted: list[Assumed] = []  # a core that is being shortened
        self.cores = self.cores_posted = 0

    def next_run(self) -> Run | None:
        """None if there is nothing to assume."""
        branchers = self.branchers
        self.assumed = self.doubted[::-1] or self.open_terms()
        if not self.assumed:
            return None
        literals = [self.state.at_most(view, low) for view, low in self.assumed]
        return Run(
            [branchers.active, *branchers.annotated],
            SHORTENING_FAILURES if self.doubted else CORE_FAILURES,
            follows_best=False,
            assumptions=Assumptions(branchers.experience, literals),
        )

    def work_per_run(self) -> int:
        return WORK_PER_TERM * (len(self.assumed) + (0 if self.doubted else len(self.weights)))

    def open_terms(self) -> list[Assumed]:
        low, high = self.state.low, self.state.high
        views = [view for view in self.weights if low(view) < high(view)]
        while True:
            chosen = [v for v in views if self.weights[v] >= self.stratum and v not in self.resting]
            if chosen or not self.widen():
                return [(view, low(view)) for view in chosen]

    def widen(self) -> bool:
        """Assume more from now on. False if there is no more."""
        lighter = [weight for weight in self.weights.values() if weight < self.stratum]
        if not self.resting and not lighter:
            return False
        if not self.resting:
            self.stratum = max(lighter) // 2 + 1
        self.resting = set()
        return True

    def conclude(self, places: list[int]) -> Iterator[list[Deduction]]:
        """After a run in which these assumptions clashed. Without a core, the next assumes more.
        The caller has each list posted before it asks for the next."""
        core = [self.assumed[place] for place in places]
        doubted, self.doubted = self.doubted, []
        if len(core) > SHORT_CORE and (not doubted or len(core) < len(doubted)):
            self.doubted = core
        elif core or doubted:
            yield self.relax(core or doubted)
            yield self.bound_objective()
        else:
            self.widen()

    def relax(self, core: list[Assumed]) -> list[Deduction]:
        state, weights = self.state, self.weights
        views, least = [view for view, _ in core], 1 + sum([low for _, low in core])
        most = sum(map(state.high, views))
        self.cores += 1
        if least <= sum(map(state.low, views)):
            return []
        if len(core) == 1 or least >= most:
            return [LinearFact([(-1, view) for view in views], "<=", -least)]
        if sum([max(-state.low(view), state.high(view)) for view in views]) > LARGEST_TOTAL:
            self.is_useful = False
            return []
        total = state.new_integer(least, most)
        weight = min([weights[view] for view in views])
        for view in views:
            weights[view] -= weight
            if not weights[view]:
                del weights[view]
        weights[total] = weight
        self.resting.add(total)
        return [LinearFact([*[(1, view) for view in views], (-1, total)], "==", 0)]

    def bound_objective(self) -> list[Deduction]:
        """Now and then, the engine is also told the whole identity that the bound comes from."""
        low = self.state.low
        bound = self.constant + sum([weight * low(view) for view, weight in self.weights.items()])
        found: list[Deduction] = [Bounds(self.objective, bound)]
        if self.cores > 2 * self.cores_posted + 2 and bound >= low(self.objective):
            self.cores_posted = self.cores
            terms = [(weight, view) for view, weight in self.weights.items()]
            found.append(LinearFact([*terms, (-1, self.objective)], "<=", -self.constant))
        return found
