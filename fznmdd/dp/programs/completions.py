# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The least cost of finishing a path, for each node and each total of a few resources.

This is the hot loop of pricing. All of a node's totals lie in one row of 32-bit cells, so that an
arc is a single vectorised pass: `row[i] = min(row[i], cost + below[i + move])`. The widest resource
is the outer digit of `i`. Each other one is an inner digit, padded so that no open move carries.
Costs are rounded down to fit, so a cell is always a lower bound.
"""

import cython
from cython.cimports.fznmdd.dp.programs.completions import BLOCKED
from cython.cimports.fznmdd.dp.programs.layout import (
    NO_PATH,
    FlatProgram,
    Interval,
    Meter,
    SlotArc,
    widen,
)
from cython.cimports.fznmdd.native import int32, int64


class Axes:
    """Which resources a table tracks. They must have been measured, and the widest comes first.
    `cells` and `effort` are known at once; `lay_out` is for axes that turn out small enough."""

    def __init__(self, layout: FlatProgram, resources: list[int]) -> None:
        self.layout = layout
        for resource in resources:
            self.resources.push_back(resource)
        self.totals.assign(layout.nodes, Interval(0, 0))
        stride: cython.double = 1
        index: int32
        for index in range(self.resources.size()):
            if index == 0:
                self.totals = layout.meters[self.resources[0]].totals
            else:
                stride *= self.radix(self.resources[index])
        for index in range(layout.nodes):
            if self.totals[index].low <= self.totals[index].high:
                row: cython.double = stride * (self.totals[index].high - self.totals[index].low + 1)
                self.cells += row
                if index < layout.nodes - 1:
                    self.effort += row * (layout.first_arc[index + 1] - layout.first_arc[index])
        self.cells += stride * layout.layers

    def radix(self, resource: int32) -> int64:
        meter: cython.pointer[Meter] = self.layout.meters.data() + resource
        most: int64 = max(0, meter.limits.back().high)
        padding: int64 = 0
        layer: int32
        slot: int32
        # A move may carry if the digit that it leaves is below the lower limit, and so blocked.
        # The layer of a total, whose moves are long, therefore needs no padding.
        for layer in range(self.layout.layers):
            for slot in range(self.layout.first_slot[layer], self.layout.first_slot[layer + 1]):
                if meter.weights[slot] <= most:
                    padding = max(padding, meter.weights[slot] - meter.limits[layer + 1].low)
        return most + padding + 1

    def lay_out(self) -> cython.void:
        layout: FlatProgram = self.layout
        self.outer.assign(layout.slots, 0)
        self.inner.assign(layout.slots, 0)
        self.padding.resize(layout.layers + 1)
        if not self.resources.empty():
            self.outer = layout.meters[self.resources[0]].weights
        self.stride = 1
        index: int32
        place: int32
        layer: int32
        for index in range(1, self.resources.size()):
            meter: cython.pointer[Meter] = layout.meters.data() + self.resources[index]
            for place in range(layout.slots):
                if self.inner[place] < 0 or meter.weights[place] > meter.limits.back().high:
                    self.inner[place] = -1
                else:
                    self.inner[place] += meter.weights[place] * self.stride
            self.stride *= self.radix(self.resources[index])
        unit: int64 = 1
        for index in range(1, self.resources.size()):
            radix: int64 = self.radix(self.resources[index])
            for layer in range(layout.layers + 1):
                limit: Interval = layout.meters[self.resources[index]].limits[layer]
                for place in range(self.stride):
                    if not limit.low <= place // unit % radix <= limit.high:
                        self.padding[layer].push_back(place)
            unit *= radix


class Completions:
    """One table, which all the programs of a model use in turn."""

    def fill(self, axes: Axes, costs: cython.pointer[int64]) -> int64:
        """A lower bound on the cost of any path, or NO_PATH."""
        self.axes, self.layout = axes, axes.layout
        if not self.round_costs(costs):
            return NO_PATH
        if axes.resources.empty():
            fill_without_resources(self)
            return self.least(0, 0, 0, 0)
        self.allot_rows()
        layer: int32
        node: int32
        for layer in range(self.layout.layers, -1, -1):
            for node in range(self.layout.first_node[layer], self.layout.first_node[layer + 1]):
                if self.totals[node].low <= self.totals[node].high:
                    self.fill_node(layer, node)
        return self.least(0, 0, 0, 0)

    def round_costs(self, costs: cython.pointer[int64]) -> cython.bint:
        layout: FlatProgram = self.layout
        self.floors.assign(layout.layers + 1, 0)
        self.rounded.resize(layout.slots)
        spread: int64 = 0
        layer: int32
        slot: int32
        for layer in range(layout.layers - 1, -1, -1):
            found: Interval = Interval(NO_PATH, -NO_PATH)
            for slot in range(layout.first_slot[layer], layout.first_slot[layer + 1]):
                if costs[slot] < NO_PATH:
                    widen(cython.address(found), costs[slot], costs[slot])
            if found.low == NO_PATH:
                return False
            self.floors[layer] = self.floors[layer + 1] + found.low
            spread += found.high - found.low
        self.shift = 0
        while spread >> self.shift >= BLOCKED >> 1:
            self.shift += 1
        for layer in range(layout.layers):
            floor: int64 = self.floors[layer] - self.floors[layer + 1]
            for slot in range(layout.first_slot[layer], layout.first_slot[layer + 1]):
                if costs[slot] < NO_PATH and self.axes.inner[slot] >= 0:
                    self.rounded[slot] = (costs[slot] - floor) >> self.shift
                else:
                    self.rounded[slot] = BLOCKED
        return True

    def allot_rows(self) -> cython.void:
        """Only totals that open arcs reach get cells, so a dive gets cheaper as it goes."""
        layout: FlatProgram = self.layout
        self.totals.assign(layout.nodes, Interval(NO_PATH, -NO_PATH))
        self.rows.resize(layout.nodes)
        totals: cython.pointer[Interval] = self.totals.data()
        outer: cython.pointer[int64] = self.axes.outer.data()
        totals[0] = Interval(0, 0)
        size: int64 = 0
        node: int32
        index: int32
        for node in range(layout.nodes):
            low: int64 = max(totals[node].low, self.axes.totals[node].low)
            high: int64 = min(totals[node].high, self.axes.totals[node].high)
            totals[node] = Interval(low, high)
            if low > high:
                continue
            self.rows[node] = size - low * self.axes.stride
            size += (high - low + 1) * self.axes.stride
            if node < layout.nodes - 1:
                for index in range(layout.first_arc[node], layout.first_arc[node + 1]):
                    arc: SlotArc = layout.arcs[index]
                    if self.rounded[arc.slot] < BLOCKED:
                        widen(totals + arc.target, low + outer[arc.slot], high + outer[arc.slot])
        self.cells.assign(size, BLOCKED)
        self.work += (layout.arcs.size() + 4 * layout.slots + size // 8) // 3

    def fill_node(self, layer: int32, node: int32) -> cython.void:
        layout: FlatProgram = self.layout
        stride: int64 = self.axes.stride
        own: Interval = self.totals[node]
        row: cython.pointer[int32] = self.cells.data() + (self.rows[node] + own.low * stride)
        index: int32
        effort: int64 = 0
        if layer == layout.layers:
            for index in range((own.high - own.low + 1) * stride):
                row[index] = 0
        else:
            for index in range(layout.first_arc[node], layout.first_arc[node + 1]):
                arc: SlotArc = layout.arcs[index]
                if self.rounded[arc.slot] == BLOCKED:
                    continue
                weight: int64 = self.axes.outer[arc.slot]
                low: int64 = max(own.low, self.totals[arc.target].low - weight)
                high: int64 = min(own.high, self.totals[arc.target].high - weight)
                if low <= high:
                    move: int32 = self.axes.inner[arc.slot]
                    below: int64 = self.rows[arc.target] + (low + weight) * stride + move
                    count: int64 = (high - low + 1) * stride - move
                    relax(
                        row + (low - own.low) * stride,
                        self.cells.data() + below,
                        count,
                        self.rounded[arc.slot],
                    )
                    effort += count + 24
        total: int32
        for index in range(self.axes.padding[layer].size()):
            for total in range(own.high - own.low + 1):
                row[total * stride + self.axes.padding[layer][index]] = BLOCKED
        self.work += effort // 28 + 1


@cython.cfunc
@cython.exceptval(check=False)
def fill_without_resources(table: Completions) -> cython.void:
    """Each node has one cell, so this is a plain shortest path, which is several times faster."""
    layout: FlatProgram = table.layout
    table.totals.assign(layout.nodes, Interval(0, 0))
    table.rows.resize(layout.nodes)
    table.cells.assign(layout.nodes, 0)
    table.rows[layout.nodes - 1] = layout.nodes - 1
    cells: cython.pointer[int32] = table.cells.data()
    rounded: cython.pointer[int32] = table.rounded.data()
    arcs: cython.pointer[SlotArc] = layout.arcs.data()
    node: int32
    index: int32
    for node in range(layout.nodes - 2, -1, -1):
        least: int64 = BLOCKED
        for index in range(layout.first_arc[node], layout.first_arc[node + 1]):
            cost: int64 = rounded[arcs[index].slot]
            least = min(least, cost + cells[arcs[index].target])
        table.rows[node], cells[node] = node, least
    table.work += (layout.arcs.size() + 4 * layout.slots) // 3


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def relax(
    row: cython.pointer[int32], below: cython.pointer[int32], count: int64, cost: int32
) -> cython.void:
    index: int64
    for index in range(count):
        through: int32 = below[index] + cost
        known: int32 = row[index]
        row[index] = through if through < known else known
