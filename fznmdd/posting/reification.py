"""A reified diagram is a diagram: one more layer says whether the layers above were accepted."""

from __future__ import annotations

from fznmdd.budgets import REIFIED_ARCS
from fznmdd.diagram import build, operations
from fznmdd.diagram.graph import WILDCARD
from fznmdd.engine import ViewTuple, indicator
from fznmdd.errors import LimitError
from fznmdd.posting.paths import post_graph

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.posting.cache import DiagramCache
    from fznmdd.posting.loader import Loader


def post_reified(
    loader: Loader,
    graph: Graph,
    views: list[ViewTuple],
    cost: ViewTuple | None,
    control: int,
    explain: str,
) -> None:
    if cost is not None and not graph.is_deterministic:
        graph, views, cost = with_total_as_layer(graph, REIFIED_ARCS), [*views, cost], None
    cache: DiagramCache = loader.diagram_cache
    if graph not in cache.with_verdict:
        cache.with_verdict[graph] = with_verdict(graph)
    graph = cache.with_verdict[graph]
    if cost is None:
        post_graph(loader, graph, [*views, indicator(control)], None, explain)
        return
    is_accepted, is_equal = loader.new_boolean(), loader.new_boolean()
    path_cost = loader.new_integer(graph.offset, graph.highest_cost)
    post_graph(loader, graph, [*views, indicator(is_accepted)], path_cost, explain)
    loader.linear([(1, path_cost), (-1, cost)], "==", 0, is_equal, True)
    loader.engine.add_clause([control ^ 1, is_accepted])
    loader.engine.add_clause([control ^ 1, is_equal])
    loader.engine.add_clause([control, is_accepted ^ 1, is_equal ^ 1])


def with_verdict(graph: Graph) -> Graph:
    """The graph's tuples followed by 1, and all other tuples followed by 0, at no cost."""
    accepted = operations.determinise(graph, REIFIED_ARCS)
    everything = build.from_domains([[WILDCARD]] * graph.layers)
    return operations.unite(
        operations.concatenate(accepted, build.from_tuples([1], 1)),
        operations.concatenate(
            operations.subtract(everything, accepted), build.from_tuples([0], 1)
        ),
    )


def with_total_as_layer(graph: Graph, most_arcs: int) -> Graph:
    """The graph's tuples, each followed by the cost of any one of its paths."""
    states = [(0, graph.offset)]  # a node, and the cost of a way to it; state 1 is the end
    numbers = {states[0]: 2}
    leaving: list[list[tuple[int, int, int, int]]] = [[]]
    count = 0
    for node, so_far in states:
        arcs = [(so_far, so_far, 0, 1)] if node == graph.node_count - 1 else []
        for low, high, cost, target in graph.arcs_from(node):
            state = (target, so_far + cost)
            if state not in numbers:
                numbers[state] = len(states) + 2
                states.append(state)
            arcs.append((low, high, 0, numbers[state]))
        leaving.append(arcs)
        count += len(arcs)
        if count > most_arcs:
            raise LimitError(f"reifying this diagram takes more than the limit of {most_arcs} arcs")
    return build.from_transitions([[WILDCARD]] * (graph.layers + 1), leaving, 2, [1])
