cimport cython
from libcpp.string cimport string
from libcpp.vector cimport vector

from fznmdd.flatzinc.tokens cimport Token
from fznmdd.native cimport int32, int64, uint32, uint64


cdef struct Word:
    size_t start
    uint32 length
    uint32 key
    int32 next


@cython.final
cdef class Symbols:
    cdef string spellings
    cdef vector[Word] words
    cdef vector[int32] buckets

    cdef int32 find(self, const char* text, uint32 length, uint32 key) except -1
    cdef int32 add(self, const char* text, uint32 length, uint32 key) except -1


@cython.final
cdef class Scanner:
    cdef bytes data
    cdef str source
    cdef Symbols symbols
    cdef const char* text
    cdef const char* start
    cdef const char* position
    cdef Token token
    cdef int32 line
    cdef uint32 key
    cdef int64 integer

    cdef int advance(self) except -1
    cdef const char* skip_blanks(self, const char* at) noexcept
    cdef int scan_word(self) except -1
    cdef int scan_quoted_name(self) except -1
    cdef int scan_number(self) except -1
    cdef int scan_digits(self, const char* at, int base) except -1
    cdef void scan_string(self) noexcept
    cdef int32 symbol(self) except -1
    cdef str spelling(self)
    cdef int32 symbol_of(self, bytes word) except -1
    cdef bytes outline(self, Py_ssize_t first, Py_ssize_t end)
