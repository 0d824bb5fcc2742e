cimport cython
from libcpp.unordered_map cimport unordered_map

from fznmdd.engine.atoms cimport View
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int32, int64, int128, uint64, vector
from fznmdd.propagators.linear cimport Term


@cython.final
cdef class Sums:
    cdef Engine engine
    cdef Domains domains
    cdef vector[Term] terms, scratch
    cdef int128 constant
    cdef double magnitude
    cdef vector[int32] places, clause
    cdef unordered_map[uint64, int32] posted

    cdef void begin(self, int64 constant) noexcept
    cdef int weigh(self, int64 coefficient, double largest) except -1
    cdef int add_constant(self, int64 coefficient, int64 value) except -1
    cdef int add(self, int64 coefficient, View view) except -1
    cdef void finish(self) noexcept
    cdef int post(self, int32 relation, int32 control, bint is_equivalence) except -1
    cdef int32 as_literal(self, int32 relation) noexcept
    cdef void negate(self) noexcept
    cdef void imply(self, int32 first, int32 second, int32 third) noexcept
    cdef int32 term_at_most(self, Term term, int128 limit) noexcept
    cdef int32 term_equals(self, Term term, int128 value) noexcept
    cdef int64 span(self, Term term) noexcept
    cdef int post_at_most(self, int32 condition) except -1
    cdef bint post_as_clauses(self, int32 condition, int128 slack) noexcept
    cdef int post_propagator(self, int32 condition) except -1
    cdef int post_equal(self, int32 condition) except -1
    cdef int post_unequal(self, int32 condition) except -1
    cdef void relate_values(self, int32 condition, int32 first, int32 is_unequal) noexcept
