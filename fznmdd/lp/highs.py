"""The one wrapper of the HiGHS library: silent, on one thread, and starting from its last basis.

HiGHS has absolute tolerances, and its dual simplex method fails on costs from about 10^11. So it is
given the costs in a `unit` that keeps them small, and its results are converted back. Importing
this module imports NumPy too, which takes a tenth of a second, so callers import it late.
"""

from __future__ import annotations

from math import frexp

import highspy
import numpy as np

from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.polling import poll

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from numpy.typing import ArrayLike, NDArray

    Floats = NDArray[np.float64]
    # A sparse row or column.
    Entries = dict[int, int]

# Values of the option `simplex_strategy`.
DUAL, PRIMAL = 1, 4
# No cost inside HiGHS passes two to this power.
COST_BITS = 28
# A run that must be able to stop is cut into slices of about this much work, a tenth of a second.
# A callback would need the interpreter's lock at every pivot, and wait for other threads to get it.
SLICE_WORK, FEWEST_SLICED_PIVOTS = 10_000_000, 50
# How a solve ended.
OPTIMAL, INFEASIBLE, UNBOUNDED, UNKNOWN = "optimal", "infeasible", "unbounded", "unknown"
STATUSES = {
    highspy.HighsModelStatus.kOptimal: OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
}


class HighsFailed(Exception):
    """HiGHS refused a change, or failed to solve. Its caller goes on without this program."""


class Optimum:
    """`duals` are by row, and `values` by column."""

    def __init__(self, value: float, solution: highspy.HighsSolution, unit: float) -> None:
        self.value = value * unit
        self.values: list[float] = solution.col_value
        self.duals: list[float] = solution.row_dual
        if unit != 1:
            self.duals = [dual * unit for dual in self.duals]
        self.solution, self.unit = solution, unit

    def reduced_costs(self) -> list[float]:
        return [cost * self.unit for cost in self.solution.col_dual]


class Highs:
    """A linear program to minimise. A row's limit of about UNLIMITED, or beyond, is no limit."""

    def __init__(self, **options: int | str) -> None:
        self.library = highspy.Highs()  # type: ignore[no-untyped-call]
        self.untyped: Any = self.library  # for the methods that highspy's type stubs lack
        # These programs are small or solved many times, so presolving costs more than it saves.
        usual: dict[str, int | str] = {"output_flag": False, "threads": 1, "presolve": "off"}
        self.set_options(**(usual | options))
        self.costs: Floats = np.zeros(0)
        self.unit = 1.0
        self.most_pivots: int | None = None  # of one solve by the simplex method
        self.pivots = 0  # of the last solve
        self.is_unfinished = False  # whether the last solve stopped at its limit on pivots

    @classmethod
    def simplex(cls, method: int, most_pivots: int) -> Highs:
        highs = cls(solver="simplex", simplex_strategy=method)
        highs.most_pivots = most_pivots
        return highs

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            check(self.library.setOptionValue(name, value))

    @property
    def nonzeros(self) -> int:
        return int(self.library.getNumNz())

    def add_rows(self, limits: Sequence[tuple[int, int]], rows: list[Entries]) -> None:
        lows, highs = open_ends(limits)
        check(self.library.addRows(len(rows), lows, highs, *packed(rows)))

    def add_packed_rows(
        self, lows: Floats, highs: Floats, starts: ArrayLike, columns: ArrayLike, entries: Floats
    ) -> None:
        sparse = (len(entries), indices(starts), indices(columns), entries)
        check(self.library.addRows(len(lows), lows, highs, *sparse))

    def delete_rows(self, places: list[int]) -> None:
        check(self.library.deleteRows(len(places), indices(places)))

    def set_limits(self, places: Sequence[int], limits: Sequence[tuple[int, int]]) -> None:
        self.set_open_limits(places, *open_ends(limits))

    def set_open_limits(self, places: ArrayLike, lows: Floats, highs: Floats) -> None:
        check(self.untyped.changeRowsBounds(len(lows), indices(places), lows, highs))

    def choose_simplex(self, method: int) -> None:
        check(self.library.setOptionValue("simplex_strategy", method))

    def add_columns(
        self, costs: Sequence[float], bounds: ArrayLike, columns: list[Entries]
    ) -> None:
        count = len(columns)
        lows, highs = ends(bounds)
        check(self.library.addCols(count, np.zeros(count), lows, highs, *packed(columns)))
        self.costs = np.append(self.costs, np.zeros(count))
        self.set_costs(range(len(self.costs) - count, len(self.costs)), costs)

    def delete_columns(self, places: list[int]) -> None:
        check(self.library.deleteCols(len(places), indices(places)))
        self.costs = np.delete(self.costs, indices(places))

    def set_costs(self, places: Sequence[int], costs: Sequence[float]) -> None:
        changed = indices(places)
        self.costs[changed] = costs
        # Dividing by a power of two loses no precision.
        unit = 2.0 ** (frexp(np.abs(self.costs).max(initial=0))[1] - COST_BITS)
        if unit > self.unit:
            self.unit, changed = unit, indices(range(len(self.costs)))
        check(self.library.changeColsCost(len(changed), changed, self.costs[changed] / self.unit))

    def set_bounds(self, places: ArrayLike, bounds: ArrayLike) -> None:
        """`bounds` has a (low, high) for each of these columns."""
        changed = indices(places)
        check(self.library.changeColsBounds(len(changed), changed, *ends(bounds)))

    def require_integers(self) -> None:
        count = len(self.costs)
        kinds = np.full(count, highspy.HighsVarType.kInteger)
        check(self.library.changeColsIntegrality(count, indices(range(count)), kinds))

    def forget_basis(self) -> None:
        self.library.clearSolver()

    def run(self, most_pivots: int | None = None) -> str:
        """A limit on pivots also holds for later runs."""
        self.most_pivots = limit = self.most_pivots if most_pivots is None else most_pivots
        if limit is None or (check_cancelled := poll.get()) is None:
            return self.run_once(limit)
        pivot_work = 300 + self.nonzeros // 6 + 6 * self.library.getNumRow()
        size, done = max(FEWEST_SLICED_PIVOTS, SLICE_WORK // pivot_work), 0
        while True:
            status = self.run_once(min(size, limit - done))
            done += max(self.pivots, self.is_unfinished)
            if not self.is_unfinished or done >= limit:
                self.pivots = done
                return status
            check_cancelled()

    def run_once(self, most_pivots: int | None) -> str:
        library = self.library
        if most_pivots is not None:
            library.setOptionValue("simplex_iteration_limit", most_pivots)
        library.run()
        # After a failure HiGHS leaves its counts undefined, and says so only by the status.
        status, pivots = library.getInfoValue("simplex_iteration_count")
        self.pivots = max(0, int(pivots)) if status == highspy.HighsStatus.kOk else 0
        outcome = library.getModelStatus()
        self.is_unfinished = outcome == highspy.HighsModelStatus.kIterationLimit
        return STATUSES.get(outcome, UNKNOWN)

    def solve(self) -> Optimum | None:
        """None if the program has no solution, if a limit was reached, or if HiGHS failed."""
        if self.run() != OPTIMAL:
            return None
        return Optimum(self.library.getObjectiveValue(), self.library.getSolution(), self.unit)

    def value(self) -> float:
        return self.library.getObjectiveValue() * self.unit

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """After an optimal run: the point, the duals and the reduced costs."""
        found = self.library.getSolution()
        duals, reduced_costs = np.array(found.row_dual), np.array(found.col_dual)
        return np.array(found.col_value), duals * self.unit, reduced_costs * self.unit

    def basic_columns(self) -> NDArray[np.int32]:
        """By place in the basis: the column there, or a negative number for a row."""
        # HiGHS solves a program without coefficients directly, and crashes if asked for its basis.
        if not self.nonzeros:
            return -1 - indices(range(self.library.getNumRow()))
        status, basic = self.untyped.getBasicVariables()
        check(status)
        return np.array(basic)

    def inverse_row(self, place: int) -> Floats:
        status, multipliers = self.untyped.getBasisInverseRow(place)
        check(status)
        return np.array(multipliers)

    def dual_ray(self) -> Floats:
        """Multipliers of the rows that show them infeasible. Empty if HiGHS has none."""
        _, has_ray, ray = self.untyped.getDualRay()
        return np.array(ray if has_ray else [], dtype=float)

    def primal_ray(self) -> Floats:
        _, has_ray, ray = self.untyped.getPrimalRay()
        return np.array(ray if has_ray else [], dtype=float)


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise HighsFailed


def indices(places: ArrayLike) -> NDArray[np.int32]:
    return np.asarray(places, dtype=np.int32)


def ends(pairs: ArrayLike) -> tuple[Floats, Floats]:
    lows, highs = np.asarray(pairs, dtype=float).reshape(-1, 2).T.copy()
    return lows, highs


def open_ends(limits: Sequence[tuple[int, int]]) -> tuple[Floats, Floats]:
    lows, highs = ends(limits)
    lows[lows < -UNLIMITED / 2], highs[highs > UNLIMITED / 2] = -np.inf, np.inf
    return lows, highs


def packed(vectors: list[Entries]) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """Sparse rows or columns, as the last four arguments of `addRows` or `addCols`."""
    starts = np.cumsum([0, *map(len, vectors)], dtype=np.int32)
    places = indices([place for each in vectors for place in each])
    values = np.array([value for each in vectors for value in each.values()], dtype=float)
    return len(places), starts[:-1], places, values
