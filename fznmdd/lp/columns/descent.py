"""Solutions without a linear program: each block in turn takes its best column, given the others.

Under the true costs that soon sticks. Under an augmented Lagrangian, whose multipliers rise on the
links that stay dear, it does not: this is the alternating direction method of multipliers, used as
a heuristic. It needs nothing but pricing, so it also serves where the master is too large.
"""

from __future__ import annotations

from itertools import count

from fznmdd.lp.columns.pricer import SCALE, UNRESTRICTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.shared_limits import Frame
    from fznmdd.lp.columns.shared_state import SharedState, Solution

WIDTH = 8
BOUNDING_WIDTHS = (WIDTH, 64, 512)
MOST_POLISHING_SWEEPS = 4
# Later runs have from so many sweeps, and in the end up to the second number.
FEWEST_SWEEPS, MOST_SWEEPS = 50, 800
# The first and last stiffness, and the first and last step, in units of a typical cost.
COLD = ((1.0, 48.0), (3.0, 0.4))
WARM = ((0.5, 16.0), (0.3, 0.3))
# Where the links are easy to keep, a stiff start keeps them at once, at any cost to the blocks,
# and then nothing moves. Each degree of softness divides the steps and the first stiffness by the
# first number, and the last stiffness by the second.
SOFTENING, LAST_SOFTENING, SOFTEST = 5, 2, 3
# After a change of softness that did not pay, so many runs pass before the next is tried.
RUNS_BETWEEN_TRIALS = 3
# A multiplier is at rest if it moves by less than this part of its stiffness.
AT_REST = 1e-6
# Settling the duals: its sweeps, its last stiffness, and the newest sweep's weight in the average.
SETTLING_SWEEPS, SETTLED_STIFFNESS, NOVELTY = 50, 0.01, 0.3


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


def sweep(state: SharedState, solution: Solution, frame: Frame | None) -> tuple[bool, float]:
    """Give each block one turn, and so change the solution, which the shared penalties hold.
    Returns whether any block gained, and the new cost."""
    penalties, has_gained = state.penalties, False
    for block in state.random.sample(range(len(solution)), len(solution)):
        column = solution[block]
        penalties.add(column, -1)
        room = frame.restrictions.get(block, UNRESTRICTED) if frame else UNRESTRICTED
        for other in state.price(block, penalties, WIDTH, room).columns[:1]:
            if other.features != column.features:
                gain = penalties.of(column) - penalties.of(other)
                if gain >= 0 or not room.admits(column):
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
    frame = state.frame_of(solution)
    for _ in range(most):
        if not sweep(state, solution, frame)[0]:
            break
    yield


def anneal(
    state: SharedState, start: Solution, sweeps: int, is_warm: bool = False, softness: int = 0
) -> Iterator[float]:
    """The stiffness rises and the multipliers' steps shrink, so the solution slowly freezes. A warm
    run trusts the shared duals and the start more. Yields the least cost so far."""
    solution, duals, penalties = list(start), state.duals, state.penalties
    (first, last), steps = WARM if is_warm else COLD
    stiffnesses = (first / SOFTENING**softness, last / LAST_SOFTENING**softness)
    frame = state.frame_of(start)
    best, least = solution, float("inf")
    for number in range(sweeps):
        stiffness, step = [a * (b / a) ** (number / sweeps) for a, b in (stiffnesses, steps)]
        penalties.reset(solution, stiffness * state.unit, duals)
        has_gained, cost = sweep(state, solution, frame)
        before = duals
        duals = penalties.adjust_multipliers(min(1.0, step / SOFTENING**softness / stiffness))
        if cost < least:
            best, least = list(solution), cost
        if not (is_warm or state.has_duals) and 2 * number < sweeps:
            state.duals = [
                0.9 * old + 0.1 * new for old, new in zip(state.duals, duals, strict=True)
            ]
        yield least
        # Once no block and no multiplier moves, more stiffness cannot move them either.
        rest = AT_REST * stiffness * state.unit
        if not has_gained and all(abs(a - b) < rest for a, b in zip(before, duals, strict=True)):
            break
    for _ in polish(state, best):
        yield min(least, state.current_estimate(best)[0])


def raise_bound(problem: MasterProblem, duals: list[float]) -> Iterator[None]:
    """Price with these duals, more and more thoroughly while that could still raise the bound."""
    state = problem.state
    for width in BOUNDING_WIDTHS:
        lagrangian = problem.price(problem.root(), duals, width)
        yield
        if lagrangian.estimate <= SCALE * state.bound:
            return


def settle_duals(problem: MasterProblem, start: Solution) -> Generator[None, None, Solution]:
    """Annealing backwards. A multiplier moves by the stiffness for each unit that its link is off,
    so a great stiffness brings it near its dual, and a small one makes it precise. Returns the last
    solution, which is cheap at those duals but may be far from keeping the links."""
    state, solution = problem.state, list(start)
    penalties, frame = state.penalties, state.frame_of(start)
    duals = average = state.duals
    first, last = state.dearest_step, SETTLED_STIFFNESS * state.unit
    for number in range(SETTLING_SWEEPS):
        penalties.reset(solution, first * (last / first) ** (number / SETTLING_SWEEPS), duals)
        sweep(state, solution, frame)
        duals = penalties.adjust_multipliers(1.0)
        average = [old + NOVELTY * (new - old) for old, new in zip(average, duals, strict=True)]
        yield
    state.duals, state.has_settled = average, True
    yield from raise_bound(problem, average)
    return solution


def descend(problem: MasterProblem, start: Solution) -> Iterator[None]:
    """Run after run, of mixed lengths. A run is cut short when the master's duals arrive. Until
    then each run's multipliers give the bound, unless some have settled.

    Some runs try another softness, which is kept if it gives the best solution so far."""
    state = problem.state
    softness, change, next_trial = int(state.has_settled), 1, 1
    yield from raise_bound(problem, [0.0] * len(state.links))
    for run in count(1):
        longest = min(MOST_SWEEPS, FEWEST_SWEEPS * (1 + run))
        sweeps, had_duals = state.random.randint(longest // 4, longest), state.has_duals
        change = change if 0 <= softness + change <= SOFTEST else -change
        tried = softness + change * (run >= next_trial)
        record = (
            min(state.ceiling + 1, state.candidate[1]) if state.candidate else state.ceiling + 1
        )
        least = float("inf")
        is_warm = had_duals or state.has_settled
        for cost in anneal(state, state.incumbent or start, sweeps, is_warm, tried):
            least = cost
            yield
            if state.has_duals != had_duals:
                break
        if not (is_warm or state.has_duals):
            yield from raise_bound(problem, state.duals)
        if tried != softness and round(least) < record:
            softness = tried
        elif tried != softness:
            change, next_trial = -change, run + 1 + RUNS_BETWEEN_TRIALS
