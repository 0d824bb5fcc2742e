"""A disguise must change no solution, or a fuzzer would blame the solver for it."""

from collections import Counter
from random import Random

from fuzz.disguises import KINDS, disguise
from fuzz.linked_models import draw_block
from fuzz.running import Settings, opened

SEEDS = 50


def test_a_disguise_keeps_the_solutions_on_the_original_variables():
    tally, compared = Counter(), 0
    for seed in range(SEEDS):
        case = draw_block(seed)
        case.goal, expected = "satisfy", sorted(case.solutions())
        if len(expected) > 300:
            continue
        text = disguise(case.text(), Random(seed), KINDS if seed % 2 else None, tally)
        with opened(text, Settings([]), 10**6) as run:
            named = {variable.name: variable for variable in run.model.variables}
            if all(each.name in named for each in case.variables):
                found = [
                    tuple(named[v.name].value for v in case.variables) for _ in run.solutions()
                ]
                assert sorted(found) == expected, seed
                compared += bool(expected)
    assert compared > SEEDS // 4
    assert all(tally[f"disguised by {kind}"] for kind in KINDS)
