"""Solutions without a linear program: each block in turn takes its best column, given the others.

Under the true costs that soon sticks. Under an augmented Lagrangian, whose multipliers rise on the
links that stay dear, it does not: this is the alternating direction method of multipliers, used as
a heuristic. It needs nothing but pricing, so it also serves where the master is too large.
"""

from __future__ import annotations

from itertools import count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.shared_state import SharedState, Solution

WIDTH = 8
MOST_POLISHING_SWEEPS = 4
# Later runs have from so many sweeps, and in the end up to the second number.
FEWEST_SWEEPS, MOST_SWEEPS = 50, 800
# The first and last stiffness, and the first and last step, in units of a typical cost.
COLD = ((1.0, 48.0), (3.0, 0.4))
WARM = ((0.5, 16.0), (0.3, 0.3))


def first_solution(state: SharedState) -> Generator[None, None, Solution | None]:
    """One column for each block, each chosen to suit those before it. A block for which
    pricing finds none keeps its column from the incumbent, if tree search has found one."""
    penalties, solution = state.penalties, []
    penalties.reset([], 0, state.duals)
    for block in range(len(state.pricers)):
        columns = state.price(block, penalties, WIDTH).columns
        columns = columns or state.price(block, penalties, 8 * WIDTH).columns
        if not columns and state.incumbent is None:
            return None
        solution.append(columns[0] if columns else (state.incumbent or [])[block])
        penalties.add(solution[-1], 1)
    yield from polish(state, solution, 1)
    return solution


def sweep(state: SharedState, solution: Solution) -> tuple[bool, float]:
    """Give each block one turn, and so change the solution, which the shared penalties hold.
    Returns whether any block gained, and the new cost."""
    penalties, has_gained = state.penalties, False
    for block in state.random.sample(range(len(solution)), len(solution)):
        column = solution[block]
        penalties.add(column, -1)
        for other in state.price(block, penalties, WIDTH).columns[:1]:
            if other.features != column.features:
                gain = penalties.of(column) - penalties.of(other)
                if gain >= 0:
                    solution[block], has_gained = other, has_gained or gain > 0
        penalties.add(solution[block], 1)
    cost, holds = state.current_estimate(solution)
    if holds:
        state.offer(solution, cost)
    return has_gained, cost


def polish(
    state: SharedState, solution: Solution, most: int = MOST_POLISHING_SWEEPS
) -> Iterator[None]:
    """Descend under the true costs."""
    state.penalties.reset(solution, 0, state.duals)
    for _ in range(most):
        if not sweep(state, solution)[0]:
            break
    yield


def anneal(
    state: SharedState, start: Solution, sweeps: int, is_warm: bool = False
) -> Iterator[None]:
    """The stiffness rises and the multipliers' steps shrink, so the solution slowly freezes. A warm
    run trusts the shared duals and the start more."""
    solution, duals, penalties = list(start), state.duals, state.penalties
    stiffnesses, steps = WARM if is_warm else COLD
    best, least = solution, float("inf")
    for number in range(sweeps):
        stiffness, step = [a * (b / a) ** (number / sweeps) for a, b in (stiffnesses, steps)]
        penalties.reset(solution, stiffness * state.unit, duals)
        cost = sweep(state, solution)[1]
        duals = penalties.adjust_multipliers(min(1.0, step / stiffness))
        if cost < least:
            best, least = list(solution), cost
        if not state.has_duals and 2 * number < sweeps:
            state.duals = [
                0.9 * old + 0.1 * new for old, new in zip(state.duals, duals, strict=True)
            ]
        yield
    yield from polish(state, best)


def descend(state: SharedState, start: Solution) -> Iterator[None]:
    """Run after run, of mixed lengths. A run is cut short when the master's duals arrive."""
    for run in count(1):
        longest = min(MOST_SWEEPS, FEWEST_SWEEPS * (1 + run))
        sweeps, had_duals = state.random.randint(longest // 4, longest), state.has_duals
        for _ in anneal(state, state.incumbent or start, sweeps, had_duals):
            yield
            if state.has_duals != had_duals:
                break
