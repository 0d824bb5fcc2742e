"""Connected and reachable subgraphs. Nodes are numbered from 1."""

from __future__ import annotations

from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader


def reachable_holds(
    sources: list[int], targets: list[int], nodes: list[int], edges: list[int], roots: list[int]
) -> bool:
    successors: dict[int, list[int]] = {node: [] for node, on in enumerate(nodes, 1) if on}
    for source, target, on in zip(sources, targets, edges, strict=True):
        if on and (source not in successors or target not in successors):
            return False
        if on:
            successors[source].append(target)
    reached = [node for node, on in enumerate(roots, 1) if on]
    if not successors.keys() >= set(reached):
        return False
    for node in reached:
        reached += successors.pop(node, [])
    return not successors


def connected_holds(
    sources: list[int], targets: list[int], nodes: list[int], edges: list[int]
) -> bool:
    first = [0] * nodes.index(1) + [1] if any(nodes) else []
    return reachable_holds(sources + targets, targets + sources, nodes, edges + edges, first)


def post_subgraph(
    loader: Loader, constraint: Constraint
) -> tuple[list[int], list[int], list[tuple[int, int, int]]]:
    """Returns the literals of the nodes and of the edges, and each edge's arc."""
    sources, targets, *terms = constraint.arguments[:4]
    nodes, edges = [[loader.literal(term) for term in each] for each in terms]
    if not len(sources) == len(targets) == len(edges):
        raise ValueError(f"it has {len(sources)} and {len(targets)} ends for {len(edges)} edges")
    if not all([1 <= end <= len(nodes) for end in sources + targets]):
        raise ValueError(f"an edge ends outside its {len(nodes)} nodes")
    arcs = [(edge, sources[edge] - 1, targets[edge] - 1) for edge in range(len(edges))]
    for edge, source, target in arcs:
        loader.engine.add_clause([edges[edge] ^ 1, nodes[source]])
        loader.engine.add_clause([edges[edge] ^ 1, nodes[target]])
    return nodes, edges, arcs


@builtin("mddcp_connected", "IIBB", connected_holds)
def post_connected(loader: Loader, constraint: Constraint) -> None:
    """An empty subgraph is connected."""
    from fznmdd.propagators.connectivity import Connected

    nodes, edges, arcs = post_subgraph(loader, constraint)
    Connected(loader.engine, nodes, edges, arcs + [(edge, end, start) for edge, start, end in arcs])


@builtin("mddcp_reachable", "IIBBB", reachable_holds)
def post_reachable(loader: Loader, constraint: Constraint) -> None:
    """The last argument says which nodes are roots."""
    from fznmdd.propagators.connectivity import Reachable

    nodes, edges, arcs = post_subgraph(loader, constraint)
    roots = [loader.literal(term) for term in constraint.arguments[4]]
    if len(roots) != len(nodes):
        raise ValueError(f"it has {len(roots)} roots for {len(nodes)} nodes")
    ways_in = [[node ^ 1, root] for node, root in zip(nodes, roots, strict=True)]
    for edge, source, target in arcs:
        ways_in[target] += [edges[edge]] * (source != target)
    for node, root, clause in zip(nodes, roots, ways_in, strict=True):
        loader.engine.add_clause([root ^ 1, node])
        loader.engine.add_clause(clause)
    Reachable(loader.engine, nodes, edges, arcs, roots)
