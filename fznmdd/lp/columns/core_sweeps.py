# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The inner loop of search in the core: each block in turn takes its cheapest path.

A core is a small diagram with the resources unfolded, so a move is one plain shortest path. It is
twenty to fifty times quicker than pricing the whole program.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.lp.columns.core_sweeps import CoreArc, Weight
from cython.cimports.fznmdd.lp.columns.penalties import Penalties
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.lp.columns.pricer import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import Block, Path


@cython.final
@cython.cclass
class Core:
    """Some paths of a block. Only the slots that they use are numbered here, and each distinct
    weight in a link is listed once, since its charge is the dearest part of a move."""

    arcs: vector[CoreArc]
    first_arc: vector[int32]  # by node
    slots: vector[int32]  # the block's number for each
    costs: vector[int64]  # by slot, times SCALE
    weights: vector[Weight]
    entries: vector[int32]  # places in `weights`
    first_entry: vector[int32]  # by slot

    def __init__(self, graph: Graph, block: Block, ignored: set[int]) -> None:
        """The graph's arcs carry slots, and it is not empty. The `ignored` links cost nothing."""
        places = cython.declare(vector[int32])
        places.assign(len(block.costs), -1)
        node: int32
        index: int32
        slot: int32
        for node in range(graph.node_count - 1):
            self.first_arc.push_back(self.arcs.size())
            for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                for slot in range(graph.arcs[index].low, graph.arcs[index].high + 1):
                    places[slot] = 0
                    self.arcs.push_back(CoreArc(slot, graph.arcs[index].target))
        self.first_arc.push_back(self.arcs.size())
        for slot in range(places.size()):
            if places[slot] == 0:
                places[slot] = self.slots.size()
                self.slots.push_back(slot)
                self.costs.push_back(SCALE * block.costs[slot])
        for index in range(self.arcs.size()):
            self.arcs[index].slot = places[self.arcs[index].slot]
        known: dict[tuple[int, int], int] = {}
        for slot, link, amount in block.entries:
            if places[slot] >= 0 and link not in ignored:
                if (link, amount) not in known:
                    known[link, amount] = len(known)
                    self.weights.push_back(Weight(link, amount))
                self.first_entry.resize(places[slot] + 1, self.entries.size())
                self.entries.push_back(known[link, amount])
        self.first_entry.resize(self.slots.size() + 1, self.entries.size())


@cython.final
@cython.cclass
class CoreSweeps:
    """One run. The blocks start without a path, and the penalties hold all else already."""

    work = cython.declare(int64, visibility="public")
    cores: list[Core]
    penalties: Penalties
    paths: vector[vector[int32]]
    order: vector[int32]
    state: uint64  # of the random numbers
    charges: vector[int64]  # by weight
    costs: vector[int64]  # by slot
    rest: vector[int64]  # by node: the cost of the cheapest way on from there

    def __init__(self, cores: list[Core], penalties: Penalties, seed: uint64) -> None:
        self.cores, self.penalties, self.state = cores, penalties, scramble(seed)
        self.paths.resize(len(cores))
        for block in range(len(cores)):
            self.order.push_back(block)

    def sweep(self, noise: uint64) -> int:
        """Give each block a turn, in a random order, and return the paths' own cost times SCALE.
        Each slot costs up to `noise` more, by chance, so that ties fall differently each time."""
        place: int32
        total = 0
        for place in range(self.order.size()):
            other: int32 = place + self.random(self.order.size() - place)
            self.order[place], self.order[other] = self.order[other], self.order[place]
            core: Core = self.cores[self.order[place]]
            path: cython.pointer[vector[int32]] = self.paths.data() + self.order[place]
            self.carry(core, path, -1)
            self.set_costs(core, noise)
            total += self.find_path(core, path)
            self.carry(core, path, 1)
            self.work += core.arcs.size() // 6 + core.weights.size() + core.entries.size() // 2
            self.work += 20 + 4 * path.size()
        return total

    def path(self, block: int32) -> Path:
        core: Core = self.cores[block]
        return tuple([core.slots[self.paths[block][k]] for k in range(self.paths[block].size())])

    @cython.cfunc
    @cython.exceptval(check=False)
    def random(self, count: uint64) -> uint64:
        self.state += 1
        return (scramble(self.state) >> 32) * count >> 32

    @cython.cfunc
    @cython.exceptval(check=False)
    def carry(self, core: Core, path: cython.pointer[vector[int32]], times: int32) -> cython.void:
        layer: int32
        index: int32
        for layer in range(path.size()):
            slot: int32 = path[0][layer]
            for index in range(core.first_entry[slot], core.first_entry[slot + 1]):
                weight: Weight = core.weights[core.entries[index]]
                self.penalties.move(weight.link, times * weight.amount)

    @cython.cfunc
    @cython.exceptval(-1)
    def set_costs(self, core: Core, noise: uint64) -> cython.int:
        self.charges.resize(core.weights.size())
        self.costs.resize(core.slots.size())
        slot: int32
        index: int32
        for index in range(core.weights.size()):
            weight: Weight = core.weights[index]
            self.charges[index] = self.penalties.charge(weight.link, weight.amount)
        for slot in range(core.slots.size()):
            cost: int64 = core.costs[slot] + self.random(noise)
            for index in range(core.first_entry[slot], core.first_entry[slot + 1]):
                cost += self.charges[core.entries[index]]
            self.costs[slot] = cost
        return 0

    @cython.cfunc
    def find_path(self, core: Core, path: cython.pointer[vector[int32]]) -> int64:
        """Returns its own cost."""
        terminal: int32 = core.first_arc.size() - 1
        self.rest.resize(terminal + 1)
        rest: cython.pointer[int64] = self.rest.data()
        costs: cython.pointer[int64] = self.costs.data()
        arcs: cython.pointer[CoreArc] = core.arcs.data()
        rest[terminal] = 0
        node: int32
        index: int32
        for node in range(terminal - 1, -1, -1):
            least: int64 = INT64_MAX
            for index in range(core.first_arc[node], core.first_arc[node + 1]):
                least = min(least, costs[arcs[index].slot] + rest[arcs[index].target])
            rest[node] = least
        path.clear()
        own: int64 = 0
        node = 0
        while node != terminal:
            arc: cython.pointer[CoreArc] = arcs + core.first_arc[node]
            while costs[arc.slot] + rest[arc.target] != rest[node]:
                arc += 1
            path.push_back(arc.slot)
            own += core.costs[arc.slot]
            node = arc.target
        return own
