cimport cython

from fznmdd.diagram.graph cimport Graph
from fznmdd.native cimport int8, int32, int64, vector

cdef extern from *:
    # The distance of a node without a path. Two of them and a cost still fit in 64 bits.
    const int64 FAR "(INT64_C(1) << 61)"

cdef enum:
    # The directions in which a node looks.
    UP = 0
    DOWN = 1

cdef struct ArcLink:
    # An arc as one of its members sees it. A node sees its label, then the slot of its other node
    # that looks the same way. A label sees its source looking up, then its target looking down.
    int32 first
    int32 second
    int64 cost


@cython.final
cdef class Layout:
    cdef readonly int32 layers, members
    cdef readonly int64 arcs
    cdef readonly double paths
    cdef readonly bint is_deterministic
    cdef readonly list labels
    cdef vector[int32] first_member  # by group, and one more
    cdef vector[int32] group_of      # by member
    cdef vector[int32] wildcards     # by layer: a member, or NONE
    cdef vector[int32] first_link    # by slot, and one more
    cdef vector[ArcLink] links
    cdef vector[int64] distances     # by slot: scratch space for minimal reasons
    cdef vector[int8] flags          # by member: scratch space, all zero between uses

    cdef int cut_layer(self, Graph graph, int32 layer, vector[int32]* spans) except -1
    cdef void link_arcs(self, Graph graph, int32* spans, int64* heights, bint is_filling) noexcept
    cdef void count_paths(self) noexcept
