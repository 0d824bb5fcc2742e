# compiled: hot
"""SEQUENCE, generalised SEQUENCE and AMONG: bounds on sums over windows of consecutive layers.

Following Bergman, Cire and van Hoeve (2014, section 5), a node holds an interval for each running
total. A window ties the total at its end to the total at its start, for which we use the hull of
that layer's intervals, as they do. Windows that count the same thing share one total, so that what
one of them learns, the others know.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import (
    BLOCK,
    DOWN,
    KEY,
    LEAST_SHORTS,
    PASSENGER,
    SHORT_LIMIT,
    UNION,
    UP,
    LaneBlock,
    Rule,
    Step,
    as_blocks,
)
from cython.cimports.fznmdd.dp.store.rules.sequence import Check, Tie
from cython.cimports.fznmdd.native import count_bits, int16, int32, uint64, vector

# A block holds the lower bounds of this many totals, and then their negated upper bounds.
HALF = cython.declare(int32, 8)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def lower_lane(blocks: cython.pointer[LaneBlock], total: int32) -> cython.pointer[int16]:
    """A total's lower bound. Its negated upper bound is HALF lanes further on."""
    return cython.address(blocks[total >> 3].lane[total & 7])


@cython.final
@cython.cclass
class SequenceRule(Rule):
    blocks: int32
    totals: int32
    first_label: vector[int32]
    increments: vector[vector[LaneBlock]]  # by direction, then by label and block
    ties: vector[vector[Tie]]  # by direction and layer: the windows that end, or start, there
    hulls: vector[LaneBlock]  # by layer and block
    bounds: vector[LaneBlock]
    earliest: vector[int32]  # by layer and total: the first start of a window that ends after it

    def __init__(
        self, weights: list[list[list[int]]], windows: list[tuple[int, int, int, int, int]]
    ):
        """`weights[total][layer][label]`; a window is (total, first layer, end layer, low, up).

        No running total over the layers of one run may pass SHORT_LIMIT.
        """
        self.totals = len(weights)
        self.blocks = (self.totals + 7) // 8
        Rule.__init__(self, 4 * self.blocks, LEAST_SHORTS, PASSENGER)
        layers: int32 = len(weights[0])
        self.first_label.push_back(0)
        for row in weights[0]:
            self.first_label.push_back(self.first_label.back() + len(row))
        self.increments.resize(2)
        self.increments[DOWN].resize(self.first_label.back() * self.blocks)
        self.increments[UP].resize(self.first_label.back() * self.blocks)
        total: int32
        layer: int32
        for total in range(self.totals):
            for layer in range(layers):
                place: int32 = self.first_label[layer] * self.blocks
                for weight in weights[total][layer]:
                    down = lower_lane(self.increments[DOWN].data() + place, total)
                    up = lower_lane(self.increments[UP].data() + place, total)
                    down[0] = up[HALF] = weight
                    down[HALF] = up[0] = -down[0]
                    place += self.blocks
        self.hulls.resize((layers + 1) * self.blocks)
        self.bounds.resize(self.blocks)
        self.add_windows(layers, windows)

    def add_windows(self, layers: int32, windows: list[tuple[int, int, int, int, int]]) -> None:
        self.ties.resize(2 * (layers + 1))
        self.earliest.assign((layers + 1) * self.totals, layers)
        total: int32
        first: int32
        end: int32
        for total, first, end, low, up in windows:
            self.ties[2 * end + DOWN].push_back(Tie(total, first, low, up))
            self.ties[2 * first + UP].push_back(Tie(total, end, -up, -low))
            place: int32 = (end - 1) * self.totals + total
            self.earliest[place] = min(self.earliest[place], first)
        for place in range(layers * self.totals - 1, -1, -1):
            self.earliest[place] = min(self.earliest[place], self.earliest[place + self.totals])

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_relevant(self, open: int32) -> int32:
        first: int32 = open
        total: int32
        for total in range(self.totals):
            first = min(first, self.earliest[open * self.totals + total])
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def tells_apart(self, layer: int32, label: int32, other: int32, open: int32) -> cython.bint:
        increments = self.increments[DOWN].data() + self.first_label[layer] * self.blocks
        total: int32
        for total in range(self.totals):
            if self.earliest[open * self.totals + total] <= layer and (
                lower_lane(increments + label * self.blocks, total)[0]
                != lower_lane(increments + other * self.blocks, total)[0]
            ):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        """Both states bound the same totals, so going up begins with what coming down found."""
        word: int32
        for word in range(self.words):
            self.state(direction, node)[word] = self.state(DOWN, node)[word] if direction else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def bound_by_windows(self, direction: int32, layer: int32) -> cython.void:
        """Set `bounds` to what the windows demand of every node above this layer."""
        index: int32
        lane: int32
        for index in range(self.blocks):
            for lane in range(BLOCK):
                self.bounds[index].lane[lane] = -SHORT_LIMIT
        # A window that lies wholly among the fixed layers is not the store's business.
        if direction == DOWN and layer <= self.span.open:
            return
        ties: cython.pointer[vector[Tie]] = self.ties.data() + 2 * layer + direction
        for index in range(ties.size()):
            tie: Tie = ties.data()[index]
            if self.span.start <= tie.other <= self.span.end:
                hull = lower_lane(self.hulls.data() + tie.other * self.blocks, tie.total)
                bound = lower_lane(self.bounds.data(), tie.total)
                bound[0] = max(bound[0], min(hull[0] + tie.low, SHORT_LIMIT))
                bound[HALF] = max(bound[HALF], min(hull[HALF] - tie.up, SHORT_LIMIT))

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        self.bound_by_windows(step.direction, step.layer + 1 - step.direction)
        blocks: int32 = self.blocks
        increments = self.increments[step.direction].data() + self.first_label[step.layer] * blocks
        block: int32
        index: int32
        lane: int32
        for block in range(blocks):
            bound: LaneBlock = self.bounds[block]
            for index in range(step.count):
                state: LaneBlock = as_blocks(self.near(step, index))[block]
                far: LaneBlock = as_blocks(self.far(step, index))[block]
                increment: LaneBlock = increments[step.arcs[index].label * blocks + block]
                for lane in range(BLOCK):
                    moved: int16 = state.lane[lane] + increment.lane[lane]
                    state.lane[lane] = max(moved, max(far.lane[lane], bound.lane[lane]))
                is_empty: int16 = 0
                for lane in range(8):
                    gap: int16 = state.lane[lane] + state.lane[lane + 8]
                    is_empty |= gap > 0
                step.arcs[index].is_dead |= is_empty
                as_blocks(self.candidate(index))[block] = state

    @cython.cfunc
    @cython.exceptval(check=False)
    def close_layer(self, direction: int32, layer: int32, first: int32, end: int32) -> cython.void:
        block: int32
        node: int32
        lane: int32
        for block in range(self.blocks):
            hull: LaneBlock = as_blocks(self.state(direction, first))[block]
            for node in range(first + 1, end):
                state: LaneBlock = as_blocks(self.state(direction, node))[block]
                for lane in range(BLOCK):
                    hull.lane[lane] = min(hull.lane[lane], state.lane[lane])
            self.hulls[layer * self.blocks + block] = hull


@cython.final
@cython.cclass
class HistoryRule(Rule):
    """The same windows with exact states, for the beam, which only goes down and never merges.

    A total's state is its latest weights, one bit each, as in Bergman's section 4. So weights must
    be 0 or 1, and no window longer than 64.
    """

    weights: vector[vector[uint64]]  # by layer, then by label and total
    checks: vector[vector[Check]]  # by the window's last layer
    remembered: vector[uint64]  # by layer and total: the bits that a later window needs

    def __init__(
        self, weights: list[list[list[int]]], windows: list[tuple[int, int, int, int, int]]
    ):
        Rule.__init__(self, len(weights), UNION, KEY)
        layers: int32 = len(weights[0])
        self.weights.resize(layers)
        self.checks.resize(layers)
        self.remembered.assign(layers * self.words, 0)
        layer: int32
        for layer in range(layers):
            for label in range(len(weights[0][layer])):
                for each in weights:
                    self.weights[layer].push_back(each[layer][label])
        for total, first, end, low, up in windows:
            self.checks[end - 1].push_back(Check(total, (1 << (end - first)) - 1, low, up))
            for layer in range(first, end - 1):
                self.remembered[layer * self.words + total] |= (2 << (layer - first)) - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        index: int32
        total: int32
        number: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            state: cython.pointer[uint64] = self.candidate(index)
            weights = self.weights[step.layer].data() + step.arcs[index].label * self.words
            for total in range(self.words):
                state[total] = 2 * self.near(step, index)[total] + weights[total]
            for number in range(self.checks[step.layer].size()):
                check: Check = self.checks[step.layer][number]
                if not check.low <= count_bits(state[check.total] & check.mask) <= check.up:
                    step.arcs[index].is_dead = True
            for total in range(self.words):
                state[total] &= self.remembered[step.layer * self.words + total]
