"""Cuts on how often routes enter a set, and the refinement of ng-routes that have cycles.

If the required stops of a set weigh more than k - 1 vehicles can carry, then routes enter the set
at least k times. If their windows let no vehicle serve them in one stretch, routes enter it at
least twice. The search for such sets is in floating point, and k is then found in integers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from fznmdd.dp.routes.fleet import Fleet
from fznmdd.dp.routes.network import RouteNetwork
from fznmdd.dp.routes.network_resource import RouteLoad
from fznmdd.dp.routes.stretches import LONGEST_STRETCH, Stretches
from fznmdd.lp.columns.pricer import Column
from fznmdd.lp.columns.rows import FeatureRow, Separation
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.routes.arc_features import ArcFeatures
from fznmdd.lp.routes.crowded_sets import CrowdedSets
from fznmdd.lp.routes.route_pricer import RoutePricer

MOST_CUTS, MOST_CANDIDATES = 20, 400
APPETITES = (0.0, 2.0)
# Two sets of one round differ in at least this part of their union.
LEAST_DIFFERENCE = 0.2
# Memories grow only while exact pricing takes less work than this.
MOST_REFINED_WORK = 2_000_000
LONGEST_CYCLE = 12
# The work of testing sets against the windows in one round, and the answers that are kept.
STRETCH_WORK, MOST_KNOWN_SETS = 2_000_000, 100_000


def fleet_loads(fleet: Fleet, networks: Sequence[RouteNetwork]) -> list[RouteLoad]:
    """Loads that hold for every kind, in which optional stops weigh nothing. The first only says
    that a set with a required stop is entered."""
    is_required = np.array([stop not in fleet.penalties for stop in range(fleet.stops)], np.int64)
    found = [RouteLoad(is_required, max(1, fleet.stops))]
    # Any choice of one load for each kind is sound, and kinds mostly have theirs in the same order.
    for loads in zip(*[network.loads for network in networks], strict=False):
        capacity = max([load.capacity for load in loads])
        weights = np.full(fleet.stops, capacity)
        for network, load in zip(networks, loads, strict=True):
            weights = np.where(network.visited(), np.minimum(weights, load.weights), weights)
        found.append(RouteLoad(weights * is_required, capacity))
    return found


def least_routes(loads: list[RouteLoad], stops: Sequence[int]) -> int:
    return max([-(-int(load.weights[list(stops)].sum()) // load.capacity) for load in loads])


class RouteSeparator:
    def __init__(
        self, pricers: list[RoutePricer], features: ArcFeatures, loads: list[RouteLoad]
    ) -> None:
        self.pricers = pricers
        self.features = features
        self.loads = loads
        self.is_arc = np.logical_or.reduce([pricer.network.allowed for pricer in pricers])
        networks = [pricer.network for pricer in pricers]
        self.stretches = [[Stretches(each, n.allowed) for each in n.timings] for n in networks]
        self.too_long: dict[tuple[int, ...], bool] = {}

    def separate(self, shares: list[list[tuple[float, Column]]]) -> Separation:
        flows: dict[int, float] = {}
        has_refined, work = False, 0
        for pricer, own in zip(self.pricers, shares, strict=True):
            for share, column in own:
                for feature in column.features:
                    flows[feature] = flows.get(feature, 0.0) + share
                work += 200 + 30 * len(column.features)
                if max(column.weights, default=0) > 1 and pricer.exact_work < MOST_REFINED_WORK:
                    stops = self.features.stops(column.features)
                    has_refined |= pricer.labelling.memory.forbid_cycles(stops, LONGEST_CYCLE)
                    work += 3_000
        arcs = [(*divmod(feature, self.features.size), share) for feature, share in flows.items()]
        shortfalls: dict[tuple[int, ...], float] = {}
        thin: dict[tuple[int, ...], float] = {}
        most_thin = LONGEST_STRETCH * any(self.stretches)
        for load in self.loads[1:] or self.loads:
            sets = CrowdedSets(arcs, load.weights.tolist(), load.capacity, most_thin)
            for seed in range(self.features.depot):
                for appetite in APPETITES:
                    sets.grow(seed, appetite)
            shortfalls |= sets.found
            thin |= sets.thin
            work += sets.work
        work += self.test_stretches(thin)
        shortfalls = {s: each for s, each in thin.items() if self.too_long.get(s)} | shortfalls
        cuts = [self.cut(stops) for stops in diverse_sets(shortfalls)]
        work += 300 * min(len(shortfalls), MOST_CANDIDATES)
        work += sum([8_000 + 10 * len(cut.coefficients) for cut in cuts])
        return Separation(cuts, work, has_refined)

    def test_stretches(self, sets: Iterable[tuple[int, ...]]) -> int:
        """Note which sets of required stops are `too_long` for every kind, and return the work."""
        work, is_required = 0, self.loads[0].weights.tolist()
        if len(self.too_long) > MOST_KNOWN_SETS:
            self.too_long.clear()
        for stops in sorted(sets, key=len):
            work += 30
            if stops not in self.too_long and work < STRETCH_WORK:
                before = sum([each.work for own in self.stretches for each in own])
                self.too_long[stops] = all([is_required[stop] for stop in stops]) and not any(
                    all(each.may_serve(stops) for each in own) for own in self.stretches
                )
                work += 300 + sum([each.work for own in self.stretches for each in own]) - before
        return work

    def cut(self, stops: Sequence[int]) -> FeatureRow:
        """Each visit to the set comes by an arc from inside it or from outside. So few arcs are
        inside, or many cross the border. The first form is weaker only for optional stops."""
        routes, matrix = least_routes(self.loads, stops), self.features.matrix
        routes = max(routes, 2 * self.too_long.get(tuple(stops), False))
        is_inside = np.zeros(self.features.size, np.bool_)
        is_inside[list(stops)] = True
        inner = matrix[self.is_arc & is_inside & is_inside[:, None]].tolist()
        entering = matrix[self.is_arc & is_inside & ~is_inside[:, None]].tolist()
        has_optional = not self.loads[0].weights[is_inside[:-1]].all()
        if len(inner) <= 2 * len(entering) and not has_optional:
            return FeatureRow(dict.fromkeys(inner, 1), -UNLIMITED, len(stops) - routes)
        # An edge is crossed on the way in and on the way out.
        crossings = 2 * routes if self.features.is_symmetric else routes
        return FeatureRow(dict.fromkeys(entering, 1), crossings, UNLIMITED)

    def allows(self, group: int, column: Column) -> bool:
        if max(column.weights, default=0) <= 1:
            return True
        return self.pricers[group].labelling.memory.allows(self.features.stops(column.features))


def diverse_sets(shortfalls: dict[tuple[int, ...], float]) -> list[tuple[int, ...]]:
    """The sets with the most shortfall for their size, but none much like an earlier one."""
    ranked = sorted(shortfalls, key=lambda stops: -shortfalls[stops] / (10 + len(stops)))
    chosen: dict[tuple[int, ...], int] = {}
    for stops in ranked[:MOST_CANDIDATES]:
        bits = sum([1 << stop for stop in stops])
        if len(chosen) < MOST_CUTS and all(
            (bits ^ other).bit_count() >= LEAST_DIFFERENCE * (bits | other).bit_count()
            for other in chosen.values()
        ):
            chosen[stops] = bits
    return list(chosen)
