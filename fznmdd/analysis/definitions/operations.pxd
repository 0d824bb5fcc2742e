cimport cython

from fznmdd.model.terms cimport Constraint, Variable
from fznmdd.native cimport int32


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Operation:
    cdef readonly int32 kind, relation
    cdef readonly list operands, coefficients
    cdef readonly object result, constant, data
    cdef readonly bint is_implied

    cpdef bint is_required(self)
    cpdef object coefficient_of(self, Variable variable)
    cpdef Operation solved_for(self, Variable variable)


cdef Operation read_operation(Constraint constraint, object builtin, list terms)
