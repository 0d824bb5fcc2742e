cimport cython


@cython.final
cdef class TabulatedFunction:
    cdef readonly object domain, slope, offset, low, high
    cdef readonly dict exceptions, tests


cpdef object extremes(list terms)
cpdef object split(list weighted)
