"""A problem along one axis, as a plain value: a small exact diagram, and totals that run along it.

Layer k leads from *boundary* k to boundary k + 1. Nodes are numbered through all the boundaries,
and the first and the last boundary have one node each. An arc has a cost, and a weight in each
total. A total starts at 0, and its *level* at each boundary must lie within limits.
"""

from __future__ import annotations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from numpy.typing import NDArray

    Array = NDArray[Any]

# No cost and no level of a path is further from 0.
LARGEST = 2**36
# The sum of the balances is implied only if each of them has at least this many limits.
FEWEST_BALANCE_LIMITS = 2


class Total:
    """`weights` is by arc, and `limits` by boundary. At some boundaries, `prices` has what each
    level that the limits allow adds to the cost."""

    def __init__(self, weights: Array, limits: dict[int, tuple[int, int]]) -> None:
        self.weights = weights
        self.limits = limits
        self.is_implied = False
        self.prices: dict[int, dict[int, int]] = {}
        # `Stages.tighten` finds these. With a `preference` of 1 a higher level is never worse, and
        # with -1 a lower one.
        self.low: list[int] = []
        self.high: list[int] = []
        self.preference = 0

    def sizes(self) -> Array:
        return np.array(self.high) - self.low + 1


class Stages:
    """A path costs `constant`, plus the costs of its arcs, plus the prices of its levels."""

    def __init__(self, layers: list[list[tuple[int, int, int]]], first_node: list[int]) -> None:
        """An arc is (source, target, label), and each layer has one at least. `first_node` is by
        boundary, and ends with the number of nodes."""
        self.layers = len(layers)
        self.first_node = first_node
        self.first_arc: list[int] = np.cumsum([0, *map(len, layers)]).tolist()
        arcs = np.array([arc for layer in layers for arc in layer], np.int64)
        self.sources, self.targets, self.labels = [arcs[:, column].copy() for column in range(3)]
        self.costs: Array = np.zeros(len(arcs), np.int64)
        self.constant = 0
        self.totals: list[Total] = []

    def complete(self) -> None:
        """Once all totals are given, tighten their limits and add their sum. The sum knows what no
        single balance does: that all the demand that is left must fit the periods that are left."""
        for total in self.totals:
            self.tighten(total)
        balances = [each for each in self.totals if len(each.limits) >= FEWEST_BALANCE_LIMITS]
        if len(balances) > 1 and not self.is_empty():
            lows = np.sum([each.low for each in balances], axis=0).tolist()
            highs = np.sum([each.high for each in balances], axis=0).tolist()
            weights = np.sum([each.weights for each in balances], axis=0)
            implied = Total(weights, dict(enumerate(zip(lows, highs, strict=True))))
            self.tighten(implied)
            implied.preference, implied.is_implied = 0, True
            self.totals.append(implied)
            # No balance is higher than the sum allows with all the others at their lowest.
            room = np.array(implied.high) - lows
            for total in balances:
                total.high = np.minimum(total.high, room + total.low).tolist()

    def tighten(self, total: Total) -> None:
        """Keep the levels that the least and the greatest weights can reach, from both ends."""
        least = np.minimum.reduceat(total.weights, self.first_arc[:-1]).tolist()
        most = np.maximum.reduceat(total.weights, self.first_arc[:-1]).tolist()
        low, high = [0], [0]
        has_floor = has_ceiling = bool(total.prices)
        for layer in range(self.layers):
            lowest, highest = low[-1] + least[layer], high[-1] + most[layer]
            floor, ceiling = total.limits.get(layer + 1, (lowest, highest))
            has_floor, has_ceiling = has_floor or floor > lowest, has_ceiling or ceiling < highest
            low.append(min(max(lowest, floor), highest + 1))
            high.append(max(min(highest, ceiling), lowest - 1))
        for layer in reversed(range(self.layers)):
            low[layer] = max(low[layer], low[layer + 1] - most[layer])
            high[layer] = min(high[layer], high[layer + 1] - least[layer])
        total.low, total.high, total.preference = low, high, has_floor - has_ceiling

    def is_empty(self) -> bool:
        return any([(total.sizes() < 1).any() for total in self.totals])

    def is_reversible(self) -> bool:
        """Whether all paths end in one state, from which a search could go backwards."""
        return all([total.low[-1] == total.high[-1] for total in self.totals])
