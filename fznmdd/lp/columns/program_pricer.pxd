from fznmdd.native cimport int32, int64

cdef struct Entry:
    int32 slot
    int32 link
    int64 weight
