"""A fleet as a master problem: a block for each vehicle, and a link for each stop's one visit.

An optional stop has a master variable that stands in for its visit, at its penalty. Further links
ask for the fewest routes, of all kinds together and of each. The longest route counts as its least.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fznmdd.dp.programs.block_program import LARGEST_SUM, MasterVariable
from fznmdd.dp.routes.fleet import Flags, Fleet, Route
from fznmdd.dp.routes.labels import Labelling
from fznmdd.dp.routes.network import RouteNetwork
from fznmdd.dp.routes.two_way import TwoWayLabelling
from fznmdd.lp.columns.kinds import BlockKind
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.pricer import Column
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.routes.arc_features import ArcFeatures
from fznmdd.lp.routes.capacity_cuts import RouteSeparator, fleet_loads, least_routes
from fznmdd.lp.routes.route_pricer import EXACT_WIDTH, RoutePricer


class FleetMaster:
    """The fleet's cost is at least the `constant` plus the master problem's."""

    def __init__(self, fleet: Fleet, networks: dict[int, RouteNetwork]) -> None:
        """Takes the network of each kind that has vehicles, by its place in the fleet."""
        self.fleet = fleet
        self.constant = fleet.constant + fleet.longest_weight * fleet.least_longest
        is_symmetric = all(network.is_symmetric() for network in networks.values())
        self.features = ArcFeatures(fleet.stops, is_symmetric)
        loads = fleet_loads(fleet, list(networks.values()))
        links = [(1, 1)] * fleet.stops + [(least_routes(loads, range(fleet.stops)), UNLIMITED)]
        directions = (Labelling(), Labelling())
        self.pricers: list[RoutePricer] = []
        for place, network in networks.items():
            counting_links = [fleet.stops]
            if fleet.kinds[place].least_count:
                counting_links.append(len(links))
                links.append((fleet.kinds[place].least_count, UNLIMITED))
            labelling = TwoWayLabelling(network, directions, is_symmetric)
            self.pricers.append(RoutePricer(fleet, place, labelling, self.features, counting_links))
        self.separator = RouteSeparator(self.pricers, self.features, loads)
        self.kinds = [self.block_kind(pricer) for pricer in self.pricers]
        skips = [
            MasterVariable([(0, 0), (1, min(penalty, LARGEST_SUM))], [(stop, 1)])
            for stop, penalty in fleet.penalties.items()
        ]
        self.problem = MasterProblem.of_kinds(self.kinds, links, skips, self.separator)

    def block_kind(self, pricer: RoutePricer) -> BlockKind:
        return BlockKind(
            pricer,
            min(self.fleet.kinds[pricer.kind].count, self.fleet.stops),
            may_be_empty=True,
            takes_charges=True,
            can_list=True,
            can_ban=True,
            widest=EXACT_WIDTH,
        )

    def seeds(self, routes: Sequence[Route]) -> list[tuple[int, Column]]:
        groups = {pricer.kind: group for group, pricer in enumerate(self.pricers)}
        return [(groups[kind], self.pricers[groups[kind]].column(stops)) for kind, stops in routes]

    def routes(self, solution: list[Column]) -> list[Route]:
        """They may break a rule that the networks relax."""
        pairs = zip(self.pricers, self.kinds, strict=True)
        places = [pricer.kind for pricer, kind in pairs for _ in range(kind.count)]
        return [
            (place, self.features.stops(column.features))
            for place, column in zip(places, solution, strict=True)
            if column.features
        ]

    def open_arcs(self, banned: Sequence[frozenset[int]]) -> Flags:
        """The arcs between stops that some group may still use, given their banned features."""
        matrix = self.features.matrix
        return np.logical_or.reduce(
            [
                pricer.network.allowed & ~np.isin(matrix, list(own))
                for pricer, own in zip(self.pricers, banned, strict=True)
            ]
        )[:-1, :-1]


def fleet_master(fleet: Fleet) -> FleetMaster | None:
    """None if there is nothing to price, or if the costs are too far below zero."""
    kinds = {place: kind for place, kind in enumerate(fleet.kinds) if kind.count > 0}
    if not kinds or not fleet.stops or min(fleet.penalties.values(), default=0) < -LARGEST_SUM:
        return None
    networks = {place: RouteNetwork(fleet, kind) for place, kind in kinds.items()}
    if not all(network.has_small_costs for network in networks.values()):
        return None
    return FleetMaster(fleet, networks)
