"""The values that one solution gives to views and diagrams, for checking a reading against it."""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple

# What plain Python takes to look at one label, window or arc, in the units of `Engine.work`.
STEP_WORK = 15


def term_value(term: object, values: Values) -> int:
    if isinstance(term, Variable):
        return values[term.index]
    assert isinstance(term, int)
    return int(term)


def view_value(root: Root, view: ViewTuple, term: object, values: Values) -> int:
    """The value of a constant view, or of one that rescales or negates the view of `term`."""
    if root.low(view) == root.high(view):
        return root.low(view)
    side, scale, offset = root.view(term)
    unscaled = (term_value(term, values) - offset) // scale
    return view[2] + view[1] * (unscaled if side == view[0] else -unscaled)


def least_objective(root: Root, view: ViewTuple, least: int) -> int:
    """What `view >= least` says of the objective, which is nothing unless the view rescales it."""
    objective = root.objective
    if objective is None or objective[0] != view[0] or view[0] <= 1:
        return NO_COST
    return objective[2] + objective[1] * -((view[2] - least) // view[1])


def path_costs(graph: Graph, word: list[int]) -> tuple[int, int] | None:
    """The least and the greatest cost of the paths that spell a word, or None if none does."""
    reached = {} if graph.is_empty else {0: (graph.offset, graph.offset)}
    for value in word:
        following: dict[int, tuple[int, int]] = {}
        for node, (least, most) in reached.items():
            for low, high, cost, target in graph.arcs_from(node):
                if low <= value <= high:
                    old = following.get(target, (least + cost, most + cost))
                    following[target] = (min(old[0], least + cost), max(old[1], most + cost))
        reached = following
    return next(iter(reached.values()), None)


def path_steps(graph: Graph) -> int:
    """About how many steps `path_costs` takes."""
    return graph.layers * (8 + graph.arc_count // max(1, graph.node_count))


class StorePath:
    """The value and the label, or -1, that a solution gives to each layer of an array."""

    def __init__(self, tabulated: ArrayTables, values: Values) -> None:
        self.root = tabulated.root
        self.values = values
        self.word = [values[variable.index] for variable in tabulated.variables]
        for layer, bits in enumerate(tabulated.one_hot):
            ones = [value for value, bit in bits.items() if values[bit.index]]
            self.word[layer] = ones[0] if len(ones) == 1 else -1
        self.labels = [
            row.index(value) if value in row else -1
            for row, value in zip(tabulated.values, self.word, strict=True)
        ]
        self.cost = NO_COST  # the least objective that the rules checked so far allow

    def along(self, rows: list[list[int]]) -> list[int]:
        """The entry of each layer's label."""
        return [row[label] for row, label in zip(rows, self.labels, strict=True)]

    def cell(self, layer: int, table: Table) -> int:
        return int(table[self.labels[layer - 1] if len(table) > 1 else 0][self.labels[layer]])

    def total(self, tables: dict[int, Table]) -> int:
        return sum([self.cell(layer, table) for layer, table in tables.items()])

    def is_within(self, total: int, bound: ViewTuple, variable: object) -> bool:
        """Whether `total <= bound`, a view of the variable. The objective gives a cost instead."""
        cost = least_objective(self.root, bound, total)
        self.cost = max(self.cost, cost)
        return cost != NO_COST or total <= view_value(self.root, bound, variable, self.values)
