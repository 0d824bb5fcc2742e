cimport cython

from fznmdd.native cimport int32, int64, vector
from fznmdd.dp.programs.layout cimport NO_PATH, Interval, FlatProgram

cdef enum:
    BLOCKED = 1 << 30  # in a cell or a rounded cost


@cython.final
cdef class Axes:
    cdef FlatProgram layout
    cdef vector[int32] resources  # the first is the outer one
    cdef int64 stride             # cells for one total of the outer resource
    cdef vector[int64] outer      # by slot: its weight in the outer resource
    cdef vector[int32] inner      # by slot: how far it moves within a stride, or -1 if it never fits
    cdef vector[Interval] totals  # by node, of the outer resource
    cdef vector[vector[int32]] padding  # before each layer: the places in a stride that break a limit
    cdef double cells, effort

    cdef int64 radix(self, int32 resource) noexcept
    cdef void lay_out(self) noexcept


@cython.final
cdef class Completions:
    cdef Axes axes
    cdef FlatProgram layout
    cdef vector[int32] cells, rounded
    cdef vector[int64] rows       # by node: where its cell 0 would be
    cdef vector[int64] floors     # by layer: what was taken out of the costs from there on
    cdef vector[Interval] totals  # by node: the outer totals that have cells
    cdef int32 shift
    cdef public int64 work

    cdef int64 fill(self, Axes axes, int64* costs) noexcept
    cdef bint round_costs(self, int64* costs) noexcept
    cdef void allot_rows(self) noexcept
    cdef void fill_node(self, int32 layer, int32 node) noexcept

    cdef inline int64 least(self, int32 layer, int32 node, int64 outer, int64 inner) noexcept:
        # No completion from this state costs less.
        if not self.totals[node].low <= outer <= self.totals[node].high:
            return NO_PATH
        cdef int64 cell = self.cells[self.rows[node] + outer * self.axes.stride + inner]
        return NO_PATH if cell >= BLOCKED else (cell << self.shift) + self.floors[layer]
