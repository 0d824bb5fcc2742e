# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The variables spell a path of a diagram whose length is at most a bound (Gange, Stuckey and Van
Hentenryck 2013, sections 3 and 4). Domain consistent. The words are those of layout.py.

Each node knows its distance to both ends, and a label lives while one of its arcs is on a path
within the limit. A node on no such path is left stale: its distances are still lower bounds, and
any distance that rests on them belongs to another such node.

An equality is two of these, one on the mirrored layout. Usually only one of them matters, so a
propagator *rests* while its limit cuts no path and conflicts have had no use for its bound.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, View, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, Engine
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.layers import Layered
from cython.cimports.fznmdd.propagators.layout import DOWN, FAR, UP, ArcLink, Layout

from fznmdd.engine import ViewTuple

DistanceChange = cython.struct(slot=int32, previous=int32, position=int32, old=int64)

# The data of a reason that is not about a label.
NO_SHORT_PATH = cython.declare(int32, -1)
RAISED_BOUND = cython.declare(int32, -2)
# Credit is counted in arcs looked at, and these in passes over the whole diagram.
MOST_CREDIT = cython.declare(int64, 200)
CREDIT_FOR_A_REASON = cython.declare(int64, 10)
# A resting propagator earns this fraction of its twin's work, to find out if it is still useless.
TRIAL_FRACTION = cython.declare(int64, 32)


@cython.final
@cython.no_gc
@cython.cclass
class CostDiagram(Layered):
    bound: View
    limit: int64
    checked_limit: int64  # trailed: the limit under which the labels last had their arcs
    distances: vector[int64]  # by slot
    # The changes of distance serve both to undo and to look into the past. Only their number is
    # trailed, so `rewind` must come before any other use.
    changes: vector[DistanceChange]  # type: ignore[valid-type]
    change_count: int32
    latest: vector[int32]  # by slot
    # The slots to measure again, in a bucket for each direction and group of nodes.
    waiting: vector[int32]
    waiting_counts: vector[int32]
    is_waiting: vector[int8]
    is_stirred: vector[int8]  # by layer: a distance next to it has changed
    work: int64
    twin: CostDiagram
    span: int64  # the lengths of a path here and in the twin add up to this
    credit = cython.declare(int64, visibility="public")
    open_layer: int32

    def __init__(
        self,
        engine: Engine,
        layout: Layout,
        literals: list[list[int]],
        is_greedy: cython.bint,
        bound: ViewTuple,
    ):
        Layered.__init__(self, engine, layout, literals, is_greedy)
        self.bound = to_view(bound)
        self.subscribe(self.bound.side ^ 1, ALWAYS)
        self.checked_limit = FAR
        self.credit = MOST_CREDIT * layout.arcs
        # The layout is such that every node is at 0 from the terminal.
        self.distances.assign(2 * layout.members, 0)
        node: int32
        for node in range(1, layout.members):
            if layout.group_of[node] & 1 == 0:
                self.distances[2 * node + UP] = self.measure(2 * node + UP, layout.members)
        self.promised = self.distances
        self.latest.assign(2 * layout.members, NONE)
        self.waiting.resize(2 * layout.members)
        self.waiting_counts.assign(2 * layout.layers + 2, 0)
        self.is_waiting.assign(2 * layout.members, False)
        self.is_stirred.assign(layout.layers, False)

    def pair_with(self, twin: CostDiagram, span: int64) -> None:
        self.twin, twin.twin = twin, self
        self.span = twin.span = span

    @cython.cfunc
    @cython.exceptval(check=False)
    def rewind(self) -> cython.void:
        index: int32
        for index in range(self.changes.size() - 1, self.change_count - 1, -1):
            self.distances[self.changes[index].slot] = self.changes[index].old
            self.latest[self.changes[index].slot] = self.changes[index].previous
        self.changes.resize(self.change_count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_cut(self) -> cython.bint:
        """Whether the limit may be below the longest path, which is the twin's shortest."""
        self.twin.rewind()
        return self.domains.high(self.bound) < self.span - self.twin.distances[DOWN]

    @cython.cfunc
    @cython.exceptval(check=False)
    def can_rest(self) -> cython.bint:
        """For a propagator whose limit cuts nothing. The twin must then be sure to run, and the
        last variable to be fixed must fix the cost."""
        if self.credit >= 0 or (self.credit >= self.twin.credit and not self.twin.may_cut()):
            return False
        place: int32
        for _ in range(self.layout.layers):
            group: int32 = 2 * self.open_layer + 1
            for place in range(self.layout.first_member[group], self.live_end[group]):
                if self.domains.truth[self.literals[self.order[place]]] == 0:
                    return True
            self.open_layer = (self.open_layer if self.open_layer else self.layout.layers) - 1
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        is_optional: cython.bint = self.twin is not None and not self.may_cut()
        if is_optional and self.can_rest():
            return True
        self.run += 1
        self.work = self.layout.layers
        self.rewind()
        self.limit = self.domains.high(self.bound)
        index: int32
        for index in range(self.handled_count, self.removed_count):
            self.remove_label(self.removed[index])
        self.domains.set_int(cython.address(self.handled_count), self.removed_count)
        self.update(UP)
        self.update(DOWN)
        self.domains.set_int(cython.address(self.change_count), self.changes.size())
        shortest: int64 = self.distances[2 * self.layout.members - 2 + UP]
        holds: cython.bint
        if shortest > self.limit:
            holds = self.domains.fail(self.lazily(NO_SHORT_PATH))
        else:
            holds = self.domains.set_low(self.bound, shortest, self.lazily(RAISED_BOUND))
            holds = holds and self.prune_labels()
        self.engine.steps += self.work >> 1
        if is_optional:
            self.earn(-self.work)
        if self.twin is not None:
            self.twin.earn(self.work // TRIAL_FRACTION)
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def earn(self, amount: int64) -> cython.void:
        most: int64 = MOST_CREDIT * self.layout.arcs
        self.credit = max(-most, min(self.credit + amount, most))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def wait(self, group: int32, slot: int32) -> cython.void:
        if not self.is_waiting[slot]:
            self.is_waiting[slot] = True
            bucket: int32 = group + (slot & 1)
            place: int32 = self.layout.first_member[group] + self.waiting_counts[bucket]
            self.waiting[2 * place + (slot & 1)] = slot
            self.waiting_counts[bucket] += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_label(self, label: int32) -> cython.void:
        if not self.is_live(label):
            return
        group: int32 = self.layout.group_of[label]
        self.drop(group, label)
        distances: cython.pointer[int64] = self.distances.data()
        starts: cython.pointer[int32] = self.layout.first_link.data() + 2 * label + DOWN
        self.work += (starts[1] - starts[0]) >> 1
        index: int32
        for index in range(starts[0], starts[1]):
            link: ArcLink = self.layout.links[index]
            if distances[link.first] + link.cost + distances[link.second] <= self.limit:
                if distances[link.first] + link.cost == distances[link.second ^ 1]:
                    self.wait(group + 1, link.second ^ 1)
                if distances[link.second] + link.cost == distances[link.first ^ 1]:
                    self.wait(group - 1, link.first ^ 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def measure(self, slot: int32, labels_end: int32) -> int64:
        links: cython.pointer[ArcLink] = self.layout.links.data()
        least: int64 = FAR
        index: int32
        for index in range(self.layout.first_link[slot], self.layout.first_link[slot + 1]):
            distance: int64 = links[index].cost + self.distances[links[index].second]
            least = min(
                least, distance if self.places[links[index].first >> 1] < labels_end else FAR
            )
        return least

    @cython.cfunc
    @cython.exceptval(check=False)
    def update(self, direction: int32) -> cython.void:
        """Bring the distances to one end up to date, working away from that end."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        starts: cython.pointer[int32] = self.layout.first_link.data()
        distances: cython.pointer[int64] = self.distances.data()
        layers: int32 = self.layout.layers
        limit: int64 = self.limit
        step: int32 = 1 if direction == UP else -1
        depth: int32
        place: int32
        index: int32
        for depth in range(1, layers + 1):
            group: int32 = 2 * (depth if direction == UP else layers - depth)
            count: int32 = self.waiting_counts[group + direction]
            if count == 0:
                continue
            self.waiting_counts[group + direction] = 0
            self.work += 4 * count
            if depth < layers:
                self.is_stirred[(group + step) >> 1] = True
            begin: int32 = self.layout.first_member[group]
            for place in range(begin, begin + count):
                slot: int32 = self.waiting[2 * place + direction]
                self.is_waiting[slot] = False
                old: int64 = distances[slot]
                if old + distances[slot ^ 1] > limit:
                    continue
                distance: int64 = self.measure(slot, self.live_end[group - step])
                if distance == old:
                    continue
                self.record(slot, distance)
                for index in range(starts[slot ^ 1], starts[(slot ^ 1) + 1]):
                    following: int32 = links[index].second ^ 1
                    if old + links[index].cost == distances[following]:
                        if distances[following] + distances[following ^ 1] <= limit:
                            self.wait(group + 2 * step, following)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def record(self, slot: int32, distance: int64) -> cython.void:
        if self.domains.level == 0:
            self.promised[slot] = distance
        else:
            position: int32 = self.domains.trail.size()
            self.changes.push_back(
                DistanceChange(slot, self.latest[slot], position, self.distances[slot])
            )
            self.latest[slot] = self.changes.size() - 1
        self.distances[slot] = distance

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has_arc(self, label: int32) -> cython.bint:
        links: cython.pointer[ArcLink] = self.layout.links.data()
        distances: cython.pointer[int64] = self.distances.data()
        slot: int32 = 2 * label + DOWN
        index: int32 = self.watches[slot]
        for _ in range(self.layout.first_link[slot + 1] - self.layout.first_link[slot]):
            link: ArcLink = links[index]
            if distances[link.first] + link.cost + distances[link.second] <= self.limit:
                self.watches[slot] = index
                return True
            self.work += 1
            index += 1
            if index == self.layout.first_link[slot + 1]:
                index = self.layout.first_link[slot]
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune_labels(self) -> cython.bint:
        is_tighter: cython.bint = self.limit < self.checked_limit
        if is_tighter:
            self.domains.set_long(cython.address(self.checked_limit), self.limit)
        layer: int32
        place: int32
        for layer in range(self.layout.layers):
            if not is_tighter and not self.is_stirred[layer]:
                continue
            self.is_stirred[layer] = False
            group: int32 = 2 * layer + 1
            wildcard: int32 = self.layout.wildcards[layer]
            if self.live_count(group) == 1 or (wildcard != NONE and self.has_arc(wildcard)):
                continue
            for place in range(self.live_end[group] - 1, self.layout.first_member[group] - 1, -1):
                label: int32 = self.order[place]
                if label != wildcard and not self.has_arc(label):
                    # Its arcs are on no short path, so no distance that matters rests on them.
                    self.drop(group, label)
                    if not self.domains.assign(self.literals[label] ^ 1, self.lazily(label)):
                        return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def distance_at(self, slot: int32, position: int32) -> int64:
        distance: int64 = self.distances[slot]
        index: int32 = self.latest[slot]
        while index != NONE and self.changes[index].position > position:
            distance = self.changes[index].old
            index = self.changes[index].previous
        return distance

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        label: int32 = max(data, NONE)
        enough: int64
        if data == RAISED_BOUND:
            self.earn(CREDIT_FOR_A_REASON * self.layout.arcs)
            enough = self.domains.value_to_explain(self.bound, side, bound)
        else:
            enough = self.domains.high_at(self.bound, position) + 1
        shortest: int64 = enough
        if self.is_greedy:
            self.rewind()
            if label == NONE:
                self.demand(2 * self.layout.members - 2 + UP, enough)
                self.meet_demands(0, position)
            else:
                self.sweep_greedily(label, enough, position)
            if data != RAISED_BOUND and enough <= self.domains.root_high(self.bound):
                shortest = self.shortest_promised(label)
        else:
            self.measure_downward(label, position)
            shortest = self.sweep_minimally(label, enough, position)
        if data != RAISED_BOUND:
            self.domains.because_high(self.bound, shortest - 1)
        self.forget_reason()

    @cython.cfunc
    @cython.exceptval(check=False)
    def shortest_promised(self, label: int32) -> int64:
        """The labels of a greedy reason may ensure more than was demanded, and so need a weaker
        bound. Each demand rests only on later ones, so one pass backward finds how much more."""
        links: cython.pointer[ArcLink] = self.layout.links.data()
        starts: cython.pointer[int32] = self.layout.first_link.data()
        promised: cython.pointer[int64] = self.promised.data()
        least: int64
        place: int32
        index: int32
        for place in range(self.demands.size() - 1, -1, -1):
            slot: int32 = self.demands[place].slot
            least = FAR
            for index in range(starts[slot], starts[slot + 1]):
                if not self.citations[links[index].first >> 1]:
                    least = min(least, links[index].cost + promised[links[index].second])
            promised[slot] = least
        if label == NONE:
            return promised[2 * self.layout.members - 2 + UP]
        least = FAR
        wildcard: int32 = self.layout.wildcards[self.layout.group_of[label] >> 1]
        for place in range(2):
            member: int32 = wildcard if place else label
            if member != NONE:
                for index in range(starts[2 * member + DOWN], starts[2 * member + DOWN + 1]):
                    link: ArcLink = links[index]
                    least = min(least, promised[link.first] + link.cost + promised[link.second])
        return least
