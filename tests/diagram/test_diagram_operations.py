import itertools
from random import Random

import pytest
from diagram_oracle import UNIVERSE, VALUES, cheapest, paths, random_graph, ranges, rows, some

from fznmdd.diagram import build, operations
from fznmdd.diagram.graph import WILDCARD
from fznmdd.errors import LimitError


def cases(count=300):
    for seed in range(count):
        random = Random(seed)
        yield random, *random_graph(random, random.choice([0, 1, 2, 2, 3, 3, 3, 4]))


def test_intersection_union_and_difference_agree_with_sets():
    for random, first, left in cases():
        second, right = random_graph(random, first.layers)
        costs = {}
        for row, cost in right:
            costs.setdefault(row, []).append(cost)
        both = {(row, cost + other) for row, cost in left for other in costs.get(row, [])}
        assert paths(operations.intersect(first, second)) == both
        only = {(row, cost) for row, cost in left if row not in costs}
        assert paths(operations.subtract(first, second)) == only
        union = operations.unite(first, second)
        assert paths(union) == cheapest(left | right)
        assert union.is_deterministic


def test_determinising_keeps_each_least_cost():
    changed = 0
    for _, graph, expected in cases(600):
        result = operations.determinise(graph)
        assert result.is_deterministic
        assert paths(result) == cheapest(expected)
        changed += not graph.is_deterministic
    assert changed > 30


def test_restriction_keeps_the_tuples_within_the_domains():
    for random, graph, pairs in cases():
        domains = [some(random, VALUES, 0.7) for _ in range(graph.layers)]
        inside = set(itertools.product(*domains))
        expected = {(row, cost) for row, cost in pairs if row in inside}
        packed = list(map(ranges, domains))
        assert paths(operations.restrict(graph, packed)) == expected


def test_spreading_leaves_the_other_layers_free():
    for random, graph, pairs in cases(100):
        layers = random.randint(graph.layers, 4)
        positions = sorted(random.sample(range(layers), graph.layers))
        free = [layer for layer in range(layers) if layer not in positions]
        expected = {
            (tuple(value for _, value in sorted(zip(positions + free, row + rest, strict=True))), c)
            for row, c in pairs
            for rest in itertools.product(UNIVERSE, repeat=len(free))
        }
        assert paths(operations.spread(graph, positions, layers)) == expected


def test_costs_are_added_and_dropped():
    for random, graph, pairs in cases():
        tables = [
            random.choice([None, {value: random.randint(-3, 3) for value in some(random, VALUES)}])
            for _ in range(graph.layers)
        ]
        expected = {
            (row, cost + sum((t or {}).get(v, 0) for t, v in zip(tables, row, strict=True)))
            for row, cost in pairs
        }
        assert paths(operations.with_costs(graph, tables)) == expected
        assert graph.has_costs == any(cost for _, cost in pairs)
        assert paths(operations.without_costs(graph)) == {(row, 0) for row in rows(pairs)}


def test_adding_or_removing_a_tuple_changes_no_other():
    for random, graph, pairs in cases(150):
        for _ in range(5):
            row = tuple(random.choices(UNIVERSE, k=graph.layers))
            if pairs and random.random() < 0.5:
                row = random.choice(sorted(pairs))[0]
            if random.random() < 0.5:
                cost = random.choice([0, random.randint(-5, 5)])
                graph = operations.add_tuple(graph, row, cost)
                pairs = cheapest(pairs | {(row, cost)})
            else:
                graph = operations.remove_tuple(graph, row)
                pairs = cheapest({pair for pair in pairs if pair[0] != row})
            assert paths(graph) == pairs


def test_the_ends_of_the_range_of_values_do_not_overflow():
    low, high = WILDCARD
    everything = build.from_domains([(WILDCARD,)])
    ends = build.from_tuples([low, high], 1)
    middle = operations.subtract(everything, ends)
    assert middle.values(0) == ((low + 1, high - 1),)
    assert operations.unite(middle, ends).values(0) == (WILDCARD,)
    assert operations.add_tuple(middle, [low]).values(0) == ((low, high - 1),)
    assert operations.remove_tuple(everything, [high]).values(0) == ((low, high - 1),)
    priced = operations.with_costs(everything, [{low: 1, high: 2}])
    assert paths(priced, [low, 0, high]) == {((low,), 1), ((0,), 0), ((high,), 2)}


def test_the_limit_stops_an_operation():
    domains = [((0, 2),)] * 40
    first = build.from_sequence(domains, ((0, 0),), 8, 2, 4)
    second = build.from_sequence(domains, ((1, 1),), 9, 2, 5)
    for operation in (operations.intersect, operations.unite, operations.subtract):
        with pytest.raises(LimitError, match="limit of 1000 arcs"):
            operation(first, second, 1000)
    # Two ones that lie 30 apart: the subsets must remember 30 values.
    transitions = [[1], [1, 2], *[s + 1 for s in range(2, 31) for _ in "01"], 0, 32, 32, 32]
    graph = build.from_automaton([((0, 1),)] * 70, 32, 0, 2, transitions, 1, [32])
    with pytest.raises(LimitError, match="limit of 1000 arcs"):
        operations.determinise(graph, 1000)


def test_mismatched_layers_are_refused():
    graph, other = build.from_tuples([1, 2], 2), build.from_tuples([1], 1)
    for operation, argument in [
        (operations.intersect, other),
        (operations.unite, other),
        (operations.subtract, other),
        (operations.restrict, [((1, 1),)]),
        (operations.with_costs, [None]),
        (operations.add_tuple, [1]),
        (operations.remove_tuple, [1]),
    ]:
        with pytest.raises(ValueError, match=r"has 2 layers, but .* has 1"):
            operation(graph, argument)
    with pytest.raises(ValueError, match="positions must increase"):
        operations.spread(graph, [1, 1], 3)
    with pytest.raises(TypeError):
        operations.intersect(graph, None)
