cimport cython

from fznmdd.dp.routes.insertion cimport Inserter
from fznmdd.dp.routes.linked_routes cimport LinkedRoutes
from fznmdd.dp.routes.ruin cimport Ruin
from fznmdd.native cimport int32, int64, uint64, vector

cdef struct LooseStop:
    double key
    int32 stop


@cython.final
cdef class Annealer:
    cdef readonly LinkedRoutes routes
    cdef readonly Ruin ruin
    cdef readonly Inserter inserter
    cdef uint64 random
    cdef double* priorities
    cdef int32 priority_rows
    cdef vector[LooseStop] queue
    cdef vector[int32] best_next
    cdef public double temperature, cooling, best_cost, least_pressure
    cdef bint has_optional
    cdef readonly int64 moves, changes

    cdef void move(self) noexcept
    cdef void expel_unwelcome(self) noexcept
    cdef void line_up(self) noexcept
    cdef bint recreate(self, double ceiling, int32 only_vehicle) noexcept
    cdef void drop_losses(self) noexcept
    cdef void take_apart(self, int32 seed, bint is_opening) noexcept
    cdef double penalty_of(self, int32 stop) noexcept
    cdef int32 spare_vehicle(self) noexcept
    cdef void adjust_pressure(self, int32 seed) noexcept
    cdef void note_best(self) noexcept
