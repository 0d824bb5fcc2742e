cimport cython

from fznmdd.native cimport int8, int32, int64, lowest_bit, uint64, vector

cdef enum:
    RESOURCES = 3
    SHELVES = 32
    BUCKETS = 256
    MOST_LABELS = 600000  # settled or waiting, in one direction

cdef struct PathLabel:
    int64 cost  # priced, without the charge of the stop itself
    int64 values[RESOURCES]
    uint64 memory
    int32 stop
    int32 parent

cdef struct PricedArc:
    int64 cost  # with the charge of its tail
    int64 delays[RESOURCES]
    int32 head

cdef struct StopWindows:
    int64 earliest[RESOURCES]
    int64 latest[RESOURCES]


cdef inline bint comes_first(const PathLabel& left, const PathLabel& right) noexcept nogil:
    # A label comes before those that it dominates. The order is total, so that runs repeat.
    if left.cost != right.cost:
        return left.cost < right.cost
    if left.values[0] != right.values[0]:
        return left.values[0] < right.values[0]
    if left.memory != right.memory:
        return left.memory < right.memory
    return left.stop < right.stop if left.stop != right.stop else left.parent < right.parent


cdef inline bint is_freer(PathLabel* left, PathLabel* right) noexcept nogil:
    # Whether it remembers no more, and has no more of any resource but the first.
    if left.memory & ~right.memory:
        return False
    return left.values[1] <= right.values[1] and left.values[2] <= right.values[2]


cdef class Labelling


@cython.final
cdef class LabelShelves:
    cdef vector[PathLabel] labels
    cdef vector[int32] starts, shifts
    cdef vector[int64] lows, least
    cdef int64 scanned

    cdef void fill(self, Labelling labelling) noexcept
    cdef PathLabel* completion(self, PathLabel* label, int64 cutoff, bint is_any) noexcept

    cdef inline int32 shelf(self, int32 stop, int64 value) noexcept:
        return stop * SHELVES + min((value - self.lows[stop]) >> self.shifts[stop], SHELVES - 1)

    cdef inline bint may_complete(self, PathLabel* label, int64 cutoff) noexcept:
        # A quick test that looks at neither the memory nor the other resources.
        if -label.values[0] < self.lows[label.stop]:
            return False
        return label.cost + self.least[self.shelf(label.stop, -label.values[0])] < cutoff


@cython.final
cdef class Labelling:
    cdef int32 size, depot, member_words, shift
    cdef int64 lowest
    cdef object memory
    cdef int64* bits
    cdef int64* members
    cdef bint is_exact
    cdef vector[int64] charges
    cdef vector[StopWindows] windows
    cdef vector[vector[PricedArc]] arcs
    cdef vector[PricedArc] homeward
    cdef vector[PathLabel] settled, batch
    cdef vector[vector[PathLabel]] fronts, buckets
    cdef vector[int8] used
    cdef int32 remembered[65]
    cdef int32 remembered_count
    cdef int64 waiting, compared
    cdef readonly int64 work

    cdef bint settle_bucket(self, int32 bucket, int64 half, LabelShelves guide, int64 cutoff, int64 most_work) noexcept
    cdef void extend(self, int32 parent, int64 half, LabelShelves guide, int64 cutoff) noexcept
    cdef bint is_dominated(self, PathLabel* label) noexcept
    cdef void enter_front(self, PathLabel* label) noexcept
    cdef list path(self, int32 place)

    cdef inline bint cross(self, PathLabel* label, PricedArc* arc, PathLabel* child) noexcept:
        # Fills in the child's stop, cost and values. False if it misses a window.
        cdef StopWindows* windows = &self.windows[arc.head]
        cdef int32 index
        for index in range(RESOURCES):
            child.values[index] = max(label.values[index] + arc.delays[index], windows.earliest[index])
            if child.values[index] > windows.latest[index]:
                return False
        child.cost = label.cost + arc.cost
        child.stop = arc.head
        return True

    cdef inline void recall(self, PathLabel* label) noexcept:
        # Lists the stops that the label remembers, each as its row in `bits`.
        cdef uint64 memory = label.memory
        self.remembered[0] = label.stop * self.size
        self.remembered_count = 1
        while memory:
            self.remembered[self.remembered_count] = self.size * self.members[label.stop * self.member_words + lowest_bit(memory)]
            self.remembered_count += 1
            memory &= memory - 1

    cdef inline bint carry_memory(self, PathLabel* label, PathLabel* child) noexcept:
        # For the label that was last recalled. False if it remembers the child's stop.
        cdef int32 index
        if label.memory & self.bits[child.stop * self.size + label.stop]:
            return False
        child.memory = 0
        for index in range(self.remembered_count):
            child.memory |= self.bits[self.remembered[index] + child.stop]
        return True
