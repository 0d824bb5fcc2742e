cimport cython

from fznmdd.dp.routes.linked_routes cimport KindData, LinkedRoutes, Prefix
from fznmdd.native cimport int8, int32, int64, uint64, vector


@cython.final
cdef class Inserter:
    cdef LinkedRoutes routes
    cdef uint64 random
    cdef public double blink_rate
    cdef int32* neighbours
    cdef int32 neighbour_count, tried_neighbours
    cdef vector[int32] candidates
    cdef vector[int8] is_candidate
    cdef vector[Prefix] carried
    cdef vector[vector[int32]] clashes, clashes_of
    cdef vector[int32] clash_kinds
    # The best place so far: its rise in energy, and the slots that the stop and its delivery follow.
    cdef readonly double rise
    cdef readonly int32 after, delivery_after

    cdef bint is_welcome(self, int32 stop, int32 vehicle) noexcept
    cdef bint completes_clash(self, int32 stop, int32 vehicle) noexcept
    cdef bint has_room(self, int32 stop, int32 vehicle) noexcept
    cdef int32 find_candidates(self, int32 stop, int32 only_vehicle) noexcept
    cpdef bint find(self, int32 stop, double limit, int32 only_vehicle) noexcept
    cpdef void insert(self, int32 stop) noexcept
    cdef void scan(self, int32 stop, int32 vehicle) noexcept
    cdef void scan_near(self, int32 stop) noexcept
    cdef void scan_pair(self, int32 pickup, int32 vehicle) noexcept
    cdef void try_after(self, int32 stop, int32 slot) noexcept
    cdef bint carry(self, Prefix* prefixes, KindData* kind, int32 tail, int32 head) noexcept
    cdef bint consider(self, Prefix* before, int32 tail, int32 stop, int32 following, double rise) noexcept
    cdef double lateness_from(self, Prefix prefix, int32 slot, int32 index) noexcept
