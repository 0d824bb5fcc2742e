"""A linear program in HiGHS, solved a slice at a time, and diving in it for a whole point."""

from __future__ import annotations

import numpy as np

from fznmdd.lp.highs import DUAL, Highs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.highs import Floats, Optimum
    from fznmdd.lp.linear_program import LinearProgram

SLICE = 5_000_000
TOLERANCE = 1e-5
# A dive fixes one in so many of the fractional columns at each step.
DIVE_PACE, MOST_DIVE_STEPS = 10, 100


class Simplex:
    """`work` counts up. Each method raises HighsFailed if HiGHS refuses the program's numbers."""

    def __init__(self, program: LinearProgram) -> None:
        count = len(program.columns)
        self.constant = program.constant
        self.size = count + len(program.rows) + program.nonzeros // 4
        self.pivot_work = 1_500 + self.size
        self.highs = Highs.simplex(DUAL, max(100, SLICE // self.pivot_work))
        self.random = np.random.default_rng(0)
        self.bounds = np.array(program.columns, dtype=float)  # a (low, high) for each column
        costs = [program.costs.get(column, 0) for column in range(count)]
        self.highs.add_columns(costs, self.bounds, [{}] * count)
        self.highs.add_rows(program.limits, program.rows)
        self.work = 30 * program.nonzeros + 50 * count

    def solve(self, bounds: Floats, most_work: float) -> Generator[None, None, Optimum | None]:
        """The optimum within these bounds on the columns, if so much work finds one."""
        highs, last = self.highs, self.work + most_work
        highs.set_bounds(np.arange(len(bounds)), bounds)
        while True:
            optimum = highs.solve()
            self.work += 20_000 + 30 * self.size + highs.pivots * self.pivot_work
            if optimum is not None:
                optimum.value += self.constant
            if not highs.is_unfinished or self.work > last:
                return optimum
            yield

    def dive(
        self, fixed: dict[int, int], whole: list[int], ceiling: int, most_work: int
    ) -> Generator[None, None, Optimum | None]:
        """With some columns fixed, round up the `whole` ones that are nearest to it, and solve
        again. Returns the last optimum that was within the ceiling."""
        bounds, columns, last = self.bounds.copy(), np.array(whole), self.work + most_work
        for column, value in fixed.items():
            bounds[column] = value
        reached, retreat = None, None
        for _ in range(MOST_DIVE_STEPS):
            optimum = yield from self.solve(bounds, last - self.work)
            if optimum is not None and optimum.value <= ceiling + 0.5:
                reached, point = optimum, np.array(optimum.values)
                parts = (point[columns] + TOLERANCE) % 1
                fractional = np.flatnonzero(parts > 2 * TOLERANCE)
                if not len(fractional):
                    break
                merits = parts[fractional] + 0.2 * self.random.random(len(fractional))
                chosen = columns[fractional[np.argsort(-merits)[: 1 + len(merits) // DIVE_PACE]]]
                retreat = bounds.copy()
                retreat[chosen[0], 1] = np.floor(point[chosen[0]])
                bounds[chosen, 0] = np.ceil(point[chosen])
            elif retreat is None:
                break
            else:
                bounds, retreat = retreat, None
            if self.work > last:
                break
            yield
        return reached
