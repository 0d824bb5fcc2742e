"""The pricer's contract needs no program and no path: the same master packs bins."""

from functools import cache
from itertools import combinations
from random import Random

from lp.columns.linked_oracle import drive

from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.opening import open_search
from fznmdd.lp.columns.pricer import SCALE, Column, PricingResult
from fznmdd.lp.columns.proof import prove
from fznmdd.lp.columns.shared_state import SharedState

CAPACITY = 100


class KnapsackPricer:
    """A column is the items in one bin, which are its features and links. A used bin costs 1."""

    cost_steps, cost_spread = (1,), 1

    def __init__(self, sizes):
        self.sizes = sizes
        self.heaviest = len(sizes)

    def cheapest(self, prices, restrictions, width):
        best = {0: (0, ())}  # by load: the least charge, and its items
        for item, size in enumerate(self.sizes):
            without = {} if item in restrictions.required else dict(best)
            for load, (charge, items) in best.items():
                if item not in restrictions.banned and load + size <= CAPACITY:
                    packed = (charge + prices.charge(item, 1), (*items, item))
                    without[load + size] = min(packed, without.get(load + size, packed))
            best = without
        ranked = sorted((charge + SCALE * bool(items), items) for charge, items in best.values())
        columns = [Column(s, int(bool(s)), dict.fromkeys(s, 1)) for _, s in ranked[:3]]
        return PricingResult(ranked[0][0] if ranked else None, columns, len(self.sizes) * CAPACITY)


@cache
def fewest_bins(sizes):
    if not sizes:
        return 0
    first, *rest = sizes
    return 1 + min(
        fewest_bins(tuple(size for place, size in enumerate(rest) if place not in others))
        for count in range(4)
        for others in combinations(range(len(rest)), count)
        if first + sum(rest[place] for place in others) <= CAPACITY
    )


def packing(sizes):
    def cost_of(solution):
        assert sorted(item for bin in solution for item in bin.features) == list(range(len(sizes)))
        assert all(sum(sizes[item] for item in bin.features) <= CAPACITY for bin in solution)
        return sum(bool(bin.features) for bin in solution)

    state = SharedState([KnapsackPricer(sizes)] * len(sizes), [], [(1, 1)] * len(sizes))
    state.ceiling = len(sizes)
    return state, MasterProblem.whole(state), cost_of


def test_the_master_packs_bins_optimally_and_proves_it():
    beyond_the_total = 0
    for seed in range(25):
        random = Random(seed)
        sizes = tuple(sorted(random.randint(21, 65) for _ in range(9)))
        state, problem, cost_of = packing(sizes)
        assert drive(state, prove(problem), cost_of)[-1] == fewest_bins(sizes)
        assert state.is_closed()
        beyond_the_total += fewest_bins(sizes) > -(-sum(sizes) // CAPACITY)
    assert beyond_the_total > 3


def test_descent_packs_bins_too():
    sizes = (30, 30, 40, 45, 55, 60, 38)
    state, problem, cost_of = packing(sizes)
    assert drive(state, open_search(problem), cost_of)[-1] <= fewest_bins(sizes) + 1
    assert 0 < state.bound <= fewest_bins(sizes)
