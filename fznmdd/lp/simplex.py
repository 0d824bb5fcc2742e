"""A linear program in HiGHS, solved a slice at a time, and diving in it for a whole point."""

from __future__ import annotations

import numpy as np

from fznmdd.lp.highs import DUAL, Highs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from fznmdd.lp.linear_program import LinearProgram

SLICE = 5_000_000
TOLERANCE = 1e-5
# A dive fixes one in so many of the fractional columns at each step.
DIVE_PACE, MOST_DIVE_STEPS = 10, 100


class Simplex:
    """`work` counts up. `values` and `duals` are those of the last optimum."""

    def __init__(self, program: LinearProgram, seed: int) -> None:
        count = len(program.columns)
        self.size = count + len(program.rows) + program.nonzeros // 4
        self.pivot_work = 1_500 + self.size
        self.highs = highs = Highs.simplex(DUAL, max(100, SLICE // self.pivot_work))
        self.random = np.random.default_rng(seed)
        self.bounds = np.array(program.columns, dtype=float).T.copy()
        self.places = np.arange(count, dtype=np.int32)
        costs = [program.costs.get(column, 0) for column in range(count)]
        highs.add_columns(costs, program.columns, [{}] * count)
        highs.add_rows(program.limits, program.rows)
        self.constant = program.constant
        self.work = 30 * program.nonzeros + 50 * count
        self.value = 0.0
        self.values: Any = None
        self.duals: list[float] = []

    def solve(self, bounds: Any, most_work: float) -> Generator[None, None, bool]:
        """Within these bounds on the columns. Whether it reached an optimum."""
        highs, last = self.highs, self.work + most_work
        highs.set_bounds(self.places, bounds.T)
        while True:
            optimum = highs.solve()
            self.work += 20_000 + 30 * self.size + highs.pivots * self.pivot_work
            if optimum is not None:
                self.values, self.duals = np.array(optimum.values), optimum.duals
                self.value = optimum.value + self.constant
                return True
            if not highs.is_unfinished or self.work > last:
                return False
            yield

    def dive(
        self, fixed: dict[int, int], whole: list[int], ceiling: int, most_work: int
    ) -> Generator[None, None, None]:
        """With some columns fixed, round up the `whole` ones that are nearest to it, and solve
        again. `values` ends at the last point that was within the ceiling, or is None."""
        bounds, columns, last = self.bounds.copy(), np.array(whole), self.work + most_work
        bounds[:, list(fixed)] = list(fixed.values())
        point, retreat = None, None
        for _ in range(MOST_DIVE_STEPS):
            is_solved = yield from self.solve(bounds, last - self.work)
            if is_solved and self.value <= ceiling + 0.5:
                point = self.values
                parts = (point[columns] + TOLERANCE) % 1
                fractional = np.flatnonzero(parts > 2 * TOLERANCE)
                if not len(fractional):
                    break
                merits = parts[fractional] + 0.2 * self.random.random(len(fractional))
                chosen = columns[fractional[np.argsort(-merits)[: 1 + len(merits) // DIVE_PACE]]]
                retreat = bounds.copy()
                retreat[1, chosen[0]] = np.floor(point[chosen[0]])
                bounds[0, chosen] = np.ceil(point[chosen])
            elif retreat is None:
                break
            else:
                bounds, retreat = retreat, None
            if self.work > last:
                break
            yield
        self.values = point
