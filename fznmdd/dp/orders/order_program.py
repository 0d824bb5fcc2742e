# compiled: hot
# mypy: disable-error-code="attr-defined"
"""What all programs over the orders of some items share.

A layer holds the states with the same number of items placed, and a label is the item placed next.
The key of a state is the set of its items. Its resources are its cost, and then any others.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, State, words_of
from cython.cimports.fznmdd.dp.orders.order_program import bit
from cython.cimports.fznmdd.dp.program import UNREACHABLE, Program
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64


class OrderProgram(Program):
    def __init__(self, size: int32, first: list[int]) -> None:
        """`first` is the first state: the item that it has placed or NONE, and its resources."""
        self.size = size
        self.first = first
        self.cost = (size + 63) >> 6
        Program.__init__(self, size, size, self.cost, len(first) - 1)
        self.precedences.assign(size * self.key_words, 0)
        self.confine([], [])

    def require(self, earlier: int32, later: int32) -> None:
        """In every order, `later` may be placed only once `earlier` has been."""
        self.precedences[later * self.key_words + (earlier >> 6)] |= bit(earlier)
        self.needs[later * self.key_words + (earlier >> 6)] |= bit(earlier)

    def confine(self, precedences: list[tuple[int, int]], glued: list[tuple[int, int]]) -> None:
        """Until the next call, keep to a neighbourhood in which the second of each pair comes after
        the first: at once, if they are `glued`. A bound then holds only there."""
        self.needs = self.precedences
        self.glued.assign(self.size, NONE)
        earlier: int32
        later: int32
        for earlier, later in precedences + glued:
            self.needs[later * self.key_words + (earlier >> 6)] |= bit(earlier)
        for earlier, later in glued:
            self.glued[earlier] = later

    def start(self, frontier: Frontier) -> cython.void:
        item: int32 = self.first[0]
        words: cython.pointer[int64] = frontier.begin_child(NONE, item)
        for index, word in enumerate([0] * self.key_words + self.first[1:]):
            words[index] = word
        if item != NONE:
            words[item >> 6] = bit(item)
        frontier.offer(-UNREACHABLE, 0)

    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        parent: int32
        for parent in range(first, end):
            if frontier.parent(parent).bound <= frontier.ceiling:
                self.list_choices(frontier.parent(parent))
                frontier.work += 4 + (self.unvisited.size() >> 1)
                self.expand_state(frontier, layer, parent)

    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        """For each of `choices`, `extend` the parent and offer the child."""
        raise NotImplementedError

    def list_choices(self, state: cython.pointer[State]) -> cython.void:
        """List the `unvisited` items, and as `choices` those of them that may come next."""
        self.unvisited.clear()
        self.choices.clear()
        visited: cython.pointer[int64] = words_of(state)
        forced: int32 = NONE if state.label == NONE else self.glued[state.label]
        word: int32
        other: int32
        for word in range(self.key_words):
            absent: uint64 = ~visited[word]
            while absent:
                item: int32 = 64 * word + lowest_bit(absent)
                if item >= self.size:
                    break
                absent &= absent - 1
                self.unvisited.push_back(item)
                missing: uint64 = forced != NONE and item != forced
                for other in range(self.key_words):
                    missing |= self.needs[item * self.key_words + other] & ~visited[other]
                if not missing:
                    self.choices.push_back(item)
