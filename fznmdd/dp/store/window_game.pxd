from fznmdd.native cimport int32, int64

cdef struct Window:
    # `sign * (the total's weights from first to end) <= limit`
    int32 total
    int32 first
    int32 end
    int32 sign
    int64 limit
