"""What analysis finds before search: exact diagrams and stores, as plain values."""

from __future__ import annotations

from fznmdd.analysis.sequences.found import Stores
from fznmdd.budgets import BYTES_PER_ARC, CARRYING_ARCS, TABLE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.exact.carried import CarriedSum
    from fznmdd.analysis.exact.clusters import Cluster
    from fznmdd.analysis.root import Root

LARGE_GRID = 5_000


class Structure:
    """The exact diagrams are found first, and the stores in the domains that those leave."""

    def __init__(self) -> None:
        self.carried: list[CarriedSum] = []
        self.clusters: list[Cluster] = []
        self.stores = Stores()
        self.divides_objective = False  # whether it is a sum along several diagrams

    def has_costed_rows(self, root: Root) -> bool:
        """Whether the model optimises over several diagrams, each with a cost of its own."""
        costed = len(self.carried) + sum([each.cost is not None for each in root.relations])
        return root.objective is not None and (costed > 1 or self.divides_objective)

    def exact_bytes(self) -> int:
        graphs = [each.graph for each in self.carried] + [each.graph for each in self.clusters]
        return BYTES_PER_ARC * sum([graph.arc_count for graph in graphs])


def has_large_grid(root: Root) -> bool:
    """Whether the model prints a matrix of very many cells, with rules for each. A packing has
    only sums over its lines. MiniZinc 2.10 writes a matrix as a list, under a new name."""
    rules = len(root.model.constraints) + sum([len(each.terms) for each in root.relations])
    return any(
        LARGE_GRID <= len(output.value) <= rules
        and (len(output.ranges) > 1 or output.name.startswith("X_INTRODUCED_"))
        for output in root.model.outputs
        if output.ranges
    )


def find_exact_diagrams(root: Root, most_bytes: int) -> Structure:
    """Those that are better than the model's own: with sums as arc costs, or joined."""
    from fznmdd.analysis.exact.carried import DiagramRows
    from fznmdd.analysis.exact.clusters import find_clusters

    structure, rows = Structure(), DiagramRows(root, min(most_bytes, TABLE_BYTES))
    structure.divides_objective = rows.divide_objective()
    tables = 0 if rows.tabulated is None else rows.tabulated.allowance.bytes
    structure.carried = rows.carried_sums(
        min((most_bytes - tables) // BYTES_PER_ARC, CARRYING_ARCS)
    )
    taken = {each.relation for each in structure.carried}
    relations = [each for each in root.relations if each not in taken]
    most_arcs = (most_bytes - structure.exact_bytes()) // BYTES_PER_ARC
    structure.clusters = find_clusters(root, relations, most_arcs)
    return structure
