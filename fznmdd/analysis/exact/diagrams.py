"""The exact diagrams that are better than the model's own: with sums as arc costs, or joined."""

from __future__ import annotations

from fznmdd.analysis.exact.carried import find_carried_sums
from fznmdd.analysis.exact.clusters import find_clusters
from fznmdd.analysis.exact.rows import find_blocks
from fznmdd.analysis.findings import Structure
from fznmdd.budgets import BYTES_PER_ARC, CARRYING_ARCS, TABLE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.root import Root


def find_exact_diagrams(root: Root, most_bytes: int) -> Structure:
    structure = Structure()
    structure.blocks = blocks = find_blocks(root, min(most_bytes, TABLE_BYTES))
    if blocks is not None:
        most_arcs = (most_bytes - structure.exact_bytes()) // BYTES_PER_ARC
        structure.carried = find_carried_sums(blocks, min(most_arcs, CARRYING_ARCS))
    taken = {each.relation for each in structure.carried}
    relations = [each for each in root.relations if each not in taken]
    most_arcs = (most_bytes - structure.exact_bytes()) // BYTES_PER_ARC
    structure.clusters = find_clusters(root, relations, most_arcs)
    return structure
