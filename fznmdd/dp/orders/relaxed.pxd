cimport cython

from fznmdd.native cimport int8, int32, int64, vector

cdef enum:
    # An arc is a run of words: its cost, and these three for each resource.
    DELAY = 1
    RELEASE = 2
    LATEST = 3
    PER_RESOURCE = 3
    # Multipliers are whole numbers of this fraction of a unit of cost.
    SCALE = 64

cdef struct ValueRange:
    int64 low
    int64 high
    int64 first  # its first cell

cdef struct Cell:
    # The two cheapest completions that begin with different stops.
    int64 best
    int64 second
    int32 best_stop
    int32 second_stop


@cython.final
cdef class RelaxedDiagram:
    cdef object table
    cdef int64* arcs
    cdef int32 size, depot, arc_words, fewest_stops
    cdef int64 layer_words, constant, weight, start
    cdef vector[int8] required
    cdef vector[vector[int32]] neighbours
    cdef vector[ValueRange] windows
    cdef vector[Cell] cells
    cdef vector[int64] multipliers
    cdef readonly int32 shift
    cdef readonly int64 work

    cdef void find_windows(self, object places) except *
    cdef void relax_arc(self, int32 depth, int32 origin, int32 target) noexcept

    cdef inline int64* arc(self, int32 depth, int32 origin, int32 target) noexcept:
        return self.arcs + depth * self.layer_words + (origin * self.size + target) * self.arc_words

    cdef inline Cell* cell(self, int32 depth, int32 stop, int64 value) noexcept:
        # NULL if no tour goes on from there. A state is never below its window.
        cdef ValueRange* window = &self.windows[depth * self.size + stop]
        if value > window.high:
            return NULL
        return &self.cells[window.first + ((value - window.low) >> self.shift)]
