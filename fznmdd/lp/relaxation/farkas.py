"""Showing that a linear program has no point, by multipliers under which its rows add up to 0 > 0.

Farkas's lemma says that such multipliers exist. Any will do for the solver. A person wants few.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from fznmdd.budgets import MOST_FEASIBILITY_WORK
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.highs import INFEASIBLE, OPTIMAL, HighsFailed
from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.lp.relaxation.certificates import Certifier
from fznmdd.lp.relaxation.simplex import Simplex

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fznmdd.lp.highs import Floats
    from fznmdd.lp.linear_program import LinearProgram
    from fznmdd.lp.mixed_program import Exact
    from fznmdd.lp.relaxation.simplex import Outcome

SLICE = 5_000_000
# A pivot takes about this many times its usual work: among counts, where most pivots touch only one
# variable's columns, and where rows of two or three terms tie the variables together.
LOOSE_PIVOT, TANGLED_PIVOT = 0.5, 2.0
NO_ENDS = np.zeros(0, np.int64)
# A multiplier this much smaller than the largest is taken for 0.
NOISE = 1e-9


def without_costs(program: LinearProgram) -> MixedProgram:
    mixed = MixedProgram()
    for bounds in program.columns:
        mixed.add_integer(*bounds)
    for row, (low, high) in zip(program.rows, program.limits, strict=True):
        mixed.add_row({**row}, None if low < -UNLIMITED // 2 else low, high)
    return mixed


def slices(simplex: Simplex, is_tangled: bool) -> Iterator[Outcome]:
    """The last outcome is the answer, unless the solve has used up its work."""
    factor, last = (
        TANGLED_PIVOT if is_tangled else LOOSE_PIVOT,
        simplex.work + MOST_FEASIBILITY_WORK,
    )
    while True:
        before = simplex.work
        outcome = simplex.solve(NO_ENDS, simplex.pivots_for(SLICE))
        simplex.work = before + int(factor * (simplex.work - before))
        yield outcome
        if not simplex.highs.is_unfinished or simplex.work > last:
            return


def ray_of(simplex: Simplex, outcome: Outcome) -> Floats:
    return outcome.duals if len(outcome.duals) else simplex.lone_ray()


def refutation(program: LinearProgram, is_tangled: bool) -> Iterator[tuple[int, bool]]:
    """The work of each slice, and whether it has proved, in integers, that there is no point."""
    try:
        simplex, paid = Simplex(without_costs(program), []), 0
        for outcome in slices(simplex, is_tangled):
            found = None
            if outcome.status == INFEASIBLE:
                found = Certifier(simplex).certify(ray_of(simplex, outcome), outcome.is_on, True)
            yield simplex.work - paid, found is not None and found.least > 0
            paid = simplex.work
    except HighsFailed:
        return


def solve(simplex: Simplex, is_tangled: bool, tick: Callable[[], None]) -> Outcome:
    for outcome in slices(simplex, is_tangled):
        tick()
        last = outcome
    return last


def fewest_groups(
    program: LinearProgram,
    groups: Sequence[frozenset[int]],
    is_tangled: bool,
    tick: Callable[[], None],
) -> frozenset[int] | None:
    """A row counts only while all its `groups` do. Returns some groups that leave no point and have
    none to spare, or None if there is a point. High numbers go first. May raise HighsFailed."""
    simplex = Simplex(without_costs(program), [])
    rows = np.arange(len(groups))

    def needed_among(chosen: frozenset[int]) -> frozenset[int] | None:
        simplex.is_on = np.array([each <= chosen for each in groups], bool)
        simplex.highs.set_open_limits(rows, *simplex.limits(rows))
        if (outcome := solve(simplex, is_tangled, tick)).status != INFEASIBLE:
            return None
        sizes = np.abs(ray_of(simplex, outcome))
        used = np.flatnonzero(sizes > NOISE * sizes.max(initial=0)).tolist()
        return chosen & frozenset().union(*[groups[row] for row in used])

    if (kept := needed_among(frozenset().union(*groups))) is not None:
        for group in sorted(kept, reverse=True):
            if group in kept and (fewer := needed_among(kept - {group})) is not None:
                kept = fewer
    return kept


def lightest_multipliers(
    program: LinearProgram, weights: Sequence[float], tick: Callable[[], None]
) -> dict[int, float]:
    """By row, the multipliers that show the largest shortage for their
    weighted sum. One is positive for a row's upper limit. May raise HighsFailed.

    They are the duals of the program that widens each row by its weight times one number, and makes
    that number least. So they take in a whole loop of rules, and no rule that adds little."""
    mixed = without_costs(program)
    rows, mixed.rows = mixed.rows, []
    widening = mixed.add_continuous(0, None)
    mixed.costs = {widening: 1}
    origins = []
    for number, (row, weight) in enumerate(zip(rows, weights, strict=True)):
        sides: list[tuple[Exact | None, Exact | None, Exact]] = [(row.low, row.high, 0)]
        if slack := Fraction(weight):
            sides = [(None, row.high, -slack)] + [(row.low, None, slack)] * (row.low is not None)
        for low, high, entry in sides:
            mixed.add_row(row.entries | {widening: entry}, low, high)
            origins.append(number)
    outcome = solve(Simplex(mixed, []), False, tick)
    multipliers: dict[int, float] = {}
    if outcome.status == OPTIMAL:
        for number, dual in zip(origins, outcome.duals.tolist(), strict=True):
            multipliers[number] = multipliers.get(number, 0) - dual
    noise = NOISE * max(map(abs, multipliers.values()), default=0)
    return {number: each for number, each in multipliers.items() if abs(each) > noise}
