from fznmdd.native cimport int64

cdef extern from "<new>" namespace "std" nogil:
    ctypedef void (*new_handler)() noexcept nogil
    new_handler set_new_handler(new_handler)

cdef struct Counter:
    const char* name
    int64* value

cdef int report(bytes name, int64* counter) except -1
