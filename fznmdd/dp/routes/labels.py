# compiled: hot
# mypy: disable-error-code="attr-defined, has-type, union-attr"
"""Labelling: the cheapest ng-routes of a network under given prices, in exact integers.

A *label* is a path from the depot: its last stop, cost, resources and memory. Labels are *settled*
in order of the first resource, which always rises, and one is dropped if a settled label at its
stop is no worse in any way. The same code goes backwards, on the reversed network. Each direction
goes only half the way, and the two halves are then joined (Righini and Salani, 2006).

A beam has layers, and would compare only paths with equally many stops. That is why this is no
`Program`.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.frontier import nth_element
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.dp.routes.labels import (
    BUCKETS,
    MOST_LABELS,
    RESOURCES,
    SHELVES,
    PathLabel,
    PricedArc,
    comes_first,
    is_freer,
)
from cython.cimports.fznmdd.native import int32, int64, sort_by, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.routes.fleet import Flags, Integers
    from fznmdd.dp.routes.network_resource import NetworkResource
    from fznmdd.dp.routes.ng_memory import NgMemory

# The price of an arc that may not be used. No path's priced cost comes near it.
BANNED_ARC = 2**61
# Both directions, with their shelves and the room that growing vectors leave.
LABELLING_BYTES = 5 * MOST_LABELS * cython.sizeof(PathLabel)


class PackedResources:
    """The resources of one direction, interleaved as the labels hold them."""

    def __init__(self, resources: list[NetworkResource]) -> None:
        size = len(resources[0].earliest)
        self.delays = np.zeros((size, size, RESOURCES), np.int64)
        self.windows = np.zeros((size, 2, RESOURCES), np.int64)
        for index, resource in enumerate(resources):
            self.delays[:, :, index] = resource.delay
            self.windows[:, 0, index] = resource.earliest
            self.windows[:, 1, index] = resource.latest
        # For each tail, the heads by increasing delay.
        self.heads = np.argsort(self.delays[:, :-1, 0], kind="stable").astype(np.int64)


class LabelShelves:
    """The settled labels of one direction, as completions for those of the other.

    Each stop has shelves for ranges of the first resource, and each shelf is sorted by cost.
    `least` is the lowest cost on a shelf or those below. Here a label's cost includes its stop's
    charge, and its `parent` is its own place among the settled labels."""

    def __init__(self, labelling: Labelling) -> None:
        self.fill(labelling)
        labelling.work += 12 * labelling.settled.size() + self.least.size() // 2

    def fill(self, labelling: Labelling) -> cython.void:
        settled: cython.pointer[PathLabel] = labelling.settled.data()
        count: int32 = labelling.settled.size()
        size: int32 = labelling.size
        highs = cython.declare(vector[int64])
        place: int32
        stop: int32
        shelf: int32
        never: int64 = 1
        never <<= 61
        self.lows.assign(size, never)
        highs.assign(size, -never)
        for place in range(1, count):
            stop = settled[place].stop
            self.lows[stop] = min(self.lows[stop], settled[place].values[0])
            highs[stop] = max(highs[stop], settled[place].values[0])
        self.shifts.assign(size, 0)
        for stop in range(size):
            while (highs[stop] - self.lows[stop]) >> self.shifts[stop] >= SHELVES:
                self.shifts[stop] += 1
        # A counting sort, which fills each shelf from its end.
        self.starts.assign(size * SHELVES + 1, 0)
        for place in range(1, count):
            self.starts[self.shelf(settled[place].stop, settled[place].values[0])] += 1
        for shelf in range(size * SHELVES):
            self.starts[shelf + 1] += self.starts[shelf]
        self.labels.resize(count - 1)
        labels: cython.pointer[PathLabel] = self.labels.data()
        for place in range(1, count):
            shelf = self.shelf(settled[place].stop, settled[place].values[0])
            self.starts[shelf] -= 1
            labels[self.starts[shelf]] = settled[place]
            labels[self.starts[shelf]].cost += labelling.charges[settled[place].stop]
            labels[self.starts[shelf]].parent = place
        self.least.assign(size * SHELVES, never)
        for shelf in range(size * SHELVES):
            if self.starts[shelf] < self.starts[shelf + 1]:
                sort_by(labels + self.starts[shelf], labels + self.starts[shelf + 1], comes_first)
                self.least[shelf] = labels[self.starts[shelf]].cost
            if shelf % SHELVES:
                self.least[shelf] = min(self.least[shelf], self.least[shelf - 1])

    def completion(
        self, label: cython.pointer[PathLabel], cutoff: int64, is_any: cython.bint
    ) -> cython.pointer[PathLabel]:
        """The cheapest label at the same stop that makes a route below the cutoff with this one, or
        just any. NULL if there is none. `may_complete` must have held."""
        best: cython.pointer[PathLabel] = cython.NULL
        other: cython.pointer[PathLabel]
        below: int64 = cutoff - label.cost
        shelf: int32 = self.shelf(label.stop, -label.values[0])
        place: int32
        while shelf >= label.stop * SHELVES and self.least[shelf] < below:
            self.scanned += 2
            for place in range(self.starts[shelf], self.starts[shelf + 1]):
                other = self.labels.data() + place
                if other.cost >= below:
                    break
                self.scanned += 1
                if (
                    not label.memory & other.memory
                    and label.values[0] + other.values[0] <= 0
                    and label.values[1] + other.values[1] <= 0
                    and label.values[2] + other.values[2] <= 0
                ):
                    if is_any:
                        return other
                    best, below = other, other.cost
            shelf -= 1
        return best


class Labelling:
    """One direction. It keeps its storage from one use to the next, for any network.

    A stop's *front* has the settled labels that could dominate a later one, cheapest first. Since
    later labels have more of the first resource, a front is far shorter than all that are settled.
    """

    def load(
        self,
        resources: PackedResources,
        memory: NgMemory,
        prices: Integers,
        charges: Integers,
        most_heads: int32,
    ) -> None:
        """Take the price of each arc and the charge of each node. Of the arcs from a stop to other
        stops only the cheapest `most_heads` stay, and any that tie with them."""
        self.size = len(charges)
        self.depot, self.memory = self.size - 1, memory
        self.bits = integers_at(memory.bits.ctypes.data)
        self.members = integers_at(memory.members.ctypes.data)
        self.member_words = memory.members.shape[1]
        prices, charges = np.ascontiguousarray(prices), np.ascontiguousarray(charges)
        price: cython.pointer[int64] = integers_at(prices.ctypes.data)
        charge: cython.pointer[int64] = integers_at(charges.ctypes.data)
        delays: cython.pointer[int64] = integers_at(resources.delays.ctypes.data)
        windows: cython.pointer[int64] = integers_at(resources.windows.ctypes.data)
        heads: cython.pointer[int64] = integers_at(resources.heads.ctypes.data)
        banned: int64 = BANNED_ARC
        tail: int32
        place: int32
        index: int32
        arc = cython.declare(PricedArc)
        ranks = cython.declare(vector[int64])
        self.charges.resize(self.size)
        self.windows.resize(self.size)
        self.arcs.resize(self.size)
        self.homeward.resize(self.size)
        for tail in range(self.size):
            self.charges[tail] = charge[tail]
            for index in range(RESOURCES):
                self.windows[tail].earliest[index] = windows[2 * tail * RESOURCES + index]
                self.windows[tail].latest[index] = windows[(2 * tail + 1) * RESOURCES + index]
            row: cython.pointer[int64] = price + tail * self.size
            dearest: int64 = 2 * banned
            if most_heads < self.depot and tail != self.depot:
                ranks.clear()
                for place in range(self.depot):
                    ranks.push_back(row[place] + charge[place])
                nth_element(ranks.data(), ranks.data() + most_heads - 1, ranks.data() + self.depot)
                dearest = ranks[most_heads - 1]
            self.arcs[tail].clear()
            for place in range(self.size):
                arc.head = heads[tail * self.depot + place] if place < self.depot else place
                arc.cost = row[arc.head] + charge[tail]
                for index in range(RESOURCES):
                    arc.delays[index] = delays[(tail * self.size + arc.head) * RESOURCES + index]
                if place == self.depot:
                    arc.head = -1 if row[place] == banned else place
                    self.homeward[tail] = arc
                elif row[arc.head] != banned and row[arc.head] + charge[arc.head] <= dearest:
                    self.arcs[tail].push_back(arc)
        self.work += 1_500 + self.size * self.size

    def run(
        self,
        half: int64,
        is_exact: cython.bint,
        most_work: int64,
        guide: LabelShelves | None = None,
        cutoff: int64 = 0,
    ) -> cython.bint:
        """Settle the labels whose first resource is at most `half`. Beyond it, keep those that the
        guide can complete below the cutoff. Unless it `is_exact`, dominance looks only at the cost
        and the first resource. False if that takes too much work or too many labels."""
        stop: int32
        bucket: int32
        highest: int64 = self.windows[0].latest[0]
        self.is_exact, self.lowest, self.shift = is_exact, self.windows[0].earliest[0], 0
        self.fronts.resize(self.size)
        for stop in range(self.depot):
            self.fronts[stop].clear()
            self.lowest = min(self.lowest, self.windows[stop].earliest[0])
            highest = max(highest, self.windows[stop].latest[0])
        highest = min(highest, half) if guide is None else highest
        while (highest - self.lowest) >> self.shift >= BUCKETS:
            self.shift += 1
        self.buckets.resize(BUCKETS)
        self.used.assign(0 if guide is None else self.size * self.size, 0)
        root = cython.declare(PathLabel)
        root.cost = root.memory = root.values[0] = root.values[1] = root.values[2] = 0
        root.stop, root.parent = self.depot, -1
        self.settled.assign(1, root)
        self.waiting, most_work = 0, most_work + self.work
        self.extend(0, half, guide, cutoff)
        is_complete: cython.bint = True
        for bucket in range(BUCKETS):
            while is_complete and not self.buckets[bucket].empty():
                is_complete = self.settle_bucket(bucket, half, guide, cutoff, most_work)
            self.buckets[bucket].clear()
            if self.buckets[bucket].capacity() > 1024:
                self.buckets[bucket].shrink_to_fit()
        return is_complete

    def settle_bucket(
        self,
        bucket: int32,
        half: int64,
        guide: LabelShelves | None,
        cutoff: int64,
        most_work: int64,
    ) -> cython.bint:
        """A short arc may put a label back in the same bucket."""
        place: int32
        self.batch.clear()
        for place in range(self.buckets[bucket].size()):
            if not self.is_dominated(self.buckets[bucket].data() + place):
                self.batch.push_back(self.buckets[bucket][place])
        self.waiting -= self.buckets[bucket].size()
        self.work += 2 * self.buckets[bucket].size() + 8 * self.batch.size()
        self.buckets[bucket].clear()
        sort_by(self.batch.data(), self.batch.data() + self.batch.size(), comes_first)
        for place in range(self.batch.size()):
            if not self.is_dominated(self.batch.data() + place):
                self.enter_front(self.batch.data() + place)
                self.settled.push_back(self.batch[place])
                self.extend(self.settled.size() - 1, half, guide, cutoff)
                if self.work > most_work or self.settled.size() + self.waiting > MOST_LABELS:
                    return False
        return True

    def extend(
        self, parent: int32, half: int64, guide: LabelShelves | None, cutoff: int64
    ) -> cython.void:
        label: cython.pointer[PathLabel] = self.settled.data() + parent
        arcs: cython.pointer[PricedArc] = self.arcs[label.stop].data()
        child = cython.declare(PathLabel)
        made: cython.pointer[PathLabel] = cython.address(child)
        place: int32 = 0
        child.parent = parent
        self.recall(label)
        for place in range(self.arcs[label.stop].size()):
            if guide is None and label.values[0] + arcs[place].delays[0] > half:
                break
            if not self.cross(label, arcs + place, made):
                continue
            is_beyond: cython.bint = child.values[0] > half
            if is_beyond and (guide is None or not guide.may_complete(made, cutoff)):
                continue
            if not self.carry_memory(label, made):
                continue
            if is_beyond:
                if guide.completion(made, cutoff, True) == cython.NULL:
                    continue
                self.used[label.stop * self.size + child.stop] = 1
            if not self.is_dominated(made):
                self.buckets[(child.values[0] - self.lowest) >> self.shift].push_back(child)
                self.waiting += 1
        if guide is not None:
            self.compared += guide.scanned
            guide.scanned = 0
            if self.homeward[label.stop].head >= 0:
                if (
                    self.cross(label, self.homeward.data() + label.stop, made)
                    and child.cost < cutoff
                ):
                    self.used[label.stop * self.size + self.depot] = 1
        self.work += 6 + place // 2 + self.compared // 5
        self.compared = 0

    def is_dominated(self, label: cython.pointer[PathLabel]) -> cython.bint:
        front: cython.pointer[PathLabel] = self.fronts[label.stop].data()
        count: int32 = self.fronts[label.stop].size()
        self.compared += 5
        if count == 0 or front.cost > label.cost:
            return False
        # The dearest label of a front tends to remember least, and so dominates most.
        last: cython.pointer[PathLabel] = front + count - 1
        if last.cost <= label.cost and last.values[0] <= label.values[0]:
            if not self.is_exact or is_freer(last, label):
                return True
        place: int32 = 0
        while place < count and front[place].cost <= label.cost:
            if is_freer(front + place, label) and front[place].values[0] <= label.values[0]:
                self.compared += place
                return True
            place += 1
        self.compared += place
        return False

    def enter_front(self, label: cython.pointer[PathLabel]) -> cython.void:
        """Dearer labels leave the front if they are better only in the first resource."""
        front: cython.pointer[vector[PathLabel]] = self.fronts.data() + label.stop
        count: int32 = front.size()
        first: int32 = count
        while first and front[0][first - 1].cost >= label.cost:
            first -= 1
        kept: int32 = first
        place: int32
        for place in range(first, count if self.is_exact else first):
            if not is_freer(label, front.data() + place):
                front[0][kept] = front[0][place]
                kept += 1
        front.resize(kept)
        front.insert(front.begin() + first, label[0])
        self.compared += 3 * (count - first)

    def join(
        self, other: Labelling, shelves: LabelShelves, half: int64, cutoff: int64, most: int32
    ) -> list[tuple[int, list[int]]]:
        """Some routes below the cutoff, each after its priced cost, with the cheapest of all first.
        A route is joined at its first stop beyond `half`, to a label of the other direction. Each
        stop gives its best such route, which makes them diverse."""
        best = cython.declare(vector[int64])
        heads = cython.declare(vector[int32])
        tails = cython.declare(vector[int32])
        best.assign(self.size, cutoff)
        heads.assign(self.size, -1)
        tails.assign(self.size, -1)
        child = cython.declare(PathLabel)
        made: cython.pointer[PathLabel] = cython.address(child)
        tail: cython.pointer[PathLabel]
        parent: int32
        place: int32
        for parent in range(self.settled.size()):
            label: cython.pointer[PathLabel] = self.settled.data() + parent
            arcs: cython.pointer[PricedArc] = self.arcs[label.stop].data()
            if self.homeward[label.stop].head >= 0:
                is_home: cython.bint = self.cross(label, self.homeward.data() + label.stop, made)
                if is_home and child.cost < best[label.stop]:
                    best[label.stop], heads[label.stop], tails[label.stop] = child.cost, parent, 0
            self.recall(label)
            for place in range(self.arcs[label.stop].size()):
                if not self.cross(label, arcs + place, made) or child.values[0] <= half:
                    continue
                if shelves.may_complete(made, best[child.stop]) and self.carry_memory(label, made):
                    tail = shelves.completion(made, best[child.stop], False)
                    if tail != cython.NULL:
                        best[child.stop] = child.cost + tail.cost
                        heads[child.stop], tails[child.stop] = parent, tail.parent
            self.work += 3 + self.arcs[label.stop].size() // 2
        self.work += shelves.scanned // 4
        shelves.scanned = 0
        found = sorted([(best[place], place) for place in range(self.size) if heads[place] >= 0])
        return [
            (cost, self.path(heads[stop])[::-1] + other.path(tails[stop]))
            for cost, stop in found[:most]
        ]

    def path(self, place: int32) -> list[int]:
        """The stops of a settled label, from its own back to the first."""
        stops = []
        while place:
            stops.append(self.settled[place].stop)
            place = self.settled[place].parent
        return stops

    def used_arcs(self) -> Flags:
        """After a run that was guided all the way, the arcs of the routes below the cutoff."""
        flags = cython.cast(cython.p_char, self.used.data())[: self.used.size()]
        return np.frombuffer(flags, np.bool_).reshape(self.size, self.size)

    def spent(self) -> int:
        return self.work

    def label_count(self) -> int:
        return self.settled.size()
