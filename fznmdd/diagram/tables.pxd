from fznmdd.diagram.graph cimport Graph
from fznmdd.native cimport int32, int64, uint64

cdef extern from *:
    int leading_zeros "__builtin_clzll"(uint64) noexcept nogil


# A cell is stored as its distance from its column's least value, in some bits of one word.
cdef struct PackedColumn:
    int64 least
    uint64 mask
    int32 word
    int32 shift


cdef struct SortEntry:
    uint64 key
    int32 row


# Entries that agree on the words before `word`, and have that word as their keys.
cdef struct RowRun:
    int32 first
    int32 end
    int32 word


cdef Graph reduce_table(int64* cells, Py_ssize_t size, int32 columns)
