# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Ruin and recreate under simulated annealing: the moves, at a temperature that falls.

A required stop that fits nowhere stays out, at a penalty called its *pressure*. That rises while
the stop is out and sinks while it is in, so the search can cross between the solutions of a tight
fleet, and the stops that are hard to place come to be placed first.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.routes.annealer import LooseStop
from cython.cimports.fznmdd.dp.routes.insertion import Inserter
from cython.cimports.fznmdd.dp.routes.linked_routes import (
    NOWHERE,
    KindData,
    LinkedRoutes,
    RouteSlot,
    draw,
    draw_below,
    memory_at,
)
from cython.cimports.fznmdd.dp.routes.ruin import Ruin
from cython.cimports.fznmdd.native import int32, int64, scramble, sort_by, uint64
from cython.cimports.libc.math import INFINITY, ceil, floor, log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.dp.routes.fleet import Route
    from fznmdd.dp.routes.fleet_tables import FleetTables

BLINK_RATE = 0.01
# How often a move begins a new route whatever it costs, which greedy insertion would seldom do.
OPENING_RATE = cython.declare(cython.double, 0.03)
# How often a move changes a route's vehicle, and how often the stops are inserted in any order.
CHANGING_RATE = cython.declare(cython.double, 0.1)
SHUFFLING_RATE = cython.declare(cython.double, 0.35)
# How often optional stops are inserted at a loss, since several may pay for a detour together.
BOLD_RATE = cython.declare(cython.double, 0.3)
# The most optional stops that a move tries to bring in, and that one tries which begins a route.
CHANCES = cython.declare(int32, 10)
OPENING_CHANCES = cython.declare(int32, 30)
# How often a move takes out a whole route, if that has at most so many stops.
CLOSING_RATE = cython.declare(cython.double, 0.02)
LONGEST_CLOSED = cython.declare(int32, 30)
PERSISTENT_RATE = cython.declare(cython.double, 0.1)
# The factors on a stop's pressure: for each move that it is out, and when it is a seed and is in.
PRESSURE_RISE = cython.declare(cython.double, 1.02)
PRESSURE_FALL = cython.declare(cython.double, 0.97)
# The most required stops that a move tries to bring back.
MOST_RETRIED = cython.declare(int32, 20)
# A tick of LinkedRoutes is about two nanoseconds.
TICKS_PER_WORK = cython.declare(int64, 5)


@cython.cfunc
@cython.exceptval(check=False)
def goes_before(one: LooseStop, other: LooseStop) -> cython.bint:
    return one.key < other.key or (one.key == other.key and one.stop < other.stop)


class Annealer:
    """The temperature is multiplied by `cooling` after each move."""

    def __init__(self, tables: FleetTables, seed: uint64) -> None:
        self.routes = LinkedRoutes(tables)
        self.random = scramble(3 * seed + 1)
        self.ruin = Ruin(self.routes, scramble(3 * seed + 2))
        self.inserter = Inserter(self.routes, scramble(3 * seed + 3), BLINK_RATE)
        self.priorities = cython.cast(
            cython.pointer[cython.double], memory_at(tables.priorities.ctypes.data)
        )
        self.priority_rows = len(tables.priorities)
        self.has_optional = bool(tables.fleet.penalties)
        self.best_cost = INFINITY
        self.moves, self.temperature, self.cooling = 0, 0.0, 1.0
        self.best_next.resize(self.routes.slots.size())

    def work(self) -> int:
        return self.routes.ticks // TICKS_PER_WORK

    def load(self, routes: Sequence[Route]) -> None:
        """Go on from these routes. Stops that break a rule are moved, and others are added."""
        stop: int32
        for stop in range(self.routes.stops):
            if self.routes.slots[stop].vehicle != NOWHERE:
                self.routes.remove(stop)
        for place, stops in routes:
            kind: cython.pointer[KindData] = self.routes.kinds.data() + cython.cast(int32, place)
            after: int32 = self.routes.vehicles[self.routes.roster[kind.offset + kind.used]].first
            for stop in stops:
                self.routes.add(stop, after)
                self.ruin.moved.push_back(stop)
                after = stop
        self.expel_unwelcome()
        self.ruin.mend()
        if not routes:
            for stop in range(self.routes.stops):
                if not self.routes.is_delivery[stop]:
                    self.ruin.loose.push_back(stop)
        self.line_up()
        self.recreate(INFINITY, NOWHERE)
        self.routes.commit()
        self.note_best()

    def set_pressure(self, pressure: cython.double) -> None:
        """The least pressure, which every required stop now gets if it has less."""
        self.least_pressure = ceil(pressure)
        stop: int32
        for stop in range(self.routes.stops):
            if self.routes.is_required[stop]:
                self.routes.set_penalty(stop, max(self.least_pressure, self.routes.penalties[stop]))

    def run(self, last_move: int64, work: int64, most_changes: int64 = 2**60) -> None:
        """Make moves until there have been so many in all, or they have used this much work, or
        so many of them have changed the energy."""
        last_tick: int64 = self.routes.ticks + work * TICKS_PER_WORK
        self.changes = 0
        while self.moves < last_move and self.routes.ticks < last_tick:
            self.move()
            self.moves += 1
            self.temperature *= self.cooling
            if self.changes >= most_changes and self.routes.is_solution():
                return

    def eject(self, stops: Sequence[int], seed: int32) -> list[int]:
        """Take out these stops, and strings near the seed unless it is -1. Returns the required
        stops that are on no route, without the deliveries."""
        for stop in stops:
            self.ruin.take_out(stop)
        if seed != NOWHERE:
            self.ruin.remove_strings(seed)
        self.ruin.mend()
        self.ruin.loose.clear()
        self.routes.commit()
        missing = [self.routes.missing[index] for index in range(self.routes.missing.size())]
        return sorted(
            {self.routes.partners[s] if self.routes.is_delivery[s] else s for s in missing}
        )

    def hosts(self, stop: int32) -> list[int]:
        """The vehicles that have a place for a stop, the cheapest first."""
        found = []
        vehicle: int32
        for vehicle in range(self.routes.vehicles.size()):
            if self.inserter.find(stop, self.routes.forbidden_cost / 2, vehicle):
                found.append((self.inserter.rise, vehicle))
        return [each for _, each in sorted(found)]

    def fullness(self, vehicle: int32, resource: int32) -> int:
        """A resource's value at the end of a route, or with a resource of -1 its stops."""
        last: int32 = self.routes.vehicles[vehicle].first + 1
        if resource == NOWHERE:
            return self.routes.vehicles[vehicle].size
        return self.routes.prefixes[last * self.routes.resource_count + resource].value

    def place(self, stop: int32, vehicle: int32, blink_rate: cython.double) -> cython.bint:
        """Insert the stop in one vehicle's route. The caller commits or undoes that."""
        usual_rate: cython.double = self.inserter.blink_rate
        self.inserter.blink_rate = blink_rate
        is_found: cython.bint = self.inserter.find(stop, self.routes.forbidden_cost / 2, vehicle)
        self.inserter.blink_rate = usual_rate
        if is_found:
            self.inserter.insert(stop)
        return is_found

    def move(self) -> cython.void:
        random: cython.pointer[uint64] = cython.address(self.random)
        energy: cython.double = self.routes.energy()
        ceiling: cython.double = energy - self.temperature * log(1 - draw(random))
        seed: int32 = draw_below(random, self.routes.stops)
        missing: int32 = self.routes.missing.size()
        if missing and draw(random) < 0.5:
            seed = self.routes.missing[draw_below(random, missing)]
        is_opening: cython.bint = draw(random) < OPENING_RATE
        self.take_apart(seed, is_opening)
        self.line_up()
        is_whole: cython.bint = self.recreate(
            ceiling, self.spare_vehicle() if is_opening else NOWHERE
        )
        self.note_best()
        if is_whole and self.routes.energy() <= ceiling:
            self.routes.commit()
            self.changes += self.routes.energy() != energy
        else:
            self.routes.undo()
        self.adjust_pressure(seed)
        self.routes.ticks += 100

    def take_apart(self, seed: int32, is_opening: cython.bint) -> cython.void:
        random: cython.pointer[uint64] = cython.address(self.random)
        missing: int32 = self.routes.missing.size()
        first: int32 = draw_below(random, missing)
        index: int32
        for index in range(min(missing, MOST_RETRIED)):
            stop: int32 = self.routes.missing[(first + index) % missing]
            self.ruin.loose.push_back(
                self.routes.partners[stop] if self.routes.is_delivery[stop] else stop
            )
        if self.has_optional:
            chances: cython.double = OPENING_CHANCES if is_opening else CHANCES
            self.ruin.loosen_optional(seed, 1 + draw_below(random, chances))
        vehicle: int32 = self.routes.slots[seed].vehicle
        if vehicle != NOWHERE and draw(random) < CLOSING_RATE:
            if self.routes.vehicles[vehicle].size <= LONGEST_CLOSED:
                self.ruin.remove_route(vehicle)
        self.ruin.rewire(seed)
        self.ruin.remove_strings(seed)
        has_choice: cython.bint = self.routes.kinds.size() > 1 and not self.ruin.ruined.empty()
        if has_choice and draw(random) < CHANGING_RATE:
            self.ruin.change_vehicle(self.ruin.ruined[0])
        self.expel_unwelcome()
        self.ruin.mend()

    def expel_unwelcome(self) -> cython.void:
        index: int32
        for index in range(self.ruin.moved.size()):
            stop: int32 = self.ruin.moved[index]
            vehicle: int32 = self.routes.slots[stop].vehicle
            if vehicle != NOWHERE and not self.inserter.is_welcome(stop, vehicle):
                self.ruin.take_out(stop)
        self.ruin.moved.clear()

    def line_up(self) -> cython.void:
        """Sort the loose stops by a key that is drawn at random."""
        random: cython.pointer[uint64] = cython.address(self.random)
        row: int32 = draw_below(random, self.priority_rows)
        is_shuffled: cython.bint = draw(random) < SHUFFLING_RATE
        is_pressed: cython.bint = self.best_cost == INFINITY and draw(random) < 0.3
        self.queue.clear()
        index: int32
        for index in range(self.ruin.loose.size()):
            stop: int32 = self.ruin.loose[index]
            key: cython.double = self.priorities[row * self.routes.stops + stop]
            if is_shuffled:
                key = draw(random)
            elif is_pressed:
                key = -self.routes.penalties[stop]
            self.queue.push_back(LooseStop(key, stop))
        self.ruin.loose.clear()
        sort_by(self.queue.begin(), self.queue.end(), goes_before)
        self.routes.ticks += 30 * self.queue.size()

    def recreate(self, ceiling: cython.double, only_vehicle: int32) -> cython.bint:
        """Insert the stops in turn. It gives up once the energy would pass the ceiling even if the
        remaining stops cost nothing."""
        random: cython.pointer[uint64] = cython.address(self.random)
        boldness: cython.double = 0
        if self.has_optional and draw(random) < BOLD_RATE:
            boldness = self.ruin.usual_arc / (draw(random) + 0.01) / 2
        # What the stops that wait may still save. A forbidden arc may be bridged by any of them.
        # Without a triangle inequality a stop may even lower the cost, so some moves never give up.
        hope: cython.double = INFINITY if boldness or draw(random) < PERSISTENT_RATE else 0
        index: int32
        for index in range(self.queue.size()):
            hope += max(0, self.penalty_of(self.queue[index].stop))
        for index in range(self.queue.size()):
            if not self.routes.faults and self.routes.energy() - hope > ceiling:
                return False
            stop: int32 = self.queue[index].stop
            limit: cython.double = self.penalty_of(stop)
            hope -= max(0, limit)
            if self.routes.slots[stop].vehicle != NOWHERE:
                continue
            partner: int32 = self.routes.partners[stop]
            is_required: cython.bint = self.routes.is_required[stop] or (
                partner != NOWHERE and self.routes.is_required[partner]
            )
            limit += boldness
            if is_required or only_vehicle != NOWHERE:
                limit = max(limit, self.routes.forbidden_cost / 2)
            if self.inserter.find(stop, limit, only_vehicle) or (
                only_vehicle != NOWHERE and self.inserter.find(stop, limit, NOWHERE)
            ):
                self.inserter.insert(stop)
            only_vehicle = NOWHERE
        if boldness:
            self.drop_losses()
        return True

    def drop_losses(self) -> cython.void:
        """Take out again the optional stops whose detours cost more than their penalties."""
        slots: cython.pointer[RouteSlot] = self.routes.slots.data()
        index: int32
        for index in range(self.queue.size() - 1, -1, -1):
            stop: int32 = self.queue[index].stop
            if slots[stop].vehicle == NOWHERE or self.routes.is_required[stop]:
                continue
            before: int32 = slots[stop].previous
            detour: cython.double = slots[before].arc + slots[stop].arc
            detour -= self.ruin.arc(before, slots[stop].next)
            if detour > self.routes.penalties[stop] and self.routes.partners[stop] == NOWHERE:
                self.ruin.take_out(stop)
        self.routes.ticks += 5 * self.queue.size()
        if not self.ruin.loose.empty():
            self.ruin.mend()
            self.ruin.loose.clear()

    def penalty_of(self, stop: int32) -> cython.double:
        partner: int32 = self.routes.partners[stop]
        penalties: cython.pointer[cython.double] = self.routes.penalties.data()
        return penalties[stop] + (0 if partner == NOWHERE else penalties[partner])

    def spare_vehicle(self) -> int32:
        place: int32 = draw_below(cython.address(self.random), self.routes.kinds.size())
        kind: cython.pointer[KindData] = self.routes.kinds.data() + place
        return self.routes.roster[kind.offset + kind.used] if kind.used < kind.count else NOWHERE

    def adjust_pressure(self, seed: int32) -> cython.void:
        """Pressures stay whole numbers, so that the running cost stays exact."""
        penalties: cython.pointer[cython.double] = self.routes.penalties.data()
        highest: cython.double = 8 * self.routes.forbidden_cost
        index: int32
        for index in range(self.routes.missing.size()):
            stop: int32 = self.routes.missing[index]
            self.routes.set_penalty(stop, min(highest, floor(penalties[stop] * PRESSURE_RISE) + 1))
        self.routes.ticks += 4 * self.routes.missing.size()
        if self.routes.is_required[seed] and self.routes.slots[seed].vehicle != NOWHERE:
            penalties[seed] = max(self.least_pressure, floor(penalties[seed] * PRESSURE_FALL))

    def note_best(self) -> cython.void:
        if self.routes.is_solution() and self.routes.cost() < self.best_cost:
            self.best_cost = self.routes.cost()
            slot: int32
            for slot in range(self.routes.slots.size()):
                self.best_next[slot] = self.routes.slots[slot].next
            self.routes.ticks += self.routes.slots.size()

    def best_routes(self) -> list[Route] | None:
        """The cheapest solution since `best_cost` was last infinite."""
        if self.best_cost == INFINITY:
            return None
        routes: list[Route] = []
        vehicle: int32
        for vehicle in range(self.routes.vehicles.size()):
            stops = []
            slot: int32 = self.best_next[self.routes.vehicles[vehicle].first]
            while slot < self.routes.stops:
                stops.append(slot)
                slot = self.best_next[slot]
            if stops:
                routes.append((self.routes.vehicles[vehicle].kind, stops))
        return routes
