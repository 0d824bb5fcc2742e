from fznmdd.native cimport int32

cdef struct EdgeEnd:
    int32 edge
    int32 node
