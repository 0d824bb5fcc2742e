# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""A placement that may break rules, with a price on each rule and the cost of each small change.

A *piece* is one copy of an item. Groups are numbered from 0 here, and one more group holds the
pieces that are left out. It is all in floating point, since its results are only hints.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.groups.arrangement import Gauge, excess
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64
from cython.cimports.libc.math import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.grouping import Grouping, GroupKind, Placement


class Arrangement:
    """Every piece starts left out. Its `cost` has no constant and no peak, and has a penalty only
    for an optional piece. The `unit` is a typical difference in cost between two groups."""

    def __init__(self, grouping: Grouping, pieces: list[int], unit: float) -> None:
        """There are so many `pieces` of each item."""
        kinds = grouping.kinds
        self.items, self.unit = len(grouping.items), unit
        self.capacities = max([len(kind.capacities) for kind in kinds])
        self.extra_uses.assign(self.capacities, 0)
        graphs: dict[tuple[tuple[int, int], ...], int] = {}
        for kind in kinds:
            self.add_kind(kind)
            if kind.conflicts and tuple(kind.conflicts) not in graphs:
                self.add_graph(kind, len(graphs))
                graphs[tuple(kind.conflicts)] = len(graphs)
        owners = [graphs.get(tuple(kind.conflicts), NONE) for kind in kinds]
        prices = [self.base_prices(kind) for kind in kinds]
        for number, place in sorted([(g, k) for k, kind in enumerate(kinds) for g in kind.groups]):
            self.add_group(kinds[place], prices[place])
            self.numbers.push_back(number)
            self.kind_of.push_back(place)
            self.graph_of.push_back(owners[place])
        self.groups = self.numbers.size()
        self.members.resize(self.groups + 1)
        self.is_open.assign(self.groups + 1, True)
        self.faults.assign(self.groups + 1, 0)
        self.broken_places.assign(self.groups + 1, NONE)
        self.rule_prices.assign(self.groups + 1, unit)
        self.copies.assign(self.groups * self.items, 0)
        self.clashes.assign(self.groups * self.items, 0)
        self.clash_prices.assign(self.groups * self.items, 0)
        self.set_up_holders.assign(self.groups * self.set_ups, 0)
        self.add_pieces(grouping, pieces)
        for group in range(self.groups + 1):
            self.review(group)

    def add_kind(self, kind: GroupKind) -> None:
        first: int64 = self.costs.size()
        self.opening_costs.push_back(kind.opening_cost)
        self.costs.resize(first + self.items, INFINITY)
        self.weights.resize((first + self.items) * self.capacities, 0)
        item: int32
        other: int32
        for item in kind.allowed:
            self.costs[first + item] = kind.costs[item]
        for place, capacity in enumerate(kind.capacities):
            self.has_lows |= capacity.low is not None or min(capacity.weights, default=0) < 0
            for item in kind.allowed:
                self.weights[(first + item) * self.capacities + place] = capacity.weights[item]
        self.has_extras |= bool(kind.needs or kind.set_ups)
        self.needed.resize(first + self.items)
        self.needers.resize(first + self.items)
        self.set_ups_of.resize(first + self.items)
        for item, other in kind.needs:
            self.needed[first + item].push_back(other)
            self.needers[first + other].push_back(item)
        for set_up in kind.set_ups:
            self.set_up_costs.push_back(set_up.cost)
            for use in [*set_up.uses, *[0] * (self.capacities - len(set_up.uses))]:
                self.set_up_uses.push_back(use)
            for item in set(set_up.items):
                self.set_ups_of[first + item].push_back(self.set_ups)
            self.set_ups += 1

    def add_graph(self, kind: GroupKind, graph: int64) -> None:
        first: int64 = graph * self.items
        self.rivals.resize(first + self.items)
        self.edge_prices.resize((first + self.items) * self.items, 0)
        item: int32
        other: int32
        for item, other in kind.conflicts:
            if not self.edge_prices[(first + item) * self.items + other]:
                self.rivals[first + item].push_back(other)
                self.rivals[first + other].push_back(item)
                self.edge_prices[(first + item) * self.items + other] = self.unit
                self.edge_prices[(first + other) * self.items + item] = self.unit

    def base_prices(self, kind: GroupKind) -> list[float]:
        """An excess of a quarter of a typical weight starts at the price of one conflict."""
        totals = [sum([abs(each.weights[i]) for i in kind.allowed]) for each in kind.capacities]
        return [4 * self.unit * len(kind.allowed) / max(1, total) for total in totals]

    def add_group(self, kind: GroupKind, prices: list[float]) -> None:
        for capacity, price in zip(kind.capacities, prices, strict=True):
            low = -INFINITY if capacity.low is None else capacity.low
            high = INFINITY if capacity.high is None else capacity.high
            self.gauges.push_back(Gauge(0, low, high, price, price, capacity.binds_empty))
        for _ in range(self.capacities - len(prices)):
            self.gauges.push_back(Gauge(0, -INFINITY, INFINITY, 0, 0, False))

    def add_pieces(self, grouping: Grouping, pieces: list[int]) -> None:
        self.first_pieces.push_back(0)
        for number, (item, count) in enumerate(zip(grouping.items, pieces, strict=True)):
            self.first_pieces.push_back(self.pieces + count)
            self.most_in_group.push_back(min(count, item.most_in_group))
            for copy in range(count):
                self.item_of.push_back(number)
                self.group_of.push_back(self.groups)
                self.place_of.push_back(self.pieces)
                self.members[self.groups].push_back(self.pieces)
                self.absence_costs.push_back(INFINITY if copy < item.least else item.penalty)
                self.count(self.groups, self.pieces, 1)
                self.pieces += 1
        if grouping.precedences:
            self.earlier.resize(self.pieces)
            self.later.resize(self.pieces)
            self.earlier_gaps.resize(self.pieces)
            self.later_gaps.resize(self.pieces)
        for before, after, gap in grouping.precedences:
            for first in range(self.first_pieces[before], self.first_pieces[before + 1]):
                for second in range(self.first_pieces[after], self.first_pieces[after + 1]):
                    self.later[first].push_back(second)
                    self.later_gaps[first].push_back(max(-(2**30), min(gap, 2**30)))
                    self.earlier[second].push_back(first)
                    self.earlier_gaps[second].push_back(max(-(2**30), min(gap, 2**30)))

    def change(self, group: int32, leaving: int32, entering: int32) -> cython.double:
        """What it costs a group, at the present prices, if one piece leaves and one enters. Either
        may be NONE. This leaves out opening costs and precedences."""
        total: cython.double = 0
        if group == self.groups:
            if leaving != NONE:
                total -= min(self.absence_costs[leaving], 1e6 * self.unit)
            return total + (0 if entering == NONE else self.absence_costs[entering])
        row: int64 = self.kind_of[group] * self.items
        own: int64 = group * self.items
        old: int32 = NONE if leaving == NONE else self.item_of[leaving]
        new: int32 = NONE if entering == NONE else self.item_of[entering]
        if new != NONE:
            if self.copies[own + new] >= self.most_in_group[new]:
                return INFINITY
            total += self.costs[row + new] + self.clash_prices[own + new]
        if old != NONE:
            total -= self.costs[row + old] + self.clash_prices[own + old]
            if new != NONE and self.graph_of[group] != NONE:
                graph: int64 = self.graph_of[group]
                total -= self.edge_prices[(graph * self.items + old) * self.items + new]
        place: int32
        if self.has_extras:
            for place in range(self.capacities):
                self.extra_uses[place] = 0
            total += self.extras_change(group, old, -1)
            total += self.extras_change(group, new, 1)
        size: int32 = self.members[group].size()
        is_emptied: cython.bint = size + (new != NONE) - (old != NONE) == 0
        for place in range(self.capacities):
            gauge: cython.pointer[Gauge] = self.gauges.data() + group * self.capacities + place
            after: cython.double = gauge.total + self.extra_uses[place]
            if new != NONE:
                after += self.weights[(row + new) * self.capacities + place]
            if old != NONE:
                after -= self.weights[(row + old) * self.capacities + place]
            before: cython.double = excess(gauge, gauge.total, size == 0)
            total += gauge.price * (excess(gauge, after, is_emptied) - before)
        if self.has_extras:
            self.extras_change(group, new, -1)
            self.extras_change(group, old, 1)
            for place in range(self.capacities):
                self.extra_uses[place] = 0
        return total

    def extras_change(self, group: int32, item: int32, step: int32) -> cython.double:
        """Count a copy into or out of a group's copies, needs and set-ups. Returns what that costs
        at the present prices, and adds what it uses to `extra_uses`."""
        if item == NONE:
            return 0
        copies: cython.pointer[int32] = self.copies.data() + group * self.items
        copies[item] += step
        if not self.has_extras or copies[item] != (step > 0):
            return 0
        at: int64 = self.kind_of[group] * self.items + item
        self.work += 1 + (self.needed[at].size() + self.needers[at].size()) // 8
        broken: int32 = 0
        index: int32
        for index in range(self.needed[at].size()):
            broken += step * (
                copies[self.needed[at][index]] == 0 and self.needed[at][index] != item
            )
        for index in range(self.needers[at].size()):
            broken -= step * (
                copies[self.needers[at][index]] > 0 and self.needers[at][index] != item
            )
        self.faults[group] += broken
        total: cython.double = 0
        for index in range(self.set_ups_of[at].size()):
            set_up: int64 = self.set_ups_of[at][index]
            self.set_up_holders[group * self.set_ups + set_up] += step
            if self.set_up_holders[group * self.set_ups + set_up] == (step > 0):
                total += step * self.set_up_costs[set_up]
                place: int32
                for place in range(self.capacities):
                    use: cython.double = self.set_up_uses[set_up * self.capacities + place]
                    self.extra_uses[place] += step * use
        self.cost += total
        return total + broken * self.rule_prices[group]

    def disorder(self, piece: int32, group: int32) -> int64:
        """By how many groups in all the piece's precedences would be broken, if it were there."""
        if self.later.empty() or group == self.groups:
            return 0
        total: int64 = 0
        number: int64 = self.numbers[group]
        index: int32
        other: int32
        for index in range(self.later[piece].size()):
            other = self.group_of[self.later[piece][index]]
            if other != self.groups:
                total += max(0, number + self.later_gaps[piece][index] - self.numbers[other])
        for index in range(self.earlier[piece].size()):
            other = self.group_of[self.earlier[piece][index]]
            if other != self.groups:
                total += max(0, self.numbers[other] + self.earlier_gaps[piece][index] - number)
        self.work += 1 + (self.later[piece].size() + self.earlier[piece].size()) // 4
        return total

    def order_change(self, piece: int32, target: int32) -> cython.double:
        """What the precedences add to the cost of a move. They all have one price."""
        if self.later.empty():
            return 0
        rise: int64 = self.disorder(piece, target) - self.disorder(piece, self.group_of[piece])
        return rise * self.rule_prices[self.groups]

    def is_overloaded(self, group: int32) -> cython.bint:
        place: int32
        for place in range(self.capacities if group < self.groups else 0):
            gauge: cython.pointer[Gauge] = self.gauges.data() + group * self.capacities + place
            if excess(gauge, gauge.total, self.members[group].empty()) > 0:
                return True
        return False

    def is_at_fault(self, piece: int32) -> cython.bint:
        """Whether it may be part of a broken rule, other than a capacity."""
        group: int32 = self.group_of[piece]
        if group == self.groups:
            return self.absence_costs[piece] == INFINITY
        is_clashing: cython.bint = self.clashes[group * self.items + self.item_of[piece]] > 0
        return is_clashing or self.has_extras or self.disorder(piece, group) > 0

    def move(self, piece: int32, target: int32) -> cython.void:
        source: int32 = self.group_of[piece]
        last: int32 = self.members[source].back()
        self.members[source][self.place_of[piece]] = last
        self.place_of[last] = self.place_of[piece]
        self.members[source].pop_back()
        self.count(source, piece, -1)
        self.place_of[piece] = self.members[target].size()
        self.members[target].push_back(piece)
        self.group_of[piece] = target
        self.count(target, piece, 1)
        self.review(source)
        self.review(target)
        if not self.later.empty():
            # A broken precedence counts against the groups of both of its pieces.
            index: int32
            for index in range(self.later[piece].size()):
                self.review(self.group_of[self.later[piece][index]])
            for index in range(self.earlier[piece].size()):
                self.review(self.group_of[self.earlier[piece][index]])

    def count(self, group: int32, piece: int32, step: int32) -> cython.void:
        """Bring the sums up to date, once a piece has joined a group's members or left them."""
        if group == self.groups:
            if self.absence_costs[piece] == INFINITY:
                self.faults[group] += step
            else:
                self.cost += step * self.absence_costs[piece]
            return
        item: int32 = self.item_of[piece]
        at: int64 = self.kind_of[group] * self.items + item
        self.cost += step * self.costs[at]
        if self.members[group].size() == (step > 0):
            self.cost += step * self.opening_costs[self.kind_of[group]]
        self.extras_change(group, item, step)
        index: int32
        for index in range(self.capacities):
            rise: cython.double = step * self.weights[at * self.capacities + index]
            self.gauges[group * self.capacities + index].total += rise + self.extra_uses[index]
            self.extra_uses[index] = 0
        self.work += 4
        if self.graph_of[group] != NONE:
            own: int64 = group * self.items
            at = self.graph_of[group] * self.items + item
            self.faults[group] += step * self.clashes[own + item]
            for index in range(self.rivals[at].size()):
                other: int32 = self.rivals[at][index]
                self.clashes[own + other] += step
                self.clash_prices[own + other] += step * self.edge_prices[at * self.items + other]
            self.work += self.rivals[at].size() // 5

    def review(self, group: int32) -> cython.void:
        """Keep the list of broken groups true for this one."""
        is_broken: cython.bint = self.faults[group] > 0 or self.is_overloaded(group)
        index: int32
        for index in range(0 if self.later.empty() else self.members[group].size()):
            is_broken = is_broken or self.disorder(self.members[group][index], group) > 0
        place: int32 = self.broken_places[group]
        if is_broken and place == NONE:
            self.broken_places[group] = self.broken.size()
            self.broken.push_back(group)
        elif not is_broken and place != NONE:
            self.broken[place] = self.broken.back()
            self.broken_places[self.broken.back()] = place
            self.broken.pop_back()
            self.broken_places[group] = NONE

    def raise_prices(self, group: int32, step: cython.double) -> cython.void:
        """Each rule that the group breaks gets dearer by this part of its first price."""
        if group == self.groups:
            return
        index: int32
        for index in range(self.capacities):
            gauge: cython.pointer[Gauge] = self.gauges.data() + group * self.capacities + index
            if excess(gauge, gauge.total, self.members[group].empty()) > 0:
                gauge.price += step * gauge.base_price
        rise: cython.double = step * self.unit
        if self.faults[group]:
            self.rule_prices[group] += rise
        for index in range(self.members[group].size() if not self.later.empty() else 0):
            if self.disorder(self.members[group][index], group):
                self.rule_prices[self.groups] += rise / self.groups
        if self.graph_of[group] == NONE or not self.faults[group]:
            return
        copies: cython.pointer[int32] = self.copies.data() + group * self.items
        for index in range(self.members[group].size()):
            item: int32 = self.item_of[self.members[group][index]]
            at: int64 = self.graph_of[group] * self.items + item
            rival: int32
            for rival in range(
                self.rivals[at].size() * (self.clashes[group * self.items + item] > 0)
            ):
                other: int32 = self.rivals[at][rival]
                if copies[other]:
                    # The other's own turn in this loop raises the other direction.
                    share: cython.double = rise / copies[item]
                    self.edge_prices[at * self.items + other] += share
                    self.charge_holders(self.graph_of[group], item, other, share)
            self.work += 1 + self.rivals[at].size() // 40

    def charge_holders(
        self, graph: int32, item: int32, other: int32, rise: cython.double
    ) -> cython.void:
        """A conflict has got dearer, so the other item costs more wherever the item is."""
        piece: int32
        for piece in range(self.first_pieces[item], self.first_pieces[item + 1]):
            group: int32 = self.group_of[piece]
            if group < self.groups and self.graph_of[group] == graph:
                self.clash_prices[group * self.items + other] += rise

    def lower_prices(self, factor: cython.double, floor: cython.double) -> cython.void:
        """Multiply every price by the factor, down to the `floor` times its first price."""
        index: int64
        for index in range(self.gauges.size()):
            gauge: cython.pointer[Gauge] = self.gauges.data() + index
            gauge.price = max(gauge.price * factor, gauge.base_price * floor)
        for index in range(self.groups + 1):
            self.rule_prices[index] = max(self.rule_prices[index] * factor, self.unit * floor)
        self.work += 1 + (self.gauges.size() + self.groups) // 4
        if self.rivals.empty():
            return
        self.clash_prices.assign(self.groups * self.items, 0)
        at: int64
        for at in range(self.rivals.size()):
            for index in range(self.rivals[at].size()):
                edge: int64 = at * self.items + self.rivals[at][index]
                self.edge_prices[edge] = max(self.edge_prices[edge] * factor, self.unit * floor)
            self.work += 1 + self.rivals[at].size() // 2
        piece: int32
        for piece in range(self.pieces):
            group: int32 = self.group_of[piece]
            if group < self.groups and self.graph_of[group] != NONE:
                at = self.graph_of[group] * self.items + self.item_of[piece]
                for index in range(self.rivals[at].size()):
                    other: int32 = self.rivals[at][index]
                    price: cython.double = self.edge_prices[at * self.items + other]
                    self.clash_prices[group * self.items + other] += price

    def set_limit(self, group: int32, place: int32, high: float) -> None:
        self.gauges[group * self.capacities + place].high = high
        self.review(group)

    def placement(self, groups: list[int]) -> Placement:
        """From the group of each piece."""
        placement: Placement = {}
        for piece, group in enumerate(groups):
            if group < self.groups:
                contents = placement.setdefault(self.numbers[group], {})
                contents[self.item_of[piece]] = contents.get(self.item_of[piece], 0) + 1
        return placement

    def arrange(self, placement: Placement) -> None:
        """Take over a placement. Copies for which there is no piece are dropped."""
        waiting: list[list[int]] = [[] for _ in range(self.items)]
        piece: int32
        for piece in range(self.pieces - 1, -1, -1):
            self.move(piece, self.groups)
            waiting[self.item_of[piece]].append(piece)
        group: int32
        for group in range(self.groups):
            for item, copies in placement.get(self.numbers[group], {}).items():
                for _ in range(min(copies, len(waiting[item]))):
                    self.move(waiting[item].pop(), group)
        self.work += 20 * self.pieces
