# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""All insertions of an item into a `Recurrence`, for the price of two passes (Taillard, 1990).

At each boundary between places, the *heads* are the longest paths from the source to each register,
and the *tails* those from there to the sink. Only the layers between an item's old and new place
change, so the heads before them and the tails after them still hold.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.insertions import Arc
from cython.cimports.fznmdd.native import int32, int64
from cython.cimports.libc.math import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.recurrence import Recurrence

NO_PATH = cython.declare(int32, -(3 << 28))


class Insertions:
    """The heads hold up to the boundary `valid_heads`, and the tails from `valid_tails` on. It
    counts its ticks, the worsening insertions that it has priced and made, how far its moves have
    changed the `cost`, and the `least` cost that they have reached."""

    def __init__(self, recurrence: Recurrence) -> None:
        self.count, self.width, self.sink = recurrence.count, recurrence.width, recurrence.sink
        item: int32
        for arcs, born in zip(recurrence.layers, recurrence.born, strict=True):
            self.first_arc.push_back(self.arcs.size())
            self.first_born.push_back(self.born.size())
            self.order.push_back(self.order.size())
            for source, target, _ in arcs:
                self.arcs.push_back(Arc(source, target))
            for item in range(self.count):
                for arc in arcs:
                    self.lengths.push_back(arc[2][item])
            for register in born:
                self.born.push_back(register)
        self.first_arc.push_back(self.arcs.size())
        self.first_born.push_back(self.born.size())
        self.heads.assign((self.count + 1) * self.width, NO_PATH)
        self.tails.assign((self.count + 1) * self.width, NO_PATH)
        self.scratch.resize(2 * self.width)
        self.heads[0] = self.tails[self.count * self.width + self.sink] = 0
        self.valid_tails, self.least = self.count, 1 << 62

    def adopt(self, items: cython.pointer[int64]) -> cython.void:
        place: int32
        for place in range(self.count):
            if self.order[place] != items[place]:
                self.order[place] = items[place]
                self.valid_heads = min(self.valid_heads, place)
                self.valid_tails = max(self.valid_tails, place + 1)

    def forward(
        self, layer: int32, item: int32, before: cython.pointer[int32], after: cython.pointer[int32]
    ) -> cython.void:
        first: int32 = self.first_arc[layer]
        count: int32 = self.first_arc[layer + 1] - first
        arcs: cython.pointer[Arc] = self.arcs.data() + first
        lengths: cython.pointer[int32] = self.lengths.data() + first * self.count + item * count
        at: int64
        for at in range(0 if after == before else self.width):
            after[at] = before[at]
        for at in range(self.first_born[layer], self.first_born[layer + 1]):
            after[self.born[at]] = NO_PATH
        for at in range(count):
            reached: int32 = after[arcs[at].source] + lengths[at]
            after[arcs[at].target] = max(after[arcs[at].target], reached)
        self.ticks += 15 + 2 * count

    def backward(
        self, layer: int32, item: int32, after: cython.pointer[int32], before: cython.pointer[int32]
    ) -> cython.void:
        first: int32 = self.first_arc[layer]
        count: int32 = self.first_arc[layer + 1] - first
        arcs: cython.pointer[Arc] = self.arcs.data() + first
        lengths: cython.pointer[int32] = self.lengths.data() + first * self.count + item * count
        at: int64
        for at in range(0 if after == before else self.width):
            before[at] = after[at]
        for at in range(count - 1, -1, -1):
            reached: int32 = before[arcs[at].target] + lengths[at]
            before[arcs[at].source] = max(before[arcs[at].source], reached)
        for at in range(self.first_born[layer], self.first_born[layer + 1]):
            before[self.born[at]] = NO_PATH
        self.ticks += 15 + 2 * count

    def across(self, head: cython.pointer[int32], tail: cython.pointer[int32]) -> int32:
        longest: int32 = NO_PATH
        at: int32
        for at in range(self.width):
            longest = max(longest, head[at] + tail[at])
        return longest

    def reinsert(
        self, place: int32, temperature: cython.double, noise: cython.pointer[cython.double]
    ) -> cython.bint:
        """Move the item at a place to where the cost is least, less the noise at each place.
        Returns whether no move has reached so low a cost before."""
        width: int32 = self.width
        heads: cython.pointer[int32] = self.heads.data()
        tails: cython.pointer[int32] = self.tails.data()
        order: cython.pointer[int32] = self.order.data()
        at: int32
        for at in range(self.valid_heads, self.count):
            self.forward(at, order[at], heads + at * width, heads + (at + 1) * width)
        for at in range(self.valid_tails - 1, -1, -1):
            self.backward(at, order[at], tails + (at + 1) * width, tails + at * width)
        self.valid_heads, self.valid_tails = self.count, 0
        old: int32 = tails[0]
        shifted: cython.pointer[int32] = self.scratch.data()  # past the items that have made way
        trial: cython.pointer[int32] = shifted + width
        least: cython.double = INFINITY
        target: int32 = place
        new: int32 = old
        step: int32
        for step in range(self.count):
            at = place + step if place + step < self.count else self.count - 1 - step
            cost: int32 = old
            if at > place:
                start: cython.pointer[int32] = heads + place * width if at == place + 1 else shifted
                self.forward(at - 1, order[at], start, shifted)
                self.forward(at, order[place], shifted, trial)
                cost = self.across(trial, tails + (at + 1) * width)
            elif at < place:
                start = tails + (place + 1) * width if at == place - 1 else shifted
                self.backward(at + 1, order[at], start, shifted)
                self.backward(at, order[place], shifted, trial)
                cost = self.across(heads + at * width, trial)
            self.uphill += cost > old
            if cost - temperature * noise[at] < least:
                least, target, new = cost - temperature * noise[at], at, cost
        self.move(place, target)
        self.climbed += new > old
        self.travelled += abs(new - old)
        is_record: cython.bint = new < self.least
        self.cost, self.least = new, min(self.least, new)
        return is_record

    def move(self, place: int32, target: int32) -> cython.void:
        if target != place:
            self.valid_heads, self.valid_tails = min(place, target), max(place, target) + 1
        item: int32 = self.order[place]
        step: int32 = 1 if target > place else -1
        while place != target:
            self.order[place] = self.order[place + step]
            place += step
        self.order[target] = item
