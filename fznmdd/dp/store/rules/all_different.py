# compiled: hot
"""ALL-DIFFERENT, with or without excepted values (Henneton 2017, section 5.2.2).

A state is two sets of values: those on some path, and those missing from some path. A value that
is missing from no path is taken. And k layers need k values, which bounds the first set's size.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import (
    BLOCK,
    DOWN,
    KEY,
    UNION,
    LaneBlock,
    Rule,
    Step,
    has_bit,
    set_bit,
)
from cython.cimports.fznmdd.native import count_bits, int32, lowest_bit, uint64, vector


@cython.final
@cython.cclass
class AllDifferentRule(Rule):
    half: int32  # words in one set
    values: vector[vector[int32]]  # by layer and label
    demand: vector[int32]  # by layer: how many of the layers before it must take a value

    def __init__(self, values: list[list[int]]):
        """Values are numbered from 0. -1 is one that may repeat, or is outside the scope."""
        self.half = max(0, *[max(row) for row in values]) // 64 + 1
        Rule.__init__(self, 2 * self.half, UNION, KEY)
        self.effort += 1
        self.values.resize(len(values))
        self.demand.push_back(0)
        for layer, row in enumerate(values):
            for value in row:
                self.values[layer].push_back(value)
            self.demand.push_back(self.demand.back() + (min(row) >= 0))

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        word: int32
        for word in range(self.half):
            self.state(direction, node)[word] = 0
            self.state(direction, node)[self.half + word] = ~cython.cast(uint64, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        half: int32 = self.half
        needed: int32 = self.demand[step.layer + 1]
        if step.direction != DOWN:
            needed = self.demand.back() - self.demand[step.layer]
        index: int32
        word: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            near: cython.pointer[uint64] = self.near(step, index)
            far: cython.pointer[uint64] = self.far(step, index)
            value: int32 = self.values[step.layer][step.arcs[index].label]
            if value >= 0 and not has_bit(near + half, value):
                step.arcs[index].is_dead = True
                continue
            state: cython.pointer[uint64] = self.candidate(index)
            for word in range(2 * half):
                state[word] = near[word]
            if value >= 0:
                set_bit(state, value)
                state[half + (value >> 6)] &= ~(cython.cast(uint64, 1) << (value & 63))
            on_this_side: int32 = 0
            on_either_side: int32 = 0
            taken_twice: uint64 = 0
            for word in range(half):
                on_this_side += count_bits(state[word])
                on_either_side += count_bits(state[word] | far[word])
                taken_twice |= ~(state[half + word] | far[half + word])
            step.arcs[index].is_dead = (
                taken_twice != 0 or on_this_side < needed or on_either_side < self.demand.back()
            )

    @cython.cfunc
    @cython.exceptval(check=False)
    def describe(
        self,
        chosen: cython.pointer[int32],
        count: int32,
        features: cython.pointer[LaneBlock],
        stride: int32,
    ) -> cython.void:
        """States differ by the values that they have taken."""
        index: int32
        word: int32
        for index in range(count):
            for word in range(self.half):
                taken: uint64 = ~self.candidate(chosen[index])[self.half + word]
                while taken:
                    place: int32 = lowest_bit(taken) % (2 * BLOCK)
                    features[index * stride + place // BLOCK].lane[place % BLOCK] += 1
                    taken &= taken - 1
