cimport cython

from fznmdd.native cimport int8, int32, int64, vector

cdef extern from *:
    # A length is a cost times this, less some multipliers.
    const int64 SCALE "256LL"
    # The length of no path. That of an order is far below half of it, and no false one falls so far.
    const int64 NO_PATH "(1LL << 60)"

cdef struct Arc:
    int32 head, cost, item
    int32 taboo  # the next arc of a path must not have this item

cdef struct Paths:
    # The best path on one side of a node, the item that sets it apart, and the best one without.
    int64 best, second
    int32 item


cdef inline int64 avoiding(Paths* paths, int32 item) noexcept:
    return paths.second if paths.item == item else paths.best


@cython.final
cdef class TimeDiagram:
    cdef readonly int64 work
    cdef readonly bint is_refined
    cdef int32 idle  # the number of that item, which is the order's size
    cdef int32 horizon
    cdef vector[int32] costs
    cdef vector[int64] durations, tie_weights, multipliers
    cdef int64 total  # of the multipliers
    cdef vector[int8] precedes
    cdef vector[Arc] arcs
    cdef vector[int32] first_arc
    cdef vector[Paths] ahead, behind  # by node: to the last one, and from the first

    cdef int64 cost(self, int32 item, int64 end) noexcept
    cdef int32 taboo(self, int32 item) noexcept
    cdef bint may_follow(self, int32 start, Arc one, Arc other) noexcept

    cdef inline int64 length(self, Arc* arc) noexcept:
        return SCALE * arc.cost - self.multipliers[arc.item]

    cdef inline int64 rest(self, Arc* arc) noexcept:
        # The shortest path that begins with an arc.
        return self.length(arc) + avoiding(self.ahead.data() + arc.head, arc.taboo)
