# compiled: hot
"""New graphs from old ones.

In a nondeterministic graph a tuple may have several paths, and so several costs. `intersect`,
`subtract`, `restrict`, `spread` and `with_costs` keep them all. `determinise`, `unite`, `add_tuple`
and `remove_tuple` give deterministic graphs, in which a tuple keeps its least cost.

`limit` bounds the arcs made before reduction: past it comes a `LimitError`.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.diagram.graph import (
    ANY_HIGH,
    ANY_LOW,
    Arc,
    Graph,
    LayerValues,
    add_costs,
    lower_target,
    lower_values,
    make_arc,
    to_count,
    to_integer,
)
from cython.cimports.fznmdd.diagram.reduction import ArcLists, Draft
from cython.cimports.fznmdd.native import int32, int64, sort_by
from cython.cimports.libcpp.vector import vector

from fznmdd.diagram.graph import DEFAULT_LIMIT
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# For drafts that are no larger than the graphs that they copy.
NO_LIMIT = 2**62


@cython.cfunc
def check_layers(graph: Graph, layers: cython.Py_ssize_t, what: str) -> cython.int:
    if graph.layers != layers:
        raise ValueError(f"the diagram has {graph.layers} layers, but {what} has {layers}")
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def first_reaching(arcs: cython.pointer[Arc], first: int32, end: int32, value: int64) -> int32:
    """Among ascending arcs, the first whose values do not all lie below `value`."""
    while first < end:
        middle: int32 = first + (end - first) // 2
        if arcs[middle].high < value:
            first = middle + 1
        else:
            end = middle
    return first


@cython.final
@cython.cclass
class GraphProduct:
    """Walks two graphs together (Bergman, Cire and van Hoeve 2014, algorithm 1).

    A node of the result is a pair of nodes, stored as the ends of an arc. In a difference, the
    second is -1 once the path has left the second graph.
    """

    second: Graph
    draft: Draft
    following: ArcLists

    @cython.cfunc
    def add_arc(self, arc: Arc, other_target: int32) -> cython.int:
        pair: Arc = make_arc(arc.target, other_target, 0, 0)
        target: int32 = self.following.number(cython.address(pair), 1)
        return self.draft.add_arc(arc.low, arc.high, arc.cost, target)

    @cython.cfunc
    def intersect_arc(self, arc: Arc, node: int32) -> cython.int:
        others: cython.pointer[Arc] = self.second.arcs.data()
        index: int32 = self.second.first_arc[node]
        end: int32 = self.second.first_arc[node + 1]
        if self.second.is_deterministic:
            index = first_reaching(others, index, end, arc.low)
        while index < end and others[index].low <= arc.high:
            other: Arc = others[index]
            if other.high >= arc.low:
                low: int64 = max(arc.low, other.low)
                high: int64 = min(arc.high, other.high)
                cost: int64 = add_costs(arc.cost, other.cost) if other.cost != 0 else arc.cost
                self.add_arc(make_arc(low, high, cost, arc.target), other.target)
            index += 1
        return 0

    @cython.cfunc
    def subtract_arc(self, arc: Arc, node: int32, is_last: cython.bint) -> cython.int:
        if node < 0:
            return self.add_arc(arc, -1)
        others: cython.pointer[Arc] = self.second.arcs.data()
        end: int32 = self.second.first_arc[node + 1]
        index: int32 = first_reaching(others, self.second.first_arc[node], end, arc.low)
        while index < end and others[index].low <= arc.high:
            other: Arc = others[index]
            if arc.low < other.low:
                self.add_arc(make_arc(arc.low, other.low - 1, arc.cost, arc.target), -1)
                arc.low = other.low
            high: int64 = min(arc.high, other.high)
            if not is_last:
                self.add_arc(make_arc(arc.low, high, arc.cost, arc.target), other.target)
            if high == arc.high:
                return 0
            arc.low = high + 1
            index += 1
        return self.add_arc(arc, -1)

    @cython.cfunc
    def walk(self, first: Graph, second: Graph, subtracts: cython.bint, limit: Any) -> Graph:
        self.second = second
        self.draft = Draft(limit)
        self.following = ArcLists()
        pairs: ArcLists = ArcLists()
        pair: Arc = make_arc(0, 0, 0, 0)
        pairs.number(cython.address(pair), 1)
        layer: int32
        index: int32
        for layer in range(first.layers):
            for pair in pairs.arcs:
                for index in range(first.first_arc[pair.low], first.first_arc[pair.low + 1]):
                    if subtracts:
                        self.subtract_arc(first.arcs[index], pair.high, layer + 1 == first.layers)
                    else:
                        self.intersect_arc(first.arcs[index], pair.high)
                self.draft.end_node()
            self.draft.end_layer()
            pairs, self.following = self.following, pairs
            self.following.clear()
        return self.draft.reduce(add_costs(first.offset, second.offset))


def intersect(first: Graph, second: Graph, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The tuples in both graphs, at the sum of their costs."""
    check_layers(first, second.layers, "the other")
    if first.is_empty or second.is_empty:
        return Graph(first.layers)
    product: GraphProduct = GraphProduct()
    return product.walk(first, second, False, limit)


def subtract(first: Graph, second: Graph, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The tuples of the first graph that the second lacks, at their costs in the first."""
    check_layers(first, second.layers, "the other")
    if first.is_empty or second.is_empty:
        return first
    if first.layers == 0:
        return Graph(0)
    product: GraphProduct = GraphProduct()
    return product.walk(first, determinise(without_costs(second), limit), True, limit)


def unite(first: Graph, second: Graph, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The tuples in either graph."""
    check_layers(first, second.layers, "the other")
    if first.is_empty or second.is_empty:
        return determinise(second if first.is_empty else first, limit)
    if first.layers == 0:
        return first if first.offset <= second.offset else second
    # Put the two side by side, under one root and above one terminal.
    draft: Draft = Draft(NO_LIMIT)
    layer: int32
    node: int32
    index: int32
    for layer in range(first.layers):
        shift: int32 = first.first_node[layer + 2] - first.first_node[layer + 1]
        for node in range(first.first_node[layer], first.first_node[layer + 1]):
            draft.copy_arcs(first, layer, node, 0)
            if layer > 0:
                draft.end_node()
        for node in range(second.first_node[layer], second.first_node[layer + 1]):
            draft.copy_arcs(second, layer, node, shift if layer + 1 < first.layers else 0)
            draft.end_node()
        draft.end_layer()
    for index in range(draft.first_arc[1]):
        offset: int64 = first.offset if index < first.first_arc[1] else second.offset
        draft.arcs[index].cost = add_costs(draft.arcs[index].cost, offset)
    return determinise(draft.reduce(0), limit)


@cython.final
@cython.cclass
class Subsets:
    """The subset construction, with costs.

    A node of the result is a set of nodes, stored as arcs into them. Each costs what the cheapest
    way to that node exceeds the cheapest way into the set.
    """

    draft: Draft
    following: ArcLists
    leaving: vector[Arc]
    active: vector[Arc]
    members: vector[Arc]

    @cython.cfunc
    def sweep(self) -> cython.int:
        """Cut the values of the `leaving` arcs wherever one begins or ends."""
        size: cython.Py_ssize_t = self.leaving.size()
        sort_by(self.leaving.data(), self.leaving.data() + size, lower_values)
        begun: cython.Py_ssize_t = 0
        low: int64 = 0
        while begun < size or not self.active.empty():
            if self.active.empty():
                low = self.leaving[begun].low
            while begun < size and self.leaving[begun].low == low:
                self.active.push_back(self.leaving[begun])
                begun += 1
            high: int64 = self.leaving[begun].low - 1 if begun < size else ANY_HIGH
            for arc in self.active:
                high = min(high, arc.high)
            self.add_arc(low, high)
            kept: cython.Py_ssize_t = 0
            for arc in self.active:
                if arc.high > high:
                    self.active[kept] = arc
                    kept += 1
                    low = high + 1
            self.active.resize(kept)
        return 0

    @cython.cfunc
    def add_arc(self, low: int64, high: int64) -> cython.int:
        sort_by(self.active.data(), self.active.data() + self.active.size(), lower_target)
        least: int64 = ANY_HIGH
        for arc in self.active:
            least = min(least, arc.cost)
        self.members.clear()
        for arc in self.active:
            if self.members.empty() or self.members.back().target != arc.target:
                self.members.push_back(make_arc(0, 0, arc.cost - least, arc.target))
        target: int32 = self.following.number(self.members.data(), self.members.size())
        self.draft.check_states(self.following)
        return self.draft.add_arc(low, high, least, target)


def determinise(graph: Graph, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The same tuples, each on one path, at its least cost."""
    if graph.is_deterministic:
        return graph
    subsets: Subsets = Subsets()
    subsets.draft = Draft(limit)
    subsets.following = ArcLists()
    current: ArcLists = ArcLists()
    member: Arc = make_arc(0, 0, 0, 0)
    current.number(cython.address(member), 1)
    subset: int32
    place: int32
    index: int32
    for _ in range(graph.layers):
        for subset in range(current.count):
            subsets.leaving.clear()
            for place in range(current.first_arc[subset], current.first_arc[subset + 1]):
                member = current.arcs[place]
                node: int32 = member.target
                for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                    arc: Arc = graph.arcs[index]
                    arc.cost += member.cost  # at most the cost of a path, which fits
                    subsets.leaving.push_back(arc)
            subsets.sweep()
            subsets.draft.end_node()
        subsets.draft.end_layer()
        current, subsets.following = subsets.following, current
        subsets.following.clear()
    return subsets.draft.reduce(graph.offset)


def restrict(graph: Graph, domains: Any, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The tuples within the domains."""
    values: LayerValues = LayerValues(domains)
    check_layers(graph, values.layers, "the list of domains")
    if graph.is_empty:
        return graph
    draft: Draft = Draft(limit)
    draft.arcs.reserve(graph.arcs.size())
    layer: int32
    node: int32
    index: int32
    for layer in range(graph.layers):
        for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
            for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                arc: Arc = graph.arcs[index]
                arc.target -= graph.first_node[layer + 1]
                values.clip(layer, arc, cython.address(draft.arcs))
            draft.end_node()
        draft.end_layer()
    return draft.reduce(graph.offset)


def spread(graph: Graph, positions: Any, layers: Any, limit: Any = DEFAULT_LIMIT) -> Graph:
    """The graph's layers at increasing positions among `layers`, with wildcards in the others."""
    total: int32 = to_count(layers, "the number of layers")
    check_layers(graph, len(positions), "the list of positions")
    is_own: vector[cython.char] = vector[cython.char]()
    is_own.assign(total, False)
    previous: int64 = -1
    for value in positions:
        position: int64 = to_integer(value, "a position")
        if not previous < position < total:
            raise ValueError(f"positions must increase within 0..{total - 1}, unlike {position}")
        is_own[position] = True
        previous = position
    if graph.is_empty:
        return Graph(total)
    draft: Draft = Draft(limit)
    layer: int32 = 0
    node: int32
    for own in is_own:
        for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
            if own:
                draft.copy_arcs(graph, layer, node, 0)
            else:
                draft.add_arc(ANY_LOW, ANY_HIGH, 0, node - graph.first_node[layer])
            draft.end_node()
        draft.end_layer()
        layer += own
    return draft.reduce(graph.offset)


def concatenate(first: Graph, second: Graph, cost: Any = 0) -> Graph:
    """Each tuple of the first graph followed by each of the second, at both costs and `cost`."""
    if first.is_empty or second.is_empty:
        return Graph(first.layers + second.layers)
    draft: Draft = Draft(NO_LIMIT)
    copy_layers(first, draft)
    copy_layers(second, draft)
    offset: int64 = add_costs(first.offset, second.offset)
    return draft.reduce(add_costs(offset, to_integer(cost, "a cost")))


@cython.cfunc
def copy_layers(graph: Graph, draft: Draft) -> cython.int:
    layer: int32
    node: int32
    for layer in range(graph.layers):
        for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
            draft.copy_arcs(graph, layer, node, 0)
            draft.end_node()
        draft.end_layer()
    return 0


def with_costs(graph: Graph, tables: Any, limit: Any = DEFAULT_LIMIT) -> Graph:
    """Add a cost for each value. A layer's table is None or a dict; a missing value costs 0."""
    check_layers(graph, len(tables), "the list of cost tables")
    # The tables are themselves a graph of width 1, and intersection adds costs.
    draft: Draft = Draft(NO_LIMIT)
    priced: vector[Arc] = vector[Arc]()
    for table in tables:
        priced.clear()
        if table is not None:
            for key, cost in table.items():
                value: int64 = to_integer(key, "a value")
                priced.push_back(make_arc(value, value, to_integer(cost, "a cost"), 0))
        sort_by(priced.data(), priced.data() + priced.size(), lower_values)
        covered: int64 = ANY_LOW - 1
        for arc in priced:
            if covered + 1 < arc.low:
                draft.add_arc(covered + 1, arc.low - 1, 0, 0)
            draft.add_arc(arc.low, arc.high, arc.cost, 0)
            covered = arc.high
        if covered < ANY_HIGH:
            draft.add_arc(covered + 1, ANY_HIGH, 0, 0)
        draft.end_node()
        draft.end_layer()
    return intersect(graph, draft.reduce(0), limit)


def without_costs(graph: Graph) -> Graph:
    return scale_costs(graph, 0)


def scale_costs(graph: Graph, factor: int64) -> Graph:
    """The same paths, each at a multiple of its cost."""
    if not graph.has_costs:
        return graph
    if factor and max(abs(graph.offset), abs(graph.highest_cost)) >= 2**61 // abs(factor):
        raise LimitError("a diagram's costs would pass 61 bits")
    draft: Draft = Draft(NO_LIMIT)
    copy_layers(graph, draft)
    index: int32
    for index in range(cython.cast(int32, draft.arcs.size())):
        draft.arcs[index].cost *= factor
    return draft.reduce(graph.offset * factor)


@cython.cfunc
def isolate_path(graph: Graph, values: Any, adds: cython.bint, cost: int64) -> Graph:
    """Give one tuple a path of its own, then end that path or not (Henneton 2017, section 3.2).

    The path's node comes first in each layer. It copies the node that the tuple reaches there, if
    any, except that the tuple's value leads on along the path. So no other tuple changes. A graph
    is immutable, so unlike the thesis this copies and reduces the other nodes too.
    """
    check_layers(graph, len(values), "the tuple")
    draft: Draft = Draft(NO_LIMIT)
    draft.arcs.reserve(graph.arcs.size())
    reached: int32 = -1 if graph.is_empty else 0
    so_far: int64 = graph.offset
    layer: int32
    node: int32
    index: int32
    for layer in range(graph.layers):
        value: int64 = to_integer(values[layer], "a value")
        is_last: cython.bint = layer + 1 == graph.layers
        shift: int32 = 0 if is_last else 1
        step: int64 = 0
        node, reached = reached, -1
        if node >= 0:
            for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                arc: Arc = graph.arcs[index]
                target: int32 = arc.target - graph.first_node[layer + 1] + shift
                if arc.low < value:
                    draft.add_arc(arc.low, min(arc.high, value - 1), arc.cost, target)
                if arc.high > value:
                    draft.add_arc(max(arc.low, value + 1), arc.high, arc.cost, target)
                if arc.low <= value <= arc.high:
                    reached, step = arc.target, arc.cost
        if not is_last:
            draft.add_arc(value, value, step, 0)
            so_far += step
        elif adds:
            rest: int64 = add_costs(cost, -so_far)
            draft.add_arc(value, value, min(rest, step) if reached >= 0 else rest, 0)
        draft.end_node()
        for node in range(graph.first_node[layer], graph.first_node[layer + 1]):
            draft.copy_arcs(graph, layer, node, shift)
            draft.end_node()
        draft.end_layer()
    if graph.layers == 0 and not adds:
        return Graph(0)
    if graph.layers == 0 and (graph.is_empty or cost < graph.offset):
        return draft.reduce(cost)
    return draft.reduce(graph.offset)


def add_tuple(graph: Graph, values: Any, cost: Any = 0, limit: Any = DEFAULT_LIMIT) -> Graph:
    return isolate_path(determinise(graph, limit), values, True, to_integer(cost, "a cost"))


def remove_tuple(graph: Graph, values: Any, limit: Any = DEFAULT_LIMIT) -> Graph:
    return isolate_path(determinise(graph, limit), values, False, 0)
