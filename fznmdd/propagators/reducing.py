# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A deterministic diagram that stays reduced in search (Tiedemann, Andersen and Pagh 2007, section
5). It prunes just what exact.py does, and the words are those of layout.py.

Arcs are removed one by one, and a node that loses one is *dirty*. Each node has a signature, a sum
of hash codes of its arcs, so losing an arc takes one subtraction. Afterwards the dirty nodes are
looked up by signature, from the last layer up. One that has a twin is merged with it, which makes
its parents dirty. The diagram is never scanned.

A wildcard is spelled out as an arc for each label, so that equal nodes have equal arcs. The
constraint is then entailed just when each layer has one node (section 5.3).

Reasons are found in the layout, which merging leaves as it was, and are always minimal.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.fznmdd.propagators.layers import Layered
from cython.cimports.fznmdd.propagators.layout import DOWN, ArcLink, Layout
from cython.cimports.fznmdd.propagators.reducing import (
    LISTED,
    REDIRECTED,
    REMOVED,
    UNLISTED,
    Change,
    MovableArc,
    Vertex,
)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def hash_code(arc: cython.pointer[MovableArc]) -> uint64:
    return scramble((cython.cast(uint64, arc.label) << 32) + arc.target)


@cython.final
@cython.no_gc
@cython.cclass
class ReducingDiagram(Layered):
    merges = cython.declare(int64, visibility="readonly")
    arcs: vector[MovableArc]
    members: vector[Vertex]
    supports: vector[int32]  # each label's arcs, as a sparse set
    buckets: vector[int32]  # by the low bits of a signature: the first listed node
    live_nodes: int32  # without the terminal
    # The engine restores only the length of this log. The next run undoes what lies beyond it.
    changes: vector[Change]
    change_count: int32
    dirty: vector[vector[int32]]  # by layer
    cut_off: vector[int32]  # nodes that have no arc left on one side
    targets: vector[int32]  # by label: scratch space, all zero between uses

    def __init__(self, engine: Engine, layout: Layout, literals: list[list[int]]):
        Layered.__init__(self, engine, layout, literals, False)
        self.members.assign(layout.members, Vertex(0, 0, 0, 0, NONE, 0, NONE, NONE, False))
        self.targets.assign(layout.members, 0)
        self.dirty.resize(layout.layers)
        layer: int32
        node: int32
        for layer in range(layout.layers):
            for node in range(layout.first_member[2 * layer], layout.first_member[2 * layer + 1]):
                self.copy_arcs(layer, node)
                self.dirty[layer].push_back(node)
                self.live_nodes += 1
        self.index_supports()
        self.buckets.assign(2 << int(self.live_nodes).bit_length(), NONE)

    @cython.cfunc
    @cython.exceptval(check=False)
    def copy_arcs(self, layer: int32, node: int32) -> cython.void:
        layout: Layout = self.layout
        self.members[node].first = self.arcs.size()
        index: int32
        label: int32
        for index in range(layout.first_link[2 * node + DOWN], layout.first_link[2 * node + 2]):
            link: ArcLink = layout.links[index]
            first: int32 = link.first >> 1
            end: int32 = first + 1
            if first == layout.wildcards[layer]:
                first, end = layout.first_member[2 * layer + 1], first
            for label in range(first, end):
                self.arcs.push_back(MovableArc(node, label, link.second >> 1, NONE, NONE, 0))
                self.attach(self.arcs.size() - 1)
                self.members[node].degree += 1
                self.members[label].degree += 1
        self.members[node].end = self.arcs.size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def index_supports(self) -> cython.void:
        size: int32 = 0
        index: int32
        for index in range(self.layout.members):
            if self.layout.group_of[index] & 1:
                self.members[index].first = self.members[index].end = size
                size += self.members[index].degree
        self.supports.resize(size)
        for index in range(size):
            label: cython.pointer[Vertex] = self.members.data() + self.arcs[index].label
            self.arcs[index].place = label.end
            self.supports[label.end] = index
            label.end += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def attach(self, index: int32) -> cython.void:
        """Make an arc known to its target, and part of its source's signature."""
        arc: cython.pointer[MovableArc] = self.arcs.data() + index
        target: cython.pointer[Vertex] = self.members.data() + arc.target
        arc.next, arc.previous = target.first_in, NONE
        if target.first_in != NONE:
            self.arcs[target.first_in].previous = index
        target.first_in = index
        target.in_degree += 1
        self.members[arc.source].signature += hash_code(arc)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def detach(self, index: int32) -> cython.void:
        arc: cython.pointer[MovableArc] = self.arcs.data() + index
        if arc.previous == NONE:
            self.members[arc.target].first_in = arc.next
        else:
            self.arcs[arc.previous].next = arc.next
        if arc.next != NONE:
            self.arcs[arc.next].previous = arc.previous
        self.members[arc.target].in_degree -= 1
        self.members[arc.source].signature -= hash_code(arc)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def bucket_of(self, node: int32) -> cython.pointer[int32]:
        return self.buckets.data() + (self.members[node].signature & (self.buckets.size() - 1))

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_listed(self, node: int32, is_listed: cython.bint) -> cython.void:
        vertex: cython.pointer[Vertex] = self.members.data() + node
        bucket: cython.pointer[int32] = self.bucket_of(node)
        vertex.is_listed = is_listed
        if is_listed:
            vertex.next, vertex.previous = bucket[0], NONE
            bucket[0] = node
        elif vertex.previous == NONE:
            bucket[0] = vertex.next
        else:
            self.members[vertex.previous].next = vertex.next
        if vertex.next != NONE:
            self.members[vertex.next].previous = node if is_listed else vertex.previous

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def make_dirty(self, node: int32) -> cython.void:
        """Before its signature changes, a node leaves the table."""
        if self.members[node].is_listed:
            self.set_listed(node, False)
            self.changes.push_back(Change(UNLISTED, node, NONE))
            self.dirty[self.layout.group_of[node] >> 1].push_back(node)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has(self, index: int32) -> cython.bint:
        label: cython.pointer[Vertex] = self.members.data() + self.arcs[index].label
        return self.arcs[index].place < label.first + label.degree

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, index: int32) -> cython.void:
        arc: cython.pointer[MovableArc] = self.arcs.data() + index
        self.make_dirty(arc.source)
        self.detach(index)
        self.changes.push_back(Change(REMOVED, index, NONE))
        label: cython.pointer[Vertex] = self.members.data() + arc.label
        label.degree -= 1
        last: int32 = label.first + label.degree
        self.supports[arc.place] = self.supports[last]
        self.arcs[self.supports[last]].place = arc.place
        self.supports[last] = index
        arc.place = last
        if label.degree == 0 and self.is_live(arc.label):
            self.drop(self.layout.group_of[arc.label], arc.label)
            self.pruned.push_back(arc.label)
        self.members[arc.source].degree -= 1
        if self.members[arc.source].degree == 0:
            self.live_nodes -= 1
            self.cut_off.push_back(arc.source)
        if self.members[arc.target].in_degree == 0:
            self.cut_off.push_back(arc.target)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_node(self, node: int32) -> cython.void:
        vertex: cython.pointer[Vertex] = self.members.data() + node
        while vertex.first_in != NONE:
            self.remove(vertex.first_in)
        index: int32 = vertex.first
        while vertex.degree:
            if self.has(index):
                self.remove(index)
            index += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def undo(self) -> cython.void:
        while self.changes.size() > self.change_count:
            change: Change = self.changes.back()
            self.changes.pop_back()
            if change.kind == LISTED or change.kind == UNLISTED:
                self.set_listed(change.subject, change.kind == UNLISTED)
                continue
            arc: cython.pointer[MovableArc] = self.arcs.data() + change.subject
            if change.kind == REDIRECTED:
                self.detach(change.subject)
                arc.target = change.old_target
            else:
                self.members[arc.label].degree += 1
                self.live_nodes += self.members[arc.source].degree == 0
                self.members[arc.source].degree += 1
            self.attach(change.subject)

    @cython.cfunc
    @cython.exceptval(check=False)
    def are_twins(self, node: int32, other: int32) -> cython.bint:
        own: cython.pointer[Vertex] = self.members.data() + node
        rival: cython.pointer[Vertex] = self.members.data() + other
        if own.signature != rival.signature or own.degree != rival.degree:
            return False
        index: int32
        for index in range(own.first, own.end):
            if self.has(index):
                self.targets[self.arcs[index].label] = self.arcs[index].target
        are_equal: cython.bint = True
        for index in range(rival.first, rival.end):
            if self.has(index):
                are_equal &= self.targets[self.arcs[index].label] == self.arcs[index].target
        for index in range(own.first, own.end):
            self.targets[self.arcs[index].label] = 0
        return are_equal

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self, node: int32) -> cython.void:
        """List a dirty node, and merge it with its twin if it has one."""
        twin: int32 = self.bucket_of(node)[0]
        while twin != NONE and not self.are_twins(node, twin):
            twin = self.members[twin].next
        self.set_listed(node, True)
        self.changes.push_back(Change(LISTED, node, NONE))
        if twin == NONE:
            return
        # The one with more parents stays, so an arc moves only when its target's in-degree doubles.
        if self.members[node].in_degree > self.members[twin].in_degree:
            node, twin = twin, node
        while self.members[node].first_in != NONE:
            index: int32 = self.members[node].first_in
            self.make_dirty(self.arcs[index].source)
            self.detach(index)
            self.arcs[index].target = twin
            self.attach(index)
            self.changes.push_back(Change(REDIRECTED, index, node))
        # Its twin has the same arcs, so no label or child is cut off.
        self.remove_node(node)
        self.merges += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        self.undo()
        self.run += 1
        self.pruned.clear()
        self.cut_off.clear()
        self.remove_false_labels()
        holds: cython.bint = self.members[0].degree > 0
        layer: int32
        index: int32
        for layer in range(self.layout.layers - 1, -1, -1):
            for index in range(self.dirty[layer].size() if holds else 0):
                if self.members[self.dirty[layer][index]].degree:
                    self.settle(self.dirty[layer][index])
            self.dirty[layer].clear()
        self.engine.steps += 2 * (self.changes.size() - self.change_count) + self.layout.layers // 8
        if self.domains.level == 0:
            self.changes.clear()
        self.domains.set_int(cython.address(self.change_count), self.changes.size())
        if not holds:
            return self.domains.fail(self.lazily(NONE))
        if not self.falsify_pruned():
            return False
        if self.live_nodes == self.layout.layers:
            self.domains.set_int(cython.address(self.is_entailed), True)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_false_labels(self) -> cython.void:
        index: int32
        for index in range(self.handled_count, self.removed_count):
            self.drop(self.layout.group_of[self.removed[index]], self.removed[index])
        for index in range(self.handled_count, self.removed_count):
            label: cython.pointer[Vertex] = self.members.data() + self.removed[index]
            while label.degree:
                self.remove(self.supports[label.first + label.degree - 1])
        self.domains.set_int(cython.address(self.handled_count), self.removed_count)
        while not self.cut_off.empty() and self.members[0].degree:
            node: int32 = self.cut_off.back()
            self.cut_off.pop_back()
            self.remove_node(node)

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """The data is the label that was pruned, or NONE for a failure."""
        self.measure_downward(data, position)
        self.sweep_minimally(data, 1, position)
        self.forget_reason()

    def widths(self) -> list[int]:
        """At a fixpoint, how many nodes are above each layer."""
        self.undo()
        found = [0] * self.layout.layers
        node: int32
        for node in range(self.layout.members - 1):
            if not self.layout.group_of[node] & 1 and self.members[node].degree:
                found[self.layout.group_of[node] >> 1] += 1
        return found
