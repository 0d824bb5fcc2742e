cimport cython

from fznmdd.native cimport int32, int64, vector
from fznmdd.dp.programs.completions cimport Completions
from fznmdd.dp.programs.layout cimport FlatProgram
from fznmdd.dp.programs.tuples cimport Tuples
from fznmdd.dp.programs.unreduced cimport Unreduced

cdef struct Prefix:
    int64 estimate  # its cost, and the least cost of a completion
    int64 cost
    int32 parent
    int32 arc


cdef inline bint more_promising(const Prefix& first, const Prefix& second) noexcept nogil:
    if first.estimate != second.estimate:
        return first.estimate < second.estimate
    return first.parent < second.parent if first.parent != second.parent else first.arc < second.arc


@cython.final
cdef class Beam:
    cdef Completions table
    cdef FlatProgram layout
    cdef vector[int32] resources  # that a state has besides the table's
    cdef vector[Prefix] prefixes, candidates
    cdef vector[int64] state
    cdef Tuples states, next_states
    cdef int32 first  # the place in `prefixes` of the current layer's first
    cdef int64 dropped  # no path through a dropped prefix costs less
    cdef Unreduced record
    cdef int64 most_arcs
    cdef int64* recorded_values
    cdef int64* recorded_costs

    cdef int32 run(self, int64* costs, int64 cutoff, int32 width) noexcept
    cdef void extend(self, int32 layer, int64* costs, int64 cutoff, int64 most) noexcept
    cdef void select(self, int32 layer, int32 width) noexcept
    cdef void trace(self, int32 place, int32* path) noexcept
