cimport cython

from fznmdd.dp.routes.linked_routes cimport LinkedRoutes
from fznmdd.native cimport int8, int32, uint64, vector


@cython.final
cdef class Ruin:
    cdef LinkedRoutes routes
    cdef uint64 random
    cdef int32* neighbours
    cdef int32 neighbour_count
    cdef bint has_pairs
    cdef public double usual_arc, mean_removed, longest_string, rewiring_rate
    cdef vector[int8] is_frozen
    cdef vector[int32] loose, moved, first_part, second_part, ruined

    cdef void take_out(self, int32 stop) noexcept
    cdef void remove_strings(self, int32 seed) noexcept
    cdef void loosen_optional(self, int32 seed, int32 count) noexcept
    cdef void remove_route(self, int32 vehicle) noexcept
    cdef void remove_string(self, int32 stop, int32 length) noexcept
    cdef void rewire(self, int32 seed) noexcept
    cdef double arc(self, int32 tail, int32 head) noexcept
    cdef void reverse(self, int32 one, int32 other) noexcept
    cdef void swap_tails(self, int32 one, int32 other) noexcept
    cdef void change_vehicle(self, int32 vehicle) noexcept
    cdef void detach(self, int32 after, vector[int32]* part) noexcept
    cdef void attach(self, vector[int32]* part, int32 after) noexcept
    cdef void mend(self) noexcept
