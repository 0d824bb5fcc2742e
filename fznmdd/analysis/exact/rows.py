"""The long relations that share no variable, such as the rows of a roster, and their sums."""

from __future__ import annotations

from fznmdd.analysis.sequences.arrays import layer_variables
from fznmdd.budgets import FIRST_ANALYSIS_WORK, MOST_WORK_PER_TERM, Allowance, OverBudget
from fznmdd.engine import TRUE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Separable
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation

# A short table gains less from carrying a cost than it loses by becoming a cost diagram.
FEWEST_COSTED_LAYERS = 4


class DiagramRow:
    """A relation that shares no variable with the other blocks, and its layers in the closure."""

    def __init__(self, relation: Relation, first: int, variables: list[Variable]) -> None:
        self.relation = relation
        self.layers = range(first, first + len(variables))
        self.place = dict(zip(variables, self.layers, strict=True))

    def costs(self, closure: ArrayTables, function: Separable) -> list[dict[int, int] | None]:
        """A unary function's part on this block, as `with_costs` takes it."""
        layers = [self.place.get(term) for term in self.relation.terms]
        return [
            dict(zip(closure.values[layer], function.tables[layer][0], strict=True))
            if layer is not None and layer in function.tables
            else None
            for layer in layers
        ]


class DiagramRows:
    """The blocks side by side as one array, and everything that is a function of that."""

    def __init__(self, members: list[DiagramRow], closure: ArrayTables) -> None:
        self.members = members
        self.closure = closure

    def divide_objective(self, root: Root) -> bool:
        """Whether there are several rows, and the objective is a sum of their costs."""
        objective = self.closure.known.get(root.model.objective)
        return len(self.members) > 1 and objective is not None and objective.is_unary()


def find_blocks(root: Root, most_bytes: int) -> DiagramRows | None:
    """None if no sum runs along them, or if each has a cost already."""
    blocks, variables = disjoint_relations(root)
    if all([block.relation.cost is not None for block in blocks]):
        return None
    from fznmdd.analysis.definitions.graph import definitions_of
    from fznmdd.analysis.sequences.coverage import Coverage

    graph = definitions_of(root)
    if not Coverage(graph, variables).long_sums:
        return None
    from fznmdd.analysis.sequences.array_tables import ArrayTables

    # These diagrams replace the model's own, so they cannot wait for search.
    allowance = Allowance(2 * (FIRST_ANALYSIS_WORK + MOST_WORK_PER_TERM * graph.size), most_bytes)
    try:
        closure = ArrayTables(graph, variables, allowance)
    except OverBudget:
        return None
    closure.follow_in_part()
    return DiagramRows(blocks, closure)


def disjoint_relations(root: Root) -> tuple[list[DiagramRow], list[Variable]]:
    blocks: list[DiagramRow] = []
    variables: dict[Variable, None] = {}
    for relation in sorted(root.relations, key=lambda relation: -len(relation.terms)):
        if len(relation.terms) >= FEWEST_COSTED_LAYERS and relation.control == TRUE:
            own = layer_variables(root, relation.terms)
            is_plain = len(own) == len([term for term in relation.terms if root.is_open(term)])
            if is_plain and len(own) >= FEWEST_COSTED_LAYERS and variables.keys().isdisjoint(own):
                blocks.append(DiagramRow(relation, len(variables), own))
                variables.update(dict.fromkeys(own))
    return blocks, list(variables)
