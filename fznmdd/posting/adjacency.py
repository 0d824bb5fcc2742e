# compiled: hot
"""The constraint graph, for neighbourhoods that free variables which lie near each other."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector

from fznmdd.engine import ViewTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.posting.loader import Loader

# From a node, a walk follows at most so many constraints. It takes all the variables of a short
# one, and only a few of any other, or one long sum would make everything a neighbour.
MOST_FOLLOWED = cython.declare(int32, 12)
SHORT_SCOPE = cython.declare(int32, 4)
TAKEN_FROM_LONG = cython.declare(int32, 2)


@cython.final
@cython.cclass
class Adjacency:
    """A node is an engine variable, and stands also for its views and literals."""

    work = cython.declare(int64, visibility="public")
    node_of: vector[int32]  # by engine variable
    scopes: vector[vector[int32]]
    uses: vector[vector[int32]]  # by node
    held: vector[int32]  # the node of each variable that neighbourhoods hold
    weights: vector[int32]  # by node: how many of those it has
    stamps: vector[int32]
    stamp: int32
    frontier: vector[int32]
    freed: int32
    state: uint64

    def __init__(self, loader: Loader, held: list[ViewTuple], seed: uint64):
        count: int32 = loader.engine.side_count() // 2
        self.state = seed
        self.node_of.assign(count, 0)
        self.uses.resize(count)
        self.weights.assign(count, 0)
        self.stamps.assign(count, 0)
        nodes = cython.declare(vector[int32])
        for variable in loader.model.variables:
            is_open = loader.is_open(variable)
            nodes.push_back(loader.view(loader.base_of(variable))[0] >> 1 if is_open else 0)
            self.node_of[loader.view(variable)[0] >> 1] = nodes.back()
        constraint: Constraint
        for constraint in loader.model.constraints:
            self.add_scope(constraint, nodes.data())
        for view in held:
            self.held.push_back(self.node_of[view[0] >> 1])
            self.weights[self.held.back()] += 1
        self.work += 40 * (len(loader.model.variables) + len(loader.model.constraints))

    @cython.cfunc
    def add_scope(self, constraint: Constraint, nodes: cython.pointer[int32]) -> cython.void:
        scope = cython.declare(vector[int32])
        self.stamp += 1
        self.stamps[0] = self.stamp
        for argument in constraint.arguments:
            for term in argument if isinstance(argument, list) else [argument]:
                self.work += 1
                if isinstance(term, Variable):
                    node: int32 = nodes[cython.cast(Variable, term).index]
                    if self.stamps[node] != self.stamp:
                        self.stamps[node] = self.stamp
                        scope.push_back(node)
        index: int32
        if scope.size() > 1:
            for index in range(scope.size()):
                self.uses[scope[index]].push_back(self.scopes.size())
            self.scopes.push_back(scope)

    @cython.cfunc
    @cython.exceptval(check=False)
    def random(self, count: uint64) -> int32:
        self.state += 1
        return scramble(self.state) % count

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, node: int32) -> cython.void:
        self.work += 2
        if self.stamps[node] != self.stamp:
            self.stamps[node] = self.stamp
            self.freed += self.weights[node]
            self.frontier.push_back(node)

    def far_from(self, seeds: list[ViewTuple], wanted: int32) -> list[int]:
        """The places of the held variables, but for about so many that lie nearest the seeds."""
        self.stamp += 1
        self.freed = 0
        self.frontier.clear()
        for view in seeds:
            self.reach(self.node_of[view[0] >> 1])
        head: int32 = 0
        wanted = min(wanted, self.held.size())
        while self.freed < wanted:
            if head == self.frontier.size():
                self.reach(self.held[self.random(self.held.size())])
            else:
                self.follow(self.frontier[head], wanted)
                head += 1
        return [p for p in range(self.held.size()) if self.stamps[self.held[p]] != self.stamp]

    @cython.cfunc
    @cython.exceptval(check=False)
    def follow(self, node: int32, wanted: int32) -> cython.void:
        count: int32 = self.uses[node].size()
        start: int32 = self.random(count + 1)
        step: int32
        index: int32
        for step in range(min(count, MOST_FOLLOWED)):
            if self.freed >= wanted:
                return
            index = self.random(count) if count > MOST_FOLLOWED else (start + step) % count
            scope: cython.pointer[vector[int32]] = self.scopes.data() + self.uses[node][index]
            if scope.size() <= SHORT_SCOPE:
                for index in range(scope.size()):
                    self.reach(scope.data()[index])
            else:
                for _ in range(TAKEN_FROM_LONG):
                    self.reach(scope.data()[self.random(scope.size())])
