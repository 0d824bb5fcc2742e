"""Cutting a network at its depots, so that each layer of a solution falls into routes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fznmdd.analysis.routes.chains import find_resets, has_no_subtour

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.network import Network
    from fznmdd.dp.routes.fleet import Flags, Integers


@dataclass(eq=False)
class Departure:
    """A depot of one layer that routes may leave: one vehicle, or `count` alike ones. Such a route
    ends at any depot that `returns` allows. Vectors are by stop."""

    layer: int
    depot: int
    count: int
    least_count: int
    starts: Flags
    returns: Flags  # by stop and depot
    visits: Flags
    number: int | None = None  # what the model calls this vehicle, if anything

    def may_drive(self, stops: Sequence[int]) -> bool:
        ends = self.starts[stops[0]] and self.returns[stops[-1]].any()
        return bool(ends and self.visits[list(stops)].all())


class Routing:
    """A network whose nodes are split into `stops` and `depots`, with each layer's chains."""

    def __init__(self, network: Network, is_depot: Flags, chains: list[list[Chain]]) -> None:
        self.network = network
        self.root = network.choices.root
        self.chains = chains
        self.is_stop = ~is_depot
        self.stops, self.depots = np.flatnonzero(~is_depot), np.flatnonzero(is_depot)
        self.inner = np.ix_(self.stops, self.stops)
        self.homeward = np.ix_(self.stops, self.depots)
        for chain in [chain for own in chains for chain in own]:
            chain.bridge_blanks(self.is_stop)
        leaves = network.allowed[:, self.depots][:, :, self.stops].any(axis=2)
        self.departures = [
            self.departure(layer, int(self.depots[place]))
            for layer, place in np.argwhere(leaves).tolist()
        ]

    def departure(self, layer: int, depot: int) -> Departure:
        network, allowed, stops = self.network, self.network.allowed[layer], len(self.stops)
        count = 1 if network.leaves_once[layer, depot] else stops
        least = int(network.must_leave[layer, depot] and not allowed[depot, self.depots].any())
        starts, returns = allowed[depot, self.stops], allowed[self.homeward]
        return Departure(layer, depot, count, least, starts, returns, np.ones(stops, bool))

    def between_stops(self, layer: int) -> Flags:
        """The allowed arcs that touch no depot, by node."""
        return self.network.moves(layer) & self.is_stop & self.is_stop[:, None]

    def is_tour(self, most_stops: int) -> bool:
        return sum([each.count for each in self.departures]) < 2 and len(self.stops) <= most_stops

    def is_relaxation(self) -> bool:
        """Whether every visit lies on a route, and not on a cycle that has no depot."""
        network = self.network
        for layer, chains in enumerate(self.chains):
            is_on_circuit = ~network.allowed[layer].diagonal()[self.depots]
            if not (network.is_circuit and (is_on_circuit.any() or self.is_anchored(layer))):
                if not has_no_subtour(self.between_stops(layer), chains):
                    return False
        return True

    def is_anchored(self, layer: int) -> bool:
        """Whether a circuit that visits no depot can have one stop at most, which is no cycle."""
        may_visit = self.network.moves(layer).any(axis=1) & self.is_stop
        for depot in self.depots.tolist():
            may_visit[self.network.needs.get((layer, depot), [])] = False
        return bool(may_visit.sum() < 2)

    def idle_weights(self, layer: int, table: Integers) -> Integers:
        """By node, the least that the arcs from a depot to a depot add to a sum. For a depot that
        only one arc leaves, a route takes the place of that. Loops must weigh nothing."""
        network, depots = self.network, self.depots
        between = np.ix_(depots, depots)
        allowed, weights = network.allowed[layer][between], table[between]
        least = weights.min(axis=1, where=allowed, initial=2**62)
        is_forced = network.must_leave[layer, depots] & allowed.any(axis=1)
        once = np.where(is_forced, least, np.minimum(least, 0))
        found = np.zeros(network.size, np.int64)
        many = np.minimum(weights, 0).sum(axis=1, where=allowed)
        found[depots] = np.where(network.leaves_once[layer, depots], once, many)
        return found

    def saving(self, departure: Departure, idle: Integers) -> int:
        """What a route takes the place of, among the idle weights."""
        return int(
            idle[departure.depot] * self.network.leaves_once[departure.layer, departure.depot]
        )

    def first_weights(self, departure: Departure, table: Integers) -> Integers:
        return np.where(departure.starts, table[departure.depot, self.stops], 0)

    def last_weights(self, departure: Departure, table: Integers) -> Integers:
        """By stop, the least of the arcs by which its route may end."""
        least = table[self.homeward].min(axis=1, where=departure.returns, initial=2**62)
        return np.where(departure.returns.any(axis=1), least, 0)


def find_depots(network: Network, chains: list[list[Chain]]) -> Flags | None:
    """The shared nodes and those that reset the resources. A lone tour may begin anywhere."""
    is_depot = network.is_shared.copy()
    if not is_depot[: network.labelled].any():
        for layer, own in enumerate(chains):
            is_depot |= find_resets(network, layer, own)
    if network.layers == 1:
        required = network.required()
        if not is_depot.any() and required.any():
            is_depot[required.argmax()] = True
    return is_depot if 0 < is_depot.sum() < network.size else None
