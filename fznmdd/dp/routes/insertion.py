# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Finding the cheapest place for a stop, or for a pickup and its delivery.

A place is tested in constant time, by joining the prefix before it to the suffix after it. Only
lateness needs a walk, which ends where the route is back on its old schedule. A place whose arcs
alone cost more than the best one so far is not tested.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.routes.linked_routes import (
    NOWHERE,
    KindData,
    LinkedRoutes,
    Prefix,
    ResourceData,
    RouteSlot,
    Suffix,
    Vehicle,
    advance,
    draw,
    memory_at,
)
from cython.cimports.fznmdd.native import int32, int64, uint64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.dp.routes.fleet import Route

# Resources rule out many of the places beside a stop's neighbours, so more of them are tried.
TRIED_NEIGHBOURS, TRIED_WITH_RESOURCES = 10, 30


class Inserter:
    """It *blinks*: it overlooks a place now and then, so equal ruins are mended differently."""

    def __init__(self, routes: LinkedRoutes, seed: uint64, blink_rate: cython.double) -> None:
        self.routes = routes
        self.random, self.blink_rate = seed, blink_rate
        neighbours = routes.tables.neighbours
        self.neighbours = cython.cast(cython.pointer[int32], memory_at(neighbours.ctypes.data))
        self.neighbour_count = neighbours.shape[1]
        self.tried_neighbours = TRIED_WITH_RESOURCES if routes.resource_count else TRIED_NEIGHBOURS
        self.is_candidate.assign(routes.vehicles.size(), False)
        self.carried.resize(routes.resource_count)
        self.clashes_of.resize(routes.stops)

    def set_clashes(self, clashes: Sequence[Route]) -> None:
        """No route is to hold all the stops of a clash of its kind."""
        self.clash_kinds.clear()
        self.clashes.clear()
        self.clashes_of.clear()
        self.clashes_of.resize(self.routes.stops)
        for kind, stops in clashes:
            self.clash_kinds.push_back(kind)
            self.clashes.emplace_back()
            for stop in stops:
                self.clashes.back().push_back(stop)
                self.clashes_of[stop].push_back(self.clashes.size() - 1)

    def is_welcome(self, stop: int32, vehicle: int32) -> cython.bint:
        if not self.routes.kinds[self.routes.vehicles[vehicle].kind].allowed_stops[stop]:
            return False
        return self.clashes_of[stop].empty() or not self.completes_clash(stop, vehicle)

    def completes_clash(self, stop: int32, vehicle: int32) -> cython.bint:
        index: int32
        place: int32
        self.routes.ticks += 2 * self.clashes_of[stop].size()
        for index in range(self.clashes_of[stop].size()):
            clash: int32 = self.clashes_of[stop][index]
            if self.clash_kinds[clash] != self.routes.vehicles[vehicle].kind:
                continue
            for place in range(self.clashes[clash].size()):
                other: int32 = self.clashes[clash][place]
                is_coming: cython.bint = other == stop or other == self.routes.partners[stop]
                if not is_coming and self.routes.slots[other].vehicle != vehicle:
                    break
            else:
                return True
        return False

    def has_room(self, stop: int32, vehicle: int32) -> cython.bint:
        kind: int32 = self.routes.vehicles[vehicle].kind
        count: int32 = self.routes.resource_count
        index: int32
        for index in range(count):
            resource: cython.pointer[ResourceData] = self.routes.kinds[kind].resources + index
            demand: int64 = resource.entering[stop] + resource.leaving[stop]
            if demand > self.routes.room[vehicle * count + index]:
                return False
        return True

    def find_candidates(self, stop: int32, only_vehicle: int32) -> int32:
        """List the routes that might take the stop, with one unused vehicle of each kind. Returns
        how many stops they have."""
        delivery: int32 = self.routes.partners[stop]
        size: int32 = 0
        index: int32
        place: int32
        self.candidates.clear()
        for index in range(self.routes.kinds.size()):
            kind: cython.pointer[KindData] = self.routes.kinds.data() + index
            self.routes.ticks += 3 * kind.used + 3
            for place in range(kind.offset, kind.offset + min(kind.used + 1, kind.count)):
                vehicle: int32 = self.routes.roster[place]
                if only_vehicle != NOWHERE and vehicle != only_vehicle:
                    continue
                fits: cython.bint = (
                    self.has_room(stop, vehicle)
                    if delivery == NOWHERE
                    else self.is_welcome(delivery, vehicle)
                )
                if fits and self.is_welcome(stop, vehicle):
                    self.candidates.push_back(vehicle)
                    size += self.routes.vehicles[vehicle].size
        return size

    def find(self, stop: int32, limit: cython.double, only_vehicle: int32) -> cython.bint:
        """Look for a place that raises the energy by less than the limit, apart from the stop's
        penalty. The stop is not a delivery: those go with their pickups."""
        self.rise, self.after = limit, NOWHERE
        size: int32 = self.find_candidates(stop, only_vehicle)
        is_pair: cython.bint = self.routes.partners[stop] != NOWHERE
        if not is_pair and size > 4 * self.tried_neighbours:
            self.scan_near(stop)
            if self.after != NOWHERE or not self.routes.is_required[stop]:
                return self.after != NOWHERE
        index: int32
        for index in range(self.candidates.size()):
            if is_pair:
                self.scan_pair(stop, self.candidates[index])
            else:
                self.scan(stop, self.candidates[index])
        return self.after != NOWHERE

    def insert(self, stop: int32) -> cython.void:
        """Put the stop in the place that was just found."""
        self.routes.add(stop, self.after)
        if self.routes.partners[stop] != NOWHERE:
            self.routes.add(self.routes.partners[stop], self.delivery_after)
        self.routes.refresh(self.routes.slots[stop].vehicle)

    def scan(self, stop: int32, vehicle: int32) -> cython.void:
        route: cython.pointer[Vehicle] = self.routes.vehicles.data() + vehicle
        if route.size == 0:
            self.try_after(stop, route.first)
            return
        kind: cython.pointer[KindData] = self.routes.kinds.data() + route.kind
        into: cython.pointer[cython.double] = kind.cost_into + stop * self.routes.nodes
        out_of: cython.pointer[cython.double] = kind.cost + stop * self.routes.nodes
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        prefixes: cython.pointer[Prefix] = self.routes.prefixes.data()
        stride: int64 = self.routes.resource_count
        slot: int32 = route.first
        self.routes.ticks += 2 * route.size + 6
        for _ in range(route.size + 1):
            following: int32 = slots[slot].next
            tail: int32 = slots[slot].node
            rise: cython.double = into[tail] + out_of[slots[following].node] - slots[slot].arc
            if rise < self.rise and self.consider(
                prefixes + slot * stride, tail, stop, following, rise
            ):
                self.after = slot
            slot = following

    def scan_near(self, stop: int32) -> cython.void:
        """Try the ends of each route, and both sides of the nearest stops."""
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        index: int32
        for index in range(self.candidates.size()):
            self.is_candidate[self.candidates[index]] = True
        left: int32 = self.tried_neighbours
        for index in range(self.neighbour_count):
            other: int32 = self.neighbours[stop * self.neighbour_count + index]
            if slots[other].vehicle != NOWHERE and self.is_candidate[slots[other].vehicle]:
                self.try_after(stop, other)
                self.try_after(stop, slots[other].previous)
                left -= 1
                if left == 0:
                    break
        for index in range(self.candidates.size()):
            self.is_candidate[self.candidates[index]] = False
            first: int32 = self.routes.vehicles[self.candidates[index]].first
            self.try_after(stop, first)
            self.try_after(stop, slots[first + 1].previous)

    def try_after(self, stop: int32, slot: int32) -> cython.void:
        at: cython.pointer[RouteSlot] = self.routes.slots.data() + slot
        route: cython.pointer[Vehicle] = self.routes.vehicles.data() + at.vehicle
        kind: cython.pointer[KindData] = self.routes.kinds.data() + route.kind
        row: int64 = stop * self.routes.nodes
        head: int32 = self.routes.slots[at.next].node
        rise: cython.double = kind.cost_into[row + at.node] + kind.cost[row + head] - at.arc
        if route.size == 0:
            rise += self.routes.opening_cost(kind)
        self.routes.ticks += 5
        if rise < self.rise and self.consider(
            self.routes.prefixes.data() + slot * self.routes.resource_count,
            at.node,
            stop,
            at.next,
            rise,
        ):
            self.after = slot

    def scan_pair(self, pickup: int32, vehicle: int32) -> cython.void:
        """For each place of the pickup, carry the resources on to each place of the delivery."""
        route: cython.pointer[Vehicle] = self.routes.vehicles.data() + vehicle
        kind: cython.pointer[KindData] = self.routes.kinds.data() + route.kind
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        carried: cython.pointer[Prefix] = self.carried.data()
        nodes: int64 = self.routes.nodes
        delivery: int32 = self.routes.partners[pickup]
        opening: cython.double = 0 if route.size else self.routes.opening_cost(kind)
        index: int32
        following: int32 = route.first
        for _ in range(route.size + 1):
            slot: int32 = following
            following = slots[slot].next
            self.routes.ticks += 4
            # What the arcs add if the route goes on from `tail` to `ahead`, without that last arc.
            rise: cython.double = kind.cost_into[pickup * nodes + slots[slot].node]
            rise += opening - slots[slot].arc
            onward: cython.double = kind.cost[pickup * nodes + slots[following].node]
            # Going on to the next stop may be dear only because the delivery must come first.
            if rise + (onward if onward < self.routes.forbidden_cost else 0) >= self.rise:
                continue
            for index in range(self.routes.resource_count):
                carried[index] = self.routes.prefixes[slot * self.routes.resource_count + index]
            tail: int32 = pickup
            ahead: int32 = following
            is_kept: cython.bint = self.carry(carried, kind, slots[slot].node, pickup)
            while is_kept:
                whole: cython.double = rise + kind.cost_into[delivery * nodes + tail]
                whole += kind.cost[delivery * nodes + slots[ahead].node]
                if whole < self.rise and self.consider(carried, tail, delivery, ahead, whole):
                    self.after, self.delivery_after = slot, tail
                if ahead >= self.routes.stops:
                    break
                is_kept = self.carry(carried, kind, tail, ahead)
                rise += kind.cost[tail * nodes + ahead] - slots[ahead].arc
                tail, ahead = ahead, slots[ahead].next

    def carry(
        self,
        prefixes: cython.pointer[Prefix],
        kind: cython.pointer[KindData],
        tail: int32,
        head: int32,
    ) -> cython.bint:
        arc: int64 = tail * self.routes.nodes + head
        index: int32
        self.routes.ticks += 4 + 4 * self.routes.resource_count
        for index in range(self.routes.resource_count):
            resource: cython.pointer[ResourceData] = kind.resources + index
            if not advance(prefixes + index, resource, resource.delay[arc], head):
                return False
        return True

    def consider(
        self,
        before: cython.pointer[Prefix],
        tail: int32,
        stop: int32,
        following: int32,
        rise: cython.double,
    ) -> cython.bint:
        """Test the route that has these prefixes at the node `tail`, visits the stop, and goes on
        from the slot `following`. If it is the best so far, note its rise."""
        route: cython.pointer[Vehicle] = (
            self.routes.vehicles.data() + self.routes.slots[following].vehicle
        )
        resources: cython.pointer[ResourceData] = self.routes.kinds[route.kind].resources
        nodes: int64 = self.routes.nodes
        head: int32 = self.routes.slots[following].node
        count: int32 = self.routes.resource_count
        index: int32
        rise -= route.lateness
        self.routes.ticks += 12
        for index in range(count):
            resource: cython.pointer[ResourceData] = resources + index
            prefix: Prefix = before[index]
            suffix: cython.pointer[Suffix] = self.routes.suffixes.data() + following * count + index
            if not advance(
                cython.address(prefix), resource, resource.delay[tail * nodes + stop], stop
            ):
                return False
            advance(cython.address(prefix), resource, resource.delay[stop * nodes + head], head)
            if prefix.value > suffix.latest:
                return False
            end: int64 = max(prefix.value + suffix.remaining, suffix.finish)
            start: int64 = min(prefix.latest_start, suffix.latest - prefix.elapsed)
            if max(prefix.elapsed + suffix.remaining, end - start) > resource.longest_duration:
                return False
            if resource.has_lateness:
                rise += self.lateness_from(prefix, following, index)
            if index == self.routes.length_resource:
                rise += self.routes.longest_weight * max(0, end - self.routes.longest)
                rise += self.routes.length_price * (end - route.length)
        if rise >= self.rise or draw(cython.address(self.random)) < self.blink_rate:
            return False
        self.rise = rise
        return True

    def lateness_from(self, prefix: Prefix, slot: int32, index: int32) -> cython.double:
        """One resource's lateness over a whole route, given a new prefix at one of its slots."""
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        route: cython.pointer[Vehicle] = self.routes.vehicles.data() + slots[slot].vehicle
        resource: cython.pointer[ResourceData] = self.routes.kinds[route.kind].resources + index
        old: cython.pointer[Prefix] = self.routes.prefixes.data() + index
        stride: int64 = self.routes.resource_count
        last: int32 = route.first + 1
        while slot != last and prefix.value != old[slot * stride].value:
            row: int64 = slots[slot].node * self.routes.nodes
            slot = slots[slot].next
            head: int32 = slots[slot].node
            advance(cython.address(prefix), resource, resource.delay[row + head], head)
            self.routes.ticks += 4
        return prefix.lateness + old[last * stride].lateness - old[slot * stride].lateness
