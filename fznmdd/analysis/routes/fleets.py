"""Reading a model as a fleet, in two stages: first its arcs, and then the rules along them."""

from __future__ import annotations

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.routes.arc_bits import Bundles
from fznmdd.analysis.routes.bit_graph import BitGraph
from fznmdd.analysis.routes.candidates import (
    may_have_arc_bits,
    may_have_positions,
    may_have_successors,
)
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.conditions import ConditionalDifferences
from fznmdd.analysis.routes.fleet_reader import FleetReader
from fznmdd.analysis.routes.line_reader import LineReader
from fznmdd.analysis.routes.lines import line_network
from fznmdd.analysis.routes.route_sums import ObjectiveTerms
from fznmdd.analysis.routes.successors import successor_networks
from fznmdd.budgets import OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.routes.fleet_reader import Reader


# Up to this many stops, one vehicle is left to the tour's own methods.
LONGEST_TOUR = 200
MOST_BYTES = 2**31
BYTES_PER_EDGE = 200
CONSTRAINT_WORK, BIT_WORK = 30, 500


def read_fleet(
    root: Root, most_bytes: int = MOST_BYTES, longest_tour: int = LONGEST_TOUR
) -> Reader:
    """None if the model is no fleet, or if that could not be shown within so much memory."""
    yield CONSTRAINT_WORK * len(root.model.constraints) * (root.definitions is None)
    try:
        for network in successor_networks(root, most_bytes) if may_have_successors(root) else ():
            differences = yield from read_differences(network.choices, network.size, most_bytes)
            reader = FleetReader(network, differences, most_bytes)
            if (reading := (yield from reader.read(longest_tour))) is not None:
                return reading
        if may_have_arc_bits(root) and (
            reading := (yield from read_bits(root, most_bytes, longest_tour))
        ):
            return reading
        if may_have_positions(root) and (lines := line_network(root, most_bytes)):
            # Of these differences only those that always hold are wanted, as below a maximum.
            differences = yield from read_differences(
                Choices(root, [], [], most_bytes), 0, most_bytes
            )
            return (yield from LineReader(lines, differences, most_bytes).read(longest_tour))
    except OverBudget:
        pass
    return None


def read_bits(root: Root, most_bytes: int, longest_tour: int) -> Reader:
    bundles = Bundles(root)
    yield (paid := bundles.work)
    if not (bits := bundles.arc_bits()):
        return None
    choices = Choices(root, bits, [(0, 1)] * len(bits), most_bytes // 2)
    differences = yield from read_differences(choices, len(bundles.leaves), most_bytes)
    vertices = bundles.vertices(bits, differences.edges())
    yield bundles.work - paid
    if not vertices:
        return None
    network = BitGraph(bundles, vertices).network(choices, bits)
    yield BIT_WORK * len(bits)
    if network is None:
        return None
    return (yield from FleetReader(network, differences, most_bytes).read(longest_tour))


def read_differences(
    choices: Choices, nodes: int, most_bytes: int
) -> Generator[int, None, ConditionalDifferences]:
    yield choices.allowance.work + choices.count
    differences = ConditionalDifferences(choices, 4 * nodes)
    skipped = objective_sum(choices.root, ObjectiveTerms(choices)).used
    for work in differences.read(range(len(choices.root.model.constraints)), skipped):
        if BYTES_PER_EDGE * differences.edge_count() > most_bytes:
            raise OverBudget
        yield work
    return differences
