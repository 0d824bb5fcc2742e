"""The linear relaxation at the root: reading it, solving it, and cutting it.

For an integer model it waits until search has done as much as setting it up would take. Its duals
give one inequality that every way of searching gains by. It then goes through the door as a
propagator, and linear_search.py takes over.
"""

from __future__ import annotations

from fznmdd.budgets import LINEAR_WORK_PER_TERM, MOST_LINEAR_CONSTRAINTS
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    ALL_WORKERS,
    ONCE_USEFUL,
    Disjunction,
    LinearFact,
    Subsolver,
    Turn,
)
from fznmdd.subsolvers.deductions import LinearRows, Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.relaxation import Relaxation
    from fznmdd.lp.relaxation.simplex import Outcome, Simplex
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.subsolvers.linear_model import LinearModel

FINEST_SCALE = 2**20
# For each coefficient, from reading the rows to the first slice of their solve.
BYTES_PER_NONZERO, LOADING_WORK = 700, 300
# A bound is worth an inequality if it closes this much of the gap.
USEFUL_GAIN = 0.05
# The root is cut for so long before search may use it. A mixed model needs that search sooner.
FIRST_CUTTING, FIRST_MIXED_CUTTING = 100_000_000, 12_000_000


class LinearRelaxation(Subsolver):
    """`mandatory` is the propagator of the model's continuous variables, if it has any."""

    name, role = "the linear relaxation", shares.LINEAR_RELAXATION
    workers, is_for_free_search = ONCE_USEFUL, True

    def __init__(self, root: Root, state: SearchState, mandatory: Relaxation | None) -> None:
        self.root = root
        self.state = state
        self.mandatory = mandatory
        self.is_tight = mandatory is not None  # whether a bound of its own has helped
        self.paid = 0  # of the simplex's work
        if mandatory is not None:
            self.role, self.workers = shares.MANDATORY_RELAXATION, ALL_WORKERS

    def steps(self) -> Iterator[Turn]:
        is_small = len(self.root.model.constraints) <= MOST_LINEAR_CONSTRAINTS
        if not is_small and self.mandatory is None:
            return
        from fznmdd.analysis.blocks.linear_reading import LinearReading
        from fznmdd.analysis.blocks.network import network_of
        from fznmdd.subsolvers.linear_model import LinearModel

        terms = 0
        if is_small:
            network = network_of(self.root)
            yield Turn(network.take_work(), has_gained=True)
            terms = network.size
        model = LinearModel(self.root, self.state, self.mandatory)
        nonzeros = terms if model.found is None else model.found.program.nonzeros
        yield Turn(LINEAR_WORK_PER_TERM * (terms + nonzeros), has_gained=True)
        if not model.is_promising() or not self.state.memory.reserve(BYTES_PER_NONZERO * nonzeros):
            return
        from fznmdd.lp.highs import HighsFailed

        if model.found is not None:
            self.next_work = 0 if self.mandatory else LOADING_WORK * nonzeros
            yield Turn(deductions=[Relaxes(LinearReading(model.found))])
            self.next_work = 0
        try:
            yield from self.solve(model)
        except HighsFailed:
            pass  # `contextlib.suppress` would add its imports to the start of every solve

    def solve(self, model: LinearModel) -> Iterator[Turn]:
        from fznmdd.lp.cuts.rounds import cut_rounds
        from fznmdd.lp.highs import OPTIMAL
        from fznmdd.lp.relaxation.simplex import Simplex

        model.merge()
        state, objective = self.state, model.objective
        self.objective = objective
        self.simplex = simplex = Simplex(model.program, list(model.views))
        self.views = list(model.views.values())
        last, fact, rival_bound = None, None, 0 if objective is None else state.low(objective)
        rounds = cut_rounds(
            simplex, self.ends, lambda: 2**62 if objective is None else state.high(objective)
        )
        enough = simplex.work + (FIRST_MIXED_CUTTING if self.mandatory else FIRST_CUTTING)
        for outcome in rounds:
            deductions: list[Deduction] = []
            spawned: list[Subsolver] = []
            if outcome is not None:
                if last is None and outcome.status == OPTIMAL and state.best is None:
                    spawned = self.rounding(outcome.point.tolist())
                last, fact = outcome, self.deduction(simplex, outcome)
                # Each inequality stays in the engine, so a small rise waits for the last one.
                if fact is not None and (outcome.status != OPTIMAL or self.is_large_rise(outcome)):
                    deductions, fact = [fact], None
            work, self.paid = simplex.work - self.paid, simplex.work
            yield Turn(work, deductions, spawned=spawned)
            if outcome is not None and simplex.work > enough:
                break
        assert last is not None
        if last.status == OPTIMAL:
            state.relaxed_point = model.whole_values(last.point.tolist())
        if last.status == OPTIMAL or self.mandatory is not None:
            rows = LinearRows(model, simplex, rival_bound, rounds)
            yield Turn(deductions=[rows] if fact is None else [fact, rows])

    def rounding(self, point: list[float]) -> list[Subsolver]:
        """Cuts can take long, and a first solution with continuous variables should not wait."""
        if self.mandatory is None:
            return []
        from fznmdd.subsolvers.mip_neighbourhoods import MipNeighbourhoods

        return [MipNeighbourhoods(self.simplex, self.views, lambda: point, self.state, False)]

    def ends(self) -> Integers:
        import numpy as np

        low, high = self.state.low, self.state.high
        self.simplex.work += 30 * len(self.views)
        return np.array([end for view in self.views for end in (low(view), -high(view))], np.int64)

    def is_large_rise(self, outcome: Outcome) -> bool:
        objective = self.objective
        assert objective is not None
        return outcome.value - self.state.low(objective) > 0.25 * self.state.gap()

    def is_useful(self, bound: float) -> bool:
        """Reduced costs prune even if another method has found a slightly better bound."""
        objective = self.objective
        if objective is None:
            return False
        first, low = self.root.low(objective), self.state.low(objective)
        if bound - low > USEFUL_GAIN * self.state.gap() or (self.is_tight and bound > low - 1):
            return True
        has_risen = low - first > USEFUL_GAIN * self.state.gap()
        return has_risen and low - bound < USEFUL_GAIN * (low - first) and not self.is_tight

    def deduction(self, simplex: Simplex, outcome: Outcome) -> Deduction | None:
        """The exact inequality of a useful optimum, or the end of search if a ray proves it."""
        from fznmdd.lp.highs import INFEASIBLE, OPTIMAL
        from fznmdd.lp.relaxation.certificates import Certifier

        is_ray = outcome.status == INFEASIBLE
        if not is_ray and not (outcome.status == OPTIMAL and self.is_useful(outcome.value)):
            return None
        # The guards that were on hold at the root, so the inequality needs no condition.
        found = Certifier(simplex).certify(outcome.duals, outcome.is_on, is_ray)
        if found is None:
            return None
        state, objective = self.state, self.objective
        lows, highs = [state.low(v) for v in self.views], [state.high(v) for v in self.views]
        simplex.work += 150 * len(lows)
        if is_ray or objective is None:
            return Disjunction([]) if found.least_within(lows, highs) > 0 else None
        self.is_tight = True
        if self.mandatory is None and self.is_large_rise(outcome):
            self.role = shares.TIGHT_RELAXATION
        largest = max(-state.low(objective), state.high(objective), 1)
        scale = max(1, min(FINEST_SCALE, 2**54 // largest))
        weights, least = found.with_scale(scale, lows, highs)
        terms = [(weight, self.views[place]) for place, weight in weights.items()]
        if max(map(abs, weights.values()), default=0) >= 2**62:
            return None
        return LinearFact([(-scale, objective), *terms], "<=", -least)
