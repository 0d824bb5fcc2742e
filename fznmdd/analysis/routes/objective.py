"""The objective of a fleet: arcs, fixed costs, penalties, lateness and the longest route."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_paths import FARTHEST
from fznmdd.analysis.routes.gauges import LAST, WIDEST
from fznmdd.analysis.routes.route_sums import HEAVIEST, LoadLimit, RouteSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.opened_sums import OpenedSum
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.gauges import Gauge, GaugeMaker
    from fznmdd.analysis.routes.vehicles import Departure
    from fznmdd.dp.routes.fleet import Flags, Integers

MOST_OTHER_TERMS = 5000
# Weights on a resource's value are kept small, so that their products with it cannot overflow.
LARGEST_RATE = 2**20
TERM_WORK = 15_000


class FleetObjective:
    """Each term that is no function of arcs counts as its lower bound. What the routes add to that
    is found as lateness, as a cost of some arcs or of one vehicle, or as the longest route."""

    def __init__(self, maker: GaugeMaker, opened: OpenedSum) -> None:
        self.maker = maker
        self.routing = routing = maker.routing
        self.paths = maker.paths
        self.total = RouteSum(routing, maker.numbering, opened.constant)
        self.total.add_terms(opened.terms.items())
        self.total.constant += self.total.least_of_rest()
        # By side, the weight of each term that is still only its lower bound.
        self.unread = {2 * term.index + (a < 0): abs(a) for term, a in self.total.rest.items()}
        self.fixed_costs = dict.fromkeys(routing.departures, 0)
        # By chain, the node, due value and weight of each term that is a lateness.
        self.lateness: dict[Chain, list[tuple[int, int, int]]] = {}
        self.longest_weight = self.least_longest = 0
        self.charged_in_part = 0  # terms that other arcs raise too
        self.work = self.total.work
        self.holders: dict[int, list[tuple[Chain, int]]] = {}  # by the opposite of their sides
        for chain in [chain for own in routing.chains for chain in own if self.unread]:
            for node, side in enumerate(chain.sides.tolist()):
                if side != ZERO:
                    self.holders.setdefault(side ^ 1, []).append((chain, node))

    def terms(self) -> list[tuple[int, int]]:
        found = [pair for pair in self.unread.items() if abs(self.paths.lows[pair[0]]) < WIDEST]
        self.work += TERM_WORK * min(len(found), MOST_OTHER_TERMS)
        return found[:MOST_OTHER_TERMS]

    def read_lateness(self) -> None:
        """A term that is above the value of a resource at one node."""
        routing, is_taken = self.routing, set[tuple[int, int]]()
        for side, weight in self.terms():
            reached = self.paths.always_above(side ^ 1, self.holders).items()
            hits = [(*holder, gap) for own, gap in reached for holder in self.holders.get(own, [])]
            hits = [hit for hit in hits if hit[0].trend() >= 0]
            layers = {chain.layer: (chain, node, gap) for chain, node, gap in hits}
            if len({node for _, node, _ in hits}) != 1 or weight > LARGEST_RATE:
                continue
            if not routing.is_stop[hits[0][1]] and not self.ends_one_route(
                list(layers), hits[0][1]
            ):
                continue
            if is_taken.isdisjoint(
                places := [(id(chain), node) for chain, node, _ in layers.values()]
            ):
                is_taken.update(places)
                del self.unread[side]
                for chain, node, gap in layers.values():
                    due = int(self.paths.lows[side]) - gap
                    self.lateness.setdefault(chain, []).append((node, due, weight))

    def ends_one_route(self, layers: list[int], depot: int) -> bool:
        ending = [
            each
            for each in self.routing.departures
            if each.layer in layers and depot in self.maker.ends(each)
        ]
        return len(ending) == 1 and ending[0].count == 1 and len(self.maker.ends(ending[0])) == 1

    def is_late_at_end(self, departure: Departure, chain: Chain) -> bool:
        ends = self.maker.ends(departure)
        return any([[node] == ends for node, _, _ in self.lateness.get(chain, [])])

    def charge_lateness(self, departure: Departure, chain: Chain, gauge: Gauge) -> None:
        stops, ends = self.routing.stops, self.maker.ends(departure)
        for node, due, weight in self.lateness.get(chain, []):
            if abs(due) <= WIDEST and (self.routing.is_stop[node] or [node] == ends):
                place = stops.searchsorted(node) if self.routing.is_stop[node] else LAST
                gauge.due[place], gauge.lateness_weight[place] = due, weight

    def read_longest(
        self, gauges: dict[Departure, list[tuple[Chain | LoadLimit, Gauge]]]
    ) -> dict[Departure, Gauge]:
        """For a term that is above the last value of most routes, the gauges that end in it."""
        for side, weight in self.terms()[:3]:
            lengths = {each: self.length_of(each, own, side) for each, own in gauges.items()}
            found = {each: gauge for each, gauge in lengths.items() if gauge and gauge.fit(each)}
            if 2 * len(found) > len(lengths) and weight <= LARGEST_RATE:
                self.longest_weight, self.least_longest = weight, int(self.paths.lows[side])
                self.total.constant -= weight * self.least_longest
                del self.unread[side]
                return {
                    each: found.get(each) or self.maker.constant(each, self.least_longest)
                    for each in gauges
                }
        return {}

    def length_of(
        self, departure: Departure, gauges: list[tuple[Chain | LoadLimit, Gauge]], goal: int
    ) -> Gauge | None:
        for source, gauge in gauges:
            if not isinstance(source, LoadLimit):
                if source.trend() >= 0 and (
                    length := self.maker.ending_in(departure, source, gauge, goal)
                ):
                    return length
            elif source.top is not None and abs(source.headroom) < WIDEST:
                if (gap := self.paths.always_above(source.top, ()).get(goal)) is not None:
                    length = self.maker.of_sum(departure, source)
                    length.last = length.last + gap - source.headroom
                    length.earliest[LAST] = self.paths.lows[goal]
                    length.latest[LAST] = max(-FARTHEST, -self.paths.lows[goal ^ 1])
                    return length
        return None

    def read_implied_costs(self) -> None:
        """A term whose lower bound rises if an arc is driven, or if a vehicle serves any stop."""
        if not (terms := self.terms()):
            return
        arcs, sides, bounds = self.paths.raised_bounds()
        order = np.flatnonzero(np.isin(sides, [side for side, _ in terms]))
        order = order[self.routing.network.allowed.reshape(-1)[arcs[order]]]
        order = order[sides[order].argsort(kind="stable")]
        arcs, sides, rises = arcs[order], sides[order], (bounds - self.paths.lows[sides])[order]
        for side, weight in terms:
            own = slice(*sides.searchsorted([side, side + 1]))
            if own.start < own.stop and weight * int(rises[own].max()) <= HEAVIEST:
                if self.charge_arcs(arcs[own], weight * rises[own]):
                    del self.unread[side]
            elif self.charge_vehicle(side, weight):
                del self.unread[side]

    def charge_arcs(self, arcs: Integers, costs: Integers) -> bool:
        """Only one of the arcs that leave a node is driven, so those may all be charged. A depot's
        come first, since they are the ones that put a vehicle to use."""
        network, is_stop = self.routing.network, self.routing.is_stop
        layers = arcs // network.size**2
        best: tuple[tuple[bool, int], Flags] | None = None
        for end, nodes in enumerate(network.ends(arcs)):
            is_single = ~network.is_shared[nodes] | (
                network.leaves_once[layers, nodes] & (end == 0)
            )
            groups = np.where(network.is_shared[nodes], layers + 1, 0) * network.size + nodes
            counts = np.bincount(groups[is_single], minlength=1)
            is_depot = ~np.resize(is_stop, len(counts)) & (2 * counts > counts.max())
            group = int(np.argmax(counts + len(arcs) * is_depot))
            merit = (bool(is_depot[group]), int(counts[group]))
            if counts[group] and (best is None or merit > best[0]):
                best = merit, is_single & (groups == group)
        if best is None:
            return False
        self.total.add_weights(arcs[best[1]], costs[best[1]])
        self.charged_in_part += not (best[0][0] or best[1].all())
        return True

    def charge_vehicle(self, side: int, weight: int) -> bool:
        numbering, rises = self.maker.numbering, {}
        if numbering is None:
            return False
        if not (numbering.paths.raised_bounds()[1] == side).any():
            return False
        for departure in self.routing.departures:
            if departure.count == 1 and departure.visits.any():
                lowest = numbering.lowest(departure, np.full(len(departure.visits), side))
                rises[departure] = weight * int(
                    lowest[departure.visits].min() - self.paths.lows[side]
                )
        owners = [departure for departure, rise in rises.items() if 0 < rise <= HEAVIEST]
        if len(owners) == 1:
            self.fixed_costs[owners[0]] += rises[owners[0]]
        return len(owners) == 1

    def take_penalties(self) -> dict[int, int]:
        """By place among the stops, for the optional ones. No term may be read after this."""
        routing, total = self.routing, self.total
        loops = total.remove_loops()
        is_optional = routing.is_stop & ~routing.network.required()
        loops[~is_optional] = 0
        if loops.any():
            for layer in range(routing.network.layers):
                total.by_layer[layer] = total.by_layer.get(layer, 0) + loops[
                    :, None
                ] * routing.network.moves(layer)
            total.constant -= int(loops.sum())
        for layer, table in total.by_layer.items():
            idle = routing.idle_weights(layer, table)
            total.constant += int(idle.sum())
            for departure in routing.departures:
                self.fixed_costs[departure] -= routing.saving(departure, idle) * (
                    departure.layer == layer
                )
        places = np.flatnonzero(is_optional[routing.stops]).tolist()
        return {place: int(loops[routing.stops[place]]) for place in places}
