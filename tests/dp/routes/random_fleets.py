"""Random fleets with every feature, and their optima by brute force."""

from itertools import permutations

import numpy as np

from fznmdd.dp.routes.fleet import Fleet, RouteResource, VehicleKind, route_cost, routes_cost


def random_resource(random, nodes, stops):
    lowest = -3 if random.random() < 0.3 else 0
    if random.random() < 0.3:
        demands = np.where(np.arange(nodes) < stops, random.integers(lowest, 9, nodes), 0)
        zeros = np.zeros(nodes, np.int64)
        return RouteResource("load", np.broadcast_to(demands, (nodes, nodes)), zeros, zeros + 18)
    earliest = random.integers(0, 15, nodes)
    latest = earliest + random.integers(8, 50, nodes)
    latest[stops:] += 30
    due = weight = duration = None
    if random.random() < 0.4:
        due, weight = earliest + random.integers(-2, 10, nodes), random.integers(0, 3, nodes)
    if random.random() < 0.4:
        duration = int(random.integers(15, 35))
    delay = random.integers(lowest, 12, (nodes, nodes))
    return RouteResource("time", delay, earliest, latest, due, weight, duration)


def random_fleet(seed, stops):
    random = np.random.default_rng(seed)
    nodes = stops + int(random.integers(1, 4))
    resource_count = int(random.integers(0, 3))
    kinds = []
    for _ in range(random.integers(1, 4)):
        if not kinds or random.random() < 0.5:
            cost = random.integers(-4 if random.random() < 0.3 else 0, 20, (nodes, nodes))
            allowed = random.random((nodes, nodes)) < random.choice([1, 0.9, 0.7])
            resources = [random_resource(random, nodes, stops) for _ in range(resource_count)]
        first, last = random.integers(stops, nodes, 2).tolist()
        skills = random.random(nodes) < random.choice([1, 0.8])
        count = int(random.integers(1, 2 + stops // 2))
        fixed_cost = int(random.choice([0, 0, 15, -3]))
        least = int(random.random() < 0.15)
        kinds.append(
            VehicleKind(count, first, last, cost, allowed, skills, resources, fixed_cost, least)
        )
    share = random.choice([0, 0.3, 1])
    penalties = {s: int(random.integers(-2, 25)) for s in range(stops) if random.random() < share}
    paired = random.permutation(stops)[: 2 * random.choice([0, 0, 1, stops // 2])].tolist()
    pairs = list(zip(paired[::2], paired[1::2], strict=False))
    longest_weight = int(random.choice([0, 0, 2])) if resource_count else 0
    length_resource = int(random.integers(max(1, resource_count)))
    return Fleet(stops, nodes, kinds, penalties, pairs, 7, longest_weight, length_resource, 10)


def all_routes(fleet):
    """Every route that keeps the rules."""
    return [
        (kind, stops)
        for kind in range(len(fleet.kinds))
        for size in range(1, fleet.stops + 1)
        for stops in permutations(range(fleet.stops), size)
        if route_cost(fleet, (kind, stops)) is not None
    ]


def optimum(fleet):
    """The least cost, or None if there is no solution."""
    by_least_stop = {stop: [] for stop in range(fleet.stops)}
    for route in all_routes(fleet):
        by_least_stop[min(route[1])].append(route)

    def costs(left, routes):
        if not left:
            yield routes_cost(fleet, routes)
            return
        if min(left) in fleet.penalties:
            yield from costs(left - {min(left)}, routes)
        for route in by_least_stop[min(left)]:
            if left.issuperset(route[1]):
                yield from costs(left.difference(route[1]), [*routes, route])

    found = [cost for cost in costs(set(range(fleet.stops)), []) if cost is not None]
    return min(found, default=None)
