"""Posting the exact diagrams, with the sums that run along them as their arc costs."""

from __future__ import annotations

from fznmdd.engine import TRUE, shifted
from fznmdd.errors import LimitError
from fznmdd.posting.diagrams import post_relation
from fznmdd.structure.arrays import array_name, layer_variables

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Variable
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Task
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.separable import Separable

# A short table gains less from carrying a cost than it loses by becoming a cost diagram.
FEWEST_COSTED_LAYERS = 4
LARGEST_COST = 2**40


class Strand:
    """A relation that shares no variable with the other strands, and its layers in the closure."""

    def __init__(self, relation: Any, first: int, variables: list[Variable]) -> None:
        self.relation = relation
        self.layers = range(first, first + len(variables))
        self.place = dict(zip(variables, self.layers, strict=True))

    def costs(self, closure: Closure, function: Separable) -> list[dict[int, int] | None]:
        """A unary function's part on this strand, as `with_costs` takes it."""
        layers = [self.place.get(term) for term in self.relation.terms]
        return [
            dict(zip(closure.values[layer], function.tables[layer][0], strict=True))
            if layer is not None and layer in function.tables
            else None
            for layer in layers
        ]


def find_strands(loader: Loader) -> tuple[list[Strand], list[Variable]]:
    strands: list[Strand] = []
    variables: dict[Variable, None] = {}
    for relation in sorted(loader.relations, key=lambda relation: -len(relation.terms)):
        if len(relation.terms) >= FEWEST_COSTED_LAYERS and relation.control == TRUE:
            own = layer_variables(loader, relation.terms)
            is_plain = len(own) == len([term for term in relation.terms if loader.is_open(term)])
            if is_plain and len(own) >= FEWEST_COSTED_LAYERS and variables.keys().isdisjoint(own):
                strands.append(Strand(relation, len(variables), own))
                variables.update(dict.fromkeys(own))
    return strands, list(variables)


def post_diagrams(loader: Loader, task: Task, explain: str, may_link: bool) -> list[str]:
    """Returns notes for the log."""
    notes: list[str] = []
    everything = list(loader.relations)
    strands, variables = find_strands(loader)
    if strands and has_sums(loader, strands, variables):
        closure = trace_strands(loader, strands, variables)
        for strand, variable in sums_by_strand(closure, strands).items():
            if fold(closure, strand, variable, explain):
                loader.relations.remove(strand.relation)
                loader.records.claim([strand.relation.constraint], variable)
                loader.shared["carried", id(strand.relation)] = variable
                scope = array_name(loader, list(strand.place))
                notes.append(f"The sum over {scope} is carried by its diagram's arcs")
        if may_link and task.objective is not None:
            from fznmdd.plan.links import link_strands

            notes += link_strands(closure, strands, task, explain)
    if loader.relations:
        from fznmdd.plan.clusters import compile_clusters

        notes += compile_clusters(loader, explain)
    for relation in loader.relations:
        post_relation(loader, relation, explain)
        loader.records.claim([relation.constraint])
    loader.relations[:] = everything
    return notes


def has_sums(loader: Loader, strands: list[Strand], variables: list[Variable]) -> bool:
    """Whether tracing is worth its time: a cost is wanted, or some equality is long enough."""
    if any([strand.relation.cost is not None for strand in strands]):
        return True
    from fznmdd.structure.reach import Reach

    reach = Reach(loader)
    reach.explore(variables)
    return reach.long_sums > 0


def trace_strands(loader: Loader, strands: list[Strand], variables: list[Variable]) -> Closure:
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.separable import Separable

    closure = Closure(loader, variables)
    closure.trace()
    for number, strand in enumerate(strands):
        if loader.is_open(strand.relation.cost) and strand.relation.cost not in closure.known:
            path_cost = Separable()
            path_cost.costs[number] = 1
            closure.learn(strand.relation.cost, path_cost)
    closure.define_sums()
    return closure


def sums_by_strand(closure: Closure, strands: list[Strand]) -> dict[Strand, Variable]:
    """For each strand without a cost, the variable that sums most of its layers and no others."""
    strand_of = {layer: strand for strand in strands for layer in strand.layers}
    best: dict[Strand, tuple[int, bool, Variable]] = {}
    for variable, function in closure.known.items():
        if len(function.tables) >= FEWEST_COSTED_LAYERS and not function.costs:
            strand = strand_of[min(function.tables)]
            if max(function.tables) in strand.layers and function.is_unary():
                is_used = (
                    closure.occurrences.count(variable) > 1
                    or variable is closure.loader.model.objective
                )
                if strand.relation.cost is None and 2 * len(function.tables) > len(strand.layers):
                    if strand not in best or (len(function.tables), is_used) > best[strand][:2]:
                        best[strand] = (len(function.tables), is_used, variable)
    return {strand: variable for strand, (_, _, variable) in best.items()}


def fold(closure: Closure, strand: Strand, variable: Variable, explain: str) -> bool:
    from fznmdd.diagram.operations import with_costs
    from fznmdd.posting.paths import post_graph

    loader, function = closure.loader, closure.known[variable].grounded()
    if max(map(abs, function.extremes())) > LARGEST_COST:
        return False
    try:
        graph = with_costs(strand.relation.graph(), strand.costs(closure, function))
    except LimitError:
        return False
    total = shifted(loader.view(variable), -function.constant)
    post_graph(loader, graph, loader.views(strand.relation.terms), total, explain)
    return True
