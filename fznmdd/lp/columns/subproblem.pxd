cimport cython

from fznmdd.native cimport int32, int64, vector
from fznmdd.dp.programs.pricing cimport PathFinder

cdef struct Entry:
    int32 slot
    int32 link
    int64 weight


cdef class Prices:
    cdef vector[int64] duals

    cdef int64 charge(self, int32 link, int64 weight) noexcept


@cython.final
cdef class Subproblem:
    cdef readonly object block
    cdef readonly PathFinder pricer
    cdef vector[int64] costs
    cdef vector[Entry] entries
    cdef vector[int32] first_entry  # by slot

    cdef void set_costs(self, Prices prices, bytes bans) noexcept
