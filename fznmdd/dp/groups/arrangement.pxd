cimport cython

from fznmdd.native cimport int32, int64, vector


cdef struct Gauge:
    # One capacity of one group.
    double total
    double low
    double high
    double price       # of each unit by which the total is outside its limits
    double base_price
    bint binds_empty


cdef inline double excess(Gauge* gauge, double total, bint is_empty) noexcept:
    if is_empty and not gauge.binds_empty:
        return 0
    return max(0.0, max(total - gauge.high, gauge.low - total))


@cython.final
cdef class Arrangement:
    cdef public int64 work
    cdef readonly int32 items, groups, pieces, capacities
    cdef readonly double unit, cost
    cdef bint has_lows, has_extras

    # By kind and item, unless it says otherwise.
    cdef vector[double] costs, weights    # the weights by capacity too
    cdef vector[double] opening_costs     # by kind
    cdef vector[vector[int32]] needed, needers, set_ups_of
    cdef vector[double] set_up_costs, set_up_uses  # by set-up, over all kinds
    cdef int32 set_ups
    # Kinds with the same conflicts share a graph.
    cdef vector[vector[int32]] rivals     # by graph and item
    cdef vector[float] edge_prices        # by graph and pair of items
    cdef vector[vector[int32]] earlier, later, earlier_gaps, later_gaps  # by piece
    cdef vector[int32] most_in_group, first_pieces  # by item

    # By piece.
    cdef vector[int32] item_of, group_of, place_of
    cdef vector[double] absence_costs
    # By group. The last one holds the pieces that are left out.
    cdef vector[int32] kind_of, graph_of, faults, broken_places
    cdef vector[int64] numbers
    cdef vector[char] is_open
    cdef vector[double] rule_prices       # of a broken need or precedence
    cdef vector[vector[int32]] members
    cdef vector[Gauge] gauges             # by capacity too
    cdef vector[int32] copies, clashes    # by item too: its copies, and the pieces in conflict
    cdef vector[double] clash_prices      # by item too
    cdef vector[int32] set_up_holders     # by set-up too
    cdef vector[int32] broken             # the groups that break a rule
    cdef vector[double] extra_uses        # by capacity

    cdef double change(self, int32 group, int32 leaving, int32 entering) noexcept
    cdef double extras_change(self, int32 group, int32 item, int32 step) noexcept
    cdef double order_change(self, int32 piece, int32 target) noexcept
    cdef int64 disorder(self, int32 piece, int32 group) noexcept
    cdef bint is_at_fault(self, int32 piece) noexcept
    cdef bint is_overloaded(self, int32 group) noexcept
    cpdef void move(self, int32 piece, int32 target) noexcept
    cdef void count(self, int32 group, int32 piece, int32 step) noexcept
    cdef void review(self, int32 group) noexcept
    cdef void raise_prices(self, int32 group, double step) noexcept
    cdef void charge_holders(self, int32 graph, int32 item, int32 other, double rise) noexcept
    cdef void lower_prices(self, double factor, double floor) noexcept
