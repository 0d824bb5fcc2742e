import copy
import itertools
from collections import Counter
from random import Random

import numpy
import pytest
from diagram_oracle import some

from fznmdd.diagram.api import Diagram
from fznmdd.errors import LimitError

PAIRS = Diagram.from_tuples([(0, 1), (1, 1)], domains=[range(2)] * 2)
EMPTY = PAIRS - PAIRS
HUGE = Diagram.from_sequence([range(10**12)] * 3, range(10**6), 3, 0, 1)


def priced(diagram):
    return {row: diagram.cost(row) for row in diagram}


def random_diagram(random, domains):
    table = some(random, itertools.product(*domains), random.random())
    costs = [{value: random.randint(-2, 2) for value in some(random, d, 0.3)} for d in domains]
    expected = {row: sum(c.get(v, 0) for c, v in zip(costs, row, strict=True)) for row in table}
    random.shuffle(table)
    return Diagram.from_tuples(table, domains=domains).with_costs(costs), expected


def test_diagrams_agree_with_python_sets():
    with_tuples = 0
    for seed in range(200):
        random = Random(seed)
        domains = [[-1, *some(random, [0, 1, 5])] for _ in range(random.randint(0, 4))]
        (a, left), (b, right) = random_diagram(random, domains), random_diagram(random, domains)
        assert list(a) == sorted(left)
        assert (a.count(), bool(a), priced(a)) == (len(left), bool(left), left)
        assert all((row in a) == (row in left) for row in itertools.product(*domains))
        assert priced(a & b) == {row: left[row] + right[row] for row in left.keys() & right}
        assert priced(a - b) == {row: left[row] for row in left.keys() - right}
        assert priced(a | b) == {
            row: min(left.get(row, 99), right.get(row, 99)) for row in left | right
        }
        assert (a == b) == (left == right)
        assert (a.without_costs() == b.without_costs()) == (left.keys() == right.keys())
        assert len({a, (a - b) | (a & b.without_costs()), copy.deepcopy(a)}) == 1
        if left:
            assert a.cheapest() == min(left.items(), key=lambda item: item[::-1])
            assert a.sample(random) in left
            with_tuples += 1
        row = tuple(map(random.choice, domains))
        assert priced(a.with_tuple(row, cost=1)) == left | {row: min(left.get(row, 1), 1)}
        assert set(a.without_tuple(row)) == left.keys() - {row}
        chosen = {layer: some(random, domains[layer]) for layer in some(random, range(a.layers))}
        agreeing = [row for row in left if all(row[k] in chosen[k] for k in chosen)]
        assert a.valid_values(chosen) == [{row[k] for row in agreeing} for k in range(a.layers)]
    assert with_tuples > 100


def test_diagrams_of_one_shape_are_equal_only_with_the_same_tuples():
    squares = list(itertools.combinations(itertools.product(range(3), repeat=2), 4))
    diagrams = [Diagram.from_tuples(rows) for rows in squares]
    assert sum(a == b for a in diagrams for b in diagrams) == len(squares)


def test_the_count_of_rosters_is_that_of_a_dynamic_program():
    counts = Counter([()])
    for _ in range(28):
        following = Counter()
        for past, count in counts.items():
            for week in ((*past, value) for value in range(3)):
                if week[-2:] != (2, 2) and (len(week) < 7 or 2 <= week.count(0) <= 3):
                    following[week[-6:]] += count
        counts = following
    days = [range(3)] * 28
    work = Diagram.from_sequence(days, counted={1, 2}, window=7, low=4, up=5)
    nights = Diagram.from_sequence(days, counted={2}, window=2, low=0, up=1)
    assert (work & nights).count() == counts.total()


def test_huge_and_long_diagrams_are_never_spelt_out():
    rest = 10**12 - 10**6
    assert HUGE.count() == rest**3 + 3 * 10**6 * rest**2
    assert HUGE.sample() in HUGE
    assert next(iter(HUGE)) == (0, 10**6, 10**6)
    long = Diagram.from_sequence([range(2)] * 5000, {1}, 1, 0, 1)
    assert (long.count(), next(iter(long))) == (2**5000, (0,) * 5000)


def test_sampling_is_uniform():
    table = [(0, 0), *((1, value) for value in range(4)), (2, 0), (2, 9), (3, 0), (3, 9)]
    diagram, random = Diagram.from_tuples(table), Random(0)
    drawn = Counter(diagram.sample(random) for _ in range(9000))
    assert drawn.keys() == set(table)
    assert all(880 < count < 1120 for count in drawn.values())


@pytest.mark.parametrize("kind", ["bool", "int8", "uint64", ">i4", "int64"])
def test_any_integer_array_is_a_table(kind):
    table = numpy.random.default_rng(0).integers(0, 3, (8, 6)).astype(kind)
    for view in (table, table.T, table[::-2, ::2], table[:0], table[:, :0]):
        diagram = Diagram.from_tuples(view)
        assert set(diagram) == set(map(tuple, view.tolist()))
        assert diagram.layers == view.shape[1]
    assert Diagram.from_tuples(list(table)) == Diagram.from_tuples(table)
    assert all(row in Diagram.from_tuples(table) for row in table)


def test_numpy_booleans_are_values_everywhere():
    row = numpy.array([True, False])
    assert row not in PAIRS and ~row in PAIRS
    assert PAIRS.with_tuple(row, cost=3).cost(row) == 3
    assert list(PAIRS.without_tuple(~row)) == [(1, 1)]
    assert PAIRS.valid_values({0: row[1]}) == [{0}, {1}]
    assert PAIRS.with_costs([{row[0]: 5}, {}]).cost((1, 1)) == 5
    assert Diagram.from_sequence([row] * 2, row[:1], 2, 2, 2) == Diagram.from_tuples([(1, 1)])
    with pytest.raises(TypeError, match="must be an integer"):
        PAIRS.cost(numpy.array([row, row]))


def test_an_automaton_gives_each_word_its_cheapest_run():
    for seed in range(200):
        random = Random(seed)
        values = [0, 1, 2, 10**15]
        domains = [some(random, values, 0.8) for _ in range(random.randint(0, 4))]
        transitions = [
            (source, {random.choice(values), *some(random, values)}, target, random.randint(-3, 3))
            for source, target in ["ab", *random.choices(["aa", "ab", "ba", "bb", "bc", "ca"], k=4)]
        ]
        runs = {((), 0, "a")}
        for domain in domains:
            runs = {
                ((*word, value), total + cost, target)
                for word, total, state in runs
                for source, label, target, cost in transitions
                if source == state
                for value in label.intersection(domain)
            }
        accepting = some(random, "ab")
        expected = {word: cost for word, cost, end in sorted(runs)[::-1] if end in accepting}
        diagram = Diagram.from_automaton(domains, transitions, start="a", accepting=accepting)
        assert priced(diagram) == expected


def derivable(productions, longest):
    """For each nonterminal, its words and their least costs, by iterating to a fixpoint."""
    words = {head: {} for head, _, _ in productions}
    while True:
        before = copy.deepcopy(words)
        for head, body, cost in productions:
            found = {((), cost)}
            for part in body:
                if isinstance(part, int):
                    choices = [((part,), 0)]
                else:
                    name, low, high = (part, 0, longest) if isinstance(part, str) else part
                    choices = [item for item in before[name].items() if low <= len(item[0]) <= high]
                found = {
                    (word + more, total + extra)
                    for word, total in found
                    for more, extra in choices
                    if len(word + more) <= longest
                }
            for word, total in found:
                words[head][word] = min(total, words[head].get(word, total))
        if words == before:
            return words


def test_a_grammar_gives_each_word_its_cheapest_derivation():
    nonempty = 0
    for seed in range(300):
        random = Random(seed)
        productions = []
        for head in ["S", "A", "B", *random.choices("SAB", k=5)]:
            restricted = (random.choice("SAB"), random.randint(0, 2), random.randint(1, 3))
            body = random.choices([0, 1, "S", "A", "B", restricted], k=random.randint(0, 3))
            least = -2 if 0 in body or 1 in body else 0
            productions.append((head, body, random.randint(least, 3)))
        domains = [some(random, range(2), 0.9) for _ in range(random.randint(0, 4))]
        words = derivable(productions, len(domains))["S"]
        expected = {row: words[row] for row in itertools.product(*domains) if row in words}
        assert priced(Diagram.from_grammar(domains, productions, start="S")) == expected
        nonempty += bool(expected)
    assert nonempty > 100


def test_balanced_brackets_are_counted_by_the_catalan_numbers():
    productions = [("S", []), ("S", [0, "S", {1}, "S"])]
    assert Diagram.from_grammar([range(2)] * 40, productions, start="S").count() == 6564120420


def grammar(*productions, **options):
    return Diagram.from_grammar([range(2)] * 2, productions, start="S", **options)


def automaton(*transitions, start="a", accepting=("a",)):
    return Diagram.from_automaton([range(2)], transitions, start=start, accepting=accepting)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (Diagram, TypeError, "from_tuples"),
        (lambda: Diagram.from_tuples([(1, 2), (3,), (4, 5, 6)]), ValueError, "ragged: tuple 1"),
        (lambda: Diagram.from_tuples([1, 2]), TypeError, "a tuple must be a collection"),
        (lambda: Diagram.from_tuples([(1.0,)]), TypeError, "integer, not 1.0"),
        (lambda: Diagram.from_tuples([(2**63,)]), ValueError, "must lie within"),
        (lambda: Diagram.from_tuples([]), ValueError, "how many layers"),
        (lambda: Diagram.from_tuples([(1,)], domains=[]), ValueError, "1 values, but 0 domains"),
        (lambda: Diagram.from_tuples([(1,), (2,)], domains=[{1, 3}]), ValueError, "2 is outside"),
        (lambda: Diagram.from_tuples(numpy.ones((2, 2))), TypeError, "float64"),
        (lambda: Diagram.from_tuples(numpy.ones(2, int)), ValueError, "2 dimensions"),
        (lambda: Diagram.from_tuples(numpy.array([[2**63]], "uint64")), ValueError, "must lie"),
        (lambda: Diagram.from_sequence(range(3), {1}, 1, 0, 1), TypeError, "domain of layer 0"),
        (lambda: Diagram.from_sequence([range(0, 10**18, 2)], {1}, 1, 0, 1), ValueError, "gaps"),
        (lambda: Diagram.from_sequence([], {1}, -1, 0, 1), ValueError, "window"),
        (lambda: Diagram.from_sequence([], {1}, 1, 0.5, 1), TypeError, "low must be an integer"),
        (lambda: automaton(("a", 0)), ValueError, "a transition must be"),
        (lambda: automaton(("a", "x", "a")), TypeError, "a transition"),
        (lambda: automaton(("a", 0, "a"), start="b"), ValueError, "start state 'b'"),
        (lambda: automaton(("a", 0, "a"), accepting=["b"]), ValueError, "accepting state 'b'"),
        (lambda: grammar(("S", ["T"])), ValueError, "'T' has no production"),
        (lambda: grammar(("S", "ab")), TypeError, "body"),
        (lambda: grammar(("S", [("S", 1)])), ValueError, "restriction"),
        (lambda: grammar(("S", [0, 1]), ("S", ["S"], -1)), ValueError, "negative cost"),
        (lambda: grammar(("S", [0, 1]), limit=1), LimitError, "limit of 1 arcs"),
        (lambda: PAIRS & HUGE, ValueError, "2 layers, but the other has 3"),
        (lambda: PAIRS | {(0, 0)}, TypeError, "unsupported operand"),
        (lambda: PAIRS.difference(None), TypeError, "expected a Diagram"),
        (lambda: HUGE.intersection(HUGE, limit=2), LimitError, "limit of 2 arcs"),
        (lambda: (0,) in PAIRS, ValueError, "2 items"),
        (lambda: PAIRS.with_tuple((0, 2)), ValueError, "2 is outside the domain of layer 1"),
        (lambda: PAIRS.without_tuple((-1, 0)), ValueError, "-1 is outside"),
        (lambda: PAIRS.with_costs([{7: 1}, {}]), ValueError, "7 is outside"),
        (lambda: PAIRS.with_costs([[1, 2], [3, 4]]), TypeError, "must map values to costs"),
        (lambda: PAIRS.with_costs([{1: 2**62}] * 2), LimitError, "64 bits"),
        (lambda: PAIRS.valid_values({2: 0}), ValueError, "no layer 2"),
        (lambda: PAIRS.valid_values({0: 2}), ValueError, "2 is outside"),
        (lambda: PAIRS.valid_values([0, 1]), TypeError, "must map layers"),
        (lambda: PAIRS.cost((0, 0)), ValueError, "not in the diagram"),
        (lambda: PAIRS.sample(3), TypeError, "random.Random"),
        (lambda: PAIRS.to_dzn(prefix="1 "), ValueError, "prefix"),
        (lambda: Diagram.from_tuples([()]).to_dzn(), ValueError, "at least one layer"),
        (HUGE.valid_values, ValueError, "too many for a set"),
        (EMPTY.sample, ValueError, "empty"),
        (EMPTY.cheapest, ValueError, "empty"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
