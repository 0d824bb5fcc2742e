cimport cython

from fznmdd.native cimport int32, int64, scramble, uint64, vector

cdef struct Arc:
    int32 earlier
    int64 lag  # from its start to that of the later task

cdef struct Seat:
    # A task's place on a machine. Two tasks there have the cell `one.row + other.column`.
    int32 machine, row, column

cdef struct Segment:
    # A stretch of the resources' profile, which lasts until the time of the next.
    int64 time
    int32 next


@cython.final
cdef class Network:
    cdef readonly int32 size
    cdef public int64 ticks
    cdef uint64 seed
    cdef vector[int64] durations, releases, tails, setups, starts, keys
    cdef vector[Arc] arcs
    cdef vector[Seat] seats
    cdef vector[int32] first_arc, first_seat, fixed
    cdef int32 cells
    # By machine: where its queue begins, how many tasks it has, and how many of those leave no gap.
    cdef vector[int32] first_queued, queue_sizes, solid_sizes
    cdef vector[int32] queued
    cdef vector[Seat] queued_seats
    cdef vector[int64] openings
    # The amounts of all resources are fields of a few words, each with a guard bit above it.
    cdef int32 words, segment_count
    cdef vector[uint64] guards, capacities, uses, free
    cdef vector[Segment] segments
    cdef vector[int32] ending_segment, uses_any

    cdef void clear(self) noexcept
    cdef int64 generate(self, int32* order) noexcept
    cdef int64 earliest(self, int32 task) noexcept
    cdef void place(self, int32 task) noexcept
    cdef int64 find_gap(self, int32 task, Seat seat, int64 time, bint takes_it) noexcept
    cdef int32 find_room(self, int32 task, int32 segment, int64* time) noexcept
    cdef int32 take_room(self, int32 task, int32 segment, int64 time) noexcept
    cdef int32 split(self, int32 segment, int64 time) noexcept
    cdef void sort_by_keys(self, int32* order) noexcept
    cdef bint precedes(self, int32 earlier, int32 later) noexcept
    cdef bint compete(self, int32 one, int32 other) noexcept

    cdef inline int64 setup(self, int32 cell) noexcept:
        return 0 if self.setups.empty() else self.setups[cell]

    cdef inline int32 below(self, uint64 limit) noexcept:
        self.seed += 0x9E3779B97F4A7C15ULL
        return ((scramble(self.seed) >> 32) * limit) >> 32
