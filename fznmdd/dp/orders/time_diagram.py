# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The relaxed diagram of a timed order.

At first a node is only a time, so a path may repeat some items and miss others. A multiplier for
each item charges for that. Arcs on no path within the ceiling are *pruned*. What is left can then
be *refined*, so that a node also remembers the last item. That drops each pair of neighbours which
would be better the other way round. This follows the successive sublimation of Tanaka, Fujikuma and
Araki (2009), but a beam (timed_program.py) takes the place of their later stages.

A unit of idle time is one more item, which is free and may repeat. Ties between orders are broken
by a second cost, `sum(weight * end)`. Every order that is best by both costs stays a path, and the
program compares its states by both, so neither kind of dominance undoes the other.
"""

import cython
from cython.cimports.fznmdd.dp.orders.time_diagram import NO_PATH, SCALE, Arc, Paths, avoiding
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.string import memcpy

from fznmdd.dp.orders import timed_order

MULTIPLIER_SCALE = SCALE
BARRED = cython.declare(int32, timed_order.BARRED)
BYTES_PER_ARC, BYTES_PER_NODE = 16, 56


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def offer(paths: cython.pointer[Paths], length: int64, item: int32) -> cython.void:
    best: int64 = paths.best
    paths.second = min(paths.second, max(best, length))
    paths.item += (item - paths.item) * (length < best)
    paths.best = min(best, length)


class TimeDiagram:
    """Paths lead from the first node to the last, and every arc leads to a later node. A length is
    a cost times MULTIPLIER_SCALE, without the order's constant."""

    def __init__(self, order: timed_order.TimedOrder) -> None:
        self.idle, self.horizon = order.size, order.horizon
        cells: bytes = order.costs.astype("int32").tobytes()
        self.costs.resize(order.costs.size)
        memcpy(self.costs.data(), cython.cast(cython.p_char, cells), len(cells))
        for duration, weight in zip([*order.durations, 1], [*order.tie_weights(), 0], strict=True):
            self.durations.push_back(duration)
            self.tie_weights.push_back(weight)
        self.multipliers.resize(self.idle + 1)
        self.precedes.resize((self.idle + 1) * (self.idle + 1))
        for earlier, later in order.precedences:
            self.precedes[earlier * (self.idle + 1) + later] = True
        items = cython.declare(vector[int32])
        for each in order.by_urgency() + [self.idle] * (sum(order.durations) < self.horizon):
            items.push_back(each)
        time: int32
        index: int32
        for time in range(self.horizon + 1):
            self.first_arc.push_back(self.arcs.size())
            for index in range(items.size()):
                item: int32 = items[index]
                end: int64 = time + self.durations[item]
                if end <= self.horizon and self.cost(item, end) != BARRED:
                    self.arcs.push_back(Arc(end, self.cost(item, end), item, self.taboo(item)))
        self.first_arc.push_back(self.arcs.size())
        self.work = 2 * self.arcs.size()

    def cost(self, item: int32, end: int64) -> int64:
        return 0 if item == self.idle else self.costs[item * (self.horizon + 1) + end]

    def taboo(self, item: int32) -> int32:
        return NONE if item == self.idle else item

    def solve(self, multipliers: list[int]) -> int | None:
        """The bound under these multipliers, as a length, or None if there is no path."""
        self.total = sum(multipliers)
        for item, multiplier in enumerate(multipliers):
            self.multipliers[item] = multiplier
        last: int32 = self.first_arc.size() - 2
        self.ahead.resize(last + 1)
        self.ahead[last] = Paths(0, 0, NONE)
        node: int32
        index: int32
        ahead: cython.pointer[Paths] = self.ahead.data()
        prices: cython.pointer[int64] = self.multipliers.data()
        for node in range(last - 1, -1, -1):
            paths: Paths = Paths(NO_PATH, NO_PATH, NONE)
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                arc: cython.pointer[Arc] = self.arcs.data() + index
                rest: int64 = avoiding(ahead + arc.head, arc.taboo) - prices[arc.item]
                offer(cython.address(paths), SCALE * arc.cost + rest, arc.item)
            ahead[node] = paths
        self.work += self.arcs.size() // 2 + last
        return self.ahead[0].best + self.total if self.ahead[0].best < NO_PATH // 2 else None

    def visits(self) -> list[int]:
        """How often the shortest path of the last `solve`, which found one, takes each item."""
        counts = [0] * (self.idle + 1)
        arc: Arc = Arc(0, 0, NONE, NONE)
        index: int32
        while arc.head + 1 < self.ahead.size():
            node: int32 = arc.head
            wanted: int64 = avoiding(self.ahead.data() + node, arc.taboo)
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                if (
                    self.arcs[index].item != arc.taboo
                    and self.rest(self.arcs.data() + index) == wanted
                ):
                    break
            arc = self.arcs[index]
            counts[arc.item] += 1
        return counts[: self.idle]

    def prune(self, longest: int64) -> None:
        """After `solve`, keep only the arcs of paths whose bound is at most this length."""
        self.behind.assign(self.ahead.size(), Paths(NO_PATH, NO_PATH, NONE))
        self.behind[0].best = 0
        kept: int32 = 0
        node: int32
        index: int32
        self.work += self.arcs.size() + self.ahead.size()
        for node in range(self.ahead.size()):
            first: int32 = self.first_arc[node]
            self.first_arc[node] = kept
            for index in range(first, self.first_arc[node + 1]):
                arc: cython.pointer[Arc] = self.arcs.data() + index
                before: int64 = avoiding(self.behind.data() + node, arc.item)
                if before + self.rest(arc) + self.total <= longest:
                    offer(self.behind.data() + arc.head, before + self.length(arc), arc.taboo)
                    self.arcs[kept] = arc[0]
                    kept += 1
        self.first_arc[self.ahead.size()] = kept
        self.arcs.resize(kept)

    def refine(self, longest: int64, most_bytes: int64) -> bool:
        """Once, and after `prune`. Each arc becomes a node, and each pair of arcs that is still
        wanted becomes an arc. False, with nothing changed, if those would not fit."""
        arcs, first_arc = cython.declare(vector[Arc]), cython.declare(vector[int32])
        last: int32 = self.arcs.size() + 1
        most: int64 = (most_bytes - BYTES_PER_NODE * last) // BYTES_PER_ARC
        first_arc.push_back(0)
        time: int32
        index: int32
        following: int32
        for index in range(self.first_arc[1]):
            arc: Arc = self.arcs[index]
            arcs.push_back(
                Arc(last if arc.head == self.horizon else index + 1, arc.cost, arc.item, NONE)
            )
        for time in range(self.horizon + 1):
            for index in range(self.first_arc[time], self.first_arc[time + 1]):
                if arcs.size() > most:
                    return False
                first_arc.push_back(arcs.size())
                arc = self.arcs[index]
                room: int64 = longest - self.total - self.length(cython.address(arc))
                room -= avoiding(self.behind.data() + time, arc.item)
                for following in range(self.first_arc[arc.head], self.first_arc[arc.head + 1]):
                    other: cython.pointer[Arc] = self.arcs.data() + following
                    if self.rest(other) <= room and self.may_follow(time, arc, other[0]):
                        head: int32 = last if other.head == self.horizon else following + 1
                        arcs.push_back(Arc(head, other.cost, other.item, arc.taboo))
                self.work += 1 + self.first_arc[arc.head + 1] - self.first_arc[arc.head]
        first_arc.resize(last + 2, arcs.size())
        self.arcs.swap(arcs)
        self.first_arc.swap(first_arc)
        self.is_refined = True
        return True

    def may_follow(self, start: int32, one: Arc, other: Arc) -> cython.bint:
        """Whether two items may be neighbours at this time, and a swap would gain nothing."""
        if other.item == one.taboo or self.precedes[other.item * (self.idle + 1) + one.item]:
            return False
        first: int64 = self.cost(other.item, start + self.durations[other.item])
        second: int64 = self.cost(one.item, other.head)
        if max(first, second) == BARRED or self.precedes[one.item * (self.idle + 1) + other.item]:
            return True
        gain: int64 = cython.cast(int64, one.cost) + other.cost - first - second
        if gain == 0:
            gain = self.tie_weights[other.item] * self.durations[one.item]
            gain -= self.tie_weights[one.item] * self.durations[other.item]
        return gain <= 0

    def size(self) -> int:
        return self.arcs.size()
