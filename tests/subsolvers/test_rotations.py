"""Cyclic sequences with counts on every p-th variable: skeleton, flow and suggestion."""

import itertools
import random

import pytest
from dp.store.mixes import answer, listed, open_session
from turns import subsolvers_of, take_turns

from fznmdd.lp.circulation import Circulation
from fznmdd.subsolvers.rotations import Rotation
from fznmdd.subsolvers.words import ring

REST = 3
BLOCKS = {1: (2, 5), 2: (2, 4), REST: (1, 3)}  # the shortest and the longest run of each value


def has_legal_blocks(cycle):
    start = next((at for at in range(len(cycle)) if cycle[at] != cycle[at - 1]), 0)
    runs = [(v, len(list(run))) for v, run in itertools.groupby(cycle[start:] + cycle[:start])]
    return all(BLOCKS[value][0] <= length <= BLOCKS[value][1] for value, length in runs)


def roster(seed, weeks, spelling, fixed=()):
    """FlatZinc with the counts of a hidden cycle, and those counts."""
    rng, days, hidden = random.Random(seed), 7 * weeks, []
    while len(hidden) != days or not has_legal_blocks(hidden):
        hidden = []
        while len(hidden) < days:
            value = rng.choice([each for each in BLOCKS if [each] != hidden[-1:]])
            hidden += [value] * rng.randint(*BLOCKS[value])
    counts = {(day, v): hidden[day::7].count(v) for day in range(7) for v in BLOCKS}
    names = [f"x{day}" for day in range(days)]
    text = [f"var 1..3: {name};" for name in names]
    text += [f"var bool: {x}_{v}; var 0..1: {x}_{v}n;" for x in names for v in BLOCKS]
    text.append(f"array [1..{days}] of var int: x :: output_array([1..{days}]) = {listed(names)};")
    posts = [f"int_eq({names[day]},{hidden[day]})" for day in fixed]
    for day, value in itertools.product(range(days), BLOCKS):
        has = [f"{names[(day + step) % days]}_{value}" for step in range(7)]
        posts += [f"int_eq_reif({names[day]},{value},{has[0]})", f"bool2int({has[0]},{has[0]}n)"]
        low, up = BLOCKS[value]
        posts.append(f"bool_clause([],{listed(has[: up + 1])})")
        posts += [f"bool_clause([{has[0]},{has[k]}],[{has[1]}])" for k in range(2, low + 1)]
    for (day, value), count in counts.items():
        column = names[day::7]
        if spelling == "cardinality":
            posts.append(f"mddcp_global_cardinality({listed(column)},[{value}],[{count}])")
        elif spelling == "among":
            posts.append(f"mddcp_among({count},{listed(column)},{{{value}}})")
        else:
            terms = listed(f"{name}_{value}n" for name in column)
            posts.append(f"int_lin_eq({listed([-2] * weeks)},{terms},{-2 * count})")
    text += [f"constraint {post};" for post in posts]
    return "\n".join([*text, "solve :: int_search(x,input_order,indomain_min) satisfy;"]), counts


def suggestion(session):
    (rotation,) = subsolvers_of(session, Rotation)
    return [value for _, value, _ in take_turns(session, rotation)]


@pytest.mark.parametrize(
    ("spelling", "fixed"), [("cardinality", ()), ("among", (0,)), ("sums", (0, 1))]
)
def test_the_suggestion_is_a_legal_cycle_with_the_counts(spelling, fixed):
    text, counts = roster(len(spelling), 24, spelling, fixed)
    cycle = suggestion(open_session(text, "-f"))
    assert len(cycle) == 7 * 24 and has_legal_blocks(cycle)
    assert counts == {(day, value): cycle[day::7].count(value) for day, value in counts}


def test_a_first_week_that_is_listed_again_is_not_another_week():
    text, _ = roster(1, 12, "cardinality")
    again = text.replace("[1..84]", "[1..91]").replace("x83];", "x83,x0,x1,x2,x3,x4,x5,x6];")
    cycle = suggestion(open_session(again, "-f"))
    assert again != text and len(cycle) == 84 and has_legal_blocks(cycle)


def test_an_annotation_still_decides_the_first_solution():
    text, _ = roster(1, 4, "sums")
    session = open_session(text)
    assert not session.strategy.is_wanted(subsolvers_of(session, Rotation)[0])
    assert answer(open_session(text)) == answer(open_session(text, "--mdd-width", "1"))


def closed_words(arcs, length):
    paths = [(arc[0], arc[0], ()) for arc in arcs if arc[1] == 0]
    for _ in range(length):
        paths = {(a, to, (*w, v)) for a, b, w in paths for at, _, v, to in arcs if at == b}
    return {word for first, last, word in paths if first == last}


def test_the_ring_and_its_walks_against_every_cyclic_word():
    walks = 0
    for seed in range(40):
        rng = random.Random(seed)
        triples = list(itertools.product(range(2), repeat=3))
        words = [[word for word in triples if rng.random() < 0.7] for _ in range(2)]
        legal = {
            cycle
            for cycle in itertools.product(range(2), repeat=8)
            if all((cycle + cycle)[at : at + 3] in words[at % 2] for at in range(8))
        }
        arcs = ring(words)
        assert closed_words(arcs, 8) == legal, seed
        ones = rng.randint(1, 3)
        walk = Circulation(arcs, 4, [({(0, 1): 1}, ones, ones)]).walk(20) if arcs else None
        if walk is not None:
            assert tuple(walk) in legal and sum(walk[::2]) == ones, seed
            walks += 1
    assert walks > 10
