"""Checking a solution against the diagrams that analysis made. See analysis/reading.py."""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST
from fznmdd.analysis.sequences.evaluation import (
    STEP_WORK,
    least_objective,
    path_costs,
    path_steps,
    term_value,
    view_value,
)
from fznmdd.engine import negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.exact.carried import CarriedSum
    from fznmdd.analysis.exact.clusters import Cluster
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root


class DiagramReading:
    kind = "diagram"

    def __init__(self, root: Root, carried: list[CarriedSum], clusters: list[Cluster]) -> None:
        """`root` is the one that the diagrams were found in."""
        self.root = root
        self.carried = carried
        self.clusters = clusters

    @property
    def work(self) -> int:
        graphs = [each.graph for each in self.carried] + [each.graph for each in self.clusters]
        return STEP_WORK * sum(map(path_steps, graphs))

    def cost(self, values: Values) -> int | None:
        root, cost = self.root, NO_COST
        for cluster in self.clusters:
            pairs = zip(cluster.scope, cluster.terms, strict=True)
            word = [view_value(root, view, term, values) for view, term in pairs]
            if path_costs(cluster.graph, word) is None:
                return None
        for carried in self.carried:
            word = [term_value(term, values) for term in carried.relation.terms]
            total = view_value(root, carried.total, carried.variable, values)
            if path_costs(carried.graph, word) != (total, total):
                return None
            for view, least in (carried.total, total), (negative(carried.total), -total):
                cost = max(cost, least_objective(root, view, least))
        return cost
