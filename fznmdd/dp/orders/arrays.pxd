from fznmdd.native cimport int64


cdef inline int64* integers_at(size_t address) noexcept:
    # The cells of a NumPy array, given its `ctypes.data`.
    return <int64*> address
