cimport cython

from fznmdd.engine.engine cimport Propagator
from fznmdd.native cimport int8, int32, int64, vector
from fznmdd.propagators.layout cimport Layout

cdef enum:
    # What a reason has made of a label.
    OPEN = 0
    CITED = 1
    GONE = 2  # false at the root, and so free to use

cdef struct Demand:
    int32 slot
    int64 before


@cython.no_gc
cdef class Layered(Propagator):
    cdef Layout layout
    cdef bint is_greedy
    cdef vector[int32] literals  # by member
    # Trailed sparse sets: a group's live members are the first of its part of `order`.
    cdef vector[int32] order, places, live_end
    cdef vector[int64] saved_in
    cdef int64 run
    # A trailed queue of the labels whose literals others made false.
    cdef vector[int32] removed
    cdef int32 removed_count, handled_count
    cdef vector[int32] watches   # by slot: the link that last supported it, safe when stale
    cdef vector[int8] citations  # by member
    cdef vector[int32] cited
    cdef vector[int64] promised  # by slot: the distance at the root, or what a reason will ensure
    cdef vector[Demand] demands
    cdef vector[int32] pruned    # the labels that have lost their last arc in this run
    cdef readonly int32 is_entailed  # trailed; the propagator then sleeps

    cdef bint falsify_pruned(self) noexcept
    cdef int64 distance_at(self, int32 slot, int32 position) noexcept
    cdef void cite(self, int32 layer, int32 first, int32 position) noexcept
    cdef void forget_reason(self) noexcept
    cdef int64 measure_downward(self, int32 label, int32 position) noexcept
    cdef int64 sweep_minimally(self, int32 label, int64 enough, int32 position) noexcept
    cdef void demand_around(self, int32 label, int32 direction, int64 enough, int32 position) noexcept
    cdef void meet_demands(self, int32 first, int32 position) noexcept
    cdef void sweep_greedily(self, int32 label, int64 enough, int32 position) noexcept

    cdef inline bint is_live(self, int32 member) noexcept:
        return self.places[member] < self.live_end[self.layout.group_of[member]]

    cdef inline int32 live_count(self, int32 group) noexcept:
        return self.live_end[group] - self.layout.first_member[group]

    cdef inline void demand(self, int32 slot, int64 distance) noexcept:
        # Have the reason ensure that a node is at least this far from the end that it looks at.
        if distance > self.promised[slot]:
            if not self.layout.flags[slot >> 1]:
                self.layout.flags[slot >> 1] = True
                self.demands.push_back(Demand(slot, self.promised[slot]))
            self.promised[slot] = distance

    cdef inline void drop(self, int32 group, int32 member) noexcept:
        cdef int32 last = self.live_end[group] - 1
        cdef int32 place = self.places[member]
        cdef int32 other = self.order[last]
        if self.saved_in[group] != self.run:
            self.saved_in[group] = self.run
            self.domains.set_int(&self.live_end[group], last)
        self.live_end[group] = last
        self.order[place] = other
        self.places[other] = place
        self.order[last] = member
        self.places[member] = last
