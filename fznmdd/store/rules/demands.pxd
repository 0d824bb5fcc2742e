from fznmdd.native cimport int32, int64, uint64

cdef struct Counter:
    # Where a state keeps the count of one kind of value, and the count's limits.
    int32 word
    int32 shift
    uint64 mask
    int64 low
    int64 up

cdef struct Progress:
    # Of one load: what a prefix has taken, and the most that it can still come to in the end.
    int32 taken
    int32 reach
