from fznmdd.native cimport int32

cdef struct Step:
    int32 edge
    int32 node
