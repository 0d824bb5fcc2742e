from fznmdd.native cimport int64

cdef int report(bytes name, int64* counter) except -1
