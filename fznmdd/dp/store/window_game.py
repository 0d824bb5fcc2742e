# compiled: hot
"""Finding Lagrangian multipliers under which no sequence satisfies a set of windows.

That is a game of two players. One mixes the labels of each layer, to keep every window within its
limit. The other mixes the windows, to catch it out. Both play optimistic multiplicative weights
(Rakhlin and Sridharan 2013), whose average play approaches the best at a rate of one over the
number of rounds. Nothing here needs to be exact: subsolvers/densities.py checks the result
in integers.
"""

import cython
from cython.cimports.fznmdd.dp.store.window_game import Window
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.math import INFINITY, exp

from fznmdd.budgets import DENSITY_WORK

ROUNDS_PER_REVIEW = cython.declare(int32, 32)
# Smaller margins than this would take too many rounds to prove.
SMALLEST_MARGIN = cython.declare(cython.double, 0.01)
# The labels' player has a choice in every layer, and so further to go.
LABEL_STEP = cython.declare(cython.double, 8)
WINDOW_STEP = cython.declare(cython.double, 0.5)


@cython.cfunc
@cython.exceptval(check=False)
def play(
    scores: cython.pointer[cython.double],
    gains: cython.pointer[cython.double],
    mix: cython.pointer[cython.double],
    count: int32,
    step: cython.double,
) -> cython.void:
    """Add the latest gains to the scores, and mix as if the same gains were to come again."""
    best: cython.double = -INFINITY
    index: int32
    for index in range(count):
        scores[index] += step * gains[index]
        mix[index] = scores[index] + step * gains[index]
        best = max(best, mix[index])
    mass: cython.double = 0
    for index in range(count):
        mix[index] = exp(mix[index] - best) if mix[index] > best - 30 else 0
        mass += mix[index]
    for index in range(count):
        mix[index] /= mass


@cython.final
@cython.cclass
class WindowGame:
    work = cython.declare(cython.longlong, visibility="readonly")
    totals: int32
    layers: int32
    windows: vector[Window]
    first_slot: vector[int32]  # by layer; a slot is one label of one layer
    weights: vector[cython.double]  # by slot and total
    running: vector[cython.double]  # by layer and total: scratch space for sums along the layers
    prices: vector[cython.double]  # by slot: what it adds to the mix of the windows
    excess: vector[cython.double]  # by window: how far the mix of the labels passes its limit

    def __init__(
        self,
        columns: list[list[tuple[int, ...]]],
        windows: list[tuple[int, int, int, int, int]],
    ):
        """`columns[layer][label][total]` is a weight, and a window has the fields of `Window`."""
        self.layers = len(columns)
        self.totals = len(columns[0][0])
        self.first_slot.push_back(0)
        for layer in columns:
            self.first_slot.push_back(self.first_slot.back() + len(layer))
            for column in layer:
                for weight in column:
                    self.weights.push_back(weight)
        for total, first, end, sign, limit in windows:
            self.windows.push_back(Window(total, first, end, sign, limit))
        self.prices.assign(self.first_slot.back(), 0)
        self.excess.assign(self.windows.size(), 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def price_labels(self, multipliers: cython.pointer[cython.double]) -> cython.double:
        """Set `prices`, and return the least that any sequence passes the mix of the limits by."""
        totals: int32 = self.totals
        self.running.assign((self.layers + 1) * totals, 0)
        running: cython.pointer[cython.double] = self.running.data()
        margin: cython.double = 0
        index: int32
        for index in range(self.windows.size()):
            window: Window = self.windows[index]
            running[window.first * totals + window.total] += window.sign * multipliers[index]
            running[window.end * totals + window.total] -= window.sign * multipliers[index]
            margin -= multipliers[index] * window.limit
        layer: int32
        slot: int32
        for layer in range(self.layers):
            cheapest: cython.double = INFINITY
            for slot in range(self.first_slot[layer], self.first_slot[layer + 1]):
                price: cython.double = 0
                for index in range(totals):
                    price += running[index] * self.weights[slot * totals + index]
                self.prices[slot] = price
                cheapest = min(cheapest, price)
            margin += cheapest
            for index in range(totals):
                running[totals + index] += running[index]
            running += totals
        return margin

    @cython.cfunc
    @cython.exceptval(check=False)
    def measure_windows(self, shares: cython.pointer[cython.double]) -> cython.double:
        """Set `excess`, and return the greatest."""
        totals: int32 = self.totals
        self.running.assign((self.layers + 1) * totals, 0)
        running: cython.pointer[cython.double] = self.running.data()
        layer: int32
        slot: int32
        index: int32
        for layer in range(self.layers):
            after: cython.pointer[cython.double] = running + (layer + 1) * totals
            for index in range(totals):
                after[index] = after[index - totals]
            for slot in range(self.first_slot[layer], self.first_slot[layer + 1]):
                for index in range(totals):
                    after[index] += shares[slot] * self.weights[slot * totals + index]
        greatest: cython.double = -INFINITY
        for index in range(self.windows.size()):
            window: Window = self.windows[index]
            inside: cython.double = running[window.end * totals + window.total]
            inside -= running[window.first * totals + window.total]
            self.excess[index] = window.sign * inside - window.limit
            greatest = max(greatest, self.excess[index])
        return greatest

    def refuting_multipliers(self, step: cython.double) -> list[float] | None:
        """One for each window; or None, if the labels' player wins or the work runs out."""
        slots: int32 = self.prices.size()
        count: int32 = self.windows.size()
        # Each of these has the labels' part first, and then the windows'.
        scores = cython.declare(vector[cython.double])
        mix = cython.declare(vector[cython.double])
        average = cython.declare(vector[cython.double])
        scores.assign(slots + count, 0)
        mix = average = scores
        effort: int64 = 1 + slots + count + self.weights.size() // 8
        turn: int32
        index: int32
        for turn in range(1, DENSITY_WORK // effort):
            for index in range(self.layers):
                first: int32 = self.first_slot[index]
                size: int32 = self.first_slot[index + 1] - first
                play(
                    scores.data() + first,
                    self.prices.data() + first,
                    mix.data() + first,
                    size,
                    -step * LABEL_STEP,
                )
            play(
                scores.data() + slots,
                self.excess.data(),
                mix.data() + slots,
                count,
                step * WINDOW_STEP,
            )
            for index in range(slots + count):
                # Later rounds count for more, since the first ones are far off.
                average[index] += (mix[index] - average[index]) * 2 / (turn + 1)
            if turn % ROUNDS_PER_REVIEW == 0:
                if self.price_labels(average.data() + slots) > SMALLEST_MARGIN / 4:
                    return [average[slots + index] for index in range(count)]
                if self.measure_windows(average.data()) < SMALLEST_MARGIN:
                    break
            self.price_labels(mix.data() + slots)
            self.measure_windows(mix.data())
            self.work += effort
        return None
