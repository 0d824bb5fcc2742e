"""The problem of splitting items into groups, as plain data with no model in it.

Bins, colours, agents, machines and facilities are all groups. A grouping is always a relaxation:
every solution of the model is a placement that keeps these rules, at no greater cost.

Items are numbered from 0. Lists "by item" have an entry for every item, allowed or not. Weights
and costs are for one copy, and may have any sign. The cost is minimised.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

# For each group's number, the copies of each item in it. Empty groups may be left out.
Placement = dict[int, dict[int, int]]


@dataclass(frozen=True)
class Item:
    least: int = 1  # Copies to place, over all groups.
    most: int = 1
    most_in_group: int = 1
    penalty: int = 0  # For each copy by which the placed ones fall short of `most`.


@dataclass(frozen=True)
class Capacity:
    """Limits on the total weight in a group, with what its set-ups use. None is no limit."""

    weights: Sequence[int]  # By item.
    high: int | None = None
    low: int | None = None
    binds_empty: bool = True  # Whether an empty group must keep the limits too.

    def is_helped_by(self, weight: int) -> bool:
        """Whether adding this weight could bring a total within the limits."""
        return (weight < 0 and self.high is not None) or (weight > 0 and self.low is not None)


@dataclass(frozen=True)
class SetUp:
    """What a group pays once if it holds any of these items."""

    items: Sequence[int]
    cost: int = 0
    uses: Sequence[int] = ()  # One for each capacity of the kind, or empty if it uses none.


@dataclass(frozen=True)
class GroupKind:
    """Groups with the same rules and costs."""

    groups: Sequence[int]  # Their numbers, rising. No number belongs to two kinds.
    allowed: Sequence[int]  # The items that they may hold.
    costs: Sequence[int]  # By item.
    opening_cost: int = 0  # Paid by each group that is not empty.
    capacities: Sequence[Capacity] = ()
    conflicts: Sequence[tuple[int, int]] = ()  # Two different items that never share a group.
    needs: Sequence[tuple[int, int]] = ()  # A group that holds the first item holds the second.
    set_ups: Sequence[SetUp] = ()
    # For the largest load: the place in `capacities` of the one whose total is a group's load,
    # and a constant added to it. Groups of a kind without a load do not count.
    load: int | None = None
    base_load: int = 0


@dataclass(frozen=True)
class Grouping:
    """The cost is the constant, the kinds' costs and the penalties, and at most one *peak*.

    The peak is the highest number of a group that is not empty, or the largest load. It counts as
    `least_peak` if it is lower than that, or if there is none. Its weight is never negative.
    """

    items: Sequence[Item]
    kinds: Sequence[GroupKind]
    # (a, b, gap): a's group + gap <= b's group, by their numbers, for any copies that are placed.
    precedences: Sequence[tuple[int, int, int]] = field(default=())
    constant: int = 0
    highest_group_weight: int = 0
    largest_load_weight: int = 0
    least_peak: int = 0


def totals_of(kind: GroupKind, contents: Mapping[int, int]) -> list[int]:
    """How much of each capacity a group with these contents uses."""
    totals = [
        sum([capacity.weights[item] * copies for item, copies in contents.items()])
        for capacity in kind.capacities
    ]
    for set_up in kind.set_ups:
        if set_up.uses and any(contents.get(item) for item in set_up.items):
            totals = [total + use for total, use in zip(totals, set_up.uses, strict=True)]
    return totals


def group_cost(items: Sequence[Item], kind: GroupKind, contents: Mapping[int, int]) -> int | None:
    """What one group with these contents costs, or None if it breaks a rule of its kind."""
    held = {item for item, copies in contents.items() if copies}
    if held and (
        not held.issubset(kind.allowed)
        or any(not 0 < contents[item] <= items[item].most_in_group for item in held)
        or any(first in held and second in held for first, second in kind.conflicts)
        or any(item in held and needed not in held for item, needed in kind.needs)
    ):
        return None
    for capacity, total in zip(kind.capacities, totals_of(kind, contents), strict=True):
        too_high = capacity.high is not None and total > capacity.high
        too_low = capacity.low is not None and total < capacity.low
        if (too_high or too_low) and (held or capacity.binds_empty):
            return None
    if not held:
        return 0
    set_ups = sum([set_up.cost for set_up in kind.set_ups if not held.isdisjoint(set_up.items)])
    return kind.opening_cost + set_ups + sum([kind.costs[item] * contents[item] for item in held])


def peak_of(grouping: Grouping, placement: Placement) -> int:
    """The highest group used or the largest load, whichever the cost counts."""
    peaks = [grouping.least_peak]
    if grouping.highest_group_weight:
        peaks += [group for group, contents in placement.items() if any(contents.values())]
    elif grouping.largest_load_weight:
        peaks += [
            kind.base_load + totals_of(kind, placement.get(group, {}))[kind.load]
            for kind in grouping.kinds
            if kind.load is not None
            for group in kind.groups
        ]
    return max(peaks)


def keeps_precedences(grouping: Grouping, placement: Placement) -> bool:
    groups_of: dict[int, list[int]] = {}
    for group, contents in placement.items():
        for item, copies in contents.items():
            if copies:
                groups_of.setdefault(item, []).append(group)
    return all(
        max(groups_of[before]) + gap <= min(groups_of[after])
        for before, after, gap in grouping.precedences
        if before in groups_of and after in groups_of
    )


def placement_cost(grouping: Grouping, placement: Placement) -> int | None:
    """The cost of a placement, or None if it breaks a rule."""
    cost = grouping.constant
    placed: Counter[int] = Counter()
    unknown_groups = {group for group, contents in placement.items() if any(contents.values())}
    for kind in grouping.kinds:
        for group in kind.groups:
            contents = placement.get(group, {})
            own_cost = group_cost(grouping.items, kind, contents)
            if own_cost is None:
                return None
            cost += own_cost
            placed.update(contents)
            unknown_groups.discard(group)
    if unknown_groups or not keeps_precedences(grouping, placement):
        return None
    for number, item in enumerate(grouping.items):
        if not item.least <= placed[number] <= item.most:
            return None
        cost += item.penalty * (item.most - placed[number])
    weight = grouping.highest_group_weight or grouping.largest_load_weight
    return cost + weight * peak_of(grouping, placement)
