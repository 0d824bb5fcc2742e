"""Widening for a timed order. Between the beams, its diagram is tuned, pruned and refined.

The multipliers move by subgradient steps. Those are floating point, but each bound and each
pruning comes from rounded multipliers, exactly.
"""

from __future__ import annotations

import numpy as np

from fznmdd.dp.orders.order_search import OrderSearch
from fznmdd.dp.orders.time_diagram import MULTIPLIER_SCALE, TimeDiagram
from fznmdd.dp.orders.time_prices import ROUNDS, first_multipliers
from fznmdd.dp.orders.timed_program import TimedProgram

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.orders.timed_order import TimedOrder
    from fznmdd.dp.orders.tour import Array

# A step aims to raise the bound by its *reach*. That is a part of the bound at first, grows with
# each better bound, and shrinks after some steps without one. Tuning ends at a far smaller part.
FIRST_REACH, LAST_REACH = 0.01, 0.0002
GROWING, SHRINKING, PATIENCE = 1.1, 0.7, 6
# How much of the last direction stays in the next, which damps zigzags.
MOMENTUM = 0.8
# The steps before the first beam. Each later beam waits for half as many as came before it.
FIRST_STEPS, STEPS_PER_PRUNING, STEP_OVERHEAD = 30, 10, 4_000
# Sums of a few thousand of these stay far inside the diagram's lengths.
LARGEST_MULTIPLIER = 2.0**38


class TimedSearch(OrderSearch):
    program: TimedProgram

    def __init__(self, order: TimedOrder, memory: Memory, diagram_bytes: int) -> None:
        self.order = order
        self.diagram = TimeDiagram(order)
        super().__init__(TimedProgram(order, self.diagram), memory)
        self.diagram_bytes = diagram_bytes
        # Where nearly every item can be on time, multipliers of 0 are better than guessed ones.
        starts = [limited(MULTIPLIER_SCALE * first_multipliers(order)), np.zeros(order.size)]
        lengths = [self.diagram.solve(rounded(each)) or 0 for each in starts]
        self.length = max(lengths)  # the diagram's bound under the best multipliers
        self.best = self.current = starts[lengths.index(self.length)]
        self.own_work += ROUNDS * (order.costs.size + STEP_OVERHEAD * order.size)
        self.direction = np.zeros(order.size)
        self.reach, self.idle, self.steps = FIRST_REACH * self.scale(), 0, 0

    @property
    def work(self) -> int:
        return super().work + self.diagram.work

    def longest(self) -> int:
        """The ceiling, as a length of the diagram."""
        return MULTIPLIER_SCALE * max(-1, min(self.ceiling - self.order.constant, 2**48))

    def scale(self) -> int:
        return abs(self.length) + MULTIPLIER_SCALE * 10 * self.order.size

    def is_tuned(self) -> bool:
        return self.reach < LAST_REACH * self.scale()

    def prepare(self, grant: int) -> Iterator[None]:
        if self.steps:
            self.refine()
        for _ in range(max(FIRST_STEPS, self.steps // 2)):
            if self.is_tuned():
                break
            self.improve_multipliers()
            if self.steps % STEPS_PER_PRUNING == 0:
                self.prune()
            yield
            if self.bound > self.ceiling:
                return
        self.prune()
        self.solve(self.best)
        self.own_work += self.program.follow_diagram()

    def refine(self) -> None:
        """While the multipliers still improve, the finer diagram must be cheap to go on with."""
        room = self.diagram_bytes if self.is_tuned() else min(self.diagram_bytes, self.work)
        if not self.diagram.is_refined:
            self.prune()
            self.solve(self.best)
            if self.diagram.refine(self.longest(), room):
                self.reach, self.current = FIRST_REACH * self.scale(), self.best

    def prune(self) -> None:
        self.solve(self.best)
        self.diagram.prune(self.longest())

    def solve(self, multipliers: Array) -> int | None:
        """Pruning has left only the paths within the ceiling, so no bound goes beyond that."""
        self.own_work += STEP_OVERHEAD
        length = self.diagram.solve(rounded(multipliers))
        least = 2**62 if length is None else self.order.constant - (-length // MULTIPLIER_SCALE)
        self.bound = max(self.bound, min(least, self.ceiling + 1))
        return length

    def improve_multipliers(self) -> None:
        """A path repeats short items most, so each multiplier moves in step with its duration."""
        self.steps, self.idle = self.steps + 1, self.idle + 1
        if (length := self.solve(self.current)) is None:
            return
        if length > self.length:
            self.length, self.best, self.idle = length, self.current, 0
            self.reach *= GROWING
        elif self.idle >= PATIENCE:
            self.reach, self.idle = self.reach * SHRINKING, 0
        slope = 1.0 - np.array(self.diagram.visits())
        if not slope.any():
            self.reach = 0
            return
        self.reach = min(self.reach, self.longest() + MULTIPLIER_SCALE - self.length)
        self.direction = MOMENTUM * self.direction + (1 - MOMENTUM) * slope
        scaled = self.direction * self.order.durations
        stride = self.reach / max(1.0, float(scaled @ self.direction))
        self.current = limited(self.current + stride * scaled)


def limited(multipliers: Array) -> Array:
    return np.clip(multipliers, -LARGEST_MULTIPLIER, LARGEST_MULTIPLIER)


def rounded(multipliers: Array) -> list[int]:
    return list(np.rint(multipliers).astype(np.int64).tolist())
