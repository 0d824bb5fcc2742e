"""What a placement costs at least, whichever items share a group."""

from __future__ import annotations

from itertools import accumulate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.grouping import Grouping


def least_costs(grouping: Grouping) -> list[int]:
    """For each number from 0 to that of all groups: if at least so many are not empty. The largest
    load counts as `least_peak`."""
    kinds, floor = grouping.kinds, grouping.constant
    homes = [(kind, set(kind.allowed)) for kind in kinds]
    for number, item in enumerate(grouping.items):
        cheapest = min([kind.costs[number] for kind, held in homes if number in held], default=0)
        ends = (item.least, item.most)
        floor += min([cheapest * copies + item.penalty * (item.most - copies) for copies in ends])
    for kind in kinds:
        fixed = [kind.opening_cost, *[set_up.cost for set_up in kind.set_ups]]
        floor += len(kind.groups) * sum([min(cost, 0) for cost in fixed])
    openings = sorted([max(kind.opening_cost, 0) for kind in kinds for _ in kind.groups])
    peaks = [grouping.least_peak] * (len(openings) + 1)
    if grouping.highest_group_weight:
        numbers = sorted([group for kind in kinds for group in kind.groups])
        peaks[1:] = [max(grouping.least_peak, number) for number in numbers]
    weight = grouping.highest_group_weight or grouping.largest_load_weight
    totals = accumulate(openings, initial=floor)
    return [total + weight * peak for total, peak in zip(totals, peaks, strict=True)]
