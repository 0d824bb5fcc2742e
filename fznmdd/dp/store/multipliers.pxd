from fznmdd.native cimport int32

cdef struct Edge:
    # A slot is one value of one layer of one diagram.
    int32 source
    int32 target
    int32 slot
    double cost

cdef struct Weight:
    int32 slot
    int32 link
    double weight

cdef struct Path:
    int32 root
    int32 terminal
    double copies
