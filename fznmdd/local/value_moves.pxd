from fznmdd.local.evaluator cimport Evaluator
from fznmdd.native cimport int32, int64, scramble, uint64, vector

cdef enum:
    # The moves of a free input.
    CHANGE, EXCHANGE, CHAIN
    # The moves of an arrangement. Those "by value" treat the values as the places.
    SWAP, INSERT, SLIDE, REVERSE, INSERT_BY_VALUE, SLIDE_BY_VALUE, REVERSE_BY_VALUE
    REINSERT  # some moves of insertions.py
    MEND  # a move of any input that a broken row depends on
    SHAPED  # a move of a ShapeMoves
    MOVE_KINDS

cdef enum:
    NONE = -1
    OWNED = -2
    NOISE_SAMPLES = 4096
    RETRIES = 12  # how often a random choice is repeated if it would change nothing

cdef struct Input:
    int32 first_value, value_count  # in `domains`; with no values, it takes its whole range
    int32 group, place  # its arrangement and its place there, or OWNED and its shape, or -1
    int32 first_peer, peer_count  # in `peers`: the free inputs like it


cdef inline uint64 draw_below(uint64* state, uint64 count) noexcept:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64 drawn = scramble(state[0])
    return drawn % count if count >> 32 else (drawn >> 32) * count >> 32


cdef class ValueMoves:
    cdef Evaluator evaluator
    cdef uint64 state
    cdef vector[double] noise
    cdef vector[Input] inputs
    cdef vector[int32] free, peers
    cdef vector[int64] domains, lows, highs

    cdef inline uint64 below(self, uint64 count) noexcept:
        return draw_below(&self.state, count)

    cdef inline double* some_noise(self) noexcept:
        # Samples of the exponential distribution, as many as there are inputs.
        return self.noise.data() + self.below(NOISE_SAMPLES)

    cdef int64 any_size(self, int64 most) noexcept
    cdef bint change(self, int32 node, int64 wanted) noexcept
    cdef bint exchange(self, int32 node) noexcept
