"""Merging alike vehicles into kinds, which share their matrices as far as they can."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fznmdd.analysis.routes.gauges import FIRST
from fznmdd.budgets import OverBudget
from fznmdd.dp.routes.fleet import RouteResource, VehicleKind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable
    from typing import Any

    from numpy.typing import NDArray

    from fznmdd.analysis.routes.gauges import Gauge
    from fznmdd.analysis.routes.vehicles import Departure
    from fznmdd.dp.routes.fleet import Flags, Integers

    Numbers = NDArray[Any]

MOST_HOSTS = 8


@dataclass(eq=False)
class Vehicle:
    """All that a departure's routes obey and cost. Of `costs`, only the delays count."""

    departure: Departure
    allowed: Flags  # between stops
    costs: Gauge
    fixed_cost: int
    gauges: list[Gauge]

    def __post_init__(self) -> None:
        self.starts: Flags = self.departure.starts & self.departure.visits
        self.may_end: Flags = self.departure.returns.any(axis=1) & self.departure.visits

    def absorb(self, other: Vehicle, most_stops: int, most_ends: int) -> bool:
        """Stand for another vehicle too, if that differs only in a few stops that it may not serve,
        begin with or end with. A model's own symmetry breaking makes such differences."""
        visits, own = other.departure.visits, self.departure.visits
        if (self.fixed_cost, len(self.gauges)) != (other.fixed_cost, len(other.gauges)):
            return False
        if (visits & ~own).any() or (own & ~visits).sum() > most_stops:
            return False
        ends = [(self.starts, other.starts), (self.may_end, other.may_end)]
        if max([((mine != its) & visits).sum() for mine, its in ends]) > most_ends:
            return False
        starts, may_end = (mine & its for mine, its in ends)
        nodes = np.append(visits, [True, True])
        pairs = list(zip([self.costs, *self.gauges], [other.costs, *other.gauges], strict=True))
        for mine, its in pairs:
            vectors = [(mine.first, its.first, starts), (mine.last, its.last, may_end)]
            vectors += [(a, b, nodes) for a, b in zip(mine.windows(), its.windows(), strict=True)]
            if mine.longest_duration != its.longest_duration:
                return False
            if any([(a != b)[where].any() for a, b, where in vectors]):
                return False
        arcs = other.allowed & visits & visits[:, None]
        if not np.array_equal(arcs, self.allowed & visits & visits[:, None]):
            return False
        if any([(mine.inner.table != its.inner.table)[arcs].any() for mine, its in pairs]):
            return False
        for mine, its in pairs:
            mine.first = np.where(self.starts, mine.first, its.first)
            mine.last = np.where(self.may_end, mine.last, its.last)
        self.starts, self.may_end = self.starts | other.starts, self.may_end | other.may_end
        return True


class KindBuilder:
    """Each kind has a first and a last depot of its own, after the stops."""

    def __init__(self, vehicles: list[Vehicle], stops: int, most_bytes: int) -> None:
        self.stops = stops
        self.bytes_left = most_bytes
        self.names: dict[int, int] = {}  # by the identity of an inner matrix, that of an equal one
        self.distinct: dict[int, list[Numbers]] = {}  # by their hashes
        self.matrices: dict[tuple[int, int], Numbers] = {}
        groups: dict[Hashable, list[Vehicle]] = {}
        for vehicle in vehicles:
            groups.setdefault(self.key(vehicle), []).append(vehicle)
        self.groups: list[list[Vehicle]] = []
        for group in sorted(groups.values(), key=lambda each: -each[0].departure.visits.sum()):
            # With no more barred stops than there are other vehicles, all routes find a driver.
            for host in self.groups[:MOST_HOSTS]:
                if host[0].absorb(group[0], len(host), len(vehicles) - 1):
                    host += group
                    break
            else:
                self.groups.append(group)
        self.members = [
            [each.departure for each in sorted(group, key=vehicles.index)] for group in self.groups
        ]
        self.nodes = stops + 2 * len(self.groups)

    def name(self, table: Numbers) -> int:
        if id(table) not in self.names:
            alike = self.distinct.setdefault(hash((table.dtype.kind, table.tobytes())), [])
            equal = next((each for each in alike if np.array_equal(each, table)), table)
            alike += [table] if equal is table else []
            self.names[id(table)] = id(equal)
        return self.names[id(table)]

    def key(self, vehicle: Vehicle) -> Hashable:
        departure, key = vehicle.departure, list[object]()
        vectors: list[Numbers] = [departure.visits, vehicle.starts, vehicle.may_end]
        for gauge in (vehicle.costs, *vehicle.gauges):
            key += [self.name(gauge.inner.table), gauge.longest_duration]
            vectors += [gauge.first, gauge.last, *gauge.windows()]
        return (
            self.name(vehicle.allowed),
            vehicle.fixed_cost,
            *key,
            *[each.tobytes() for each in vectors],
        )

    def matrix(
        self, purpose: int, inner: Numbers, first: Numbers, last: Numbers, kind: int
    ) -> Numbers:
        """The matrix of all the kinds with these inner arcs, with this one's depots filled in."""
        stops, key = self.stops, (purpose, self.name(inner))
        if key not in self.matrices:
            self.bytes_left -= inner.itemsize * self.nodes**2
            if self.bytes_left < 0:
                raise OverBudget
            self.matrices[key] = np.zeros((self.nodes, self.nodes), inner.dtype)
            self.matrices[key][:stops, :stops] = inner
        matrix = self.matrices[key]
        matrix[stops + 2 * kind, :stops], matrix[:stops, stops + 2 * kind + 1] = first, last
        return matrix

    def by_node(self, vector: Integers) -> Integers:
        """The other kinds' depots get the values of this one's."""
        return np.append(vector[:FIRST], np.tile(vector[FIRST:], len(self.groups)))

    def resource(self, place: int, gauge: Gauge, kind: int) -> RouteResource:
        delay = self.matrix(place, gauge.inner.table, gauge.first, gauge.last, kind)
        earliest, latest = self.by_node(gauge.earliest), self.by_node(gauge.latest)
        due = weight = None
        if gauge.lateness_weight.any():
            due, weight = self.by_node(gauge.due), self.by_node(gauge.lateness_weight)
        return RouteResource(
            gauge.name, delay, earliest, latest, due, weight, gauge.longest_duration
        )

    def kind(self, kind: int, count: int) -> VehicleKind:
        """This may raise OverBudget."""
        members, vehicle = self.members[kind], self.groups[kind][0]
        costs, departure = vehicle.costs, vehicle.departure
        return VehicleKind(
            count=count,
            first=self.stops + 2 * kind,
            last=self.stops + 2 * kind + 1,
            cost=self.matrix(-1, costs.inner.table, costs.first, costs.last, kind),
            allowed_arcs=self.matrix(-2, vehicle.allowed, vehicle.starts, vehicle.may_end, kind),
            allowed_stops=np.append(departure.visits, np.ones(self.nodes - self.stops, bool)),
            resources=[self.resource(*each, kind) for each in enumerate(vehicle.gauges)],
            fixed_cost=vehicle.fixed_cost,
            least_count=min(count, sum([each.least_count for each in members])),
        )


def most_routes(members: list[Departure], sizes: list[tuple[dict[Departure, int], int]]) -> int:
    """The most that these departures can drive together."""
    count = sum([each.count for each in members])
    for weights, limit in sizes:
        if (least := min([weights.get(each, 0) for each in members])) > 0:
            room = limit - sum([min(0, weight) * each.count for each, weight in weights.items()])
            count = min(count, room // least)
    return max(0, count)
