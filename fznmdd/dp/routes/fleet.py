"""The problem of routing a fleet of vehicles, as plain data with no model in it.

A fleet is always a relaxation: every solution of the model is a set of routes that keeps these
rules, at no greater cost. One vehicle makes a tour.

The *nodes* are the stops, numbered from 0, and then the depots. A vector has an entry for every
node, and a matrix one for every pair of nodes. Numbers are `int64`, may have any sign unless their
field says otherwise, and are no larger than `tour.LARGEST`. No triangle inequality is assumed.
Kinds should share the arrays that they have in common, and a matrix may be a broadcast view.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# The place of a kind in `Fleet.kinds`, and the stops in turn. There is at least one, and no depot.
Route = tuple[int, Sequence[int]]


@dataclass(frozen=True, eq=False)
class RouteResource:
    """A quantity of which less is always better, such as a time or a load.

    It is `earliest[first]` at the first depot. The arc from a to b makes it
    `max(value + delay[a, b], earliest[b])`, which must not exceed `latest[b]`.
    """

    name: str
    delay: Integers
    earliest: Integers
    latest: Integers
    # On each arrival, every unit beyond `due[b]` costs `lateness_weight[b]`, which is not negative.
    due: Integers | None = None
    lateness_weight: Integers | None = None
    # The most by which the value at the last depot may exceed that at the first. To keep this
    # limit, a vehicle may set out at any value up to `latest[first]`.
    longest_duration: int | None = None


@dataclass(frozen=True, eq=False)
class VehicleKind:
    """Vehicles with the same rules and costs. One that stays at home has neither."""

    count: int
    first: int  # The depot that a route leaves.
    last: int  # The depot at which it ends, which may be the same.
    cost: Integers  # By arc.
    allowed_arcs: Flags
    allowed_stops: Flags  # By node. The entries of depots mean nothing.
    resources: Sequence[RouteResource] = ()  # Every kind has as many, in the same order.
    fixed_cost: int = 0  # For each route.
    least_count: int = 0  # The fewest routes of this kind.


@dataclass(frozen=True, eq=False)
class Fleet:
    """The cost is the constant, the routes' costs, the penalties, and the longest route's cost.

    A route's *length* is its value of one resource at its last depot. The longest counts as
    `least_longest` if it is shorter than that, or if there is no route. The cost is minimised.
    """

    stops: int
    nodes: int
    kinds: Sequence[VehicleKind]
    # The optional stops, each with the cost of leaving it out. All others are visited exactly once.
    penalties: Mapping[int, int] = field(default_factory=dict)
    # (pickup, delivery): both are on one route in that order, or neither is visited. No stop is in
    # two pairs.
    pairs: Sequence[tuple[int, int]] = ()
    constant: int = 0
    longest_weight: int = 0  # Not negative.
    length_resource: int = 0
    least_longest: int = 0


def values_along(resource: RouteResource, path: Sequence[int], start: int) -> list[int] | None:
    """The resource's value at each node of the path, or None if it misses a window."""
    values = [start]
    for tail, head in pairwise(path):
        arrival = values[-1] + int(resource.delay[tail, head])
        values.append(max(arrival, int(resource.earliest[head])))
    if any(value > resource.latest[node] for node, value in zip(path, values, strict=True)):
        return None
    return values


def shortest_duration(resource: RouteResource, path: Sequence[int]) -> int:
    """The duration of a path that keeps its windows, if it sets out as late as they allow."""
    start = int(resource.latest[path[-1]])
    for tail, head in reversed(list(pairwise(path))):
        start = min(start - int(resource.delay[tail, head]), int(resource.latest[tail]))
    values = values_along(resource, path, start)
    assert values is not None
    return values[-1] - start


def resource_cost(resource: RouteResource, path: Sequence[int]) -> int | None:
    """The cost of being late along a path, or None if it breaks one of the resource's rules."""
    values = values_along(resource, path, int(resource.earliest[path[0]]))
    limit = resource.longest_duration
    if values is None or (limit is not None and shortest_duration(resource, path) > limit):
        return None
    if resource.due is None or resource.lateness_weight is None:
        return 0
    return sum(
        int(resource.lateness_weight[node]) * max(0, value - int(resource.due[node]))
        for node, value in zip(path[1:], values[1:], strict=True)
    )


def route_cost(fleet: Fleet, route: Route) -> int | None:
    """The fixed cost, arcs and lateness of one route, or None if it breaks a rule."""
    kind, stops = fleet.kinds[route[0]], route[1]
    places = {stop: place for place, stop in enumerate(stops)}
    if not 0 < len(places) == len(stops):
        return None
    if not all(0 <= stop < fleet.stops and kind.allowed_stops[stop] for stop in stops):
        return None
    for pickup, delivery in fleet.pairs:
        is_touched = pickup in places or delivery in places
        if is_touched and not places.get(pickup, len(stops)) < places.get(delivery, -1):
            return None
    path = [kind.first, *stops, kind.last]
    if not all(kind.allowed_arcs[arc] for arc in pairwise(path)):
        return None
    cost = kind.fixed_cost + sum([int(kind.cost[arc]) for arc in pairwise(path)])
    for resource in kind.resources:
        lateness = resource_cost(resource, path)
        if lateness is None:
            return None
        cost += lateness
    return cost


def route_length(fleet: Fleet, route: Route) -> int:
    """The length of a route that keeps the rules, in a fleet whose longest route costs."""
    kind = fleet.kinds[route[0]]
    resource = kind.resources[fleet.length_resource]
    path = [kind.first, *route[1], kind.last]
    values = values_along(resource, path, int(resource.earliest[kind.first]))
    assert values is not None
    return values[-1]


def routes_cost(fleet: Fleet, routes: Sequence[Route]) -> int | None:
    """The cost of a whole solution, or None if it breaks a rule."""
    cost = fleet.constant
    for route in routes:
        own_cost = route_cost(fleet, route)
        if own_cost is None:
            return None
        cost += own_cost
    used = Counter([kind for kind, _ in routes])
    for place, kind in enumerate(fleet.kinds):
        if not kind.least_count <= used[place] <= kind.count:
            return None
    visits = Counter([stop for _, stops in routes for stop in stops])
    for stop in range(fleet.stops):
        if visits[stop] == 0 and stop in fleet.penalties:
            cost += fleet.penalties[stop]
        elif visits[stop] != 1:
            return None
    if fleet.longest_weight:
        lengths = [route_length(fleet, route) for route in routes]
        cost += fleet.longest_weight * max([fleet.least_longest, *lengths])
    return cost
