from fznmdd.native cimport int32, int64

cdef int64 automaton_distance(
    int64* word, int32 length, int64* data, int64* scratch, int64* ticks
) noexcept
cdef int64 circuit_distance(int64* successors, int32 count) noexcept
cdef int64 unreached_nodes(int64* flags, int64* data, int64* scratch) noexcept
