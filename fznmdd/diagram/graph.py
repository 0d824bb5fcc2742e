# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A decision diagram as an immutable value.

A path from the root to the terminal takes one arc in each layer, and stands for every tuple that
picks one value from each of its arcs. Its cost is the sum of its arcs' costs and the offset.

Every graph is reduced:

- each node lies on a path from the root to the terminal, so the empty graph has no nodes;
- no two nodes have the same arcs;
- arcs out of a node with the same target and cost neither touch nor overlap;
- the cheapest arc out of each node costs 0, so that suffixes which differ by a constant are
  shared (Gange, Stuckey and Van Hentenryck 2013, section 2.1). Every path's cost fits in 64 bits.

Arcs carry intervals (Tiedemann, Andersen and Pagh 2007, section 7.2), and always go to the next
layer. That paper's long arc (section 4) is a chain of wildcard arcs, which carry every value.
Reduction shares one chain between all the long arcs into a node.
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.long import PyLong_AsLongLongAndOverflow
from cython.cimports.cpython.number import PyIndex_Check
from cython.cimports.fznmdd.diagram.graph import (
    ANY_HIGH,
    ANY_LOW,
    MOST_ARCS,
    Arc,
    Range,
    lower_values,
)
from cython.cimports.fznmdd.native import (
    int32,
    int64,
    int128,
    sort_by,
)
from cython.cimports.libcpp.vector import vector

from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The (low, high) of a wildcard arc.
WILDCARD = (-(2**63 - 1), 2**63 - 1)
# About a gigabyte of arcs.
DEFAULT_LIMIT = 30_000_000


class Graph:
    """The graphs that hold tuples come from `build` and `operations`."""

    def __init__(self, layers: Any) -> None:
        """The empty graph. `__cinit__` makes it, because that runs exactly once."""

    def __cinit__(self, layers: Any) -> None:
        self.layers: int = to_count(layers, "the number of layers")
        self.offset: int = 0
        self.highest_cost: int = 0
        self.is_deterministic: bool = True
        self.first_node.assign(self.layers + 2, 0)
        self.first_arc.assign(1, 0)

    @property
    def is_empty(self) -> bool:
        return self.first_arc.size() == 1

    @property
    def node_count(self) -> int:
        return self.first_arc.size() - 1

    @property
    def arc_count(self) -> int:
        return self.arcs.size()

    @property
    def width(self) -> int:
        """The most nodes in one layer."""
        widest: int32 = 0
        layer: int32
        for layer in range(self.layers + 1):
            widest = max(widest, self.first_node[layer + 1] - self.first_node[layer])
        return widest

    @property
    def has_costs(self) -> bool:
        """Whether some path costs other than 0, if only through the offset."""
        return self.offset != 0 or self.highest_cost != 0

    def nodes(self, layer: int32) -> range:
        """The nodes that a layer's arcs leave. Layer `layers` holds the terminal."""
        if not 0 <= layer <= self.layers:
            raise ValueError(f"there is no layer {layer}")
        return range(self.first_node[layer], self.first_node[layer + 1])

    def arcs_from(self, node: int32) -> list[tuple[int, int, int, int]]:
        """The (low, high, cost, target) of each arc out of a node."""
        if node < 0 or node + 1 >= cython.cast(int64, self.first_arc.size()):
            raise ValueError(f"there is no node {node}")
        found = []
        index: int32
        for index in range(self.first_arc[node], self.first_arc[node + 1]):
            arc: Arc = self.arcs[index]
            found.append((arc.low, arc.high, arc.cost, arc.target))
        return found

    def values(self, layer: int32) -> tuple[tuple[int, int], ...]:
        """The values that some tuple has in a layer, as sorted ranges."""
        if not 0 <= layer < self.layers:
            raise ValueError(f"there is no layer {layer}")
        arcs: vector[Arc] = vector[Arc]()
        joined_size: cython.Py_ssize_t = 0
        index: int32
        end: int32 = self.first_arc[self.first_node[layer + 1]]
        for index in range(self.first_arc[self.first_node[layer]], end):
            arcs.push_back(self.arcs[index])
            # Joining as we go keeps the sorts small, as a wide layer repeats few values.
            size: cython.Py_ssize_t = arcs.size()
            if size > 2 * joined_size + 32 or index + 1 == end:
                sort_by(arcs.data(), arcs.data() + size, lower_values)
                joined_size = 1
                for arc in arcs:
                    if arc.low - 1 <= arcs[joined_size - 1].high:
                        arcs[joined_size - 1].high = max(arcs[joined_size - 1].high, arc.high)
                    else:
                        arcs[joined_size] = arc
                        joined_size += 1
                arcs.resize(joined_size)
        return tuple([(arc.low, arc.high) for arc in arcs])

    def suffix_counts(self) -> list[int]:
        """For each node, the number of ways to reach the terminal, with each value counted."""
        nodes: int32 = self.first_arc.size() - 1
        counts: list[Any] = [1] * nodes
        node: int32
        index: int32
        for node in range(nodes - 2, -1, -1):
            total: Any = 0
            for index in range(self.first_arc[node], self.first_arc[node + 1]):
                arc: Arc = self.arcs[index]
                if arc.low == arc.high:
                    total += counts[arc.target]
                else:
                    total += counts[arc.target] * (cython.cast(object, arc.high) - arc.low + 1)
            counts[node] = total
        return counts

    def same_as(self, other: Graph) -> bool:
        """Whether two deterministic graphs have the same tuples at the same costs."""
        if self.offset != other.offset or self.first_node != other.first_node:
            return False
        twins: vector[int32] = vector[int32]()
        twins.assign(self.first_arc.size(), -1)
        twins[0] = 0
        node: int32
        index: int32
        for node in range(cython.cast(int32, self.first_arc.size()) - 1):
            size: int32 = self.first_arc[node + 1] - self.first_arc[node]
            first: int32 = other.first_arc[twins[node]]
            if other.first_arc[twins[node] + 1] - first != size:
                return False
            for index in range(size):
                arc: Arc = self.arcs[self.first_arc[node] + index]
                if twins[arc.target] < 0:
                    twins[arc.target] = other.arcs[first + index].target
                arc.target = twins[arc.target]
                if not same_arcs(cython.address(arc), other.arcs.data() + first + index, 1):
                    return False
        return True

    def __repr__(self) -> str:
        return f"<Graph: {self.layers} layers, {self.node_count} nodes, {self.arc_count} arcs>"


class LayerValues:
    """The values of each layer, checked and packed as ranges that neither overlap nor touch."""

    def __init__(self, domains: Any) -> None:
        self.layers: int = 0
        self.first_range.assign(1, 0)
        for ranges in domains:
            self.append(ranges, "a domain")

    def append(self, ranges: Any, what: str) -> cython.int:
        first: cython.Py_ssize_t = self.ranges.size()
        for pair in ranges:
            if not isinstance(pair, (tuple, list)) or len(pair) != 2:
                raise ValueError(f"{what} must consist of (low, high) ranges, not {pair!r}")
            low: int64 = to_integer(pair[0], "a value")
            high: int64 = to_integer(pair[1], "a value")
            if low > high:
                continue
            is_first: cython.bint = cython.cast(int64, self.ranges.size()) == first
            if is_first or low - 1 > self.ranges.back().high:
                self.ranges.push_back(Range(low, high))
            elif low > self.ranges.back().high:
                self.ranges[self.ranges.size() - 1].high = high
            else:
                raise ValueError(f"the ranges of {what} are unsorted or overlap at {low}..{high}")
        self.first_range.push_back(self.ranges.size())
        self.layers += 1
        return 0

    def clip(self, layer: int32, arc: Arc, pieces: cython.pointer[vector[Arc]]) -> cython.int:
        """Append the parts of an arc that lie within a layer's domain."""
        first: cython.Py_ssize_t = self.first_range[layer]
        end: cython.Py_ssize_t = self.first_range[layer + 1]
        beyond: cython.Py_ssize_t = end
        while first < beyond:
            middle: cython.Py_ssize_t = (first + beyond) // 2
            if self.ranges[middle].high < arc.low:
                first = middle + 1
            else:
                beyond = middle
        piece: Arc = arc
        while first < end and self.ranges[first].low <= arc.high:
            piece.low = max(arc.low, self.ranges[first].low)
            piece.high = min(arc.high, self.ranges[first].high)
            pieces.push_back(piece)
            first += 1
        return 0


def to_integer(value: Any, what: str) -> int64:
    if not isinstance(value, int) and not PyIndex_Check(value):
        raise ValueError(f"{what} must be an integer, not {value!r}")
    overflow: cython.int = 0
    result: int64 = PyLong_AsLongLongAndOverflow(value, cython.address(overflow))
    if overflow or result < ANY_LOW:
        raise ValueError(f"{what} must lie within -(2^63-1)..2^63-1")
    return result


def to_count(value: Any, what: str) -> int32:
    count: int64 = to_integer(value, what)
    if not 0 <= count <= 1_000_000_000:
        raise ValueError(f"{what} must lie within 0..1000000000, not {count}")
    return count


def add_costs(first: int64, second: int64) -> int64:
    total: int128 = cython.cast(int128, first) + second
    if total < ANY_LOW or total > ANY_HIGH:
        raise LimitError("the costs of a diagram's paths do not fit in 64 bits")
    return cython.cast(int64, total)


def to_limit(limit: Any) -> int64:
    arcs: int64 = to_integer(limit, "the limit")
    if arcs < 0:
        raise ValueError(f"the limit must not be negative, but is {arcs}")
    return min(arcs, MOST_ARCS)


def refuse_size(limit: int64) -> cython.int:
    raise LimitError(f"building this diagram takes more than the limit of {limit} arcs")


def same_arcs(
    first: cython.pointer[Arc], second: cython.pointer[Arc], size: cython.Py_ssize_t
) -> cython.bint:
    index: cython.Py_ssize_t
    for index in range(size):
        if first[index].low != second[index].low or first[index].high != second[index].high:
            return False
        if first[index].target != second[index].target or first[index].cost != second[index].cost:
            return False
    return True
