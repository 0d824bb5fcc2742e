from fznmdd.native cimport int16, int32, int64, uint64

cdef struct Prefix:
    # One prefix. Its states are a row of words elsewhere: the keys, the resources, then the passengers.
    int64 score  # a bound on the objective of its completions, or WORD_LIMIT once dominated
    uint64 code
    int32 parent
    int32 guide  # its node in the relaxed diagram
    int32 rival  # the next prefix with the same keys
    int16 label

cdef struct Link:
    int32 parent
    int16 label
