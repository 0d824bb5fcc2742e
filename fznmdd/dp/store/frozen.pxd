from fznmdd.native cimport int32, int64

cdef struct CostedArc:
    int32 literal
    int32 target
    int64 cost

cdef struct Raise:
    int64 run
    int64 old
    int32 node
