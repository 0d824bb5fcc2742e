from fznmdd.engine.atoms cimport View
from fznmdd.native cimport int32, int64

cdef struct ResourceTask:
    View start
    View duration
    View use
    int32 presence  # a literal
    # As they were when the profile was built.
    int64 latest_start
    int64 earliest_end
    int64 length
    int64 height
    bint is_present

cdef struct Segment:
    int64 begin
    int64 end
    int64 height
