# compiled: hot
# mypy: disable-error-code="attr-defined"
"""What the store needs to know of a constraint.

Every node has two states for each rule: one that sums up the paths from the root (DOWN), and one
for the paths to the terminal (UP). A rule says what they are at the two ends (`start`), how an arc
changes them and when that is impossible (`transition`), how they merge (`merging`), and how much
they differ (`describe`). Each call handles a whole layer, over packed arrays.

States are rebuilt by every run of the store, so nothing here is trailed.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import (
    BLOCK,
    LEAST_SHORTS,
    LEAST_WORDS,
    SHORT_LIMIT,
    WORD_LIMIT,
    LabelledArc,
    LaneBlock,
    Step,
    as_blocks,
    as_lanes,
)
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64

# The spread of a lane's feature, to set against 1 for a bit in which two sets differ.
LANE_SPREAD = cython.declare(cython.double, 12.0)
HASH_FACTOR = cython.declare(uint64, 0x2545F4914F6CDD1D)


class Rule:
    """A lane with a bound variable, `bound_variables[lane]`, is a sum that must not exceed it. The
    store puts its upper bound in `limits[lane]`, cites that in reasons, and raises its lower
    bound."""

    def __init__(self, words: int32, merging: int32, role: int32) -> None:
        self.words = words
        self.merging = merging
        self.role = role
        self.needs_previous = False
        self.effort = 1 + words // 8  # work for each arc
        if merging == LEAST_SHORTS:
            self.feature_blocks = words // 4
        elif merging == LEAST_WORDS:
            self.feature_blocks = (words + BLOCK - 1) // BLOCK
        else:
            self.feature_blocks = 2

    def first_relevant(self, open: int32) -> int32:
        """The first layer whose value can still matter, when all those before `open` are fixed."""
        return 0

    def tells_apart(self, layer: int32, label: int32, other: int32, open: int32) -> cython.bint:
        """Whether it matters to the layers from `open` on which of two labels a fixed layer has."""
        return True

    def widen(self, width: int64, most_bytes: int64) -> int64:
        """Prepare, at the root, to serve a diagram this wide. Returns the bytes that it added."""
        return 0

    def start(self, direction: int32, node: int32) -> cython.void:
        """Set the DOWN state of the root, or the UP state of a terminal. By default it is zero."""
        word: int32
        for word in range(self.words):
            self.state(direction, node)[word] = 0

    def transition(self, step: Step) -> cython.void:
        """For each live arc, compute the candidate from the near state, or kill the arc if no path
        through it could satisfy the rule. The far state may be one that allows everything."""

    def close_layer(self, direction: int32, layer: int32, first: int32, end: int32) -> cython.void:
        """The nodes from `first` to `end`, which are above this layer, have their states."""

    def describe(
        self,
        chosen: cython.pointer[int32],
        count: int32,
        features: cython.pointer[LaneBlock],
        stride: int32,
    ) -> cython.void:
        """Place some candidates in a space where those that are near each other merge with least
        loss. Each has `feature_blocks` zeroed blocks, `stride` blocks after the one before."""
        index: int32
        word: int32
        if self.merging == LEAST_SHORTS:
            for index in range(count):
                for word in range(self.feature_blocks):
                    features[index * stride + word] = as_blocks(self.candidate(chosen[index]))[word]
        elif self.merging == LEAST_WORDS:
            for word in range(self.words):
                low: int64 = WORD_LIMIT
                high: int64 = -WORD_LIMIT
                for index in range(count):
                    low = min(low, as_lanes(self.candidate(chosen[index]))[word])
                    high = max(high, as_lanes(self.candidate(chosen[index]))[word])
                scale: cython.double = min(1.0, LANE_SPREAD / max(1, high - low))
                for index in range(count):
                    rise: int64 = as_lanes(self.candidate(chosen[index]))[word] - low
                    features[index * stride + word // BLOCK].lane[word % BLOCK] = cython.cast(
                        int32, rise * scale
                    )
        else:
            for index in range(count):
                for word in range(self.words):
                    bits: uint64 = self.candidate(chosen[index])[word]
                    while bits:
                        place: int32 = (lowest_bit(bits) + 5 * word) % (2 * BLOCK)
                        features[index * stride + place // BLOCK].lane[place % BLOCK] += 1
                        bits &= bits - 1

    def fill(
        self, direction: int32, first: int32, end: int32, allows_all: cython.bint
    ) -> cython.void:
        """Give nodes the state that allows every path, or the one that has no path yet."""
        if self.states[direction].size() < cython.cast(int64, end) * self.words:
            self.states[direction].resize(cython.cast(int64, end) * self.words * 3 // 2)
        pattern: uint64 = ~cython.cast(uint64, 0) if allows_all else 0
        if self.merging == LEAST_WORDS:
            pattern = -WORD_LIMIT if allows_all else WORD_LIMIT
        elif self.merging == LEAST_SHORTS:
            pattern = 0x10000 - SHORT_LIMIT if allows_all else SHORT_LIMIT
            pattern |= pattern << 16
            pattern |= pattern << 32
        states: cython.pointer[uint64] = self.state(direction, first)
        index: int64
        for index in range(cython.cast(int64, end - first) * self.words):
            states[index] = pattern

    def merge(self, step: Step) -> cython.void:
        """Merge each live arc's candidate into the state of the node that it leads to."""
        words: int32 = self.words
        index: int32
        word: int32
        lane: int32
        for index in range(step.count):
            arc: LabelledArc = step.arcs[index]
            if arc.is_dead:
                continue
            given: cython.pointer[uint64] = self.candidate(index)
            node: int32 = arc.source if step.direction else arc.target
            state: cython.pointer[uint64] = self.state(step.direction, node)
            if self.merging == LEAST_SHORTS:
                for word in range(words // 4):
                    merged: LaneBlock = as_blocks(state)[word]
                    other: LaneBlock = as_blocks(given)[word]
                    for lane in range(BLOCK):
                        merged.lane[lane] = min(merged.lane[lane], other.lane[lane])
                    as_blocks(state)[word] = merged
            elif self.merging == LEAST_WORDS:
                for word in range(words):
                    as_lanes(state)[word] = min(as_lanes(state)[word], as_lanes(given)[word])
            else:
                for word in range(words):
                    state[word] |= given[word]

    def mix(self, step: Step, codes: cython.pointer[uint64]) -> cython.void:
        """Add each live candidate to its arc's hash code."""
        words: int32 = self.words
        index: int32
        word: int32
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                given: cython.pointer[uint64] = self.candidate(index)
                code: uint64 = codes[index]
                for word in range(words):
                    code = (code + given[word]) * HASH_FACTOR
                    code ^= code >> 29
                codes[index] = code
