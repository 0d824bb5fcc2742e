"""The graph constraints."""

from propagators.graph_oracle import connected, reachable

from fuzz.definitions.forms import relation


def draw_graph(drawing):
    count = drawing.random.randint(1, 5)
    nodes = [drawing.boolean() for _ in range(count)]
    edges = [drawing.boolean() for _ in range(drawing.random.randint(0, 6))]
    return [*([drawing.random.randint(1, count) for _ in edges] for _ in range(2)), nodes, edges]


def draw_rooted(drawing):
    graph = draw_graph(drawing)
    return [*graph, [drawing.chance(0.5) and drawing.boolean() for _ in graph[2]]]


relation("mddcp_connected", "IIBB", connected, draw_graph)
relation("mddcp_reachable", "IIBBB", reachable, draw_rooted)
