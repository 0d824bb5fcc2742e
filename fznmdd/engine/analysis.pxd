cimport cython

from fznmdd.engine.activity cimport Activity
from fznmdd.engine.atoms cimport Atom
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int8, int32, int64, vector

cdef struct Fact:
    int32 side
    int32 entry
    int64 bound

cdef struct Note:
    # What analysis knows of one entry of the trail.
    int8 state
    int64 bound


@cython.final
cdef class Analysis:
    cdef Engine engine
    cdef Domains domains
    cdef Activity activity
    cdef vector[Fact] nogood
    cdef vector[int32] place_in_nogood
    cdef vector[Note] notes
    cdef vector[int32] noted
    cdef vector[int32] level_stamps
    cdef int32 stamp
    cdef int32 conflict_level, level_start, pending
    cdef int32 backjump_level, quality

    cdef Fact locate(self, Atom atom) noexcept
    cdef bint analyse(self) noexcept
    cdef void absorb(self, int32 first) noexcept
    cdef void bump(self, int32 side, int64 bound) noexcept
    cdef void minimise(self) noexcept
    cdef bint is_implied(self, Fact fact, int32 depth) noexcept
    cdef bint is_covered(self, Atom atom, int32 position, int32 depth) noexcept
    cdef void finish(self) noexcept
