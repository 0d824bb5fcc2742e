"""Sums that run along an exact diagram, and so can be its arcs' costs."""

from __future__ import annotations

from fznmdd.engine import shifted
from fznmdd.errors import LimitError
from fznmdd.structure.findings import CarriedSum
from fznmdd.structure.rows import FEWEST_COSTED_LAYERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Variable
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.rows import Block, Blocks

LARGEST_COST = 2**40


def find_carried_sums(blocks: Blocks) -> list[CarriedSum]:
    closure = blocks.closure
    sums = sums_by_block(closure, blocks.members)
    found = [fold(closure, block, variable) for block, variable in sums.items()]
    return [each for each in found if each is not None]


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
                    or variable is closure.root.model.objective
                )
                if block.relation.cost is None and 2 * len(function.tables) > len(block.layers):
                    if block not in best or (len(function.tables), is_used) > best[block][:2]:
                        best[block] = (len(function.tables), is_used, variable)
    return {block: variable for block, (_, _, variable) in best.items()}


def fold(closure: Closure, block: Block, variable: Variable) -> CarriedSum | None:
    from fznmdd.diagram.operations import with_costs

    root, function = closure.root, closure.known[variable].grounded()
    if max(map(abs, function.extremes())) > LARGEST_COST:
        return None
    try:
        graph = with_costs(block.relation.graph(root.ranges), block.costs(closure, function))
    except LimitError:
        return None
    total = shifted(root.view(variable), -function.constant)
    return CarriedSum(block.relation, variable, graph, total)
