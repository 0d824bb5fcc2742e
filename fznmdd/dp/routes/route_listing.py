# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Listing every route without cycles whose priced cost is below a cutoff.

Paths grow one stop at a time, and remember all their stops. A path goes on only if the ng-routes of
the other direction can complete it below the cutoff (Baldacci, Christofides and Mingozzi, 2008).

Of two paths with the same stops and the same last one, the cheaper may replace the other. That
compares true costs and breaks ties by the stops alone. So each set of stops has one best route,
whatever the prices, and that route is listed if it is below the cutoff.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.dp.routes.labels import (
    RESOURCES,
    Labelling,
    LabelShelves,
    PathLabel,
    PricedArc,
)
from cython.cimports.fznmdd.dp.routes.route_listing import ListedPath
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.routes.fleet import Integers


class RouteListing:
    """`forward` only lends its arcs, and must keep them meanwhile. Unless the listing
    `keeps_cheapest`, no path replaces another. A path that has come home is at the depot."""

    def __init__(
        self,
        forward: Labelling,
        guide: LabelShelves,
        costs: Integers,
        cutoff: int64,
        keeps_cheapest: cython.bint,
    ) -> None:
        self.forward, self.guide = forward, guide
        self.cost_table = np.ascontiguousarray(costs)
        self.costs = integers_at(self.cost_table.ctypes.data)
        self.cutoff, self.keeps_cheapest = cutoff, keeps_cheapest
        self.words = (forward.size + 63) // 64
        self.paths.emplace_back()
        self.paths[0].label.stop = forward.depot
        self.sets.assign(self.words, 0)
        self.stops.assign(self.words, 0)
        self.buckets.assign(1024, -1)

    def advance(self, work: int64) -> bool:
        """Go on for about this much work. Says whether the listing is complete."""
        work += self.work
        while self.expanded < self.paths.size() and self.work < work:
            if self.expanded == 0 or self.paths[self.expanded].label.stop != self.forward.depot:
                self.expand(self.expanded)
            self.expanded += 1
        return self.expanded == self.paths.size()

    def spent(self) -> int:
        return self.work

    def size(self) -> tuple[int, int]:
        """The routes so far, and the bytes in use."""
        path_bytes: int64 = cython.sizeof(ListedPath) + 8 * self.words + 8
        return self.ends.size(), self.paths.capacity() * path_bytes

    def expand(self, parent: int32) -> cython.void:
        forward: Labelling = self.forward
        path: ListedPath = self.paths[parent]
        child = cython.declare(ListedPath)
        label: cython.pointer[PathLabel] = cython.address(path.label)
        made: cython.pointer[PathLabel] = cython.address(child.label)
        arcs: cython.pointer[PricedArc] = forward.arcs[label.stop].data()
        costs: cython.pointer[int64] = self.costs + label.stop * forward.size
        one: uint64 = 1
        place: int32
        for place in range(self.words):
            self.stops[place] = self.sets[parent * self.words + place]
        made.parent = parent
        forward.recall(label)
        for place in range(forward.arcs[label.stop].size()):
            head: int32 = arcs[place].head
            if self.stops[head >> 6] >> (head & 63) & 1 or not forward.cross(
                label, arcs + place, made
            ):
                continue
            if not self.guide.may_complete(made, self.cutoff):
                continue
            forward.carry_memory(label, made)
            if self.guide.completion(made, self.cutoff, True) != cython.NULL:
                child.true_cost = path.true_cost + costs[head]
                child.code = path.code ^ scramble(head + 1)
                self.stops[head >> 6] ^= one << (head & 63)
                self.insert(cython.address(child))
                self.stops[head >> 6] ^= one << (head & 63)
        homeward: cython.pointer[PricedArc] = forward.homeward.data() + label.stop
        if homeward.head >= 0 and forward.cross(label, homeward, made) and made.cost < self.cutoff:
            child.true_cost, child.code = path.true_cost + costs[forward.depot], path.code
            self.insert(cython.address(child))
        self.work += 8 + forward.arcs[label.stop].size() // 2 + self.guide.scanned // 4
        self.guide.scanned = 0

    def insert(self, path: cython.pointer[ListedPath]) -> cython.void:
        """The path has the set `stops`. Those with as many stops have not been expanded yet."""
        bucket: int32 = self.bucket(path)
        place: int32 = self.buckets[bucket] if self.keeps_cheapest else -1
        self.work += 20
        while place >= 0:
            other: cython.pointer[ListedPath] = self.paths.data() + place
            self.work += 3
            if other.label.stop == path.label.stop and self.has_stops(place):
                if self.is_preferred(other, path):
                    return
                if self.is_preferred(path, other):
                    other.label, other.true_cost = path.label, path.true_cost
                    return
            place = other.next
        if path.label.stop == self.forward.depot:
            self.ends.push_back(self.paths.size())
        path.next, self.buckets[bucket] = self.buckets[bucket], self.paths.size()
        self.paths.push_back(path[0])
        for place in range(self.words):
            self.sets.push_back(self.stops[place])
        if self.paths.size() > self.buckets.size():
            self.rehash()

    def is_preferred(
        self, path: cython.pointer[ListedPath], other: cython.pointer[ListedPath]
    ) -> cython.bint:
        """Whether each completion of the other is also a better one of this path."""
        index: int32
        for index in range(RESOURCES):
            if path.label.values[index] > other.label.values[index]:
                return False
        if path.true_cost != other.true_cost:
            return path.true_cost < other.true_cost
        while path.label.stop == other.label.stop and path != other:
            path = self.paths.data() + path.label.parent
            other = self.paths.data() + other.label.parent
        return path.label.stop <= other.label.stop

    def has_stops(self, place: int32) -> cython.bint:
        word: int32
        for word in range(self.words):
            if self.sets[place * self.words + word] != self.stops[word]:
                return False
        return True

    def bucket(self, path: cython.pointer[ListedPath]) -> int32:
        return scramble(path.code + path.label.stop) & (self.buckets.size() - 1)

    def rehash(self) -> cython.void:
        place: int32
        self.buckets.assign(4 * self.buckets.size(), -1)
        for place in range(1, self.paths.size()):
            bucket: int32 = self.bucket(self.paths.data() + place)
            self.paths[place].next, self.buckets[bucket] = self.buckets[bucket], place

    def route(self, number: int32) -> list[int]:
        stops = []
        place: int32 = self.paths[self.ends[number]].label.parent
        while place:
            stops.append(self.paths[place].label.stop)
            place = self.paths[place].label.parent
        return stops[::-1]
