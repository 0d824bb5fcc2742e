"""The second stage of reading a fleet: the depots, resources and costs along a network's arcs."""

from __future__ import annotations

from itertools import compress

import numpy as np

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.routes.arc_paths import ArcPaths, side_lows
from fznmdd.analysis.routes.chains import read_chains, runs_backwards
from fznmdd.analysis.routes.conditions import ConditionalDifferences
from fznmdd.analysis.routes.description import LeftOut
from fznmdd.analysis.routes.fleet_reading import FleetReading, restrictions
from fznmdd.analysis.routes.gauges import GaugeMaker
from fznmdd.analysis.routes.holders import guess_holders
from fznmdd.analysis.routes.kinds import KindBuilder, Vehicle, most_routes
from fznmdd.analysis.routes.limits import SumLimits
from fznmdd.analysis.routes.network_reading import NetworkReading
from fznmdd.analysis.routes.numbering import Numbering, number_vehicles
from fznmdd.analysis.routes.objective import FleetObjective
from fznmdd.analysis.routes.pairs import find_pairs, stops_together
from fznmdd.analysis.routes.route_sums import ObjectiveTerms
from fznmdd.analysis.routes.speeds import Speeds
from fznmdd.analysis.routes.vehicles import Routing, find_depots
from fznmdd.dp.orders.tour import NEVER
from fznmdd.dp.routes.fleet import Fleet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.gauges import Gauge
    from fznmdd.analysis.routes.limits import LoadLimit
    from fznmdd.analysis.routes.network import Network
    from fznmdd.analysis.routes.vehicles import Departure
    from fznmdd.dp.routes.fleet import Flags

    # Yields the work of each step.
    Reader = Generator[int, None, FleetReading | None]

VARIABLE_WORK, CELL_WORK = 40, 6


class FleetReader:
    """It is the same for successors and for 0/1 arcs."""

    def __init__(
        self, network: Network, differences: ConditionalDifferences, most_bytes: int
    ) -> None:
        self.network = network
        self.differences = differences
        self.most_bytes = most_bytes
        self.root = network.choices.root
        self.lows = side_lows(self.root)
        self.numbering: Numbering | None = None
        self.pairs: list[tuple[int, int]] = []  # by places among the stops
        self.ties = self.paid = 0

    def path_work(self) -> int:
        work, self.paid = self.paths.work - self.paid, self.paths.work
        return work

    def find_chains(self) -> Generator[int, None, list[list[Chain]]]:
        network, edges = self.network, self.differences.edges()
        self.paths, self.paid = (
            ArcPaths(self.differences, network.arc_of, network.allowed.reshape(-1), self.lows),
            0,
        )
        guesses = guess_holders(network, edges, self.differences.lookups)
        yield self.path_work() + 10 * len(edges) + 1000 * len(self.differences.lookups)
        chains = []
        for layer, own in enumerate(guesses):
            chains.append(read_chains(network, self.paths, layer, own))
            yield self.path_work() + CELL_WORK * len(own) * network.size**2
        return chains

    def read(self, longest_tour: int) -> Reader:
        network = self.network
        yield VARIABLE_WORK * len(self.lows)
        chains = yield from self.find_chains()
        if (is_backward := np.array([runs_backwards(own, self.paths) for own in chains])).any():
            network.reverse(is_backward)
            chains = yield from self.find_chains()
        for chain in [chain for own in chains for chain in own]:
            chain.read_bounds(self.paths)
            yield self.path_work() + 3 * CELL_WORK * network.size**2
        if (is_depot := find_depots(network, chains)) is None:
            return None
        routing = self.cut(is_depot, chains)
        yield CELL_WORK * (
            network.allowed.size + sum([each.returns.size for each in routing.departures])
        )
        if (
            not routing.departures
            or routing.is_tour(longest_tour)
            or not self.is_relaxation(routing)
        ):
            return None
        opened = objective_sum(self.root, ObjectiveTerms(network.choices, network.counters))
        skipped = opened.used | network.used | network.choices.tabulation.used
        if terms := number_vehicles(routing, self.paths):
            self.numbering = Numbering(routing, terms, self.most_bytes // 4)
            yield from self.numbering.read(self.lows, skipped)
            skipped |= self.numbering.choices.tabulation.used
        limits = SumLimits(routing, self.numbering)
        yield from limits.read(skipped, self.differences.understood)
        if routing.is_tour(longest_tour):
            return None
        together = stops_together(routing, self.paths, self.numbering)
        pairs = find_pairs(routing, self.paths, together)
        self.pairs = [(a, b) for a, b in routing.stops.searchsorted(np.array(pairs, int)).tolist()]
        self.ties = len(together) - len(pairs) + count_ties(routing, self.paths, pairs)
        maker = GaugeMaker(routing, self.paths, self.numbering, self.most_bytes)
        objective = FleetObjective(maker, opened)
        self.add_loads(limits)
        self.read_speeds(maker)
        gauges = self.read_gauges(maker, objective, limits)
        yield self.path_work() + maker.work
        objective.read_implied_costs(limits.loads)
        penalties = objective.take_penalties()
        yield objective.work + CELL_WORK * network.allowed.size
        if not objective.total.is_safe() or abs(objective.total.constant) > NEVER >> 8:
            return None
        return (yield from self.assemble(maker, objective, limits, gauges, penalties, skipped))

    def read_speeds(self, maker: GaugeMaker) -> None:
        delays = self.differences.open_delays
        if self.numbering is None or self.network.layers > 1 or not delays:
            return
        for chain in maker.routing.chains[0]:
            speeds = Speeds(self.numbering, self.paths, chain, [each[1:] for each in delays])
            if any(speeds.is_read) and speeds.total.is_safe():
                maker.speeds[chain] = speeds
                self.differences.understood.update(
                    compress([each[0] for each in delays], speeds.is_read)
                )
            maker.work += speeds.total.work

    def cut(self, is_depot: Flags, chains: list[list[Chain]]) -> Routing:
        return Routing(self.network, is_depot, chains)

    def is_relaxation(self, routing: Routing) -> bool:
        return routing.is_relaxation()

    def add_loads(self, limits: SumLimits) -> None:
        """Those that the spelling itself implies."""

    def reading(
        self, routing: Routing, fleet: Fleet, members: list[list[Departure]], left_out: LeftOut
    ) -> FleetReading:
        return NetworkReading(routing, fleet, members, left_out)

    def read_gauges(
        self, maker: GaugeMaker, objective: FleetObjective, limits: SumLimits
    ) -> dict[Departure, list[Gauge]]:
        """Every departure gets as many. If the longest route costs, the last is its length."""
        routing = maker.routing
        objective.read_lateness()
        rising = [
            [each for each in own if each.may_rise(routing.is_stop) or each in objective.lateness]
            for own in routing.chains
        ]
        sources: dict[Departure, list[tuple[Chain | LoadLimit, Gauge]]] = {}
        for departure in routing.departures:
            own = sources[departure] = []
            for chain in rising[departure.layer] if departure.returns.any() else []:
                duration = maker.duration(departure, chain)
                keeps_ends = duration is not None or bool(
                    objective.lateness_at_end(departure, chain)
                )
                gauge = maker.of_chain(
                    departure,
                    chain,
                    keeps_ends,
                    not objective.unread and chain not in objective.lateness,
                )
                gauge.longest_duration = duration
                objective.charge_lateness(departure, chain, gauge)
                own.append((chain, gauge))
            own += [(load, maker.of_sum(departure, load)) for load in limits.loads[departure]]
        lengths = objective.read_longest(sources)
        found: dict[Departure, list[Gauge]] = {}
        for departure, own in sources.items():
            kept = [each for _, each in own if each.fit(departure) and each.can_bind(departure)]
            kept = [each for each in kept if not each.is_undone_by(self.pairs)]
            allowed = maker.allowed[departure.layer]
            for gauge in kept[::-1]:
                if any(
                    [each.implies(gauge, departure, allowed) for each in kept if each is not gauge]
                ):
                    kept.remove(gauge)
            found[departure] = kept
        most = max(map(len, found.values()))
        for departure, gauges in found.items():
            gauges += [maker.constant(departure, 0) for _ in range(most - len(gauges))]
            gauges += [lengths[departure]] if lengths else []
        return found

    def assemble(
        self,
        maker: GaugeMaker,
        objective: FleetObjective,
        limits: SumLimits,
        gauges: dict[Departure, list[Gauge]],
        penalties: dict[int, int],
        skipped: set[int],
    ) -> Reader:
        routing, vehicles = maker.routing, []
        for departure, own in gauges.items():
            costs = maker.blank("cost", departure, objective.total.weights_for(departure))
            fixed_cost = objective.fixed_costs[departure]
            vehicles.append(
                Vehicle(departure, maker.allowed[departure.layer], costs, fixed_cost, own)
            )
        stops = len(routing.stops)
        builder = KindBuilder(vehicles, stops, self.most_bytes // 2)
        members = builder.members
        kinds = [
            builder.kind(place, min(stops, most_routes(own, limits.sizes)))
            for place, own in enumerate(members)
        ]
        fleet = Fleet(
            stops,
            builder.nodes,
            kinds,
            penalties,
            self.pairs,
            objective.total.constant,
            objective.longest_weight,
            max(0, len(kinds[0].resources) - 1),
            objective.least_longest,
        )
        understood = skipped | self.differences.understood | limits.understood
        understood |= objective.understood | self.network.consulted
        if self.numbering is not None:
            understood |= self.numbering.differences.understood | self.numbering.used()
        others = restrictions(self.root, understood, self.network.choices.tables)
        terms = len(objective.unread) + objective.charged_in_part
        left_out = LeftOut(others, terms, self.ties)
        yield (
            self.path_work()
            + CELL_WORK * len(builder.matrices) * builder.nodes**2
            + 50 * len(self.root.model.constraints)
        )
        routing.chains = []  # their matrices are no longer needed
        return self.reading(routing, fleet, members, left_out)


def count_ties(routing: Routing, paths: ArcPaths, pairs: list[tuple[int, int]]) -> int:
    """The differences that always hold between the values at two stops, which a fleet cannot say
    unless they are a pair, or the only arc out of one leads to the other."""
    ties = set()
    for chain in [chain for own in routing.chains for chain in own]:
        moves = routing.network.moves(chain.layer)
        nodes = {
            int(chain.sides[node]): node
            for node in routing.stops.tolist()
            if chain.sides[node] >= 0
        }
        for side, node in nodes.items():
            if paths.firsts[side] < paths.firsts[side + 1] and moves[node].sum() > 1:
                reached = [nodes[each] for each in paths.always_above(side, nodes) if each in nodes]
                ties.update(
                    [
                        frozenset([node, other])
                        for other in reached
                        if other != node and moves[other].sum() > 1
                    ]
                )
    return len(ties - set(map(frozenset, pairs)))
