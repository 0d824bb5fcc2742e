# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A program in flat arrays, with one arc for each label. Its skeleton must not be empty."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH, Interval, Meter, SlotArc, widen
from cython.cimports.fznmdd.native import int32, int64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import BlockProgram


class FlatProgram:
    def __init__(self, program: BlockProgram) -> None:
        graph: Graph = program.skeleton
        self.layers, self.nodes, self.slots = graph.layers, graph.node_count, program.slots
        layer: int32
        node: int32
        index: int32
        label: int32
        for layer in range(self.layers + 1):
            self.first_slot.push_back(program.first_slot[layer])
            self.first_node.push_back(graph.first_node[layer])
        self.first_node.push_back(self.nodes)
        self.first_arc.push_back(0)
        self.most_arcs = 0
        for layer in range(self.layers):
            for node in range(self.first_node[layer], self.first_node[layer + 1]):
                for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                    for label in range(graph.arcs[index].low, graph.arcs[index].high + 1):
                        slot: int32 = self.first_slot[layer] + label
                        self.arcs.push_back(SlotArc(slot, graph.arcs[index].target))
                self.most_arcs = max(self.most_arcs, self.arcs.size() - self.first_arc.back())
                self.first_arc.push_back(self.arcs.size())
        self.meters.resize(len(program.resources))
        for index, resource in enumerate(program.resources):
            meter: cython.pointer[Meter] = self.meters.data() + index
            meter.weights.assign(self.slots, 0)
            meter.limits.push_back(Interval(0, 0))
            reach: int64 = 0
            for layer in range(self.layers):
                row = resource.weights.get(layer, ())
                for label in range(len(row)):
                    meter.weights[self.first_slot[layer] + label] = row[label]
                reach += max(row, default=0)
                low, high = resource.limits.get(layer, (0, reach))
                # A limit in an earlier layer still bounds what the total can have become.
                reach = min(high, reach)
                meter.limits.push_back(Interval(max(low, meter.limits.back().low), reach))
            # No weight is negative, so a total that is too high for the end is so at once.
            for layer in range(self.layers - 1, -1, -1):
                most: int64 = min(meter.limits[layer].high, meter.limits[layer + 1].high)
                meter.limits[layer] = Interval(meter.limits[layer].low, most)

    def measure(self, resource: int32) -> cython.void:
        """Find the totals at each node: forwards those reached, backwards those that can finish."""
        meter: cython.pointer[Meter] = self.meters.data() + resource
        reached = cython.declare(vector[Interval])
        reached.assign(self.nodes, Interval(NO_PATH, -NO_PATH))
        reached[0] = meter.limits[0]
        layer: int32
        node: int32
        index: int32
        weight: int64
        for layer in range(self.layers):
            limit: Interval = meter.limits[layer + 1]
            for node in range(self.first_node[layer], self.first_node[layer + 1]):
                for index in range(self.first_arc[node], self.first_arc[node + 1]):
                    weight = meter.weights[self.arcs[index].slot]
                    widen(
                        reached.data() + self.arcs[index].target,
                        max(reached[node].low + weight, limit.low),
                        min(reached[node].high + weight, limit.high),
                    )
        meter.totals.assign(self.nodes, Interval(NO_PATH, -NO_PATH))
        meter.totals[self.nodes - 1] = reached.back()
        for node in range(self.nodes - 2, -1, -1):
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                weight = meter.weights[self.arcs[index].slot]
                below: Interval = meter.totals[self.arcs[index].target]
                widen(
                    meter.totals.data() + node,
                    max(below.low - weight, reached[node].low),
                    min(below.high - weight, reached[node].high),
                )

    def total(self, resource: int32, path: cython.pointer[int32]) -> int64:
        total: int64 = 0
        layer: int32
        for layer in range(self.layers):
            total += self.meters[resource].weights[path[layer]]
        return total

    def holds(self, resource: int32, path: cython.pointer[int32]) -> cython.bint:
        meter: cython.pointer[Meter] = self.meters.data() + resource
        total: int64 = 0
        layer: int32
        for layer in range(self.layers):
            total += meter.weights[path[layer]]
            if not meter.limits[layer + 1].low <= total <= meter.limits[layer + 1].high:
                return False
        return True
