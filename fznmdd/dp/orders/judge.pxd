cimport cython

from fznmdd.engine.atoms cimport View
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int8, int32, int64, vector

cdef struct CostTerm:
    int64 coefficient
    View view

cdef struct Total:
    View view
    int8 is_suffix
    int8 is_sum
    int64 constant
    int64 weights    # the first of its weights
    int64 total      # over the set that was last entered
    int64 runner_up  # of a maximum: what is left without its largest weight


@cython.final
cdef class StepEvaluator:
    cdef Engine engine
    cdef Domains domains
    cdef int32 size
    cdef vector[View] positions, ranks
    cdef vector[int64] item_values, rank_values, weights
    cdef vector[vector[Total]] totals
    cdef vector[CostTerm] terms
    cdef vector[vector[CostTerm]] owned
    cdef public int64 work

    cdef bint limit(self, View view, int64 low, int64 high) noexcept
    cdef bint propagate(self) except -1
    cdef void add_up(self, Total* total, int8* is_placed) noexcept
    cdef bint enter(self, int32 position, int8* is_placed) noexcept
    cdef bint place(self, int32 position, int8* is_placed, int32 item) noexcept
    cdef int64 cost(self, int32 owner, bint is_bottleneck) noexcept
    cdef object read_terms(self, bint holds)
