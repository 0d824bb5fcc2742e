"""Sums that run along an exact diagram, and so can be its arcs' costs."""

from __future__ import annotations

from fznmdd.analysis.exact.rows import FEWEST_COSTED_LAYERS
from fznmdd.engine import shifted
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.exact.rows import DiagramRow, DiagramRows
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation

LARGEST_COST = 2**40


class CarriedSum:
    """A relation's diagram with a sum along it as arc costs: a path's cost is `total`."""

    def __init__(self, relation: Relation, variable: Variable, graph: Graph, total: ViewTuple):
        self.relation = relation
        self.variable = variable
        self.graph = graph
        self.total = total


def find_carried_sums(blocks: DiagramRows, most_arcs: int) -> list[CarriedSum]:
    closure, found = blocks.closure, []
    for block, variable in sums_by_block(closure, blocks.members).items():
        carried = fold(closure, block, variable, most_arcs)
        if carried is not None:
            most_arcs -= carried.graph.arc_count
            found.append(carried)
    return found


def sums_by_block(closure: ArrayTables, blocks: list[DiagramRow]) -> dict[DiagramRow, Variable]:
    """For each block without a cost, the variable that sums most of its layers and no others."""
    block_of = {layer: block for block in blocks for layer in block.layers}
    best: dict[DiagramRow, tuple[int, bool, Variable]] = {}
    for variable, function in closure.known.items():
        if len(function.tables) >= FEWEST_COSTED_LAYERS:
            block = block_of[min(function.tables)]
            if max(function.tables) in block.layers and function.is_unary():
                is_used = (
                    closure.occurrences.count(variable) > 1
                    or variable is closure.root.model.objective
                )
                if block.relation.cost is None and 2 * len(function.tables) > len(block.layers):
                    if block not in best or (len(function.tables), is_used) > best[block][:2]:
                        best[block] = (len(function.tables), is_used, variable)
    return {block: variable for block, (_, _, variable) in best.items()}


def arcs_with_costs(closure: ArrayTables, block: DiagramRow, graph: Graph) -> int:
    """A bound on them, since an arc may split into one for each of its values."""
    labels = [closure.root.size(view) for view in block.relation.views]
    if graph.is_deterministic:
        return sum([len(graph.nodes(layer)) * count for layer, count in enumerate(labels)])
    return graph.arc_count * max(labels)


def fold(
    closure: ArrayTables, block: DiagramRow, variable: Variable, most_arcs: int
) -> CarriedSum | None:
    from fznmdd.diagram.operations import with_costs

    root, function = closure.root, closure.known[variable].grounded()
    if max(map(abs, function.extremes())) > LARGEST_COST:
        return None
    try:
        plain = block.relation.graph(root.ranges)
        if arcs_with_costs(closure, block, plain) > most_arcs:
            return None
        graph = with_costs(plain, block.costs(closure, function))
    except LimitError:
        return None
    total = shifted(root.view(variable), -function.constant)
    return CarriedSum(block.relation, variable, graph, total)
