from fznmdd.local.insertions cimport Insertions
from fznmdd.local.value_moves cimport ValueMoves
from fznmdd.native cimport int32, int64, vector

cdef struct Group:
    int32 first, size, is_circuit  # its part of `members`, `labels`, `items` and `places`


cdef class ArrangementMoves(ValueMoves):
    cdef public Insertions insertions
    cdef vector[Group] groups
    cdef vector[int32] arranged, members
    cdef vector[int64] labels, items, places
    # The move in hand.
    cdef Group group
    cdef int32 kind, steps_left, moved, position, direction

    cdef bint rearrange(self, int32 node) noexcept
    cdef void slide(self) noexcept
    cdef int32 reinsert(self, double temperature) noexcept
    cdef void trade(self, int32 one, int32 other, bint is_by_value) noexcept
    cdef void publish(self, int32 first, int32 last, bint is_by_value) noexcept
