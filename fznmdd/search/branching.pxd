cimport cython

from fznmdd.engine.atoms cimport Atom
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.engine.activity cimport Activity
from fznmdd.native cimport int64, uint64, vector

cdef enum:
    REFUTED = -2  # as the side of a choice: an assumption is false, so search is over


@cython.final
cdef class Experience:
    cdef readonly Engine engine
    cdef readonly Activity activity
    cdef vector[int64] best
    cdef vector[double] weights
    cdef public bint follows_best, restarts_by_quality
    cdef bint needs_weights
    cdef uint64 state

    cpdef uint64 random(self, uint64 count) noexcept


cdef class Brancher:
    cdef Experience experience
    cdef Domains domains

    cdef Atom choose(self) noexcept
