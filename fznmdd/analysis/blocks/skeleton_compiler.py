# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Compiling an exact skeleton, with a scratch engine's propagation as the transition function.

Search goes depth first, and decides every variable of a layer before the next. What it reaches is
the *remaining problem*: the residue of each factor that has both decided and undecided variables.
Equal remaining problems have equal solutions, so they are one node, which is explored once (Chu,
Garcia de la Banda and Stuckey's caching, as de Uña et al. use it to compile diagrams).
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.blocks.skeleton_compiler import (
    DECIDE,
    DECIDE_LEAST,
    END_LAYER,
    FOLLOW,
    LARGEST,
    NODE,
    PARTIAL_SUM,
    VALUES,
    Instruction,
    Item,
    Residue,
)
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.dp.programs.tuples import Tuples
from cython.cimports.fznmdd.dp.programs.unreduced import LooseArc, Unreduced
from cython.cimports.fznmdd.engine.atoms import DECISION, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.stdint import INT64_MAX, INT64_MIN

from fznmdd.engine import ViewTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NO_VIEW = (NONE, 0, 0)
DEAD = cython.declare(int32, -1)
# The residue of a sum that no longer depends on its undecided items. No partial sum is so large.
HOLDS = cython.declare(int64, INT64_MAX)
FAILS = cython.declare(int64, INT64_MIN)


@cython.final
@cython.cclass
class SkeletonCompiler:
    """Give it the instructions and the residues, and then `run` it."""

    work = cython.declare(int64, visibility="readonly")
    engine: Engine
    domains: Domains
    instructions: vector[Instruction]
    items: vector[Item]
    residues: vector[vector[Residue]]  # after each layer
    shown: vector[vector[View]]  # in each layer's labels
    graphs: list[Graph]
    positions: vector[int32]  # the node of each walk
    keys: Tuples
    nodes: vector[int32]  # by key: its place in its layer, or DEAD
    labels: list[Tuples]
    sources: vector[int32]  # by layer: the node that search is in
    arcs_of_source: vector[int64]
    cells: vector[int64]
    diagram: Unreduced
    most_work: int64
    most_arcs: int64
    most_bytes: int64
    is_over: cython.bint

    def __init__(self, engine: Engine, layers: int32):
        self.engine, self.domains = engine, engine.domains
        self.residues.resize(layers)
        self.shown.resize(layers)
        self.sources.assign(layers, 0)
        self.arcs_of_source.assign(layers, 0)
        self.graphs = []
        self.keys = Tuples()
        self.labels = [Tuples() for _ in range(layers)]
        self.diagram = Unreduced(layers)

    def decide(self, view: ViewTuple, is_least_enough: bool) -> None:
        kind: int32 = DECIDE_LEAST if is_least_enough else DECIDE
        self.instructions.push_back(Instruction(kind, 0, to_view(view), to_view(NO_VIEW)))

    def add_walk(self, graph: Graph) -> None:
        self.graphs.append(graph)
        self.positions.push_back(0)

    def follow(self, walk: int32, view: ViewTuple, step: ViewTuple | None) -> None:
        cost: View = to_view(step or NO_VIEW)
        self.instructions.push_back(Instruction(FOLLOW, walk, to_view(view), cost))

    def end_layer(self, layer: int32, shown: list[ViewTuple]) -> None:
        self.instructions.push_back(
            Instruction(END_LAYER, layer, to_view(NO_VIEW), to_view(NO_VIEW))
        )
        for view in shown:
            self.shown[layer].push_back(to_view(view))

    def add_items(self, items: list[tuple[int, ViewTuple]]) -> int:
        """In the order of deciding. Returns the place of the first."""
        for coefficient, view in items:
            self.items.push_back(Item(coefficient, to_view(view)))
        return self.items.size() - len(items)

    def keep_sum(
        self, layer: int32, first: int32, count: int32, comparison: Any, low: int64, high: int64
    ) -> None:
        relation, constant, control, is_equivalence = comparison
        decided: View = to_view(control or NO_VIEW)
        self.residues[layer].push_back(
            Residue(
                PARTIAL_SUM, first, count, relation, is_equivalence, decided, constant, low, high
            )
        )

    def keep_values(self, layer: int32, first: int32, count: int32, only_largest: bool) -> None:
        kind: int32 = LARGEST if only_largest else VALUES
        self.residues[layer].push_back(Residue(kind, first, count, 0, 0, to_view(NO_VIEW), 0, 0, 0))

    def keep_node(self, layer: int32, walk: int32) -> None:
        self.residues[layer].push_back(Residue(NODE, walk, 0, 0, 0, to_view(NO_VIEW), 0, 0, 0))

    def run(self, most_work: int64, most_arcs: int64, most_bytes: int64) -> Any:
        """The skeleton, and the values in each layer's labels. None if a limit cuts in."""
        self.most_work, self.most_arcs, self.most_bytes = most_work, most_arcs, most_bytes
        if not self.engine.is_failed and self.engine.propagate():
            self.visit(0)
        self.work += self.engine.work() + 10 * self.diagram.arc_count
        if self.is_over:
            return None
        found: list[list[tuple[int, ...]]] = []
        labels: Tuples
        label: int32
        for layer, labels in enumerate(self.labels):
            size: int32 = self.shown[layer].size()
            found.append([])
            for label in range(labels.count):
                found[layer].append(tuple([labels.values(label)[place] for place in range(size)]))
        return self.diagram.reduce(), found

    @cython.cfunc
    def visit(self, place: int32) -> cython.int:
        instruction: cython.pointer[Instruction] = self.instructions.data() + place
        while instruction.kind <= DECIDE_LEAST and self.domains.is_fixed(instruction.view):
            instruction += 1
            place += 1
        if instruction.kind == END_LAYER:
            return self.finish_layer(instruction.subject, place)
        if instruction.kind == FOLLOW:
            return self.follow_arc(instruction, place)
        view: View = instruction.view
        value: int64 = self.domains.low(view)
        while value <= self.domains.high(view) and not self.is_spent():
            self.work += 8
            if self.domains.contains(view, value):
                holds: cython.bint = self.visit_with(view, value, place + 1)
                if holds and instruction.kind == DECIDE_LEAST:
                    break
            value += view.scale
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def visit_with(self, view: View, value: int64, place: int32) -> cython.int:
        """Whether propagation accepted the value."""
        level: int32 = self.domains.level
        self.domains.open_level()
        holds: cython.bint = (
            self.domains.set_low(view, value, Reason(DECISION, 0))
            and self.domains.set_high(view, value, Reason(DECISION, 0))
            and self.engine.propagate()
        )
        if holds:
            self.visit(place)
        self.engine.backtrack(level)
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_spent(self) -> cython.bint:
        self.is_over |= (
            self.work + self.engine.work() > self.most_work
            or self.diagram.arc_count > self.most_arcs
            or self.keys.size_in_bytes() > self.most_bytes
        )
        return self.is_over

    @cython.cfunc
    def follow_arc(self, instruction: cython.pointer[Instruction], place: int32) -> cython.int:
        graph: Graph = self.graphs[instruction.subject]
        node: int32 = self.positions[instruction.subject]
        value: int64 = self.domains.low(instruction.view)
        index: int32 = graph.first_arc[node]
        while index < graph.first_arc[node + 1] and graph.arcs[index].high < value:
            index += 1
        self.work += 2 + (index - graph.first_arc[node]) // 8
        if index < graph.first_arc[node + 1] and graph.arcs[index].low <= value:
            self.positions[instruction.subject] = graph.arcs[index].target
            if instruction.step.side == NONE:
                self.visit(place + 1)
            else:
                self.visit_with(instruction.step, graph.arcs[index].cost, place + 1)
            self.positions[instruction.subject] = node
        return 0

    @cython.cfunc
    def finish_layer(self, layer: int32, place: int32) -> cython.int:
        target: int32 = 0
        if layer + 1 < self.sources.size():
            if not self.describe(layer):
                return 0
            key: int32 = self.keys.number(self.cells.data(), self.cells.size())
            if key == self.nodes.size():
                self.nodes.push_back(DEAD)
                self.sources[layer + 1] = self.diagram.add_node(layer + 1)
                self.arcs_of_source[layer + 1] = 0
                self.visit(place + 1)
                if self.arcs_of_source[layer + 1]:
                    self.nodes[key] = self.sources[layer + 1]
            target = self.nodes[key]
            if target == DEAD:
                return 0
        self.cells.clear()
        index: int32
        for index in range(self.shown[layer].size()):
            self.cells.push_back(self.domains.low(self.shown[layer][index]))
        labels: Tuples = self.labels[layer]
        label: int32 = labels.number(self.cells.data(), self.cells.size())
        self.diagram.add_arc(layer, LooseArc(self.sources[layer], target, label, 0))
        self.arcs_of_source[layer] += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def describe(self, layer: int32) -> cython.bint:
        """Write the remaining problem to `cells`. False if a residue shows that it fails."""
        self.cells.assign(1, layer)
        index: int32
        place: int32
        for index in range(self.residues[layer].size()):
            residue: cython.pointer[Residue] = self.residues[layer].data() + index
            if residue.kind == NODE:
                self.cells.push_back(self.positions[residue.first])
                continue
            total: int64 = INT64_MIN if residue.kind == LARGEST else 0
            for place in range(residue.first, residue.first + residue.count):
                value: int64 = self.items[place].coefficient * self.domains.low(
                    self.items[place].view
                )
                if residue.kind == VALUES:
                    self.cells.push_back(value)
                else:
                    total = max(total, value) if residue.kind == LARGEST else total + value
            self.work += residue.count >> 1
            if residue.kind == LARGEST:
                self.cells.push_back(total)
            elif residue.kind == PARTIAL_SUM and not self.describe_sum(residue, total):
                return False
        self.work += 4 + self.cells.size() // 2
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def describe_sum(self, residue: cython.pointer[Residue], total: int64) -> cython.bint:
        room: int64 = residue.constant - total
        if residue.relation == AT_MOST:
            total = HOLDS if room >= residue.high else FAILS if room < residue.low else total
        elif not residue.low <= room <= residue.high:
            total = FAILS if residue.relation == EQUAL else HOLDS
        elif residue.low == residue.high:
            total = HOLDS if residue.relation == EQUAL else FAILS
        if residue.control.side != NONE:
            is_wanted: cython.bint = self.domains.low(residue.control) > 0
            if not (is_wanted or residue.is_equivalence) or total == (
                HOLDS if is_wanted else FAILS
            ):
                total = HOLDS
            elif total == HOLDS or total == FAILS:
                return False
            else:
                total = 2 * total + is_wanted
        self.cells.push_back(total)
        return True
