"""Pickups and their deliveries: two stops that one vehicle must serve, in a known order."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_paths import NOTHING
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Routing

    Pair = tuple[int, int]


def stops_together(routing: Routing, paths: ArcPaths, numbering: Numbering | None) -> list[Pair]:
    """Pairs of nodes that are on one route, or both left out."""
    departures, stops = routing.departures, routing.stops.tolist()
    found = []
    if any([each.count > 1 for each in departures]):
        return []
    if len({each.layer for each in departures}) == len(departures):
        found += [pair for pair in routing.network.together if routing.is_stop[list(pair)].all()]
    if numbering is not None and len({each.number for each in departures} - {None}) == len(
        departures
    ):
        required, nodes = routing.network.required(), dict[int, list[int]]()
        for stop, term in numbering.terms.items():
            if isinstance(term, Variable) and required[stops[stop]]:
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
    return list(dict.fromkeys(found))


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
