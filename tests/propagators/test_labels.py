"""Values share a label exactly when no node of their layer tells them apart."""

import itertools
import random

from fznmdd.diagram.build import from_automaton, from_tuples
from fznmdd.model.terms import IntSet, Model
from fznmdd.posting import paths
from fznmdd.posting.loader import Loader
from fznmdd.posting.signatures import resolve
from fznmdd.propagators.layout import Layout


def plain_labels(graph, layer):
    by_arcs = {}
    for value in IntSet(graph.values(layer)):
        arcs = [
            (node, cost, target)
            for node in graph.nodes(layer)
            for low, high, cost, target in graph.arcs_from(node)
            if low <= value <= high
        ]
        by_arcs.setdefault(tuple(arcs), []).append(value)
    return list(by_arcs.values())


def test_labels_are_the_classes_of_values_with_equal_arcs():
    gathered = 0
    for seed in range(300):
        rng = random.Random(seed)
        kinds = rng.choices(range(3), k=6)
        moves = [[(rng.randint(0, 3), rng.randint(0, 1)) for _ in range(3)] for _ in range(3)]
        targets, costs = zip(*[row[kind] for row in moves for kind in kinds], strict=True)
        graph = from_automaton(
            [[(1, 6)]] * 4, 3, 1, 6, list(targets), 1, IntSet.of([1, 2]), list(costs)
        )
        for layer, labels in enumerate([] if graph.is_empty else Layout(graph).labels):
            assert [list(IntSet(ranges)) for ranges in labels] == plain_labels(graph, layer), seed
            gathered += any(len(ranges) > 1 for ranges in labels)
    assert gathered > 300


def test_a_value_and_all_the_others_are_one_literal_and_its_negation():
    rows = [row for row in itertools.product(range(1, 6), repeat=3) if row.count(3) == 1]
    loader = Loader(resolve(Model()))
    views = [loader.new_integer(1, 5) for _ in range(3)]
    graph = from_tuples([cell for row in rows for cell in row], 3)
    literals = paths.prepare(loader, graph).label_literals(loader.membership, views)
    threes = [loader.engine.equals(view, 3) for view in views]
    assert literals == [[three ^ 1, three] for three in threes]


def test_a_wide_layer_still_loses_single_values():
    """The literal of a set would see only the bounds of so wide a domain."""
    rows = [(a, b, c) for a in range(400) for b in range(3) for c in range(3) if b + c == a % 3]
    loader = Loader(resolve(Model()))
    views = [loader.new_integer(0, high) for high in (399, 2, 2)]
    graph = from_tuples([cell for row in rows for cell in row], 3)
    paths.post_graph(loader, graph, views, None, "greedy")
    loader.engine.restrict(views[1], 1, 2)
    assert loader.engine.propagate()
    assert loader.engine.values(views[0]) == [a for a in range(400) if a % 3]
