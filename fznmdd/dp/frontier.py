# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The two layers on which a beam search is working: the parents, and the children offered so far.

Of two children with the same key, one goes if the other is no higher in any resource. When twice
the width has gathered, and again at the end of the layer, only the `width` of lowest rank stay,
and among equal ranks the earliest. The least bound of all that were dropped for lack of room is
remembered, since it is all that the search leaves unproved.
"""

import cython
from cython.cimports.fznmdd.dp.frontier import (
    DOMINATED,
    HEADER_WORDS,
    State,
    StatePointer,
    has_lower_bound,
    nth_element,
    words_of,
)
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, prefetch, scramble, sort_by, uint64, vector
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy

# Offered children wait until there are so many, so that the cache misses of their lookups overlap.
MOST_PENDING = cython.declare(int32, 64)
HASH_FACTOR = cython.declare(uint64, 0x2545F4914F6CDD1D)


class Frontier:
    """A program calls `begin_child`, fills the words, and calls `offer`. The rest is the beam's."""

    def __init__(self) -> None:
        self.most_work = 2**62

    def reset(self, width: int64, ceiling: int64) -> cython.void:
        """Start above the first layer, whose state is offered like any child."""
        self.width, self.ceiling = width, ceiling
        self.least_dropped = DOMINATED
        self.worst_rank = INFINITY
        self.layer = self.best_layer = NONE
        self.parent_count = self.child_count = self.pending_count = 0
        self.is_in_order = True
        self.pending.resize(MOST_PENDING * self.stride)
        self.index_children()

    def offer(self, bound: int64, rank: cython.double) -> cython.void:
        if bound > self.ceiling:
            return
        if rank >= self.worst_rank:
            self.drop(bound)
            return
        child: StatePointer = self.pending_child(self.pending_count)
        child.bound, child.rank, child.code = bound, rank, hash_of(self, child)
        prefetch(bucket_of(self, child))
        self.pending_count += 1
        if self.pending_count == MOST_PENDING:
            self.flush()

    def is_dominated(self) -> cython.bint:
        """Whether the layer already has a state as good as the child that was begun. A program
        with a costly transition can ask this first, with optimistic resources."""
        child: StatePointer = self.pending_child(self.pending_count)
        child.code = hash_of(self, child)
        self.work += 4
        row: int32 = bucket_of(self, child)[0]
        while row != NONE:
            other: StatePointer = self.child(row)
            if has_same_key(self, other, child) and uses_no_more(self, other, child):
                return True
            row = other.next
        return False

    def finish(self, parent: int32, cost: int64) -> cython.void:
        """A whole path ends at this parent. From now on only cheaper ones are wanted."""
        if cost <= self.ceiling:
            self.best_layer, self.best_row, self.best_cost = self.layer, parent, cost
            self.ceiling = cost - 1

    def words(self, parent: int32) -> list[int]:
        """A parent's state, for a program in plain Python."""
        words: cython.pointer[int64] = words_of(self.parent(parent))
        return [words[index] for index in range(self.stride - HEADER_WORDS)]

    def offer_words(
        self, parent: int32, label: int32, words: list[int], bound: int64, rank: float
    ) -> None:
        """`begin_child` and `offer`, for a program in plain Python."""
        child: cython.pointer[int64] = self.begin_child(parent, label)
        for index in range(self.stride - HEADER_WORDS):
            child[index] = words[index]
        self.offer(bound, rank)

    def flush(self) -> int32:
        """Put the pending children in the layer. Returns the row that stands for the last of them,
        or NONE. A row keeps its number for as long as the layer is within its width."""
        row: int32 = NONE
        index: int32
        for index in range(self.pending_count):
            row = bucket_of(self, self.pending_child(index))[0]
            if row != NONE:
                prefetch(self.child(row))
        for index in range(self.pending_count):
            if self.child_count >= 2 * self.width:
                self.select()
                self.move_kept(self.children.data())
                self.child_count = self.kept.size()
                self.index_children()
            elif 2 * self.child_count > self.buckets.size():
                self.index_children()
            row = self.insert(self.pending_child(index))
        self.pending_count = 0
        return row

    def insert(self, child: cython.pointer[State]) -> int32:
        """The child takes the row of the first state that it dominates, or else a new one."""
        if child.rank >= self.worst_rank or self.work > self.most_work:
            self.drop(child.bound)
            return NONE
        self.work += 6
        row: int32 = NONE
        link: cython.pointer[int32] = bucket_of(self, child)
        while link[0] != NONE:
            other: StatePointer = self.child(link[0])
            if has_same_key(self, other, child):
                self.work += 1
                if row == NONE and uses_no_more(self, other, child):
                    return link[0]
                if uses_no_more(self, child, other):
                    self.is_in_order = False
                    other.bound = DOMINATED
                    row = link[0] if row == NONE else row
                    link[0] = other.next
                    continue
            link = cython.address(other.next)
        child.next = NONE
        link[0] = self.child_count if row == NONE else row
        if row == NONE:
            row = self.child_count
            self.child_count += 1
            end: int64 = cython.cast(int64, self.child_count) * self.stride
            if self.children.size() < end:
                self.children.resize(max(end, min(end + 8192, self.children.capacity())))
        memcpy(self.child(row), child, 8 * self.stride)
        return row

    def index_children(self) -> cython.void:
        size: int64 = 16
        while size < 4 * min(self.width, max(self.child_count, self.parent_count)):
            size *= 2
        self.buckets.assign(size, NONE)
        row: int32
        for row in range(self.child_count - 1, -1, -1):
            child: StatePointer = self.child(row)
            if child.bound != DOMINATED:
                child.next = bucket_of(self, child)[0]
                bucket_of(self, child)[0] = row
        self.work += 2 * self.child_count

    def select(self) -> cython.void:
        """List in `kept` at most `width` children: the best of those within the ceiling."""
        self.ranks.clear()
        self.kept.clear()
        self.kept.reserve(min(self.width, self.child_count))
        row: int32
        if self.child_count > self.width:
            self.ranks.reserve(self.child_count)
            for row in range(self.child_count):
                if self.child(row).bound <= self.ceiling:
                    self.ranks.push_back(self.child(row).rank)
        ties: int64 = self.width  # how many of the worst rank may stay
        if self.ranks.size() > self.width:
            ranks: cython.pointer[cython.double] = self.ranks.data()
            nth_element(ranks, ranks + self.width, ranks + self.ranks.size())
            self.worst_rank = ranks[self.width]
            for row in range(self.width):
                ties -= ranks[row] < self.worst_rank
        for row in range(self.child_count):
            child: StatePointer = self.child(row)
            if child.bound <= self.ceiling:
                ties -= child.rank == self.worst_rank
                if child.rank < self.worst_rank or (child.rank == self.worst_rank and ties >= 0):
                    self.kept.push_back(child)
                else:
                    self.drop(child.bound)
        self.work += 2 * self.child_count

    def move_kept(self, rows: cython.pointer[int64]) -> cython.void:
        index: int64
        for index in range(self.kept.size()):
            row: StatePointer = cython.cast(StatePointer, rows + index * self.stride)
            if row != self.kept[index]:
                memcpy(row, self.kept[index], 8 * self.stride)

    def descend(self, is_best_first: cython.bint) -> cython.void:
        """Make the best children the parents."""
        self.select()
        self.parent_count = self.kept.size()
        if is_best_first:
            sort_by(self.kept.data(), self.kept.data() + self.parent_count, has_lower_bound)
        size: int64 = self.kept.size() * self.stride
        reserve_afresh(cython.address(self.parents), size)
        self.parents.resize(max(size, self.parents.size()))
        self.move_kept(self.parents.data())
        size = min(2 * self.width, self.kept.size() * self.most_labels) * self.stride
        reserve_afresh(cython.address(self.children), size)
        self.child_count = 0
        self.index_children()
        self.worst_rank = INFINITY
        self.layer += 1

    def size_in_bytes(self) -> int:
        rows = self.parents.capacity() + self.children.capacity()
        words = rows + self.ranks.capacity() + self.kept.capacity()
        return 8 * words + 4 * self.buckets.capacity()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def reserve_afresh(rows: cython.pointer[vector[int64]], size: int64) -> cython.void:
    """Rows that are no longer needed go first, so that growing never holds two copies."""
    if rows.capacity() < size:
        rows.clear()
        rows.shrink_to_fit()
        rows.reserve(size)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def hash_of(frontier: Frontier, state: StatePointer) -> int32:
    code: uint64 = state.label * HASH_FACTOR if frontier.remembers_label else 0
    index: int32
    for index in range(frontier.key_words):
        code = (code + words_of(state)[index]) * HASH_FACTOR
        code ^= code >> 29
    return scramble(code) >> 33


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def bucket_of(frontier: Frontier, state: StatePointer) -> cython.pointer[int32]:
    return frontier.buckets.data() + (state.code & (frontier.buckets.size() - 1))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_same_key(frontier: Frontier, left: StatePointer, right: StatePointer) -> cython.bint:
    if left.code != right.code or (frontier.remembers_label and left.label != right.label):
        return False
    index: int32
    for index in range(frontier.key_words):
        if words_of(left)[index] != words_of(right)[index]:
            return False
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def uses_no_more(frontier: Frontier, left: StatePointer, right: StatePointer) -> cython.bint:
    index: int32
    for index in range(frontier.key_words, frontier.compared_words):
        if words_of(left)[index] > words_of(right)[index]:
            return False
    return True
