"""The exact diagrams that are better than the model's own: with sums as arc costs, or joined."""

from __future__ import annotations

from fznmdd.structure.carried import find_carried_sums
from fznmdd.structure.clusters import find_clusters
from fznmdd.structure.findings import Structure
from fznmdd.structure.rows import find_blocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.posting.root import Root


def find_exact_diagrams(root: Root) -> Structure:
    structure = Structure()
    structure.blocks = find_blocks(root)
    if structure.blocks is not None:
        structure.carried = find_carried_sums(structure.blocks)
    taken = {each.relation for each in structure.carried}
    structure.clusters = find_clusters(root, [each for each in root.relations if each not in taken])
    return structure
