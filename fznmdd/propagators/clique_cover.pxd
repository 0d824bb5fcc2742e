cimport cython

from fznmdd.engine.domains cimport Domains
from fznmdd.native cimport int32, int64, uint64, vector

cdef struct Covered:
    int32 item
    int64 bound  # on the gain from this item and all that were covered before it


@cython.final
cdef class ConflictGraph:
    cdef readonly int32 size, words
    cdef readonly list order
    cdef public int64 work
    cdef vector[uint64] rivals
    cdef vector[int64] gains
    # For the engine's items: each one's literal, and those that `split` found in each state.
    cdef vector[int32] literals
    cdef vector[uint64] undecided, excluded
    cdef vector[Covered] listed
    # During a cover.
    cdef vector[uint64] uncovered, candidates
    cdef vector[int64] residues
    cdef vector[int32] clique

    cdef int64 cover(self, uint64* items, int64 enough) noexcept
    cdef int64 split(self, Domains domains) noexcept
