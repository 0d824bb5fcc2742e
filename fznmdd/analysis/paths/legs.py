"""Finding the paths that every solution has: in a connected or reachable subgraph, or in a flow."""

from __future__ import annotations

from heapq import heappop, heappush

from fznmdd.engine import constant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.paths.rows import Rows
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Constraint

    # An edge is *chosen* if its view is above its lowest value. It has one arc, or two.
    Edge = tuple[ViewTuple, list[tuple[int, int]]]

ALWAYS = constant(1)  # the view of an edge that is always chosen
SOURCE, TARGET = 0, 1
FEWEST_BALANCES = 3


class Leg:
    """The chosen edges hold a path from SOURCE to TARGET. If it `is_bare`, they hold no more."""

    def __init__(self, size: int, edges: list[Edge], is_bare: bool = False) -> None:
        self.size = size
        self.edges = edges
        self.is_bare = is_bare


def shortest_paths(
    edges: list[Edge], weights: Mapping[int, int], start: int
) -> dict[int, tuple[int, int, int]]:
    """Dijkstra's algorithm on the edges that have a weight, by their place. For each node that is
    reached, nearest first: its distance, and the edge and the node before it."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for edge in weights:
        for source, target in edges[edge][1]:
            leaving.setdefault(source, []).append((edge, target))
    reached: dict[int, tuple[int, int, int]] = {}
    waiting = [(0, -1, -1, start)]
    while waiting:
        distance, edge, before, node = heappop(waiting)
        if node not in reached:
            reached[node] = (distance, edge, before)
            for edge, target in leaving.get(node, []):
                heappush(waiting, (distance + weights[edge], edge, node, target))
    return reached


def subgraph_leg(rows: Rows, constraint: Constraint) -> Leg | None:
    """A path between two far nodes that are in the subgraph for certain, or to one from a root.
    Node v of the model is the edge from 2v to 2v + 1, so that it too can have a weight."""
    root, is_directed = rows.root, constraint.name == "mddcp_reachable"
    tails, heads, nodes, links = constraint.arguments[:4]
    ways = [(term, [(2 * node, 2 * node + 1)]) for node, term in enumerate(nodes, 1)]
    degrees: list[list[Term]] = [[] for _ in range(len(nodes) + 1)]
    for term, tail, head in zip(links, tails, heads, strict=True):
        ways.append((term, [(2 * tail + 1, 2 * head), (2 * head + 1, 2 * tail)][: 2 - is_directed]))
        for end in (tail, head)[: 2 - is_directed]:
            degrees[end].append(term)
    rows.row([(1, term) for term, _ in ways], 0)
    edges = [
        (root.view(term) if root.is_open(term) else ALWAYS, arcs)
        for term, arcs in ways
        if root.high(root.view(term))
    ]
    certain = {2 * node + 1 for node, term in enumerate(nodes, 1) if root.low(root.view(term))}

    def farthest(starts: list[int]) -> int | None:
        entered = [*edges, *[(ALWAYS, [(SOURCE, 2 * start)]) for start in starts]]
        reached = shortest_paths(entered, dict.fromkeys(range(len(entered)), 1), SOURCE)
        return next((node // 2 for node in reversed(reached) if node in certain), None)

    def has_degree(node: int, most: int) -> bool:
        return rows.has_at_most(degrees[node], most)

    if is_directed:
        starts = [
            v for v, term in enumerate(constraint.arguments[4], 1) if root.high(root.view(term))
        ]
    else:
        starts = [node // 2 for node in sorted(certain)]
    ends = [node // 2 for node in sorted(certain) if has_degree(node // 2, 1 - is_directed)]
    if not is_directed:
        starts = ends[:1] or starts[:1]
    ends = [end for end in ends if end not in starts]
    is_bare = len(starts) == 1 == len(ends) and (is_directed or has_degree(starts[0], 1))
    is_bare = is_bare and all([has_degree(v, 2 - is_directed) for v in range(1, len(degrees))])
    end = ends[0] if is_bare else farthest(starts)
    if end is None or end in starts:
        return None
    edges += [(ALWAYS, [(SOURCE, 2 * start)]) for start in starts]
    return Leg(2 * len(nodes) + 2, [*edges, (ALWAYS, [(2 * end + 1, TARGET)])], is_bare)


def flow_legs(rows: Rows) -> Iterator[Leg]:
    """Each connected set of balances through which one unit flows. A balance that does not fit is
    left out, and a term that only one balance has leads to or from a node for all the rest."""
    waiting = {
        number
        for number, (terms, _) in enumerate(rows.equations)
        if all([abs(each) == 1 for each in terms.values()])
    }
    for first in sorted(waiting):
        # By view: the node that its flow leaves, under 1, and the one that it enters, under -1.
        ends: dict[ViewTuple, dict[int, int]] = {}
        supplies = [0, 0, 0]  # the third node is the rest
        reached = [first]
        for number in reached:
            if number not in waiting:
                continue
            waiting.remove(number)
            terms, limit = rows.equations[number]
            signs = {1, -1} - {way * c for view, c in terms.items() for way in ends.get(view, ())}
            if signs:
                sign = max(signs)
                for view, coefficient in terms.items():
                    ends.setdefault(view, {})[sign * coefficient] = len(supplies)
                    reached += rows.uses[view] if len(ends[view]) == 1 else []
                    limit -= coefficient * rows.root.low(view)
                supplies.append(sign * limit)
        supplies[2] = -sum(supplies)
        if len(supplies) >= 3 + FEWEST_BALANCES and sum(map(abs, supplies)) == 2:
            edges = [(view, [(own.get(1, 2), own.get(-1, 2))]) for view, own in ends.items()]
            edges += [(ALWAYS, [(SOURCE, supplies.index(1))])]
            yield Leg(len(supplies), [*edges, (ALWAYS, [(supplies.index(-1), TARGET)])])
