"""Layers for a model that has no integer variable for a step, but a 0/1 variable for each value.

Such a model says that exactly one *bit* of each group is 1: by a sum, or by a clause and a
constraint on each pair. The group is then one layer.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.budgets import MOST_LABELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable

    Bits = dict[int, Variable]  # the open bits of a group, by the value that each stands for

FEWEST_BITS = 3
MOST_GROUPS = 1000
# Of a bit's constraints, so many of the shortest are tried as the one that makes its group.
MOST_TRIALS = 12


def one_hot_layers(graph: Definitions, array: list[Variable]) -> list[Bits]:
    """Disjoint groups that cover an array of open 0/1 variables, in its order, or else none."""
    layers: list[Bits] = []
    covered: set[ViewTuple] = set()  # a bit and its copies have one view
    for bit in array:
        if graph.root.view(bit) not in covered:
            bits = group_of(graph, bit) if len(layers) < MOST_GROUPS else {}
            views = set(map(graph.root.view, bits.values()))
            if len(views) < max(2, len(bits)) or not covered.isdisjoint(views):
                return []
            covered |= views
            layers.append(bits)
    return layers


def group_of(graph: Definitions, bit: Variable) -> Bits:
    """The smallest group that has the bit, or a copy of it such as `bool2int` makes."""
    root, view = graph.root, graph.root.view(bit)
    constraints, numbers = root.model.constraints, graph.constraints_on(bit)
    pairs = [each.arguments for each in map(constraints.__getitem__, numbers)]
    for copy in [term for pair in pairs if len(pair) == 2 for term in pair]:
        if copy is not bit and root.is_open(copy) and root.view(copy) == view:
            numbers = numbers + graph.constraints_on(copy)
    sizes = [(length_of(graph, number), number) for number in numbers]
    for size, number in sorted([pair for pair in sizes if pair[0] >= FEWEST_BITS])[:MOST_TRIALS]:
        if size <= MOST_LABELS and is_exactly_one(graph, number, graph.open_variables(number)):
            # The bits that the root has fixed keep their places, so that the groups' values agree.
            terms = {t for t in root.problem.comparison(number).terms if not isinstance(t, int)}
            ranked = sorted(terms, key=lambda term: (root.base_of(term).index, term.index))
            return {value: term for value, term in enumerate(ranked) if root.is_open(term)}
    return {}


def length_of(graph: Definitions, number: int) -> int:
    """Of a sum or a clause as it was written, with the terms that the root has since fixed."""
    first = graph.root.model.constraints[number].arguments[0]
    return len(first) if isinstance(first, list) else 0


def is_exactly_one(graph: Definitions, number: int, bits: list[Variable]) -> bool:
    """Whether a constraint on just these variables needs one to be 1, and no two can be."""
    root, operation = graph.root, graph.operation(number)
    if operation is None or not operation.is_required():
        return False
    if not any([limit < 0 for _, limit in inequalities(operation)]):
        return False
    if any([root.ranges(view) != [(0, 1)] for view in root.views(bits)]):
        return False
    group = set(bits)
    if group <= exclusive_bits(graph, number):
        return True
    for bit in bits:
        rivals = {bit}
        for other in graph.constraints_on(bit):
            is_short = length_of(graph, other) <= length_of(graph, number)
            if is_short and group.issuperset(graph.open_variables(other)):
                if bit in (exclusive := exclusive_bits(graph, other)):
                    rivals |= exclusive
        if rivals != group:
            return False
    return True


def exclusive_bits(graph: Definitions, number: int) -> set[Variable]:
    """The terms of a constraint on 0/1 variables, if it lets at most one of them be 1."""
    operation = graph.operation(number)
    for terms, limit in inequalities(operation) if operation and operation.is_required() else ():
        least = min([factor for factor, _ in terms], default=0)
        if least > 0 and 2 * least > limit:
            return {term for _, term in terms}
    return set()
