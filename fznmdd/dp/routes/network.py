"""One kind of vehicle as a network for labelling: a relaxation of its routes, with a simpler form.

Lateness counts only as far as each arc makes it certain. A duration counts without waiting, be it
a limit or a cost, and a pair only rules out arcs. Resources beyond the three tightest are left out.
"""

from __future__ import annotations

import numpy as np

from fznmdd.dp.programs.block_program import LARGEST_SUM
from fznmdd.dp.routes.fleet import Flags, Fleet, Integers, RouteResource, VehicleKind
from fznmdd.dp.routes.network_resource import NetworkResource, RouteLoad, implied_load

HELD_RESOURCES = 3  # the size of a label's array, in labels.pxd
TIGHTENING_ROUNDS = 3
# A resource can order the labels if it ends every path within this many steps for each stop.
MOST_STEPS_PER_STOP = 32
# Of a duration's cost, so that no product overflows.
LARGEST_FACTOR = 2**28


class RouteNetwork:
    """Its nodes are the stops, and then one depot for both ends of a route.

    Every arc between stops raises the first resource, so no path has more than `most_arcs`. If the
    network `is_exact`, its paths without cycles are just the kind's routes, at their true cost."""

    def __init__(self, fleet: Fleet, kind: VehicleKind) -> None:
        self.stops = fleet.stops
        self.fixed_cost = kind.fixed_cost
        self.cost = merge_depots(kind.cost, kind, fleet.stops)
        self.allowed = allowed_arcs(fleet, kind)
        self.is_exact = not fleet.pairs
        resources = []
        for given in kind.resources:
            resources += self.convert(given, kind)
        for resource in resources:
            self.allowed &= resource.possible_arcs()
        self.drop_dead_ends()
        self.loads: list[RouteLoad] = []
        self.timings: list[NetworkResource] = []  # the resources that are more than a load
        self.resources = self.tighten(self.simplify(resources))
        self.timings = [each.tightened(self.allowed) for each in self.timings]
        self.most_arcs = self.order_resources()
        if len(self.resources) > HELD_RESOURCES:
            self.resources, self.is_exact = self.resources[:HELD_RESOURCES], False
        # A master takes no column above LARGEST_SUM, so a prohibitive cost counts as less.
        dearest = (LARGEST_SUM - abs(self.fixed_cost)) // self.most_arcs
        cost = np.where(self.allowed, self.cost, 0)
        self.is_exact &= bool(cost.max() <= dearest)
        self.cost = np.minimum(cost, dearest)
        self.has_small_costs = bool(dearest > 0 and cost.min() >= -dearest)

    def convert(self, given: RouteResource, kind: VehicleKind) -> list[NetworkResource]:
        """The resource itself, and another for the limit on its duration."""
        stops, first, last = self.stops, kind.first, kind.last
        if given.earliest[first] > given.latest[first] or given.earliest[last] > given.latest[last]:
            self.allowed[:] = False
        delay = merge_depots(given.delay, kind, stops)
        if given.due is not None and given.lateness_weight is not None:
            self.add_lateness(given, kind, delay)
        earliest, latest = np.append(given.earliest[:stops], 0), np.append(given.latest[:stops], 0)
        own = delay.copy()
        own[-1] += given.earliest[first]
        own[:, -1] -= given.latest[last]
        found = [NetworkResource(own, earliest, latest)]
        if given.longest_duration is not None:
            reach = np.append(np.full(stops, np.abs(delay).max(axis=1).sum()), 0)
            delay[:, -1] -= given.longest_duration
            found.append(NetworkResource(delay, -reach, reach))
            self.is_exact = False
        return found

    def add_lateness(self, given: RouteResource, kind: VehicleKind, delay: Integers) -> None:
        assert given.due is not None and given.lateness_weight is not None
        tails, heads = [*range(self.stops), kind.first], [*range(self.stops), kind.last]
        weights, due = given.lateness_weight[heads], given.due[heads]
        soonest = given.earliest[tails][:, None] + delay
        late_start = int(given.earliest[kind.first] - due[-1])
        largest = max(weights[-1], late_start, np.abs(delay[self.allowed]).max(initial=0))
        if weights[-1] and late_start >= 0 and largest <= LARGEST_FACTOR:
            # The whole route is late, so each delay costs. Only its waiting is not counted.
            self.cost += weights[-1] * np.where(self.allowed, delay, 0)
            self.fixed_cost += int(weights[-1]) * late_start
            least = np.append(given.earliest[heads][:-1], max(given.earliest[kind.last], due[-1]))
            self.is_exact &= bool((soonest >= least)[self.allowed].all())
            weights[-1] = 0
        # Both factors are cut down, so that their product cannot overflow.
        lateness = np.clip(np.maximum(soonest, given.earliest[heads]) - due, 0, 2**30)
        self.cost = np.minimum(self.cost + np.minimum(weights, 2**30) * lateness, 2**60)
        self.is_exact &= not weights.any()

    def visited(self) -> Flags:
        """By stop: whether it has any arc."""
        return np.asarray(self.allowed[:, :-1].any(axis=0))

    def drop_dead_ends(self) -> None:
        allowed = self.allowed
        while True:
            is_dead = allowed.any(axis=0) != allowed.any(axis=1)
            if not is_dead.any():
                return
            allowed[is_dead, :] = allowed[:, is_dead] = False

    def simplify(self, resources: list[NetworkResource]) -> list[NetworkResource]:
        """Find the loads, and drop each resource that cannot bind."""
        kept = []
        for resource in resources:
            load = implied_load(resource, self.allowed)
            if load is not None and load.weights.sum() > load.capacity:
                self.loads.append(load)
            if load is not None and load.is_exact:
                kept += [load.centred()] if load.weights.sum() > load.capacity else []
            elif (narrower := resource.within_reach(self.allowed)) is not None:
                kept.append(narrower)
                self.timings.append(narrower)
        return kept

    def tighten(self, resources: list[NetworkResource]) -> list[NetworkResource]:
        for _ in range(TIGHTENING_ROUNDS):
            for resource in resources:
                self.allowed &= resource.possible_arcs()
            self.drop_dead_ends()
            resources = [resource.tightened(self.allowed) for resource in resources]
        return resources

    def order_resources(self) -> int:
        """Put first the tightest resource that always rises, or else a count of the stops. Gives
        the most arcs that a path can then have."""
        inner, is_stop = self.allowed[:-1, :-1], self.visited()
        self.resources.sort(key=lambda resource: looseness(resource, inner))
        for place, resource in enumerate(self.resources if inner.any() else ()):
            least = int(resource.delay[:-1, :-1][inner].min())
            span = int(resource.latest[:-1][is_stop].max() - resource.earliest[:-1][is_stop].min())
            if least > 0 and span // least <= MOST_STEPS_PER_STOP * self.stops:
                self.resources.insert(0, self.resources.pop(place))
                return max(0, span) // least + 2
        most = min([int(is_stop.sum()), *[load.most_stops(is_stop) for load in self.loads]])
        self.resources.insert(0, RouteLoad(np.ones(self.stops, np.int64), most).centred())
        return most + 2

    def fits(self, stops: list[int]) -> bool:
        """Whether a path keeps the windows of every resource but the first."""
        for resource in self.resources[1:]:
            heads, value = [*stops, self.stops], 0
            for tail, head in zip([self.stops, *stops], heads, strict=True):
                value = max(value + resource.delay.item(tail, head), resource.earliest.item(head))
                if value > resource.latest.item(head):
                    return False
        return True

    def is_symmetric(self) -> bool:
        """Whether each path can be read backwards, at the same cost."""
        allowed = self.allowed
        return bool(
            self.is_exact
            and (allowed == allowed.T).all()
            and (self.cost == self.cost.T).all()
            and all(
                (each.delay == each.delay.T)[allowed].all()
                and (each.earliest == -each.latest).all()
                for each in self.resources
            )
        )


def merge_depots(matrix: Integers, kind: VehicleKind, stops: int) -> Integers:
    """A copy whose last row leaves the first depot, and whose last column enters the last."""
    return matrix[np.ix_([*range(stops), kind.first], [*range(stops), kind.last])]


def allowed_arcs(fleet: Fleet, kind: VehicleKind) -> Flags:
    stops = fleet.stops
    is_node = np.append(kind.allowed_stops[:stops], True)
    allowed = kind.allowed_arcs[np.ix_([*range(stops), kind.first], [*range(stops), kind.last])]
    allowed &= is_node & is_node[:, None]
    np.fill_diagonal(allowed, False)
    for pickup, delivery in fleet.pairs:
        allowed[delivery, pickup] = allowed[stops, delivery] = allowed[pickup, stops] = False
    return allowed


def looseness(resource: NetworkResource, inner: Flags) -> float:
    """About how many short steps fit in a stop's window."""
    has_head = inner.any(axis=1)
    delay = resource.delay[:-1, :-1]
    steps = np.where(inner, delay, delay.max(initial=0)).min(axis=1, initial=2**62)[has_head]
    widths = (resource.latest - resource.earliest)[:-1][has_head]
    return float(widths.sum()) / max(1.0, float(steps.sum()))
