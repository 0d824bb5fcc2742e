"""The first solutions and the first bound, from pricing alone, before HiGHS is imported.

Descent gives the solutions. Once there is one, its cost is a target for subgradient ascent on the
duals, steered by a running average of the subgradients (the volume algorithm of Barahona and Anbil,
2000). On a small model the two often meet in less time than importing HiGHS would take.

With many links, the ascent gains nothing and the master takes minutes. There descent itself finds
the duals.
"""

from __future__ import annotations

from operator import mul

from fznmdd.lp.columns.descent import anneal, first_solution, raise_bound, settle_duals
from fznmdd.lp.columns.master_problem import activities_of
from fznmdd.lp.columns.pricer import SCALE
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.shared_state import Solution

FIRST_SWEEPS = 40
# From so many links on, the first run has only so many sweeps, and then the duals are settled.
MANY_LINKS, HASTY_SWEEPS = 300, 10
# The ascent takes so many steps after each sweep, within this much work in all.
STEPS_PER_SWEEP, ASCENT_WORK = 8, 3_000_000
# The weight of the newest subgradient in the direction.
NOVELTY = 0.1
# A step aims at this part of the way to the target, at first, at the most, and at the end.
FIRST_STRIDE, LONGEST_STRIDE, SHORTEST_STRIDE = 0.3, 2.0, 0.03
LONE_BEAM_GROWTH = 8


def open_search(problem: MasterProblem) -> Generator[None, None, Solution | None]:
    """Returns a start for later descents."""
    state = problem.state
    start = yield from first_solution(state)
    if start is not None and len(state.links) >= MANY_LINKS:
        yield from open_large_search(problem, start)
        return start
    ascent = Ascent(problem)
    if start is not None and not state.is_closed():
        for _ in anneal(state, start, FIRST_SWEEPS):
            for _ in range(STEPS_PER_SWEEP):
                ascent.step()
            yield
        while ascent.step():
            yield
    return start


def open_large_search(problem: MasterProblem, start: Solution) -> Iterator[None]:
    state = problem.state
    yield from raise_bound(problem, [0.0] * len(state.links))
    for _ in anneal(state, start, HASTY_SWEEPS):
        yield
    mixed = yield from settle_duals(problem, start)
    for _ in anneal(state, mixed, FIRST_SWEEPS, is_warm=True, softness=2):
        yield


def solve_apart(problem: MasterProblem, widest: int) -> Iterator[None]:
    """With no link, each block's own best column is all there is to find."""
    state, width = problem.state, 8
    while width <= widest and not state.is_closed():
        columns = problem.price(problem.root(), [], width).columns
        if len(columns) == len(problem.groups) and all(columns):
            pairs = zip(columns, problem.groups, strict=True)
            solution = problem.solution([own[:1] * len(group) for own, group in pairs])
            state.offer(solution, state.estimate(solution)[0])
            state.has_duals = state.needs_verdict = True
        yield
        width *= LONE_BEAM_GROWTH


class Ascent:
    """Each evaluation raises the shared bound as far as its duals allow."""

    def __init__(self, problem: MasterProblem) -> None:
        self.problem = problem
        self.state = problem.state
        self.work = 0
        self.duals = [0.0] * len(self.state.links)
        self.bound, self.direction = self.evaluate(self.duals)
        self.stride = FIRST_STRIDE
        self.failures = 0  # of steps since the last one that gained

    def evaluate(self, duals: list[float]) -> tuple[float, list[float]]:
        """The Lagrangian, and a subgradient: how far each link's activity is short of its limit."""
        problem, state, before = self.problem, self.state, self.state.work
        lagrangian = problem.price(problem.root(), duals, 1)
        pairs = zip(lagrangian.columns, problem.groups, strict=False)
        chosen = [column for own, group in pairs for column in own[:1] * len(group)]
        activities = activities_of(chosen, len(duals))
        for variable in state.master_variables:
            earning = sum([coefficient * duals[link] for link, coefficient in variable.entries])
            value = min([(cost - earning * value, value) for value, cost in variable.corners])[1]
            for link, coefficient in variable.entries:
                activities[link] += coefficient * value
        state.work += 100 * (len(duals) + len(state.master_variables))
        self.work += state.work - before
        return lagrangian.total / SCALE, [
            (high if low == -UNLIMITED or (dual <= 0 and high < UNLIMITED) else low) - activity
            for dual, activity, (low, high) in zip(duals, activities, state.links, strict=True)
        ]

    def step(self) -> bool:
        """Whether it took one."""
        state = self.state
        target = state.candidate[1] if state.candidate else state.ceiling + 1
        if state.bound >= target or (state.candidate is None and state.incumbent is None):
            return False
        if self.work > ASCENT_WORK or self.stride < SHORTEST_STRIDE:
            state.ascent_duals = self.duals
            return False
        pairs = list(zip(self.duals, self.direction, strict=True))
        moves = self.allowed([dual + slope for dual, slope in pairs])
        norm = sum([slope**2 for (dual, slope), to in zip(pairs, moves, strict=True) if dual or to])
        length = self.stride * (target - self.bound) / max(norm, 1e-9)
        duals = self.allowed([dual + length * slope for dual, slope in pairs])
        bound, slopes = self.evaluate(duals)
        self.direction = [
            old + NOVELTY * (new - old) for (_, old), new in zip(pairs, slopes, strict=True)
        ]
        if bound > self.bound:
            moves = [new - old for new, old in zip(duals, self.duals, strict=True)]
            if sum(map(mul, slopes, moves)) >= 0:
                self.stride = min(LONGEST_STRIDE, 1.2 * self.stride)
            self.bound, self.duals, self.failures = bound, duals, 0
        else:
            self.failures += 1
            self.stride *= 1 if self.failures % 3 else 0.8
        return True

    def allowed(self, duals: list[float]) -> list[float]:
        """A dual becomes 0 if it has the sign of a limit that its link lacks."""
        return [
            dual if (low > -UNLIMITED if dual > 0 else high < UNLIMITED) else 0.0
            for dual, (low, high) in zip(duals, self.state.links, strict=True)
        ]
