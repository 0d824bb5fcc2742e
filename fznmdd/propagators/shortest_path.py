# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The chosen edges hold a path, so they weigh at least as much as a shortest one.

Edges that are chosen already are paid for, and the path takes them for nothing. If the chosen edges
must be the path alone, one goes if the shortest path through it is too long (Sellmann, 2003). The
distances would be the same with any false edge that is no short cut, so a reason cites only those
that are.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.shortest_path import (
    Reached,
    Step,
    is_farther,
    pop_heap,
    push_heap,
)

from fznmdd.engine import ViewTuple


@cython.final
@cython.no_gc
@cython.cclass
class ShortestPath(RestingPropagator):
    """`limit >= constant + the weights of the chosen edges`, and those lead from node 0 to node 1.
    Other constraints enforce both, so this one may rest.

    Place `2 * node` of `steps` and `distances` is for the search from node 0, and the next place
    is for the one back from node 1."""

    literals: vector[int32]
    weights: vector[int64]
    limit: View
    constant: int64
    is_bare: cython.bint
    steps: vector[vector[Step]]
    distances: vector[int64]
    lengths: vector[int64]  # by edge: what a path pays for it
    detours: vector[int64]  # by edge: the shortest path through it
    heap: vector[Reached]

    def __init__(
        self,
        engine: Engine,
        edges: list[tuple[int, int, list[tuple[int, int]]]],
        limit: ViewTuple,
        constant: int64,
        is_bare: cython.bint,
    ):
        """An edge is a literal, a weight that is not negative, and its arcs."""
        RestingPropagator.__init__(self, engine, SLOWEST)
        self.idle_changes = 1  # raising the limit's bound alone does not repay a run
        self.limit, self.constant, self.is_bare = to_view(limit), constant, is_bare
        self.subscribe(self.limit.side ^ 1, ALWAYS)
        self.steps.resize(2 + 2 * max([max(arc) for _, _, arcs in edges for arc in arcs]))
        for edge, (literal, weight, arcs) in enumerate(edges):
            self.literals.push_back(literal)
            self.weights.push_back(weight)
            self.subscribe(literal, ALWAYS)
            self.subscribe(literal ^ 1, ALWAYS)
            for source, target in arcs:
                self.steps[2 * source].push_back(Step(edge, 2 * target))
                self.steps[2 * target + 1].push_back(Step(edge, 2 * source + 1))
        self.lengths.resize(len(edges))

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        domains: Domains = self.domains
        paid: int64 = self.constant
        edge: int32
        for edge in range(self.literals.size()):
            self.lengths[edge] = self.weights[edge] * (not domains.is_true(self.literals[edge]))
            paid += self.weights[edge] - self.lengths[edge]
        self.engine.steps += self.literals.size() >> 1
        # All distances from this one up are too long alike.
        too_long: int64 = max(0, domains.high(self.limit) - paid + 1)
        self.distances.assign(self.steps.size(), too_long)
        self.search_from(0)
        if paid + self.distances[2] > domains.low(self.limit):
            self.cite(2)
            if not domains.set_low(self.limit, paid + self.distances[2], domains.reason()):
                return False
        return not self.is_bare or self.drop_detours(paid, too_long)

    @cython.cfunc
    @cython.exceptval(check=False)
    def search_from(self, start: int32) -> cython.void:
        """Dijkstra's algorithm."""
        self.distances[start] = 0
        self.heap.push_back(Reached(0, start))
        index: int32
        while not self.heap.empty():
            pop_heap(self.heap.data(), self.heap.data() + self.heap.size(), is_farther)
            nearest: Reached = self.heap.back()
            self.heap.pop_back()
            if nearest.distance > self.distances[nearest.place]:
                continue
            self.engine.steps += 3 + self.steps[nearest.place].size() // 2
            for index in range(self.steps[nearest.place].size()):
                step: Step = self.steps[nearest.place][index]
                distance: int64 = nearest.distance + self.lengths[step.edge]
                if distance < self.distances[step.place]:
                    if not self.domains.is_false(self.literals[step.edge]):
                        self.distances[step.place] = distance
                        self.heap.push_back(Reached(distance, step.place))
                        push_heap(self.heap.data(), self.heap.data() + self.heap.size(), is_farther)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, stride: int32) -> cython.void:
        """What the distances rest on: with a stride of 2 those from node 0, and with 1 all."""
        index: int32
        for index in range(self.literals.size()):
            if self.lengths[index] < self.weights[index]:
                self.domains.because_true(self.literals[index])
        place: int32 = 0
        while place < self.steps.size():
            for index in range(self.steps[place].size()):
                step: Step = self.steps[place][index]
                if self.distances[place] + self.lengths[step.edge] < self.distances[step.place]:
                    self.domains.because_true(self.literals[step.edge] ^ 1)
            place += stride
        self.engine.steps += self.literals.size() // stride

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_detours(self, paid: int64, too_long: int64) -> cython.bint:
        domains: Domains = self.domains
        self.search_from(3)
        self.detours.assign(self.literals.size(), too_long)
        node: int32
        index: int32
        for node in range(self.steps.size() // 2):
            for index in range(self.steps[2 * node].size()):
                step: Step = self.steps[2 * node][index]
                length: int64 = self.distances[2 * node] + self.lengths[step.edge]
                length += self.distances[step.place + 1]
                if length < self.detours[step.edge]:
                    self.detours[step.edge] = length
        longest: int64 = 0
        needed: int32 = 0  # the chosen edge that takes the path furthest out of its way
        for index in range(self.literals.size()):
            if domains.is_true(self.literals[index]) and self.detours[index] > longest:
                longest, needed = self.detours[index], index
        if paid + longest > domains.low(self.limit):
            self.cite(1)
            domains.because_true(self.literals[needed])
            if not domains.set_low(self.limit, paid + longest, domains.reason()):
                return False
        reason: Reason = Reason(NONE, 0)
        for index in range(self.literals.size()):
            if self.detours[index] == too_long and not domains.is_false(self.literals[index]):
                if reason.source == NONE:
                    self.cite(1)
                    domains.because_high(self.limit, domains.high(self.limit))
                    reason = domains.reason()
                if not domains.assign(self.literals[index] ^ 1, reason):
                    return False
        return True
