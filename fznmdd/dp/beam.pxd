cimport cython

from fznmdd.dp.frontier cimport Frontier
from fznmdd.dp.program cimport Program
from fznmdd.native cimport int32, int64, vector

cdef struct Origin:
    int32 parent
    int32 label


@cython.final
cdef class Beam:
    cdef Program program
    cdef readonly Frontier frontier
    cdef vector[vector[Origin]] history  # by layer and row
    cdef int32 next_parent
    cdef readonly int32 peak_width  # of any layer so far

    cpdef void start(self, Program program, int64 width, int64 ceiling)
    cpdef bint advance(self, int64 work)
    cdef void descend(self) noexcept
    cdef void trace(self, int32 layer, int32 row, int32* labels) noexcept
