cimport cython

from fznmdd.diagram.graph cimport Graph
from fznmdd.native cimport int32, int64, vector

cdef struct LooseArc:
    int32 source
    int32 target
    int64 value
    int64 cost


cdef inline bint earlier_source(const LooseArc& first, const LooseArc& second) noexcept nogil:
    return first.source < second.source


@cython.final
cdef class Unreduced:
    cdef vector[vector[LooseArc]] arcs
    cdef vector[int32] widths
    cdef int64 arc_count

    cdef int32 add_node(self, int32 layer) noexcept
    cdef void add_arc(self, int32 layer, LooseArc arc) noexcept
    cdef Graph reduce(self)
