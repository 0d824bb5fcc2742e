cimport cython

from fznmdd.local.evaluator cimport Evaluator
from fznmdd.local.insertions cimport Insertions
from fznmdd.native cimport int32, int64, scramble, uint64, vector

cdef enum:
    # The moves of a free input.
    CHANGE, EXCHANGE, CHAIN
    # The moves of an arrangement. Those "by value" treat the values as the places.
    SWAP, INSERT, SLIDE, REVERSE, INSERT_BY_VALUE, SLIDE_BY_VALUE, REVERSE_BY_VALUE
    REINSERT  # some moves of insertions.py
    MEND  # a move of any input that a broken row depends on
    SHAPED  # a move of a ShapeMoves
    MOVE_KINDS

cdef struct Input:
    int32 first_value, value_count  # in `domains`; with no values, it takes its whole range
    int32 group, place  # its arrangement and its place there, or OWNED and its shape, or -1
    int32 first_peer, peer_count  # in `peers`: the free inputs like it

cdef struct Group:
    int32 first, size, is_circuit  # its part of `members`, `labels`, `items` and `places`

cdef struct Term:
    int64 weight
    int32 node


cdef inline uint64 draw_below(uint64* state, uint64 count) noexcept:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64 drawn = scramble(state[0])
    return drawn % count if count >> 32 else (drawn >> 32) * count >> 32


cdef class ShapeMoves:
    cdef Evaluator evaluator
    cdef uint64 state

    cdef uint64 below(self, uint64 count) noexcept
    cdef bint start(self) noexcept
    cdef bint extend(self) noexcept
    cdef void finish(self, int32 kept) noexcept


@cython.final
cdef class Moves:
    cdef Evaluator evaluator
    cdef public Insertions insertions
    cdef vector[double] noise
    cdef list shapes
    cdef ShapeMoves shape
    cdef vector[Input] inputs
    cdef vector[Group] groups
    cdef vector[int32] free, arranged, owned, peers, members, first_term
    cdef vector[int64] domains, labels, items, places, lows, highs
    cdef vector[Term] terms
    cdef uint64 state
    cdef int32 kind, steps_left, moved, position, direction
    cdef int64 wanted
    cdef Group group

    cdef inline uint64 below(self, uint64 count) noexcept
    cdef inline double* some_noise(self) noexcept
    cdef int32 reinsert(self, double temperature) noexcept
    cdef int64 any_size(self, int64 most) noexcept
    cdef bint is_possible(self, int32 kind) noexcept
    cdef int32 simplest_kind(self) noexcept
    cpdef bint start(self, int32 kind) noexcept
    cpdef bint extend(self) noexcept
    cpdef void finish(self, int32 kept) noexcept
    cdef bint reshape(self, int32 node) noexcept
    cdef bint change(self, int32 node, int64 wanted) noexcept
    cdef bint exchange(self, int32 node) noexcept
    cdef bint rearrange(self, int32 node) noexcept
    cdef bint mend(self, int32 row, int32 spared, int32 turn) noexcept
    cdef int32 options(self, int32 row) noexcept
    cdef int32 culprit(self, int32 slot, int32 turn) noexcept
    cdef int32 operand(self, int32 slot, int32 turn) noexcept
    cdef int32 slot_to_change(self, int32 number) noexcept
    cdef int32 load_to_change(self, int32 number) noexcept
    cdef void trade(self, int32 one, int32 other, bint is_by_value) noexcept
    cdef void publish(self, int32 first, int32 last, bint is_by_value) noexcept
