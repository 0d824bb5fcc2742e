"""Taking the peak out of a grouping's cost, by putting a limit on it instead."""

from dataclasses import replace

from fznmdd.dp.groups.grouping import Grouping, GroupKind
from fznmdd.dp.groups.simplification import LARGEST_TOTAL, costs_of


def peak_weight(grouping: Grouping) -> int:
    return grouping.highest_group_weight or grouping.largest_load_weight


def without_peak(grouping: Grouping) -> Grouping:
    return replace(grouping, highest_group_weight=0, largest_load_weight=0)


def is_all_peak(grouping: Grouping) -> bool:
    """Whether the peak is the only cost."""
    return bool(peak_weight(grouping)) and not any(costs_of(without_peak(grouping)))


def load_limit(kind: GroupKind, peak: int) -> int:
    """The most that a kind with a load may hold of that capacity, under this limit on the peak."""
    assert kind.load is not None
    high = kind.capacities[kind.load].high
    return min(peak - kind.base_load, LARGEST_TOTAL if high is None else high)


def limited(grouping: Grouping, peak: int) -> Grouping:
    """A relaxation of the placements with at most this peak, at their cost without it."""
    kinds = []
    for kind in grouping.kinds:
        if grouping.highest_group_weight:
            kind = replace(kind, groups=[group for group in kind.groups if group <= peak])
        elif grouping.largest_load_weight and kind.load is not None:
            capacities = list(kind.capacities)
            capacities[kind.load] = replace(capacities[kind.load], high=load_limit(kind, peak))
            kind = replace(kind, capacities=capacities)
        kinds += [kind] if kind.groups else []
    return replace(without_peak(grouping), kinds=kinds)


def costing_loads(grouping: Grouping) -> Grouping:
    """With the total load as its cost. Where only the largest load counts, a search under a limit
    has no cost to guide it, and placements with a low total are the likeliest to fit."""
    kinds = []
    for kind in grouping.kinds:
        if kind.load is not None:
            set_ups = [replace(s, cost=s.uses[kind.load] if s.uses else 0) for s in kind.set_ups]
            kind = replace(kind, costs=kind.capacities[kind.load].weights, set_ups=set_ups)
        kinds.append(kind)
    return replace(grouping, kinds=kinds)


def most_total_load(grouping: Grouping, peak: int) -> int:
    """No placement with at most this peak costs more under `costing_loads`."""
    loaded = [kind for kind in grouping.kinds if kind.load is not None]
    return sum([len(kind.groups) * max(0, load_limit(kind, peak)) for kind in loaded])
