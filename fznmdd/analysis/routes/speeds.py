"""Delays that depend on the vehicle, as in `t[next[i]] >= t[i] + pace[van[i]] * distance`."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.routes.arc_paths import FARTHEST, NOTHING
from fznmdd.analysis.routes.network import NO_ARC
from fznmdd.analysis.routes.route_sums import RouteSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.conditions import Terms
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.vehicles import Departure
    from fznmdd.dp.routes.fleet import Integers
    from fznmdd.model.terms import Variable


class Speeds:
    """For one chain of a giant circuit. Each inequality is about the arcs of one stop's variable,
    so one sum can hold the terms of all. `offsets` has the rest, or NOTHING for other arcs."""

    def __init__(
        self, numbering: Numbering, paths: ArcPaths, chain: Chain, delays: list[tuple[Terms, int]]
    ) -> None:
        self.numbering, self.paths, self.chain = numbering, paths, chain
        self.network = network = numbering.routing.network
        self.total = RouteSum(numbering.routing, numbering, 0)
        self.offsets = np.full((network.size, network.size), NOTHING)
        self.is_read = [self.read(*each) for each in delays]

    def node_of(self, variable: Variable) -> int | None:
        """The node whose successor and vehicle give it its value."""
        numbering = self.numbering
        if (table := self.network.choices.tables.get(variable)) is not None:
            return int(table.last) if table.last < self.network.size else None
        own = numbering.choices.tables.get(variable)
        if (table := own or numbering.joint_table(variable)) is None:
            return None
        return int(
            numbering.routing.stops[numbering.stop_of[table.last if own else table.last // 3]]
        )

    def read(self, terms: Terms, limit: int) -> bool:
        network, sides, total = self.network, self.chain.sides, self.total
        nodes = {term: self.node_of(term) for _, term in terms}
        ends = sorted([each for each in terms if nodes[each[1]] is None], key=lambda each: -each[0])
        owners = set(nodes.values()) - {None}
        if [factor for factor, _ in ends] != [1, -1] or len(owners) != 1 or abs(limit) > FARTHEST:
            return False
        node, (earlier, later) = owners.pop() or 0, [2 * term.index for _, term in ends]
        arcs = network.arc_of[network.choices.first[node] : network.choices.first[node + 1]]
        tails, heads = network.ends(arcs)
        # A function of the vehicle alone is spread over the arcs that leave its stop.
        if (arcs == NO_ARC).any() or (tails != node).any() or (self.offsets[node] > NOTHING).any():
            return False
        gaps = self.paths.gaps(arcs, sides[tails], np.full(len(arcs), earlier))
        gaps += self.paths.gaps(arcs, np.full(len(arcs), later), sides[heads])
        if (gaps < -FARTHEST).all():
            return False
        before, total.rest = total.constant, {}
        total.add_terms([(term, factor) for factor, term in terms if nodes[term] is not None])
        rest = total.constant - before + total.least_of_rest() - limit
        self.offsets[tails, heads] = np.maximum(NOTHING, gaps + max(NOTHING, min(rest, FARTHEST)))
        return True

    def delays(self, departure: Departure) -> Integers:
        delays = self.offsets + self.total.weights_for(departure)
        return np.where(self.offsets > -FARTHEST, delays, NOTHING)
