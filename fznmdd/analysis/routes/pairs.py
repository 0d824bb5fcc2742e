"""Pickups and their deliveries: two stops that one vehicle must serve, in a known order."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import EQUAL
from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_paths import NOTHING
from fznmdd.analysis.routes.visits import visit_tests
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.network import Network
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Routing

    Pair = tuple[int, int]


def stops_together(routing: Routing, paths: ArcPaths, numbering: Numbering | None) -> list[Pair]:
    """Pairs of nodes that are on one route, or both left out."""
    departures, stops = routing.departures, routing.stops.tolist()
    found = []
    if any([each.count > 1 for each in departures]):
        return []
    # A loop counts in the equations that tie two nodes, but it is no visit.
    is_plain = routing.is_stop & ~routing.network.allowed.diagonal(axis1=1, axis2=2).any(axis=0)
    tied = [pair for pair in routing.network.together if is_plain[list(pair)].all()]
    if len({each.layer for each in departures}) == len(departures):
        found += tied
    if numbering is not None and len({each.number for each in departures} - {None}) == len(
        departures
    ):
        required, nodes = routing.network.required(), dict[int, list[int]]()
        for stop, term in numbering.terms.items():
            if isinstance(term, Variable):
                nodes.setdefault(2 * term.index, []).append(stops[stop])
        # The model's symmetry breaking may have fixed the vehicle of one pair.
        for number in {each.number for each in departures}:
            own = [stops[stop] for stop, term in numbering.terms.items() if term == number]
            found += [(own[0], own[1])] if len(own) == 2 and required[own].all() else []
        above = {side: paths.always_above(side, nodes) for side in nodes}
        for side, reached in above.items():
            for other, gap in reached.items():
                if other in above and gap == 0 == above[other].get(side):
                    found += [(a, b) for a in nodes[side] for b in nodes[other] if a < b]
        if not required[stops].all():
            # Stops with one number are on one route only if both are visited.
            alike = visited_alike(routing.network) | set(tied)
            found = [pair for pair in found if required[list(pair)].all() or pair in alike]
    return list(dict.fromkeys(found))


def visited_alike(network: Network) -> set[Pair]:
    """The stops of a giant circuit whose tests of being left out are equal, the lower one first."""
    tests, found = visit_tests(network) if network.is_circuit and network.layers == 1 else {}, set()
    definitions = network.choices.definitions
    for variable, (_, node, *values) in tests.items():
        for own in map(definitions.operation, definitions.constraints_on(variable)):
            if own and own.is_required() and own.relation == EQUAL and own.constant == 0:
                if sorted(own.coefficients) == [-1, 1]:
                    for other in [
                        tests[x] for x in own.operands if isinstance(x, Variable) and x in tests
                    ]:
                        if other[1] > node and list(other[2:]) == values:
                            found.add((node, other[1]))
    return found


def find_pairs(routing: Routing, paths: ArcPaths, together: list[Pair]) -> list[Pair]:
    """Those that a resource puts in order, with no node in two."""
    # By layer, the chains that never fall, each with the least that it rises on leaving a stop.
    rising: list[list[tuple[Chain, list[int]]]] = []
    for layer, chains in enumerate(routing.chains if together else []):
        inner = routing.between_stops(layer)
        least = [chain.delays().min(axis=1, where=inner, initial=-NOTHING) for chain in chains]
        rising.append(
            [
                (chain, own.tolist())
                for chain, own in zip(chains, least, strict=True)
                if own.min() >= 0
            ]
        )
    found: list[Pair] = []
    taken: set[int] = set()
    for pair in together:
        for first, second in (pair, pair[::-1]):
            is_in_order = [
                any(
                    [
                        gap_between(chain, paths, first, second) + least[second] > 0
                        for chain, least in own
                    ]
                )
                for own in rising
            ]
            if taken.isdisjoint(pair) and np.all(is_in_order):
                taken.update(pair)
                found.append((first, second))
    return found


def gap_between(chain: Chain, paths: ArcPaths, first: int, second: int) -> int:
    """The least that the second node's value is above the first one's, if both are visited."""
    gap = int(chain.visit_low[second] - chain.visit_high[first])
    if chain.sides[first] == ZERO:
        return gap
    reached = paths.always_above(int(chain.sides[first]), set(chain.sides.tolist()))
    return max(gap, reached.get(int(chain.sides[second]), gap))
