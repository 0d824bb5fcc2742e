cimport cython

from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int8, int16, int32, int64, uint64, vector
from fznmdd.dp.store.clustering cimport Clustering
from fznmdd.dp.store.rule cimport LabelledArc, Span, Step

cdef struct Node:
    int32 first_arc
    int32 end_arc
    int32 origin    # the node of the guide that it was split from
    int16 previous  # as for an arc
    int8 is_merged

cdef struct NodesAndArcs:
    vector[Node] nodes
    vector[LabelledArc] arcs
    vector[int32] first_node  # by layer
    vector[int32] first_arc
    vector[int32] end_arc


@cython.final
cdef class Relaxation:
    cdef readonly Engine engine
    cdef Domains domains
    cdef readonly list rules
    cdef list splitting  # the rules whose states tell nodes apart
    cdef readonly int32 layers
    cdef vector[int32] first_label, literals
    cdef vector[int8] is_supported
    cdef bint needs_previous
    cdef readonly int32 effort
    cdef public int32 most_width
    cdef readonly int64 bytes_per_width
    cdef NodesAndArcs diagram, guide
    cdef Span span
    cdef int32 failed_layer, layers_read
    cdef int64 peak_width, removed_arcs
    cdef bint was_cramped
    cdef Clustering clustering
    cdef vector[uint64] codes
    cdef vector[int32] table, distinct, kinds

    cdef void begin(self, Span span) noexcept
    cdef void lay_out_domains(self) noexcept
    cdef bint first_round(self) noexcept
    cdef bint refine(self, int32 width, int32 horizon) noexcept
    cdef bint descend(self, int32 first, int32 width, int32 horizon) noexcept
    cdef Step expand(self, int32 layer) noexcept
    cdef void transition(self, Step step) noexcept
    cdef int32 find_distinct(self, Step step, bint by_state) noexcept
    cdef int32 cluster(self, Step step, int32 width) noexcept
    cdef void make_nodes(self, Step step, int32 count) noexcept
    cdef bint ascend(self) noexcept
    cdef int32 keep_live_arcs(self, Step step) noexcept

    cdef inline int32 labels(self, int32 layer) noexcept:
        return self.first_label[layer + 1] - self.first_label[layer]

    cdef inline int32 literal(self, int32 layer, int32 label) noexcept:
        return self.literals[self.first_label[layer] + label]
