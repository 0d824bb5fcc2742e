"""The store that is refined once loses no optimum, gives sound reasons, and saves search."""

import random

import pytest
from dp.store.mixes import Mix, answer, listed, open_session
from turns import keep_only

from fznmdd.dp.store.frozen import FrozenStore
from fznmdd.strengthening.stores import freeze


@pytest.mark.parametrize("learning", ["on", "off"])
def test_random_mixes_have_the_optimum_of_brute_force(learning):
    prunings = 0
    for seed in range(90):
        rng = random.Random(seed)
        others = rng.sample(["all_different", "sequence", "knapsack", "regular", "neighbours"], 2)
        mix = Mix(seed, [rng.choice(["cost", "cost_regular"]), *others])
        flags = ["-a"] + ["--check-reasons"] * (learning == "on")
        session = open_session(mix.text(), "--learning", learning, "--mdd-width", "2", *flags)
        keep_only(session)
        stores = session.plan.stores
        frozen = freeze(stores[0], session.strategy.state.memory) if stores else None
        if frozen is not None:
            stores[0].store.pacing.may_skip = stores[0].store.pacing.is_resting = True
            # Refining in the midst of search must not take the branch's domains for the root's.
            frozen.due = session.engine.work() + rng.choice([0, 300, 1000])
        assert answer(session) == mix.expected(), seed
        prunings += frozen.prunings if frozen else 0
    assert prunings > 50


def longest_path(vertices, edges):
    rng, ended = random.Random(1), vertices + 1
    weight = {}
    for pair in rng.sample([(a, b) for a in range(1, ended) for b in range(1, a)], edges):
        weight[pair] = weight[pair[::-1]] = rng.randint(1, 100)
    moves = [(q, s) for q in range(1, ended + 2) for s in range(1, ended + 1)]
    targets = listed(s * (s == ended or q > ended or (q, s) in weight) for q, s in moves)
    names = [f"x{layer}" for layer in range(vertices)]
    return "".join(f"var 1..{ended}: {name};" for name in names) + (
        f"array [1..{vertices}] of var int: x :: output_array([1..{vertices}]) = {listed(names)};"
        f"var 0..9999: length; constraint mddcp_all_different_except(x, {{{ended}}});"
        f"constraint mddcp_cost_regular(x, {ended + 1}, 1, {ended}, {targets}, {ended + 1},"
        f" 1..{ended}, {listed(weight.get(move, 0) for move in moves)}, length);"
        "solve :: int_search(x, input_order, indomain_min, complete) maximize length;"
    )


def test_without_learning_it_is_refined_by_itself_and_saves_work():
    text = longest_path(15, 32)
    plain = open_session(text, "--learning", "off", "--mdd-width", "1")
    stored = open_session(text, "--learning", "off")
    assert answer(stored) == answer(plain)
    assert [each.width > 64 for each in stored.engine.propagators if type(each) is FrozenStore] == [
        True
    ]
    assert 3 * stored.strategy.searcher.failures < plain.strategy.searcher.failures
    assert stored.engine.work() < plain.engine.work()
