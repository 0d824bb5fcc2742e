cimport cython

from fznmdd.model.terms cimport Constraint
from fznmdd.native cimport int32

cdef enum:
    AT_MOST = 0
    EQUAL = 1
    UNEQUAL = 2


@cython.final
cdef class Form:
    cdef int32 shape, relation, constant
    cdef bint has_control, is_equivalence


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Comparison:
    cdef readonly list coefficients, terms
    cdef readonly int32 relation
    cdef readonly object constant, control
    cdef readonly bint is_equivalence


cpdef Comparison compare(Constraint constraint, Form form)
