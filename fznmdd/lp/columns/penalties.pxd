cimport cython

from fznmdd.lp.columns.pricer cimport Prices
from fznmdd.native cimport int32, int64, vector

cdef struct Corner:
    double activity
    double cost
    double slope  # from here to the next corner, or for ever after the last

cdef struct Penalty:
    vector[Corner] corners
    double activity
    double multiplier
    double smoothed  # the cost that `charge` measures from


cdef class Penalties(Prices):
    cdef vector[Penalty] penalties
    cdef double steepest, scale, dearest
    cdef double stiffness  # 0 for the true costs

    @cython.final
    cdef double true_cost(self, Penalty* penalty, double activity) noexcept
    @cython.final
    cdef double pretended(self, Penalty* penalty, double activity) noexcept
    @cython.final
    cdef double cost_at(self, Penalty* penalty, double activity) noexcept
    cpdef int64 charge(self, int32 link, int64 weight) noexcept
    cdef void move(self, int32 link, double amount) noexcept
    cpdef void adjust(self, double step, double stiffness) noexcept
