"""The long relations that share no variable, such as the rows of a roster, and their sums."""

from __future__ import annotations

from fznmdd.engine import TRUE
from fznmdd.structure.arrays import layer_variables

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Variable
    from fznmdd.posting.diagrams import Relation
    from fznmdd.posting.root import Root
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.separable import Separable

# A short table gains less from carrying a cost than it loses by becoming a cost diagram.
FEWEST_COSTED_LAYERS = 4


class Block:
    """A relation that shares no variable with the other blocks, and its layers in the closure."""

    def __init__(self, relation: Relation, first: int, variables: list[Variable]) -> None:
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


class Blocks:
    """The blocks side by side as one array, and everything that is a function of that."""

    def __init__(self, members: list[Block], closure: Closure) -> None:
        self.members = members
        self.closure = closure


def find_blocks(root: Root) -> Blocks | None:
    """None if no sum runs along them."""
    blocks, variables = disjoint_relations(root)
    if blocks and has_sums(root, blocks, variables):
        return Blocks(blocks, trace_blocks(root, blocks, variables))
    return None


def disjoint_relations(root: Root) -> tuple[list[Block], list[Variable]]:
    blocks: list[Block] = []
    variables: dict[Variable, None] = {}
    for relation in sorted(root.relations, key=lambda relation: -len(relation.terms)):
        if len(relation.terms) >= FEWEST_COSTED_LAYERS and relation.control == TRUE:
            own = layer_variables(root, relation.terms)
            is_plain = len(own) == len([term for term in relation.terms if root.is_open(term)])
            if is_plain and len(own) >= FEWEST_COSTED_LAYERS and variables.keys().isdisjoint(own):
                blocks.append(Block(relation, len(variables), own))
                variables.update(dict.fromkeys(own))
    return blocks, list(variables)


def has_sums(root: Root, blocks: list[Block], variables: list[Variable]) -> bool:
    """Whether tracing is worth its time: a cost is wanted, or some equality is long enough."""
    if any([block.relation.cost is not None for block in blocks]):
        return True
    from fznmdd.structure.reach import Reach

    reach = Reach(root)
    reach.explore(variables)
    return reach.long_sums > 0


def trace_blocks(root: Root, blocks: list[Block], variables: list[Variable]) -> Closure:
    from fznmdd.structure.closure import Closure
    from fznmdd.structure.separable import Separable

    closure = Closure(root, variables)
    closure.trace()
    for number, block in enumerate(blocks):
        if root.is_open(block.relation.cost) and block.relation.cost not in closure.known:
            path_cost = Separable()
            path_cost.costs[number] = 1
            closure.learn(block.relation.cost, path_cost)
    closure.define_sums()
    return closure
