"""The bounding methods on groupings that are large enough to be branched, listed and cut.

The optimum comes from a plain dynamic program, in which one group after another takes any contents.
"""

from dataclasses import replace
from itertools import islice
from operator import add, le
from random import Random
from unittest.mock import patch

from dp.groups.random_groupings import all_contents, random_item, random_kind

from fuzz.running import allow_seconds
from fznmdd.budgets import Memory
from fznmdd.dp.groups.grouping import Capacity, Grouping, Item, group_cost, peak_of, placement_cost
from fznmdd.dp.groups.simplification import is_within_range
from fznmdd.lp.columns import tree
from fznmdd.subsolvers.groups_methods import generate_columns, search_beams
from fznmdd.subsolvers.groups_progress import NO_LIMIT, GroupsProgress

MUST_REACH = ["proved by beams", "proved by columns", "with large costs", "with a peak"]
SPLITS = ([[1, 2, 3, 4]], [[0, 1, 2, 3, 4]], [[1], [2], [3], [4]], [[-1, 3], [1, 2]], [[1], [2, 3]])
MOST_STEPS = 1500


def tightened(random, kind, count, factor):
    """With a first capacity that only just holds the items, and costs of another size."""
    scale = random.choice((1, 1, 997, 2**28))
    weights = [random.randint(3 * scale, 12 * scale) for _ in range(count)]
    room = Capacity(weights, int(sum(weights) * random.uniform(0.3, 0.5)))

    def scaled(cost):
        return cost * factor + (random.randrange(factor) if cost else 0)

    return replace(
        kind,
        capacities=[room, *kind.capacities[1:]],
        costs=list(map(scaled, kind.costs)),
        opening_cost=scaled(kind.opening_cost),
        load=0,
        set_ups=[replace(each, cost=scaled(each.cost)) for each in kind.set_ups],
    )


def draw(seed):
    random = Random(f"groupings {seed}")
    count, is_packing = random.randint(6, 8), random.random() < 0.6
    peak = random.choice([None] * 4 + ["highest_group_weight", "largest_load_weight"])
    has_costs = peak is None or random.random() < 0.4
    factor, conflicts = random.choice((1, 1, 1, 1000, 2**28)), random.choice((0, 0, 0.2, 0.4))
    items = [Item()] * count
    if random.random() < 0.5:
        items[:2] = [random_item(random, is_packing) for _ in range(2)]
    rules = {"is_packing": is_packing, "conflicts": conflicts, "has_costs": has_costs}
    kinds = [random_kind(random, groups, count, **rules) for groups in random.choice(SPLITS)]
    kinds = [tightened(random, kind, count, factor) for kind in kinds]
    return Grouping(items, kinds, **({peak: random.choice((1, 3))} if peak else {}))


def optimum(grouping):
    items, none = grouping.items, (0,) * len(grouping.items)
    most = [item.most for item in items]
    least = {(none, grouping.least_peak): 0}  # by the copies placed and the peak
    for kind in grouping.kinds:
        options = list(all_contents(items, kind))
        options += [(0, {})] * (group_cost(items, kind, {}) is not None)
        for group in kind.groups:
            alone, after = replace(grouping, kinds=[replace(kind, groups=[group])]), {}
            for cost, contents in options:
                copies = [contents.get(item, 0) for item in range(len(items))]
                own_peak = peak_of(alone, {group: contents})
                for (placed, peak), before in least.items():
                    if all(map(le, total := tuple(map(add, placed, copies)), most)):
                        key = total, max(peak, own_peak)
                        after[key] = min(after.get(key, NO_LIMIT), before + cost)
            least = after
    weight = grouping.highest_group_weight or grouping.largest_load_weight
    ends = [
        cost
        + weight * peak
        + sum(i.penalty * (i.most - n) for i, n in zip(items, placed, strict=True))
        for (placed, peak), cost in least.items()
        if all(map(le, [item.least for item in items], placed))
    ]
    return min(ends, default=None)


def drive(grouping, method, ceiling, best):
    """Take the candidates as the engine would. Returns a fault, or whether the proof ended."""
    progress = GroupsProgress(grouping)
    progress.ceiling = ceiling
    for step in islice(method(progress), MOST_STEPS):
        if progress.candidate is not None:
            (placement, cost), progress.candidate = progress.candidate, None
            if placement_cost(grouping, placement) != cost or best is None or cost < best:
                return f"{placement} does not cost {cost}"
            progress.incumbent, progress.ceiling = (placement, cost), cost - 1
        if step is False or progress.is_bounded():
            break
    if best is not None and progress.bound > best:
        return f"the optimum is {best}, but the bound {progress.bound}"
    return progress.bound > progress.ceiling


def check_seed(seed, tally):
    allow_seconds(60)
    grouping, random = draw(seed), Random(seed)
    if not is_within_range(GroupsProgress(grouping).simplified.grouping):
        return None
    best = optimum(grouping)
    ceiling = random.choice((2**61, 2**40 if best is None else best + random.randrange(3)))
    tally["with large costs"] += abs(best or 0) > 2**28
    tally["with a peak"] += bool(grouping.highest_group_weight or grouping.largest_load_weight)
    methods = {"beams": lambda each: search_beams(each, Memory()), "columns": generate_columns}
    # Where no column may be listed, the tree must branch.
    with patch.multiple(tree, MOST_LISTED_COLUMNS=random.choice((0, 10**5)), FEWEST_GUESSED=0):
        for name, method in methods.items():
            if isinstance(end := drive(grouping, method, ceiling, best), str):
                return f"{name}: {end}"
            tally[f"proved by {name}"] += end
    tally["feasible"] += best is not None
    return None


def describe(seed):
    return repr(draw(seed)), ".txt"
