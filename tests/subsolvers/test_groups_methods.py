"""Each method for a grouping on its own, against brute force."""

from itertools import islice

import pytest
from dp.groups.random_groupings import all_placements, random_grouping

from fznmdd.budgets import Memory
from fznmdd.dp.groups import improvement, priced_beams
from fznmdd.dp.groups.grouping import placement_cost
from fznmdd.subsolvers.groups_methods import generate_columns, improve, search_beams
from fznmdd.subsolvers.groups_progress import GroupsProgress

SEEDS, ABOVE_ALL = range(160), 10**6


def optimum(seed):
    return min([cost for cost, _ in all_placements(seed)], default=None)


def drive(seed, method, steps, ceiling=ABOVE_ALL, accepts=True):
    """Take the candidates as the engine would, and check every bound and exclusion on the way."""
    grouping, best = random_grouping(seed), optimum(seed)
    progress = GroupsProgress(grouping)
    progress.ceiling = ceiling
    for step in islice(method(progress), steps):
        assert best is None or progress.bound <= best
        for item, group in progress.exclusions:
            assert all(c > progress.ceiling for c, p in all_placements(seed) if item in p[group])
        if progress.candidate is not None:
            (placement, cost), progress.candidate = progress.candidate, None
            assert placement_cost(grouping, placement) == cost <= progress.ceiling
            if accepts:
                progress.incumbent, progress.ceiling = (placement, cost), cost - 1
        if step is False or (best is not None and progress.ceiling < best <= progress.bound):
            break
    assert best is None or progress.bound <= best
    return progress


def test_local_search_reaches_nearly_every_optimum(monkeypatch):
    monkeypatch.setattr(improvement, "SLICE", 3_000)
    monkeypatch.setattr(improvement, "ATTEMPT_WORK", 500)
    seeds = [seed for seed in SEEDS if optimum(seed) is not None]
    ends = [drive(seed, lambda progress: improve(progress, Memory(), 0), 40) for seed in seeds]
    reached = [end.ceiling + 1 == optimum(seed) for seed, end in zip(seeds, ends, strict=True)]
    assert sum(reached) >= 0.9 * len(seeds) > 80


@pytest.mark.parametrize("accepts", [True, False])
def test_column_generation_proves_nearly_every_optimum(accepts):
    seeds = [seed for seed in SEEDS[accepts::2] if not random_grouping(seed).precedences]
    proved = 0
    for seed in seeds:
        end, best = drive(seed, generate_columns, 400, accepts=accepts), optimum(seed)
        proved += end.bound > 1000 if best is None else end.bound == best
    assert proved >= 0.9 * len(seeds)


def test_beams_prove_the_optimum_and_exclude_no_wanted_placement(monkeypatch):
    monkeypatch.setattr(priced_beams, "FIRST_WIDTH", 1)
    suited = [s for s in range(400) if priced_beams.suits_beams(random_grouping(s))]
    seeds = [s for s in suited if not random_grouping(s).precedences and optimum(s) is not None]
    proved = excluded = 0
    for seed in seeds:
        ceiling = optimum(seed) + seed % 5
        end = drive(seed, lambda progress: search_beams(progress, Memory()), 999, ceiling)
        proved += end.bound == end.ceiling + 1 == optimum(seed)
        excluded += bool(end.exclusions)
    assert proved >= 0.9 * len(seeds) > 40
    assert excluded > 15
