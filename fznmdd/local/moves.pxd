cimport cython

from fznmdd.local.arrangement_moves cimport ArrangementMoves
from fznmdd.local.evaluator cimport Evaluator
from fznmdd.native cimport int32, int64, uint64, vector

cdef struct Term:
    int64 weight
    int32 node


cdef class ShapeMoves:
    cdef Evaluator evaluator
    cdef uint64 state

    cdef uint64 below(self, uint64 count) noexcept
    cdef bint start(self) noexcept
    cdef bint extend(self) noexcept
    cdef void finish(self, int32 kept) noexcept


@cython.final
cdef class Moves(ArrangementMoves):
    cdef list shapes
    cdef ShapeMoves shape
    cdef vector[int32] owned, first_term
    cdef vector[Term] terms
    cdef int64 wanted

    cdef bint is_possible(self, int32 kind) noexcept
    cdef int32 simplest_kind(self) noexcept
    cpdef bint start(self, int32 kind) noexcept
    cpdef bint extend(self) noexcept
    cpdef void finish(self, int32 kept) noexcept
    cdef bint reshape(self, int32 node) noexcept
    cdef bint mend(self, int32 row, int32 spared, int32 turn) noexcept
    cdef int32 options(self, int32 row) noexcept
    cdef int32 culprit(self, int32 slot, int32 turn) noexcept
    cdef int32 operand(self, int32 slot, int32 turn) noexcept
    cdef int32 slot_to_change(self, int32 number) noexcept
    cdef int32 load_to_change(self, int32 number) noexcept
