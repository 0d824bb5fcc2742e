"""Whatever the width, a store loses no solution and gives only sound reasons."""

import itertools
import os

import pytest
from dp.store.mixes import RULES, Mix, answer, open_session

UNLIMITED = 2**24
SEEDS = int(os.environ.get("FZNMDD_MIXES", "96"))


@pytest.mark.parametrize("part", range(4))
def test_random_mixes_give_the_answers_of_brute_force(part):
    with_store = 0
    for seed in range(part, SEEDS, 4):
        mix = Mix(seed)
        text, expected = mix.text(), mix.expected()
        for width, learning in itertools.product((0, 1, 2, 8, UNLIMITED), ("on", "off")):
            flags = ["-a", "--mdd-width", str(width), "--learning", learning]
            flags += mix.rng.choice([[], [], ["-f"], ["--mdd-refine", "root"]])
            flags += ["--check-reasons"] * (learning == "on" and width != 1)
            session = open_session(text, *flags)
            assert answer(session) == expected, (seed, flags)
            with_store += width == 8 and bool(session.plan.stores)
    assert with_store > SEEDS // 4


@pytest.mark.parametrize("kind", sorted(set(RULES) - {"cost", "neighbours"}))
def test_one_solution_is_found_exactly_when_there_is_one(kind):
    """A beam search, which an enumeration never starts, may declare a model unsatisfiable."""
    for seed in range(SEEDS // 8):
        mix = Mix(seed, [kind, "equality", "knapsack"])
        expected, found = mix.expected(), answer(open_session(mix.text(), "-f"))
        assert bool(found) == bool(expected) and set(found) <= set(expected), seed


@pytest.mark.parametrize(
    "kinds",
    [
        ["sequence", "sequence", "all_different"],
        ["equality", "equality", "knapsack"],
        ["table", "cardinality", "regular"],
        ["time_windows", "knapsack"],
    ],
)
def test_an_unlimited_store_prunes_more_than_the_domains_do(kinds):
    failures = {1: 0, UNLIMITED: 0}
    for seed, width in itertools.product(range(25), failures):
        session = open_session(
            Mix(seed, kinds).text(), "-a", "--mdd-width", str(width), "--learning", "off"
        )
        answer(session)
        failures[width] += session.strategy.searcher.failures
    assert failures[UNLIMITED] < failures[1]


@pytest.mark.parametrize("width", [2, 3, 8])
def test_a_store_is_never_wider_than_asked(width):
    peaks = []
    for seed in range(30):
        session = open_session(Mix(seed).text(), "-a", "--mdd-width", str(width))
        answer(session)
        peaks += [session.plan.door.statistics.peak_width] if session.plan.stores else []
    assert max(peaks) == width
