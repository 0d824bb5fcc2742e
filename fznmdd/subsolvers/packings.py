"""Telling tree search that the capacities of a grouping are packings.

A model that limits each group by a sum of its own never says that the loads add up to the weight of
all the items. With that total, search sees that room wasted in one group is missing in the others.
"""

from __future__ import annotations

from fznmdd.dp.groups.least_costs import least_costs
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Bounds, Subsolver, Turn
from fznmdd.subsolvers.deductions import ImpliedPacking

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.dp.groups.grouping import Grouping
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction

# A packing repeats the model's sums, which slows search. So it must be small, and must matter:
# either the objective is its largest load, or the items take this much of all the room.
MOST_CELLS, MOST_PACKINGS, LEAST_FILLING = 20_000, 4, 0.75
WORK_PER_CELL = 200


class Packings(Subsolver):
    name, role, workers = "implied packings", shares.IMPLIED_PACKINGS, ALL_WORKERS

    def __init__(self, found: FoundGrouping, state: SearchState) -> None:
        self.found = found
        self.state = state

    def steps(self) -> Iterator[Turn]:
        for deduction in implied_packings(self.found, self.state):
            yield Turn(WORK_PER_CELL * sum(map(len, self.found.cells)), [deduction])


def common_weights(grouping: Grouping, place: int) -> dict[int, int]:
    """Of the items that are placed once, if each weighs the same in all groups, and if nothing can
    take weight off a group."""
    weights: dict[int, int] = {}
    for kind in grouping.kinds:
        if any([each.uses and each.uses[place] < 0 for each in kind.set_ups]):
            return {}
        for item in kind.allowed:
            weight = kind.capacities[place].weights[item]
            if weight < 0 or weights.setdefault(item, weight) != weight:
                return {}
    items = grouping.items
    return {i: w for i, w in weights.items() if w and items[i].least == items[i].most == 1}


def implied_packings(found: FoundGrouping, state: SearchState) -> Iterator[Deduction]:
    """They rest on the grouping's reading."""
    grouping, objective = found.grouping, state.objective
    groups = [(group, kind) for kind in grouping.kinds for group in kind.groups]
    if not 0 < len(groups) * len(grouping.items) <= MOST_CELLS:
        return
    stated = [
        sorted(filter(None, constraint.arguments[3]))
        for constraint in found.root.model.constraints
        if constraint.name == "mddcp_bin_packing_load"
    ]
    for place in range(min(MOST_PACKINGS, *[len(kind.capacities) for kind in grouping.kinds])):
        weights = common_weights(grouping, place)
        total, slope = sum(weights.values()), grouping.largest_load_weight
        highs = [kind.capacities[place].high for _, kind in groups]
        limits = [total if high is None else min(total, max(high, 0)) for high in highs]
        floors = []
        if objective and slope and total and all([kind.load == place for _, kind in groups]):
            floor = least_costs(grouping)[0] - slope * grouping.least_peak
            floors = [floor + slope * kind.base_load for _, kind in groups]
            mean = -(-(sum(floors) + slope * total) // len(groups))
            # Beyond the objective's own range, the mean may not fit in 64 bits.
            yield Bounds(objective, max(state.low(objective), min(mean, state.high(objective) + 1)))
        is_tight = 0 < total >= LEAST_FILLING * sum(limits)
        if (floors or is_tight) and sorted(weights.values()) not in stated:
            items = []
            for item, weight in weights.items():
                cells = enumerate([found.literal(state, item, group) for group, _ in groups])
                items.append((weight, {at: each for at, each in cells if each is not None}))
            yield ImpliedPacking(items, limits, floors, slope)
