# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""Beam search: one pass down the layers of a program, after Kuroiwa and Beck (2023).

It builds a restricted diagram, or the exact one if that fits in its width. Every path of the
program is one that the beam kept, dropped, or passed over for one at least as good. So the best of
the first two kinds bounds them all, and a beam that dropped nothing better than its own path is
exact. It knows no engine: what follows from its bound is for the caller to deduce.
"""

import cython
from cython.cimports.fznmdd.dp.beam import Origin
from cython.cimports.fznmdd.dp.frontier import HEADER_WORDS, Frontier, StatePointer
from cython.cimports.fznmdd.dp.program import Program
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, vector

# For each unit of width, a frontier has up to eight buckets, two ranks and one kept pointer.
INDEX_BYTES = 8 * 4 + 2 * 8 + 8


def bytes_per_width(program: Program) -> int:
    """The most that a beam takes: a parent, two children, and an origin in each layer."""
    words = HEADER_WORDS + program.key_words + program.resource_words + program.passenger_words
    return 3 * 8 * words + INDEX_BYTES + 8 * program.layers


class Beam:
    """Call `start`, and `advance` until it returns True. A beam that is started again reuses its
    memory. While it is paused, its frontier's `ceiling` may be lowered."""

    def __init__(self) -> None:
        self.frontier = Frontier()

    def start(self, program: Program, width: int64, ceiling: int64) -> cython.void:
        """Begin a search for the cheapest path that costs at most `ceiling`."""
        self.program = program
        frontier: Frontier = self.frontier
        frontier.key_words = program.key_words
        frontier.compared_words = program.key_words + program.resource_words
        frontier.stride = HEADER_WORDS + frontier.compared_words + program.passenger_words
        frontier.most_labels = program.most_labels
        frontier.remembers_label = program.remembers_label
        frontier.reset(width, ceiling)
        if self.history.size() <= program.layers:
            self.history.resize(program.layers + 1)
        program.start(frontier)
        frontier.flush()
        self.descend()

    def advance(self, work: int64) -> cython.bint:
        """Go on for about this much work. True once the search has ended."""
        frontier: Frontier = self.frontier
        last_work: int64 = frontier.work + work
        while frontier.parent_count > 0 and frontier.layer < self.program.layers:
            while self.next_parent < frontier.parent_count:
                if frontier.work >= last_work:
                    return False
                end: int32 = min(self.next_parent + self.program.batch_size, frontier.parent_count)
                self.program.expand(frontier, frontier.layer, self.next_parent, end)
                frontier.flush()
                self.next_parent = end
            self.descend()
        row: int32
        for row in range(frontier.parent_count):
            frontier.finish(row, frontier.parent(row).bound)
        return True

    def descend(self) -> cython.void:
        frontier: Frontier = self.frontier
        frontier.descend(self.program.is_best_first)
        origins: cython.pointer[vector[Origin]] = self.history.data() + frontier.layer
        origins.resize(frontier.parent_count)
        row: int32
        for row in range(frontier.parent_count):
            state: StatePointer = frontier.parent(row)
            origins.data()[row] = Origin(state.parent, state.label)
        self.next_parent = 0
        self.peak_width = max(self.peak_width, frontier.parent_count)

    def trace(self, layer: int32, row: int32, labels: cython.pointer[int32]) -> cython.void:
        """Write the labels of the path to a state that was kept."""
        while layer > 0:
            labels[layer - 1] = self.history[layer][row].label
            row = self.history[layer][row].parent
            layer -= 1

    def path(self) -> list[int] | None:
        """The labels of the best path found, which costs the frontier's `best_cost`."""
        if self.frontier.best_layer == NONE:
            return None
        labels = cython.declare(vector[int32])
        labels.resize(self.frontier.best_layer)
        self.trace(self.frontier.best_layer, self.frontier.best_row, labels.data())
        return [labels[layer] for layer in range(labels.size())]

    def bound(self) -> int:
        """After the end: no path costs less."""
        return min(self.frontier.least_dropped, self.frontier.ceiling + 1)

    def is_exact(self) -> bool:
        """After the end: whether a wider beam could find nothing more."""
        return bool(self.frontier.least_dropped > self.frontier.ceiling)

    def size_in_bytes(self) -> int:
        origins = [self.history[layer].capacity() for layer in range(self.history.size())]
        return self.frontier.size_in_bytes() + 8 * sum(origins)
