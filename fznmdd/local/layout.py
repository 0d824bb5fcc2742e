"""A graph as the lists of numbers that the evaluator and the moves are made from."""

from __future__ import annotations

from fznmdd.local.graph import (
    AUTOMATON,
    BUCKET,
    CELL,
    FAR,
    INPUT,
    LOAD,
    ONE,
    SELECT,
    TABLE,
    UNREACHED,
    bounds,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.local.graph import Form, Graph, Node

# The slots that the evaluator keeps for a node after those of its forms.
STATE_SLOTS = {CELL: 1, SELECT: 3, LOAD: 3}
WORD = 2**32 - 1


def is_pair(node: Node) -> bool:
    """Whether a term of the objective can be looked up from two values, and need keep no state."""
    if node.kind != TABLE or node.uses != 1:
        return False
    index = node.forms[0]
    low, high = bounds(index)
    return len(index) - (ONE in index) <= 2 and 0 <= low and high < len(node.data)


class Layout:
    """The inputs are the nodes from 1 on. `forms` has the terms of each slot, and then those of
    each row. `owned` has the inputs that only the moves of a shape may change.

    It raises OverflowError, or makes the evaluator do so, if a number is too large."""

    def __init__(self, graph: Graph, owned: set[Node]) -> None:
        order = graph.in_order()
        objective = graph.objective
        pairs = [node for node in objective if is_pair(node)]
        if pairs:
            left_out = set(pairs)
            order = [node for node in order if node not in left_out]
            for number, node in enumerate(order):
                node.number = number
        self.alive = set(order)
        self.input_count = len(graph.inputs)
        self.cost = objective.get(ONE, 0)
        self.scratch = 0
        self.tables: list[int] = [0]
        self.offsets: dict[int, int] = {}
        self.sums: list[int] = []
        self.forms: list[Sequence[tuple[int, int]]] = []
        self.bounds = [(max(node.low, -FAR), min(node.high, FAR)) for node in order]
        self.edges: list[list[tuple[int, int, int]]] = [[] for _ in order]
        self.checks: list[list[tuple[int, int]]] = [[] for _ in order]
        self.pairs: list[list[tuple[int, int, int, int, int]]] = [[] for _ in order]
        self.nodes = [self.place(node, objective.get(node, 0)) for node in order]
        self.rows: list[tuple[int, int, int, bool, float]] = []
        for number, row in enumerate(graph.rows):
            terms = self.terms(row.form)
            for weight, source in terms:
                self.checks[source].append((weight, number))
            unit = 1 if row.is_excluded else max([abs(weight) for weight, _ in terms], default=1)
            self.rows.append((row.form.get(ONE, 0), row.low, row.high, row.is_excluded, 1 / unit))
        for node in pairs:
            self.add_pair(node, objective[node])
        self.cost += sum([objective[node] * self.first_value(node) for node in pairs])
        self.arrangements = [
            ([node.number for node in each.nodes], each.values, each.is_circuit)
            for each in graph.arrangements
        ]
        self.families = families_of(graph, owned)
        # About how many simple moves there are.
        self.neighbours = len(owned) ** 2 // 2
        self.neighbours += sum([len(a.nodes) * len(a.values) // 2 for a in graph.arrangements])
        for numbers, values in self.families:
            low, high = self.bounds[numbers[0]]
            self.neighbours += len(numbers) * min(len(values) or high - low, 20)

    def terms(self, form: Form) -> list[tuple[int, int]]:
        terms = [(weight, node.number) for node, weight in form.items() if node is not ONE]
        self.forms.append(terms)
        return terms

    def place(self, node: Node, price: int) -> tuple[int, int, int, int, int, int]:
        slot, kind = len(self.sums), node.kind
        for form in node.forms:
            for weight, source in self.terms(form):
                self.edges[source].append((weight, node.number, len(self.sums)))
            self.sums.append(form.get(ONE, 0))
        state = [0, node.data] if kind == BUCKET else [0] * STATE_SLOTS.get(kind, 0)
        self.sums += state
        self.forms += [()] * len(state)
        data: Sequence[int | Node | None] = ()
        if kind in (SELECT, BUCKET):
            data = node.after[0].after
        elif kind != INPUT and node.data is not None:
            data = node.data
        if kind in (AUTOMATON, UNREACHED):
            self.scratch = max(self.scratch, 2 * node.data[0])
        return price, kind, slot, len(node.forms), self.offset(data), len(data)

    def offset(self, data: Sequence[int | Node | None]) -> int:
        """Nodes that share their data share its place in the tables too."""
        if data and id(data) not in self.offsets:
            self.offsets[id(data)] = len(self.tables)
            if isinstance(data[0], int):
                self.tables += data  # type: ignore[arg-type]
            else:
                self.tables += [each.number if each in self.alive else 0 for each in data]
        return self.offsets.get(id(data), 0)

    def base(self, node: Node) -> int:
        return (self.offset(node.data) + node.forms[0].get(ONE, 0)) & WORD

    def add_pair(self, node: Node, weight: int) -> None:
        terms = [
            (step & WORD, each.number) for each, step in node.forms[0].items() if each is not ONE
        ]
        (step, one), (other_step, other) = [*terms, (0, 0), (0, 0)][:2]
        base = self.base(node)
        self.pairs[one].append((weight, base, step, other_step, other))
        if other:
            self.pairs[other].append((weight, base, other_step, step, one))

    def first_value(self, node: Node) -> int:
        """What the evaluator takes a pair for while all nodes are still 0."""
        return self.tables[min(self.base(node), len(self.tables) - 1)]


def families_of(graph: Graph, owned: set[Node]) -> list[tuple[list[int], Sequence[int]]]:
    """The free inputs, grouped by their domains, so that any two of a family can swap values."""
    bound = owned.union(*[each.nodes for each in graph.arrangements])
    families: dict[tuple[int, ...], list[int]] = {}
    for node in graph.inputs:
        if node not in bound:
            families.setdefault((node.low, node.high, *(node.data or ())), []).append(node.number)
    return [(numbers, domain[2:]) for domain, numbers in families.items()]
