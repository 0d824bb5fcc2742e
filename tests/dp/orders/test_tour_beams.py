"""Each way of searching a tour against brute force, on tours that are given as plain values."""

from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np
import pytest

from fznmdd.budgets import Memory
from fznmdd.dp.beam import bytes_per_width
from fznmdd.dp.orders import tour_search
from fznmdd.dp.orders.tightening import tighten
from fznmdd.dp.orders.tour import Tour

SEEDS = range(25)


def random_tour(seed, may_skip):
    """Half of those that skip no stop have costs that depend on the position."""
    random, size = Random(seed), 7
    layers = size if seed % 2 and not may_skip else 1
    draws = np.array([random.random() for _ in range(2 * layers * size**2)])
    gaps, costs = draws.reshape(2, layers, size, size)
    tour = Tour(gaps > 0.1, 0)
    tour.cost, tour.constant = (60 * costs).astype(np.int64) - 20, random.randint(-50, 50)
    tour.required[random.sample(range(3, size), 3 * may_skip)] = False
    tour.precedes[1, random.randint(2, size - 1)] = True
    return tour


def values_by_path(tour):
    required = [stop for stop in range(1, tour.size) if tour.required[stop]]
    optional = [stop for stop in range(1, tour.size) if not tour.required[stop]]
    (earlier,), (later,) = tour.precedes.nonzero()
    allowed, cost, found = tour.allowed.tolist(), tour.cost.tolist(), {}
    for count in range(len(optional) + 1):
        for extra in combinations(optional, count):
            for path in permutations([*required, *extra]):
                arcs = [(k % len(cost), *arc) for k, arc in enumerate(pairwise([0, *path, 0]))]
                is_ordered = later not in path or path.index(earlier) < path.index(later)
                if is_ordered and all(allowed[k][a][b] for k, a, b in arcs):
                    found[path] = tour.constant + sum(cost[k][a][b] for k, a, b in arcs)
    return found


def prepared(seed, may_skip):
    values = values_by_path(tour := random_tour(seed, may_skip))
    tighten(tour)
    search = tour_search.TourSearch(tour, Memory(), 2**20)
    search.ceiling = 1000
    list(search.prepare(10**5))
    return search, values


@pytest.mark.parametrize("is_assigning", [False, True])
@pytest.mark.parametrize("way", ["forward", "backward", "skipping"])
def test_a_beam_bounds_the_optimum_and_a_wide_one_finds_it(way, is_assigning):
    for seed in SEEDS:
        search, values = prepared(seed, way == "skipping")
        optimum = min(values.values())
        search.ceiling = optimum + seed % 3 * 10
        for width in (1, 8, 4000):
            list(search.go((way == "backward", is_assigning), width))
            assert search.bound <= optimum, seed
        path, value = search.found
        assert search.is_exact and search.bound == value == values[tuple(path)] == optimum, seed


def test_a_freed_stretch_is_solved_exactly_and_claims_no_bound():
    for seed in SEEDS:
        search, values = prepared(seed, False)
        worst = max(values, key=values.get)
        search.neighbourhoods.around = lambda path, hoods=search.neighbourhoods: hoods.free_stretch(
            path, 4
        )
        search.neighbourhoods.stretch = lambda path, length: (path[:1], path[1:5], path[5:])
        bound = search.bound
        list(search.search_around(list(worst), 1000))
        near = [v for path, v in values.items() if (path[0], path[5]) == (worst[0], worst[5])]
        assert (search.found[1], search.bound, search.is_exact) == (min(near), bound, False), seed


def test_a_search_stays_within_its_memory_and_gives_it_back():
    search, values = prepared(0, False)
    search.memory = memory = Memory(3 * bytes_per_width(search.program))
    list(search.turns())
    assert (search.peak_width, memory.used) == (3, 0)
    assert search.bound <= min(values.values())
