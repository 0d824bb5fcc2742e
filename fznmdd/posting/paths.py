"""Posting "these variables spell a path of this graph", in whichever form propagates fastest."""

from __future__ import annotations

from fznmdd.budgets import CLAUSAL_PAIRS
from fznmdd.diagram.graph import WILDCARD
from fznmdd.engine import ViewTuple, negative, shifted
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.posting.prepared import Prepared
from fznmdd.propagators.layout import Layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.posting.cache import DiagramCache
    from fznmdd.posting.loader import Loader

LARGEST_COST = 2**59


def prepare(loader: Loader, graph: Graph) -> Prepared:
    cache: DiagramCache = loader.diagram_cache
    if graph not in cache.prepared:
        cache.prepared[graph] = Prepared(graph)
    return cache.prepared[graph]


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

        cache: DiagramCache = loader.diagram_cache
        if graph not in cache.without_costs:
            cache.without_costs[graph] = without_costs(graph)
        graph = cache.without_costs[graph]
    post_without_cost(loader, prepare(loader, graph), views, explain == "greedy")


def post_without_cost(
    loader: Loader, prepared: Prepared, views: list[ViewTuple], is_greedy: bool
) -> None:
    engine, layout = loader.engine, prepared.layout
    record = loader.records.add(prepared.graph, views)
    literals = prepared.label_literals(loader.membership, views)
    if engine.is_failed or len(prepared.open_layers) < 2:
        return
    if len(prepared.open_layers) == 2 and layout.paths <= CLAUSAL_PAIRS:
        for own, label, other, fits in prepared.pair_supports():
            engine.add_clause([literals[own][label] ^ 1, *[literals[other][each] for each in fits]])
    elif loader.diagram_cache.reduce == "search" and layout.is_deterministic:
        from fznmdd.propagators.reducing import ReducingDiagram

        ReducingDiagram(engine, layout, literals)
        record.propagator = ReducingDiagram.__name__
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
    literals = prepared.label_literals(loader.membership, views)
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
