cimport cython

from fznmdd.native cimport int8, int32, int64, vector


@cython.final
cdef class Assignment:
    cdef int32 size
    cdef vector[int64] costs  # by row and column, or ABSENT
    cdef vector[int32] rows, columns  # those that take part
    cdef vector[int8] has_row, has_column  # whether each took part in the last solution
    cdef vector[int64] row_prices, column_prices, distances
    cdef vector[int32] column_of, row_of, came_from, frontier
    cdef int64 work

    cdef bint solve(self) noexcept
    cdef bint solve_part(self) noexcept
    cdef void drop_absent(
        self, vector[int32]* lines, vector[int8]* has_line, int32* partners, int32* inverse
    ) noexcept
    cdef bint price_row(self, int32 row) noexcept
    cdef bint match_all(self) noexcept
    cdef bint augment(self, int32 first) noexcept
    cdef int64 total(self) noexcept
