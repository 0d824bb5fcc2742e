"""What analysis returns. These are plain values: `plan` posts them, and `explain` prints them."""

from __future__ import annotations

from fznmdd.budgets import BYTES_PER_ARC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.exact.rows import DiagramRows
    from fznmdd.analysis.sequences.outline import Outline
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Constraint, Variable
    from fznmdd.posting.diagrams import Relation


class CarriedSum:
    """A relation's diagram with a sum along it as arc costs: a path's cost is `total`."""

    def __init__(self, relation: Relation, variable: Variable, graph: Graph, total: ViewTuple):
        self.relation = relation
        self.variable = variable
        self.graph = graph
        self.total = total


class Cluster:
    """One diagram for several small constraints. It replaces those of them that are relations."""

    def __init__(
        self,
        constraints: list[Constraint],
        relations: list[Relation],
        scope: list[ViewTuple],
        terms: list[Variable | None],
        graph: Graph,
    ) -> None:
        self.constraints = constraints
        self.relations = relations
        self.scope = scope
        self.terms = terms  # a variable for each view of the scope that is not a constant
        self.graph = graph


class StoredArray:
    """An array that is worth a store. `width` is the one that the model asked for, or 0."""

    def __init__(self, outline: Outline, width: int, is_requested: bool) -> None:
        self.outline = outline
        self.contents = outline.contents
        self.variables = outline.contents.closure.variables
        self.width = width
        self.is_requested = is_requested


class Stores:
    def __init__(self) -> None:
        self.arrays: list[StoredArray] = []
        self.share = 0.0  # of the model's open constraints, which they hold together
        self.work = self.bytes = 0  # that finding them took
        # If analysis ran out of work and found nothing for that reason: what to try next.
        self.next_work: int | None = None
        self.is_likely = False  # whether the array that it ran out on is sure to get a store
        # Near misses, and why: constraints by their number, and arrays by their variables.
        self.missed_constraints: dict[int, str] = {}
        self.missed_arrays: dict[tuple[Variable, ...], str] = {}


class Structure:
    """The exact diagrams are found first, and the stores in the domains that those leave."""

    def __init__(self) -> None:
        self.blocks: DiagramRows | None = None
        self.carried: list[CarriedSum] = []
        self.clusters: list[Cluster] = []
        self.stores = Stores()

    def exact_bytes(self) -> int:
        graphs = [each.graph for each in self.carried] + [each.graph for each in self.clusters]
        tables = 0 if self.blocks is None else self.blocks.closure.allowance.bytes
        return tables + BYTES_PER_ARC * sum([graph.arc_count for graph in graphs])
