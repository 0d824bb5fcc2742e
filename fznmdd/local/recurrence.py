"""Reading an objective as a longest path that runs along a permutation, place by place.

The makespan of a flow line is one: times are maxima of earlier times plus lengths, and each length
depends on the item at one place. insertions.py then prices an insertion without the evaluator.
"""

from __future__ import annotations

from fznmdd.local.fusion import FUNCTIONS, computed
from fznmdd.local.graph import BUCKET, INPUT, JOIN, LOAD, MAXIMUM, ONE, SUM, TABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.graph import Form, Graph, Node

    Lengths = tuple[int, list[int]]  # a place, and a length for each item that may stand there

MOST_CELLS, LONGEST_PATH = 5_000_000, 2**28
SOURCE = 0


class NoRecurrenceError(Exception):
    pass


class Recurrence:
    """Each place has a *layer* of arcs, each with its source, its target and its lengths. Vertices
    are *registers*, which later vertices reuse: `born` has those that begin anew in each layer."""

    def __init__(self, graph: Graph) -> None:
        (arrangement,) = graph.arrangements
        self.count = len(arrangement.values)
        self.lengths: dict[Node, Lengths] = {
            node: (place, arrangement.values) for place, node in enumerate(arrangement.nodes)
        }
        self.vertices: dict[Node, int] = {}
        self.layer_of = [0]  # by vertex: the last layer with an arc into it
        self.arcs: list[tuple[int, int, int, list[int]]] = []
        self.cells = 0
        order = graph.in_order()[1:]
        if all([node.kind != MAXIMUM for node in order]):
            raise NoRecurrenceError
        for node in order:
            if node not in self.lengths:
                self.read(node)
        sink = self.vertex([graph.objective])
        if sum([max(max(arc[3]), -min(arc[3])) for arc in self.arcs]) > LONGEST_PATH:
            raise NoRecurrenceError
        self.layers: list[list[tuple[int, int, list[int]]]] = [[] for _ in range(self.count)]
        self.born: list[list[int]] = [[] for _ in range(self.count)]
        registers = self.allocate(sink)
        self.width, self.sink = max(registers) + 1, registers[sink]
        for layer, source, target, lengths in self.arcs:
            self.layers[layer].append((registers[source], registers[target], lengths))

    def read(self, node: Node) -> None:
        if node.kind in (LOAD, JOIN):
            return
        if node.kind == BUCKET:
            self.read_bucket(node)
            return
        if node.kind == INPUT or (node.kind not in FUNCTIONS and node.kind != TABLE):
            raise NoRecurrenceError
        operands = {each for form in node.forms for each in form if each is not ONE}
        places = {self.lengths[each][0] if each in self.lengths else -1 for each in operands}
        if len(places) == 1 and -1 not in places:
            columns = [self.total(form) for form in node.forms]
            values = [computed(node, list(each)) for each in zip(*columns, strict=True)]
            self.lengths[node] = (places.pop(), values)
        elif node.kind in (SUM, MAXIMUM):
            self.vertices[node] = self.vertex(node.forms)
        else:
            raise NoRecurrenceError

    def read_bucket(self, bucket: Node) -> None:
        """It must be a test of one place, as fusion.py makes them."""
        start, *others = bucket.after[0].after[0].forms
        operands = [node for node in start if node is not ONE]
        if len(bucket.after[0].after) > 1 or others != [{ONE: 1}] * 2 or len(operands) != 1:
            raise NoRecurrenceError
        if operands[0] not in self.lengths:
            raise NoRecurrenceError
        hits = [int(each == bucket.data) for each in self.total(start)]
        self.lengths[bucket] = (self.lengths[operands[0]][0], hits)

    def total(self, form: Form) -> list[int]:
        """By item, a form whose nodes all read the same place."""
        self.cells += self.count * len(form)
        if self.cells > MOST_CELLS:
            raise NoRecurrenceError
        totals = [form.get(ONE, 0)] * self.count
        for node, weight in form.items():
            if node is not ONE:
                totals = [
                    a + weight * b for a, b in zip(totals, self.lengths[node][1], strict=True)
                ]
        return totals

    def vertex(self, forms: list[Form]) -> int:
        """The maximum of some forms, each of which is a chain of arcs from an earlier vertex."""
        ends = []
        for form in forms:
            earlier = [node for node in form if node in self.vertices]
            if len(earlier) > 1 or any([form[node] != 1 for node in earlier]):
                raise NoRecurrenceError
            source = self.vertices[earlier[0]] if earlier else SOURCE
            parts: dict[int, Form] = {}
            for node, weight in form.items():
                if node in self.lengths:
                    parts.setdefault(self.lengths[node][0], {})[node] = weight
            *first, last = sorted(parts) or [self.layer_of[source]]
            for place in first:
                source = self.join([(place, source, self.total(parts[place]))])
            ends.append((last, source, self.total({ONE: form.get(ONE, 0), **parts.get(last, {})})))
        return self.join(ends)

    def join(self, arcs: list[tuple[int, int, list[int]]]) -> int:
        if any([layer < self.layer_of[source] for layer, source, _ in arcs]):
            raise NoRecurrenceError
        target = len(self.layer_of)
        self.layer_of.append(max([layer for layer, _, _ in arcs]))
        self.arcs += [(layer, source, target, lengths) for layer, source, lengths in arcs]
        return target

    def allocate(self, sink: int) -> list[int]:
        """The register of each vertex. The source keeps register 0 throughout."""
        first, last = list(self.layer_of), list(self.layer_of)
        for layer, source, target, _ in self.arcs:
            first[target], last[source] = min(first[target], layer), max(last[source], layer)
        last[sink] = self.count
        registers, ends = [0] * len(first), [self.count]
        for vertex in sorted(range(1, len(first)), key=first.__getitem__):
            register = next((r for r, end in enumerate(ends) if end < first[vertex]), len(ends))
            ends[register : register + 1] = [last[vertex]]
            registers[vertex] = register
            self.born[first[vertex]].append(register)
        return registers


def recurrence_of(graph: Graph) -> Recurrence | None:
    """None unless the inputs are one permutation, and the objective is such a path with maxima."""
    arrangements = graph.arrangements
    if len(arrangements) != 1 or arrangements[0].is_circuit or graph.rows:
        return None
    if not len(graph.inputs) == len(arrangements[0].nodes) == len(arrangements[0].values):
        return None
    try:
        return Recurrence(graph)
    except NoRecurrenceError:
        return None
