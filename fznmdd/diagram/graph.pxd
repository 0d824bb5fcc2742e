cimport cython
from libcpp.vector cimport vector

from fznmdd.native cimport int32, int64, uint32, uint64

cdef extern from *:
    # The ends of a wildcard arc. No value is lower, so `low - 1` never overflows.
    const int64 ANY_LOW "(-INT64_MAX)"
    const int64 ANY_HIGH "INT64_MAX"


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
cdef class Domains:
    cdef int32 layers
    cdef vector[Py_ssize_t] first_range  # layers + 1 entries
    cdef vector[Range] ranges

    cdef int append(self, object ranges, str what) except -1
    cdef int clip(self, int32 layer, Arc arc, vector[Arc]* pieces) except -1


cdef struct Slot:
    uint32 code
    int32 entry


cdef struct Reduced:
    int64 shift  # the cost taken out of the node's arcs, which the arcs into it must add
    int32 node  # -1 for a dead end


cdef struct Waiting:
    Py_ssize_t first
    int32 size
    int32 key
    uint32 code


@cython.final
cdef class ArcLists:
    cdef vector[Arc] arcs
    cdef vector[int32] first_arc
    cdef vector[Slot] slots
    cdef int32 count, indexed, spare_bits

    cdef int clear(self) except -1
    cdef int forget(self) except -1
    cdef int grow(self) except -1
    cdef int32 append(self, Arc* arcs, Py_ssize_t size) except -1
    cdef int32 find(self, Arc* arcs, Py_ssize_t size, uint32 code) except -1
    cdef int32 number(self, Arc* arcs, Py_ssize_t size) except -1


@cython.final
cdef class Reducer:
    cdef Graph graph
    cdef ArcLists nodes
    cdef vector[int32] layer_starts
    cdef vector[Reduced] current, below
    cdef vector[Waiting] waiting
    cdef vector[Arc] waiting_arcs
    cdef Py_ssize_t waiting_size
    cdef bint has_costs
    cdef bint is_tree  # the caller's promise that one arc enters each key, the terminal apart
    cdef vector[char] is_shared  # for each node, whether several keys became it

    cdef int start_layer(self, Py_ssize_t keys) except -1
    cdef void end_path(self, int32 key, bint accepts) noexcept
    cdef int add_node(self, int32 key, Arc* arcs, Py_ssize_t size) except -1
    cdef Py_ssize_t tidy(self, Arc* arcs, Py_ssize_t size) noexcept
    cdef int share_waiting(self) except -1
    cdef Graph finish(self, int32 root, int64 offset)


@cython.final
cdef class Draft:
    cdef int64 limit
    cdef vector[int32] first_node
    cdef vector[int32] first_arc
    cdef vector[Arc] arcs

    cdef int add_arc(self, int64 low, int64 high, int64 cost, int32 target) except -1
    cdef int copy_arcs(self, Graph graph, int32 layer, int32 node, int32 shift) except -1
    cdef int end_node(self) except -1
    cdef int end_layer(self) except -1
    cdef int check_states(self, ArcLists states) except -1
    cdef Graph reduce(self, int64 offset)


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
