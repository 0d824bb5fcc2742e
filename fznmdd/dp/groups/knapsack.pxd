cimport cython

from fznmdd.native cimport int32, int64, int128, vector

cdef enum:
    SLOPE_BITS = 20  # the binary places of a slope


cdef struct Choice:
    # One layer: how many copies of an item to take, at this cost for each.
    int32 item
    int64 cost
    int64 least
    int64 most
    double rank  # orders the layers


cdef inline bint has_lower_rank(const Choice& left, const Choice& right) noexcept nogil:
    return left.rank < right.rank if left.rank != right.rank else left.item < right.item


@cython.final
cdef class KnapsackTable:
    cdef int32 shift               # a cell stands for 2^shift units of room
    cdef vector[int64] cells
    cdef vector[int64] row_starts  # by layer
    cdef int64 slope               # the price of a unit of room, if cells are coarse
    cdef vector[int64] sloped      # by layer: the least cost of the rest at that price

    cdef int64 fill(self, vector[Choice]* choices, int64* weights, int64 room,
                    int64 most_cells) noexcept
    cdef void fill_sloped(self, vector[Choice]* choices, int64* weights, int64 room) noexcept

    cdef inline int64 rest(self, int32 layer, int64 room) noexcept:
        # No choices from this layer on that fit in the room cost less. The room is not negative.
        cdef int64 least = self.cells[self.row_starts[layer] + (room >> self.shift)]
        if self.shift == 0:
            return least
        return max(least, self.sloped[layer] - 1 - <int64>((<int128>self.slope * room) >> SLOPE_BITS))
