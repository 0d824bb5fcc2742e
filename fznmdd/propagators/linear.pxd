cimport cython

from fznmdd.engine.engine cimport Propagator
from fznmdd.native cimport int32, int64, int128, vector

cdef struct Term:
    int32 side
    int64 coefficient  # positive: a negative one goes with the opposite side
    int64 reach        # how much the term could vary when it was posted
    int64 counted      # the side's bound as the running slack has it


@cython.no_gc
cdef class Sum(Propagator):
    cdef vector[Term] terms
    cdef int32 condition

    cdef void start(self, vector[Term]* terms, int128 constant, int32 condition) noexcept


@cython.final
@cython.no_gc
cdef class AtMost(Sum):
    cdef int64 limit, slack
    cdef bint is_incremental

    cdef int64 current_slack(self) noexcept
    cdef bint add_watch(self, int32 index) noexcept
    cdef void tighten(self, int64 limit) noexcept


@cython.final
@cython.no_gc
cdef class WideAtMost(Sum):
    cdef int128 limit


@cython.final
@cython.no_gc
cdef class NotEqual(Sum):
    cdef int128 forbidden

    cdef void because_others(self, int32 skipped) noexcept
