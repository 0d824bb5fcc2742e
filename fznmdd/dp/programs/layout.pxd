cimport cython

from fznmdd.native cimport int32, int64, vector

cdef extern from *:
    # The cost of a slot that no path may take, and of a path that does not exist.
    const int64 NO_PATH "(1LL << 62)"

cdef struct SlotArc:
    int32 slot
    int32 target

cdef struct Interval:
    int64 low
    int64 high

cdef struct Meter:
    # A resource.
    vector[int64] weights    # by slot
    vector[Interval] limits  # on the total before each layer, and at the end
    vector[Interval] totals  # by node, once measured: those that a path through it may have there


@cython.final
cdef class FlatProgram:
    cdef int32 layers, nodes, slots
    cdef int32 most_arcs  # of one node
    cdef vector[int32] first_node, first_arc, first_slot
    cdef vector[SlotArc] arcs
    cdef vector[Meter] meters

    cdef void measure(self, int32 resource) noexcept
    cdef int64 total(self, int32 resource, int32* path) noexcept
    cdef bint holds(self, int32 resource, int32* path) noexcept


cdef inline void widen(Interval* interval, int64 low, int64 high) noexcept:
    if low <= high:
        interval.low = min(interval.low, low)
        interval.high = max(interval.high, high)
