cimport cython

from fznmdd.engine.engine cimport Propagator
from fznmdd.propagators.patience cimport Patience


@cython.no_gc
cdef class RedundantRule(Propagator):
    cdef Patience patience

    cdef bint propagate(self) noexcept
    cdef bint prune(self) noexcept
