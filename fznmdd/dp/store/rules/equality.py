# compiled: hot
"""Separable equalities, `f1(x1) + ... + fn(xn) == c` (Hadzic, Hooker and Tiedemann 2008).

Intervals, from rules/sums.py, bound each sum and steer the splitting as the paper does. The two
rules here add the sums themselves: one for an equality of small range, one for several at once.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    LEAST_WORDS,
    PASSENGER,
    UNION,
    WORD_LIMIT,
    Rule,
    Step,
    as_lanes,
    set_bit,
)
from cython.cimports.fznmdd.native import int32, int64, prefetch, scramble, uint64, vector

MODULUS = 2**59
RESIDUE_MASK = cython.declare(int64, MODULUS - 1)
EMPTY = cython.declare(int64, -1)
FIRST_TABLE_SIZE = cython.declare(int64, 4096)
FIRST_TABLE_BYTES = cython.declare(int64, 1 << 21)
BATCH = cython.declare(int32, 64)


@cython.final
@cython.cclass
class ReachableSumsRule(Rule):
    """A state is the set of partial sums that lie on a path which totals c, as a ring of bits.

    That is the paper's exact filtering when the ring is longer than the range of the sums. A
    shorter ring holds their residues, which is weaker but still sound.
    """

    shifts: vector[vector[int32]]
    goal: int32

    def __init__(self, terms: list[list[int]], goal: int, words: int):
        Rule.__init__(self, words, UNION, PASSENGER)
        self.effort = 1 + words // 2
        self.feature_blocks = 0
        self.goal = goal % (64 * words)
        self.shifts.resize(len(terms))
        for layer, row in enumerate(terms):
            for term in row:
                self.shifts[layer].push_back(term % (64 * words))

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        Rule.start(self, direction, node)
        set_bit(self.state(direction, node), 0 if direction == DOWN else self.goal)

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        words: int32 = self.words
        index: int32
        word: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            shift: int32 = self.shifts[step.layer][step.arcs[index].label]
            if step.direction != DOWN and shift > 0:
                shift = 64 * words - shift
            near: cython.pointer[uint64] = self.near(step, index)
            far: cython.pointer[uint64] = self.far(step, index)
            state: cython.pointer[uint64] = self.candidate(index)
            place: int32 = shift >> 6
            below: uint64 = near[words - 1]
            any_bit: uint64 = 0
            for word in range(words):
                rotated: uint64 = near[word] << (shift & 63) | (below >> 1) >> (63 - (shift & 63))
                below = near[word]
                state[place] = rotated & far[place]
                any_bit |= state[place]
                place = place + 1 if place + 1 < words else 0
            step.arcs[index].is_dead = any_bit == 0


@cython.final
@cython.cclass
class JointSumsRule(Rule):
    """All the equalities at once, by meeting in the middle.

    A random combination of them is one equality modulo a large number, and few assignments satisfy
    it that do not satisfy them all. For the last layers we tabulate every residue from which the
    goal can be reached. A node whose paths all have one residue is looked up there.

    The two lanes hold the least residue and the negated greatest, so they tell when there is one.
    """

    terms: vector[vector[int64]]
    tables: vector[vector[int64]]  # by layer, open-addressed
    first_tabled: int32
    entries: int64  # in the first table

    def __init__(self, sums: list[list[list[int]]], goals: list[int]):
        Rule.__init__(self, 2, LEAST_WORDS, PASSENGER)
        self.effort = 3
        self.feature_blocks = 0
        factors = [scramble(index + 1) | 1 for index in range(len(sums))]
        self.first_tabled = len(sums[0])
        self.terms.resize(self.first_tabled)
        for layer in range(self.first_tabled):
            for label in range(len(sums[0][layer])):
                parts = [factors[index] * terms[layer][label] for index, terms in enumerate(sums)]
                self.terms[layer].push_back(sum(parts) % MODULUS)
        self.tables.resize(self.first_tabled + 1)
        self.tables[self.first_tabled].assign(2, EMPTY)
        goal: int64 = sum([factors[index] * each for index, each in enumerate(goals)]) % MODULUS
        self.slot(self.first_tabled, goal)[0] = goal
        self.entries = 1
        self.widen(FIRST_TABLE_SIZE, FIRST_TABLE_BYTES)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot(self, layer: int32, residue: int64) -> cython.pointer[int64]:
        table: cython.pointer[int64] = self.tables[layer].data()
        mask: int64 = self.tables[layer].size() - 1
        place: int64 = scramble(residue) & mask
        while table[place] != EMPTY and table[place] != residue:
            place = (place + 1) & mask
        return table + place

    @cython.cfunc
    @cython.exceptval(check=False)
    def widen(self, width: int64, most_bytes: int64) -> int64:
        added: int64 = 0
        while self.first_tabled > 0:
            layer: int32 = self.first_tabled - 1
            most: int64 = self.entries * self.terms[layer].size()
            if most > 2 * width:
                break
            size: int64 = 2
            while 2 * size < 3 * most:
                size *= 2
            if added + 8 * size > most_bytes:
                break
            added += 8 * size
            self.tables[layer].assign(size, EMPTY)
            self.fill_table(layer)
            self.first_tabled = layer
        return added

    @cython.cfunc
    @cython.exceptval(check=False)
    def fill_table(self, layer: int32) -> cython.void:
        """Enter residues a batch at a time, so that their cache misses overlap."""
        batch = cython.declare(vector[int64])
        mask: int64 = self.tables[layer].size() - 1
        count: int64 = self.tables[layer + 1].size()
        self.entries = 0
        place: int64
        index: int32
        for place in range(count):
            residue: int64 = self.tables[layer + 1][place]
            for index in range(self.terms[layer].size() if residue != EMPTY else 0):
                batch.push_back((residue - self.terms[layer][index]) & RESIDUE_MASK)
                prefetch(self.tables[layer].data() + (scramble(batch.back()) & mask))
            if batch.size() >= BATCH or place + 1 == count:
                for index in range(batch.size()):
                    slot: cython.pointer[int64] = self.slot(layer, batch[index])
                    self.entries += slot[0] == EMPTY
                    slot[0] = batch[index]
                batch.clear()

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        is_tabled: cython.bint = step.layer + 1 >= self.first_tabled
        table: cython.pointer[vector[int64]] = self.tables.data() + step.layer + 1
        index: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            near: cython.pointer[int64] = as_lanes(self.near(step, index))
            state: cython.pointer[int64] = as_lanes(self.candidate(index))
            if step.direction != DOWN or near[0] != -near[1]:
                state[0] = state[1] = -WORD_LIMIT
                continue
            state[0] = (near[0] + self.terms[step.layer][step.arcs[index].label]) & RESIDUE_MASK
            state[1] = -state[0]
            if is_tabled:
                prefetch(table.data() + (scramble(state[0]) & (table.size() - 1)))
        # A pass of their own lets the lookups' cache misses overlap.
        for index in range(step.count if is_tabled else 0):
            residue: int64 = as_lanes(self.candidate(index))[0]
            if not step.arcs[index].is_dead and residue != -WORD_LIMIT:
                step.arcs[index].is_dead = self.slot(step.layer + 1, residue)[0] == EMPTY
