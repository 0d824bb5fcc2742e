import itertools
from array import array
from random import Random

import pytest
from diagram_oracle import UNIVERSE, VALUES, check_reduced, paths, random_graph, ranges, rows, some

from fznmdd.diagram import build
from fznmdd.diagram.graph import WILDCARD, Graph
from fznmdd.errors import LimitError

LARGEST = 2**63 - 1
BINARY = ((0, 1),)


def test_a_table_holds_exactly_its_rows():
    with_rows = 0
    for seed in range(300):
        random = Random(seed)
        arity = random.randint(1, 6)
        scale = random.choice([3, 1000, 2**40, LARGEST])
        values = [random.randint(-scale, scale) for _ in range(random.randint(1, 4))]
        values += random.choice([[], [-scale, scale], [scale - 1, scale]])
        table = [tuple(random.choices(values, k=arity)) for _ in range(random.randint(0, 80))]
        cells = [cell for row in table for cell in row]
        graph = build.from_tuples(array("q", cells) if seed % 2 else cells, arity)
        assert paths(graph, set(values)) == {(row, 0) for row in table}
        assert graph.is_deterministic
        if table:
            assert graph.suffix_counts()[0] == len(set(table))
            found = [value for low, high in graph.values(0) for value in range(low, high + 1)]
            assert found == sorted({row[0] for row in table})
            with_rows += 1
    assert with_rows > 250


def test_a_table_with_thousands_of_nodes_in_a_layer_is_reduced():
    random = Random(0)
    table = {tuple(random.choices(range(0, 24, 2), k=8)) for _ in range(12000)}
    graph = build.from_tuples([cell for row in table for cell in row], 8)
    assert graph.width > 5000
    assert rows(paths(graph, range(0, 24, 2))) == table


def test_boolean_cells_are_integers():
    assert paths(build.from_tuples([True, False, False, False], 2)) == {((1, 0), 0), ((0, 0), 0)}


def test_zero_layers_are_true_or_false():
    assert paths(build.from_domains([])) == {((), 0)}
    assert paths(Graph(0)) == paths(build.from_arcs(0, [1], [], [], [])) == set()


def test_an_automaton_gives_the_words_that_it_accepts_at_their_costs():
    for seed in range(400):
        random = Random(seed)
        states, symbols = random.randint(1, 4), random.randint(0, 4)
        first = random.randint(-2, 0)
        choices = range(states + 1)
        transitions = [
            some(random, choices, 0.4) if seed % 3 == 0 else random.choice(choices)
            for _ in range(states * symbols)
        ]
        costs = [random.randint(-2, 2) for _ in transitions] if seed % 2 else None
        domains = [some(random, UNIVERSE, 0.8) for _ in range(random.randint(0, 4))]
        start, accepting = random.randint(1, states), some(random, choices[1:])
        runs = {((), 0, start)}
        for domain in domains:
            runs = {
                ((*word, value), cost + (costs[place] if costs else 0), target)
                for word, cost, state in runs
                for value in domain
                if first <= value < first + symbols
                for place in [(state - 1) * symbols + value - first]
                for target in (transitions[place] if seed % 3 == 0 else [transitions[place]])
                if target != 0
            }
        graph = build.from_automaton(
            list(map(ranges, domains)), states, first, symbols, transitions, start, accepting, costs
        )
        assert paths(graph) == {(word, cost) for word, cost, state in runs if state in accepting}
        assert graph.is_deterministic or seed % 3 == 0


def test_listed_arcs_give_their_paths():
    for seed in range(400):
        graph, expected = random_graph(Random(seed), seed % 4 + 1)
        assert paths(graph) == expected


def test_long_arcs_into_one_node_share_a_chain_of_wildcards():
    one, two = ((1, 1),), ((2, 2),)
    graph = build.from_arcs(4, [1, 2], [1, 1, 2], [one, two, one], [0, 2, 0])
    assert [len(graph.nodes(layer)) for layer in range(5)] == [1, 2, 1, 1, 1]
    assert graph.arcs_from(3) == [(*WILDCARD, 0, 4)]


def test_suffixes_that_differ_by_a_constant_are_shared():
    labels = [((0, 0),), ((1, 1),)] * 3
    graph = build.from_arcs(
        2, [1, 2, 2], [1, 1, 2, 2, 3, 3], labels, [2, 3, 0, 0, 0, 0], [0, 0, 5, 7, -4, -2]
    )
    assert (graph.width, graph.offset, graph.highest_cost) == (1, -4, 7)


def test_a_sequence_bounds_every_window():
    for seed in range(600):
        random = Random(seed)
        domains = [some(random, range(3), 0.85) for _ in range(random.randint(0, 6))]
        counted, window = some(random, VALUES, 0.5), random.randint(0, 6)
        low = random.randint(-1, 2)
        up = low + random.randint(-1, 3)
        expected = {
            (row, 0)
            for row in itertools.product(*domains)
            if all(
                low <= sum(value in counted for value in row[start : start + window]) <= up
                for start in range(len(row) - window + 1)
            )
        }
        graph = build.from_sequence(
            list(map(ranges, domains)), ranges(counted), window, low, up, 10_000
        )
        assert paths(graph) == expected


@pytest.mark.parametrize(
    ("window", "low", "up", "width"), [(200, 3, 3, 4), (50, 1, 50, 50), (50, 0, 1, 50)]
)
def test_a_long_window_with_a_small_diagram_is_cheap(window, low, up, width):
    graph = build.from_sequence([BINARY] * 200, ((1, 1),), window, low, up, 30_000)
    assert graph.width == width


def test_huge_domains_cost_nothing():
    graph = build.from_sequence([(WILDCARD,)] * 3, ((0, LARGEST),), 3, 3, 3)
    check_reduced(graph)
    assert (graph.arc_count, graph.suffix_counts()[0]) == (3, 2**189)


def test_the_limit_stops_a_build():
    with pytest.raises(LimitError, match="limit of 5000 arcs"):
        build.from_sequence([BINARY] * 200, ((1, 1),), 60, 20, 40, 5000)
    with pytest.raises(LimitError, match="limit of 50 arcs"):
        build.from_automaton([BINARY] * 99, 2, 0, 2, [1, 2, 2, 1], 1, [1], limit=50)
    with pytest.raises(LimitError, match="limit of 50 arcs"):
        build.from_arcs(99, [1], [1], [BINARY], [0], limit=50)


@pytest.mark.parametrize("costs", [[2**62, 2**62], [0, 2**62], [-(2**62), 0], [-LARGEST, LARGEST]])
def test_costs_beyond_64_bits_are_refused(costs):
    with pytest.raises(LimitError, match="64 bits"):
        build.from_automaton([BINARY] * 2, 1, 0, 2, [1, 1], 1, [1], costs)


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (build.from_tuples, ([1, 2, 3], 2), "ragged"),
        (build.from_tuples, ([1], 0), "ragged"),
        (build.from_tuples, ([1.5], 1), "must be an integer, not 1.5"),
        (build.from_tuples, ([2**63], 1), "cell must lie within"),
        (build.from_tuples, (array("q", [-(2**63)]), 1), "cell must lie within"),
        (build.from_tuples, (array("d", [1]), 1), "64-bit integers"),
        (build.from_tuples, ([], -1), "number of columns"),
        (build.from_domains, ([((3, 4), (0, 1))],), "unsorted"),
        (build.from_domains, ([(3, 4)],), "ranges, not 3"),
        (build.from_automaton, ([], 1, 0, 2, [1, 2], 1, [1]), "state 1 on symbol 1 goes to 2"),
        (build.from_automaton, ([], 1, 0, 1, [[-1]], 1, [1]), "goes to -1"),
        (build.from_automaton, ([], 1, 0, 2, [1], 1, [1]), "need 2 transitions, not 1"),
        (build.from_automaton, ([], 1, 0, 1, [1], 1, [1], []), "need 1 costs, not 0"),
        (build.from_automaton, ([], 1, 0, 1, [1], 0, [1]), "start state is 0"),
        (build.from_automaton, ([], 1, 0, 1, [1], 1, [2]), "accepting state is 2"),
        (build.from_automaton, ([], 1, LARGEST, 2, [1, 1], 1, [1]), "symbols must lie"),
        (build.from_arcs, (1, [], [], [], []), "no nodes"),
        (build.from_arcs, (2, [2], [], [], []), "root"),
        (build.from_arcs, (1, [1], [1], [], [0]), "need 1 labels"),
        (build.from_arcs, (1, [1], [0], [BINARY], [0]), "leaves node 0"),
        (build.from_arcs, (1, [1], [1], [BINARY], [2]), "enters node 2"),
        (build.from_arcs, (1, [1, 1], [1], [BINARY], [2]), "later level"),
        (build.from_arcs, (1, [1, 3], [1], [BINARY], [2]), "within 1..2"),
        (build.from_sequence, ([], (), -1, 0, 0), "window must not be negative"),
        (build.from_sequence, ([], (), 1, 0, 0, -1), "limit must not be negative"),
    ],
)
def test_bad_arguments_are_refused_by_name(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)
