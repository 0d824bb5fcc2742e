cimport cython

from fznmdd.native cimport int32, int64, uint64, vector

cdef struct Arc:
    int32 source, target


@cython.final
cdef class Insertions:
    cdef int32 count, width, sink, valid_heads, valid_tails
    cdef vector[Arc] arcs
    cdef vector[int32] first_arc, first_born, born, lengths, heads, tails, scratch, order
    cdef readonly int64 ticks, cost, least
    cdef int64 uphill, climbed, travelled

    cdef void adopt(self, int64* items) noexcept
    cdef void forward(self, int32 layer, int32 item, int32* before, int32* after) noexcept
    cdef void backward(self, int32 layer, int32 item, int32* after, int32* before) noexcept
    cdef int32 across(self, int32* head, int32* tail) noexcept
    cdef bint reinsert(self, int32 place, double temperature, double* noise) noexcept
    cdef void move(self, int32 place, int32 target) noexcept
