# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Branching on the items that a cover of cliques leaves over (Tomita and Seki, 2003).

`IndependentSets` does that on the conflicts alone, with no engine and no learning, which is many
times faster for each node. `LastCovered` does it in the engine, which has the other constraints.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, Atom, true_bound
from cython.cimports.fznmdd.native import int32, int64, uint64, vector
from cython.cimports.fznmdd.propagators.clique_cover import ConflictGraph, Covered
from cython.cimports.fznmdd.search.branching import Brancher, Experience


@cython.final
@cython.cclass
class IndependentSets:
    """Looks for choices that gain more than `enough`, which the caller may raise at any time. Once
    it has ended, none gains more. The graph's `listed` is its stack of items to branch on."""

    enough = cython.declare(int64, visibility="public")
    found = cython.declare(list, visibility="public")  # the best choice, by the given numbers
    first_bound = cython.declare(int64, visibility="readonly")
    graph = cython.declare(ConflictGraph, visibility="readonly")
    depth: int32
    # By depth: the items that may still be chosen, the gain so far, the item being tried, and
    # where its items begin on the stack.
    items: vector[uint64]
    gains: vector[int64]
    chosen: vector[int32]
    starts: vector[int32]

    def __init__(self, rivals: list[int], gains: list[int], enough: int64):
        self.graph = ConflictGraph(rivals, gains)
        self.enough, self.found = enough, None
        self.items.assign((len(gains) + 1) * self.graph.words, 0)
        self.gains.assign(len(gains) + 1, 0)
        self.chosen.assign(len(gains) + 1, 0)
        self.starts.assign(len(gains) + 1, 0)
        item: int32
        for item in range(self.graph.size):
            self.items[item >> 6] |= cython.cast(uint64, 1) << (item & 63)
        self.first_bound = self.graph.cover(self.items.data(), enough)

    def bound(self) -> int:
        """No choice gains more."""
        if self.depth == NONE:
            return self.enough
        # An item stays on the stack for as long as it is being tried.
        end: int32 = self.starts[1] if self.depth else self.graph.listed.size()
        if end == 0:
            return self.enough
        return max(self.enough, self.graph.listed[end - 1].bound)

    def advance(self, work: int64) -> bool:
        """Go on for about this much work. True once the search has ended."""
        graph: ConflictGraph = self.graph
        last_work: int64 = graph.work + work
        while self.depth != NONE and graph.work < last_work:
            start: int32 = self.starts[self.depth]
            room: int64 = self.enough - self.gains[self.depth]
            if graph.listed.size() > start and graph.listed.back().bound > room:
                self.choose(graph.listed.back())
                continue
            # The item that led here is done with too.
            graph.listed.resize(max(0, start - 1))
            self.depth -= 1
        return self.depth == NONE

    @cython.cfunc
    def choose(self, covered: Covered) -> cython.void:
        graph: ConflictGraph = self.graph
        items: cython.pointer[uint64] = self.items.data() + self.depth * graph.words
        items[covered.item >> 6] ^= cython.cast(uint64, 1) << (covered.item & 63)
        rivals: cython.pointer[uint64] = graph.rivals.data() + covered.item * graph.words
        remaining: uint64 = 0
        word: int32
        for word in range(graph.words):
            items[graph.words + word] = items[word] & ~rivals[word]
            remaining |= items[graph.words + word]
        gain: int64 = self.gains[self.depth] + graph.gains[covered.item]
        self.chosen[self.depth] = covered.item
        self.depth += 1
        self.gains[self.depth], self.starts[self.depth] = gain, graph.listed.size()
        graph.work += 3
        if gain > self.enough and not remaining:
            self.enough = gain
            self.found = [graph.order[self.chosen[word]] for word in range(self.depth)]
        else:
            graph.cover(items + graph.words, self.enough - gain)


@cython.final
@cython.cclass
class LastCovered(Brancher):
    """The graph must belong to a propagator, which gives it its literals."""

    graph: ConflictGraph

    def __init__(self, experience: Experience, graph: ConflictGraph):
        Brancher.__init__(self, experience)
        self.graph = graph

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        graph: ConflictGraph = self.graph
        graph.split(self.domains)
        graph.cover(graph.undecided.data(), 0)
        self.experience.engine.steps += graph.work
        graph.work = 0
        if graph.listed.empty():
            return Atom(NONE, 0)
        literal: int32 = graph.literals[graph.listed.back().item]
        return Atom(literal, true_bound(literal))
