"""Pricing a group stays small in work and memory where its items have very many copies."""

from fznmdd.dp.groups.grouping import Capacity, Grouping, GroupKind, Item
from fznmdd.lp.columns import group_pricer
from fznmdd.lp.columns.group_pricer import GroupPricer
from fznmdd.lp.columns.pricer import SCALE, UNRESTRICTED, Prices


def pricer_of(copies, capacities):
    count = len(capacities[0].weights)
    kind = GroupKind([1, 2], range(count), [0] * count, 0, capacities)
    return GroupPricer(Grouping([Item(copies, copies, copies)] * count, [kind]), kind)


def listing(pricer, prices):
    steps = pricer.listed(prices, UNRESTRICTED, 1000)
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def test_a_wide_beam_is_narrowed():
    weights, values = [3, 7, 11, 13], [9, 4, 8, 5]
    pricer = pricer_of(50_000, [Capacity(weights, 700_000), Capacity(values, None, 200_000)])
    prices = Prices([SCALE * weight for weight in weights])
    results = [pricer.cheapest(prices, UNRESTRICTED, width) for width in (64, 4096)]
    assert results[1].work < 2 * results[0].work
    assert results[1].bound <= -700_000 * SCALE


def test_a_listing_counts_its_copies(monkeypatch):
    pricer, prices = pricer_of(1000, [Capacity([1], 1000)]), Prices([SCALE], cutoff=-990 * SCALE)
    assert sorted(len(each.features) for each in listing(pricer, prices)) == [*range(991, 1001)]
    monkeypatch.setattr(group_pricer, "MOST_LISTED_FEATURES", 9000)
    assert listing(pricer, prices) is None
