cimport cython

from fznmdd.engine.engine cimport Propagator
from fznmdd.native cimport int32, int64


@cython.no_gc
cdef class RestingPropagator(Propagator):
    cdef bint may_rest
    cdef int64 idle_changes  # a run that makes no more changes than this has found nothing
    cdef int32 idle_runs, skips_left

    cdef bint propagate(self) noexcept
    cdef bint prune(self) noexcept
