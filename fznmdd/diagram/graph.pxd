cimport cython
from libcpp.vector cimport vector

from fznmdd.native cimport int32, int64

cdef extern from *:
    # The ends of a wildcard arc. No value is lower, so `low - 1` never overflows.
    const int64 ANY_LOW "(-INT64_MAX)"
    const int64 ANY_HIGH "INT64_MAX"


cdef enum:
    # Nodes and arcs are numbered in 32 bits.
    MOST_ARCS = 1_000_000_000


cdef struct Arc:
    int64 low  # the arc carries the values low..high
    int64 high
    int64 cost
    int32 target


cdef struct Range:
    int64 low
    int64 high


@cython.final
cdef class Graph:
    cdef readonly int32 layers
    cdef readonly int64 offset  # added to every path's cost, and so the cost of the cheapest
    cdef readonly int64 highest_cost  # of a whole path, with the offset
    cdef readonly bint is_deterministic  # no two arcs out of a node share a value
    cdef vector[int32] first_node  # layers + 2 entries; the root is 0 and the terminal is last
    cdef vector[int32] first_arc  # nodes + 1 entries; a node's arcs are sorted by low
    cdef vector[Arc] arcs


@cython.final
cdef class LayerValues:
    cdef int32 layers
    cdef vector[Py_ssize_t] first_range  # layers + 1 entries
    cdef vector[Range] ranges

    cdef int append(self, object ranges, str what) except -1
    cdef int clip(self, int32 layer, Arc arc, vector[Arc]* pieces) except -1


cdef bint same_arcs(Arc* first, Arc* second, Py_ssize_t size) noexcept
cdef int refuse_size(int64 limit) except -1
cdef int64 to_limit(object limit) except -1
cdef int64 to_integer(object value, str what) except? -1
cdef int32 to_count(object value, str what) except -1
cdef int64 add_costs(int64 first, int64 second) except? -1


cdef inline Arc make_arc(int64 low, int64 high, int64 cost, int32 target) noexcept nogil:
    cdef Arc arc
    arc.low = low
    arc.high = high
    arc.cost = cost
    arc.target = target
    return arc


cdef inline bint lower_values(const Arc& first, const Arc& second) noexcept nogil:
    if first.low != second.low:
        return first.low < second.low
    if first.target != second.target:
        return first.target < second.target
    return first.cost < second.cost


cdef inline bint lower_target(const Arc& first, const Arc& second) noexcept nogil:
    if first.target != second.target:
        return first.target < second.target
    if first.cost != second.cost:
        return first.cost < second.cost
    return first.low < second.low
