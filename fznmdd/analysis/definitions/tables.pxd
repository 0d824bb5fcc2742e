cimport cython

from fznmdd.analysis.definitions.operations cimport Operation
from fznmdd.native cimport int32, int64

cdef struct Frame:
    # One place, or two neighbours: a row for each label of the first, a column for each of the last.
    int32 first, last, rows, columns


@cython.final
@cython.no_gc
cdef class Table:
    cdef readonly int32 first, last, rows, columns
    cdef readonly int64 low, high
    cdef readonly bytes cells

    cdef Table moved(self, int32 places)
    cdef void expand(self, Frame frame, int64* cells) noexcept


cdef Table make_table(Frame frame, int64* cells)
cdef Table compute(Operation operation, list[Table] operands, Frame frame)
