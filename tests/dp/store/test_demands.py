"""Sequences with demands: the implied totals, the beam searches and their projections."""

import itertools
import random

import pytest
from dp.store.mixes import Mix, answer, listed, open_session
from turns import subsolvers_of, take_turns

from fznmdd.analysis.sequences.demands import room_left
from fznmdd.budgets import MOST_SUMS
from fznmdd.subsolvers.slack_beams import SlackBeams
from fznmdd.subsolvers.store_beams import CostBeams


class Line(Mix):
    """Counts of the values and sliding windows, each near a hidden line or a shuffle of it."""

    def __init__(self, seed):
        super().__init__(seed, ["demands", "option", "option", "option"])

    def demands(self):
        rng = self.rng
        self.n = len(self.x)
        loose = rng.choice([0, 0, 1])
        counts = [self.hidden.count(value) for value in self.values]
        limits = [(n - rng.randint(0, loose), n + rng.randint(0, loose)) for n in counts]
        if rng.random() < 0.5:
            names = [self.variable(f"{low}..{up}") for low, up in limits]
            self.post(
                "mddcp_global_cardinality", listed(self.x), listed(self.values), listed(names)
            )
        else:
            for value, (low, up) in zip(self.values, limits, strict=True):
                terms, scale = listed(self.indicators({value})), rng.choice([1, 1, 3])
                self.post("int_lin_le", listed([scale] * self.n), terms, scale * up + scale // 2)
                self.post("int_lin_le", listed([-1] * self.n), terms, -low)
        for value, (low, up) in zip(self.values, limits, strict=True):
            self.tests.append(lambda x, v=value, low=low, up=up: low <= x.count(v) <= up)

    def option(self):
        rng = self.rng
        weights = [rng.randint(0, rng.choice([1, 1, 1, 1, 2])) for _ in self.values]
        first, window = rng.choice([0, 0, 0, 1]), rng.randint(2, 3)

        def sums(x):
            starts = range(first, self.n - window + 1)
            return [sum(weights[v - 1] for v in x[i : i + window]) for i in starts]

        sample = sums(rng.choice([self.hidden, self.hidden, rng.sample(self.hidden, self.n)]))
        low, up = rng.choice([0, min(sample)]), max(sample) - (rng.random() < 0.15)
        names = [self.lookup(name, weights) for name in self.x[first:]]
        self.post("mddcp_sliding_sum", low, up, window, listed(names))
        self.tests.append(lambda x: all(low <= each <= up for each in sums(x)))


def cars(seed, size, share):
    """A line whose options each fill about this share of what their windows allow."""
    rng = random.Random(seed)
    rules = [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)]
    columns = []
    for most, window in rules:
        allowed = [place for place in range(size) if place % window < most]
        chosen = set(rng.sample(allowed, round(share * len(allowed))))
        columns.append([int(place in chosen) for place in range(size)])
    return line_text(list(zip(*columns, strict=True)), rules)


def line_text(line, rules):
    classes = sorted(set(line))
    names = [f"x{place}" for place in range(len(line))]
    text = [f"var 1..{len(classes)}: {name};" for name in names]
    text += [f"var 0..1: {name}_{option};" for name in names for option in range(len(rules))]
    text.append(f"array [1..{len(line)}] of var int: x :: output_array([1..{len(line)}]) = ")
    text.append(f"{listed(names)};")
    cover, counts = listed(range(1, len(classes) + 1)), listed(map(line.count, classes))
    text.append(f"constraint mddcp_global_cardinality(x,{cover},{counts});")
    for option, (most, window) in enumerate(rules):
        needs = listed(each[option] for each in classes)
        text += [f"constraint array_int_element({x},{needs},{x}_{option});" for x in names]
        terms = listed(f"{name}_{option}" for name in names)
        text.append(f"constraint mddcp_sliding_sum(0,{most},{window},{terms});")
    return "\n".join([*text, "solve satisfy;"])


def slack_beams(session):
    return subsolvers_of(session, SlackBeams)


def test_room_is_never_less_than_a_sequence_takes_and_mostly_exact():
    exact = 0
    for seed in range(200):
        rng = random.Random(seed)
        weights = [[0, rng.randint(0, 2)] for _ in range(7)]
        ends = [sorted(rng.sample(range(8), 2)) for _ in range(4)]
        spans = [(first, end, rng.randint(0, 1), rng.randint(1, 3)) for first, end in ends]
        rows = [
            row
            for row in itertools.product(*weights)
            if all(low <= sum(row[first:end]) <= up for first, end, low, up in spans)
        ]
        if rows:
            most = [max(sum(row[layer:]) for row in rows) for layer in range(8)]
            assert all(map(int.__le__, most, room_left(weights, spans))), seed
            exact += most == room_left(weights, spans)
    assert exact > 50


@pytest.mark.parametrize("part", range(2))
def test_random_lines_give_the_answers_of_brute_force(part):
    with_loads = 0
    for seed in range(part, 160, 2):
        line = Line(seed)
        text, expected = line.text(), line.expected()
        flags = line.rng.choice([[], ["-f"], ["--mdd-width", "2"]])
        session = open_session(text, "-a", "--check-reasons", *flags)
        assert answer(session) == expected, seed
        with_loads += bool(session.strategy.guidance.branchers)
        found = answer(open_session(text, "-f", "--learning", line.rng.choice(["on", "off"])))
        assert bool(found) == bool(expected) and set(found) <= set(expected), seed
    assert with_loads > 10


def test_a_projection_of_a_line_with_a_solution_has_a_path():
    tried = 0
    for seed in range(300):
        line = Line(seed)
        session = open_session(line.text(), "-f")
        for beams in slack_beams(session) if slack_beams(session) and line.expected() else []:
            for load in beams.demands.loads:
                totals = tuple({load.total, 0})
                assert beams.project(totals).run() is not None, seed
                tried += 1
    assert tried > 20


def test_a_tight_line_is_found_without_tree_search():
    session = open_session(cars(1, 90, 0.9), "-f")
    assert answer(session) and session.strategy.searcher.failures == 0


def test_tree_search_follows_the_slack():
    session = open_session(cars(2, 60, 0.75), "-f", "--learning", "off")
    assert answer(session) and session.strategy.searcher.failures < 100


def test_two_options_that_clash_are_refuted_among_many():
    """Each option fits by itself. But the first fills every other place, and the second, which
    only cars with the first have, cannot then be as dense as it must."""
    rng = random.Random(3)
    line = [(place % 2 == 0, place % 2 == 0 and place < 36) for place in range(61)]
    line = [(*map(int, car), *[int(rng.random() < 0.3) for _ in range(3)]) for car in line]
    session = open_session(line_text(line, [(1, 2), (1, 3), (2, 3), (3, 5), (2, 4)]), "-f")
    (beams,) = slack_beams(session)
    turn = beams.run(beams.project((0, 1)))
    assert not turn.hints and [each.literals for each in turn.deductions] == [[]]


def test_a_count_that_the_store_does_not_hold_as_a_sum_gives_no_false_optimum():
    """The last of many values is needed six times, and gets dearer along the array. Only its
    demand says so, and a prefix that has put off paying must not dominate one that has paid."""
    size, last = 10, MOST_SUMS + 2
    places = range(size)
    text = [f"var 1..{last}: x{i}; var 0..1: b{i};" for i in places]
    text += [f"var {6 * (v == last)}..{size}: n{v};" for v in range(1, last + 1)]
    x, b = [listed(f"{name}{i}" for i in places) for name in "xb"]
    text.append("var 0..999: cost;")
    text.append(f"array [1..{size}] of var int: x :: output_array([1..{size}])={x};")
    counts = listed(f"n{v}" for v in range(1, last + 1))
    text.append(f"constraint mddcp_global_cardinality(x,{listed(range(1, last + 1))},{counts});")
    is_last = listed([0] * (last - 1) + [1])
    text += [f"constraint array_int_element(x{i},{is_last},b{i});" for i in places]
    text.append(f"constraint mddcp_sliding_sum(1,3,3,{b});")
    prices = [1 + i * i for i in places]
    text.append(f"constraint int_lin_eq({listed([*prices, -1])},{b[:-1]},cost],0);")
    optimum = min(
        sum(itertools.compress(prices, row))
        for row in itertools.product([0, 1], repeat=size)
        if sum(row) >= 6 and all(any(row[i : i + 3]) for i in range(size - 2))
    )
    session = open_session("\n".join([*text, "solve minimize cost;"]), "-f")
    (beams,) = subsolvers_of(session, CostBeams)
    take_turns(session, beams)
    assert beams.search.is_exact and session.objective_bound() <= optimum
    assert answer(session) == [optimum]
