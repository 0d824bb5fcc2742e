cimport cython

from fznmdd.native cimport int32, int64


@cython.final
@cython.no_gc
cdef class IntSet:
    cdef readonly tuple ranges


@cython.final
@cython.no_gc
cdef class Variable:
    cdef public str name
    cdef public int64 low, high
    cdef public IntSet values
    cdef public bint is_boolean, is_introduced, is_defined
    cdef public int32 index
    cdef public int64 value


@cython.final
@cython.no_gc
cdef class Constraint:
    cdef public str name
    cdef public tuple arguments
    cdef public str strength
    cdef public int32 line
