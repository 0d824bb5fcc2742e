from fznmdd.native cimport int32, int64

cdef extern from "<algorithm>" namespace "std" nogil:
    # Each takes first, last and a comparison: see `sort_by` in native.pxd.
    void push_heap "std::push_heap"(...)
    void pop_heap "std::pop_heap"(...)

cdef struct Step:
    int32 edge
    int32 place  # of the node that it leads to

cdef struct Reached:
    int64 distance
    int32 place


cdef inline bint is_farther(const Reached& left, const Reached& right) noexcept nogil:
    return left.distance > right.distance
