cimport cython
from libcpp.vector cimport vector

from fznmdd.diagram.graph cimport Arc, Graph
from fznmdd.native cimport int32, int64, uint32


cdef struct HashSlot:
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
    cdef vector[HashSlot] slots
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


cdef int64 measure_heights(Graph graph, vector[int64]* result) except -1
