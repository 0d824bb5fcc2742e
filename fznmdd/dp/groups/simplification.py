"""A smaller grouping with the same optimum or a lower one, and the way back to the original.

Identical items are merged into one with copies. Copies that could only add cost are dropped. Where
all groups are alike, the highest group used becomes the number of groups used. Costs are divided by
their greatest common divisor, so that rounding a bound up gains as much as it can.
"""

from dataclasses import replace
from math import gcd

from fznmdd.dp.groups.filling import removable_items
from fznmdd.dp.groups.grouping import Grouping, GroupKind, Item, Placement, SetUp, group_cost

# The compiled searches count in 64 bits, with room for prices and their fractions.
LARGEST_COST, LARGEST_TOTAL, MOST_COPIES = 2**36, 2**52, 100_000


class Simplification:
    """Its `grouping` has no constant. A cost there stands for `constant + unit * cost`."""

    def __init__(self, original: Grouping) -> None:
        grouping = counting_groups(without_surplus(original))
        self.originals = identical_items(grouping)  # by merged item
        self.merged_of = {item: at for at, own in enumerate(self.originals) for item in own}
        self.counts_groups = bool(original.highest_group_weight > grouping.highest_group_weight)
        self.most_of = [item.most for item in grouping.items]  # by original item
        self.constant = grouping.constant
        self.unit = gcd(*costs_of(grouping)) or 1
        self.grouping = Grouping(
            [self.merged_item(grouping.items[own[0]], len(own)) for own in self.originals],
            [self.merged_kind(kind) for kind in grouping.kinds],
            [(self.merged_of[a], self.merged_of[b], gap) for a, b, gap in grouping.precedences],
            highest_group_weight=grouping.highest_group_weight // self.unit,
            largest_load_weight=grouping.largest_load_weight // self.unit,
            least_peak=max([grouping.least_peak, *least_loads(grouping)]),
        )

    def merged_item(self, item: Item, count: int) -> Item:
        copies = [count * each for each in (item.least, item.most, item.most_in_group)]
        return Item(copies[0], copies[1], copies[2], item.penalty // self.unit)

    def merged_kind(self, kind: GroupKind) -> GroupKind:
        merged, firsts = self.merged_of, [own[0] for own in self.originals]
        allowed = set(kind.allowed)
        return replace(
            kind,
            allowed=sorted({merged[item] for item in allowed}),
            costs=[kind.costs[item] // self.unit if item in allowed else 0 for item in firsts],
            opening_cost=kind.opening_cost // self.unit,
            capacities=[
                replace(each, weights=[each.weights[item] * (item in allowed) for item in firsts])
                for each in kind.capacities
            ],
            conflicts=[(merged[first], merged[second]) for first, second in kind.conflicts],
            needs=[(merged[item], merged[other]) for item, other in kind.needs if item != other],
            set_ups=[
                SetUp(
                    sorted({merged[item] for item in each.items}), each.cost // self.unit, each.uses
                )
                for each in kind.set_ups
            ],
        )

    def ceiling(self, original_ceiling: int) -> int:
        return (original_ceiling - self.constant) // self.unit

    def original_cost(self, cost: int) -> int:
        return self.constant + self.unit * cost

    def restored(self, placement: Placement) -> Placement:
        """As a placement of the original."""
        used = [group for group in sorted(placement) if placement[group]]
        numbers = self.grouping.kinds[0].groups if self.counts_groups else used
        waiting = [own[::-1] for own in self.originals]
        restored: Placement = {}
        for number, group in zip(numbers, used, strict=False):
            contents = restored[number] = {}
            for item, copies in placement[group].items():
                if len(self.originals[item]) == 1:
                    contents[self.originals[item][0]] = copies
                else:
                    contents.update({waiting[item].pop(): 1 for _ in range(copies)})
        return restored

    def reduced(self, placement: Placement) -> Placement:
        """From a placement of the original."""
        reduced: Placement = {}
        for group, contents in placement.items():
            own = reduced[group] = {}
            for item, copies in contents.items():
                own[self.merged_of[item]] = own.get(self.merged_of[item], 0) + copies
        return trimmed(self.grouping, reduced)


def may_be_empty(kind: GroupKind) -> bool:
    return group_cost([], kind, {}) is not None


def never_wanted_twice(grouping: Grouping) -> list[bool]:
    """By item: whether any group can give up a copy, without breaking a rule or costing more."""
    flags = [True] * len(grouping.items)
    for kind in grouping.kinds:
        removable = removable_items(kind)
        may_shrink = kind.opening_cost >= 0 and may_be_empty(kind)
        if kind.load is not None and grouping.largest_load_weight:
            may_shrink &= min(kind.capacities[kind.load].weights, default=0) >= 0
            may_shrink &= all([each.uses[kind.load] >= 0 for each in kind.set_ups if each.uses])
        for item in kind.allowed:
            is_dear = kind.costs[item] >= 0 and not grouping.items[item].penalty
            flags[item] &= may_shrink and removable[item] and is_dear
    return flags


def trimmed(grouping: Grouping, placement: Placement) -> Placement:
    """Without the copies beyond each item's most. They leave the groups where they cost most."""
    surplus = [-item.most for item in grouping.items]
    holders = []
    for kind in grouping.kinds:
        for group in kind.groups:
            for item, copies in placement.get(group, {}).items():
                surplus[item] += copies
                holders.append((-kind.costs[item], group, item, copies))
    result: Placement = {}
    for _, group, item, copies in sorted(holders):
        dropped = max(0, min(copies, surplus[item]))
        surplus[item] -= dropped
        if copies > dropped:
            result.setdefault(group, {})[item] = copies - dropped
    return result


def without_surplus(grouping: Grouping) -> Grouping:
    """With no more copies of an item than could be placed, or could be of any use."""
    groups = sum([len(kind.groups) for kind in grouping.kinds])
    items, constant = [], grouping.constant
    for item, is_unwanted in zip(grouping.items, never_wanted_twice(grouping), strict=True):
        least = max(0, item.least)
        most = min(item.most, max(least, 0 if is_unwanted else groups * item.most_in_group))
        constant += item.penalty * (item.most - most)
        penalty = item.penalty if most > least else 0
        items.append(Item(least, most, max(0, min(most, item.most_in_group)), penalty))
    return replace(grouping, items=items, constant=constant)


def counting_groups(grouping: Grouping) -> Grouping:
    """Alike groups with consecutive numbers can be filled from the lowest number up."""
    weight, kind = grouping.highest_group_weight, grouping.kinds[0]
    if not weight or len(grouping.kinds) > 1 or grouping.precedences:
        return grouping
    is_consecutive = kind.groups[-1] - kind.groups[0] == len(kind.groups) - 1
    if not is_consecutive or not any([item.least for item in grouping.items]):
        return grouping
    has_other_costs = any(costs_of(replace(grouping, highest_group_weight=0)))
    if has_other_costs and grouping.least_peak > kind.groups[0]:
        return grouping
    return replace(
        grouping,
        kinds=[replace(kind, opening_cost=kind.opening_cost + weight)],
        constant=grouping.constant + weight * (kind.groups[0] - 1),
        highest_group_weight=0,
    )


def identical_items(grouping: Grouping) -> list[list[int]]:
    """Sets of single copies that no rule or cost tells apart. Any other item stays alone."""
    paired = {item for first, second, _ in grouping.precedences for item in (first, second)}
    traits: list[list[int]] = []
    for kind in grouping.kinds:
        paired.update(*kind.conflicts, *kind.needs)
        traits += [list(kind.costs), *[list(each.weights) for each in kind.capacities]]
        for members in [kind.allowed, *[each.items for each in kind.set_ups]]:
            traits.append([0] * len(grouping.items))
            for item in members:
                traits[-1][item] = 1
    sets: dict[object, list[int]] = {}
    for number, key in enumerate(zip(grouping.items, *traits, strict=True)):
        is_single = grouping.items[number].most == 1 and number not in paired
        sets.setdefault(key if is_single else number, []).append(number)
    return list(sets.values())


def costs_of(grouping: Grouping) -> list[int]:
    """Every cost and weight in the objective, but for the constant."""
    costs = [grouping.highest_group_weight, grouping.largest_load_weight]
    costs += [item.penalty for item in grouping.items]
    for kind in grouping.kinds:
        costs += [kind.costs[item] for item in kind.allowed]
        costs += [kind.opening_cost, *[each.cost for each in kind.set_ups]]
    return costs


def least_loads(grouping: Grouping) -> list[int]:
    """Bounds on the largest load: the average, and what each required item brings on its own."""
    loaded = [(k, k.capacities[k.load].weights) for k in grouping.kinds if k.load is not None]
    uses = [use for kind, _ in loaded for each in kind.set_ups for use in each.uses]
    if not grouping.largest_load_weight:
        return []
    if min([0, *uses, *[weights[item] for kind, weights in loaded for item in kind.allowed]]) < 0:
        return []
    bounds = [kind.base_load for kind, _ in loaded]
    if len(loaded) < len(grouping.kinds):
        return bounds
    options: list[list[tuple[int, int]]] = [[] for _ in grouping.items]
    for kind, weights in loaded:
        for item in kind.allowed:
            options[item].append((weights[item], kind.base_load))
    total = sum([kind.base_load * len(kind.groups) for kind, _ in loaded])
    for each, own in zip(grouping.items, options, strict=True):
        if each.least and own:
            total += each.least * min(own)[0]
            bounds.append(min(map(sum, own)))
    return [*bounds, -(-total // sum([len(kind.groups) for kind, _ in loaded]))]


def least_cost(grouping: Grouping) -> int:
    """A plain bound on the cost without its constant and its peak."""
    total = 0
    options: list[list[int]] = [[] for _ in grouping.items]
    for kind in grouping.kinds:
        rebates = [min(0, each.cost) for each in kind.set_ups]
        total += len(kind.groups) * (min(0, kind.opening_cost) + sum(rebates))
        for item in kind.allowed:
            options[item].append(kind.costs[item])
    for each, costs in zip(grouping.items, options, strict=True):
        cheapest = min(costs, default=0)
        total += each.least * cheapest + (each.most - each.least) * min(cheapest, each.penalty)
    return total


def is_within_range(grouping: Grouping) -> bool:
    """Whether the numbers are small enough for the compiled searches, and the items consistent."""
    copies = [item.most_in_group for item in grouping.items]
    if max(copies) > MOST_COPIES or any([item.least > item.most for item in grouping.items]):
        return False
    costs = [sum([abs(item.penalty) * item.most for item in grouping.items])]
    totals = [abs(grouping.least_peak), *[item.most for item in grouping.items]]
    for kind in grouping.kinds:
        costs.append(abs(kind.opening_cost) + sum([abs(each.cost) for each in kind.set_ups]))
        costs[-1] += sum([abs(kind.costs[item]) * max(1, copies[item]) for item in kind.allowed])
        uses = sum([abs(use) for each in kind.set_ups for use in each.uses])
        totals += [abs(kind.base_load), abs(kind.groups[0]), abs(kind.groups[-1])]
        for place, capacity in enumerate(kind.capacities):
            total = uses + sum([abs(capacity.weights[i]) * max(1, copies[i]) for i in kind.allowed])
            totals += [total, abs(capacity.low or 0), abs(capacity.high or 0)]
            costs += [total] if place == kind.load else []  # A load may stand in for a cost.
    return max(costs) < LARGEST_COST and max(totals) < LARGEST_TOTAL
