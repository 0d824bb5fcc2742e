"""Small groupings with every kind of rule and cost, and all their placements by brute force."""

from functools import cache
from itertools import combinations, permutations, product
from random import Random

from fznmdd.dp.groups.grouping import (
    Capacity,
    Grouping,
    GroupKind,
    Item,
    SetUp,
    group_cost,
    placement_cost,
)


def random_item(random, is_packing):
    most = random.choice([1, 1, 1, 1, 2])
    least = most if random.random() < 0.75 else random.randint(0, most)
    in_group = most if is_packing else random.randint(1, 2)
    return Item(least, most, in_group, random.choice([0, 4, 14, -2]))


def random_capacity(random, count, is_packing):
    scale = random.choice([1, 1, 1, 5003])
    lightest = -3 if not is_packing and random.random() < 0.2 else 0
    weights = [random.randint(lightest * scale, 5 * scale) for _ in range(count)]
    high = random.randint(4 * scale, (3 + 2 * count) * scale)
    if is_packing or random.random() < 0.7:
        return Capacity(weights, high)
    low = random.randint(-1, 4 * scale)
    return Capacity(weights, random.choice([high, None]), low, random.random() < 0.5)


def random_kind(random, groups, count, *, is_packing, conflicts=0.0, has_costs=True):
    """A packing has no rules but conflicts, and upper limits on weights that are not negative."""
    items = range(count)
    capacities = [
        random_capacity(random, count, is_packing) for _ in range(random.choice([0, 1, 1, 1, 2]))
    ]
    unit = random.choice([0, 1, 2, 2]) * has_costs
    set_ups = [
        SetUp(
            random.sample(items, 2),
            unit * random.randint(-1, 5),
            random.choice([(), [random.randint(-1, 3) for _ in capacities]]),
        )
        for _ in range(0 if is_packing else random.randint(0, 2))
    ]
    return GroupKind(
        groups,
        [item for item in items if random.random() < 0.93],
        [unit * random.randint(-1, 6) for _ in items],
        random.choice([0, 2, 6, 6, -2]) * has_costs,
        capacities,
        [pair for pair in combinations(items, 2) if random.random() < conflicts],
        [pair for pair in permutations(items, 2) if not is_packing and random.random() < 0.04],
        set_ups,
        0 if capacities else None,
        random.choice([0, 0, 2]),
    )


def random_grouping(seed):
    random = Random(seed)
    count, is_packing = random.randint(2, 4), random.random() < 0.55
    peak = random.choice([None, None, None, "highest_group_weight", "largest_load_weight"])
    has_costs = peak is None or random.random() < 0.4
    items = [random_item(random, is_packing) for _ in range(count)]
    if not has_costs:
        items = [Item(item.most, item.most, item.most_in_group) for item in items]
    splits = [[[1, 2, 3]], [[0, 2, 5]], [[1], [2], [3]], [[1], [2], [3]], [[1, 3], [2]], [[2], [4]]]
    conflicts = random.choice([0, 0, 0.3])
    kinds = [
        random_kind(
            random, groups, count, is_packing=is_packing, conflicts=conflicts, has_costs=has_costs
        )
        for groups in random.choice(splits)
    ]
    if random.random() < 0.4:  # A twin of the first item, to be merged with it.
        items[1] = items[0]
        for kind in kinds:
            for row in [kind.costs, *[capacity.weights for capacity in kind.capacities]]:
                row[1] = row[0]
    precedences = [(0, count - 1, random.randint(-1, 1))] * (random.random() < 0.15)
    weights = {} if peak is None else {peak: random.choice([1, 2, 6])}
    least_peak = random.choice([0, 0, 2])
    return Grouping(
        items, kinds, precedences, random.randint(-5, 5), least_peak=least_peak, **weights
    )


@cache
def all_placements(seed):
    """Each with its cost."""
    grouping = random_grouping(seed)
    groups = [group for kind in grouping.kinds for group in kind.groups]
    spreads = [
        [
            copies
            for copies in product(range(item.most_in_group + 1), repeat=len(groups))
            if item.least <= sum(copies) <= item.most
        ]
        for item in grouping.items
    ]
    found = []
    for choice in product(*spreads):
        placement = {
            group: {item: copies[place] for item, copies in enumerate(choice) if copies[place]}
            for place, group in enumerate(groups)
        }
        if (cost := placement_cost(grouping, placement)) is not None:
            found.append((cost, placement))
    return found


def all_contents(items, kind):
    """What one group may hold, but for nothing, each with its cost."""
    for copies in product(*[range(item.most_in_group + 1) for item in items]):
        contents = {item: each for item, each in enumerate(copies) if each}
        if contents and (cost := group_cost(items, kind, contents)) is not None:
            yield cost, contents
