cimport cython

from fznmdd.engine.atoms cimport View
from fznmdd.native cimport int8, int16, int32, int64, uint64, vector

cdef enum:
    DOWN = 0
    UP = 1

cdef enum:
    # How two states merge. Each way keeps every path of both.
    LEAST_SHORTS = 0  # the minimum of each 16-bit lane; an upper bound is held negated
    LEAST_WORDS = 1   # the minimum of each signed 64-bit lane
    UNION = 2         # the union of bit sets; an intersection is held as its complement

cdef enum:
    # What an exact state means to a beam search: the three parts of dp/program.py.
    KEY = 0        # they have the same futures only if this is equal
    RESOURCE = 1   # lower is better in every lane
    PASSENGER = 2  # other rules' states already decide the futures

cdef enum:
    BLOCK = 16          # 16-bit lanes that are handled together, as two vector registers
    SHORT_LIMIT = 8000  # no real 16-bit lane goes beyond this, so sums of three cannot overflow

cdef extern from *:
    const int64 WORD_LIMIT "(INT64_C(1) << 60)"

cdef struct LaneBlock:
    int16 lane[16]

cdef struct LabelledArc:
    int32 source
    int32 target
    int16 label
    int16 previous  # the label of all arcs into the source, or one past the last if they differ
    int32 is_dead

cdef struct Step:
    # One layer's arcs, about to be crossed in one direction.
    LabelledArc* arcs
    int32 count
    int32 layer
    int32 direction

cdef struct Span:
    # The layers that one run reads. Those before `open` are fixed.
    int32 start
    int32 open
    int32 end


cdef class Rule:
    cdef readonly int32 words, merging, role
    cdef int32 feature_blocks
    cdef readonly bint needs_previous
    cdef public int32 effort
    cdef vector[uint64] states[2]
    cdef vector[uint64] candidates
    cdef vector[View] bound_variables
    cdef vector[int64] limits
    cdef Span span

    cdef int32 first_relevant(self, int32 open) noexcept
    cdef bint tells_apart(self, int32 layer, int32 label, int32 other, int32 open) noexcept
    cdef int64 widen(self, int64 width, int64 most_bytes) noexcept
    cdef void start(self, int32 direction, int32 node) noexcept
    cdef void transition(self, Step step) noexcept
    cdef void close_layer(self, int32 direction, int32 layer, int32 first, int32 end) noexcept
    cdef void describe(self, int32* chosen, int32 count, LaneBlock* features, int32 stride) noexcept

    cdef void fill(self, int32 direction, int32 first, int32 end, bint allows_all) noexcept
    cdef void merge(self, Step step) noexcept
    cdef void mix(self, Step step, uint64* codes) noexcept

    cdef inline uint64* state(self, int32 direction, int32 node) noexcept:
        return self.states[direction].data() + <int64>node * self.words

    cdef inline uint64* near(self, Step step, int32 index) noexcept:
        # The state that is carried across an arc.
        cdef LabelledArc* arc = step.arcs + index
        return self.state(step.direction, arc.target if step.direction else arc.source)

    cdef inline uint64* far(self, Step step, int32 index) noexcept:
        # The state that meets it, coming from the other end.
        cdef LabelledArc* arc = step.arcs + index
        return self.state(1 - step.direction, arc.source if step.direction else arc.target)

    cdef inline uint64* candidate(self, int32 index) noexcept:
        return self.candidates.data() + <int64>index * self.words


cdef inline int64* as_lanes(uint64* state) noexcept:
    return <int64*>state


cdef inline LaneBlock* as_blocks(uint64* state) noexcept:
    return <LaneBlock*>state


cdef inline bint has_bit(uint64* bits, int32 index) noexcept:
    return (bits[index >> 6] >> (index & 63)) & 1


cdef inline void set_bit(uint64* bits, int32 index) noexcept:
    bits[index >> 6] |= (<uint64>1) << (index & 63)
