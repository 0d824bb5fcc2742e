from fznmdd.native cimport int32, int64

cdef struct Move:
    int32 target
    int64 cost
