cimport cython

from fznmdd.dp.routes.labels cimport Labelling, LabelShelves, PathLabel
from fznmdd.native cimport int32, int64, uint64, vector

cdef struct ListedPath:
    PathLabel label
    int64 true_cost
    uint64 code  # the hash of its set of stops
    int32 next   # in its bucket


@cython.final
cdef class RouteListing:
    cdef Labelling forward
    cdef LabelShelves guide
    cdef object cost_table
    cdef int64* costs
    cdef int64 cutoff
    cdef bint keeps_cheapest
    cdef int32 words, expanded
    cdef vector[ListedPath] paths
    cdef vector[uint64] sets, stops
    cdef vector[int32] buckets, ends
    cdef readonly int64 work

    cdef void expand(self, int32 parent) noexcept
    cdef void insert(self, ListedPath* path) noexcept
    cdef bint is_preferred(self, ListedPath* path, ListedPath* other) noexcept
    cdef bint has_stops(self, int32 place) noexcept
    cdef int32 bucket(self, ListedPath* path) noexcept
    cdef void rehash(self) noexcept
