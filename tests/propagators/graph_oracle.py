"""Connected and reachable subgraphs, by the transitive closure."""

from itertools import product


def closure(arcs, count):
    leads = {(node, node) for node in range(1, count + 1)} | set(arcs)
    for middle, start, end in product(range(1, count + 1), repeat=3):
        if (start, middle) in leads and (middle, end) in leads:
            leads.add((start, end))
    return leads


def chosen(flags, items=None):
    return [item for item, flag in zip(items or range(1, 99), flags, strict=False) if flag]


def reachable(sources, targets, nodes, edges, roots):
    arcs = chosen(edges, list(zip(sources, targets, strict=True)))
    if not all(nodes[end - 1] for ends in [*arcs, chosen(roots)] for end in ends):
        return False
    leads = closure(arcs, len(nodes))
    return all(any((root, node) in leads for root in chosen(roots)) for node in chosen(nodes))


def connected(sources, targets, nodes, edges):
    last = [place + 1 == max(chosen(nodes), default=0) for place in range(len(nodes))]
    return reachable(sources + targets, targets + sources, nodes, edges + edges, last)
