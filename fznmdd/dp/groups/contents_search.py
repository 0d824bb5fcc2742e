# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""Finding the cheapest contents of a group, or listing all that cost at most some amount.

A beam on the `Filling` comes first. Where the kind is a packing, few states are ever equal, so the
beam is narrow and a depth-first search finishes the job. That search is bounded by the filling's
tables or, where conflicts bind more than capacities, by a weighted cover of the items with cliques.
A search that runs out of work remembers the least bound that it left unexplored.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.beam import Beam
from cython.cimports.fznmdd.dp.groups.filling import Filling, clear_bit, has_bit, set_bit
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64, vector
from cython.cimports.libc.string import memcpy

# The cost, and the copies of each item.
Contents = tuple[int, dict[int, int]]

PACKING_WIDTH = 2
DEPTH_FIRST_WORK_PER_WIDTH = cython.declare(int64, 10_000)
# Pricing cannot pause, so a beam is narrowed until it has at most so many arcs.
MOST_ARCS = cython.declare(int64, 8_000_000)
DISJOINT_WORK = cython.declare(int64, 3_000)
MOST_KEPT = cython.declare(int32, 3)


@cython.final
@cython.cclass
class ContentsSearch:
    """Every search is under the costs that the filling was last loaded with."""

    work = cython.declare(int64, visibility="public")
    filling: Filling
    beam: Beam
    uses_cover: cython.bint
    ceiling: int64
    last_work: int64
    least_unexplored: int64
    is_listing: cython.bint
    most_found: int64
    found: list[tuple[int, dict[int, int]]]
    # By depth: the state, and the layer and copies that were taken there.
    states: vector[int64]
    taken_layers: vector[int32]
    taken_copies: vector[int64]
    excluded: vector[int64]  # a set of layers
    # By depth, for the cover: the set of open layers, and those layers in order with their bounds.
    open_sets: vector[int64]
    covered: vector[vector[int32]]
    covered_gains: vector[vector[int64]]
    residuals: vector[int64]
    scratch: vector[int64]
    clique: vector[int32]

    def __init__(self, filling: Filling) -> None:
        self.filling = filling
        self.beam = Beam()

    def cheapest(self, width: int64, ceiling: int64) -> tuple[int, list[Contents]]:
        """A bound, of at most `ceiling` + 1, and the best contents found within the ceiling."""
        beam: Beam = self.beam
        before: int64 = beam.frontier.work
        self.found, self.is_listing = [], False
        self.prepare()
        beam.start(self.filling, self.beam_width(width), ceiling)
        beam.advance(UNREACHABLE)
        self.work += beam.frontier.work - before + 10 * self.filling.layers
        row: int32
        layer: int32
        for row in range(beam.frontier.parent_count):
            beam.trace(self.filling.layers, row, self.taken_layers.data())
            contents = {}
            for layer in range(self.filling.layers):
                if self.taken_layers[layer]:
                    contents[self.filling.choices[layer].item] = self.taken_layers[layer]
            self.found.append((beam.frontier.parent(row).bound, contents))
            self.work += 20 + self.filling.layers // 4
        bound: int64 = beam.bound()
        if not beam.is_exact() and self.filling.is_packing:
            self.search(beam.frontier.ceiling, DEPTH_FIRST_WORK_PER_WIDTH * width)
            bound = max(bound, min(self.least_unexplored, self.ceiling + 1))
        self.found.sort(key=cost_of)
        return bound, self.found[:MOST_KEPT]

    def disjoint(self, contents: dict[int, int], ceiling: int64, count: int) -> list[Contents]:
        """After `cheapest`: good contents that share no item with these, nor with each other."""
        chosen: list[Contents] = []
        while len(chosen) < count and not self.filling.first_optional:
            for item in contents:
                set_bit(self.excluded.data(), self.filling.layer_of[item])
            self.found = []
            self.search(ceiling, DISJOINT_WORK)
            if not self.found:
                break
            chosen.append(self.found.pop())
            contents = chosen[len(chosen) - 1][1]
        return chosen

    def within(self, ceiling: int64, most: int64, work: int64) -> list[Contents] | None:
        """All contents that cost at most the ceiling, or None if they are too many to list."""
        self.found, self.is_listing, self.most_found = [], True, most
        self.prepare()
        self.search(ceiling, work)
        return self.found if self.least_unexplored > ceiling and len(self.found) <= most else None

    @cython.cfunc
    def beam_width(self, width: int64) -> int64:
        filling: Filling = self.filling
        if filling.is_packing:
            return PACKING_WIDTH
        filling.begin(self.states.data())
        arcs: int64 = 1
        layer: int32
        for layer in range(filling.layers):
            arcs += 1 + filling.most_copies(layer, self.states.data())
        return max(1, min(width, MOST_ARCS // arcs))

    @cython.cfunc
    def prepare(self) -> cython.void:
        filling: Filling = self.filling
        depths: int32 = filling.layers + 2
        self.states.resize(depths * (filling.cost_at + 1))
        self.taken_layers.resize(depths)
        self.taken_copies.resize(depths)
        self.excluded.assign(filling.layers // 64 + 1, 0)
        self.uses_cover = False
        if filling.is_packing and filling.has_conflicts and filling.most_labels == 2:
            self.open_sets.resize(depths * filling.set_words)
            self.covered.resize(depths)
            self.covered_gains.resize(depths)
            self.residuals.resize(depths)
            self.scratch.resize(2 * filling.set_words)
            self.open_all()
            filling.begin(self.states.data())
            by_tables: int64 = filling.bound(0, self.states.data())
            self.uses_cover = filling.opening_cost - self.cover(0) >= by_tables

    @cython.cfunc
    def search(self, ceiling: int64, work: int64) -> cython.void:
        self.ceiling, self.last_work, self.least_unexplored = ceiling, self.work + work, UNREACHABLE
        self.filling.begin(self.states.data())
        if self.uses_cover:
            self.open_all()
            self.branch_on_cover(0)
        else:
            self.branch_in_order(0, 0)

    @cython.cfunc
    def record(self, depth: int32, cost: int64) -> cython.void:
        contents = {}
        index: int32
        for index in range(depth):
            item: int32 = self.filling.choices[self.taken_layers[index]].item
            contents[item] = self.taken_copies[index]
        self.found.append((cost, contents))
        self.work += 20 + 4 * depth
        if not self.is_listing:
            self.ceiling = cost - 1
        elif len(self.found) > self.most_found:
            self.last_work = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_explore(self, bound: int64) -> cython.bint:
        if bound <= self.ceiling and self.work > self.last_work:
            self.least_unexplored = min(self.least_unexplored, bound)
            return False
        return bound <= self.ceiling

    @cython.cfunc
    def branch_in_order(self, depth: int32, first: int32) -> cython.void:
        """Try each layer from `first` on as the next one to be taken."""
        filling: Filling = self.filling
        size: int32 = filling.cost_at + 1
        state: cython.pointer[int64] = self.states.data() + depth * size
        if state[filling.cost_at] <= self.ceiling and filling.is_complete(first, state):
            self.record(depth, state[filling.cost_at])
        layer: int32
        copies: int64
        for layer in range(first, filling.layers):
            self.work += 1
            most: int64 = filling.most_copies(layer, state)
            if most and not has_bit(self.excluded.data(), layer):
                if not self.may_explore(filling.bound(layer, state)):
                    return
                for copies in range(most, max(1, filling.choices[layer].least) - 1, -1):
                    self.work += 2
                    memcpy(state + size, state, 8 * size)
                    if filling.take(layer, copies, state + size) and self.may_explore(
                        filling.bound(layer + 1, state + size)
                    ):
                        self.taken_layers[depth], self.taken_copies[depth] = layer, copies
                        self.branch_in_order(depth + 1, layer + 1)
            if not filling.skip(layer, state):
                return

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_all(self) -> cython.void:
        layer: int32
        for layer in range(self.filling.set_words):
            self.open_sets[layer] = 0
        for layer in range(self.filling.layers):
            if not has_bit(self.excluded.data(), layer):
                set_bit(self.open_sets.data(), layer)

    @cython.cfunc
    def branch_on_cover(self, depth: int32) -> cython.void:
        """Take the required layers first. Then try each open layer, from the last that the cover
        reached, as the last of that order to be taken."""
        filling: Filling = self.filling
        state: cython.pointer[int64] = self.states.data() + depth * (filling.cost_at + 1)
        if depth < filling.first_optional:
            if has_bit(self.open_sets.data() + depth * filling.set_words, depth):
                self.descend(depth, depth)
            return
        if state[filling.cost_at] <= self.ceiling and filling.is_complete(depth, state):
            self.record(depth, state[filling.cost_at])
        self.cover(depth)
        index: int32
        for index in range(self.covered[depth].size() - 1, -1, -1):
            if not self.may_explore(state[filling.cost_at] - self.covered_gains[depth][index]):
                return
            self.descend(depth, self.covered[depth][index])

    @cython.cfunc
    def descend(self, depth: int32, layer: int32) -> cython.void:
        """Search with this layer taken, and close it for the rest of this depth."""
        filling: Filling = self.filling
        size: int32 = filling.cost_at + 1
        words: int32 = filling.set_words
        child: cython.pointer[int64] = self.states.data() + (depth + 1) * size
        layers: cython.pointer[int64] = self.open_sets.data() + depth * words
        clear_bit(layers, layer)
        memcpy(child, child - size, 8 * size)
        filling.take(layer, 1, child)
        self.work += 4
        index: int32
        for index in range(filling.capacities):
            if child[filling.totals_at + index] > filling.highs[index]:
                return
        for index in range(words):
            layers[words + index] = layers[index] & ~filling.clashes[layer * words + index]
        self.taken_layers[depth], self.taken_copies[depth] = layer, 1
        self.branch_on_cover(depth + 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cover(self, depth: int32) -> int64:
        """Cover the gains of the open layers with cliques, each of which counts for the least gain
        that one of its members has left. List the layers as they get covered, each with the total
        so far, which bounds what it and the earlier ones can gain together. Returns the total."""
        filling: Filling = self.filling
        words: int32 = filling.set_words
        left: cython.pointer[int64] = self.scratch.data()
        self.covered[depth].clear()
        self.covered_gains[depth].clear()
        total: int64 = 0
        word: int32
        layer: int32
        for word in range(words):
            bits: uint64 = self.open_sets[depth * words + word]
            left[word] = bits
            while bits:
                layer = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                self.residuals[layer] = -filling.choices[layer].cost
                if self.residuals[layer] <= 0:
                    self.close(depth, layer, 0)
        for word in range(words):
            while left[word]:
                gain: int64 = self.grow_clique(word)
                total += gain
                index: int32
                for index in range(self.clique.size()):
                    layer = self.clique[index]
                    self.residuals[layer] -= gain
                    if self.residuals[layer] == 0:
                        self.close(depth, layer, total)
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def close(self, depth: int32, layer: int32, total: int64) -> cython.void:
        clear_bit(self.scratch.data(), layer)
        self.covered[depth].push_back(layer)
        self.covered_gains[depth].push_back(total)

    @cython.cfunc
    @cython.exceptval(check=False)
    def grow_clique(self, first_word: int32) -> int64:
        """A maximal clique of the layers that are not yet covered. Returns its least residual."""
        words: int32 = self.filling.set_words
        joinable: cython.pointer[int64] = self.scratch.data() + words
        word: int32
        later: int32
        for word in range(first_word, words):
            joinable[word] = self.scratch[word]
        self.clique.clear()
        least: int64 = UNREACHABLE
        for word in range(first_word, words):
            while joinable[word]:
                layer: int32 = 64 * word + lowest_bit(joinable[word])
                self.clique.push_back(layer)
                least = min(least, self.residuals[layer])
                for later in range(word, words):
                    joinable[later] &= self.filling.clashes[layer * words + later]
        self.work += 1 + self.clique.size() * (2 + words) // 4
        return least


def cost_of(contents: Contents) -> int:
    return contents[0]
