# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Beam search over the orders of some items, after Kuroiwa and Beck (2023).

A layer holds the states with the same number of items placed. Of two states with the same key, one
that is no better in its cost or any resource goes. When more than `width` remain, those of the
worst rank go too, and the least bound among them is all that the search has left unproved.

A subclass gives the transition, in `expand`. Ranks are floating point, as they only advise.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.orders.beam import (
    BOUND,
    LAST,
    PARENT,
    UNREACHABLE,
    VISITED,
    nth_element,
)
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int16, int32, int64, lowest_bit, scramble, uint64
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy


class Beam:
    def __init__(self, size: int32, resources: int32, remembers_last: bool) -> None:
        """The key of a state is its visited set, and its last item if it `remembers_last`."""
        self.size = size
        self.words = (size + 63) >> 6
        self.cost = VISITED + self.words
        self.stride = self.cost + 1 + resources
        self.first_key = LAST if remembers_last else VISITED
        self.child.resize(self.stride)
        self.precedences.assign(size * self.words, 0)
        self.path = None  # type: list[int] | None

    def bytes_per_state(self) -> int:
        """A parent, two children with their ranks and slots, and a link in each layer. A vector
        may hold twice what it needs."""
        return 2 * 3 * 8 * self.stride + 96 + 6 * self.size

    def require(self, earlier: int32, later: int32) -> None:
        """In every order, `later` may be placed only once `earlier` has been."""
        self.precedences[later * self.words + (earlier >> 6)] |= bit(earlier)

    def start(self, width: int64, ceiling: int64, first: list[int]) -> None:
        """Begin a search for an objective of at most `ceiling`, from the state in `first`: its
        last item, its cost and its resources."""
        self.release()
        self.width = width
        self.ceiling = ceiling
        self.least_dropped = UNREACHABLE
        self.worst_rank = INFINITY
        self.depth = self.next_parent = 0
        self.path = None
        self.needs = self.precedences
        self.glued.assign(self.size, NONE)
        self.parents.assign(self.stride, 0)
        self.parents[BOUND] = -UNREACHABLE
        self.parents[LAST] = first[0]
        if first[0] != NONE:
            self.parents[VISITED + (first[0] >> 6)] = bit(first[0])
        index: int32
        for index in range(1, len(first)):
            self.parents[self.cost + index - 1] = first[index]
        self.index_children()

    def confine(self, precedences: list[tuple[int, int]], glued: list[tuple[int, int]]) -> None:
        """Keep the search that was just started to a neighbourhood, in which the second of each
        pair comes after the first: at once, if they are `glued`. Its bound holds only there."""
        earlier: int32
        later: int32
        for earlier, later in precedences + glued:
            self.needs[later * self.words + (earlier >> 6)] |= bit(earlier)
        for earlier, later in glued:
            self.glued[earlier] = later

    def advance(self, work: int64) -> bool:
        """Go on for about this much work. True once the search has ended."""
        last_work: int64 = self.work + work
        while not self.parents.empty():
            while self.next_parent * self.stride < self.parents.size():
                if self.work >= last_work:
                    return False
                state: cython.pointer[int64] = self.parents.data() + self.next_parent * self.stride
                if state[BOUND] <= self.ceiling:
                    self.list_choices(state)
                    self.expand(state)
                self.next_parent += 1
            self.descend()
        self.release()
        return True

    def bound(self) -> int:
        """After the end: no order has a smaller objective."""
        return min(self.least_dropped, self.ceiling + 1)

    def is_exact(self) -> bool:
        return bool(self.least_dropped > self.ceiling)

    def release(self) -> None:
        self.parents.clear()
        self.parents.shrink_to_fit()
        self.children.clear()
        self.children.shrink_to_fit()
        self.ranks.clear()
        self.ranks.shrink_to_fit()
        self.sorted_ranks.clear()
        self.sorted_ranks.shrink_to_fit()
        self.slots.clear()
        self.slots.shrink_to_fit()
        self.parent_history.clear()
        self.item_history.clear()

    def expand(self, state: cython.pointer[int64]) -> cython.void:
        """For each of `choices`, `extend` the state and `offer` the child, or else `finish`."""

    def list_choices(self, state: cython.pointer[int64]) -> cython.void:
        self.unvisited.clear()
        self.choices.clear()
        forced: int32 = NONE if state[LAST] == NONE else self.glued[state[LAST]]
        word: int32
        other: int32
        for word in range(self.words):
            absent: uint64 = ~state[VISITED + word]
            while absent:
                item: int32 = 64 * word + lowest_bit(absent)
                if item >= self.size:
                    break
                absent &= absent - 1
                self.unvisited.push_back(item)
                missing: uint64 = forced != NONE and item != forced
                for other in range(self.words):
                    missing |= self.needs[item * self.words + other] & ~state[VISITED + other]
                if not missing:
                    self.choices.push_back(item)
        self.work += 4 + (self.unvisited.size() >> 1)

    def extend(self, state: cython.pointer[int64], item: int32) -> cython.pointer[int64]:
        """The child, with its parent's bound, cost and resources for the caller to update."""
        child: cython.pointer[int64] = self.child.data()
        index: int32
        for index in range(self.stride):
            child[index] = state[index]
        child[PARENT] = self.next_parent
        child[LAST] = item
        child[VISITED + (item >> 6)] |= bit(item)
        return child

    def hash_of(self, state: cython.pointer[int64]) -> uint64:
        mixed: uint64 = 1
        index: int32
        for index in range(self.first_key, self.cost):
            mixed = scramble(mixed + state[index]) + 1
        return mixed

    def has_same_key(
        self, left: cython.pointer[int64], right: cython.pointer[int64]
    ) -> cython.bint:
        index: int32
        for index in range(self.first_key, self.cost):
            if left[index] != right[index]:
                return False
        return True

    def is_dominated(self) -> cython.bint:
        """Whether the layer has a state as good as the child, which saves a costly transition."""
        child: cython.pointer[int64] = self.child.data()
        mask: uint64 = self.slots.size() - 1
        place: uint64 = self.hash_of(child) & mask
        self.work += 4
        while self.slots[place]:
            other: cython.pointer[int64] = self.children.data()
            other += row_in(self.slots[place]) * self.stride
            if self.has_same_key(child, other) and covers(other, child, self.cost, self.stride):
                return True
            place = (place + 1) & mask
        return False

    def offer(self, rank: cython.double) -> cython.void:
        """A slot has the upper half of a state's hash, and its row from 1."""
        child: cython.pointer[int64] = self.child.data()
        if rank >= self.worst_rank:
            self.least_dropped = min(self.least_dropped, child[BOUND])
            return
        self.work += 8
        mixed: uint64 = self.hash_of(child)
        mask: uint64 = self.slots.size() - 1
        place: uint64 = mixed & mask
        row: int64 = NONE
        while self.slots[place]:
            if (self.slots[place] ^ mixed) >> 32 == 0:
                other: cython.pointer[int64] = self.children.data()
                other += row_in(self.slots[place]) * self.stride
                if self.has_same_key(child, other):
                    if row == NONE and covers(other, child, self.cost, self.stride):
                        return
                    if covers(child, other, self.cost, self.stride):
                        other[BOUND] = UNREACHABLE
                        row = row_in(self.slots[place])
            place = (place + 1) & mask
        if row == NONE:
            row = self.ranks.size()
            self.ranks.push_back(rank)
            self.children.resize(self.children.size() + self.stride)
            self.slots[place] = (mixed >> 32 << 32) + row + 1
        self.ranks[row] = rank
        memcpy(self.children.data() + row * self.stride, child, 8 * self.stride)
        if self.ranks.size() >= 2 * self.width:
            self.trim()
            self.index_children()
        elif 2 * self.ranks.size() > self.slots.size():
            self.index_children()

    def index_children(self) -> cython.void:
        count: int64 = 64
        while count < 3 * max(self.ranks.size(), self.parents.size() // self.stride):
            count *= 2
        self.slots.assign(count, 0)
        row: int64
        for row in range(self.ranks.size()):
            mixed: uint64 = self.hash_of(self.children.data() + row * self.stride)
            place: uint64 = mixed & (count - 1)
            while self.slots[place]:
                place = (place + 1) & (count - 1)
            self.slots[place] = (mixed >> 32 << 32) + row + 1
        self.work += 2 * self.ranks.size()

    def trim(self) -> cython.void:
        """Keep at most `width` children: the best of those that can still improve."""
        rows: cython.pointer[int64] = self.children.data()
        row: int64
        self.sorted_ranks.clear()
        for row in range(self.ranks.size()):
            if rows[row * self.stride + BOUND] <= self.ceiling:
                self.sorted_ranks.push_back(self.ranks[row])
        ties: int64 = self.width  # how many of the worst rank may stay
        if self.sorted_ranks.size() > self.width:
            first: cython.pointer[cython.double] = self.sorted_ranks.data()
            nth_element(first, first + self.width, first + self.sorted_ranks.size())
            self.worst_rank = first[self.width]
            for row in range(self.width):
                ties -= first[row] < self.worst_rank
        kept: int64 = 0
        for row in range(self.ranks.size()):
            bound: int64 = rows[row * self.stride + BOUND]
            if bound > self.ceiling:
                continue
            ties -= self.ranks[row] == self.worst_rank
            if self.ranks[row] >= self.worst_rank and (
                self.ranks[row] > self.worst_rank or ties < 0
            ):
                self.least_dropped = min(self.least_dropped, bound)
                continue
            if kept < row:
                memcpy(rows + kept * self.stride, rows + row * self.stride, 8 * self.stride)
                self.ranks[kept] = self.ranks[row]
            kept += 1
        self.work += 2 * self.ranks.size()
        self.ranks.resize(kept)
        self.children.resize(kept * self.stride)

    def descend(self) -> cython.void:
        self.trim()
        self.parent_history.resize(self.depth + 1)
        self.item_history.resize(self.depth + 1)
        self.parent_history[self.depth].resize(self.ranks.size())
        self.item_history[self.depth].resize(self.ranks.size())
        row: int64
        for row in range(self.ranks.size()):
            state: cython.pointer[int64] = self.children.data() + row * self.stride
            self.parent_history[self.depth][row] = state[PARENT]
            self.item_history[self.depth][row] = cython.cast(int16, state[LAST])
        self.parents.swap(self.children)
        self.children.clear()
        self.ranks.clear()
        self.index_children()
        self.worst_rank = INFINITY
        self.next_parent = 0
        self.depth += 1

    def finish(self, state: cython.pointer[int64], value: int64) -> cython.void:
        """The state that is being expanded is a whole order, with this objective."""
        if value > self.ceiling:
            return
        self.value = value
        self.ceiling = value - 1
        self.path = []
        row: int64 = self.next_parent
        depth: int32
        for depth in range(self.depth - 1, -1, -1):
            self.path.append(self.item_history[depth][row])
            row = self.parent_history[depth][row]
        self.path.reverse()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def bit(item: int32) -> uint64:
    return cython.cast(uint64, 1) << (item & 63)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def row_in(slot: uint64) -> int64:
    return cython.cast(int64, slot << 32 >> 32) - 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def covers(
    better: cython.pointer[int64], worse: cython.pointer[int64], first: int32, end: int32
) -> cython.bint:
    index: int32
    for index in range(first, end):
        if better[index] > worse[index]:
            return False
    return True
