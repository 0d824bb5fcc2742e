"""A *timed order* as a plain value: items run one at a time, and each costs by when it ends."""

from __future__ import annotations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Array

# The cost of a time at which an item cannot end. Every other cost is below it, and at least 0.
BARRED = 2**31 - 1


class TimedOrder:
    """Time runs from 0 to the `horizon`, and the machine may stand idle. `costs[item, end]` has a
    column for each time. An order costs the `constant` and the costs of its items."""

    def __init__(
        self, durations: list[int], costs: Array, constant: int, precedences: list[tuple[int, int]]
    ) -> None:
        self.durations = durations
        self.costs = costs
        self.constant = constant
        self.precedences = precedences
        self.size, self.horizon = costs.shape[0], costs.shape[1] - 1

    def trimmed(self) -> TimedOrder:
        """With the same optimum. Once no item gains by starting later, waiting is of no use."""
        items, times = np.nonzero(self.costs[:, 1:] < self.costs[:, :-1])
        settled = int((times + 1 - np.array(self.durations)[items]).max(initial=0))
        costs = self.costs[:, : settled + sum(self.durations) + 1]
        return TimedOrder(
            self.durations, np.ascontiguousarray(costs), self.constant, self.precedences
        )

    def by_urgency(self) -> list[int]:
        """The items, by the last time at which each costs its least."""
        latest = self.horizon - self.costs[:, ::-1].argmin(axis=1)
        return list(np.argsort(latest, kind="stable").tolist())

    def tie_weights(self) -> list[int]:
        """Among orders of one cost, the search keeps those of least `sum(weight * end)`. These
        weights prefer an urgent item first. They are all 0 if that sum could overflow."""
        weights = [0] * self.size
        for rank, item in enumerate(self.by_urgency()):
            weights[item] = self.durations[item] * (self.size - rank)
        dearest = int(np.where(self.costs < BARRED, self.costs, 0).max(axis=1).sum())
        return (
            weights
            if (dearest + 1) * (sum(weights) * self.horizon + 1) < 2**62
            else [0] * self.size
        )

    def best_ends(self, path: list[int]) -> list[int]:
        """By item, the cheapest times for this sequence."""
        totals, ready = [], np.zeros(self.horizon + 1, np.int64)
        for item in path:
            duration, total = self.durations[item], np.full(self.horizon + 1, 2**58)
            costs = self.costs[item, duration:]
            total[duration:] = np.where(costs < BARRED, ready[:-duration] + costs, 2**58)
            totals.append(total)
            ready = np.minimum.accumulate(total)
        ends, latest = [0] * self.size, self.horizon
        for item, total in zip(path[::-1], totals[::-1], strict=True):
            ends[item] = int(total[: latest + 1].argmin())
            latest = max(0, ends[item] - self.durations[item])
        return ends
