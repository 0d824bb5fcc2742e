"""A model of a line may count only the stations of its last tasks, since the rest come earlier."""

from __future__ import annotations

from fznmdd.analysis.groups.atoms import NO_ITEM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.groups.auxiliaries import CostReading
    from fznmdd.analysis.groups.rules import RuleSorter


def settle_highest_group(sorter: RuleSorter, cost: CostReading) -> None:
    """The cost keeps or gains the highest group as its peak only if precedences bear that out."""
    item_count = len(sorter.least)
    if cost.uncounted_items:
        counted = set(range(item_count)) - cost.uncounted_items
        if len(no_later_than(counted, sorter.precedences)) < item_count:
            cost.total = cost.total[0], cost.total[1] + cost.peak_weight * cost.least_peak
            cost.unread += cost.peak_weight * len(sorter.groups)
            cost.peak_weight = cost.least_peak = 0
        return
    weights, constant = cost.total
    last = sorter.atoms.single_item_of(weights)
    if cost.peak_weight or last == NO_ITEM or not sorter.precedences:
        return
    costs = {group: weights.get(cell, 0) for group, cell in sorter.grid.cells[last].items()}
    low, high = min(costs), max(costs)
    slope = (costs[high] - costs[low]) // max(high - low, 1)
    if slope > 0 and all([own == costs[low] + slope * (g - low) for g, own in costs.items()]):
        if len(no_later_than([last], sorter.precedences)) == item_count:
            cost.total = {}, constant + costs[low] - slope * low
            cost.peak_weight, cost.least_peak = slope, low


def no_later_than(items: Iterable[int], precedences: Iterable[tuple[int, int]]) -> set[int]:
    """These items, and all that precede one of them."""
    earlier: dict[int, list[int]] = {}
    for before, after in precedences:
        earlier.setdefault(after, []).append(before)
    found, stack = set(items), list(items)
    while stack:
        new = [each for each in earlier.get(stack.pop(), ()) if each not in found]
        found.update(new)
        stack += new
    return found
