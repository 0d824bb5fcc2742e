# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The reduction that makes every graph.

Two nodes are equal when their arcs are, which is known once the layer below them is reduced. So a
`Reducer` takes the layers from the terminal up, and looks each node up in a hash table (Henneton
2017, section 3.1). A construction that discovers its nodes from the root down fills a `Draft`.
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fznmdd.diagram.graph import (
    ANY_HIGH,
    MOST_ARCS,
    Arc,
    Graph,
    add_costs,
    lower_target,
    lower_values,
    make_arc,
    refuse_size,
    same_arcs,
    to_limit,
)
from cython.cimports.fznmdd.diagram.reduction import HashSlot, Reduced, Waiting
from cython.cimports.fznmdd.native import (
    int32,
    int64,
    prefetch,
    scramble,
    sort_by,
    uint32,
    uint64,
)
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# This many nodes are looked up together, so that their cache misses overlap.
BATCH = cython.declare(cython.Py_ssize_t, 64)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def hash_arcs(arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> uint32:
    code: uint64 = size
    index: cython.Py_ssize_t
    for index in range(size):
        values: uint64 = scramble(arcs[index].low) + cython.cast(uint64, arcs[index].high)
        code = scramble(code + values) ^ (scramble(arcs[index].cost) + arcs[index].target)
    return scramble(code) >> 32


class ArcLists:
    """Numbers lists of arcs from 0, and gives equal lists the same number."""

    def __cinit__(self) -> None:
        self.clear()

    def clear(self) -> cython.int:
        self.arcs.clear()
        self.first_arc.assign(1, 0)
        self.count = 0
        return self.forget()

    def forget(self) -> cython.int:
        """Keep the lists so far, but match no later list with them."""
        self.slots.assign(16, HashSlot(0, -1))
        self.spare_bits = 28
        self.indexed = 0
        return 0

    def grow(self) -> cython.int:
        # A slot's place is the top of its code, so this pass writes in order.
        old: vector[HashSlot] = vector[HashSlot]()
        old.swap(self.slots)
        self.slots.assign(2 * old.size(), HashSlot(0, -1))
        self.spare_bits -= 1
        mask: uint32 = self.slots.size() - 1
        for slot in old:
            if slot.entry >= 0:
                place: uint32 = slot.code >> self.spare_bits
                while self.slots[place].entry >= 0:
                    place = (place + 1) & mask
                self.slots[place] = slot
        return 0

    def append(self, arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> int32:
        if cython.cast(int64, self.arcs.size()) + size > MOST_ARCS:
            refuse_size(MOST_ARCS)
        index: cython.Py_ssize_t
        for index in range(size):
            self.arcs.push_back(arcs[index])
        self.first_arc.push_back(self.arcs.size())
        self.count += 1
        return self.count - 1

    def find(self, arcs: cython.pointer[Arc], size: cython.Py_ssize_t, code: uint32) -> int32:
        mask: uint32 = self.slots.size() - 1
        place: uint32 = code >> self.spare_bits
        while self.slots[place].entry >= 0:
            entry: int32 = self.slots[place].entry
            if self.slots[place].code == code:
                first: int32 = self.first_arc[entry]
                if self.first_arc[entry + 1] - first == size:
                    if same_arcs(self.arcs.data() + first, arcs, size):
                        return entry
            place = (place + 1) & mask
        self.slots[place] = HashSlot(code, self.append(arcs, size))
        self.indexed += 1
        if cython.cast(uint32, self.indexed) > mask // 2:
            self.grow()
        return self.count - 1

    def number(self, arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> int32:
        return self.find(arcs, size, hash_arcs(arcs, size))


@cython.cfunc
@cython.exceptval(check=False)
def join_neighbours(arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Join each arc to the one before it, if they differ only in values that touch or overlap."""
    last: cython.Py_ssize_t = 0
    index: cython.Py_ssize_t
    for index in range(1, size):
        arc: Arc = arcs[index]
        alike: cython.bint = arc.target == arcs[last].target and arc.cost == arcs[last].cost
        if alike and arc.low - 1 <= arcs[last].high:
            arcs[last].high = max(arcs[last].high, arc.high)
        else:
            last += 1
            arcs[last] = arc
    return last + 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def ascend(arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> cython.bint:
    index: cython.Py_ssize_t
    for index in range(1, size):
        if arcs[index].low <= arcs[index - 1].high:
            return False
    return True


class Reducer:
    """Makes a graph from its layers, the terminal's first.

    The caller names the nodes of each layer by keys of its own, from 0, and an arc's target is a
    key of the layer below. It must add exactly the nodes that the root reaches.
    """

    def __init__(self, layers: int32, most_arcs: int64) -> None:
        self.graph = Graph(layers)
        self.nodes = ArcLists()
        # Memory that is reserved but never written costs nothing, and growing would copy.
        self.nodes.arcs.reserve(most_arcs)
        self.nodes.first_arc.reserve(most_arcs + 2)
        self.nodes.append(cython.NULL, 0)  # the terminal
        self.is_shared.assign(1, True)

    def start_layer(self, keys: cython.Py_ssize_t) -> cython.int:
        PyErr_CheckSignals()
        self.share_waiting()
        self.layer_starts.push_back(0 if self.layer_starts.empty() else self.nodes.count)
        self.nodes.forget()
        self.current.swap(self.below)
        if cython.cast(int64, self.current.size()) < keys:
            self.current.resize(keys)
        return 0

    def end_path(self, key: int32, accepts: cython.bint) -> cython.void:
        """Make a key of the first layer added the terminal, or a dead end."""
        self.current[key] = Reduced(0, 0 if accepts else -1)

    def add_node(
        self, key: int32, arcs: cython.pointer[Arc], size: cython.Py_ssize_t
    ) -> cython.int:
        if self.waiting_size + size > cython.cast(int64, self.waiting_arcs.size()):
            self.waiting_arcs.resize(2 * (self.waiting_size + size))
        live: cython.pointer[Arc] = self.waiting_arcs.data() + self.waiting_size
        count: cython.Py_ssize_t = 0
        least: int64 = ANY_HIGH
        is_unique: cython.bint = False
        index: cython.Py_ssize_t
        for index in range(size):
            target: Reduced = self.below[arcs[index].target]
            if target.node >= 0:
                cost: int64 = arcs[index].cost
                if target.shift != 0:
                    cost = add_costs(cost, target.shift)
                live[count] = make_arc(arcs[index].low, arcs[index].high, cost, target.node)
                least = min(least, cost)
                # In a tree, no other node can have this child unless it was found twice.
                is_unique |= self.is_tree and not self.is_shared[target.node]
                count += 1
        self.current[key] = Reduced(least, -1)
        if count == 0:
            return 0
        for index in range(count):
            if least != 0:
                live[index].cost = add_costs(live[index].cost, -least)
            self.has_costs |= live[index].cost != 0
        if count > 1:
            count = self.tidy(live, count)
        if is_unique:
            self.current[key].node = self.nodes.append(live, count)
            self.is_shared.push_back(False)
            return 0
        code: uint32 = hash_arcs(live, count)
        prefetch(self.nodes.slots.data() + (code >> self.nodes.spare_bits))
        self.waiting.push_back(Waiting(self.waiting_size, count, key, code))
        self.waiting_size += count
        if cython.cast(int64, self.waiting.size()) == BATCH:
            self.share_waiting()
        return 0

    def tidy(self, arcs: cython.pointer[Arc], size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Put a node's arcs in the one form that all equal nodes have, and count them."""
        if ascend(arcs, size):
            return join_neighbours(arcs, size)
        sort_by(arcs, arcs + size, lower_target)
        size = join_neighbours(arcs, size)
        sort_by(arcs, arcs + size, lower_values)
        if not ascend(arcs, size):
            self.graph.is_deterministic = False
        return size

    def share_waiting(self) -> cython.int:
        nodes: ArcLists = self.nodes
        slot: HashSlot
        if nodes.indexed > 4096:
            for node in self.waiting:
                slot = nodes.slots[node.code >> nodes.spare_bits]
                if slot.entry >= 0 and slot.code == node.code:
                    prefetch(nodes.first_arc.data() + slot.entry)
            for node in self.waiting:
                slot = nodes.slots[node.code >> nodes.spare_bits]
                if slot.entry >= 0 and slot.code == node.code:
                    prefetch(nodes.arcs.data() + nodes.first_arc[slot.entry])
        for node in self.waiting:
            arcs: cython.pointer[Arc] = self.waiting_arcs.data() + node.first
            known: int32 = nodes.count
            found: int32 = nodes.find(arcs, node.size, node.code)
            self.current[node.key].node = found
            if found < known:
                self.is_shared[found] = True
            else:
                self.is_shared.push_back(False)
        self.waiting.clear()
        self.waiting_size = 0
        return 0

    def finish(self, root: int32, offset: int64) -> Graph:
        """Turn the nodes round, so that the root comes first. This ends the reducer's use."""
        self.share_waiting()
        graph: Graph = self.graph
        if self.current[root].node < 0:
            return graph
        count: int32 = self.nodes.count
        graph.arcs.swap(self.nodes.arcs)
        graph.first_arc.swap(self.nodes.first_arc)
        total: int32 = graph.arcs.size()
        reverse(graph.arcs.begin(), graph.arcs.end())
        reverse(graph.first_arc.begin(), graph.first_arc.end())
        index: int32
        graph.first_arc[0] = 0
        for index in range(count):
            end: int32 = total - graph.first_arc[index + 1]
            graph.first_arc[index + 1] = end
            reverse(graph.arcs.begin() + graph.first_arc[index], graph.arcs.begin() + end)
            arc: int32
            for arc in range(graph.first_arc[index], end):
                graph.arcs[arc].target = count - 1 - graph.arcs[arc].target
        for index in range(graph.layers + 1):
            graph.first_node[graph.layers + 1 - index] = count - self.layer_starts[index]
        if graph.arcs.capacity() > 8 * graph.arcs.size() or total < 4096:
            graph.arcs.shrink_to_fit()
            graph.first_arc.shrink_to_fit()
        graph.offset = add_costs(offset, self.current[root].shift)
        heights: vector[int64] = vector[int64]()
        dearest: int64 = measure_heights(graph, cython.address(heights)) if self.has_costs else 0
        graph.highest_cost = add_costs(graph.offset, dearest)
        return graph


def measure_heights(graph: Graph, result: cython.pointer[vector[int64]]) -> int64:
    """Find the cost of the dearest way from each node to the terminal, and return the root's."""
    result.assign(graph.first_arc.size() - 1, 0)
    heights: cython.pointer[int64] = result.data()
    node: int32
    index: int32
    for node in range(cython.cast(int32, result.size()) - 2, -1, -1):
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc: Arc = graph.arcs[index]
            heights[node] = max(heights[node], add_costs(arc.cost, heights[arc.target]))
    return heights[0]


class Draft:
    """An unreduced graph, written node by node from the root down.

    An arc's target is a place in the next layer, counted from 0; after the last layer, 0 is the
    terminal. Dead ends, equal nodes, unreachable nodes and unsorted arcs are all allowed.
    """

    def __init__(self, limit: Any) -> None:
        self.limit = to_limit(limit)
        self.first_node.assign(1, 0)
        self.first_arc.assign(1, 0)

    def add_arc(self, low: int64, high: int64, cost: int64, target: int32) -> cython.int:
        if cython.cast(int64, self.arcs.size()) >= self.limit:
            refuse_size(self.limit)
        self.arcs.push_back(make_arc(low, high, cost, target))
        return 0

    def copy_arcs(self, graph: Graph, layer: int32, node: int32, shift: int32) -> cython.int:
        """Add the arcs of a graph's node, whose targets keep their places, moved by `shift`."""
        shift -= graph.first_node[layer + 1]
        index: int32
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc: Arc = graph.arcs[index]
            self.add_arc(arc.low, arc.high, arc.cost, arc.target + shift)
        return 0

    def end_node(self) -> cython.int:
        if cython.cast(int64, self.arcs.size()) > self.limit:
            refuse_size(self.limit)
        if self.first_arc.size() % 1024 == 0:
            PyErr_CheckSignals()
        self.first_arc.push_back(self.arcs.size())
        return 0

    def end_layer(self) -> cython.int:
        self.first_node.push_back(self.first_arc.size() - 1)
        return 0

    def check_states(self, states: ArcLists) -> cython.int:
        """The states that tell a layer's nodes apart can outgrow the arcs, so limit them too."""
        if cython.cast(int64, states.arcs.size()) > max(self.limit, 1 << 20):
            refuse_size(self.limit)
        return 0

    def reduce(self, offset: int64) -> Graph:
        layers: int32 = self.first_node.size() - 1
        reached: vector[cython.char] = vector[cython.char]()
        reached.assign(self.first_arc.size(), False)
        reached[0] = True
        layer: int32
        node: int32
        index: int32
        for layer in range(layers):
            below: int32 = self.first_node[layer + 1]
            for node in range(self.first_node[layer], below):
                if reached[node]:
                    for index in range(self.first_arc[node], self.first_arc[node + 1]):
                        reached[below + self.arcs[index].target] = True
        reducer: Reducer = Reducer(layers, self.arcs.size())
        reducer.start_layer(1)
        reducer.end_path(0, True)
        for layer in range(layers - 1, -1, -1):
            first: int32 = self.first_node[layer]
            reducer.start_layer(self.first_node[layer + 1] - first)
            for node in range(first, self.first_node[layer + 1]):
                if reached[node]:
                    index = self.first_arc[node]
                    size: int32 = self.first_arc[node + 1] - index
                    reducer.add_node(node - first, self.arcs.data() + index, size)
        return reducer.finish(0, offset)
