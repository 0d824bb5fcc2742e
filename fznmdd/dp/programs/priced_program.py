# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""A block's skeleton and resources under given costs, as a program that a table guides.

A label is a slot. The key of a state is its node, its two places in the table of completions, and
the totals of some further resources, which the table ignores. Totals have lower limits as well as
upper ones, so only the cost is a resource in which less dominates.
"""

import cython
from cython.cimports.fznmdd.dp.beam import Beam
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.program import Program
from cython.cimports.fznmdd.dp.programs.completions import Completions
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH, FlatProgram, Meter, SlotArc
from cython.cimports.fznmdd.dp.programs.unreduced import LooseArc
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64

NODE = cython.declare(int32, 0)
OUTER = cython.declare(int32, 1)
INNER = cython.declare(int32, 2)
TOTALS = cython.declare(int32, 3)
# A node may have thousands of arcs, so a width alone would not bound a layer's work.
FEWEST_CANDIDATES = cython.declare(int64, 50_000)
CANDIDATES_PER_STATE = cython.declare(int64, 64)


class PricedProgram(Program):
    """It stands for whichever block last filled its table, so all blocks can share one, with one
    beam's memory. With a `record`, a run also writes there every arc between its states."""

    def __init__(self) -> None:
        Program.__init__(self, 0, 0, TOTALS, 1)
        self.batch_size = 16
        self.table = Completions()
        self.beam = Beam()

    def work(self) -> int:
        return self.table.work + self.beam.frontier.work

    def run(self, costs: cython.pointer[int64], cutoff: int64, width: int32) -> int32:
        """Look for paths that cost less than the cutoff, with the costs that filled the table.
        Return how many were found: `cost_of` and `trace` give each, the cheapest first."""
        self.layout, self.costs = self.table.layout, costs
        self.layers, self.most_labels = self.layout.layers, self.layout.most_arcs
        self.key_words = TOTALS + self.resources.size()
        # A record must hold every arc, and names each state by the row that it had as a child.
        self.is_best_first = self.record is None
        self.most_candidates = NO_PATH
        if self.record is None:
            self.most_candidates = FEWEST_CANDIDATES + CANDIDATES_PER_STATE * width
        self.beam.start(self, width, cutoff - 1)
        self.beam.advance(NO_PATH)
        self.beam.program = None  # or the two would keep each other alive
        return self.beam.frontier.parent_count

    def start(self, frontier: Frontier) -> cython.void:
        words: cython.pointer[int64] = frontier.begin_child(NONE, NONE)
        index: int32
        for index in range(self.key_words + 1):
            words[index] = 0
        frontier.offer(-NO_PATH, 0)

    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        if first == 0:
            self.candidates = 0
        before: int64 = self.candidates
        parent: int32
        for parent in range(first, end):
            # No child has a lower bound than its parent, and the later parents' are no lower.
            bound: int64 = frontier.parent(parent).bound
            if frontier.would_ignore(bound, bound) or self.candidates > self.most_candidates:
                frontier.drop(bound)
                break
            if self.record is None or self.record.arc_count <= self.most_arcs:
                self.expand_state(frontier, layer, parent)
        frontier.work += (self.candidates - before) * (2 + self.resources.size()) // 4

    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        layout: FlatProgram = self.layout
        table: Completions = self.table
        state: cython.pointer[int64] = words_of(frontier.parent(parent))
        index: int32
        other: int32
        for index in range(layout.first_arc[state[NODE]], layout.first_arc[state[NODE] + 1]):
            arc: SlotArc = layout.arcs[index]
            if self.costs[arc.slot] == NO_PATH or table.axes.inner[arc.slot] < 0:
                continue
            outer: int64 = state[OUTER] + table.axes.outer[arc.slot]
            inner: int64 = state[INNER] + table.axes.inner[arc.slot]
            if inner >= table.axes.stride:
                continue
            rest: int64 = table.least(layer + 1, arc.target, outer, inner)
            cost: int64 = state[self.key_words] + self.costs[arc.slot]
            if rest == NO_PATH or cost + rest > frontier.ceiling:
                continue
            self.candidates += 1
            if frontier.would_ignore(cost + rest, cost + rest):
                continue
            child: cython.pointer[int64] = frontier.begin_child(parent, arc.slot)
            for other in range(self.resources.size()):
                meter: cython.pointer[Meter] = layout.meters.data() + self.resources[other]
                total: int64 = state[TOTALS + other] + meter.weights[arc.slot]
                if not meter.totals[arc.target].low <= total <= meter.totals[arc.target].high:
                    break
                child[TOTALS + other] = total
            else:
                child[NODE], child[OUTER], child[INNER] = arc.target, outer, inner
                child[self.key_words] = cost
                frontier.offer(cost + rest, cost + rest)
                if self.record is not None:
                    self.record_arc(layer, parent, frontier.flush(), arc.slot)

    def record_arc(self, layer: int32, source: int32, target: int32, slot: int32) -> cython.void:
        self.record.widths[layer + 1] = max(self.record.widths[layer + 1], target + 1)
        node: int32 = target if layer + 1 < self.layers else 0
        value: int64 = self.recorded_values[slot]
        self.record.add_arc(layer, LooseArc(source, node, value, self.recorded_costs[slot]))
