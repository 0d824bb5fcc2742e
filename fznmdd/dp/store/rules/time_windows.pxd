from fznmdd.native cimport int32, int64

cdef struct LatestDeparture:
    # A value that must be visited, and the last time at which one can still set out for it.
    int32 value
    int64 departure
