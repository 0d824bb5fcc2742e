# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Routes as linked lists, with their running cost and a journal that undoes changes.

Each stop has the *slot* of its own number, and each vehicle has two more for its depots. For every
resource, a slot sums up the route before it and the route after it, so that insertion.py can test a
place without walking the route. `refresh` brings those up to date after a change.

Windows and durations are hard rules. The others may be broken at a price: a forbidden arc, a
vehicle that should be in use, and a required stop that is on no route.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.routes.linked_routes import (
    NOWHERE,
    KindData,
    Prefix,
    Relink,
    ResourceData,
    RouteSlot,
    Suffix,
    Vehicle,
    advance,
    memory_at,
)
from cython.cimports.fznmdd.native import int8, int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.routes.fleet import Route
    from fznmdd.dp.routes.fleet_tables import FleetTables, ResourceArrays

NO_ROOM = cython.declare(int64, -(2**60))


@cython.cfunc
def integers(array: object) -> cython.pointer[int64]:
    return cython.cast(cython.pointer[int64], memory_at(array.ctypes.data))


@cython.cfunc
def resource_data(arrays: ResourceArrays) -> ResourceData:
    return ResourceData(
        integers(arrays.delay),
        integers(arrays.earliest),
        integers(arrays.latest),
        integers(arrays.due),
        integers(arrays.lateness_weight),
        integers(arrays.leaving),
        integers(arrays.entering),
        arrays.longest_duration,
        arrays.has_lateness,
    )


class LinkedRoutes:
    """It begins with no route. `ticks` counts its work, and that of the moves on it."""

    def __init__(self, tables: FleetTables) -> None:
        fleet = tables.fleet
        self.tables = tables
        self.stops, self.nodes = fleet.stops, fleet.nodes
        self.resource_count = len(fleet.kinds[0].resources)
        self.forbidden_cost = tables.forbidden_cost
        self.total = float(fleet.constant)
        self.partners.assign(self.stops, NOWHERE)
        self.is_delivery.assign(self.stops, False)
        for pickup, delivery in fleet.pairs:
            self.partners[pickup], self.partners[delivery] = delivery, pickup
            self.is_delivery[delivery] = True
        for stop in range(self.stops):
            self.slots.push_back(RouteSlot(stop, NOWHERE, NOWHERE, NOWHERE, 0))
            self.is_required.push_back(stop not in fleet.penalties)
            self.penalties.push_back(fleet.penalties.get(stop, 0))
            self.total += self.penalties[stop]
            if stop not in fleet.penalties:
                self.missing.push_back(stop)
        for arrays in tables.kinds:
            for resource in arrays.resources:
                self.resources.push_back(resource_data(resource))
        for place in range(len(fleet.kinds)):
            self.add_kind(place)
        self.prefixes.resize(self.slots.size() * self.resource_count)
        self.suffixes.resize(self.slots.size() * self.resource_count)
        self.room.resize(self.vehicles.size() * self.resource_count)

        self.longest_weight = fleet.longest_weight
        self.length_resource = fleet.length_resource if fleet.longest_weight else NOWHERE
        self.longest = self.least_longest = fleet.least_longest
        # Most moves leave the longest route as it is. A price on all lengths tells them apart.
        self.length_price = self.longest_weight / (2 * max(1, self.vehicles.size()))
        for vehicle in range(self.vehicles.size()):
            self.refresh(vehicle)

    def add_kind(self, place: int32) -> None:
        kind, arrays = self.tables.fleet.kinds[place], self.tables.kinds[place]
        count: int32 = min(kind.count, self.stops)
        self.kinds.push_back(
            KindData(
                cython.cast(cython.pointer[cython.double], memory_at(arrays.cost.ctypes.data)),
                cython.cast(cython.pointer[cython.double], memory_at(arrays.cost_into.ctypes.data)),
                cython.cast(cython.pointer[int8], memory_at(arrays.allowed_stops.ctypes.data)),
                self.resources.data() + place * self.resource_count,
                kind.fixed_cost,
                self.vehicles.size(),
                count,
                kind.least_count,
                0,
            )
        )
        self.faults += kind.least_count
        self.total += kind.least_count * self.forbidden_cost
        for _ in range(count):
            vehicle: int32 = self.vehicles.size()
            first: int32 = self.slots.size()
            self.slots.push_back(RouteSlot(kind.first, vehicle, NOWHERE, first + 1, 0))
            self.slots.push_back(RouteSlot(kind.last, vehicle, first, NOWHERE, 0))
            self.vehicles.push_back(Vehicle(place, first, 0, vehicle, False, 0, 0))
            self.roster.push_back(vehicle)

    def join(self, tail: int32, head: int32) -> cython.void:
        """Make one slot follow another. A route with no stop has no arc to pay for."""
        slot: cython.pointer[RouteSlot] = self.slots.data() + tail
        arc: cython.double = 0
        if tail < self.stops or head < self.stops:
            cost: cython.pointer[cython.double] = self.kinds[self.vehicles[slot.vehicle].kind].cost
            arc = cost[slot.node * self.nodes + self.slots[head].node]
        self.total += arc - slot.arc
        self.faults += (arc >= self.forbidden_cost) - (slot.arc >= self.forbidden_cost)
        slot.next, slot.arc = head, arc
        self.slots[head].previous = tail

    def opening_cost(self, kind: cython.pointer[KindData]) -> cython.double:
        return kind.fixed_cost - (self.forbidden_cost if kind.used < kind.least_count else 0)

    def set_in_use(self, vehicle: int32, is_used: cython.bint) -> cython.void:
        kind: cython.pointer[KindData] = self.kinds.data() + self.vehicles[vehicle].kind
        sign: int32 = 1 if is_used else -1
        kind.used -= not is_used
        self.total += sign * self.opening_cost(kind)
        self.faults -= sign * (kind.used < kind.least_count)
        border: int32 = kind.offset + kind.used
        kind.used += is_used
        other: int32 = self.roster[border]
        place: int32 = self.vehicles[vehicle].place
        self.roster[place], self.vehicles[other].place = other, place
        self.roster[border], self.vehicles[vehicle].place = vehicle, border

    def link(self, stop: int32, previous: int32) -> cython.void:
        vehicle: int32 = self.slots[previous].vehicle
        if self.vehicles[vehicle].size == 0:
            self.set_in_use(vehicle, True)
        self.vehicles[vehicle].size += 1
        self.slots[stop].vehicle = vehicle
        self.join(stop, self.slots[previous].next)
        self.join(previous, stop)
        self.total -= self.penalties[stop]
        self.ticks += 8
        if self.is_required[stop]:
            index: int32 = self.missing.size() - 1
            while self.missing[index] != stop:
                index -= 1
            self.missing[index] = self.missing.back()
            self.missing.pop_back()

    def unlink(self, stop: int32) -> cython.void:
        slot: cython.pointer[RouteSlot] = self.slots.data() + stop
        self.join(slot.previous, slot.next)
        self.total += self.penalties[stop] - slot.arc
        self.faults -= slot.arc >= self.forbidden_cost
        self.vehicles[slot.vehicle].size -= 1
        if self.vehicles[slot.vehicle].size == 0:
            self.set_in_use(slot.vehicle, False)
        slot.vehicle, slot.arc = NOWHERE, 0
        self.ticks += 6
        if self.is_required[stop]:
            self.missing.push_back(stop)

    def touch(self, vehicle: int32) -> cython.void:
        if not self.vehicles[vehicle].is_touched:
            self.vehicles[vehicle].is_touched = True
            self.touched.push_back(vehicle)

    def add(self, stop: int32, previous: int32) -> cython.void:
        """Put a stop after a slot."""
        self.touch(self.slots[previous].vehicle)
        self.journal.push_back(Relink(stop, NOWHERE))
        self.link(stop, previous)

    def remove(self, stop: int32) -> cython.void:
        self.touch(self.slots[stop].vehicle)
        self.journal.push_back(Relink(stop, self.slots[stop].previous))
        self.unlink(stop)

    def commit(self) -> cython.void:
        index: int32
        for index in range(self.touched.size()):
            self.vehicles[self.touched[index]].is_touched = False
        self.touched.clear()
        self.journal.clear()

    def undo(self) -> cython.void:
        """Go back to the last commit."""
        index: int32
        for index in range(self.journal.size() - 1, -1, -1):
            change: Relink = self.journal[index]
            if change.previous == NOWHERE:
                self.unlink(change.stop)
            else:
                self.link(change.stop, change.previous)
        for index in range(self.touched.size()):
            self.refresh(self.touched[index])
        self.commit()

    def refresh(self, vehicle: int32) -> int32:
        """Sum up a route again. Returns NOWHERE, or a stop at which it breaks a hard rule, and
        then the route must lose a stop and be refreshed again."""
        route: cython.pointer[Vehicle] = self.vehicles.data() + vehicle
        ends: cython.pointer[Prefix] = (
            self.prefixes.data() + (route.first + 1) * self.resource_count
        )
        lateness: cython.double = 0
        index: int32
        for index in range(self.resource_count):
            culprit: int32 = self.refresh_resource(vehicle, index)
            if culprit != NOWHERE:
                return culprit
            lateness += ends[index].lateness
        if route.size == 0:
            lateness = 0
        self.total += lateness - route.lateness
        route.lateness = lateness
        if self.length_resource != NOWHERE:
            self.set_length(route, ends[self.length_resource].value if route.size else 0)
        return NOWHERE

    def refresh_resource(self, vehicle: int32, index: int32) -> int32:
        route: Vehicle = self.vehicles[vehicle]
        resource: ResourceData = self.kinds[route.kind].resources[index]
        slots: cython.pointer[RouteSlot] = self.slots.data()
        prefixes: cython.pointer[Prefix] = self.prefixes.data() + index
        suffixes: cython.pointer[Suffix] = self.suffixes.data() + index
        stride: int64 = self.resource_count
        nodes: int64 = self.nodes
        last: int32 = route.first + 1
        self.ticks += 6 * (route.size + 2)

        slot: int32 = route.first
        node: int32 = slots[slot].node
        prefix: Prefix = Prefix(resource.earliest[node], 0, resource.latest[node], 0)
        prefixes[slot * stride] = prefix
        while slot != last:
            slot = slots[slot].next
            delay: int64 = resource.delay[node * nodes + slots[slot].node]
            node = slots[slot].node
            is_kept: cython.bint = advance(
                cython.address(prefix), cython.address(resource), delay, node
            )
            if not is_kept and route.size:
                return slots[last].previous if slot == last else slot
            prefixes[slot * stride] = prefix
        duration: int64 = max(prefix.elapsed, prefix.value - prefix.latest_start)
        if route.size and duration > resource.longest_duration:
            return slots[last].previous

        # The room is the most that a stop between any two slots may use.
        room: int64 = NO_ROOM
        suffix: Suffix = Suffix(resource.latest[node], 0, NO_ROOM)
        suffixes[slot * stride] = suffix
        while slot != route.first:
            head: int32 = node
            slot = slots[slot].previous
            node = slots[slot].node
            spare: int64 = suffix.latest - prefixes[slot * stride].value
            room = max(room, spare - resource.leaving[node] - resource.entering[head])
            delay = resource.delay[node * nodes + head]
            suffix.finish = max(suffix.finish, resource.earliest[head] + suffix.remaining)
            suffix.remaining += delay
            suffix.latest = min(suffix.latest - delay, resource.latest[node])
            suffixes[slot * stride] = suffix
        self.room[vehicle * stride + index] = room
        return NOWHERE

    def set_length(self, vehicle: cython.pointer[Vehicle], length: int64) -> cython.void:
        self.total_length += length - vehicle.length
        vehicle.length = length
        self.longest = self.least_longest
        index: int32
        for index in range(self.vehicles.size()):
            if self.vehicles[index].size:
                self.longest = max(self.longest, self.vehicles[index].length)
        self.ticks += self.vehicles.size()

    def set_penalty(self, stop: int32, penalty: cython.double) -> cython.void:
        if self.slots[stop].vehicle == NOWHERE:
            self.total += penalty - self.penalties[stop]
        self.penalties[stop] = penalty

    def is_solution(self) -> cython.bint:
        return self.faults == 0 and self.missing.empty()

    def cost(self) -> cython.double:
        """The fleet's cost, and the prices of the rules that are broken."""
        return self.total + self.longest_weight * self.longest

    def energy(self) -> cython.double:
        """What the search minimises."""
        return self.cost() + self.length_price * self.total_length

    def routes(self) -> list[Route]:
        routes: list[Route] = []
        vehicle: int32
        for vehicle in range(self.vehicles.size()):
            stops = []
            slot: int32 = self.slots[self.vehicles[vehicle].first].next
            while slot < self.stops:
                stops.append(slot)
                slot = self.slots[slot].next
            if stops:
                routes.append((self.vehicles[vehicle].kind, stops))
        return routes
