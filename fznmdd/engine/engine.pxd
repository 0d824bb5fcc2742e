cimport cython

from fznmdd.engine.atoms cimport Reason, View
from fznmdd.engine.clauses cimport Clauses
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.literals cimport Literals
from fznmdd.native cimport int8, int32, int64, vector

cdef enum:
    # Priorities: a propagator waits until all the cheaper ones are at a fixpoint. It must not rely
    # on that, because in a long propagation each gets a turn.
    INSTANT = 0
    QUICK = 1
    SLOW = 2
    SLOWEST = 3
    PRIORITIES = 4

cdef enum:
    # Tags. With a tag from 0 up, `notify` decides whether the propagator runs.
    ALWAYS = -1
    WHEN_FIXED = -2

cdef struct Subscription:
    int32 propagator
    int32 tag

# A subscription that the engine can judge by itself: wake when `condition -> side + second + third
# <= limit` could prune. Most changes prune nothing, and this finds out without visiting an object.
cdef struct SumWatch:
    int32 propagator
    int32 condition
    int32 second
    int32 third
    int64 limit

cdef struct Slot:
    void* propagator
    int8 priority
    int8 is_queued


@cython.no_gc
cdef class Propagator:
    cdef Engine engine
    cdef Domains domains
    cdef int32 number
    cdef bint explains_quickly

    cdef void subscribe(self, int32 side, int32 tag) noexcept
    cdef void subscribe_bounds(self, View view, int32 tag) noexcept
    cdef bint notify(self, int32 tag) noexcept
    cdef bint propagate(self) noexcept
    cdef void explain(self, int32 data, int32 side, int64 bound, int32 position) noexcept

    cdef inline Reason lazily(self, int32 data) noexcept:
        return Reason(self.number, data)


@cython.final
cdef class Engine:
    cdef readonly Domains domains
    cdef readonly Literals literals
    cdef readonly Clauses clauses
    cdef readonly list propagators
    cdef vector[Slot] slots
    cdef vector[vector[Subscription]] subscriptions
    cdef vector[vector[SumWatch]] sum_watches  # only on the sides of integers
    cdef vector[vector[int32]] queues
    cdef int32 heads[4]
    cdef vector[int32] clause
    cdef public bint is_failed
    cdef readonly int64 propagations, fixpoints
    cdef public int64 steps, patience
    cdef public object watchdog

    cdef void schedule(self, int32 propagator) noexcept
    cdef void wake(self, int32 side) noexcept
    cdef void test_sum_watches(self, int32 side) noexcept
    cdef bint absorb_changes(self) noexcept
    cpdef bint propagate(self) except -1
    cdef void backtrack(self, int32 level) noexcept
    cdef void explain(self, Reason reason, int32 side, int64 bound, int32 position) noexcept
    cdef void explain_skip(self, int32 side, int64 old, int64 bound) noexcept
    cdef void explain_conflict(self) noexcept
    cpdef int64 work(self) noexcept
    cpdef int32 equals(self, view, int64 value) except -1
    cpdef int32 at_least(self, view, int64 value) except -1
    cpdef int32 at_most(self, view, int64 value) except -1
    cpdef int64 low(self, view) except? -1
    cpdef int64 high(self, view) except? -1
    cpdef int64 size(self, view) except -1
