# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""A table of the cheapest way to use each amount of room, with the items from each layer on.

A small capacity has a cell for each amount, and the table is exact. For a large one, weights and
room are rounded down to coarser cells, which is a relaxation. Rounding loses most where many items
fit, and there the Lagrangian bound at the linear program's price of room is close instead.
"""

import cython
from cython.cimports.fznmdd.dp.groups.knapsack import SLOPE_BITS, Choice, has_lower_rank
from cython.cimports.fznmdd.native import int32, int64, int128, sort_by, vector


class KnapsackTable:
    """Weights are by item, and not negative. Every copy counts as optional."""

    def fill(
        self,
        choices: cython.pointer[vector[Choice]],
        weights: cython.pointer[int64],
        room: int64,
        most_cells: int64,
    ) -> int64:
        """Returns the work that it took. A layer that cannot gain shares the next one's row."""
        self.shift = 0
        while room >> self.shift >= most_cells:
            self.shift += 1
        width: int64 = (room >> self.shift) + 1
        layers: int32 = choices.size()
        layer: int32
        rows: int64 = 1
        for layer in range(layers):
            rows += choices.data()[layer].cost < 0
        if self.cells.size() < rows * width:
            self.cells.resize(rows * width)
        self.row_starts.resize(layers + 1)
        self.row_starts[layers] = 0
        row: cython.pointer[int64] = self.cells.data()
        cell: int64
        for cell in range(width):
            row[cell] = 0
        passes: int64 = 1
        for layer in range(layers - 1, -1, -1):
            choice: Choice = choices.data()[layer]
            weight: int64 = weights[choice.item]
            if choice.cost < 0 and weight <= room:
                left: int64 = min(choice.most, room // weight) if weight else choice.most
                source: cython.pointer[int64] = row
                row += width
                # Batches of 1, 2, 4, ... copies add up to every number of copies.
                batch: int64 = 1
                while left > 0:
                    batch = min(batch, left)
                    add_batch(source, row, width, batch * weight >> self.shift, batch * choice.cost)
                    source, left, batch, passes = row, left - batch, 2 * batch, passes + 1
            self.row_starts[layer] = row - self.cells.data()
        if self.shift:
            self.fill_sloped(choices, weights, room)
        return layers + passes * (2 + width // 10)

    def fill_sloped(
        self, choices: cython.pointer[vector[Choice]], weights: cython.pointer[int64], room: int64
    ) -> cython.void:
        """Any slope gives a bound. The best is the gain per weight of the first item not to fit."""
        gaining = cython.declare(vector[Choice])
        layer: int32
        choice: Choice
        for layer in range(choices.size()):
            choice = choices.data()[layer]
            if choice.cost < 0 and 0 < weights[choice.item] <= room:
                choice.rank = choice.cost / cython.cast(cython.double, weights[choice.item])
                gaining.push_back(choice)
        sort_by(gaining.data(), gaining.data() + gaining.size(), has_lower_rank)
        self.slope = 0
        left: int64 = room
        for layer in range(gaining.size()):
            choice = gaining[layer]
            left -= min(choice.most, room // weights[choice.item]) * weights[choice.item]
            if left < 0:
                self.slope = cython.cast(int64, min(-choice.rank * (1 << SLOPE_BITS), 1e18))
                break
        self.sloped.assign(choices.size() + 1, 0)
        for layer in range(choices.size() - 1, -1, -1):
            choice = choices.data()[layer]
            self.sloped[layer] = self.sloped[layer + 1]
            if weights[choice.item] <= room:
                charge: int64 = cython.cast(int128, self.slope) * weights[choice.item] >> SLOPE_BITS
                if choice.cost + charge < 0:
                    self.sloped[layer] += (choice.cost + charge) * choice.most


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_batch(
    source: cython.pointer[int64],
    row: cython.pointer[int64],
    width: int64,
    weight: int64,
    cost: int64,
) -> cython.void:
    """The source may be the row itself, so the cells are visited from the largest room down."""
    cell: int64
    for cell in range(width - 1, weight - 1, -1):
        row[cell] = min(source[cell], source[cell - weight] + cost)
    for cell in range(weight):
        row[cell] = source[cell]
