"""Posting "these variables spell a path of this graph", in whichever form propagates fastest."""

from __future__ import annotations

from fznmdd.diagram.graph import WILDCARD
from fznmdd.engine import ViewTuple, negative, shifted
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE, IntSet
from fznmdd.propagators.layout import Layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.posting.loader import Loader
    from fznmdd.propagators.table import Rows

LARGEST_COST = 2**59
# A relation of two variables with at most this many pairs is clauses.
MOST_PAIRS = 20_000
# The most words of Compact-Table's sets of rows.
MOST_WORDS = 30_000_000


class Prepared:
    """What all the constraints with one graph share."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.layout = Layout(graph)
        self.values = [
            IntSet([piece for ranges in labels for piece in ranges]).ranges
            for labels in self.layout.labels
        ]
        self.open_layers = [
            layer for layer, labels in enumerate(self.layout.labels) if len(labels) > 1
        ]
        self.mirrored: Layout | None = None
        self.rows: Rows | None = None
        self.supports: list[tuple[int, int, int, list[int]]] | None = None

    def label_literals(self, loader: Loader, views: list[ViewTuple]) -> list[list[int]]:
        engine, membership = loader.engine, loader.membership
        for view, ranges in zip(views, self.values, strict=True):
            membership.confine(view, ranges)
        if engine.is_failed:
            return []
        return [
            membership.partition(view, labels)
            for view, labels in zip(views, self.layout.labels, strict=True)
        ]

    def suits_bits(self) -> bool:
        """Whether a pass over the rows, a word at a time, is shorter than one over the arcs."""
        layout = self.layout
        words = layout.paths / 64
        labels = sum(map(len, layout.labels))
        return words * layout.layers <= layout.arcs and words * labels <= MOST_WORDS

    def pair_supports(self) -> list[tuple[int, int, int, list[int]]]:
        """For a graph with two open layers: (layer, label, other layer, the labels that fit it)."""
        if self.supports is None:
            self.supports = []
            rows = self.layout.rows()
            for own, other in (self.open_layers, self.open_layers[::-1]):
                count, others = len(self.layout.labels[own]), len(self.layout.labels[other])
                fits: list[set[int]] = [set() for _ in range(count + 1)]
                for row in rows:
                    fits[row[own]].add(row[other])
                for label in range(count):
                    found = fits[label] | fits[count]  # the last is the wildcard
                    if others not in found and len(found) < others:
                        self.supports.append((own, label, other, sorted(found)))
        return self.supports


def prepare(loader: Loader, graph: Graph) -> Prepared:
    if graph not in loader.shared:
        loader.shared[graph] = Prepared(graph)
    return loader.shared[graph]


def post_graph(
    loader: Loader,
    graph: Graph,
    views: list[ViewTuple],
    cost: ViewTuple | None,
    explain: str,
    limits: str = "both",
) -> None:
    """The cost is the path's cost; or, if `limits` is "at_most", no less than that."""
    engine = loader.engine
    if graph.is_empty:
        engine.is_failed = True
    elif cost is not None:
        engine.restrict(
            cost, graph.offset, graph.highest_cost if limits == "both" else LARGEST_VALUE
        )
    if engine.is_failed:
        return
    is_implied = cost is None or (engine.low(cost) >= graph.highest_cost and limits != "both")
    if cost is not None and not is_implied and graph.offset < graph.highest_cost:
        post_with_cost(loader, graph, views, cost, explain == "greedy", limits == "both")
        return
    if graph.offset < graph.highest_cost:
        from fznmdd.diagram.operations import without_costs

        key = (without_costs, graph)
        if key not in loader.shared:
            loader.shared[key] = without_costs(graph)
        graph = loader.shared[key]
    post_without_cost(loader, prepare(loader, graph), views, explain == "greedy")


def post_without_cost(
    loader: Loader, prepared: Prepared, views: list[ViewTuple], is_greedy: bool
) -> None:
    engine, layout = loader.engine, prepared.layout
    record = loader.records.add(prepared.graph, views)
    literals = prepared.label_literals(loader, views)
    if engine.is_failed or len(prepared.open_layers) < 2:
        return
    if len(prepared.open_layers) == 2 and layout.paths <= MOST_PAIRS:
        for own, label, other, fits in prepared.pair_supports():
            engine.add_clause([literals[own][label] ^ 1, *[literals[other][each] for each in fits]])
    elif prepared.suits_bits():
        from fznmdd.propagators.table import CompactTable, Rows

        prepared.rows = prepared.rows or Rows(layout)
        CompactTable(engine, prepared.rows, literals, is_greedy)
        record.propagator = CompactTable.__name__
    else:
        from fznmdd.propagators.exact import ExactDiagram

        ExactDiagram(engine, layout, literals, is_greedy)
        record.propagator = ExactDiagram.__name__


def post_with_cost(
    loader: Loader,
    graph: Graph,
    views: list[ViewTuple],
    cost: ViewTuple,
    is_greedy: bool,
    is_equality: bool,
) -> None:
    from fznmdd.propagators.cost import CostDiagram

    engine = loader.engine
    if max(-graph.offset, graph.highest_cost) > LARGEST_COST:
        raise LimitError("the cost of a path could be beyond the limit of 2^59")
    loader.records.add(graph, views).propagator = CostDiagram.__name__
    if is_equality and not graph.is_deterministic:
        graph, views = name_each_path(loader, graph, views)
    prepared = prepare(loader, graph)
    literals = prepared.label_literals(loader, views)
    if engine.is_failed:
        return
    length = shifted(cost, -graph.offset)
    shortest = CostDiagram(engine, prepared.layout, literals, is_greedy, length)
    if is_equality:
        prepared.mirrored = prepared.mirrored or Layout(graph, True)
        length = shifted(negative(cost), graph.highest_cost)
        longest = CostDiagram(engine, prepared.mirrored, literals, is_greedy, length)
        shortest.pair_with(longest, graph.highest_cost - graph.offset)


def name_each_path(
    loader: Loader, graph: Graph, views: list[ViewTuple]
) -> tuple[Graph, list[ViewTuple]]:
    """A total between the costs of two paths that spell one tuple need not be any path's cost. So
    put a variable after each layer, which chooses among the arcs of a node that share a value."""
    from fznmdd.diagram.build import from_transitions

    leaving: list[list[tuple[int, int, int, int]]] = [[] for _ in range(graph.node_count)]
    longer = []
    for layer, view in enumerate(views):
        most = 0
        for node in graph.nodes(layer):
            reached: list[int] = []  # for each choice, the highest value of its arcs
            for low, high, cost, target in graph.arcs_from(node):
                choice = next((k for k, end in enumerate(reached) if end < low), len(reached))
                reached[choice : choice + 1] = [high]
                leaving.append([(choice, choice, 0, target + 1)])
                leaving[node].append(
                    (low, high, cost + (0 if node else graph.offset), len(leaving))
                )
            most = max(most, len(reached) - 1)
        longer += [view, loader.new_integer(0, most)]
    return from_transitions([[WILDCARD]] * len(longer), leaving, 1, [graph.node_count]), longer
