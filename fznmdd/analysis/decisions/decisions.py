"""What the reader returns: a graph, and the way between its inputs and the engine's variables."""

from __future__ import annotations

from fznmdd.local.graph import INPUT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.analysis.decisions.shape import Shape
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.local.graph import Form, Graph, Node

    Literal = tuple[int, int]  # the index of a variable that has two values, and one of them


class Decisions:
    """A list of values has one for each of the graph's inputs, which are numbered from 1."""

    def __init__(self, root: Root, graph: Graph) -> None:
        self.root = root
        self.graph = graph
        self.shapes: list[tuple[Shape, list[Node]]] = []
        self.plain: list[tuple[Node, ViewTuple]] = []
        self.choices: list[tuple[Node, dict[int, tuple[ViewTuple, int]]]] = []
        self.orders: list[tuple[Node, Node, tuple[ViewTuple, int]]] = []

    def note_variable(self, term: Term, form: Form) -> None:
        """The input that is this form has the term's value."""
        self.plain.append((next(iter(form)), self.root.view(term)))

    def note_choice(self, form: Form, literals: dict[int, Literal]) -> None:
        """Each literal holds if the input has its value."""
        tests = {value: self.test(literal) for value, literal in literals.items()}
        self.choices.append((next(iter(form)), tests))

    def note_order(self, ranks: list[Form], before: dict[tuple[int, int], Literal]) -> None:
        nodes = [next(iter(form)) for form in ranks]
        self.orders += [(nodes[a], nodes[b], self.test(each)) for (a, b), each in before.items()]

    def test(self, literal: Literal) -> tuple[ViewTuple, int]:
        return self.root.view(self.root.model.variables[literal[0]]), literal[1]

    def hints(self, values: Sequence[int]) -> list[tuple[ViewTuple, int, int]]:
        chosen = [(v, values[node.number - 1]) for node, v in self.plain if node.kind == INPUT]
        for node, tests in self.choices:
            if values[node.number - 1] in tests:
                chosen.append(tests[values[node.number - 1]])
        for one, other, (view, value) in self.orders:
            is_before = values[one.number - 1] < values[other.number - 1]
            opposite = self.root.low(view) + self.root.high(view) - value
            chosen.append((view, value if is_before else opposite))
        return [(view, value, value) for view, value in chosen]

    def values(self, value_of: Callable[[ViewTuple], int | None]) -> list[int]:
        """The inputs at a solution. Where it has no value, an input starts nearest to 0."""
        values = [max(node.low, min(0, node.high)) for node in self.graph.inputs]
        for node, view in self.plain:
            if node.kind == INPUT:
                value = value_of(view)
                if value is not None and node.low <= value <= node.high:
                    values[node.number - 1] = value
                elif node.data:
                    values[node.number - 1] = node.data[0]
        for node, tests in self.choices:
            for own, (view, value) in tests.items():
                if value_of(view) == value:
                    values[node.number - 1] = own
        for one, other, (view, value) in self.orders:
            values[(other if value_of(view) == value else one).number - 1] += 1
        return values
