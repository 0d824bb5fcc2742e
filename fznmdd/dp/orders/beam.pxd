from fznmdd.native cimport int16, int32, int64, uint64, vector

cdef extern from "<algorithm>" namespace "std" nogil:
    void nth_element[Pointer](Pointer first, Pointer nth, Pointer last)

cdef extern from *:
    # More than any objective, and far enough inside 64 bits that two can be added.
    const int64 UNREACHABLE "(1LL << 60)"

cdef enum:
    # A state is a row of words: these, the visited set, its cost, and then its resources.
    BOUND = 0   # no completion has a smaller objective
    PARENT = 1
    LAST = 2    # the item that was placed last
    VISITED = 3


cdef class Beam:
    cdef readonly int32 size, depth
    cdef int32 words, cost, stride, first_key
    cdef vector[int64] parents, children, child
    cdef vector[double] ranks, sorted_ranks
    cdef vector[uint64] slots
    cdef vector[vector[int32]] parent_history
    cdef vector[vector[int16]] item_history
    cdef vector[uint64] precedences, needs
    cdef vector[int32] glued, unvisited, choices
    cdef int64 width, next_parent, least_dropped
    cdef double worst_rank
    cdef public int64 ceiling
    cdef readonly int64 work, value
    cdef readonly object path

    cdef void expand(self, int64* state) except *
    cdef void list_choices(self, int64* state) noexcept
    cdef int64* extend(self, int64* state, int32 item) noexcept
    cdef uint64 hash_of(self, int64* state) noexcept
    cdef bint has_same_key(self, int64* left, int64* right) noexcept
    cdef bint is_dominated(self) noexcept
    cdef void offer(self, double rank) noexcept
    cdef void index_children(self) noexcept
    cdef void trim(self) noexcept
    cdef void descend(self) noexcept
    cdef void finish(self, int64* state, int64 value) except *

    cdef inline bint has_visited(self, int64* state, int32 item) noexcept:
        return (state[VISITED + (item >> 6)] >> (item & 63)) & 1


cdef inline int64* integers_at(size_t address) noexcept:
    return <int64*> address
