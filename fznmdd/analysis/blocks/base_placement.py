# compiled: warm
"""Giving every other base a block and a layer, from the factors that tie it to the decisions.

A base that a factor determines goes where that factor's last input is. One that nothing determines,
such as a slack, or a counter that implications set, goes where it is first constrained. Any layer
would be correct: too early, the compiler has to guess its value, and too late, its inputs stay in
the state.
"""

from __future__ import annotations

from heapq import heappop, heappush

import cython
from cython.cimports.fznmdd.native import int32, vector

from fznmdd.analysis.blocks.factors import Walk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.partition import Partition

UNPLACED = cython.declare(int32, -2)
NO_BLOCK = cython.declare(int32, -1)


@cython.final
@cython.cclass
class Placement:
    """For each block, its `bases` in the order of placing, and the `local` factors on those alone.
    `owners` and `layers` are by base, with a negative owner for a base outside every block."""

    owners = cython.declare(list, visibility="readonly")
    layers = cython.declare(list, visibility="readonly")
    bases = cython.declare(list, visibility="readonly")
    local = cython.declare(list, visibility="readonly")
    crossing = cython.declare(list, visibility="readonly")
    factors: list[Any]
    uses: vector[vector[int32]]
    # By factor, of its placed bases: their owner and last layer; and how many others it has.
    owner: vector[int32]
    layer: vector[int32]
    unplaced: vector[int32]
    ready: list[tuple[int, int]]
    touched: set[int]

    def __init__(self, network: Network, partition: Partition):
        self.factors = network.factors
        self.owners = [UNPLACED] * len(network.domains)
        self.layers = [0] * len(network.domains)
        self.bases = [[] for _ in partition]
        self.ready, self.touched = [], set()
        self.uses.resize(len(network.domains))
        self.owner.assign(len(self.factors), UNPLACED)
        self.layer.assign(len(self.factors), 0)
        index: int32
        base: int32
        for index, factor in enumerate(self.factors):
            self.unplaced.push_back(len(factor.scope))
            for base in factor.scope:
                self.uses[base].push_back(index)
        for block, layers in enumerate(partition):
            for layer, bases in enumerate(layers):
                for base in bases:
                    self.place(base, block, layer)
        self.place_determined()
        while self.touched:
            self.place_constrained(network)
            self.place_determined()
        self.local, self.crossing = [[] for _ in partition], []
        for index, factor in enumerate(self.factors):
            is_local: cython.bint = self.owner[index] >= 0 and self.unplaced[index] == 0
            # The sum of a walk's arc costs may have drawn some of them out of its block.
            if is_local and isinstance(factor, Walk):
                for base in factor.steps:
                    is_local = is_local and self.owners[base] == self.owner[index]
            (self.local[self.owner[index]] if is_local else self.crossing).append(factor)

    @cython.cfunc
    def place(self, base: int32, owner: int32, layer: int32) -> cython.void:
        self.owners[base], self.layers[base] = owner, layer
        if owner >= 0:
            self.bases[owner].append(base)
        place: int32
        for place in range(self.uses[base].size()):
            index: int32 = self.uses[base][place]
            is_same: cython.bint = self.owner[index] == UNPLACED or self.owner[index] == owner
            self.owner[index] = owner if is_same else NO_BLOCK
            self.layer[index] = max(self.layer[index], layer)
            self.unplaced[index] -= 1
            if self.unplaced[index] == 1:
                heappush(self.ready, (self.layer[index], index))
            if self.unplaced[index] > 0:
                self.touched.add(index)

    @cython.cfunc
    def place_determined(self) -> cython.void:
        """Early layers go first, so that a recurrence is read forwards."""
        while self.ready:
            index: int32 = heappop(self.ready)[1]
            if self.unplaced[index] == 1:
                factor = self.factors[index]
                for base in factor.scope:
                    if self.owners[base] == UNPLACED and factor.determines(base):
                        self.place(base, self.owner[index], self.layer[index])

    @cython.cfunc
    def place_constrained(self, network: Network) -> cython.void:
        offers: dict[int, tuple[int, int]] = {}
        index: int32
        for index in sorted(self.touched):
            if self.unplaced[index] > 0 and self.owner[index] >= 0:
                for base in self.factors[index].scope:
                    if self.owners[base] == UNPLACED:
                        owner, layer = offers.get(base, (self.owner[index], self.layer[index]))
                        owner = owner if owner == self.owner[index] else NO_BLOCK
                        offers[base] = (owner, min(layer, self.layer[index]))
        self.touched.clear()
        # Deciding the narrow ones first lets propagation fix the wide ones.
        for _, base in sorted([(network.domains[base].size, base) for base in offers]):
            self.place(base, offers[base][0], offers[base][1])
