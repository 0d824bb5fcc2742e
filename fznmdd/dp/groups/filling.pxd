cimport cython

from fznmdd.dp.frontier cimport Frontier
from fznmdd.dp.groups.knapsack cimport Choice, KnapsackTable
from fznmdd.dp.program cimport Program
from fznmdd.native cimport int32, int64, uint64, vector

cdef enum:
    USED = 0     # the word of a state that says whether the group holds anything
    BLOCKED = 1  # where its set of layers that must be left out begins


cdef inline bint has_bit(int64* bits, int32 place) noexcept:
    return (<uint64>bits[place >> 6] >> (place & 63)) & 1


cdef inline void set_bit(int64* bits, int32 place) noexcept:
    bits[place >> 6] |= <int64>(<uint64>1 << (place & 63))


cdef inline void clear_bit(int64* bits, int32 place) noexcept:
    bits[place >> 6] &= ~<int64>(<uint64>1 << (place & 63))


@cython.final
cdef class Filling(Program):
    cdef public int64 work
    cdef readonly bint is_packing, has_conflicts, has_needs
    cdef readonly list is_removable

    # The rules, by item.
    cdef int32 items, capacities
    cdef int64 opening_cost, rebate
    cdef vector[int64] weights, lows, highs  # the weights by capacity, and then by item
    cdef vector[double] bulks
    cdef vector[vector[int32]] rivals, needed, needers, set_ups_of
    cdef vector[int64] set_up_costs, set_up_uses
    cdef vector[int64] least_uses, most_uses  # by capacity: of any set-ups together
    cdef vector[int32] guides                 # the capacities that have a table
    cdef list tables

    # The layers under the present costs.
    cdef vector[Choice] choices
    cdef int32 first_optional
    cdef vector[int32] layer_of
    cdef vector[int64] clashes                   # by layer: the set of layers in conflict with it
    cdef vector[int64] gains                     # by layer: the negative costs from it on
    cdef vector[int64] least_added, most_added   # by layer and capacity: from that layer on
    # The size of a set of layers, and where each part of a state begins.
    cdef int32 set_words, forced_at, set_ups_at, totals_at, cost_at

    cdef void lay_out(self) noexcept
    cdef void bound_the_rest(self) noexcept
    cdef void begin(self, int64* state) noexcept
    cdef bint skip(self, int32 layer, int64* state) noexcept
    cdef bint take(self, int32 layer, int64 copies, int64* state) noexcept
    cdef bint is_complete(self, int32 layer, int64* state) noexcept
    cdef int64 bound(self, int32 layer, int64* state) noexcept
    cdef int64 most_copies(self, int32 layer, int64* state) noexcept
