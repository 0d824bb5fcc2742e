"""Labelling a network from both ends: its cheapest routes, and all that is below a cutoff."""

from __future__ import annotations

from dataclasses import dataclass

from fznmdd.dp.routes.fleet import Flags, Integers
from fznmdd.dp.routes.labels import Labelling, LabelShelves, PackedResources
from fznmdd.dp.routes.network import RouteNetwork
from fznmdd.dp.routes.network_resource import NetworkResource
from fznmdd.dp.routes.ng_memory import NgMemory
from fznmdd.dp.routes.route_listing import RouteListing

MOST_ROUTES = 30
ALL_HEADS, NO_HALF = 2**30, -(2**62)
# The half-way point moves by this part of the first resource's range, if the halves are uneven.
HALF_STEP, UNEVEN = 0.03, 1.3

# Each with its priced cost.
PricedRoutes = list[tuple[int, list[int]]]


@dataclass(frozen=True, eq=False)
class NetworkPrices:
    """A route pays for its arcs, and the charge of each stop. The depot's charge is 0. An arc that
    may not be used has the price BANNED_ARC. Routes at the cutoff or above are of no interest."""

    arcs: Integers
    charges: Integers
    cutoff: int


class TwoWayLabelling:
    """The two directions may be shared with other networks, since no call relies on an earlier one.

    Where the network `is_symmetric`, the prices must be too, and one direction serves as both.
    Exact labelling watches only the first resource, until a cheapest route breaks another."""

    def __init__(
        self, network: RouteNetwork, directions: tuple[Labelling, Labelling], is_symmetric: bool
    ) -> None:
        self.network = network
        self.memory = NgMemory(network)
        self.is_symmetric = is_symmetric
        self.forward, self.backward = directions[0], directions[0 if is_symmetric else 1]
        first, *others = network.resources
        self.all_resources = self.watched = self.pack(network.resources)
        if others:
            self.watched = self.pack([first, *[other.forgetful() for other in others]])
        self.span = int(first.latest.max() - first.earliest.min())
        middles = (first.earliest + first.latest)[:-1][network.visited()]
        self.half = 0 if is_symmetric or not len(middles) else int(middles.mean()) // 2

    def pack(self, resources: list[NetworkResource]) -> tuple[PackedResources, PackedResources]:
        forward = PackedResources(resources)
        if self.is_symmetric:
            return forward, forward
        return forward, PackedResources([resource.reversed() for resource in resources])

    def work(self) -> int:
        """A counter that only rises."""
        return sum([each.spent() for each in {self.forward, self.backward}])

    def load(self, prices: NetworkPrices, is_relaxed: bool, most_heads: int = ALL_HEADS) -> None:
        forward, backward = self.watched if is_relaxed else self.all_resources
        self.forward.load(forward, self.memory, prices.arcs, prices.charges, most_heads)
        if not self.is_symmetric:
            self.backward.load(backward, self.memory, prices.arcs.T, prices.charges, most_heads)

    def meet(self, cutoff: int, is_exact: bool, most_work: int) -> PricedRoutes | None:
        forward, backward = self.forward, self.backward
        if not forward.run(self.half, is_exact, most_work // (1 if self.is_symmetric else 2)):
            self.move_half(-1)
            return None
        if not self.is_symmetric and not backward.run(-self.half, is_exact, most_work // 2):
            self.move_half(1)
            return None
        routes = forward.join(backward, LabelShelves(backward), self.half, cutoff, MOST_ROUTES)
        ahead, behind = forward.label_count(), backward.label_count()
        if is_exact:
            self.move_half((behind > UNEVEN * ahead) - (ahead > UNEVEN * behind))
        return routes

    def move_half(self, direction: int) -> None:
        if not self.is_symmetric:
            self.half += round(direction * HALF_STEP * self.span)

    def good_routes(self, prices: NetworkPrices, most_heads: int, most_work: int) -> PricedRoutes:
        """Some routes below the cutoff, by few arcs and a dominance that may lose the best."""
        self.load(prices, False, most_heads)
        return self.meet(prices.cutoff, False, most_work) or []

    def cheapest_routes(self, prices: NetworkPrices, most_work: int) -> PricedRoutes | None:
        """Routes below the cutoff, of which the first is the cheapest of all. None if finding that
        takes too much work."""
        self.load(prices, True)
        routes = self.meet(prices.cutoff, True, most_work)
        if not routes or self.watched is self.all_resources:
            return routes
        if not self.network.fits(routes[0][1]):
            self.watched = self.all_resources
            return self.cheapest_routes(prices, most_work)
        return [route for route in routes if self.network.fits(route[1])]

    def completions(self, prices: NetworkPrices, most_work: int) -> LabelShelves | None:
        """Backward labels that are as good as each end of each route below the cutoff."""
        self.load(prices, True)
        if not self.forward.run(self.half, True, most_work):
            return None
        guide = LabelShelves(self.forward)
        if not self.backward.run(-self.half, True, most_work, guide, prices.cutoff):
            return None
        return LabelShelves(self.backward)

    def useful_arcs(self, prices: NetworkPrices, most_work: int) -> Flags | None:
        """At least the arcs of every route below the cutoff."""
        guide = self.completions(prices, most_work)
        if guide is None or not self.forward.run(NO_HALF, True, most_work, guide, prices.cutoff):
            return None
        return self.forward.used_arcs()

    def listing(self, prices: NetworkPrices, most_work: int) -> RouteListing | None:
        """It has a direction of its own, so it can be paused while pricing goes on."""
        guide = self.completions(prices, most_work)
        if guide is None:
            return None
        forward, network = Labelling(), self.network
        forward.load(self.all_resources[0], self.memory, prices.arcs, prices.charges, ALL_HEADS)
        return RouteListing(forward, guide, network.cost, prices.cutoff, network.is_exact)
