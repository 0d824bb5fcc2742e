"""Beams through random stages, against a list of all their paths."""

from collections import Counter
from itertools import pairwise, product
from random import Random

import numpy as np

from fznmdd.budgets import Memory
from fznmdd.dp.stages import stage_search
from fznmdd.dp.stages.stages import Stages, Total


def random_stages(random):
    draw = random.randint
    first_node = np.cumsum([0, 1, *[draw(1, 2) for _ in range(draw(2, 4))], 1]).tolist()
    nodes = [range(*ends) for ends in pairwise(first_node)]
    layers = [
        [(*ends, 0) for ends in product(above, below) for _ in range(draw(1, 2))]
        for above, below in pairwise(nodes)
    ]
    stages = Stages(layers, first_node)
    stages.costs = np.array([draw(-9, 9) * random.choice((1, 1, 10**8)) for _ in stages.costs])
    for _ in range(draw(0, 3)):
        floor, ceiling = random.choice(((-1, 1), (0, 0), (-99, 1), (0, 99), (-99, 2)))
        boundaries = random.sample(range(1, stages.layers + 1), draw(1, 2))
        weights = np.array([draw(-1, 1) for _ in stages.costs])
        total = Total(weights, dict.fromkeys(boundaries, (floor, ceiling)))
        if draw(0, 3) == 0:
            total.prices[boundaries[0]] = {each: draw(0, 9) for each in range(floor, ceiling + 1)}
        stages.totals.append(total)
    return stages


def all_paths(stages):
    paths = [((), 0)]
    for first, end in pairwise(stages.first_arc):
        paths = [
            ((*path, arc), stages.targets[arc])
            for path, node in paths
            for arc in range(first, end)
            if stages.sources[arc] == node
        ]
    costs = {}
    for path, _ in paths:
        cost = stages.costs[[*path]].sum()
        for total in stages.totals:
            levels = [0, *total.weights[[*path]].cumsum()]
            if any(not low <= levels[at] <= high for at, (low, high) in total.limits.items()):
                break
            cost += sum(prices[levels[at]] for at, prices in total.prices.items())
        else:
            costs[path] = cost
    return costs


def test_every_bound_holds_and_the_last_beam_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(stage_search, "FIRST_WIDTH", 1)
    monkeypatch.setattr(stage_search, "ROUNDS_PER_SOFTNESS", 1)
    tally = Counter()
    for seed in range(200):
        stages = random_stages(Random(seed))
        costs = all_paths(stages)
        stages.complete()
        if stages.is_empty():
            assert not costs, seed
            continue
        search = stage_search.StageSearch(stages, Memory())
        search.ceiling, search.programs = 10**12, search.programs[:: 1 if seed % 2 else -1]
        optimum = min(costs.values(), default=None)
        for _ in search.turns():
            assert optimum is None or search.bound <= optimum, seed
            if search.found:
                assert costs[tuple(search.found[0])] == search.found[1], seed
                search.ceiling = search.found[1] - 1
        assert search.bound > search.ceiling == (10**12 if optimum is None else optimum - 1), seed
        tally["backwards"] += stages.is_reversible() and bool(stages.totals)
        tally["dominance"] += any(total.preference for total in stages.totals)
    assert tally["backwards"] > 3 and tally["dominance"] > 30
