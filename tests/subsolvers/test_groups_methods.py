"""Each method for a grouping on its own, against brute force."""

from itertools import combinations, islice, product
from random import Random

import pytest
from dp.groups.random_groupings import all_placements, random_grouping

from fznmdd.budgets import Memory
from fznmdd.dp.groups import improvement, neighbourhoods, priced_beams
from fznmdd.dp.groups.grouping import (
    Capacity,
    Grouping,
    GroupKind,
    Item,
    group_cost,
    placement_cost,
)
from fznmdd.dp.groups.neighbourhoods import PlacementNeighbourhoods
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
    proved = excluded = 0
    for seed in range(300):
        grouping = random_grouping(seed)
        if not priced_beams.suits_beams(grouping) or optimum(seed) is None:
            continue
        ceiling = optimum(seed) + seed % 5
        end = drive(seed, lambda progress: search_beams(progress, Memory()), 999, ceiling)
        # A limit on the highest group may leave a single kind, which beams do not serve.
        if not grouping.precedences and not grouping.highest_group_weight:
            assert end.bound == end.ceiling + 1 == optimum(seed), seed
            proved += 1
        excluded += bool(end.exclusions)
    assert proved > 30
    assert excluded > 10


def random_facilities(seed):
    """Room is short, so the choice of open groups matters. A tiny group may have conflicts."""
    random, items = Random(seed), range(7)
    scale = random.choice([1, 1, 701])
    weights = [random.randint(2 * scale, 9 * scale) for _ in items]
    kinds = []
    for groups in random.choice([[[0], [1], [2], [3], [4]], [[0, 3], [1], [2, 4, 5]]]):
        costs, opening = [random.randint(0, 20) for _ in items], random.choice([0, 15, 30, 45])
        room = Capacity(weights, random.randint(8 * scale, 22 * scale))
        conflicts = list(combinations(range(3), 2)) * (random.random() < 0.2)
        kinds.append(GroupKind(groups, items, costs, opening, [room], conflicts))
    return Grouping([Item()] * len(items), kinds)


def least_cost_by_subsets(grouping):
    """For single items that must all be placed: one group after another takes any subset."""
    items = range(len(grouping.items))
    least = {0: 0}
    for kind in grouping.kinds:
        subsets = [
            {item: 1 for item in items if bits >> item & 1} for bits in range(2 ** len(items))
        ]
        costs = [group_cost(grouping.items, kind, contents) for contents in subsets]
        options = [(bits, cost) for bits, cost in enumerate(costs) if cost is not None]
        for _ in kind.groups:
            for (placed, before), (bits, cost) in product(list(least.items()), options):
                if not placed & bits:
                    least[placed | bits] = min(least.get(placed | bits, ABOVE_ALL), before + cost)
    return least.get(2 ** len(items) - 1)


def test_the_tree_on_open_groups_proves_the_optimum(monkeypatch):
    monkeypatch.setattr(priced_beams, "FIRST_WIDTH", 1)
    monkeypatch.setattr(priced_beams, "RENEWAL_WORK", 0)
    most_waiting = 0
    for seed in range(40):
        grouping = random_facilities(seed)
        best, beams = least_cost_by_subsets(grouping), priced_beams.PricedBeams(grouping, Memory())
        for _ in beams.steps():
            assert best is None or beams.bound() <= best
            most_waiting = max(most_waiting, len(beams.nodes) + len(beams.leaves))
        if best is None:
            assert beams.placement is None and beams.bound() > ABOVE_ALL
        else:
            assert placement_cost(grouping, beams.placement) == beams.bound() == best
    assert most_waiting > 3


def test_a_leaf_ascends_again_once_the_ceiling_is_near(monkeypatch):
    monkeypatch.setattr(priced_beams, "RENEWAL_WORK", -1)
    random, items = Random(0), range(60)
    kinds = []
    for group in range(5):
        weights = [random.randint(1, 30) for _ in items]
        costs = [1000 // weight + random.randint(0, 9) for weight in weights]
        kinds.append(GroupKind([group], items, costs, 0, [Capacity(weights, sum(weights) // 7)]))
    beams = priced_beams.PricedBeams(Grouping([Item()] * len(items), kinds), Memory())
    list(beams.search(beams.root))
    duals, reach = beams.duals, beams.root.reach
    beams.ceiling = beams.root.bound + 20
    list(beams.search(beams.root))
    assert beams.duals is not duals and beams.root.reach < reach / priced_beams.NEARER
    duals = beams.duals
    list(beams.search(beams.root))
    assert beams.duals is duals


def test_neighbourhoods_relieve_an_overfull_group_and_then_only_improve(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "FIRST_SIZE", 4)
    reached = 0
    for seed in range(12):
        grouping = priced_beams.without_conflicts(random_facilities(seed))
        search, costs = PlacementNeighbourhoods(Memory(), seed), []
        search.origin = {0: dict.fromkeys(range(7), 1)}
        for _ in range(25):
            list(search.improve(grouping, [10.0] * 7, [[0] * len(grouping.kinds)] * 7))
            costs.append(placement_cost(grouping, search.origin))
        feasible = costs[costs.count(None) :]
        assert feasible == sorted(feasible, reverse=True)
        reached += costs[-1] == least_cost_by_subsets(grouping)
    assert reached >= 9
