"""Graphs as Python sets of (tuple, cost) pairs, and random graphs with their sets."""

import itertools

from fznmdd.diagram import build
from fznmdd.diagram.graph import WILDCARD

VALUES = range(-1, 3)
# Every random label lies within VALUES, so one value on each side shows what wildcards do.
UNIVERSE = range(-2, 4)


def ranges(values):
    return tuple((value, value) for value in sorted(values))


def some(random, values, chance=0.6):
    return [value for value in values if random.random() < chance]


def paths(graph, universe=UNIVERSE):
    """The graph's (tuple, cost) pairs within the universe, after checking that it is reduced."""
    check_reduced(graph)
    found = set() if graph.is_empty else {((), graph.offset, 0)}
    for _ in range(graph.layers):
        found = {
            ((*prefix, value), total + cost, target)
            for prefix, total, node in found
            for low, high, cost, target in graph.arcs_from(node)
            for value in universe
            if low <= value <= high
        }
    return {(row, cost) for row, cost, _ in found}


def rows(pairs):
    return {row for row, _ in pairs}


def cheapest(pairs):
    return set(dict(sorted(pairs, reverse=True)).items())


def check_reduced(graph):
    layers = [graph.nodes(layer) for layer in range(graph.layers + 1)]
    assert [node for layer in layers for node in layer] == list(range(graph.node_count))
    assert graph.width == max(map(len, layers))
    if graph.is_empty:
        assert (graph.node_count, graph.arc_count, graph.has_costs) == (0, 0, False)
        return
    assert len(layers[0]) == len(layers[-1]) == 1
    assert graph.arcs_from(graph.node_count - 1) == []
    deterministic = True
    for layer, below in itertools.pairwise(layers):
        nodes = [graph.arcs_from(node) for node in layer]
        assert len({frozenset(arcs) for arcs in nodes}) == len(nodes)
        assert {arc[3] for arcs in nodes for arc in arcs} == set(below)
        for arcs in nodes:
            assert min(arc[2] for arc in arcs) == 0
            assert all(WILDCARD[0] <= low <= high for low, high, _, _ in arcs)
            for first, second in itertools.combinations(arcs, 2):
                assert first[0] <= second[0]
                assert first[2:] != second[2:] or first[1] + 1 < second[0]
                deterministic &= first[1] < second[0]
    assert graph.is_deterministic == deterministic
    longest = [0] * graph.node_count
    for node in reversed(range(graph.node_count - 1)):
        longest[node] = max(cost + longest[to] for _, _, cost, to in graph.arcs_from(node))
    assert graph.highest_cost == graph.offset + longest[0]


def random_graph(random, layers):
    """A graph from MiniZinc's arguments, with long arcs and dead ends, and what it must hold."""
    if layers == 0:
        return (build.from_domains([]), {((), 0)}) if random.random() < 0.6 else false_graph()
    levels = [1] + [random.randint(1, layers + 1) for _ in range(random.randint(0, 2 * layers))]
    level_of = [layers + 1, *levels]
    spread = random.choice([0, 0, 3])
    overlapping = random.random() < 0.5
    arcs = []
    for source, level in enumerate(levels, 1):
        later = [node for node, other in enumerate(level_of) if other > level]
        near = [node for node in later if level_of[node] == level + 1] or later
        free = list(VALUES)
        for _ in range(random.randint(1, 4) if later else 0):
            label = some(random, free, 0.5)
            free = [value for value in free if overlapping or value not in label]
            target = random.choice(near if random.random() < 0.8 else later)
            arcs.append((source, label, target, random.randint(-spread, spread)))
    random.shuffle(arcs)

    def suffixes(node):
        if node == 0:
            return {((), 0)}
        return {
            ((value, *skipped, *row), cost + rest)
            for source, label, target, cost in arcs
            if source == node
            for row, rest in suffixes(target)
            for value in label
            for skipped in itertools.product(UNIVERSE, repeat=level_of[target] - level_of[node] - 1)
        }

    sources, labels, targets, costs = ([arc[part] for arc in arcs] for part in range(4))
    labels = [ranges(label) for label in labels]
    return build.from_arcs(layers, levels, sources, labels, targets, costs), suffixes(1)


def false_graph():
    return build.from_tuples([], 0), set()
