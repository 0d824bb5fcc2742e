# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Whether one vehicle can serve a set of stops in one *stretch*, with no other stop in between.

It is a depth-first search for a path through the set that keeps one resource's windows. A stretch
passes through no other stop, so the answer needs no triangle inequality.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, scramble, uint64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.dp.routes.fleet import Flags, Integers
    from fznmdd.dp.routes.network_resource import NetworkResource

LONGEST_STRETCH = 24
MOST_STEPS = cython.declare(int64, 20_000)
REMEMBERED = cython.declare(uint64, 4_096)
NO_ARC = cython.declare(int64, 2**60)


@cython.final
@cython.cclass
class Stretches:
    """The members of the set in hand are numbered by their latest values."""

    tables: tuple[Integers, list[int], list[int]]
    size: int32
    count: int32
    steps: int64
    delays: vector[int64]
    earliest: vector[int64]
    latest: vector[int64]
    deadlines: vector[int64]  # with a higher value than this, no path can reach the member in time
    # A lossy table of states that were searched in vain, each with the least value that it had.
    keys: vector[uint64]
    values: vector[int64]
    searches: uint64
    work = cython.declare(int64, visibility="readonly")

    def __init__(self, resource: NetworkResource, allowed: Flags) -> None:
        delay = np.ascontiguousarray(np.where(allowed, resource.delay, NO_ARC), np.int64)
        self.tables = delay, resource.earliest.tolist(), resource.latest.tolist()
        self.size = len(allowed)
        self.keys.assign(REMEMBERED, 0)
        self.values.assign(REMEMBERED, 0)

    def may_serve(self, stops: Sequence[int]) -> cython.bint:
        """False only if no stretch has just these stops."""
        if len(stops) > LONGEST_STRETCH:
            return True
        self.load(sorted(stops, key=self.tables[2].__getitem__))
        self.steps, self.searches = 0, self.searches + 1
        everyone: uint64 = (1 << len(stops)) - 1
        first: int32
        is_served: cython.bint = False
        for first in range(self.count):
            is_served = is_served or self.search(
                everyone ^ (1 << first), first, self.earliest[first]
            )
        self.work += 200 + self.count * (self.count + self.steps) // 2
        return is_served

    def load(self, stops: list[int]) -> None:
        delay: cython.pointer[int64] = integers_at(self.tables[0].ctypes.data)
        members = cython.declare(vector[int32])
        self.count = len(stops)
        self.earliest.clear()
        self.latest.clear()
        for stop in stops:
            members.push_back(stop)
            self.earliest.push_back(self.tables[1][stop])
            self.latest.push_back(self.tables[2][stop])
        self.delays.resize(self.count * self.count)
        self.deadlines.clear()
        can_fall: cython.bint = False
        tail: int32
        head: int32
        for head in range(self.count):
            least: int64 = NO_ARC
            for tail in range(self.count):
                own: int64 = delay[members[tail] * self.size + members[head]]
                self.delays[tail * self.count + head] = own
                least = min(least, own)
            can_fall |= least < 0
            self.deadlines.push_back(self.latest[head] - least)
        if can_fall:
            self.deadlines.assign(self.count, NO_ARC)

    @cython.cfunc
    @cython.exceptval(check=False)
    def search(self, left: uint64, last: int32, value: int64) -> cython.bint:
        """Whether the members that are left can follow. Once it has taken too long, they can."""
        self.steps += 1
        if left == 0 or self.steps > MOST_STEPS:
            return True
        rest: uint64 = left
        while rest:
            if value > self.deadlines[lowest_bit(rest)]:
                return False
            rest &= rest - 1
        key: uint64 = (self.searches << 32) | (left << 5) | last
        place: uint64 = scramble(key) % REMEMBERED
        if self.keys[place] == key and self.values[place] <= value:
            return False
        rest = left
        while rest:
            head: int32 = lowest_bit(rest)
            rest &= rest - 1
            arrival: int64 = max(value + self.delays[last * self.count + head], self.earliest[head])
            if arrival <= self.latest[head] and self.search(left ^ (1 << head), head, arrival):
                return True
        self.keys[place], self.values[place] = key, value
        return False
