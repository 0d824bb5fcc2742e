cimport cython

from fznmdd.native cimport int32, int64, vector
from fznmdd.dp.store.rule cimport LaneBlock

cdef extern from "<algorithm>" namespace "std" nogil:
    void push_heap[Pointer](Pointer first, Pointer last)
    void pop_heap[Pointer](Pointer first, Pointer last)

cdef struct PointRange:
    int32 first  # its run of `order`
    int32 end
    int32 feature  # the one that varies most, and the value at which to cut it
    int32 cut


@cython.final
cdef class Clustering:
    cdef vector[LaneBlock] features
    cdef int32 stride
    cdef vector[int32] groups
    cdef vector[int32] order
    cdef vector[int64] ranking
    cdef vector[PointRange] clusters

    cdef int32 divide(self, int32 width) noexcept
    cdef void measure(self, int32 number) noexcept
    cdef void split(self, int32 number) noexcept
