from fznmdd.native cimport int32, int64, vector


cdef class Prices:
    cdef vector[int64] multipliers
    cdef readonly dict feature_charges
    cdef readonly int64 cutoff

    cpdef int64 charge(self, int32 link, int64 weight) noexcept
