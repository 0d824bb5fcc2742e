from fznmdd.native cimport int32, int64

cdef struct TaskOrder:
    int32 first
    int32 second
    int32 literal

cdef struct Neighbour:
    # An arc as one of its tasks sees it, so that a scan reads memory in order.
    int32 task
    int32 literal
    int32 arc

cdef struct TaskWindow:
    int32 task
    bint is_present
    int64 earliest
    int64 deadline
    int64 length
    int64 energy
