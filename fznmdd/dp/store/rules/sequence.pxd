from fznmdd.native cimport int32, uint64

cdef struct Tie:
    # A window as seen from one of its ends: this total exceeds the one at layer `other` by low..up.
    int32 total
    int32 other
    int32 low
    int32 up

cdef struct Check:
    int32 total
    uint64 mask
    int32 low
    int32 up
