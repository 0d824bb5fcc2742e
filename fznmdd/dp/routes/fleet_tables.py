"""A fleet in the arrays that ruin and recreate reads.

Costs become floats, since they only guide the search. An arc that is not allowed gets a cost that
outweighs all others. Routes may then pass through such arcs on their way to a solution, which they
must where few arcs are allowed.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.dp.routes.fleet import Flags, Fleet, Integers, RouteResource, VehicleKind

Floats = NDArray[np.float64]
# The length of each stop's list of near neighbours.
NEIGHBOURS = 64


def identity(array: Integers | Flags) -> tuple[object, ...]:
    """Equal for two views of the same cells."""
    return array.ctypes.data, array.strides, array.dtype


def table_bytes(fleet: Fleet) -> int:
    """The most that the tables take, with what is needed while they are made."""
    costs = {(identity(kind.cost), identity(kind.allowed_arcs)) for kind in fleet.kinds}
    delays = {identity(each.delay) for kind in fleet.kinds for each in kind.resources}
    return 8 * fleet.nodes**2 * (2 * len(costs) + len(delays) + 4)


def bounded(array: Integers) -> Integers:
    """A contiguous copy, whose entries can be added up along a route without overflow."""
    return np.ascontiguousarray(np.clip(array, -4 * LARGEST, 4 * LARGEST), np.int64)


class ResourceArrays:
    """No allowed arc from a to b uses less than `leaving[a] + entering[b]`. For a load that is
    exact, so one comparison shows that a stop fits nowhere in a route."""

    def __init__(self, kind: VehicleKind, resource: RouteResource, delay: Integers, stops: int):
        self.delay = delay
        self.earliest, self.latest = bounded(resource.earliest), bounded(resource.latest)
        self.due = self.lateness_weight = np.zeros(len(delay), np.int64)
        if resource.due is not None and resource.lateness_weight is not None:
            self.due = bounded(resource.due)
            self.lateness_weight = bounded(resource.lateness_weight)
        self.has_lateness = bool(self.lateness_weight.any())
        limit = resource.longest_duration
        self.longest_duration = NEVER if limit is None else limit

        used = np.full(delay.shape, NEVER)
        used[:stops, :stops] = delay[:stops, :stops]
        # The windows may say what the arcs of a depot do not.
        first, last = kind.first, kind.last
        used[first, :stops] = np.maximum(delay[first], self.earliest - self.earliest[first])[:stops]
        used[:stops, last] = np.maximum(delay[:, last], self.latest[last] - self.latest)[:stops]
        used[~kind.allowed_arcs] = NEVER
        np.fill_diagonal(used, NEVER)
        self.leaving = used.min(axis=1)
        self.leaving[self.leaving == NEVER] = 0
        used -= self.leaving[:, None]
        self.entering = used.min(axis=0)
        self.entering[self.entering > NEVER // 2] = 0


class KindArrays:
    def __init__(self, cost: Floats, cost_into: Floats, allowed: Flags) -> None:
        self.cost = cost
        self.cost_into = cost_into  # The transpose, or the same array if that is symmetric.
        self.allowed_stops = np.array(allowed, np.int8)
        self.resources: list[ResourceArrays] = []


class FleetTables:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.forbidden_cost = forbidden_cost(fleet)
        self.kinds: list[KindArrays] = []
        self.work = 0
        nearness = np.full((fleet.nodes, fleet.nodes), np.inf)
        costs: dict[object, tuple[Floats, Floats]] = {}
        delays: dict[object, Integers] = {}
        for kind in fleet.kinds:
            key = identity(kind.cost), identity(kind.allowed_arcs)
            if key not in costs:
                cost = np.where(kind.allowed_arcs, kind.cost, self.forbidden_cost)
                cost = np.ascontiguousarray(cost)
                costs[key] = cost, cost if np.array_equal(cost, cost.T) else cost.T.copy()
                np.minimum(nearness, effort(fleet, kind), out=nearness, where=kind.allowed_arcs)
                self.work += 3 * fleet.nodes**2
            arrays = KindArrays(*costs[key], kind.allowed_stops)
            for resource in kind.resources:
                if (key_of_delay := identity(resource.delay)) not in delays:
                    delays[key_of_delay] = bounded(resource.delay)
                delay = delays[key_of_delay]
                arrays.resources.append(ResourceArrays(kind, resource, delay, fleet.stops))
                if resource.earliest[kind.first] > resource.latest[kind.first]:
                    arrays.allowed_stops[:] = False
                self.work += fleet.nodes**2 + 10_000
            self.kinds.append(arrays)
        np.fill_diagonal(nearness, np.inf)
        self.nearness = nearness
        self.neighbours = nearest(nearness[: fleet.stops, : fleet.stops])
        self.priorities = self.orders_of_insertion()

    def orders_of_insertion(self) -> Floats:
        """Each row gives the stops a key to sort by. A row that repeats is drawn more often."""
        stops = self.fleet.stops
        remoteness = self.nearness[stops:, :stops].min(axis=0)
        rows = [-remoteness, -remoteness, remoteness]
        worth = np.array([max(1, self.fleet.penalties.get(stop, NEVER)) for stop in range(stops)])
        rows += [-worth] * 3 * bool(self.fleet.penalties)
        for resource in self.kinds[0].resources:
            earliest, latest = resource.earliest[:stops], resource.latest[:stops]
            demand = (resource.leaving + resource.entering)[:stops]
            if np.ptp(latest - earliest) > np.ptp(demand):
                rows += [latest - earliest, latest - earliest, earliest, -latest]
            else:
                rows += [-demand] * 4
                rows += [demand / worth] * 6 * bool(self.fleet.penalties)
        return np.ascontiguousarray(rows, np.float64)

    def usual_arc(self, arcs: list[tuple[int, int]]) -> float:
        """The scale of a change in cost, judging by some arcs that are in use."""
        efforts = self.nearness[tuple(np.array(arcs, np.intp).reshape(-1, 2).T)]
        efforts = np.abs(efforts[np.isfinite(efforts)])
        penalties = np.abs(list(self.fleet.penalties.values()))
        if efforts.sum() < len(efforts) / 100 and len(penalties):
            efforts = penalties
        return float(efforts.mean()) if efforts.any() else 1.0


def effort(fleet: Fleet, kind: VehicleKind) -> Floats:
    """What each arc costs, with a guess at what its delays cost."""
    total = kind.cost.astype(np.float64)
    for place, resource in enumerate(kind.resources):
        # Where nothing costs, the delays still say which stops are near each other.
        weight = 1e-6
        if place == fleet.length_resource:
            weight += fleet.longest_weight
        if resource.lateness_weight is not None:
            weight += float(resource.lateness_weight.mean())
        total += weight * resource.delay.clip(0)
    return total


def forbidden_cost(fleet: Fleet) -> float:
    """Far more than one stop is likely to add to the cost."""
    largest = max([1, *map(abs, fleet.penalties.values())])
    distinct = {(identity(kind.cost), identity(kind.allowed_arcs)): kind for kind in fleet.kinds}
    dearest_arc = max(
        np.abs(effort(fleet, kind)).max(where=kind.allowed_arcs, initial=0)
        for kind in distinct.values()
    )
    largest = max(largest, dearest_arc, *[abs(kind.fixed_cost) for kind in fleet.kinds])
    return float(np.ceil(largest)) * 8 * (fleet.stops + 8)


def nearest(nearness: Floats) -> NDArray[np.int32]:
    """For each stop, the others that are nearest in either direction, in that order."""
    both_ways = np.minimum(nearness, nearness.T)
    np.nan_to_num(both_ways, copy=False, posinf=1e300)
    np.fill_diagonal(both_ways, np.inf)
    order = both_ways.argsort(axis=1, kind="stable")
    return np.ascontiguousarray(order[:, : min(NEIGHBOURS, len(order) - 1)], np.int32)
