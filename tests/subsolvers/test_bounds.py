"""Stages, covers of cliques and shortest paths: against brute force, and with reasons checked."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest
from fuzz import bounded
from fuzz.bounded_models import Builder
from fuzz.campaign import failures
from fuzz.running import Settings, opened
from turns import keep_only, subsolvers_of, take_turns

from fznmdd.search.independent_sets import IndependentSets
from fznmdd.subsolvers.conflicts import ConflictSearch
from fznmdd.subsolvers.paths import ShortestPaths


def test_disguised_models_agree_with_brute_force():
    tally = Counter()
    assert list(failures(bounded, range(48), tally)) == []
    assert all(tally[f"{make.__name__} bounded exactly"] for make, _ in bounded.KINDS)


def best_gain(rivals, gains, items):
    if not items:
        return 0
    last = items.bit_length() - 1
    items ^= 1 << last
    taken = gains[last] + best_gain(rivals, gains, items & ~rivals[last])
    return max(taken, best_gain(rivals, gains, items))


@pytest.mark.parametrize("size", [1, 12, 64, 65, 130])
def test_independent_sets_agree_with_plain_recursion(size):
    random, rivals = Random(size), [0] * size
    for left, right in combinations(range(size), 2):
        if random.random() < (0.8 if size > 20 else 0.4):
            rivals[left] |= 1 << right
            rivals[right] |= 1 << left
    for most in (1, 50):
        gains = [random.randint(1, most) for _ in rivals]
        search, optimum = IndependentSets(rivals, gains, 0), best_gain(rivals, gains, 2**size - 1)
        while not search.advance(50):
            assert search.bound() >= optimum
        assert search.bound() == optimum == sum(gains[item] for item in search.found)
        assert not any(rivals[left] >> right & 1 for left, right in combinations(search.found, 2))


def conflicts_with_budgets(model):
    draw = model.random.randint
    items = [model.new(0, 1, True) for _ in range(22)]
    for left, right in combinations(items, 2):
        if model.chance(0.35):
            model.linear([(1, left), (1, right)], "le", 1)
    for _ in range(2):
        model.linear([(draw(-3, 6), item) for item in items], "eq", 7)
    model.costs = [(-draw(1, 9), item) for item in items]


def grid_with_bans(model):
    draw, side = model.random.randint, 4
    arcs = [(v, v + 1) for v in range(1, side**2) if v % side]
    arcs += [(v, v + side) for v in range(1, side**2 - side + 1)]
    nodes, links = [[model.new(0, 1, True, True) for _ in range(n)] for n in (side**2, len(arcs))]
    model.post("mddcp_connected", *map(list, zip(*arcs, strict=True)), nodes, links)
    flows = [model.integer(link) for link in links]
    for number, node in enumerate(nodes, 1):
        pairs = [(1, flow) for flow, arc in zip(flows, arcs, strict=True) if number in arc]
        model.linear([*pairs, (-2, model.integer(node))], "eq", -(number in (1, side**2)))
    for _ in range(6):
        model.post("bool_clause", model.random.sample(links, 3), [])
    model.costs = [(draw(1, 9), flow) for flow in flows]


@pytest.mark.parametrize(
    ("make", "kind", "name"),
    [
        (conflicts_with_budgets, ConflictSearch, "CliqueCover"),
        (grid_with_bans, ShortestPaths, "ShortestPath"),
    ],
)
def test_the_checker_accepts_every_reason(make, kind, name):
    posted = 0
    for seed in range(5):
        make(model := Builder(Random(seed)))
        text = model.finished()[0].text()
        with opened(text, Settings(["-f", "--mdd-width=1"]), 10**6) as session:
            expected = list(session.solutions())[-1:]
        with opened(text, Settings(["-f", "--check-reasons"]), 10**6) as session:
            for subsolver in subsolvers_of(session, kind):
                keep_only(session, subsolver)
                take_turns(session, subsolver)
            posted += name in [type(each).__name__ for each in session.engine.propagators]
            assert list(session.solutions())[-1:] == expected
    assert posted >= 4
