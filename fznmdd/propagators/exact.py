# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The variables spell a path of a diagram. Domain consistent, if no variable is there twice.

A member dies when it has no live arc left in some layer. A layer learns of deaths in one of two
ways, whichever looks at fewer arcs: it follows the arcs of the dead to the members that they may
have supported, or it starts afresh from the arcs of the living. That is the reset of MDD4R (Perez
and Regin 2014; Henneton 2017, chapter 2). The words are those of layout.py.

Nodes that become equal during search are not merged, as they are in reducing.py. The diagram is
reduced under the root's domains, and entailment is found without merging.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.layers import Layered
from cython.cimports.fznmdd.propagators.layout import DOWN, FAR, UP, ArcLink, Layout

# Following an arc of the dead costs about as much as this many arcs of a reset.
PRICE_OF_FOLLOWING = cython.declare(cython.double, 3)


@cython.final
@cython.no_gc
@cython.cclass
class ExactDiagram(Layered):
    # By 2 * group + direction: how many members have died looking that way, unknown to the layer
    # behind them. They come right after the live ones. A false label counts as looking UP.
    fresh: vector[int32]
    # By dead node: twice the trail's length when it died, plus the direction that it had lost.
    deaths: vector[int64]
    shares: vector[cython.double]  # by group: one over its size
    # A node that lacked an arc for some live label, which showed that the constraint could fail.
    witness: int32

    def __init__(
        self, engine: Engine, layout: Layout, literals: list[list[int]], is_greedy: cython.bint
    ):
        Layered.__init__(self, engine, layout, literals, is_greedy)
        self.fresh.assign(4 * layout.layers + 2, 0)
        self.deaths.resize(layout.members)
        group: int32
        for group in range(2 * layout.layers + 1):
            self.shares.push_back(1.0 / self.live_count(group))

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        self.run += 1
        self.pruned.clear()
        first: int32 = self.layout.layers
        last: int32 = -1
        index: int32
        for index in range(self.handled_count, self.removed_count):
            group: int32 = self.layout.group_of[self.removed[index]]
            self.drop(group, self.removed[index])
            self.fresh[2 * group + UP] += 1
            first, last = min(first, group >> 1), max(last, group >> 1)
        self.domains.set_int(cython.address(self.handled_count), self.removed_count)
        fresh: cython.pointer[int32] = self.fresh.data()
        layer: int32 = first
        while layer <= last or (layer < self.layout.layers and fresh[4 * layer + UP]):
            if (fresh[4 * layer + UP] or fresh[4 * layer + 2 + UP]) and not self.revise(layer):
                self.fresh.assign(self.fresh.size(), 0)
                return self.domains.fail(self.lazily(~layer))
            layer += 1
        # Some path has reached the terminal, so the way back cannot fail.
        layer -= 1
        while layer >= first or (layer >= 0 and fresh[4 * layer + 4 + DOWN]):
            if fresh[4 * layer + 4 + DOWN]:
                self.revise(layer)
            layer -= 1
        fresh[4 * self.layout.layers + UP] = 0
        if not self.falsify_pruned():
            return False
        if self.layout.is_deterministic and not self.find_witness():
            self.domains.set_int(cython.address(self.is_entailed), True)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def revise(self, layer: int32) -> cython.bint:
        """Kill the members without a live arc in this layer, and say whether any arc is left."""
        dead_share: cython.double = 0
        live_share: cython.double = 2
        smallest: int32 = 0
        side: int32
        for side in range(3):
            group: int32 = 2 * layer + side
            dead_share += self.fresh[2 * group + (side == 2)] * self.shares[group]
            if self.live_count(group) * self.shares[group] < live_share:
                live_share, smallest = self.live_count(group) * self.shares[group], side
        wildcard: int32 = self.layout.wildcards[layer]
        is_covered: cython.bint = wildcard != NONE and self.is_live(wildcard)
        if live_share <= PRICE_OF_FOLLOWING * dead_share or (
            is_covered and not self.has_arc(layer, 1, 2 * wildcard + DOWN)
        ):
            self.reset(layer, smallest)
        else:
            self.follow_deaths(layer, is_covered)
        for side in range(3):
            self.fresh[4 * layer + 2 * side + (side == 2)] = 0
        return self.live_count(2 * layer) > 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def kill(self, layer: int32, side: int32, member: int32) -> cython.void:
        """A layer's sides are its sources (0), its labels (1) and its targets (2)."""
        self.drop(2 * layer + side, member)
        if side != 1:
            direction: int32 = DOWN if side == 0 else UP
            self.fresh[4 * layer + 2 * side + direction] += 1
            self.deaths[member] = 2 * self.domains.trail.size() + direction
            if self.domains.level == 0:
                self.promised[2 * member + direction] = FAR
        elif member != self.layout.wildcards[layer]:
            self.pruned.push_back(member)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has_arc(self, layer: int32, side: int32, slot: int32) -> cython.bint:
        """The search goes round from the watch, and so is amortised along a branch."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        places: cython.pointer[int32] = self.places.data()
        first_end: int32 = self.live_end[2 * layer + (side != 1)]
        second_end: int32 = self.live_end[2 * layer + (0 if side == 2 else 2)]
        index: int32 = self.watches[slot]
        while True:
            if places[links[index].first >> 1] < first_end:
                if places[links[index].second >> 1] < second_end:
                    self.watches[slot] = index
                    return True
            index += 1
            if index == self.layout.first_link[slot + 1]:
                index = self.layout.first_link[slot]
            if index == self.watches[slot]:
                return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def recheck(self, layer: int32, side: int32, slot: int32) -> cython.void:
        if self.places[slot >> 1] < self.live_end[2 * layer + side]:
            if not self.has_arc(layer, side, slot):
                self.kill(layer, side, slot >> 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def follow_deaths(self, layer: int32, is_covered: cython.bint) -> cython.void:
        """While a wildcard arc lives, the layer `is_covered`, and its labels need no arcs."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        starts: cython.pointer[int32] = self.layout.first_link.data()
        sources: int32 = self.live_end[2 * layer]
        labels: int32 = self.live_end[2 * layer + 1]
        targets: int32 = self.live_end[2 * layer + 2]
        side: int32
        place: int32
        index: int32
        for side in range(3):
            begin: int32 = sources if side == 0 else labels if side == 1 else targets
            for place in range(begin, begin + self.fresh[4 * layer + 2 * side + (side == 2)]):
                slot: int32 = 2 * self.order[place] + (side != 2)
                self.engine.steps += starts[slot + 1] - starts[slot]
                for index in range(starts[slot], starts[slot + 1]):
                    if side == 1:
                        self.recheck(layer, 0, links[index].first ^ 1)
                    elif not is_covered:
                        self.recheck(layer, 1, links[index].first ^ 1)
                    self.recheck(layer, 0 if side == 2 else 2, links[index].second ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def reset(self, layer: int32, side: int32) -> cython.void:
        """Keep the members that the live arcs of one side touch."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        starts: cython.pointer[int32] = self.layout.first_link.data()
        groups: cython.pointer[int32] = self.layout.first_member.data() + 2 * layer
        ends: cython.pointer[int32] = self.live_end.data() + 2 * layer
        places: cython.pointer[int32] = self.places.data()
        order: cython.pointer[int32] = self.order.data()
        is_touched: cython.pointer[int8] = self.layout.flags.data()
        first_end: int32 = ends[side != 1]
        second_end: int32 = ends[0 if side == 2 else 2]
        work: int32 = 8
        place: int32
        index: int32
        member: int32
        for place in range(groups[side], ends[side]):
            member = order[place]
            slot: int32 = 2 * member + (side != 2)
            work += starts[slot + 1] - starts[slot]
            for index in range(starts[slot], starts[slot + 1]):
                first: int32 = links[index].first >> 1
                second: int32 = links[index].second >> 1
                if places[first] < first_end and places[second] < second_end:
                    is_touched[member] = is_touched[first] = is_touched[second] = True
        wildcard: int32 = self.layout.wildcards[layer]
        is_covered: cython.bint = wildcard != NONE and is_touched[wildcard]
        for side in range(3):
            work += ends[side] - groups[side]
            for place in range(ends[side] - 1, groups[side] - 1, -1):
                member = order[place]
                if is_touched[member]:
                    is_touched[member] = False
                elif side != 1 or not is_covered:
                    self.kill(layer, side, member)
        self.engine.steps += work >> 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_complete(self, node: int32, group: int32) -> cython.bint:
        """Whether a node has a live arc for each live label."""
        wildcard: int32 = self.layout.wildcards[group >> 1]
        missing: int32 = self.live_count(group + 1) - (wildcard != NONE and self.is_live(wildcard))
        index: int32
        for index in range(
            self.layout.first_link[2 * node + 1], self.layout.first_link[2 * node + 2]
        ):
            link: ArcLink = self.layout.links[index]
            if link.first >> 1 == wildcard:
                return True
            if self.places[link.first >> 1] < self.live_end[group + 1]:
                missing -= self.places[link.second >> 1] < self.live_end[group + 2]
        return missing == 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_witness(self) -> cython.bint:
        """Without one, every choice of live labels spells a path: the constraint is entailed."""
        group: int32 = self.layout.group_of[self.witness]
        if self.is_live(self.witness) and not self.is_complete(self.witness, group):
            return True
        place: int32
        for _ in range(self.layout.layers):
            if self.live_count(group + 1) > 1:
                for place in range(self.layout.first_member[group], self.live_end[group]):
                    if not self.is_complete(self.order[place], group):
                        self.witness = self.order[place]
                        return True
            group = (group if group > 0 else 2 * self.layout.layers) - 2
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def distance_at(self, slot: int32, position: int32) -> int64:
        death: int64 = self.deaths[slot >> 1]
        if (death ^ slot) & 1 or death >> 1 > position or self.is_live(slot >> 1):
            return 0
        return FAR

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """The data is the label that was pruned, or the complement of a layer without arcs."""
        direction: int32
        node: int32
        if not self.is_greedy:
            self.measure_downward(max(data, NONE), position)
            self.sweep_minimally(max(data, NONE), 1, position)
        elif data >= 0:
            self.sweep_greedily(data, 1, position)
        else:
            groups: cython.pointer[int32] = self.layout.first_member.data() + 2 * ~data
            for direction in range(2):
                first: int32 = self.demands.size()
                for node in range(groups[0], groups[1]):
                    if self.deaths[node] & 1 == direction:
                        self.demand(2 * node + direction, 1)
                self.meet_demands(first, position)
        self.forget_reason()
