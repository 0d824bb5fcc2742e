from fznmdd.dp.beam cimport Beam
from fznmdd.dp.frontier cimport Frontier
from fznmdd.dp.program cimport Program
from fznmdd.dp.programs.completions cimport Completions
from fznmdd.dp.programs.layout cimport FlatProgram
from fznmdd.dp.programs.unreduced cimport Unreduced
from fznmdd.native cimport int32, int64, vector


cdef class PricedProgram(Program):
    cdef Beam beam
    cdef Completions table
    cdef FlatProgram layout
    cdef vector[int32] resources  # that a state has besides the table's
    cdef int64* costs
    cdef int64 candidates, most_candidates  # in the layer that is being made
    cdef Unreduced record
    cdef int64 most_arcs
    cdef int64* recorded_values
    cdef int64* recorded_costs

    cdef int32 run(self, int64* costs, int64 cutoff, int32 width) except -1
    cpdef void start(self, Frontier frontier)
    cpdef void expand(self, Frontier frontier, int32 layer, int32 first, int32 end)
    cdef void expand_state(self, Frontier frontier, int32 layer, int32 parent) noexcept
    cdef void record_arc(self, int32 layer, int32 source, int32 target, int32 slot) noexcept

    cdef inline int64 dropped(self) noexcept:
        # No path that the last run left unexplored costs less. At least NO_PATH if it left none.
        return self.beam.frontier.least_dropped

    cdef inline int64 cost_of(self, int32 place) noexcept:
        return self.beam.frontier.parent(place).bound

    cdef inline void trace(self, int32 place, int32* path) noexcept:
        self.beam.trace(self.layers, place, path)
