cimport cython

from fznmdd.engine.atoms cimport View
from fznmdd.engine.domains cimport Domains
from fznmdd.native cimport int8, int32, int64, vector


@cython.final
cdef class Literals:
    cdef Domains domains
    cdef vector[int32] released

    cdef int32 threshold_place(self, int32 side, int64 value) noexcept
    cdef int32 find_threshold(self, int32 side, int64 bound) noexcept
    cdef int32 for_atom(self, int32 side, int64 bound) noexcept
    cdef int32 at_least(self, View view, int64 value) noexcept
    cdef int32 equals(self, View view, int64 value) noexcept
    cdef int32 new_value(self, int32 side, int64 value) noexcept
    cdef void encode(self, View view) noexcept
    cdef bint exclude(self, View view, int64 low, int64 high) noexcept
    cdef void release_thresholds(self, int8* is_used) noexcept
