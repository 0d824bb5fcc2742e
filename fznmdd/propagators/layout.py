# compiled: hot
# mypy: disable-error-code="attr-defined"
"""An exact diagram, laid out in flat arrays for its propagators.

A layer's values are cut into *labels*, the sets that no node tells apart, and each label has
one literal. An arc that takes every value has a *wildcard* label instead, which is always true and
supports all the others (the long arcs of Tiedemann, Andersen and Pagh 2007, section 4).

Nodes and labels are the *members* of the diagram. Group 2k holds the nodes above layer k, and group
2k + 1 its labels. An arc is live when its source, label and target are, so arcs need no state and
all the constraints with one diagram share them. A *slot* is 2 * member + direction, and lists a
node's arcs in that direction; a label lists its arcs in its DOWN slot.
"""

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.diagram.reduction import measure_heights
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, sort, vector
from cython.cimports.fznmdd.propagators.layout import DOWN, UP, ArcLink
from cython.cimports.libc.string import memcmp

from fznmdd.budgets import PROPAGATED_ARCS
from fznmdd.errors import LimitError

# Each takes 48 bytes.
MOST_ARCS = cython.declare(int64, PROPAGATED_ARCS)
# Among more values, the literal of a set would see only bounds (posting/membership.py), so each
# label stays an interval.
MOST_GATHERED_VALUES = cython.declare(int32, 200)


@cython.cfunc
@cython.exceptval(check=False)
def place_among(ends: cython.pointer[int64], count: int32, value: int64) -> int32:
    first: int32 = 0
    while count > 1:
        half: int32 = count >> 1
        first += half if ends[first + half] <= value else 0
        count -= half
    return first


@cython.cfunc
@cython.exceptval(check=False)
def find_pieces(
    graph: Graph, first: int32, end: int32, result: cython.pointer[vector[int64]]
) -> cython.void:
    """Cut the values wherever one of these arcs starts or ends."""
    count: int32 = 0
    index: int32
    place: int32
    for index in range(first, end):
        result.push_back(graph.arcs[index].low - 1)
        result.push_back(graph.arcs[index].high)
        # A wide layer repeats few values, so frequent small sorts beat a large one.
        if result.size() > 2 * count + 32 or index + 1 == end:
            ends: cython.pointer[int64] = result.data()
            sort(ends, ends + result.size())
            count = 1
            for place in range(1, result.size()):
                ends[count] = ends[place]
                count += ends[place] != ends[count - 1]
            result.resize(count)


@cython.cfunc
@cython.exceptval(check=False)
def match_pieces(
    graph: Graph,
    layer: int32,
    spans: cython.pointer[int32],
    ends: cython.pointer[vector[int64]],
    result: cython.pointer[vector[int32]],
) -> cython.void:
    """For each piece, the first that has the same arcs; or NONE if it has no arc."""
    pieces: int32 = ends.size() - 1
    result.assign(pieces + 1, 0)
    leaders: cython.pointer[int32] = result.data()
    node: int32
    index: int32
    piece: int32
    for index in range(
        graph.first_arc[graph.first_node[layer]], graph.first_arc[graph.first_node[layer + 1]]
    ):
        leaders[spans[2 * index]] += 1
        leaders[spans[2 * index + 1] + 1] -= 1
    covering: int32 = 0
    values: cython.double = 0
    for piece in range(pieces):
        covering += leaders[piece]
        leaders[piece] = piece if covering else NONE
        if covering:
            values += ends.data()[piece + 1] - cython.cast(cython.double, ends.data()[piece])
    if values > MOST_GATHERED_VALUES:
        return
    arcs = cython.declare(vector[vector[ArcLink]])
    arcs.resize(pieces)
    for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            # An arc over every piece tells none apart.
            if spans[2 * index + 1] - spans[2 * index] + 1 < pieces:
                for piece in range(spans[2 * index], spans[2 * index + 1] + 1):
                    arcs[piece].push_back(
                        ArcLink(node, graph.arcs[index].target, graph.arcs[index].cost)
                    )
    for piece in range(pieces):
        size: int64 = arcs[piece].size()
        for index in range(piece if leaders[piece] != NONE else 0):
            if leaders[index] == index and arcs[index].size() == size:
                if not size or not memcmp(
                    arcs[index].data(), arcs[piece].data(), size * cython.sizeof(ArcLink)
                ):
                    leaders[piece] = index
                    break


class Layout:
    """A graph that has a path, ready for propagation. `labels` has each label's ranges, by layer.

    A path's length is its cost less the cheapest path's; or, if `is_mirrored`, the dearest path's
    cost less its own. Either way no arc's length is negative.
    """

    def __init__(self, graph: Graph, is_mirrored: cython.bint = False) -> None:
        self.layers: int = graph.layers
        self.is_deterministic: bool = graph.is_deterministic
        self.labels: list[list[list[tuple[int, int]]]] = []
        self.members: int = 0
        self.arcs: int = 0
        spans = cython.declare(vector[int32])  # the first and the last label of each arc
        layer: int32
        for layer in range(graph.layers + 1):
            self.first_member.push_back(self.members)
            self.members += graph.first_node[layer + 1] - graph.first_node[layer]
            self.group_of.resize(self.members, 2 * layer)
            self.first_member.push_back(self.members)
            if layer < graph.layers:
                self.cut_layer(graph, layer, cython.address(spans))
                self.group_of.resize(self.members, 2 * layer + 1)
        heights = cython.declare(vector[int64])
        if is_mirrored:
            measure_heights(graph, cython.address(heights))
        self.first_link.assign(2 * self.members + 2, 0)
        self.link_arcs(graph, spans.data(), cython.NULL, False)
        slot: int32
        for slot in range(2, self.first_link.size()):
            self.first_link[slot] += self.first_link[slot - 1]
        self.links.resize(3 * self.arcs)
        self.link_arcs(graph, spans.data(), heights.data() if is_mirrored else cython.NULL, True)
        self.flags.assign(self.members, 0)
        self.count_paths()

    def cut_layer(
        self, graph: Graph, layer: int32, spans: cython.pointer[vector[int32]]
    ) -> cython.int:
        """Make a layer's labels, and append the first and the last label of each arc."""
        first: int32 = graph.first_arc[graph.first_node[layer]]
        end: int32 = graph.first_arc[graph.first_node[layer + 1]]
        ends = cython.declare(vector[int64])  # piece k holds the values ends[k] + 1..ends[k + 1]
        find_pieces(graph, first, end, cython.address(ends))
        count: int32 = ends.size()
        index: int32
        place: int32
        for index in range(first, end):
            spans.push_back(place_among(ends.data(), count, graph.arcs[index].low - 1))
            spans.push_back(place_among(ends.data(), count, graph.arcs[index].high) - 1)
        leaders = cython.declare(vector[int32])
        match_pieces(graph, layer, spans.data(), cython.address(ends), cython.address(leaders))
        before = cython.declare(vector[int32])  # by piece: the first label to start there or later
        labels: list[list[tuple[int, int]]] = []
        for place in range(count - 1):
            before.push_back(self.members + len(labels))
            if leaders[place] == place:
                labels.append([])
            if leaders[place] != NONE:
                ranges = labels[before[leaders[place]] - self.members]
                ranges.append((ends[place] + 1, ends[place + 1]))
        self.members += len(labels)
        before.push_back(self.members)
        self.labels.append(labels)
        wildcard: int32 = NONE
        for index in range(first, end):
            span: cython.pointer[int32] = spans.data() + 2 * index
            if len(labels) > 2 and span[1] - span[0] == count - 2:
                span[0] = span[1] = wildcard = self.members
            else:
                span[0], span[1] = before[span[0]], before[span[1] + 1] - 1
            self.arcs += span[1] - span[0] + 1
        self.wildcards.push_back(wildcard)
        self.members += wildcard != NONE
        if self.arcs > MOST_ARCS:
            raise LimitError(f"propagating this diagram takes over the limit of {MOST_ARCS} arcs")
        return 0

    def link_arcs(
        self,
        graph: Graph,
        spans: cython.pointer[int32],
        heights: cython.pointer[int64],
        is_filling: cython.bint,
    ) -> cython.void:
        """One of the two passes of a counting sort of the arcs, by each of their three slots."""
        starts: cython.pointer[int32] = self.first_link.data() + (1 if is_filling else 2)
        layer: int32
        node: int32
        index: int32
        label: int32
        for layer in range(self.layers):
            for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
                source: int32 = 2 * (node - graph.first_node[layer] + self.first_member[2 * layer])
                for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                    target: int32 = graph.arcs[index].target
                    cost: int64 = graph.arcs[index].cost
                    if heights:
                        cost = heights[node] - cost - heights[target]
                    target += self.first_member[2 * layer + 2] - graph.first_node[layer + 1]
                    target *= 2
                    for label in range(2 * spans[2 * index], 2 * spans[2 * index + 1] + 1, 2):
                        if is_filling:
                            self.links[starts[source + DOWN]] = ArcLink(label, target + DOWN, cost)
                            self.links[starts[target + UP]] = ArcLink(label, source + UP, cost)
                            self.links[starts[label + DOWN]] = ArcLink(source, target + DOWN, cost)
                        starts[source + DOWN] += 1
                        starts[target + UP] += 1
                        starts[label + DOWN] += 1

    def count_paths(self) -> cython.void:
        counts = cython.declare(vector[cython.double])
        counts.assign(self.members, 0)
        counts[0] = 1
        node: int32
        index: int32
        for node in range(1, self.members):
            for index in range(self.first_link[2 * node], self.first_link[2 * node + 1]):
                counts[node] += counts[self.links[index].second >> 1]
        self.paths: float = counts.back()

    def rows(self) -> list[tuple[int, ...]]:
        """The labels of each path, as places in `labels`; a wildcard is one past the end."""
        prefixes: list[tuple[int, tuple[int, ...]]] = [(DOWN, ())]
        layer: int32
        slot: int32
        index: int32
        for layer in range(self.layers):
            longer = []
            for slot, row in prefixes:
                for index in range(self.first_link[slot], self.first_link[slot + 1]):
                    place = (self.links[index].first >> 1) - self.first_member[2 * layer + 1]
                    longer.append((self.links[index].second, (*row, place)))
            prefixes = longer
        return [row for _, row in prefixes]
