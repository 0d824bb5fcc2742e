cimport cython

from fznmdd.engine.domains cimport Domains
from fznmdd.native cimport int8, int32, int64, vector

cdef enum:
    # A clause is a run of the arena: these four words, then its literals.
    SIZE = 0
    QUALITY = 1
    LAST_USED = 2
    RESUME = 3
    HEADER = 4

cdef enum:
    # Any other quality is the number of levels that a learned clause spans.
    PERMANENT = 0
    DELETED = -1

cdef struct Watch:
    int32 blocker
    int32 clause


@cython.final
cdef class Clauses:
    cdef Domains domains
    cdef vector[int32] arena
    cdef vector[vector[Watch]] watches
    cdef int32 movable
    cdef int32 clock
    cdef readonly int64 learned, learned_literals, visits

    cdef void watch(self, int32 literal, int32 blocker, int32 clause) noexcept
    cdef int32 attach(self, int32* literals, int32 size, int32 quality) noexcept
    cdef void allow_moving(self, int32 clause) noexcept
    cdef bint add(self, vector[int32]* literals) noexcept
    cdef bint propagate(self, int32 literal) noexcept
    cdef void choose_deletions(self) noexcept
    cdef void compact(self) noexcept
    cdef void mark_used(self, int8* is_used) noexcept
