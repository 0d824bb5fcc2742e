# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Beam search through a program, guided by a table of completions.

A state is a node, its two places in the table, and the totals of some further resources, which the
table ignores. The beam is a restricted diagram and gives paths. The best estimate that it dropped
bounds all the paths that it did not see, so every width gives a valid bound as well.
"""

import cython
from cython.cimports.fznmdd.dp.programs.beam import Prefix, more_promising
from cython.cimports.fznmdd.dp.programs.completions import Completions
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH, FlatProgram, Meter, Step
from cython.cimports.fznmdd.dp.programs.tuples import Tuples
from cython.cimports.fznmdd.dp.programs.unreduced import LooseArc
from cython.cimports.fznmdd.native import int32, int64, sort_by

NODE = cython.declare(int32, 0)
OUTER = cython.declare(int32, 1)
INNER = cython.declare(int32, 2)
TOTALS = cython.declare(int32, 3)
# A node may have thousands of arcs, so a width alone would not bound a layer's work and memory.
FEWEST_CANDIDATES = cython.declare(int64, 50_000)
CANDIDATES_PER_STATE = cython.declare(int64, 64)


class Beam:
    """With a `record`, a run also writes there every arc between the states that it keeps."""

    def __init__(self) -> None:
        self.table = Completions()
        self.states, self.next_states = Tuples(), Tuples()

    def work(self) -> int:
        return self.table.work

    def run(self, costs: cython.pointer[int64], cutoff: int64, width: int32) -> int32:
        """Look for paths that cost less than the cutoff, with the costs that filled the table.
        Return how many were found: `trace` gives each."""
        self.layout = self.table.layout
        self.state.assign(TOTALS + self.resources.size(), 0)
        self.states.clear()
        self.states.number(self.state.data(), self.state.size())
        self.prefixes.assign(1, Prefix(0, 0, -1, -1))
        self.first = 0
        self.dropped = NO_PATH
        layer: int32
        for layer in range(self.layout.layers):
            most: int64 = FEWEST_CANDIDATES + CANDIDATES_PER_STATE * width
            if self.record is not None:
                most = self.most_arcs - self.record.arc_count
            self.extend(layer, costs, cutoff, most)
            if self.record is not None and self.candidates.size() > most:
                self.record.arc_count += self.candidates.size()
                return 0
            self.select(layer, width)
        return self.states.count

    def extend(
        self, layer: int32, costs: cython.pointer[int64], cutoff: int64, most: int64
    ) -> cython.void:
        """Take the states in turn, until there are more than so many candidates."""
        layout: FlatProgram = self.layout
        table: Completions = self.table
        self.candidates.clear()
        count: int32 = self.resources.size()
        place: int32
        index: int32
        other: int32
        for place in range(self.states.count):
            if self.candidates.size() > most:
                self.dropped = min(self.dropped, self.prefixes[self.first + place].estimate)
                break
            state: cython.pointer[int64] = self.states.values(place)
            for index in range(layout.first_arc[state[NODE]], layout.first_arc[state[NODE] + 1]):
                arc: Step = layout.arcs[index]
                if costs[arc.slot] == NO_PATH or table.axes.inner[arc.slot] < 0:
                    continue
                outer: int64 = state[OUTER] + table.axes.outer[arc.slot]
                inner: int64 = state[INNER] + table.axes.inner[arc.slot]
                rest: int64 = table.least(layer + 1, arc.target, outer, inner)
                cost: int64 = self.prefixes[self.first + place].cost + costs[arc.slot]
                if rest == NO_PATH or cost + rest >= cutoff:
                    continue
                for other in range(count):
                    meter: cython.pointer[Meter] = layout.meters.data() + self.resources[other]
                    total: int64 = state[TOTALS + other] + meter.weights[arc.slot]
                    if not meter.totals[arc.target].low <= total <= meter.totals[arc.target].high:
                        break
                else:
                    self.candidates.push_back(Prefix(cost + rest, cost, self.first + place, index))
        table.work += 2 * self.states.count + self.candidates.size() * (16 + count) // 4 + 4

    def select(self, layer: int32, width: int32) -> cython.void:
        """Keep the most promising states, each with its cheapest prefix."""
        layout: FlatProgram = self.layout
        candidates: cython.pointer[Prefix] = self.candidates.data()
        sort_by(candidates, candidates + self.candidates.size(), more_promising)
        self.next_states.clear()
        following: int32 = self.prefixes.size()
        index: int32
        other: int32
        for index in range(self.candidates.size()):
            arc: Step = layout.arcs[candidates[index].arc]
            source: int32 = candidates[index].parent - self.first
            before: cython.pointer[int64] = self.states.values(source)
            self.state[NODE] = arc.target
            self.state[OUTER] = before[OUTER] + self.table.axes.outer[arc.slot]
            self.state[INNER] = before[INNER] + self.table.axes.inner[arc.slot]
            for other in range(self.resources.size()):
                weight: int64 = layout.meters[self.resources[other]].weights[arc.slot]
                self.state[TOTALS + other] = before[TOTALS + other] + weight
            known: int32 = self.next_states.count
            target: int32 = self.next_states.number(self.state.data(), self.state.size())
            if target == width:
                self.next_states.count = width
                self.dropped = min(self.dropped, candidates[index].estimate)
                break
            if target == known:
                self.prefixes.push_back(candidates[index])
            if self.record is not None:
                self.record.widths[layer + 1] = self.next_states.count
                self.record.add_arc(
                    layer,
                    LooseArc(
                        source,
                        target if layer + 1 < layout.layers else 0,
                        self.recorded_values[arc.slot],
                        self.recorded_costs[arc.slot],
                    ),
                )
        self.table.work += self.next_states.count * (4 + self.resources.size() // 2)
        self.states, self.next_states = self.next_states, self.states
        self.first = following

    def trace(self, place: int32, path: cython.pointer[int32]) -> cython.void:
        place += self.first
        layer: int32
        for layer in range(self.layout.layers - 1, -1, -1):
            path[layer] = self.layout.arcs[self.prefixes[place].arc].slot
            place = self.prefixes[place].parent
