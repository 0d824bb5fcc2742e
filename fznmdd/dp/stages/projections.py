# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""Bounds on the rest of a path through stages, from one small exact program for each total.

A *projection* has the diagram and one total, and forgets the others. Each arc's cost is shared out
among the projections, so their cheapest completions add up to a bound, whatever the shares are.
This is a Lagrangian decomposition. A sweep improves the shares by averaging min-marginals (Lange
and Swoboda, 2021): it makes the best path through an arc equally dear in all projections. Plain
averaging gets stuck, so the minimum is *softened* at first, and hardens from sweep to sweep.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.dp.stages.projections import FORWARDS, Integers
from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.dp.stages.stages import Array, Stages, Total

FINEST_SCALE = 1024
# All shares of one path in all projections, and so all finite cells, add up to less than this.
LARGEST_SUM = 2**57


class Projections:
    """The first `tabled` of the totals have a projection. Levels count from each boundary's lowest,
    and cells are costs times `scale`. A cell includes the price of its own level."""

    def __init__(self, stages: Stages, totals: list[Total], owned: Array):
        """`owned` has, by arc and tabled total, the part of the cost that starts as its own. The
        rest is shared equally. No part is further from 0 than the dearest arc."""
        tabled = owned.shape[1]
        self.arrays: list[Any] = []
        self.work = 0
        self.layers, self.totals, self.tabled = stages.layers, len(totals), tabled
        self.first_arc, self.first_node = self.hold(stages.first_arc), self.hold(stages.first_node)
        self.sources, self.targets = self.hold(stages.sources), self.hold(stages.targets)
        self.costs, self.is_dead = self.hold(stages.costs), self.hold(0 * stages.costs)
        self.largest_share = LARGEST_SUM // (stages.layers * tabled)
        dearest = int(np.abs(stages.costs).max()) + 1
        self.scale = max(1, min(FINEST_SCALE, self.largest_share // (64 * dearest)))
        shares = self.scale * (stages.costs - owned.sum(axis=1)) // tabled
        shares = shares[:, None] + self.scale * owned
        shares[:, 0] += self.scale * stages.costs - shares.sum(axis=1)
        self.shares, self.marginals = self.hold(shares), self.hold([0] * tabled)

        rises = np.diff([total.low for total in totals]).T
        weights = np.transpose([total.weights for total in totals])
        self.moves = self.hold(weights - np.repeat(rises, np.diff(stages.first_arc), axis=0))
        sizes = np.transpose([total.sizes() for total in totals])
        self.sizes, self.offsets = self.hold(sizes), self.hold(sizes.cumsum(axis=1) - sizes)
        lengths = sizes[:, :tabled].sum(axis=1)
        rows = np.cumsum([0, *np.repeat(lengths, np.diff(stages.first_node))])
        self.rows, self.price_rows = self.hold(rows), self.hold(np.cumsum([0, *lengths]))
        self.from_start = self.hold(np.zeros(rows[len(rows) - 1]))
        self.to_end = self.hold(np.zeros(rows[len(rows) - 1]))
        self.prices = self.hold(np.zeros(lengths.sum()))
        for number, total in enumerate(totals[:tabled]):
            for boundary, prices in total.prices.items():
                start = self.price_rows[boundary] + self.offsets[boundary * self.totals + number]
                for level in range(total.low[boundary], total.high[boundary] + 1):
                    self.prices[start + level - total.low[boundary]] = prices[level]

    def hold(self, array: Any) -> Integers:
        array = np.array(array, np.int64, order="C")
        self.arrays.append(array)
        return integers_at(array.ctypes.data)

    def sweep(self, direction: int32, softness: int32, balances: cython.bint) -> int:
        """Fill the cells from one end, and return their bound at the other. It holds only with a
        softness of 0. A sweep that `balances` needs the cells of the opposite direction."""
        cells: Integers = self.from_start if direction == FORWARDS else self.to_end
        first: int32 = 0 if direction == FORWARDS else self.layers
        self.clear(first, cells, 0)
        self.add_prices(first, cells)
        step: int32
        for step in range(self.layers):
            layer: int32 = step if direction == FORWARDS else self.layers - 1 - step
            self.clear(layer + 1 - direction, cells, UNREACHABLE)
            self.cross(layer, direction, softness, balances)
            self.add_prices(layer + 1 - direction, cells)
        last: int32 = self.layers - first
        bound = 0
        for step in range(last * self.totals, last * self.totals + self.tabled):
            start: int64 = self.rows[self.first_node[last]] + self.offsets[step]
            bound += min([cells[start + level] for level in range(self.sizes[step])])
        return -(-bound // self.scale)

    def cross(
        self, layer: int32, direction: int32, softness: int32, balances: cython.bint
    ) -> cython.void:
        cells: Integers = self.from_start if direction == FORWARDS else self.to_end
        above: int32 = layer * self.totals
        below: int32 = above + self.totals
        steps: int64 = 0
        arc: int64
        total: int32
        level: int64
        for arc in range(self.first_arc[layer], self.first_arc[layer + 1]):
            # The first round measures the arc in each projection, and the second crosses it.
            is_crossing: int32
            for is_crossing in range(not balances, 2):
                if self.is_dead[arc]:
                    break
                for total in range(self.tabled):
                    move: int64 = self.moves[arc * self.totals + total]
                    first: int64 = max(0, -move)
                    end: int64 = min(self.sizes[above + total], self.sizes[below + total] - move)
                    source: int64 = self.rows[self.sources[arc]] + self.offsets[above + total]
                    target: int64 = self.rows[self.targets[arc]] + self.offsets[below + total]
                    target += move
                    steps += 3 + max(0, end - first)
                    if not is_crossing:
                        least: int64 = UNREACHABLE
                        for level in range(first, end):
                            cost: int64 = self.from_start[source + level]
                            least = soft_min(least, cost + self.to_end[target + level], softness)
                        self.marginals[total] = least
                        continue
                    near: Integers = cells + (source if direction == FORWARDS else target)
                    far: Integers = cells + (target if direction == FORWARDS else source)
                    share: int64 = self.shares[arc * self.tabled + total]
                    for level in range(first, end):
                        far[level] = soft_min(far[level], near[level] + share, softness)
                if not is_crossing:
                    self.share_out(arc)
        self.work += 20 + steps // 5

    def share_out(self, arc: int64) -> cython.void:
        """An arc that is on no path of one projection is on no path at all."""
        whole: int64 = self.scale * self.costs[arc]
        total: int32
        for total in range(self.tabled):
            if self.marginals[total] > UNREACHABLE >> 1:
                self.is_dead[arc] = True
                return
            whole += self.marginals[total]
        mean: int64 = whole // self.tabled
        for total in range(self.tabled):
            if not -self.largest_share < mean - self.marginals[total] < self.largest_share:
                return
        for total in range(self.tabled):
            self.shares[arc * self.tabled + total] = mean - self.marginals[total]
        self.shares[arc * self.tabled] += whole - mean * self.tabled

    def clear(self, boundary: int32, cells: Integers, value: int64) -> cython.void:
        cell: int64
        end: int64 = self.rows[self.first_node[boundary + 1]]
        for cell in range(self.rows[self.first_node[boundary]], end):
            cells[cell] = value

    def add_prices(self, boundary: int32, cells: Integers) -> cython.void:
        prices: Integers = self.prices + self.price_rows[boundary]
        node: int64
        cell: int64
        for node in range(self.first_node[boundary], self.first_node[boundary + 1]):
            row: Integers = cells + self.rows[node]
            for cell in range(self.rows[node + 1] - self.rows[node]):
                is_reached: cython.bint = row[cell] < UNREACHABLE >> 1
                row[cell] = row[cell] + self.scale * prices[cell] if is_reached else UNREACHABLE


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def soft_min(left: int64, right: int64, softness: int32) -> int64:
    """A little below the minimum, if the two are less than 2^softness apart."""
    least: int64 = min(left, right)
    overlap: int64 = max(0, (cython.cast(int64, 1) << softness) - (left + right - 2 * least))
    return least - (overlap * overlap >> (softness + 2))
