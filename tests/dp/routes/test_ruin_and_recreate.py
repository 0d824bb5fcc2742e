from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from random_fleets import optimum, random_fleet

from fznmdd.dp.routes.fleet import Fleet, VehicleKind, route_cost, route_length, routes_cost
from fznmdd.dp.routes.route_search import RouteSearch

ANY_VEHICLE = -1


def softened(search):
    """The fleet as the moves see it, in which a forbidden arc is only dear."""
    kinds = [
        replace(kind, cost=arrays.cost.astype(np.int64), allowed_arcs=np.ones_like(kind.cost, bool))
        for kind, arrays in zip(search.fleet.kinds, search.tables.kinds, strict=True)
    ]
    return replace(search.fleet, kinds=kinds)


def test_the_running_cost_is_the_plain_cost_after_every_move():
    solutions = 0
    for seed in range(120):
        fleet = random_fleet(seed, 2 + seed % 11)
        search = RouteSearch(fleet, seed)
        linked, soft = search.annealer.routes, softened(search)
        for _ in range(40):
            search.run(1)
            routes = linked.routes()
            assert all(route_cost(soft, route) is not None for route in routes), seed
            assert routes_cost(fleet, routes) == (linked.cost() if linked.is_solution() else None)
            solutions += linked.is_solution()
        if (best := search.best_routes()) is not None:
            assert routes_cost(fleet, best) == search.best_cost(), seed
    assert solutions > 2000


def insertions(fleet, routes, stops):
    """Each route that the stops can join, before and after."""
    used = Counter(kind for kind, _ in routes)
    spare = [(k, []) for k, kind in enumerate(fleet.kinds) if used[k] < kind.count]
    for kind, old in routes + spare:
        for first in range(len(old) + 1):
            for last in range(first, len(old) + 1 if len(stops) == 2 else first + 1):
                new = [*old[:first], stops[0], *old[first:last], *stops[1:], *old[last:]]
                if route_cost(fleet, (kind, new)) is not None:
                    yield (kind, old), (kind, new)


def test_insertion_finds_a_place_exactly_if_there_is_one_and_predicts_its_cost():
    seen = Counter()
    for seed in range(400):
        fleet = random_fleet(seed, 8)
        kinds = [replace(kind, least_count=0) for kind in fleet.kinds]
        fleet = replace(fleet, kinds=kinds, penalties=dict.fromkeys(range(8), 0) | fleet.penalties)
        fleet = replace(fleet, penalties={stop: 60 for stop in fleet.penalties})
        search = RouteSearch(fleet, seed)
        search.run(3000)
        linked, inserter, soft = search.annealer.routes, search.annealer.inserter, softened(search)
        inserter.blink_rate = 0
        stops = next((pair for pair in fleet.pairs if seed % 8 in pair), (seed % 8,))
        if any(stops[0] in route for _, route in linked.routes()):
            for stop in stops:
                linked.remove(stop)
        routes = linked.routes()
        if any(route_cost(soft, route) is None for route in routes):
            seen["broken by a removal"] += 1
            assert any(linked.refresh(vehicle) != -1 for vehicle in vehicles(fleet))
            continue
        assert all(linked.refresh(vehicle) == -1 for vehicle in vehicles(fleet))
        places = list(insertions(soft, routes, stops))
        assert inserter.find(stops[0], np.inf, ANY_VEHICLE) == bool(places), seed
        seen[len(stops), bool(places)] += 1
        if not places:
            continue
        is_by_arcs = all(each.due is None for kind in kinds for each in kind.resources)
        if len(stops) == 1 and is_by_arcs and not fleet.longest_weight:
            rises = [route_cost(soft, new) - (route_cost(soft, old) or 0) for old, new in places]
            assert inserter.rise == min(rises), seed
        before = linked.energy() - 60 * len(stops)
        inserter.insert(stops[0])
        assert all(route_cost(soft, route) is not None for route in linked.routes())
        if fleet.longest_weight and longest(soft, linked.routes()) < longest(soft, routes):
            assert linked.energy() - before < inserter.rise + 1e-6
        else:
            assert linked.energy() - before == pytest.approx(inserter.rise, abs=1e-6), seed
    assert len(seen) == 5


def vehicles(fleet):
    return range(sum(min(kind.count, fleet.stops) for kind in fleet.kinds))


def longest(fleet, routes):
    return max([fleet.least_longest] + [route_length(fleet, route) for route in routes])


def test_small_fleets_nearly_always_reach_their_optimum():
    found = Counter()
    for seed in range(100):
        fleet = random_fleet(seed, 1 + seed % 4)
        search = RouteSearch(fleet, seed)
        for _ in range(6):
            search.run(10**6)
        best = optimum(fleet)
        assert search.best_cost() >= (np.inf if best is None else best)
        found[best is not None and search.best_cost() == best, best is not None] += 1
    assert found[True, True] >= 70
    assert found[False, True] <= 2


def ring(stops, seed):
    """Points on a circle, whose best tour goes round it."""
    angles = np.random.default_rng(seed).permutation(stops + 1) * 2 * np.pi / (stops + 1)
    points = 10_000 * np.exp(1j * angles)
    cost = np.abs(points[:, None] - points).round().astype(np.int64)
    kind = VehicleKind(1, stops, stops, cost, cost > 0, np.ones(stops + 1, bool))
    return Fleet(stops, stops + 1, [kind]), (stops + 1) * cost[cost > 0].min()


def test_a_long_tour_is_solved_by_its_lists_of_neighbours():
    fleet, best = ring(300, 1)
    search = RouteSearch(fleet, 0)
    search.run(5_000_000)
    assert routes_cost(fleet, search.best_routes()) == best


def test_a_seed_repeats_its_search_however_the_work_is_sliced():
    def after(seed, work):
        search = RouteSearch(ring(60, 2)[0], seed)
        while search.rounds < 2 or not search.is_between_rounds():
            search.run(work)
        return search.annealer.routes.routes(), search.work()

    assert after(5, 1000) == after(5, 10**7) != after(6, 10**7)
