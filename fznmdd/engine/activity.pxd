cimport cython

from fznmdd.engine.domains cimport Domains
from fznmdd.native cimport int32, vector

cdef struct Taken:
    int32 variable
    int32 level


@cython.final
cdef class Activity:
    cdef Domains domains
    cdef vector[double] scores
    cdef vector[int32] heap, places
    cdef vector[Taken] taken
    cdef double increment
    cdef public double decay
    cdef int32 lowest_level

    cdef void admit_new_variables(self) noexcept
    cdef void insert(self, int32 variable) noexcept
    cdef void sift_up(self, int32 variable, int32 place) noexcept
    cdef void remove_top(self) noexcept
    cdef void bump(self, int32 variable) noexcept
    cdef void age(self) noexcept
    cdef int32 most_active(self) noexcept
