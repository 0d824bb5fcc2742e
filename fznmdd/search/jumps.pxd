from fznmdd.native cimport int32

cdef struct Entry:
    # A variable's part in a row's sum, or in its control: its value or a table's, times a slope.
    int32 row
    bint is_control
    double slope
    int32 table

cdef struct Row:
    int32 relation
    bint is_equivalence
    double excess  # the sum less its limit
    double control
    double unit
    double weight
    int32 place  # among the broken rows, or -1
