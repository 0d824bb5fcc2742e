"""A beam may rule out what comes before its path, and so lead the model's own search to it."""

import pytest
from dp.store.mixes import Mix, answer, open_session
from turns import subsolvers_of, take_turns

from fznmdd.subsolvers.store_beams import CostBeams

KINDS = [["equality", "equality"], ["equality", "knapsack"], ["regular", "all_different", "table"]]


def in_order(mix, value):
    text = mix.text()
    return f"{text[: text.rindex('solve')]}solve :: int_search(x, input_order, {value}) satisfy;"


def run_beam(session):
    """Whether a beam search claimed to have found the first path."""
    beams = subsolvers_of(session, CostBeams)
    if not beams or not session.engine.propagate():
        return False
    return bool(take_turns(session, beams[0], 1)) and beams[0].search.latest.is_in_order


@pytest.mark.parametrize("value", ["indomain_min", "indomain_max"])
@pytest.mark.parametrize("width", ["2", "64"])
def test_ruling_out_loses_no_solution_and_keeps_the_first(value, width):
    claims = 0
    for seed in range(120):
        mix = Mix(seed, KINDS[seed % 3])
        text, expected = in_order(mix, value), mix.expected()
        every = open_session(text, "-a", "--mdd-width", width)
        claims += run_beam(every)
        assert answer(every) == expected, seed
        first = expected[:1] if value == "indomain_min" else expected[-1:]
        assert answer(open_session(text, "--mdd-width", width)) == first, seed
    assert claims > 20


@pytest.mark.parametrize("value", ["indomain_min", "indomain_max"])
def test_search_reaches_the_first_path_without_a_failure(value):
    claims = 0
    for seed in range(120):
        mix = Mix(seed, ["equality", "equality"])
        session = open_session(in_order(mix, value), "--mdd-width", "4096")
        if run_beam(session):
            first = mix.expected()[0 if value == "indomain_min" else -1]
            assert answer(session) == [first], seed
            assert session.strategy.searcher.failures == 0, seed
            claims += 1
    assert claims > 20
