"""The routes' pricer, listing, bans and cuts, and the whole proof, against brute force."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations
from math import inf
from random import Random

import numpy as np
import pytest
from random_fleets import all_routes, random_fleet

from fznmdd.dp.routes.fleet import (
    Fleet,
    RouteResource,
    VehicleKind,
    route_cost,
    routes_cost,
    values_along,
)
from fznmdd.dp.routes.network import RouteNetwork
from fznmdd.dp.routes.ng_memory import NgMemory
from fznmdd.dp.routes.stretches import Stretches
from fznmdd.lp.columns.pricer import NO_BOUND, SCALE, UNRESTRICTED, Prices, Restrictions
from fznmdd.lp.columns.proof import prove
from fznmdd.lp.routes import route_pricer
from fznmdd.lp.routes.fleet_master import fleet_master
from fznmdd.lp.routes.route_pricer import EXACT_WIDTH

SEEDS = range(36)
SPELLINGS = ("on arriving", "on leaving", "from the window")


def load_resource(demands, capacity, spelling):
    demands, zeros = np.append(demands, 0), np.zeros(len(demands) + 1, np.int64)
    delay = np.tile(demands, (len(demands), 1))
    if spelling == "from the window":
        delay[-1] = 0
        return RouteResource("load", delay, demands, zeros + capacity)
    return RouteResource(
        "load", delay.T if spelling == "on leaving" else delay, zeros, zeros + capacity
    )


def delivery_fleet(seed, stops):
    """With one depot and up to four loads. Most such fleets are symmetric."""
    random = np.random.default_rng(seed)
    cost = random.integers(-3 * (seed % 3 == 0), 12, (stops + 1, stops + 1))
    cost = cost + cost.T
    cost[-1] = cost[:, -1] = cost[-1] + 15
    allowed = random.random(cost.shape) < 0.97
    demands = random.integers(seed % 4 > 0, 9, (random.choice([1, 1, 1, 2, 4]), stops))
    kinds = []
    for _ in range(1 + (seed % 5 == 0)):
        capacity = int(random.integers(10, 22))
        loads = [load_resource(each, capacity, random.choice(SPELLINGS)) for each in demands]
        everyone = np.ones(stops + 1, bool)
        kinds.append(VehicleKind(4, stops, stops, cost, allowed & allowed.T, everyone, loads))
    return Fleet(stops, stops + 1, kinds, {0: 20} if seed % 7 == 0 else {})


def hurried_fleet(seed, stops):
    """With windows so narrow that many sets of stops need two routes."""
    random, nodes = np.random.default_rng(seed), stops + 1
    earliest = np.append(random.integers(0, 14, stops), 0)
    latest = np.append(earliest[:-1] + random.integers(3, 16, stops), 45)
    time = RouteResource("time", random.integers(-(seed % 2), 12, (nodes, nodes)), earliest, latest)
    cost, everyone = random.integers(0, 14, (nodes, nodes)), np.ones(nodes, bool)
    cost[-1] += 25
    return Fleet(stops, nodes, [VehicleKind(4, stops, stops, cost, cost >= 0, everyone, [time])])


def paid_by_time_fleet(seed, stops):
    """It pays for the time of each return, and sometimes for waiting or a late stop as well."""
    random, fleet, nodes = Random(seed), delivery_fleet(seed, stops), stops + 1
    delay = np.random.default_rng(seed).integers(-(seed % 4 == 0), 9, (nodes, nodes))
    delay = delay + delay.T if seed % 2 else delay
    earliest, due, weights = np.zeros((3, nodes), np.int64)
    earliest[:] = random.choice([0, 0, 3])
    earliest[0] += random.choice([0, 0, 9])
    due[-1], weights[-1] = random.choice([0, 0, -2, 3, 8]), random.randint(1, 3)
    due[1], weights[1] = 5, random.random() < 0.2
    time = RouteResource("time", delay, earliest, np.full(nodes, 200), due, weights)
    kinds = [replace(kind, resources=[time, *kind.resources]) for kind in fleet.kinds]
    return replace(fleet, kinds=kinds)


def test_the_time_of_a_return_is_priced_on_the_arcs_and_exactly_unless_a_vehicle_may_wait():
    seen = Counter()
    for fleet in [paid_by_time_fleet(seed, 4) for seed in range(120)]:
        networks = [RouteNetwork(fleet, kind) for kind in fleet.kinds]
        for kind, stops in all_routes(fleet):
            network, cost = networks[kind], route_cost(fleet, (kind, stops))
            arcs = pairwise([fleet.stops, *stops, fleet.stops])
            priced = network.fixed_cost + sum(network.cost[arc] for arc in arcs)
            assert priced == cost if network.is_exact else priced <= cost
            seen[network.is_exact, priced == cost] += 1
    assert min(seen[True, True], seen[False, False]) > 100


@cache
def fleets():
    found = [make(seed, 5) for seed in SEEDS for make in (random_fleet, delivery_fleet)]
    found += [make(seed, 5) for make in (hurried_fleet, paid_by_time_fleet) for seed in range(10)]
    return [(fleet, all_routes(fleet)) for fleet in found]


def forgetful_master(fleet, neighbours):
    master = fleet_master(fleet)
    for pricer in master.pricers:
        pricer.labelling.memory = NgMemory(pricer.network, neighbours)
    return master


def pricing_cases():
    """A pricer, random prices and bans, and the priced cost of each true route that they admit."""
    for seed, (fleet, routes) in enumerate(fleets()):
        random = Random(seed)
        master = forgetful_master(fleet, random.choice([0, 1, 2, 7]))
        features = sorted(set(master.features.matrix.ravel().tolist()))
        for pricer in master.pricers:
            multipliers = [
                random.randint(-3 * SCALE, 25 * SCALE) for _ in master.problem.state.links
            ]
            charges = {f: random.randint(-5 * SCALE, 5 * SCALE) for f in random.sample(features, 8)}
            if seed % 3 == 0:
                multipliers, charges = [each // SCALE * SCALE for each in multipliers], {}
            prices = Prices(multipliers, charges)
            restrictions = Restrictions(random.sample(features, random.choice([0, 3])))
            priced = {}
            for kind, stops in routes:
                if kind == pricer.kind and restrictions.admits(column := pricer.column(stops)):
                    column.cost = route_cost(fleet, (kind, stops))
                    priced[stops] = prices.of(column)
            cutoff = random.choice(list(priced.values()) or [0]) + random.choice([0, 1])
            yield pricer, prices, Prices(multipliers, charges, cutoff), restrictions, priced


def ng_routes(network, memory, most):
    """Every path of the relaxation in plain Python, or None if there are too many."""
    depot, found = network.stops, []
    paths = [([], [0] * len(network.resources))]
    for stops, values in paths:
        tail = stops[-1] if stops else depot
        for head in np.flatnonzero(network.allowed[tail]).tolist():
            pairs = list(zip(network.resources, values, strict=True))
            after = [max(value + r.delay[tail, head], r.earliest[head]) for r, value in pairs]
            if any(v > r.latest[head] for r, v in zip(network.resources, after, strict=True)):
                continue
            if head == depot:
                found.append(stops)
            elif memory.allows([*stops, head]):
                paths.append(([*stops, head], after))
        if len(paths) > most:
            return None
    return found


def test_exact_pricing_finds_the_cheapest_ng_route_and_bounds_every_true_route():
    seen = Counter()
    for pricer, prices, below, restrictions, priced in pricing_cases():
        result = pricer.cheapest(prices, restrictions, EXACT_WIDTH)
        costs = [prices.of(column) for column in result.columns]
        assert result.bound == min(costs, default=None) and costs == sorted(costs)
        assert all(result.bound <= cost for cost in priced.values())
        assert all(restrictions.admits(column) for column in result.columns)
        assert all(len(column.features) <= pricer.heaviest for column in result.columns)
        cut_off = pricer.cheapest(below, restrictions, EXACT_WIDTH)
        assert cut_off.bound == min([below.cutoff, *costs])
        if (paths := ng_routes(pricer.network, pricer.labelling.memory, 200)) is not None:
            columns = [pricer.column(stops) for stops in paths]
            assert result.bound == min(
                [prices.of(each) for each in columns if restrictions.admits(each)], default=None
            )
            assert {each.features for each in result.columns} <= {each.features for each in columns}
            seen["symmetric" if pricer.features.is_symmetric else "directed"] += 1
            seen["cycle"] += any(max(column.weights) > 1 for column in result.columns)
            seen["resources"] += len(pricer.network.resources) > 1
    assert len(seen) == 4 and min(seen.values()) >= 5


@pytest.mark.parametrize("most_work", [300, 10**6])
def test_a_bound_holds_at_any_effort(monkeypatch, most_work):
    monkeypatch.setattr(route_pricer, "ROUTE_PRICING_WORK", most_work)
    monkeypatch.setattr(route_pricer, "CHEAP_WORK", 0)
    bounds = Counter()
    for pricer, _, below, restrictions, priced in pricing_cases():
        for width in (2, EXACT_WIDTH):
            result = pricer.cheapest(below, restrictions, width)
            assert all(result.bound <= cost for cost in priced.values())
            assert all(result.bound <= below.of(each) < below.cutoff for each in result.columns)
            bounds[width, result.bound == NO_BOUND] += 1
    assert (bounds[EXACT_WIDTH, True] > 0) == (most_work < 10**6)


def test_no_route_below_the_cutoff_has_a_useless_feature():
    exact = 0
    for pricer, _, below, restrictions, priced in pricing_cases():
        useless = set(pricer.useless(below, restrictions)[0])
        good = [stops for stops, cost in priced.items() if cost < below.cutoff]
        used = {feature for stops in good for feature in pricer.features.of(stops)}
        assert useless.isdisjoint(used)
        if pricer.network.is_exact and len(pricer.network.resources) == 1:
            if sum(pricer.labelling.memory.counts) == 20:
                assert useless | used == set(pricer.features.matrix[pricer.open_arcs].tolist())
                exact += bool(useless)
    assert exact


def listed(pricer, prices, restrictions, most=10**6):
    steps = pricer.listed(prices, restrictions, most)
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def test_the_best_route_of_each_set_is_listed_if_it_is_below_the_cutoff():
    count = 0
    for pricer, prices, below, restrictions, priced in pricing_cases():
        columns = {column.features: column for column in listed(pricer, below, restrictions)}
        for column in columns.values():
            route = (pricer.kind, pricer.features.stops(column.features))
            assert column.cost == route_cost(pricer.fleet, route) and restrictions.admits(column)
        # Which route is a set's best must not depend on the prices or the restrictions.
        for best in listed(pricer, Prices([0] * 20), UNRESTRICTED):
            if restrictions.admits(best) and prices.of(best) < below.cutoff:
                assert best.features in columns
                count += 1
        assert not columns or listed(pricer, below, restrictions, len(columns) - 1) is None
        cheapest = {}
        for column in listed(pricer, prices, restrictions):
            stops = frozenset(pricer.features.stops(column.features))
            cheapest[stops] = min(column.cost, cheapest.get(stops, column.cost))
        for stops in priced:
            assert cheapest[frozenset(stops)] <= route_cost(pricer.fleet, (pricer.kind, stops))
    assert count > 500


def test_every_route_keeps_every_load_and_every_solution_every_cut():
    strong = too_long = 0
    for fleet, routes in fleets():
        master = fleet_master(fleet)
        separator, random = master.separator, Random(len(routes))
        for load in separator.loads:
            assert all(load.weights[list(stops)].sum() <= load.capacity for _, stops in routes)
        sets = [each for size in range(1, 6) for each in combinations(range(5), size)]
        separator.test_stretches(sets)
        too_long += any(separator.too_long.values())
        cuts = [separator.cut(stops) for stops in sets]
        strong += master.problem.state.links[fleet.stops][0] > 1
        for _ in range(10):
            left, features = set(range(fleet.stops)), []
            for _, stops in random.sample(routes, min(len(routes), 100)):
                if left.issuperset(stops) and (
                    left - set(fleet.penalties) or random.random() < 0.5
                ):
                    left.difference_update(stops)
                    features += master.features.of(stops)
            for cut in cuts if left.issubset(fleet.penalties) else []:
                assert cut.low <= sum(cut.coefficients.get(f, 0) for f in features) <= cut.high
    assert strong > 10 and too_long > 5


def test_a_set_has_a_stretch_exactly_if_some_order_keeps_its_windows():
    answers = Counter()
    for seed in range(60):
        random = np.random.default_rng(seed)
        earliest, allowed = random.integers(0, 25, 7), random.random((7, 7)) < 0.9
        np.fill_diagonal(allowed, False)
        delay = random.integers(-4 * (seed % 2), 14, (7, 7))
        resource = RouteResource("time", delay, earliest, earliest + random.integers(0, 18, 7))
        stretches = Stretches(resource, allowed)
        for size in (1, 2, 3, 4, 5, 6):
            stops = random.permutation(7)[:size].tolist()
            expected = any(
                values_along(resource, path, earliest[path[0]]) is not None
                and all(allowed[arc] for arc in pairwise(path))
                for path in permutations(stops)
            )
            assert stretches.may_serve(stops) == expected
            answers[expected] += size > 3
    assert min(answers.values()) > 20


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_load_is_found_in_each_spelling_and_its_crowded_set_is_cut(spelling):
    demands, cost = [4, 4, 4, 9, 10], np.ones((6, 6), np.int64)
    load = load_resource(demands, 10, spelling)
    kind = VehicleKind(5, 5, 5, cost, cost > 0, np.ones(6, bool), [load])
    master = fleet_master(Fleet(5, 6, [kind]))
    pricer = master.pricers[0]
    assert master.features.is_symmetric and master.problem.state.links[5][0] == 4
    shares = [(0.5, pricer.column(stops)) for stops in combinations(range(3), 2)]
    shares += [(1.0, pricer.column([stop])) for stop in (3, 4)]
    cuts = master.separator.separate([shares]).cuts
    assert cuts
    for cut in cuts:
        total = sum(s * cut.coefficients.get(f, 0) for s, each in shares for f in each.features)
        assert not cut.low <= total <= cut.high


def test_a_refined_memory_forbids_the_cycle():
    fleet = delivery_fleet(1, 5)
    memory = NgMemory(RouteNetwork(fleet, fleet.kinds[0]), 0)
    assert memory.allows([0, 1, 2, 0, 3])
    assert not memory.forbid_cycles([0, 1, 2, 0, 3], 1)
    assert memory.forbid_cycles([0, 1, 2, 0, 3], 2)
    assert not memory.allows([0, 2, 1, 0]) and memory.allows([0, 1, 3, 0])


def test_a_prohibitive_cost_is_relaxed():
    fleet = delivery_fleet(1, 5)
    kind = replace(fleet.kinds[0], cost=np.where(fleet.kinds[0].cost > 25, 2**38, 1))
    pricer = fleet_master(replace(fleet, kinds=[kind])).pricers[0]
    assert not pricer.network.is_exact
    assert int(pricer.network.cost.max()) * pricer.network.most_arcs <= 2**36


def optimum(fleet, routes):
    """Without the longest route. It tries every way to add a route to every partial solution."""
    cheapest = {}
    for kind, stops in routes:
        key, cost = (kind, frozenset(stops)), route_cost(fleet, (kind, stops))
        cheapest[key] = min(cost, cheapest.get(key, cost))
    costs = {frozenset(): fleet.constant + fleet.longest_weight * fleet.least_longest}
    for place, kind in enumerate(fleet.kinds):
        layer, costs = costs, {}
        for count in range(kind.count + 1):
            following = {}
            for visited, cost in layer.items():
                if count >= kind.least_count:
                    costs[visited] = min(cost, costs.get(visited, cost))
                for (owner, stops), own in cheapest.items():
                    if owner == place and visited.isdisjoint(stops):
                        after = visited | stops
                        following[after] = min(cost + own, following.get(after, inf))
            layer = following
    totals = [
        cost + sum(fleet.penalties.get(s, inf) for s in range(fleet.stops) if s not in visited)
        for visited, cost in costs.items()
    ]
    return min([total for total in totals if total < inf], default=None)


def proved(master, ceiling):
    """The bound and the best cost, after a proof from this ceiling."""
    shared, best = master.problem.state, None
    shared.ceiling = ceiling - master.constant
    for _ in prove(master.problem, diving_share=0):
        if shared.candidate is not None:
            routes, shared.candidate = master.routes(shared.candidate[0]), None
            cost = routes_cost(master.fleet, routes)
            if cost is not None and cost - master.constant <= shared.ceiling:
                best, shared.ceiling = cost, cost - master.constant - 1
    return min(shared.bound, shared.ceiling + 1) + master.constant, best


@pytest.mark.parametrize("can_list", [True, False])
def test_the_proof_reaches_the_optimum(can_list):
    outcomes = Counter()
    for seed, (fleet, routes) in list(enumerate(fleets()))[:: 1 if can_list else 3]:
        least, master = optimum(fleet, routes), forgetful_master(fleet, seed % 3)
        for kind in master.kinds:
            kind.can_list = can_list
        ceiling = 1000 if least is None or seed % 4 < 2 else least + seed % 5
        bound, best = proved(master, ceiling)
        assert least is None or bound <= least
        if all(each.network.is_exact for each in master.pricers) and not fleet.longest_weight:
            assert (bound, best) == (ceiling + 1 if least is None else least, least)
            outcomes[least is None] += 1
    assert outcomes[False] > 5
