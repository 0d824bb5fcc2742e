cimport cython

from fznmdd.native cimport int32, int64, uint64, vector


@cython.final
cdef class Tuples:
    cdef vector[int64] cells
    cdef vector[int64] starts
    cdef vector[uint64] codes
    cdef vector[int32] table
    cdef int32 count

    cdef void clear(self) noexcept
    cdef int32 number(self, int64* values, int32 size) noexcept
    cdef void grow(self) noexcept

    cdef inline int64* values(self, int32 number) noexcept:
        return self.cells.data() + self.starts[number]

    cdef inline int64 size_in_bytes(self) noexcept:
        return 16 * self.cells.size() + 48 * <int64>self.count
