from fznmdd.native cimport int32, int64

cdef struct CoreArc:
    int32 slot  # its place among the core's own slots
    int32 target

cdef struct Weight:
    int32 link
    int64 amount
