cimport cython

from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int32, int64
from fznmdd.dp.store.relaxation cimport Relaxation


@cython.final
cdef class Pacing:
    cdef Engine engine
    cdef public int32 width, horizon
    cdef public int32 shortest_horizon, longest_horizon, widest
    cdef public bint may_skip, is_resting, takes_turns
    cdef double share, reward
    cdef double credit, typical_cost
    cdef int64 work_seen, rest_end
    cdef int32 turn_failures
    cdef int32 runs, failures, late_failures, cramped_runs, uses

    cdef bint allows_run(self) noexcept
    cdef void note_run(self, bint is_consistent, Relaxation relaxation) noexcept
    cdef void note_use(self) noexcept
    cdef void adapt(self) noexcept
