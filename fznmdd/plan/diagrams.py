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


class Block:
    """A relation that shares no variable with the other blocks, and its layers in the closure."""

    def __init__(self, relation: Any, first: int, variables: list[Variable]) -> None:
        self.relation = relation
        self.layers = range(first, first + len(variables))
        self.place = dict(zip(variables, self.layers, strict=True))

    def costs(self, closure: Closure, function: Separable) -> list[dict[int, int] | None]:
        """A unary function's part on this block, as `with_costs` takes it."""
        layers = [self.place.get(term) for term in self.relation.terms]
        return [
            dict(zip(closure.values[layer], function.tables[layer][0], strict=True))
            if layer is not None and layer in function.tables
            else None
            for layer in layers
        ]


def find_blocks(loader: Loader) -> tuple[list[Block], list[Variable]]:
    blocks: list[Block] = []
    variables: dict[Variable, None] = {}
    for relation in sorted(loader.relations, key=lambda relation: -len(relation.terms)):
        if len(relation.terms) >= FEWEST_COSTED_LAYERS and relation.control == TRUE:
            own = layer_variables(loader, relation.terms)
            is_plain = len(own) == len([term for term in relation.terms if loader.is_open(term)])
            if is_plain and len(own) >= FEWEST_COSTED_LAYERS and variables.keys().isdisjoint(own):
                blocks.append(Block(relation, len(variables), own))
                variables.update(dict.fromkeys(own))
    return blocks, list(variables)


def post_diagrams(loader: Loader, task: Task, explain: str, may_link: bool) -> list[str]:
    """Returns notes for the log."""
    notes: list[str] = []
    everything = list(loader.relations)
    blocks, variables = find_blocks(loader)
    if blocks and has_sums(loader, blocks, variables):
        closure = trace_blocks(loader, blocks, variables)
        for block, variable in sums_by_block(closure, blocks).items():
            if fold(closure, block, variable, explain):
                loader.relations.remove(block.relation)
                loader.records.claim([block.relation.constraint], variable)
                loader.shared["carried", id(block.relation)] = variable
                scope = array_name(loader, list(block.place))
                notes.append(f"The sum over {scope} is carried by its diagram's arcs")
        if may_link and task.objective is not None:
            from fznmdd.plan.links import link_blocks

            notes += link_blocks(closure, blocks, task, explain)
    if loader.relations:
        from fznmdd.plan.clusters import compile_clusters

        notes += compile_clusters(loader, explain)
    for relation in loader.relations:
        post_relation(loader, relation, explain)
        loader.records.claim([relation.constraint])
    loader.relations[:] = everything
    return notes


def has_sums(loader: Loader, blocks: list[Block], variables: list[Variable]) -> bool:
    """Whether tracing is worth its time: a cost is wanted, or some equality is long enough."""
    if any([block.relation.cost is not None for block in blocks]):
        return True
    from fznmdd.structure.reach import Reach

    reach = Reach(loader)
    reach.explore(variables)
    return reach.long_sums > 0


def trace_blocks(loader: Loader, blocks: list[Block], variables: list[Variable]) -> Closure:
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.separable import Separable

    closure = Closure(loader, variables)
    closure.trace()
    for number, block in enumerate(blocks):
        if loader.is_open(block.relation.cost) and block.relation.cost not in closure.known:
            path_cost = Separable()
            path_cost.costs[number] = 1
            closure.learn(block.relation.cost, path_cost)
    closure.define_sums()
    return closure


def sums_by_block(closure: Closure, blocks: list[Block]) -> dict[Block, Variable]:
    """For each block without a cost, the variable that sums most of its layers and no others."""
    block_of = {layer: block for block in blocks for layer in block.layers}
    best: dict[Block, tuple[int, bool, Variable]] = {}
    for variable, function in closure.known.items():
        if len(function.tables) >= FEWEST_COSTED_LAYERS and not function.costs:
            block = block_of[min(function.tables)]
            if max(function.tables) in block.layers and function.is_unary():
                is_used = (
                    closure.occurrences.count(variable) > 1
                    or variable is closure.loader.model.objective
                )
                if block.relation.cost is None and 2 * len(function.tables) > len(block.layers):
                    if block not in best or (len(function.tables), is_used) > best[block][:2]:
                        best[block] = (len(function.tables), is_used, variable)
    return {block: variable for block, (_, _, variable) in best.items()}


def fold(closure: Closure, block: Block, variable: Variable, explain: str) -> bool:
    from fznmdd.diagram.operations import with_costs
    from fznmdd.posting.paths import post_graph

    loader, function = closure.loader, closure.known[variable].grounded()
    if max(map(abs, function.extremes())) > LARGEST_COST:
        return False
    try:
        graph = with_costs(block.relation.graph(), block.costs(closure, function))
    except LimitError:
        return False
    total = shifted(loader.view(variable), -function.constant)
    post_graph(loader, graph, loader.views(block.relation.terms), total, explain)
    return True
