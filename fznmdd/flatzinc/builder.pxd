cimport cython

from fznmdd.model.terms cimport IntSet, Variable
from fznmdd.native cimport int32, int64


@cython.final
cdef class Declaration:
    cdef public str name, kind
    cdef public object domain, value, output_ranges, length
    cdef public bint is_variable, is_introduced, is_defined, is_output


@cython.final
cdef class Builder:
    cdef public object model
    cdef public int32 line
    cdef list variables, constraints
    cdef IntSet last_domain
    cdef int64 last_low, last_high

    cpdef object declare(self, Declaration declaration)
    cdef Variable declare_variable(self, Declaration declaration)
    cdef list declare_array(self, Declaration declaration)
    cdef object checked(self, Declaration declaration, object value)
    cdef int measure(self, Declaration declaration) except -1
    cdef int confine(self, list elements, Declaration declaration) except -1
    cpdef int constrain(self, str name, tuple arguments, str strength) except -1
