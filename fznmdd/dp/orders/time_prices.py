"""First multipliers for a timed order, from a guess at what each unit of time is worth.

In a given sequence, a unit is worth what the items after it would lose by a delay. At such prices
each item has a best time, and those times give the next sequence. The prices are averaged over a
few rounds. This only advises: any multipliers give a true bound.
"""

from __future__ import annotations

import numpy as np

from fznmdd.dp.orders.timed_order import BARRED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.timed_order import TimedOrder
    from fznmdd.dp.orders.tour import Array

ROUNDS = 16


def first_multipliers(order: TimedOrder) -> Array:
    """For each item, its least cost with the price of its time included."""
    path, prices = order.by_urgency(), np.zeros(order.horizon + 1)
    for number in range(ROUNDS):
        prices += (prices_along(order, path) - prices) * 2 / (number + 2)
        paid = np.cumsum(prices)
        rows = [
            order.costs[item, duration:] + paid[duration:] - paid[:-duration]
            for item, duration in enumerate(order.durations)
        ]
        middles = [row.argmin() + own / 2 for row, own in zip(rows, order.durations, strict=True)]
        path = sorted(path, key=middles.__getitem__)
    return np.array([row.min() for row in rows])


def prices_along(order: TimedOrder, path: list[int]) -> Array:
    """A delay reaches as far as the next idle time."""
    ends, prices = order.best_ends(path), np.zeros(order.horizon + 1)
    price, start = 0.0, order.horizon
    for item in path[::-1]:
        end, duration = ends[item], order.durations[item]
        if end < duration:
            break  # the sequence has no times at all
        price, start = price * (end == start), end - duration
        around = order.costs[item, [max(start, duration), min(end + duration, order.horizon)]]
        slope = int(around[1] - around[0]) / (2 * duration) if around.max() < BARRED else 0.0
        prices[start + 1 : end + 1] = price + slope * (1 - np.arange(duration) / duration)
        price += slope
    return prices
