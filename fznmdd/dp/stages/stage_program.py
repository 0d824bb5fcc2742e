# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Stages as a program, in either direction. A label is an arc.

A state's keys are its node and its levels, packed into a few words. Its resources are the cost, and
the level of at most one total that has a preference. With more of those, most states would share
their keys, and each would have to be compared with all the others.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.program import UNREACHABLE, Program
from cython.cimports.fznmdd.dp.stages.projections import FORWARDS, Integers, Projections
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, uint64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.stages.stages import Stages, Total

NODE_BITS = cython.declare(int32, 24)


@cython.final
@cython.cclass
class StageProgram(Program):
    """No sweep may come between the start of a search and its end."""

    tables: Projections
    direction: int32
    constant: int64
    # The arcs by the node that this direction leaves, and where each node's begin.
    arcs: Integers
    first_arc: Integers
    # By total: where a state has its level. A level of which more is better is stored flipped.
    words: vector[int32]
    shifts: vector[int32]
    masks: vector[int64]
    flips: vector[int64]
    levels: vector[int64]

    def __init__(self, stages: Stages, totals: list[Total], tables: Projections, direction: int32):
        self.tables, self.direction, self.constant = tables, direction, stages.constant
        ends = stages.sources if direction == FORWARDS else stages.targets
        counts = np.bincount(ends, minlength=stages.first_node[stages.layers + 1])
        self.arcs = tables.hold(ends.argsort(kind="stable"))
        self.first_arc = tables.hold(np.cumsum([0, *counts]))
        bits = [int(total.sizes().max() - 1).bit_length() for total in totals]
        sided = [(bits[k], k) for k in range(len(totals)) if totals[k].preference]
        compared = max(sided)[1] if sided and direction == FORWARDS else NONE
        word, used = 0, NODE_BITS
        for number, count in enumerate(bits):
            if used + count > 62:
                word, used = word + 1, 0
            self.words.push_back(word)
            self.shifts.push_back(used * (number != compared))
            self.masks.push_back((1 << count) - 1)
            is_flipped = number == compared and totals[number].preference > 0
            self.flips.push_back(((1 << count) - 1) * is_flipped)
            used += count
        if compared != NONE:
            self.words[compared] = word + 2
        self.levels.resize(len(totals))
        Program.__init__(self, stages.layers, counts.max(), word + 1, 1 + (compared != NONE))
        self.batch_size = 16

    @cython.ccall
    def start(self, frontier: Frontier) -> cython.void:
        boundary: int32 = 0 if self.direction == FORWARDS else self.layers
        self.levels.assign(self.levels.size(), 0)
        child: Integers = frontier.begin_child(NONE, NONE)
        self.write(child, boundary, self.tables.first_node[boundary], self.constant, NONE)
        frontier.offer(-UNREACHABLE, 0)

    @cython.ccall
    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        boundary: int32 = layer + 1 if self.direction == FORWARDS else self.layers - layer - 1
        parent: int32
        total: int32
        for parent in range(first, end):
            state: Integers = words_of(frontier.parent(parent))
            for total in range(self.tables.totals):
                stored: int64 = state[self.words[total]] >> self.shifts[total]
                self.levels[total] = (stored & self.masks[total]) ^ self.flips[total]
            self.expand_state(frontier, boundary, parent)

    @cython.cfunc
    @cython.exceptval(check=False)
    def expand_state(self, frontier: Frontier, boundary: int32, parent: int32) -> cython.void:
        tables: Projections = self.tables
        state: Integers = words_of(frontier.parent(parent))
        node: int64 = state[0] & ((1 << NODE_BITS) - 1)
        ends: Integers = tables.targets if self.direction == FORWARDS else tables.sources
        index: int64
        for index in range(self.first_arc[node], self.first_arc[node + 1]):
            arc: int64 = self.arcs[index]
            rest: int64 = (
                UNREACHABLE if tables.is_dead[arc] else self.rest(boundary, arc, ends[arc])
            )
            if rest == UNREACHABLE:
                continue
            cost: int64 = state[self.key_words] + tables.costs[arc]
            bound: int64 = cost + ceiling_divide(rest, tables.scale)
            rank: cython.double = cost + cython.cast(cython.double, rest) / tables.scale
            if bound <= frontier.ceiling and not frontier.would_ignore(bound, rank):
                self.write(frontier.begin_child(parent, arc), boundary, ends[arc], cost, arc)
                frontier.work += 2 + tables.totals // 4
                frontier.offer(bound, rank)
        frontier.work += (
            (self.first_arc[node + 1] - self.first_arc[node]) * (4 + tables.totals) // 6
        )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def rest(self, boundary: int32, arc: int64, node: int64) -> int64:
        """The projections' cheapest completions after an arc, or UNREACHABLE."""
        tables: Projections = self.tables
        row: Integers = tables.to_end if self.direction == FORWARDS else tables.from_start
        row += tables.rows[node]
        moves: Integers = tables.moves + arc * tables.totals
        sizes: Integers = tables.sizes + boundary * tables.totals
        sign: int64 = 1 - 2 * self.direction
        rest: int64 = 0
        total: int32
        for total in range(tables.totals):
            level: int64 = self.levels[total] + sign * moves[total]
            if cython.cast(uint64, level) >= cython.cast(uint64, sizes[total]):
                return UNREACHABLE
            if total < tables.tabled:
                if row[level] == UNREACHABLE:
                    return UNREACHABLE
                rest += row[level]
                row += sizes[total]
        return rest

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def write(
        self, child: Integers, boundary: int32, node: int64, cost: int64, arc: int64
    ) -> cython.void:
        """The state after an arc, or the first state if that is NONE."""
        tables: Projections = self.tables
        prices: Integers = tables.prices + tables.price_rows[boundary]
        index: int32
        for index in range(self.key_words + self.resource_words):
            child[index] = 0
        child[0] = node
        for index in range(tables.totals):
            level: int64 = self.levels[index]
            if arc != NONE:
                level += (1 - 2 * self.direction) * tables.moves[arc * tables.totals + index]
            child[self.words[index]] |= (level ^ self.flips[index]) << self.shifts[index]
            if index < tables.tabled:
                cost += prices[tables.offsets[boundary * tables.totals + index] + level]
        child[self.key_words] = cost
