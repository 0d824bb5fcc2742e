"""The objective of a fleet: arcs, fixed costs, penalties, lateness and the longest route."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.definitions.operations import LOOKUP
from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.analysis.orders.opened_sums import MOST_MENTIONS
from fznmdd.analysis.routes.arc_paths import FARTHEST
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.gauges import LAST, WIDEST
from fznmdd.analysis.routes.limits import LoadLimit
from fznmdd.analysis.routes.route_sums import HEAVIEST, RouteSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.opened_sums import OpenedSum
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.gauges import Gauge, GaugeMaker
    from fznmdd.analysis.routes.vehicles import Departure
    from fznmdd.dp.routes.fleet import Flags, Integers

    # Once a side is at least some value, a term is so much above its lower bound. The constraints
    # that say so come last.
    Threshold = tuple[int, int, int, set[int]]

DEEPEST_THRESHOLD, MOST_THRESHOLD_VALUES, MOST_THRESHOLD_BYTES = 2, 100_000, 2**24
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
        self.understood = self.total.used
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
            node = hits[0][1]
            if routing.network.is_shared[node] and not self.ends_one_route(list(layers), node):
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
        return len(ending) == 1 and ending[0].count == 1

    def lateness_at_end(self, departure: Departure, chain: Chain) -> tuple[int, int] | None:
        """A due value and a weight that no depot at which its routes may end is milder than."""
        terms = {node: (due, weight) for node, due, weight in self.lateness.get(chain, [])}
        ends = self.maker.ends(departure)
        if not ends or not terms.keys() >= set(ends):
            return None
        return max([terms[end][0] for end in ends]), min([terms[end][1] for end in ends])

    def charge_lateness(self, departure: Departure, chain: Chain, gauge: Gauge) -> None:
        stops, is_stop = self.routing.stops, self.routing.is_stop
        own = self.lateness.get(chain, [])
        terms = [(int(stops.searchsorted(node)), *term) for node, *term in own if is_stop[node]]
        if (last := self.lateness_at_end(departure, chain)) is not None:
            terms.append((LAST, *last))
        for place, due, weight in terms:
            if abs(due) <= WIDEST:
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

    def read_implied_costs(self, loads: dict[Departure, list[LoadLimit]]) -> None:
        """A term whose lower bound rises if an arc is driven, or if a vehicle serves any stop."""
        if not (terms := self.terms()):
            return
        arcs, sides, bounds = self.paths.raised_bounds
        tests: dict[int, Threshold | None] = {side: None for side, _ in terms}
        if len(terms) <= 2 * len(self.routing.departures):
            tests = {side: self.threshold_of(side) for side in tests}
        wanted = [*tests, *[test[0] for test in tests.values() if test]]
        order = np.flatnonzero(np.isin(sides, wanted))
        order = order[self.routing.network.allowed.reshape(-1)[arcs[order]]]
        order = order[sides[order].argsort(kind="stable")]
        arcs, sides, bounds = arcs[order], sides[order], bounds[order]
        for side, weight in terms:
            own = np.arange(*sides.searchsorted([side, side + 1]))
            rises = bounds[own] - self.paths.lows[side]
            if not len(own) and (test := tests[side]) is not None:
                own = np.arange(*sides.searchsorted([test[0], test[0] + 1]))
                own = own[bounds[own] >= test[1]]
                rises = np.full(len(own), test[2])
            if len(own) and weight * int(rises.max()) <= HEAVIEST:
                is_read = self.charge_arcs(arcs[own], weight * rises)
            else:
                is_read = self.charge_vehicle(side, weight) or self.charge_load(
                    tests[side], weight, loads
                )
            if is_read:
                del self.unread[side]
                self.understood.update(test[3] if (test := tests[side]) else [])

    def threshold_of(self, side: int) -> Threshold | None:
        """For a term that only depends on whether another variable reaches some value."""
        root, choices = self.routing.root, self.routing.network.choices
        variable = root.model.variables[side >> 1]
        base = root.base_of(variable)
        for _ in range(DEEPEST_THRESHOLD):
            numbers = choices.definitions.constraints_on(base)[:MOST_MENTIONS]
            lookups = filter(None, map(choices.definitions.operation, numbers))
            own = next(
                (each for each in lookups if each.kind == LOOKUP and each.result is base), None
            )
            base = (
                base
                if own is None or not root.is_open(own.operands[0])
                else root.base_of(own.operands[0])
            )
        view = root.view(base)
        if base is variable or root.size(view) > MOST_THRESHOLD_VALUES:
            return None
        values = root.values(view)
        probe = Choices(root, [base], [values], MOST_THRESHOLD_BYTES)
        self.work += probe.allowance.work
        if (table := probe.tables.get(variable)) is None or magnitude(table) > WIDEST:
            return None
        rises = (-1 if side & 1 else 1) * as_array(table) - self.paths.lows[side]
        place = int(np.flatnonzero(rises <= 0).max(initial=-1)) + 1
        if not 0 < place < len(values):
            return None
        return 2 * base.index, values[place], int(rises[place:].min()), probe.tabulation.used

    def charge_load(
        self, test: Threshold | None, weight: int, loads: dict[Departure, list[LoadLimit]]
    ) -> bool:
        """A term that rises once one vehicle has a load, which every route gives it."""
        for departure, own in loads.items() if test and weight * test[2] <= HEAVIEST else ():
            for load in own:
                if test and load.top == test[0] and departure.count == 1:
                    gauge, allowed = self.maker.of_sum(departure, load), departure.visits
                    if min(gauge.first.min(), gauge.last.min(), gauge.inner.table.min()) < 0:
                        continue
                    # A route has an arc from the depot, and one to it.
                    least = gauge.first.min(where=departure.starts & allowed, initial=WIDEST)
                    may_end = departure.returns.any(axis=1) & allowed
                    if (
                        least + gauge.last.min(where=may_end, initial=WIDEST) - load.headroom
                        >= test[1]
                    ):
                        self.fixed_costs[departure] += weight * test[2]
                        return True
        return False

    def charge_arcs(self, arcs: Integers, costs: Integers) -> bool:
        """Only one of the arcs that leave a node is driven, so those may all be charged. A depot's
        come first, since they are the ones that put a vehicle to use."""
        network, is_stop = self.routing.network, self.routing.is_stop
        layers = arcs // network.size**2
        # All the circuits that skip a stop take its loop, so those loops do not exclude each other.
        is_skip = np.equal(*network.ends(arcs)) & (network.is_circuit and network.layers > 1)
        best: tuple[tuple[bool, int], Flags] | None = None
        for end, nodes in enumerate(network.ends(arcs)):
            is_by_layer = network.is_shared[nodes] | is_skip
            is_single = ~is_by_layer | (network.leaves_once[layers, nodes] & (end == 0))
            groups = np.where(is_by_layer, layers + 1, 0) * network.size + nodes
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
        if not (numbering.paths.raised_bounds[1] == side).any():
            return False
        for departure in self.routing.departures:
            if departure.count == 1 and departure.visits.any():
                lowest = numbering.lowest(departure, np.full(len(departure.visits), side))
                rises[departure] = weight * int(
                    lowest[departure.visits].min() - self.paths.lows[side]
                )
        owners = [departure for departure, rise in rises.items() if 0 < rise <= HEAVIEST]
        # The term is at least the greatest rise of the vehicles in use, such as their highest
        # number. That is at least the smallest step between rises, once for each of them.
        steps = np.diff([0, *sorted([rises[each] for each in owners])])
        for departure in owners:
            self.fixed_costs[departure] += int(steps.min())
        return bool(owners and steps.min() > 0)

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
