"""Tuning the multipliers of a tour's relaxed diagram, by subgradient steps.

They start from the prices of the assignment relaxation, so the diagram's bound is never below that
one. The steps are floating point, but each bound comes from rounded multipliers, exactly.
"""

from __future__ import annotations

import numpy as np

from fznmdd.dp.orders.relaxed import MULTIPLIER_SCALE, RelaxedDiagram
from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Tour

BYTES_PER_CELL = 24
# The step shrinks after this many that brought no better bound, and tuning ends at the last size.
PATIENCE, SHRINKING, FIRST_STEP, LAST_STEP = 6, 0.6, 1.0, 0.01
# How much of the last direction stays in the next, which damps zigzags.
MOMENTUM = 0.6
# The diagram is as fine as allows this many steps in the work that is granted.
STEPS_PER_GRANT = 40
STEP_OVERHEAD = 5000


def arc_costs(tour: Tour) -> list[list[int | None]]:
    """The least cost of each arc, for an assignment. An optional stop's loop costs nothing."""
    costs = tour.least(tour.cost)
    costs[~tour.required, ~tour.required] = 0
    return [[None if cost == NEVER else cost for cost in row] for row in costs.tolist()]


class Multipliers:
    def __init__(self, tour: Tour, most_bytes: int) -> None:
        self.diagram = RelaxedDiagram(tour)
        self.most_bytes = most_bytes
        # An optional stop is visited at most once, so only a penalty on it is valid.
        self.highest = np.where(tour.required, float(MULTIPLIER_SCALE * LARGEST), 0.0)
        self.costs = arc_costs(tour)
        rows, columns = Assignment(self.costs).prices() or ([0] * tour.size, [0] * tour.size)
        self.assigned = tour.constant + sum(rows) + sum(columns)  # the assignment's own bound
        self.best = self.limited(MULTIPLIER_SCALE * (np.array(rows, float) + columns))
        self.current = self.best
        self.direction = np.zeros(tour.size)
        self.bound = -(2**62) * MULTIPLIER_SCALE
        self.step = FIRST_STEP
        self.idle = 0
        self.shift: int | None = None
        self.overhead = 0

    @property
    def work(self) -> int:
        return self.diagram.work + self.overhead

    def objective_bound(self) -> int:
        return -(-self.bound // MULTIPLIER_SCALE)

    def limited(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, -float(MULTIPLIER_SCALE * LARGEST), self.highest)

    def refine(self, grant: int) -> None:
        """Make the cells as narrow as so much work can afford, and tune again if that is new."""
        coarsest = self.diagram.measure(60)
        for shift in range(61 if self.shift is None else self.shift):
            cells, work = self.diagram.measure(shift)
            is_small = BYTES_PER_CELL * cells <= self.most_bytes
            if (cells, work) == coarsest or (
                is_small and work <= max(grant // STEPS_PER_GRANT, 1.5 * coarsest[1])
            ):
                self.shift = shift
                self.diagram.lay_out(shift)
                self.step = max(self.step, FIRST_STEP / 8)
                return

    def is_tuned(self) -> bool:
        return self.step < LAST_STEP

    def solve(self, values: np.ndarray, diagram: RelaxedDiagram) -> int | None:
        self.overhead += STEP_OVERHEAD
        return diagram.solve(np.rint(values).astype(np.int64).tolist())

    def improve(self, ceiling: int) -> None:
        """One step, aimed at the best objective that is still wanted."""
        bound = self.solve(self.current, self.diagram)
        if bound is None:
            self.bound, self.step = (ceiling + 1) * MULTIPLIER_SCALE, 0
            return
        self.idle += 1
        if bound > self.bound:
            self.bound, self.best, self.idle = bound, self.current, 0
        elif self.idle >= PATIENCE:
            self.step, self.idle = self.step * SHRINKING, 0
        slope = 1.0 - np.array(self.diagram.visits())
        slope[(self.current >= self.highest) & (slope > 0)] = 0
        if not slope.any():
            self.step = 0
            return
        self.direction = MOMENTUM * self.direction + (1 - MOMENTUM) * slope
        # Without a good solution the ceiling is far away, and the multipliers give the scale.
        scale = max(float(np.abs(self.best).sum()), 10.0 * MULTIPLIER_SCALE * len(slope))
        gap = min((ceiling + 1) * MULTIPLIER_SCALE - self.bound, scale / 4)
        length = self.step * gap / max(1.0, float(slope @ slope))
        self.current = self.limited(self.current + length * self.direction)

    def settle(self, diagram: RelaxedDiagram) -> None:
        """Leave a diagram with the best multipliers, for a beam search to read."""
        self.solve(self.best, diagram)
