"""Sums that run along an exact diagram, and so can be its arcs' costs.

The long diagrams that share no variable, such as the rows of a roster, are read side by side as one
array, so that one tabulation serves them all.
"""

from __future__ import annotations

from fznmdd.analysis.sequences.arrays import layer_variables
from fznmdd.budgets import FIRST_ANALYSIS_WORK, MOST_WORK_PER_TERM, Allowance, OverBudget
from fznmdd.engine import TRUE, shifted
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation

# A short table gains less from carrying a cost than it loses by becoming a cost diagram.
FEWEST_COSTED_LAYERS = 4
LARGEST_COST = 2**40
# Each decision may change the distances in every other layer of its row, and a dive must remember
# them all. Beyond so many pairs of layers that would take gigabytes, so no sum is carried.
MOST_LAYER_PAIRS = 1_500_000


class CarriedSum:
    """A relation's diagram with a sum along it as arc costs: a path's cost is `total`."""

    def __init__(self, relation: Relation, variable: Variable, graph: Graph, total: ViewTuple):
        self.relation = relation
        self.variable = variable
        self.graph = graph
        self.total = total


class DiagramRows:
    """`layers` has each row's relation, and where its open variables lie in the whole array."""

    def __init__(self, root: Root, most_bytes: int) -> None:
        self.layers: dict[Relation, range] = {}
        self.tabulated: ArrayTables | None = None  # only if a sum runs along the array
        variables: dict[Variable, None] = {}
        for relation in sorted(root.relations, key=lambda relation: -len(relation.terms)):
            if len(relation.terms) >= FEWEST_COSTED_LAYERS and relation.control == TRUE:
                own = layer_variables(root, relation.terms)
                open_terms = [term for term in relation.terms if root.is_open(term)]
                if FEWEST_COSTED_LAYERS <= len(own) == len(open_terms):
                    if variables.keys().isdisjoint(own):
                        self.layers[relation] = range(len(variables), len(variables) + len(own))
                        variables.update(dict.fromkeys(own))
        is_affordable = sum([len(own) ** 2 for own in self.layers.values()]) <= MOST_LAYER_PAIRS
        if is_affordable and any([relation.cost is None for relation in self.layers]):
            self.tabulate(root, list(variables), most_bytes)

    def tabulate(self, root: Root, variables: list[Variable], most_bytes: int) -> None:
        from fznmdd.analysis.definitions.graph import definitions_of
        from fznmdd.analysis.sequences.coverage import Coverage

        graph = definitions_of(root)
        if not Coverage(graph, variables).long_sums:
            return
        from fznmdd.analysis.sequences.array_tables import ArrayTables

        # These diagrams replace the model's own, so they cannot wait for search.
        work = 2 * (FIRST_ANALYSIS_WORK + MOST_WORK_PER_TERM * graph.size)
        try:
            self.tabulated = ArrayTables(graph, variables, Allowance(work, most_bytes))
        except OverBudget:
            return
        self.tabulated.follow_in_part()

    def divide_objective(self) -> bool:
        """Whether there are several rows, and the objective is a sum along them."""
        tabulated = self.tabulated
        objective = tabulated.known.get(tabulated.root.model.objective) if tabulated else None
        return len(self.layers) > 1 and objective is not None and objective.is_unary()

    def carried_sums(self, most_arcs: int) -> list[CarriedSum]:
        """For each row without a cost, the sum over most of its layers and no others."""
        tabulated = self.tabulated
        if tabulated is None:
            return []
        row_of = [relation for relation, layers in self.layers.items() for _ in layers]
        best: dict[Relation, tuple[int, bool, Variable]] = {}
        for variable, function in tabulated.known.items():
            terms = len(function.tables)
            if terms < FEWEST_COSTED_LAYERS or not function.is_unary():
                continue
            row = row_of[min(function.tables)]
            if row is row_of[max(function.tables)] and 2 * terms > len(self.layers[row]):
                is_objective = variable is tabulated.root.model.objective
                is_used = is_objective or tabulated.occurrences.count(variable) > 1
                if row.cost is None and (row not in best or (terms, is_used) > best[row][:2]):
                    best[row] = (terms, is_used, variable)
        found = []
        for row, (_, _, variable) in best.items():
            if carried := fold(tabulated, row, variable, most_arcs):
                most_arcs -= carried.graph.arc_count
                found.append(carried)
        return found


def arcs_with_costs(graph: Graph, labels: list[int]) -> int:
    """A bound on them, since an arc may split into one for each of its values."""
    if graph.is_deterministic:
        return sum([len(graph.nodes(layer)) * count for layer, count in enumerate(labels)])
    return graph.arc_count * max(labels)


def fold(
    tabulated: ArrayTables, row: Relation, variable: Variable, most_arcs: int
) -> CarriedSum | None:
    from fznmdd.diagram.operations import with_costs

    root, function = tabulated.root, tabulated.known[variable].grounded()
    if max(map(abs, function.extremes())) > LARGEST_COST:
        return None
    costs = {
        tabulated.variables[layer]: dict(zip(tabulated.values[layer], table[0], strict=True))
        for layer, table in function.tables.items()
    }
    try:
        plain = row.graph(root.ranges)
        if arcs_with_costs(plain, list(map(root.size, row.views))) > most_arcs:
            return None
        graph = with_costs(plain, list(map(costs.get, row.terms)))
    except LimitError:
        return None
    return CarriedSum(row, variable, graph, shifted(root.view(variable), -function.constant))
