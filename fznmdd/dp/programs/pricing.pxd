cimport cython

from fznmdd.native cimport int8, int32, int64, vector
from fznmdd.dp.programs.completions cimport Axes
from fznmdd.dp.programs.layout cimport FlatProgram
from fznmdd.dp.programs.priced_program cimport PricedProgram


@cython.final
cdef class PathFinder:
    cdef FlatProgram layout
    cdef PricedProgram priced
    cdef Axes axes
    cdef double table_effort
    cdef vector[int8] is_watched   # by resource
    cdef vector[int32] counted     # the watched resources that the table does not track
    cdef vector[double] multipliers  # of those
    cdef vector[int64] costs, penalised  # by slot
    cdef int64 credit
    cdef vector[int32] path, best_path
    cdef int64 best, bound

    cdef int solve(self, int64 cutoff, int32 widest) except -1
    cdef int64 relax(self) noexcept
    cdef int32 search(self, int64 cutoff, int32 width) except -1
    cdef int32 judge(self) except -1
    cdef bint watch(self, int32 resource) except -1
    cdef void adjust(self, int32* relaxed, int64 lower) noexcept
