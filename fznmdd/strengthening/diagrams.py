"""Posting the exact diagrams: those that analysis made, and then each relation that is left."""

from __future__ import annotations

from fznmdd.posting.diagrams import post_relation
from fznmdd.posting.paths import post_graph

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.findings import Structure
    from fznmdd.posting.loader import Loader


def post_diagrams(loader: Loader, structure: Structure, explain: str) -> None:
    replaced = set()
    for carried in structure.carried:
        post_graph(loader, carried.graph, carried.relation.views, carried.total, explain)
        loader.records.claim([carried.relation.constraint], carried.variable)
        replaced.add(carried.relation)
    for cluster in structure.clusters:
        post_graph(loader, cluster.graph, cluster.scope, None, explain)
        loader.records.claim(cluster.constraints)
        replaced.update(cluster.relations)
    for relation in loader.relations:
        if relation not in replaced:
            post_relation(loader, relation, explain)
            loader.records.claim([relation.constraint])
