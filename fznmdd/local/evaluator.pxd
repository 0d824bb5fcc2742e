cimport cython

from fznmdd.native cimport int8, int32, int64, uint32, uint64, vector

cdef enum:  # as in graph.py
    INPUT, SUM, TABLE, AT_MOST, ZERO, ABSOLUTE, MAXIMUM, TIMES, DIVIDE, REMAINDER, POWER
    CELL, SELECT, LOAD, BUCKET, AUTOMATON, CIRCUIT, UNREACHED, JOIN

cdef struct Node:
    int64 price  # its weight in the objective
    int32 kind
    int32 slot, arity  # where the values of its forms are in `sums`. Any state follows them
    int32 data, size  # its part of `tables`
    int32 first_edge, first_check, first_pair  # each list ends where the next node's begins

cdef struct Edge:
    # A term of a form, seen from its node. In a check, the target is a row and there is no slot.
    int64 weight
    int32 target, slot

cdef struct Pair:
    # A term of the objective: `weight * tables[base + step * value + other_step * values[other]]`.
    int64 weight
    uint32 base, step, other_step, other

cdef struct Row:
    int64 value, low, high
    double weight
    int32 place  # in `broken`, or -1
    int8 is_excluded, has_broken

cdef struct Change:
    int64* address
    int64 old

cdef struct Mark:
    int64 changes, cost
    double penalty


cdef inline int64 violation(Row* row, int64 value) noexcept:
    if row.is_excluded:
        return value == row.low
    return max(max(value - row.high, row.low - value), 0)


@cython.final
cdef class Evaluator:
    cdef vector[Node] nodes
    cdef vector[Edge] edges, checks
    cdef vector[Pair] pairs
    cdef vector[Row] rows
    cdef vector[int64] values, sums, tables, scratch
    cdef vector[uint64] stale, stale_words
    cdef vector[Change] trail
    cdef vector[int32] broken
    cdef int64 changes
    cdef int32 worsened
    cdef readonly int64 cost, ticks
    cdef readonly double penalty

    cdef inline void reserve(self, int64 count) noexcept
    cdef inline void write(self, int64* address, int64 value) noexcept
    cdef inline void touch(self, int32 number) noexcept
    cpdef void assign(self, int32 number, int64 value) noexcept
    cdef inline void spread(self, int32 number, int64 value) noexcept
    cdef void check_rows(self, Node* node, int64 change) noexcept
    cdef void price_pairs(self, Node* node, uint32 old, uint32 new) noexcept
    cpdef void propagate(self) noexcept
    cdef inline int64 compute(self, int32 number) noexcept
    cdef int64 compute_rare(self, int32 number) noexcept
    cdef int64 select(self, int32 number) noexcept
    cdef void pour(self, Node* node, int64 first, int64 length, int64 height) noexcept
    cpdef Mark mark(self) noexcept
    cpdef void undo(self, Mark mark) noexcept
    cpdef void commit(self) noexcept
    cdef inline void note(self, int32 number) noexcept
