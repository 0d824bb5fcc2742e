# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type"
"""What the sums of `bin_packing_load` cannot see (Shaw, 2004). Both rules back off while idle."""

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, SLOWEST, Engine
from cython.cimports.fznmdd.native import int32, int64, uint64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator

from fznmdd.engine import ViewTuple

# The work grows with the room that is left in a bin, so a larger room waits until it has shrunk.
LARGEST_ROOM = cython.declare(int64, 1023)
# The literal says that the item is in one particular bin.
BinItem = cython.struct(weight=int64, literal=int32)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has(bits: cython.pointer[uint64], place: int64) -> cython.bint:
    return (bits[place >> 6] >> (place & 63)) & 1


@cython.final
@cython.no_gc
@cython.cclass
class Knapsack(RestingPropagator):
    """One bin's load is a sum of some of its items. Sets of sums are rows of bits (Trick, 2003)."""

    items: vector[BinItem]
    load: View
    candidates: vector[BinItem]  # the items that may still go in or stay out
    packed: int64
    words: int32
    sums: vector[uint64]  # row i: what the first i candidates can add up to
    wanted: vector[uint64]  # the sums from which later candidates can reach the load's bounds

    def __init__(self, engine: Engine, load: ViewTuple, items: list[tuple[int, int]]):
        RestingPropagator.__init__(self, engine, SLOW)
        self.load = to_view(load)
        self.subscribe_bounds(self.load, ALWAYS)
        for weight, literal in items:
            self.items.push_back(BinItem(weight, literal))
            self.subscribe(literal, ALWAYS)
            self.subscribe(literal ^ 1, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_up(self, most: int64) -> cython.void:
        self.words = most // 64 + 1
        self.sums.assign((self.candidates.size() + 1) * self.words, 0)
        self.engine.steps += self.sums.size() // 2
        row: cython.pointer[uint64] = self.sums.data()
        row[0] = 1
        item: BinItem
        word: int32
        for item in self.candidates:
            whole: int64 = item.weight >> 6
            part: int32 = item.weight & 63
            for word in range(self.words):
                bits: uint64 = row[word]
                if word >= whole:
                    bits |= row[word - whole] << part
                if word > whole and part:
                    bits |= row[word - whole - 1] >> (64 - part)
                row[self.words + word] = bits
            row += self.words

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_items(self, most: int64) -> cython.void:
        """An item heavier than the sums in question is no part of them, wherever it is."""
        item: BinItem
        for item in self.items:
            if self.domains.is_true(item.literal):
                self.domains.because_true(item.literal)
            elif item.weight <= most and self.domains.is_false(item.literal):
                self.domains.because_true(item.literal ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        self.packed = 0
        self.candidates.clear()
        self.engine.steps += self.items.size() // 4
        item: BinItem
        for item in self.items:
            if self.domains.is_true(item.literal):
                self.packed += item.weight
            elif not self.domains.is_false(item.literal):
                self.candidates.push_back(item)
        least: int64 = self.domains.low(self.load) - self.packed
        most: int64 = self.domains.high(self.load) - self.packed
        if self.candidates.empty() or least < 0 or not 0 < most <= LARGEST_ROOM:
            return True
        self.add_up(most)
        reached: cython.pointer[uint64] = self.sums.data() + self.candidates.size() * self.words
        target: int64 = least
        while target <= most and not has(reached, target):
            target += 1
        if target > least:
            self.cite_items(target - 1)
            self.domains.because_low(self.load, self.packed + least)
            return self.domains.set_low(self.load, self.packed + target, self.domains.reason())
        target = most
        while not has(reached, target):
            target -= 1
        if target < most:
            self.cite_items(most)
            self.domains.because_high(self.load, self.packed + most)
            return self.domains.set_high(self.load, self.packed + target, self.domains.reason())
        return least == 0 or self.decide_items(least, most)

    @cython.cfunc
    @cython.exceptval(check=False)
    def decide_items(self, least: int64, most: int64) -> cython.bint:
        self.wanted.assign(self.words, 0)
        word: int32
        ones: uint64 = ~cython.cast(uint64, 0)
        for word in range(least >> 6, self.words):
            self.wanted[word] = ones
        self.wanted[least >> 6] &= ones << (least & 63)
        self.wanted[self.words - 1] &= ones >> (63 - (most & 63))
        reason: Reason = Reason(0, NONE)
        index: int32
        for index in range(self.candidates.size() - 1, -1, -1):
            item: BinItem = self.candidates[index]
            row: cython.pointer[uint64] = self.sums.data() + index * self.words
            whole: int64 = item.weight >> 6
            part: int32 = item.weight & 63
            can_enter: uint64 = 0
            can_stay_out: uint64 = 0
            for word in range(self.words):
                bits: uint64 = 0
                if word + whole < self.words:
                    bits = self.wanted[word + whole] >> part
                if word + whole + 1 < self.words and part:
                    bits |= self.wanted[word + whole + 1] << (64 - part)
                can_enter |= row[word] & bits
                can_stay_out |= row[word] & self.wanted[word]
                self.wanted[word] |= bits
            if not can_enter or not can_stay_out:
                if reason.data == NONE:
                    self.cite_items(most)
                    self.domains.because_low(self.load, self.packed + least)
                    self.domains.because_high(self.load, self.packed + most)
                    reason = self.domains.reason()
                if not self.domains.assign(item.literal ^ (not can_enter), reason):
                    return False
        return True


@cython.final
@cython.no_gc
@cython.cclass
class PackingBound(RestingPropagator):
    """Fails when the loose items cannot fit into the room that is left.

    Sizes are rounded so that no set of items is worth more than any room that holds it. For a
    threshold, one rounding drops what is smaller and gives a whole bin to what leaves less than
    that free, as in Martello and Toth's bound. The other counts how often the threshold fits.
    """

    weights: vector[int64]
    literals: vector[vector[int32]]  # by item and bin
    loads: vector[View]
    thresholds: vector[int64]
    homes: vector[int32]  # by item: its bin, or NONE
    loose: vector[int64]
    rooms: vector[int64]
    capacity: int64
    threshold: int64
    is_counting: cython.bint

    def __init__(
        self,
        engine: Engine,
        loads: list[ViewTuple],
        items: list[tuple[int, dict[int, int]]],
        thresholds: list[int],
    ):
        """An item is its weight, and its literal for each bin that it can enter."""
        RestingPropagator.__init__(self, engine, SLOWEST)
        for load in loads:
            self.loads.push_back(to_view(load))
            self.subscribe(self.loads.back().side ^ 1, ALWAYS)
        self.literals.resize(len(items))
        for item, (weight, homes) in enumerate(items):
            self.weights.push_back(weight)
            self.literals[item].assign(len(loads), FALSE)
            for home, literal in homes.items():
                self.literals[item][home] = literal
                self.subscribe(literal, ALWAYS)
        for threshold in thresholds:
            self.thresholds.push_back(threshold)
        self.homes.assign(len(items), NONE)
        self.rooms.resize(len(loads))

    @cython.cfunc
    @cython.exceptval(check=False)
    def rounded(self, size: int64) -> int64:
        if size < self.threshold:
            return 0
        if self.is_counting:
            return size // self.threshold
        return self.capacity if size > self.capacity - self.threshold else size

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        item: int32
        home: int32
        size: int64
        self.capacity = 0
        self.loose.clear()
        for home in range(self.loads.size()):
            self.rooms[home] = self.domains.high(self.loads[home])
            self.capacity = max(self.capacity, self.rooms[home])
        for item in range(self.weights.size()):
            self.homes[item] = NONE
            for home in range(self.loads.size()):
                if self.domains.is_true(self.literals[item][home]):
                    self.homes[item] = home
                    self.rooms[home] -= self.weights[item]
                    break
            else:
                self.loose.push_back(self.weights[item])
        self.engine.steps += self.weights.size() * self.loads.size() // 8
        self.engine.steps += self.thresholds.size() * (self.loose.size() + self.loads.size()) // 2
        index: int32
        for index in range(2 * self.thresholds.size()):
            self.threshold, self.is_counting = self.thresholds[index >> 1], index & 1
            if not self.is_counting and 2 * self.threshold > self.capacity + 1:
                continue
            excess: int64 = 0
            for size in self.loose:
                excess += self.rounded(size)
            for size in self.rooms:
                excess -= self.rounded(size)
            if excess > 0:
                return self.domains.fail(self.cite(excess))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, excess: int64) -> Reason:
        """An item is left out if the bound still fails with it taken out of its bin."""
        home: int32
        item: int32
        for home in range(self.loads.size()):
            self.domains.because_high(self.loads[home], self.domains.high(self.loads[home]))
        for item in range(self.weights.size()):
            home = self.homes[item]
            if home == NONE:
                continue
            room: int64 = self.rooms[home] + self.weights[item]
            loss: int64 = self.rounded(room) - self.rounded(self.rooms[home])
            loss -= self.rounded(self.weights[item])
            if loss < excess:
                excess -= loss
                self.rooms[home] = room
            else:
                self.domains.because_true(self.literals[item][home])
        return self.domains.reason()
