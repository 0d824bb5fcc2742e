# compiled: hot
# mypy: disable-error-code="attr-defined"
"""What the propagators of exact diagrams share: the live members, and reasons. The words are those
of layout.py.

A reason is a set of false labels without which no short enough path is left (Gange, Stuckey and
Van Hentenryck 2013, section 4). Without costs, every path is short enough.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, TRUE
from cython.cimports.fznmdd.engine.engine import SLOW, Engine, Propagator
from cython.cimports.fznmdd.native import int8, int32, int64
from cython.cimports.fznmdd.propagators.layers import CITED, GONE, OPEN
from cython.cimports.fznmdd.propagators.layout import DOWN, FAR, UP, ArcLink, Layout


class Layered(Propagator):
    """A propagator over a layout, given the literal of each of its `labels`."""

    def __init__(
        self, engine: Engine, layout: Layout, literals: list[list[int]], is_greedy: cython.bint
    ) -> None:
        Propagator.__init__(self, engine, SLOW)
        self.layout = layout
        self.is_greedy = is_greedy
        member: int32
        for member in range(layout.members):
            self.order.push_back(member)
        self.places = self.order
        self.watches = layout.first_link
        self.literals.assign(layout.members, TRUE)
        self.removed.resize(layout.members)
        self.citations.assign(layout.members, OPEN)
        self.promised.assign(2 * layout.members, 0)
        self.saved_in.assign(2 * layout.layers + 1, -1)
        group: int32
        for group in range(2 * layout.layers + 1):
            self.live_end.push_back(layout.first_member[group + 1])
        for group in range(layout.layers):
            member = layout.first_member[2 * group + 1]
            for literal in literals[group]:
                self.literals[member] = literal
                self.subscribe(self.literals[member] ^ 1, member)
                if self.domains.is_false(literal):
                    Layered.notify(self, member)
                member += 1

    def notify(self, tag: int32) -> cython.bint:
        if self.is_entailed:
            return False
        if self.domains.level == 0:
            self.citations[tag] = GONE
        if not self.is_live(tag):
            return False
        self.removed[self.removed_count] = tag
        self.domains.set_int(cython.address(self.removed_count), self.removed_count + 1)
        return True

    def falsify_pruned(self) -> cython.bint:
        label: int32
        for label in self.pruned:
            if not self.domains.assign(self.literals[label] ^ 1, self.lazily(label)):
                return False
        return True

    def distance_at(self, slot: int32, position: int32) -> int64:
        """What the propagator knew, at a position of the trail, of the distance from a node to the
        end that it looks at. Each of the node's arcs then had a false label or gave no less."""
        return 0

    def cite(self, layer: int32, first: int32, position: int32) -> cython.void:
        """Put the labels of one layer, `cited` from `first` on, in the reason."""
        index: int32
        if self.cited.size() - first > 1:
            # One true literal makes a shorter nogood than the false ones that it implies.
            begin: int32 = self.layout.first_member[2 * layer + 1]
            wildcard: int32 = self.layout.wildcards[layer]
            chosen: int32 = self.order[begin + (self.order[begin] == wildcard)]
            if self.domains.was_true(self.literals[chosen], position):
                self.domains.because_true(self.literals[chosen])
                for index in range(begin, self.layout.first_member[2 * layer + 2]):
                    if index != chosen and index != wildcard and self.citations[index] == OPEN:
                        self.citations[index] = CITED
                        self.cited.push_back(index)
                return
        for index in range(first, self.cited.size()):
            self.domains.because_true(self.literals[self.cited[index]] ^ 1)

    def forget_reason(self) -> cython.void:
        index: int32
        for index in range(self.cited.size()):
            self.citations[self.cited[index]] = OPEN
        for index in range(self.demands.size()):
            self.promised[self.demands[index].slot] = self.demands[index].before
        self.cited.clear()
        self.demands.clear()

    def measure_downward(self, label: int32, position: int32) -> int64:
        """Find each node's distance to the terminal at a position of the trail, through the label
        unless that is NONE, and return the root's."""
        layout: Layout = self.layout
        layout.distances.resize(2 * layout.members)
        distances: cython.pointer[int64] = layout.distances.data()
        links: cython.pointer[ArcLink] = layout.links.data()
        starts: cython.pointer[int32] = layout.first_link.data()
        own_layer: int32 = NONE if label == NONE else layout.group_of[label] >> 1
        distances[2 * layout.members - 1] = 0
        layer: int32
        member: int32
        index: int32
        for layer in range(layout.layers - 1, -1, -1):
            groups: cython.pointer[int32] = layout.first_member.data() + 2 * layer
            # A label's own entry is a toll, which spares the inner loop a branch.
            for member in range(groups[1], groups[2]):
                is_shut: cython.bint = self.domains.was_true(self.literals[member] ^ 1, position)
                if layer == own_layer:
                    is_shut = member != label and member != layout.wildcards[layer]
                distances[2 * member] = FAR if is_shut else 0
            for member in range(groups[0], groups[1]):
                least: int64 = FAR
                for index in range(starts[2 * member + DOWN], starts[2 * member + DOWN + 1]):
                    link: ArcLink = links[index]
                    least = min(least, distances[link.first] + link.cost + distances[link.second])
                distances[2 * member + DOWN] = least
                distances[2 * member + UP] = FAR
        distances[2 * layout.members - 2] = FAR
        self.engine.steps += layout.arcs >> 2
        return distances[DOWN]

    def sweep_minimally(self, label: int32, enough: int64, position: int32) -> int64:
        """After `measure_downward`, give back each false label that leaves every path `enough`
        long, and cite the rest (section 4.1). Returns the length of the shortest path left."""
        layout: Layout = self.layout
        distances: cython.pointer[int64] = layout.distances.data()
        links: cython.pointer[ArcLink] = layout.links.data()
        starts: cython.pointer[int32] = layout.first_link.data()
        citations: cython.pointer[int8] = self.citations.data()
        own_layer: int32 = NONE if label == NONE else layout.group_of[label] >> 1
        distances[UP] = 0
        layer: int32
        node: int32
        index: int32
        link: ArcLink
        for layer in range(layout.layers):
            groups: cython.pointer[int32] = layout.first_member.data() + 2 * layer
            first: int32 = self.cited.size()
            for node in range(groups[0], groups[1] if layer != own_layer else 0):
                room: int64 = enough - distances[2 * node + UP]
                for index in range(
                    starts[2 * node + DOWN], starts[2 * node + 2] if room > 0 else 0
                ):
                    link = links[index]
                    if link.cost + distances[link.second] < room and not citations[link.first >> 1]:
                        citations[link.first >> 1] = CITED
                        self.cited.push_back(link.first >> 1)
            self.cite(layer, first, position)
            is_reached: cython.bint = False
            for node in range(groups[0], groups[1]):
                so_far: int64 = distances[2 * node + UP]
                if so_far == FAR:
                    continue
                for index in range(starts[2 * node + DOWN], starts[2 * node + 2]):
                    link = links[index]
                    if distances[link.first] if layer == own_layer else citations[link.first >> 1]:
                        continue
                    distances[link.second ^ 1] = min(distances[link.second ^ 1], so_far + link.cost)
                    is_reached = True
            if not is_reached:
                break
        self.engine.steps += layout.arcs >> 2
        return distances[2 * layout.members - 2]

    def demand_around(
        self, label: int32, direction: int32, enough: int64, position: int32
    ) -> cython.void:
        """Make each path through the label `enough` long: above it as far as that goes, and then,
        in the call for DOWN, below it."""
        index: int32
        slot: int32 = 2 * label + DOWN
        for index in range(self.layout.first_link[slot], self.layout.first_link[slot + 1]):
            link: ArcLink = self.layout.links[index]
            needed: int64 = enough - link.cost
            if self.promised[link.first] + self.promised[link.second] >= needed:
                continue
            if direction == DOWN:
                self.demand(link.second, needed - self.promised[link.first])
                continue
            above: int64 = self.distance_at(link.first, position)
            if above + self.promised[link.second] >= needed:
                self.demand(link.first, needed - self.promised[link.second])
            else:
                self.demand(link.first, needed - self.distance_at(link.second, position))
        self.engine.steps += (self.layout.first_link[slot + 1] - self.layout.first_link[slot]) >> 1

    def meet_demands(self, first: int32, position: int32) -> cython.void:
        """Meet the demands from `first` on, which are on one layer's nodes in one direction. Cite
        a label only where the demand cannot pass on to the next node (section 4.2)."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        starts: cython.pointer[int32] = self.layout.first_link.data()
        citations: cython.pointer[int8] = self.citations.data()
        promised: cython.pointer[int64] = self.promised.data()
        place: int32
        index: int32
        slot: int32 = 0
        link: ArcLink
        while first < self.demands.size():
            end: int32 = self.demands.size()
            first_cited: int32 = self.cited.size()
            for place in range(first, end):
                slot = self.demands[place].slot
                self.layout.flags[slot >> 1] = False
                self.engine.steps += starts[slot + 1] - starts[slot]
                for index in range(starts[slot], starts[slot + 1]):
                    link = links[index]
                    needed: int64 = promised[slot] - link.cost
                    if needed > promised[link.second] and not citations[link.first >> 1]:
                        if not self.domains.was_true(self.literals[link.first >> 1] ^ 1, position):
                            continue
                        if needed > self.distance_at(link.second, position):
                            citations[link.first >> 1] = CITED
                            self.cited.push_back(link.first >> 1)
            if self.cited.size() > first_cited:
                self.cite(self.layout.group_of[self.cited.back()] >> 1, first_cited, position)
            for place in range(first, end):
                slot = self.demands[place].slot
                for index in range(starts[slot], starts[slot + 1]):
                    link = links[index]
                    if not citations[link.first >> 1]:
                        self.demand(link.second, promised[slot] - link.cost)
            first = end

    def sweep_greedily(self, label: int32, enough: int64, position: int32) -> cython.void:
        """Cite what makes each path through the label `enough` long, working outward from it."""
        wildcard: int32 = self.layout.wildcards[self.layout.group_of[label] >> 1]
        direction: int32
        for direction in range(2):
            first: int32 = self.demands.size()
            self.demand_around(label, direction, enough, position)
            if wildcard != NONE:
                self.demand_around(wildcard, direction, enough, position)
            self.meet_demands(first, position)
