"""A mixed program in HiGHS, solved again from its last basis as bounds and cuts change.

Nothing here is trusted. certificates.py turns what it finds into exact inequalities.
"""

from __future__ import annotations

from math import frexp

import numpy as np

from fznmdd.lp.highs import DUAL, INFEASIBLE, OPTIMAL, Highs
from fznmdd.lp.relaxation.matrix import Matrix, ratio, wholes
from fznmdd.lp.relaxation.whole_rows import (
    GRID,
    Columns,
    common_denominator,
    on_grid,
    times,
    whole_row,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.mixed_program import MixedProgram
    from fznmdd.lp.relaxation.matrix import Flags, Integers
    from fznmdd.lp.relaxation.whole_rows import WholeRow

# HiGHS is given the costs in a unit that keeps the dearest below two to the first power. Where it
# can, it brings the cheapest to about two to the second, well clear of the tolerance.
COST_BITS, LEAST_COST_BITS = 20, 6
# HiGHS takes a number from about here for infinite, and refuses that on the wrong side of a row.
HUGE = 1e19
MOST_PIVOTS = 2**31 - 1
TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
USUAL_OPTIONS: dict[str, float | str] = {**dict.fromkeys(TOLERANCES, 1e-7), "presolve": "off"}
ATTEMPTS: list[dict[str, float | str]] = [dict.fromkeys(TOLERANCES, 1e-9), {"presolve": "on"}, {}]
# The work of a solve and of a pivot: a fixed part, and a part for each unit of the program's size.
SOLVE_WORK, SOLVE_WORK_PER_SIZE, PIVOT_WORK, PIVOT_WORK_PER_SIZE = 15_000, 20, 1_500, 0.3


class Outcome:
    """What one solve found. An infeasible program has its ray, if any, as the `duals`."""

    def __init__(self, status: str, is_on: Flags, version: int) -> None:
        self.status = status
        self.version = version
        self.is_on = is_on  # by row: whether its guard, if any, held
        self.value = np.inf if status == INFEASIBLE else -np.inf
        self.point: Floats = np.zeros(0)
        self.duals = self.reduced_costs = self.point
        # What the propagator has done with it: the objective's ceiling when it last pruned, and
        # whether the point gives the values of a leaf.
        self.pruned_below: int | None = None
        self.is_accepted = False


class Simplex:
    """The `known` columns are those whose bounds each solve is given, as `ends`: the lower bound of
    each, followed by its negated upper bound. `work` counts up. Methods may raise HighsFailed."""

    def __init__(self, program: MixedProgram, known: list[int]) -> None:
        width = len(program.bounds)
        self.known = np.array(known, dtype=np.int64)
        self.places = {column: place for place, column in enumerate(known)}
        self.columns, self.equalities = Columns(program), program.equalities
        # HiGHS gets no bound that its rows imply, since that would only add degeneracy.
        self.bounds = np.column_stack(self.float_bounds()).reshape(-1, 2)
        rows = [whole_row(row) for row in program.rows]
        self.columns.derive_bounds(rows)
        if self.columns.derive_from_cases(rows):
            self.columns.derive_bounds(rows)
            # The big-M rows rest on these bounds, and do not imply them.
            self.bounds = np.column_stack(self.float_bounds())
        self.matrix = Matrix(width)
        self.set_costs(program)
        self.highs = Highs.simplex(DUAL, MOST_PIVOTS)
        self.highs.set_options(small_matrix_value=1e-12)
        self.highs.add_columns(self.costs.tolist(), self.bounds, [{}] * width)
        self.work = 300 * width + sum([800 + 100 * len(row.entries) for row in rows])
        self.version = 0  # rises whenever the rows change
        self.is_on: Flags = np.zeros(0, bool)
        self.add_rows([part for row in rows for part in self.columns.without_guard(row)])
        self.model_rows = len(self.matrix.rows)  # the cuts come after them
        guards = [(n, *row.guard) for n, row in enumerate(self.matrix.rows) if row.guard]
        self.guarded = np.array([number for number, _, _ in guards], dtype=np.int64)
        # A guard holds once this term of hook.py has this lower bound.
        self.guard_terms = np.array([2 * self.places[c] + 1 - v for _, c, v in guards], np.int64)
        self.guard_values = np.array([value for _, _, value in guards], dtype=np.int64)

    def set_costs(self, program: MixedProgram) -> None:
        """Exactly, `cost_divisor * objective >= whole_constant + whole_costs . x`."""
        self.cost_divisor = divisor = common_denominator(
            [*program.costs.values(), program.constant]
        )
        self.whole_costs = wholes([0] * self.matrix.width)
        for column, cost in program.costs.items():
            self.whole_costs[column] = times(cost, divisor)
        self.whole_constant = times(program.constant, divisor)
        self.constant = float(program.constant)
        costs = np.array([cost / divisor for cost in self.whole_costs.tolist()], dtype=float)
        sizes = np.abs(costs[costs != 0]) if costs.any() else np.ones(1)
        self.unit = 2.0 ** (
            frexp(max(sizes.min() / 2**LEAST_COST_BITS, sizes.max() / 2**COST_BITS))[1] - 1
        )
        self.costs = costs / self.unit

    def float_bounds(self) -> tuple[Floats, Floats]:
        one, columns = 1 << GRID, self.columns
        lows = np.array([-np.inf if b is None else min(ratio(b, one), HUGE) for b in columns.lows])
        highs = np.array(
            [np.inf if b is None else max(ratio(b, one), -HUGE) for b in columns.highs]
        )
        return lows, highs

    def narrow_columns(self, ends: Integers) -> None:
        """Take these bounds for good. Cuts then rest on them."""
        for column, (low, high) in zip(self.places, ends.reshape(-1, 2).tolist(), strict=True):
            self.columns.lows[column], self.columns.highs[column] = on_grid(low), on_grid(-high)
        self.work += 50 * len(self.places)

    @property
    def size(self) -> int:
        return self.matrix.width + len(self.matrix.rows) + len(self.matrix.floats) // 4

    def pivots_for(self, work: float) -> int:
        return max(20, int(min(work / (PIVOT_WORK + PIVOT_WORK_PER_SIZE * self.size), MOST_PIVOTS)))

    def add_rows(self, rows: list[WholeRow]) -> None:
        matrix, first, first_entry = self.matrix, len(self.matrix.rows), len(self.matrix.floats)
        matrix.add(rows)
        self.version += 1
        self.is_on = np.append(self.is_on, np.array([row.guard is None for row in rows], bool))
        self.highs.add_packed_rows(
            *self.limits(np.arange(first, len(matrix.rows))),
            matrix.starts()[first:-1] - first_entry,
            matrix.column_of[first_entry:],
            matrix.floats[first_entry:],
        )
        self.work += 10_000 + 150 * len(rows) + 80 * (len(matrix.floats) - first_entry)

    def limits(self, rows: Integers) -> tuple[Floats, Floats]:
        is_on, matrix = self.is_on[rows], self.matrix
        lows, highs = np.minimum(matrix.lows[rows], HUGE), np.maximum(matrix.highs[rows], -HUGE)
        return np.where(is_on, lows, -np.inf), np.where(is_on, highs, np.inf)

    def keep_rows(self, is_kept: Flags) -> None:
        """Only cuts may go."""
        if not is_kept.all():
            self.highs.delete_rows(np.flatnonzero(~is_kept).tolist())
            self.matrix.keep(is_kept)
            self.version += 1
            self.is_on = self.is_on[is_kept]
            self.work += 10 * self.size

    def guards_at(self, ends: Integers) -> Flags:
        return ends[self.guard_terms] >= self.guard_values

    def move_to(self, ends: Integers) -> None:
        bounds = ends.reshape(-1, 2) * np.array([1.0, -1.0])
        places = np.flatnonzero((bounds != self.bounds[self.known]).any(axis=1))
        if len(places):
            self.bounds[self.known[places]] = bounds[places]
            self.highs.set_bounds(self.known[places], bounds[places])
        switched = self.guarded[self.guards_at(ends) != self.is_on[self.guarded]]
        if len(switched):
            self.is_on = self.is_on.copy()
            self.is_on[switched] ^= True
            self.highs.set_open_limits(switched, *self.limits(switched))

    def run(self, ends: Integers, most_pivots: int) -> Outcome:
        """Only the status and the value."""
        self.move_to(ends)
        outcome = Outcome(self.highs.run(most_pivots), self.is_on, self.version)
        size, pivots = self.size, self.highs.pivots
        self.work += SOLVE_WORK + SOLVE_WORK_PER_SIZE * size
        self.work += int(pivots * (PIVOT_WORK + PIVOT_WORK_PER_SIZE * size))
        if outcome.status == OPTIMAL or self.highs.is_unfinished:
            outcome.value = self.highs.value() * self.unit + self.constant
        return outcome

    def solve(self, ends: Integers, most_pivots: int = MOST_PIVOTS) -> Outcome:
        outcome = self.run(ends, most_pivots)
        if outcome.status == OPTIMAL:
            outcome.point, duals, reduced_costs = self.highs.solution()
            outcome.duals, outcome.reduced_costs = duals * self.unit, reduced_costs * self.unit
            self.work += 5 * self.size
        elif outcome.status == INFEASIBLE:
            outcome.duals = self.highs.dual_ray()
        return outcome

    def solve_afresh(self, ends: Integers, violation: float = np.inf) -> Outcome:
        """From no basis, where a fixed column is exactly at its value, and with less tolerance.
        The simplex method may take a very wide bound for none, so other methods check its word.
        They are tried too while an optimum misses a row by more than the `violation`."""
        inexact = None
        for options in ATTEMPTS:
            self.highs.forget_basis()
            self.highs.set_options(**options)
            outcome = self.solve(ends)
            self.highs.set_options(**USUAL_OPTIONS)
            if outcome.status == OPTIMAL and self.violation(outcome.point) > violation:
                inexact = inexact or outcome
            elif outcome.status == OPTIMAL or (outcome.status == INFEASIBLE and inexact is None):
                return outcome
        return inexact or outcome

    def solve_without_costs(self, ends: Integers) -> Outcome:
        every = range(self.matrix.width)
        self.highs.set_costs(every, [0.0] * len(every))
        outcome = self.solve_afresh(ends)
        self.highs.set_costs(every, self.costs.tolist())
        return outcome

    def violation(self, point: Floats) -> float:
        """The most by which the point misses a row of the model that is switched on."""
        rows = np.arange(self.model_rows)
        (lows, highs), activities = self.limits(rows), self.matrix.activities(point)[rows]
        return float(np.maximum(lows - activities, activities - highs).max(initial=0))

    def lone_ray(self) -> Floats:
        """The ray of the one row that the bounds miss by most. HiGHS may give none for that."""
        matrix = self.matrix
        lows, highs = self.limits(np.arange(len(matrix.rows)))
        with np.errstate(invalid="ignore"):
            terms = self.bounds[matrix.column_of] * matrix.floats[:, None]
            above = matrix.by_row(terms.min(axis=1)) - highs
            below = lows - matrix.by_row(terms.max(axis=1))
        ray, misses = np.zeros(len(matrix.rows)), np.nan_to_num(np.fmax(above, below), nan=-np.inf)
        if len(ray):
            worst = misses.argmax()
            ray[worst] = -1.0 if above[worst] >= misses[worst] else 1.0
        return ray
