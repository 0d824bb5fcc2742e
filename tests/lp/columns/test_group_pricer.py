"""Pricing the contents of a group, against trying them all."""

from collections import Counter
from itertools import combinations
from random import Random

from dp.groups.random_groupings import all_contents, random_kind

from fznmdd.dp.groups.grouping import Capacity, Grouping, GroupKind, Item
from fznmdd.lp.columns.group_pricer import GroupPricer
from fznmdd.lp.columns.pricer import NO_CUTOFF, SCALE, Column, Prices, Restrictions


def random_restrictions(random, items):
    singles = [number for number, item in enumerate(items) if item.most == 1]
    pairs = list(combinations(singles, 2))

    def some(options):
        return random.sample(options, min(len(options), random.choice([0, 0, 1, 2])))

    numbers = range(len(items))
    room = {item: random.randint(0, 2) for item in some(numbers)}
    return Restrictions(some(numbers), some(numbers)[:1], some(pairs), some(pairs), room)


def cases(seeds):
    """A pricer, prices and restrictions, and the priced cost of each admitted column."""
    for seed in range(seeds):
        random = Random(seed)
        copies = random.choice([[1], [1, 1, 1, 3]])
        items = [Item(0, most, most) for most in random.choices(copies, k=random.randint(2, 7))]
        options = {"is_packing": seed % 2 == 0, "conflicts": random.choice([0, 0.2, 0.6])}
        kind = random_kind(random, range(random.randint(1, 3)), len(items), **options)
        pricer = GroupPricer(Grouping(items, [kind]), kind)
        columns = [
            Column(tuple(sorted(Counter(contents).elements())), cost, contents)
            for cost, contents in all_contents(items, kind)
        ]
        for _ in range(5):
            multipliers = [random.randint(-2 * SCALE, 12 * SCALE) for _ in items]
            cutoff = random.choice([NO_CUTOFF, 0, random.randint(-15 * SCALE, 8 * SCALE)])
            prices = Prices(multipliers, {0: random.randint(-SCALE, SCALE)}, cutoff)
            restrictions = random_restrictions(random, items)
            costs = {
                each.features: prices.of(each) for each in columns if restrictions.admits(each)
            }
            yield pricer, prices, restrictions, costs


def listing(pricer, prices, restrictions, most):
    steps = pricer.listed(prices, restrictions, most)
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def test_the_bound_holds_at_any_width_and_a_wide_search_is_exact():
    inexact = 0
    for pricer, prices, restrictions, costs in cases(300):
        least = min([prices.cutoff, *costs.values()])
        for width in (1, 512):
            result = pricer.cheapest(prices, restrictions, width)
            assert not costs if result.bound is None else result.bound <= least
            found = [prices.of(column) for column in result.columns]
            assert found == sorted([costs[column.features] for column in result.columns])
            inexact += bool(costs) and result.bound < least
        if costs:
            assert result.bound == least == min([prices.cutoff, *found])
    assert inexact > 10


def test_a_listing_has_every_column_below_the_cutoff():
    for pricer, prices, restrictions, costs in cases(200):
        wanted = sorted([features for features, cost in costs.items() if cost < prices.cutoff])
        columns = listing(pricer, prices, restrictions, len(wanted))
        assert sorted([column.features for column in columns]) == wanted
        assert not wanted or listing(pricer, prices, restrictions, len(wanted) - 1) is None


def test_a_depth_first_search_that_is_cut_short_still_gives_a_bound():
    random, count = Random(1), 130
    weights = [2 * random.randint(10**6, 2 * 10**6) for _ in range(count)]
    cycles = [(start + at, start + (at + 1) % 5) for start in range(0, count, 5) for at in range(5)]
    # Even weights can fill this capacity only to the total of some of them. Each cycle of five
    # gives two items.
    filled = sum(weights[::20])
    knapsack = GroupKind([1], range(count), [0] * count, 0, [Capacity(weights, filled + 1)])
    graph = GroupKind([1], range(count), [0] * count, conflicts=cycles)
    for kind, gains, least in [(knapsack, weights, -filled), (graph, [9] * count, -9 * 52)]:
        pricer = GroupPricer(Grouping([Item()] * count, [kind]), kind)
        result = pricer.cheapest(Prices(gains), Restrictions(), 1)
        assert result.bound < least <= Prices(gains).of(result.columns[0])
