"""Neighbourhoods of a solution, searched by HiGHS's integer solver. What it finds is only a hint.

A neighbourhood leaves some *switches* free and fixes the others. A switch is an integer column with
few values. The wider ones are amounts, which follow the switches as continuous columns do.
"""

from __future__ import annotations

import highspy
import numpy as np

from fznmdd.lp.highs import Highs, check, indices

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.matrix import Flags, Integers
    from fznmdd.lp.relaxation.simplex import Simplex

WIDEST_SWITCH = 16
TOLERANCE = 1e-5
# For a row that has a guard and no big-M, a missing bound is this multiple of the largest value.
REACH = 100
MOST_HOPS = 40
# A longer cut slows the searches down by more than it gains them.
LONGEST_CUT = 30
# The work of a search: to start it, for each unit of the program's size, and for each pivot, with a
# part for each entry of a free column.
START_WORK, SIZE_WORK, PIVOT_WORK, PIVOT_WORK_PER_ENTRY = 1_000_000, 150, 6_000, 0.4
# While it runs, HiGHS tells only how often it has looked up. At first that counts as so many
# pivots, and at its root as so many times more.
PIVOTS_PER_POLL, ROOT_FACTOR = 5.0, 3
# In a large program it counts as one pivot for so many units of size.
SIZE_PER_PIVOT = 400
# The first solution of all is handed over after so many more.
GRACE_POLLS = 100
# HiGHS's own neighbourhoods never look up, so they would overrun the work that a search is given.
OPTIONS: dict[str, Any] = {
    "presolve": "on",
    "mip_rel_gap": 1e-5,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# A first solution is worth that risk, and needs depth more than a good choice of branches.
FIRST_AND_LATER: dict[str, tuple[Any, Any]] = {
    "mip_heuristic_run_rens": (True, False),
    "mip_heuristic_run_feasibility_jump": (True, False),
    "mip_pscost_minreliable": (0, 2),
}


class Result:
    def __init__(self, point: Floats | None, is_complete: bool) -> None:
        self.point = point
        self.is_complete = is_complete


class NeighbourhoodSolver:
    """It copies the simplex's rows. `poll` is called many times a second, and may raise. `work`
    counts up."""

    def __init__(self, simplex: Simplex, relaxed: Floats, poll: Callable[[], None]) -> None:
        matrix, count = simplex.matrix, simplex.model_rows
        self.poll = poll
        self.relaxed = relaxed
        self.known = simplex.known
        self.unit, self.constant = simplex.unit, simplex.constant
        self.bounds = np.column_stack(simplex.float_bounds())
        # The objective's own column, if it has one, is in no row and has huge bounds.
        is_idle = np.bincount(matrix.column_of, minlength=matrix.width) + np.abs(simplex.costs) == 0
        is_idle[self.known] = False
        self.bounds[is_idle] = 0
        self.is_integer: Flags = np.array(simplex.columns.is_integer)
        is_narrow = self.bounds[:, 1] - self.bounds[:, 0] <= WIDEST_SWITCH
        self.is_switch = self.is_integer & is_narrow
        if not self.is_switch[self.known].any():
            self.is_switch = self.is_integer
        starts = matrix.starts()
        self.starts, self.lengths = starts[:count], matrix.lengths[:count]
        self.row_of = matrix.row_of[: starts[count]]
        self.column_of = matrix.column_of[: starts[count]]
        self.random = np.random.default_rng(0)
        self.size = simplex.size
        self.work = SIZE_WORK * self.size
        self.highs = Highs()
        for name, value in OPTIONS.items():
            # An older HiGHS lacks some of these, and does without.
            self.highs.library.setOptionValue(name, value)
        self.highs.add_columns(simplex.costs.tolist(), self.bounds, [{}] * matrix.width)
        lows, highs = matrix.lows.copy(), matrix.highs.copy()
        lows[simplex.guarded], highs[simplex.guarded] = -np.inf, np.inf
        self.highs.add_packed_rows(lows, highs, starts[:-1], matrix.column_of, matrix.floats)
        self.highs.delete_rows(
            (count + np.flatnonzero(matrix.lengths[count:] > LONGEST_CUT)).tolist()
        )
        self.add_guarded_rows(simplex)
        self.highs.library.cbMipInterrupt.subscribe(self.look_up)
        self.polls = self.most_polls = 0
        self.wants_any = False  # whether there is no solution yet
        self.pivots_per_poll = max(PIVOTS_PER_POLL, self.size / SIZE_PER_PIVOT)
        self.error: BaseException | None = None

    def add_guarded_rows(self, simplex: Simplex) -> None:
        """A big-M that is too small only loses hints."""
        reach = REACH * max(1.0, np.abs(self.relaxed).max(initial=0))
        box, entries, limits = self.bounds.clip(-reach, reach).tolist(), [], []
        for row in [simplex.matrix.rows[number] for number in simplex.guarded.tolist()]:
            assert row.guard is not None
            guard, value = row.guard
            for whole, limit in row.sides():
                side: Any = {column: entry / row.divisor for column, entry in whole.items()}
                excess = sum([a * box[c][a > 0] for c, a in side.items()]) - limit / row.divisor
                side[guard] = side.get(guard, 0) + max(excess, 0) * (2 * value - 1)
                entries.append(side)
                limits.append((-np.inf, limit / row.divisor + max(excess, 0) * value))
        if entries:
            self.highs.add_rows(limits, entries)  # type: ignore[arg-type]

    def look_up(self, event: Any) -> None:
        """HiGHS's own limit is loose, and in seconds. An exception must not pass through HiGHS."""
        self.polls += 1 if event.data_out.mip_node_count > 0 else ROOT_FACTOR
        if self.wants_any and event.data_out.mip_primal_bound < np.inf:
            self.most_polls = min(self.most_polls, self.polls + GRACE_POLLS)
        try:
            self.poll()
        except BaseException as error:
            self.error = error
        event.interrupt(self.polls > self.most_polls or self.error is not None)

    def search(self, bounds: Floats, ceiling: float, most_work: int) -> Result:
        """For a point within these bounds and below the ceiling, whose integers are whole. The
        amounts are rounded last, since branching on them early settles little."""
        result = self.run(bounds, self.is_switch, ceiling, most_work)
        point = result.point
        if point is not None and np.abs(point - point.round())[self.is_integer].max() > TOLERANCE:
            bounds = np.where(self.is_switch[:, None], point.round()[:, None], bounds)
            result.point = self.run(bounds, self.is_integer, ceiling, most_work // 2).point
        return result

    def run(self, bounds: Floats, is_whole: Flags, ceiling: float, most_work: int) -> Result:
        highs, library, every = self.highs, self.highs.library, np.arange(len(bounds))
        highs.set_bounds(every, bounds)
        check(library.changeColsIntegrality(len(every), indices(every), is_whole.astype(np.uint8)))
        cutoff = (ceiling - self.constant) / self.unit / highs.unit
        highs.set_options(objective_bound=cutoff, random_seed=int(self.random.integers(2**30)))
        highs.forget_basis()
        self.wants_any = ceiling == np.inf
        for name, (first, later) in FIRST_AND_LATER.items():
            library.setOptionValue(name, first if self.wants_any else later)
        entries = (bounds[:, 0] < bounds[:, 1])[self.column_of].sum()
        pivot_work = PIVOT_WORK + PIVOT_WORK_PER_ENTRY * float(entries)
        self.polls, self.most_polls = 0, int(most_work / pivot_work / self.pivots_per_poll)
        library.run()
        pivots = max(0, library.getInfo().simplex_iteration_count)
        self.work += START_WORK + SIZE_WORK * self.size + int(pivots * pivot_work)
        if self.polls > self.most_polls:
            self.pivots_per_poll = (self.pivots_per_poll + max(1, pivots / self.polls)) / 2
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        solution = library.getSolution()
        is_better = solution.value_valid and library.getObjectiveValue() <= cutoff
        is_complete = library.getModelStatus() != highspy.HighsModelStatus.kInterrupt
        return Result(np.array(solution.col_value) if is_better else None, is_complete)

    def distances(self, seeds: Integers, power: float) -> Floats:
        """From the seeds to each column, through rows that are as long as their number of entries
        to this power. Short rows follow one thing through time, and long ones join its rivals."""
        lengths = self.lengths**power * (1 + self.random.random(len(self.lengths)))
        found = np.full(len(self.bounds), np.inf)
        found[seeds] = 0
        for _ in range(MOST_HOPS):
            by_row = np.full(len(lengths), np.inf)
            np.minimum.at(by_row, self.row_of, found[self.column_of])
            earlier = found.copy()
            np.minimum.at(found, self.column_of, (by_row + lengths)[self.row_of])
            self.work += 2_000 + 3 * len(self.row_of)
            if (found == earlier).all():
                break
        return found
