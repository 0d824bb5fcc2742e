from fznmdd.native cimport int32, int64, uint64, vector
from fznmdd.dp.store.rule cimport Rule, Step

cdef struct CountField:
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


cdef class SlackRule(Rule):
    cdef int32 loads
    cdef vector[vector[int32]] weights  # by layer, then by label and load
    cdef vector[int32] rooms  # by layer and load
    cdef vector[int32] needs

    cdef void begin(self, Progress* progress) noexcept
    cdef double extend(self, int32 layer, int32 label, Progress* before, Progress* after) noexcept
    cdef void start(self, int32 direction, int32 node) noexcept
    cdef void transition(self, Step step) noexcept
