cimport cython

from fznmdd.native cimport int32, int64

cdef enum:
    FORWARDS = 0
    BACKWARDS = 1

ctypedef int64* Integers


@cython.final
cdef class Projections:
    cdef list arrays  # which own what the pointers below point to
    cdef readonly int32 layers, totals, tabled
    cdef readonly int64 scale, work
    cdef int64 largest_share
    cdef Integers first_arc, first_node
    # By arc. The last two are also by total, and by tabled total.
    cdef Integers sources, targets, costs, is_dead, moves, shares
    # By boundary and total: how many levels it has, and where they start in a row of cells.
    cdef Integers sizes, offsets
    cdef Integers rows  # by node: where its row of cells starts
    cdef Integers price_rows, prices  # one row for each boundary
    cdef Integers from_start, to_end
    cdef Integers marginals

    cdef Integers hold(self, array) except NULL
    cdef void cross(self, int32 layer, int32 direction, int32 softness, bint balances) noexcept
    cdef void share_out(self, int64 arc) noexcept
    cdef void clear(self, int32 boundary, Integers cells, int64 value) noexcept
    cdef void add_prices(self, int32 boundary, Integers cells) noexcept
