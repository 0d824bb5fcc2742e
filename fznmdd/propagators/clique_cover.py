# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""Bounding the gain from items that conflict in pairs, by a cover of cliques.

At most one item of a clique is chosen. Cliques are grown greedily on sets of bits (San Segundo et
al., 2011). Each takes the least gain that any of its items has left from all of them, so an item
may lie in several, and what the cliques took bounds the gain of any choice.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, Engine
from cython.cimports.fznmdd.native import count_bits, int32, int64, lowest_bit, uint64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.clique_cover import Covered
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.engine import ViewTuple


class ConflictGraph:
    """It numbers the items afresh, with the most contested last: `order` has each one's old number.
    Search branches on the items that are covered last, and a contested one removes the most."""

    def __init__(self, rivals: list[int], gains: list[int]):
        """Gains are positive, and the sets of rivals are symmetric."""
        self.size, self.words = len(gains), (len(gains) + 63) // 64
        given = cython.declare(vector[uint64])
        degrees = cython.declare(vector[int32])
        for bits in rivals:
            degrees.push_back(bits.bit_count())
            for shift in range(0, self.size, 64):
                given.push_back((bits >> shift) & 0xFFFFFFFFFFFFFFFF)
        order = cython.declare(vector[int32])
        order.resize(self.size)
        place: int32
        item: int32
        for place in range(self.size - 1, -1, -1):
            worst: int32 = 0
            for item in range(self.size):
                worst = item if degrees[item] >= degrees[worst] else worst
            order[place], degrees[worst] = worst, -1
            for item in range(self.size):
                degrees[item] -= has(given.data() + worst * self.words, item)
        self.order = [order[place] for place in range(self.size)]
        self.rivals.assign(self.size * self.words, 0)
        for place in range(self.size):
            self.gains.push_back(gains[order[place]])
            for item in range(self.size):
                bit: uint64 = has(given.data() + order[place] * self.words, order[item])
                self.rivals[place * self.words + (item >> 6)] |= bit << (item & 63)
        self.uncovered.resize(self.words)
        self.candidates.resize(self.words)
        self.residues.resize(self.size)
        self.clique.resize(self.size)
        self.work = self.size * self.size // 2

    def cover(self, items: cython.pointer[uint64], enough: int64) -> int64:
        """A bound on the gain from these items. Those that a cover with a bound of `enough` leaves
        over are added to `listed`, so any choice that gains more has one of them."""
        words: int32 = self.words
        uncovered: cython.pointer[uint64] = self.uncovered.data()
        candidates: cython.pointer[uint64] = self.candidates.data()
        residues: cython.pointer[int64] = self.residues.data()
        left: int32 = 0
        word: int32
        index: int32
        item: int32
        for word in range(words):
            bits: uint64 = items[word]
            uncovered[word] = bits
            left += count_bits(bits)
            while bits:
                item = 64 * word + lowest_bit(bits)
                residues[item] = self.gains[item]
                bits &= bits - 1
        bound: int64 = 0
        while left:
            count: int32 = 0
            least: int64 = INT64_MAX
            for word in range(words):
                candidates[word] = uncovered[word]
            for word in range(words):
                while candidates[word]:
                    item = 64 * word + lowest_bit(candidates[word])
                    least = min(least, residues[item])
                    self.clique[count] = item
                    count += 1
                    for index in range(word, words):
                        candidates[index] &= self.rivals[item * words + index]
            bound += least
            self.work += 1 + count * (8 + words) // 12
            for index in range(count):
                item = self.clique[index]
                residues[item] -= least
                if residues[item] == 0:
                    uncovered[item >> 6] ^= cython.cast(uint64, 1) << (item & 63)
                    left -= 1
                    if bound > enough:
                        self.listed.push_back(Covered(item, bound))
        return bound

    def split(self, domains: Domains) -> int64:
        """The gain of the items that the engine has chosen. Of the items that conflict with none
        of those, the open ones go to `undecided` and the rest to `excluded`."""
        self.undecided.assign(self.words, 0)
        self.excluded.assign(self.words, 0)
        self.listed.clear()
        gain: int64 = 0
        item: int32
        word: int32
        for item in range(self.size):
            truth: int32 = domains.truth[self.literals[item]]
            self.undecided[item >> 6] |= cython.cast(uint64, truth == 0) << (item & 63)
            self.excluded[item >> 6] |= cython.cast(uint64, truth < 0) << (item & 63)
        for item in range(self.size):
            if domains.is_true(self.literals[item]):
                gain += self.gains[item]
                for word in range(self.words):
                    self.undecided[word] &= ~self.rivals[item * self.words + word]
                    self.excluded[word] &= ~self.rivals[item * self.words + word]
        self.work += self.size >> 2
        return gain


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has(bits: cython.pointer[uint64], item: int32) -> cython.bint:
    return (bits[item >> 6] >> (item & 63)) & 1


@cython.final
@cython.no_gc
@cython.cclass
class CliqueCover(RestingPropagator):
    """`objective >= constant - the gains of the chosen items`, where other constraints say that,
    and enforce the conflicts. So this one may rest.

    A reason has the chosen items, and only those excluded items that conflict with none of them.
    """

    graph: ConflictGraph
    objective: View
    constant: int64

    def __init__(
        self,
        engine: Engine,
        graph: ConflictGraph,
        literals: list[int],
        objective: ViewTuple,
        constant: int64,
    ):
        """The graph becomes the propagator's own. Literals are in the order that it was given."""
        RestingPropagator.__init__(self, engine, SLOW)
        self.graph, self.objective, self.constant = graph, to_view(objective), constant
        self.subscribe(self.objective.side ^ 1, ALWAYS)
        for number in graph.order:
            graph.literals.push_back(literals[number])
            self.subscribe(literals[number] ^ 1, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        domains: Domains = self.domains
        graph: ConflictGraph = self.graph
        bound: int64 = self.constant - graph.split(domains)
        bound -= graph.cover(graph.undecided.data(), INT64_MAX)
        self.engine.steps += graph.work
        graph.work = 0
        # Below the root, a bound that prunes nothing does not repay its long reason.
        if domains.level and bound <= domains.high(self.objective):
            return True
        item: int32
        for item in range(graph.size):
            if domains.is_true(graph.literals[item]):
                domains.because_true(graph.literals[item])
            elif has(graph.excluded.data(), item):
                domains.because_true(graph.literals[item] ^ 1)
        return domains.set_low(self.objective, bound, domains.reason())
