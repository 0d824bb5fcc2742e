"""Solutions without a linear program: each block in turn takes its best path, given the others.

Under the true costs that soon sticks. Under an augmented Lagrangian, whose multipliers rise on the
links that stay dear, it does not: this is the alternating direction method of multipliers, used as
a heuristic. It needs nothing but pricing, so it also serves where the master is too large.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.ledger import Ledger, Solution

WIDTH = 8
MOST_POLISHING_SWEEPS = 4
# The first and last stiffness, and the first and last step, in units of a typical cost.
COLD = ((1.0, 48.0), (3.0, 0.4))
WARM = ((0.5, 16.0), (0.3, 0.3))


def first_solution(ledger: Ledger) -> Generator[None, None, Solution | None]:
    """One path for each block, each chosen to suit those before it. A block whose resources
    defeat the beams keeps its path from the incumbent, if tree search has found one."""
    penalties, solution = ledger.penalties, []
    penalties.reset([], 0, ledger.duals)
    for number, subproblem in enumerate(ledger.subproblems):
        path = subproblem.cheapest(penalties, b"", WIDTH)[1]
        path = path or subproblem.cheapest(penalties, b"", 8 * WIDTH)[1]
        if path is None and ledger.incumbent is None:
            return None
        solution.append(subproblem.column(path) if path else (ledger.incumbent or [])[number])
        penalties.add(solution[-1], 1)
    yield from polish(ledger, solution, 1)
    return solution


def sweep(ledger: Ledger, solution: Solution) -> tuple[bool, float]:
    """Give each block one turn, and so change the solution, which the ledger's penalties hold.
    Returns whether any block gained, and the new cost."""
    penalties, has_gained = ledger.penalties, False
    for number in ledger.random.sample(range(len(solution)), len(solution)):
        subproblem, column = ledger.subproblems[number], solution[number]
        penalties.add(column, -1)
        _, path = subproblem.cheapest(penalties, b"", WIDTH)
        if path is not None and path != column.path:
            other = subproblem.column(path)
            gain = penalties.of(column) - penalties.of(other)
            if gain >= 0:
                solution[number], has_gained = other, has_gained or gain > 0
        penalties.add(solution[number], 1)
    cost, holds = ledger.current_estimate(solution)
    if holds:
        ledger.offer(solution, cost)
    return has_gained, cost


def polish(ledger: Ledger, solution: Solution, most: int = MOST_POLISHING_SWEEPS) -> Iterator[None]:
    """Descend under the true costs."""
    ledger.penalties.reset(solution, 0, ledger.duals)
    for _ in range(most):
        if not sweep(ledger, solution)[0]:
            break
    yield


def anneal(ledger: Ledger, start: Solution, sweeps: int, is_warm: bool = False) -> Iterator[None]:
    """The stiffness rises and the multipliers' steps shrink, so the solution slowly freezes. A warm
    run trusts the ledger's duals and the start more."""
    solution, duals, penalties = list(start), ledger.duals, ledger.penalties
    stiffnesses, steps = WARM if is_warm else COLD
    best, least = solution, float("inf")
    for number in range(sweeps):
        stiffness, step = [a * (b / a) ** (number / sweeps) for a, b in (stiffnesses, steps)]
        penalties.reset(solution, stiffness * ledger.unit, duals)
        cost = sweep(ledger, solution)[1]
        duals = penalties.adjust_multipliers(min(1.0, step / stiffness))
        if cost < least:
            best, least = list(solution), cost
        if not ledger.has_duals and 2 * number < sweeps:
            ledger.duals = [
                0.9 * old + 0.1 * new for old, new in zip(ledger.duals, duals, strict=True)
            ]
        yield
    yield from polish(ledger, best)
