from fznmdd.native cimport int32, int64

cdef struct Grid:
    # Numbers that vary with a scope's first variable, its last, both or neither. A step is how far
    # apart the numbers of neighbouring labels lie, and is 0 for a variable that changes nothing.
    int64* cells
    int32 row_step
    int32 column_step
