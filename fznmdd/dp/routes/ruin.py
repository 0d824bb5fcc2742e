# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Taking stops out of routes, near a *seed* stop.

The removal of strings follows Christiaens and Vanden Berghe, "Slack induction by string removals
for vehicle routing problems" (2020). Strings are short, so three changes that move many stops at
once are added: reversing a part of a route, swapping the tails of two, and changing a route's
vehicle. None of them has to pay by itself, since the stops round it are inserted anew.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.routes.linked_routes import (
    NOWHERE,
    KindData,
    LinkedRoutes,
    RouteSlot,
    draw,
    draw_below,
    memory_at,
)
from cython.cimports.fznmdd.native import int32, uint64, vector

MEAN_REMOVED, LONGEST_STRING, REWIRING_RATE = 10, 10, 0.2
# How often a string spares some stops in its middle, and the chance of sparing each further one.
SPLIT_RATE = cython.declare(cython.double, 0.5)
SPARING_RATE = cython.declare(cython.double, 0.8)
# A new arc joins the seed to one of so many neighbours.
REWIRED_NEIGHBOURS = cython.declare(int32, 8)


class Ruin:
    """`loose` gathers the stops to be inserted, and `moved` those that changed their vehicle."""

    def __init__(self, routes: LinkedRoutes, seed: uint64) -> None:
        self.routes, self.random = routes, seed
        neighbours = routes.tables.neighbours
        self.neighbours = cython.cast(cython.pointer[int32], memory_at(neighbours.ctypes.data))
        self.neighbour_count = neighbours.shape[1]
        self.has_pairs = bool(routes.tables.fleet.pairs)
        self.mean_removed, self.longest_string = MEAN_REMOVED, LONGEST_STRING
        self.rewiring_rate = REWIRING_RATE
        self.freeze([])

    def freeze(self, stops: list[int]) -> None:
        """From now on strings pass over just these stops."""
        self.is_frozen.assign(self.routes.stops, False)
        for stop in stops:
            self.is_frozen[stop] = True

    def take_out(self, stop: int32) -> cython.void:
        """Remove a stop with its partner, unless it is out already."""
        if self.routes.slots[stop].vehicle != NOWHERE:
            self.routes.remove(stop)
            partner: int32 = self.routes.partners[stop]
            if partner != NOWHERE:
                self.routes.remove(partner)
            self.loose.push_back(partner if self.routes.is_delivery[stop] else stop)

    def remove_strings(self, seed: int32) -> cython.void:
        random: cython.pointer[uint64] = cython.address(self.random)
        used: int32 = 0
        index: int32
        for index in range(self.routes.kinds.size()):
            used += self.routes.kinds[index].used
        longest: cython.double = min(self.longest_string, self.routes.stops / max(1.0, used))
        strings: int32 = 1 + draw_below(random, 4 * self.mean_removed / (1 + longest) - 1)
        self.ruined.clear()
        for index in range(-1, self.neighbour_count):
            stop: int32 = (
                seed if index < 0 else self.neighbours[seed * self.neighbour_count + index]
            )
            vehicle: int32 = self.routes.slots[stop].vehicle
            self.routes.ticks += 3
            if vehicle == NOWHERE:
                continue
            if strings == 0:
                break
            size: int32 = self.routes.vehicles[vehicle].size
            is_spared: cython.bint = False
            place: int32
            for place in range(self.ruined.size()):
                is_spared |= self.ruined[place] == vehicle
            # A long route may pass the seed more than once.
            if not is_spared or size > 3 * longest:
                self.remove_string(stop, 1 + draw_below(random, min(size, longest)))
                self.ruined.push_back(vehicle)
                strings -= 1

    def loosen_optional(self, seed: int32, count: int32) -> cython.void:
        """Give another chance to so many optional stops near the seed that are on no route."""
        index: int32
        for index in range(-1, self.neighbour_count):
            stop: int32 = (
                seed if index < 0 else self.neighbours[seed * self.neighbour_count + index]
            )
            self.routes.ticks += 1
            if self.routes.slots[stop].vehicle == NOWHERE and not self.routes.is_required[stop]:
                is_delivery: cython.bint = self.routes.is_delivery[stop]
                self.loose.push_back(self.routes.partners[stop] if is_delivery else stop)
                count -= 1
                if count == 0:
                    return

    def remove_route(self, vehicle: int32) -> cython.void:
        while self.routes.vehicles[vehicle].size:
            self.take_out(self.routes.slots[self.routes.vehicles[vehicle].first].next)

    def remove_string(self, stop: int32, length: int32) -> cython.void:
        random: cython.pointer[uint64] = cython.address(self.random)
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        size: int32 = self.routes.vehicles[slots[stop].vehicle].size
        spared: int32 = 0
        if 1 < length < size and draw(random) < SPLIT_RATE:
            spared = 1
            while length + spared < size and draw(random) < SPARING_RATE:
                spared += 1
        # Grow the string round the stop: forwards, backwards, and forwards again if it must.
        span: int32 = length + spared
        first: int32 = stop
        found: int32 = 1
        wanted: int32 = 1 + draw_below(random, span)
        while found < wanted and slots[stop].next < self.routes.stops:
            stop, found = slots[stop].next, found + 1
        while found < span and slots[first].previous < self.routes.stops:
            first, found = slots[first].previous, found + 1
        gap: int32 = 1 + draw_below(random, length - 1)
        self.first_part.clear()
        index: int32
        for index in range(span):
            if not gap <= index < gap + spared and not self.is_frozen[first]:
                self.first_part.push_back(first)
            first = slots[first].next
        for index in range(self.first_part.size()):
            self.take_out(self.first_part[index])
        self.routes.ticks += 4 * span + 20

    def rewire(self, seed: int32) -> cython.void:
        """Now and then, bring the seed next to a neighbour, if the new arcs are not much dearer."""
        random: cython.pointer[uint64] = cython.address(self.random)
        if self.has_pairs or self.neighbour_count == 0 or draw(random) >= self.rewiring_rate:
            return
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        rank: int32 = draw_below(random, min(REWIRED_NEIGHBOURS, self.neighbour_count))
        other: int32 = self.neighbours[seed * self.neighbour_count + rank]
        if slots[seed].vehicle == NOWHERE or slots[other].vehicle == NOWHERE:
            return
        is_one_route: cython.bint = slots[seed].vehicle == slots[other].vehicle
        if draw(random) < 0.5:
            seed = slots[seed].previous
            other = slots[other].previous if is_one_route else other
        elif not is_one_route:
            other = slots[other].previous
        limit: cython.double = slots[seed].arc + slots[other].arc + self.usual_arc
        if is_one_route:
            if self.arc(seed, other) + self.arc(slots[seed].next, slots[other].next) < limit:
                self.reverse(seed, other)
        elif self.arc(seed, slots[other].next) + self.arc(other, slots[seed].next) < limit:
            self.swap_tails(seed, other)

    def arc(self, tail: int32, head: int32) -> cython.double:
        if tail >= self.routes.stops and head >= self.routes.stops:
            return 0
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        cost: cython.pointer[cython.double] = self.routes.kinds[
            self.routes.vehicles[slots[tail].vehicle].kind
        ].cost
        return cost[slots[tail].node * self.routes.nodes + slots[head].node]

    def reverse(self, one: int32, other: int32) -> cython.void:
        """Reverse the stops after the earlier of two slots, up to the later."""
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        slot: int32 = one
        while slot != other and slot != NOWHERE:
            slot = slots[slot].next
            self.routes.ticks += 2
        if slot == NOWHERE:
            one, other = other, one
        slot = slots[one].next
        while slot != other:
            following: int32 = slots[slot].next
            self.routes.remove(slot)
            self.routes.add(slot, other)
            slot = following

    def swap_tails(self, one: int32, other: int32) -> cython.void:
        """Swap all that comes after two slots of different routes."""
        self.detach(one, cython.address(self.first_part))
        self.detach(other, cython.address(self.second_part))
        self.attach(cython.address(self.first_part), other)
        self.attach(cython.address(self.second_part), one)

    def change_vehicle(self, vehicle: int32) -> cython.void:
        """Swap a route with that of a vehicle of another kind, which may be unused."""
        random: cython.pointer[uint64] = cython.address(self.random)
        place: int32 = draw_below(random, self.routes.kinds.size())
        kind: cython.pointer[KindData] = self.routes.kinds.data() + place
        if place != self.routes.vehicles[vehicle].kind and kind.count:
            place = kind.used
            if place == kind.count or draw(random) < 0.3:
                place = draw_below(random, kind.used)
            other: int32 = self.routes.roster[kind.offset + place]
            self.swap_tails(self.routes.vehicles[vehicle].first, self.routes.vehicles[other].first)

    def detach(self, after: int32, part: cython.pointer[vector[int32]]) -> cython.void:
        """Remove the rest of a route, and list its stops from the last to the first."""
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        last: int32 = self.routes.vehicles[slots[after].vehicle].first + 1
        part.clear()
        while slots[last].previous != after:
            part.push_back(slots[last].previous)
            self.routes.remove(part.back())

    def attach(self, part: cython.pointer[vector[int32]], after: int32) -> cython.void:
        while not part.empty():
            self.routes.add(part.back(), after)
            after = part.back()
            self.moved.push_back(after)
            part.pop_back()

    def mend(self) -> cython.void:
        """Take more stops out until every route keeps its windows. Without a triangle inequality,
        even a removal can break one."""
        index: int32
        for index in range(self.routes.touched.size()):
            vehicle: int32 = self.routes.touched[index]
            culprit: int32 = self.routes.refresh(vehicle)
            while culprit != NOWHERE:
                self.take_out(culprit)
                culprit = self.routes.refresh(vehicle)
