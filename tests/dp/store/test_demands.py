"""Sequences with demands: the implied totals, the beam searches and their projections."""

import itertools
import random

import pytest
from dp.store.mixes import Mix, answer, listed, open_session
from turns import subsolvers_of

from fznmdd.analysis.sequences.demands import room_left
from fznmdd.subsolvers.slack_beams import SlackBeams, project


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
                attempt = project(session.engine, beams.demands, beams.windows, totals)
                assert attempt.run(session.engine, beams.memory, 10**6) is not None, seed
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
    assert (
        project(session.engine, beams.demands, beams.windows, (0, 1)).run(
            session.engine, beams.memory, 10**6
        )
        is None
    )
    assert session.engine.is_failed
