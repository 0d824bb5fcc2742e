"""The pricer of one kind of vehicle. Its columns are ng-routes, so some of them have cycles."""

from __future__ import annotations

from collections.abc import Generator, Sequence

import numpy as np

from fznmdd.budgets import LISTING_BYTES, ROUTE_PRICING_WORK
from fznmdd.dp.programs.block_program import LARGEST_SUM
from fznmdd.dp.routes.fleet import Fleet, route_cost
from fznmdd.dp.routes.labels import BANNED_ARC
from fznmdd.dp.routes.route_listing import RouteListing
from fznmdd.dp.routes.two_way import NetworkPrices, TwoWayLabelling
from fznmdd.lp.columns.pricer import (
    NO_BOUND,
    NO_CUTOFF,
    SCALE,
    Column,
    Prices,
    PricingResult,
    Restrictions,
)
from fznmdd.lp.routes.arc_features import ArcFeatures

# Below this width, pricing is a heuristic that tries `width` arcs from each stop. But exact pricing
# is used at any width while it takes less work than solving the master does.
EXACT_WIDTH, CHEAP_WORK = 512, 150_000
# Beyond any route's priced cost, and still safe to add to one.
FAR_CUTOFF = 2**60
COLUMN_WORK, VISIT_WORK, CHECKED_VISIT_WORK = 200, 30, 400
LISTING_STEP = 500_000


class RoutePricer:
    """Link s counts the visits to stop s, and each of the `counting_links` counts routes."""

    def __init__(
        self,
        fleet: Fleet,
        kind: int,
        labelling: TwoWayLabelling,
        features: ArcFeatures,
        counting_links: list[int],
    ) -> None:
        self.fleet, self.kind = fleet, kind
        self.labelling = labelling
        self.network = network = labelling.network
        self.features = features
        self.counting_links = counting_links
        self.heaviest = network.most_arcs + len(counting_links)
        self.costs: list[int] = network.cost.ravel().tolist()
        sizes = np.abs(network.cost)
        self.cost_steps: list[int] = np.sort(sizes[network.allowed])[:: features.size].tolist()
        self.cost_spread = abs(network.fixed_cost) + int(sizes.max())
        self.scaled_costs = SCALE * network.cost
        self.banned: frozenset[int] = frozenset()
        self.open_arcs = network.allowed  # those that are not `banned`
        self.exact_work = 0  # of the last exact pricing
        self.failures = 0  # how many exact pricings in a row took too much work

    def column(self, stops: Sequence[int]) -> Column:
        features, costs = self.features.of(stops), self.costs
        weights = dict.fromkeys(stops, 1)
        if len(weights) < len(stops):
            weights = {stop: stops.count(stop) for stop in weights}
        for link in self.counting_links:
            weights[link] = 1
        cost = self.network.fixed_cost + sum([costs[feature] for feature in features])
        return Column(features, cost, weights)

    def network_prices(
        self, prices: Prices, restrictions: Restrictions
    ) -> tuple[NetworkPrices, int, int]:
        """With what every route pays besides, and the work."""
        matrix, work = self.features.matrix, 4_000 + self.features.matrix.size
        if restrictions.banned is not self.banned:
            self.banned = restrictions.banned
            is_banned = np.zeros(matrix.size, np.bool_)
            is_banned[np.fromiter(self.banned, np.int64)] = True
            self.open_arcs = self.network.allowed & ~is_banned[matrix]
            work += 5 * len(self.banned)
        arcs = self.scaled_costs
        if prices.feature_charges:
            extra, own = np.zeros(matrix.size, np.int64), prices.feature_charges
            extra[np.fromiter(own, np.int64)] = np.fromiter(own.values(), np.int64)
            arcs = arcs + extra[matrix]
            work += 10 * len(own)
        charges = [prices.charge(stop, 1) for stop in range(self.fleet.stops)]
        fixed = SCALE * self.network.fixed_cost
        fixed += sum([prices.charge(link, 1) for link in self.counting_links])
        cutoff = max(-FAR_CUTOFF, min(FAR_CUTOFF, prices.cutoff - fixed))
        arcs = np.where(self.open_arcs, arcs, BANNED_ARC)
        return NetworkPrices(arcs, np.array([*charges, 0], np.int64), cutoff), fixed, work

    def cheapest(self, prices: Prices, restrictions: Restrictions, width: int) -> PricingResult:
        own, fixed, work = self.network_prices(prices, restrictions)
        labelling, before = self.labelling, self.labelling.work()
        bound: int | None = NO_BOUND
        routes = None
        if width >= EXACT_WIDTH or self.exact_work < CHEAP_WORK:
            most_work = ROUTE_PRICING_WORK if width >= EXACT_WIDTH else 2 * CHEAP_WORK
            routes = labelling.cheapest_routes(own, most_work)
            self.exact_work = labelling.work() - before
            self.failures = 0 if routes is not None else self.failures + (width >= EXACT_WIDTH)
        if routes is None:
            routes = labelling.good_routes(own, width, ROUTE_PRICING_WORK)
        elif routes:
            bound = routes[0][0] + fixed
        else:
            bound = None if prices.cutoff == NO_CUTOFF else prices.cutoff
        columns = {each.features: each for each in [self.column(stops) for _, stops in routes]}
        work += sum([2 * COLUMN_WORK + 2 * VISIT_WORK * len(stops) for _, stops in routes])
        return PricingResult(bound, list(columns.values()), work + labelling.work() - before)

    def useless(self, prices: Prices, restrictions: Restrictions) -> tuple[list[int], int]:
        """The features that no admitted column below the cutoff has, and the work."""
        own, _, work = self.network_prices(prices, restrictions)
        before = self.labelling.work()
        is_useful = self.labelling.useful_arcs(own, ROUTE_PRICING_WORK)
        work += self.labelling.work() - before
        if is_useful is None:
            return [], work
        matrix = self.features.matrix
        return np.setdiff1d(matrix[self.open_arcs], matrix[is_useful]).tolist(), work

    def listed(
        self, prices: Prices, restrictions: Restrictions, most: int
    ) -> Generator[int, None, list[Column] | None]:
        """Only true routes are listed, at their true cost."""
        own, _, work = self.network_prices(prices, restrictions)
        before = self.labelling.work()
        listing = self.labelling.listing(own, ROUTE_PRICING_WORK)
        yield work + self.labelling.work() - before
        is_complete = False
        while listing is not None and not is_complete:
            before = listing.spent()
            is_complete = listing.advance(LISTING_STEP)
            yield listing.spent() - before
            routes, size = listing.size()
            if routes > most or size > LISTING_BYTES:
                return None
        return None if listing is None else (yield from self.listed_columns(listing))

    def listed_columns(self, listing: RouteListing) -> Generator[int, None, list[Column]]:
        columns: dict[tuple[int, ...], Column] = {}
        work = 0
        for number in range(listing.size()[0]):
            stops = listing.route(number)
            column = self.column(stops)
            work += COLUMN_WORK + VISIT_WORK * len(stops)
            if work > LISTING_STEP:
                yield work
                work = 0
            if not self.network.is_exact:
                work += CHECKED_VISIT_WORK * len(stops)
                cost = route_cost(self.fleet, (self.kind, stops))
                if cost is None:
                    continue
                column.cost = min(cost, LARGEST_SUM)
            columns[column.features] = column
        yield work
        return list(columns.values())
