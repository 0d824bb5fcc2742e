# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The chosen part of a graph is connected, or can all be reached from chosen roots.

Clauses see to it that a chosen edge has both its ends, so only the edges matter here. Every reason
is a cut: the false edges round a region. It is found again when conflict analysis asks for it.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.propagators.connectivity import EdgeEnd


@cython.cclass
class GraphPropagator(Propagator):
    nodes: vector[int32]  # literals
    edges: vector[int32]
    leaving: vector[vector[EdgeEnd]]  # by node
    entering: vector[vector[EdgeEnd]]
    region: vector[int32]
    marks: vector[int64]  # by node: the number of the last walk that reached it
    walks: int64

    def __init__(
        self, engine: Engine, nodes: list[int], edges: list[int], arcs: list[tuple[int, int, int]]
    ):
        """An arc is (edge, source, target)."""
        Propagator.__init__(self, engine, SLOW)
        for literal in nodes:
            self.nodes.push_back(literal)
        for literal in edges:
            self.edges.push_back(literal)
            self.subscribe(literal ^ 1, ALWAYS)
        self.leaving.resize(len(nodes))
        self.entering.resize(len(nodes))
        self.marks.assign(len(nodes), 0)
        for edge, source, target in arcs:
            self.leaving[source].push_back(EdgeEnd(edge, target))
            self.entering[target].push_back(EdgeEnd(edge, source))

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, node: int32) -> cython.void:
        if self.marks[node] != self.walks:
            self.marks[node] = self.walks
            self.region.push_back(node)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_cut(self, start: int32, node: int32, edge: int32, position: int32) -> cython.void:
        """Mark the region from which the start could be reached without the node or the edge, and
        cite the other edges into it."""
        self.walks += 1
        self.region.clear()
        self.reach(start)
        place: int32 = 0
        index: int32
        step: EdgeEnd
        while place < self.region.size():
            for index in range(self.entering[self.region[place]].size()):
                step = self.entering[self.region[place]][index]
                if step.edge != edge and step.node != node:
                    if not self.domains.was_true(self.edges[step.edge] ^ 1, position):
                        self.reach(step.node)
            place += 1
        for place in range(self.region.size()):
            self.engine.steps += self.entering[self.region[place]].size()
            for index in range(self.entering[self.region[place]].size()):
                step = self.entering[self.region[place]][index]
                if step.edge != edge and step.node != node and self.marks[step.node] != self.walks:
                    self.domains.because_true(self.edges[step.edge] ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_unreached(self) -> cython.bint:
        node: int32
        self.engine.steps += self.nodes.size() + self.edges.size()
        for node in range(self.nodes.size()):
            if self.marks[node] != self.walks:
                if not self.domains.assign(self.nodes[node] ^ 1, self.lazily(node)):
                    return False
        return True


@cython.final
@cython.cclass
class Reachable(GraphPropagator):
    roots: vector[int32]

    def __init__(
        self,
        engine: Engine,
        nodes: list[int],
        edges: list[int],
        arcs: list[tuple[int, int, int]],
        roots: list[int],
    ):
        GraphPropagator.__init__(self, engine, nodes, edges, arcs)
        for literal in roots:
            self.roots.push_back(literal)
            self.subscribe(literal ^ 1, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        self.walks += 1
        self.region.clear()
        index: int32
        for index in range(self.roots.size()):
            if not self.domains.is_false(self.roots[index]):
                self.reach(index)
        place: int32 = 0
        while place < self.region.size():
            for index in range(self.leaving[self.region[place]].size()):
                step: EdgeEnd = self.leaving[self.region[place]][index]
                if not self.domains.is_false(self.edges[step.edge]):
                    self.reach(step.node)
            place += 1
        return self.drop_unreached()

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        self.cite_cut(data, NONE, NONE, position)
        place: int32
        for place in range(self.region.size()):
            self.domains.because_true(self.roots[self.region[place]] ^ 1)


@cython.final
@cython.cclass
class Connected(GraphPropagator):
    """One depth-first search from a chosen node finds what it cannot reach, and the articulation
    points and bridges that stand between it and another (Hopcroft and Tarjan).

    A reason's data is a node that was dropped. After those numbers come the nodes that were forced,
    and then the edges. `witnesses` has a chosen node that each of these leads to.
    """

    witnesses: vector[int32]
    # By node, during the search.
    order: vector[int32]
    lowest: vector[int32]  # the least order that its subtree has an edge to
    chosen_below: vector[int32]
    next_step: vector[int32]
    path: vector[EdgeEnd]
    forced: vector[EdgeEnd]  # each has a reason's data as its edge, and its witness as its node

    def __init__(
        self, engine: Engine, nodes: list[int], edges: list[int], arcs: list[tuple[int, int, int]]
    ):
        """Each edge has an arc in both directions."""
        GraphPropagator.__init__(self, engine, nodes, edges, arcs)
        for literal in nodes:
            self.subscribe(literal, ALWAYS)
        self.witnesses.resize(2 * len(nodes) + len(edges))
        self.order.resize(len(nodes))
        self.lowest.resize(len(nodes))
        self.chosen_below.resize(len(nodes))
        self.next_step.resize(len(nodes))

    @cython.cfunc
    @cython.exceptval(check=False)
    def enter(self, step: EdgeEnd) -> cython.void:
        node: int32 = step.node
        self.order[node] = self.lowest[node] = self.region.size()
        self.reach(node)
        self.chosen_below[node] = node if self.domains.is_true(self.nodes[node]) else NONE
        self.next_step[node] = 0
        self.path.push_back(step)

    @cython.cfunc
    @cython.exceptval(check=False)
    def leave(self) -> cython.void:
        last: EdgeEnd = self.path.back()
        self.path.pop_back()
        if self.path.empty():
            return
        parent: int32 = self.path.back().node
        witness: int32 = self.chosen_below[last.node]
        self.lowest[parent] = min(self.lowest[parent], self.lowest[last.node])
        if witness != NONE:
            self.chosen_below[parent] = witness
            if self.lowest[last.node] > self.order[parent]:
                self.forced.push_back(EdgeEnd(2 * self.nodes.size() + last.edge, witness))
            elif self.lowest[last.node] == self.order[parent]:
                self.forced.push_back(EdgeEnd(self.nodes.size() + parent, witness))

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        count: int32 = self.nodes.size()
        node: int32 = 0
        while node < count and not self.domains.is_true(self.nodes[node]):
            node += 1
        if node == count:
            return True
        self.walks += 1
        self.region.clear()
        self.forced.clear()
        self.enter(EdgeEnd(NONE, node))
        step: EdgeEnd
        while not self.path.empty():
            node = self.path.back().node
            if self.next_step[node] == self.leaving[node].size():
                self.leave()
                continue
            step = self.leaving[node][self.next_step[node]]
            self.next_step[node] += 1
            if step.edge == self.path.back().edge or self.domains.is_false(self.edges[step.edge]):
                continue
            if self.marks[step.node] == self.walks:
                self.lowest[node] = min(self.lowest[node], self.order[step.node])
            else:
                self.enter(step)
        return self.drop_unreached() and self.force()

    @cython.cfunc
    @cython.exceptval(check=False)
    def force(self) -> cython.bint:
        count: int32 = self.nodes.size()
        index: int32
        for index in range(self.forced.size()):
            data: int32 = self.forced[index].edge
            literal: int32 = (
                self.nodes[data - count] if data < 2 * count else self.edges[data - 2 * count]
            )
            if not self.domains.is_true(literal):
                self.witnesses[data] = self.forced[index].node
                if not self.domains.assign(literal, self.lazily(data)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        count: int32 = self.nodes.size()
        between: int32 = data - count if count <= data < 2 * count else NONE
        if data < count:
            self.cite_cut(data, NONE, NONE, position)
        else:
            self.domains.because_true(self.nodes[self.witnesses[data]])
            self.cite_cut(self.witnesses[data], between, max(NONE, data - 2 * count), position)
        # Of the chosen nodes outside the region, the earliest makes the most useful nogood.
        earliest: int32 = NONE
        node: int32
        for node in range(count):
            literal: int32 = self.nodes[node]
            if self.marks[node] != self.walks and self.domains.was_true(literal, position):
                if earliest == NONE or self.domains.latest[literal] < self.domains.latest[earliest]:
                    earliest = literal
        self.domains.because_true(earliest)
