"""Beams of growing width on a whole placement, under prices from subgradient steps."""

from collections.abc import Iterator
from math import inf

from fznmdd.budgets import Memory
from fznmdd.dp.groups.grouping import Grouping, GroupKind, Placement
from fznmdd.dp.groups.placement_program import PlacementProgram
from fznmdd.dp.widening import Widening

MOST_GROUPS, MOST_PIECES = 128, 2048
FIRST_WIDTH, GROWTH = 16, 3
ASCENT_SLICE, SHORTEST_STRIDE, MOST_ASCENT_WORK = 10, 0.002, 30_000_000


def suits_beams(grouping: Grouping) -> bool:
    kinds, items = grouping.kinds, grouping.items
    return (
        len(kinds) > 1
        and sum([len(kind.groups) for kind in kinds]) <= min(MOST_GROUPS, 4 * len(kinds))
        and 0 < sum([item.most for item in items]) <= MOST_PIECES
        and all([item.most_in_group == item.most for item in items])
        and not any([kind.conflicts or kind.needs or kind.set_ups for kind in kinds])
        and all(
            each.low is None and (each.high or 0) >= 0 and min(each.weights) >= 0
            for kind in kinds
            for each in kind.capacities
        )
    )


def bulks(kind: GroupKind) -> list[float]:
    """By item: the part that it takes of the kind's tightest capacity."""
    rows = [[w / each.high for w in each.weights] for each in kind.capacities if each.high]
    return max(rows, key=sum, default=[0.0] * len(kind.costs))


def first_duals(grouping: Grouping) -> list[float]:
    """By item: its least cost, with the part of an opening cost that its bulk stands for."""
    duals = [item.penalty if item.least < item.most else inf for item in grouping.items]
    for kind in grouping.kinds:
        parts = bulks(kind)
        for item in kind.allowed:
            duals[item] = min(duals[item], kind.costs[item] + kind.opening_cost * parts[item])
    return [dual if dual < inf else 0.0 for dual in duals]


class PricedBeams(Widening):
    """The first run begins with the ascent, which leaves the `duals` and the `placing_bounds`."""

    def __init__(self, grouping: Grouping, memory: Memory) -> None:
        self.grouping = grouping
        order = list(range(len(grouping.items)))
        self.placing = PlacementProgram(grouping, first_duals(grouping), order)
        super().__init__(self.placing, memory, FIRST_WIDTH, GROWTH)
        self.duals: list[float] | None = None
        self.placement: tuple[Placement, int] | None = None
        self.placing_bounds: list[list[int]] = []

    @property
    def work(self) -> int:
        return int(self.own_work + self.placing.work)

    def prepare(self, grant: int) -> Iterator[None]:
        placing = self.placing
        if self.duals is not None:
            return
        while placing.stride > SHORTEST_STRIDE and placing.work < MOST_ASCENT_WORK:
            hope = placing.best_bound + 0.1 * abs(placing.best_bound) + 10
            placing.ascend(min(self.ceiling + 1, hope), ASCENT_SLICE)
            if placing.best_bound > self.ceiling:
                break
            yield
        self.bound = max(self.bound, placing.settle())
        self.duals, self.placing_bounds = placing.item_duals(), placing.placing_bounds()
        self.own_work += placing.work
        self.placing = self.program = PlacementProgram(self.grouping, self.duals, self.ordered())
        self.placing.settle()
        yield

    def ordered(self) -> list[int]:
        """The items by the kind that suits them best, and the bulkiest first."""
        kinds, bounds = self.grouping.kinds, self.placing_bounds
        parts, items = [bulks(kind) for kind in kinds], range(len(bounds))
        best = [
            min(range(len(kinds)), key=lambda k: (bounds[i][k], kinds[k].costs[i])) for i in items
        ]
        return sorted(items, key=lambda item: (best[item], -parts[best[item]][item]))

    def widen(self, width: int) -> Iterator[None]:
        yield from self.search(self.placing, width)
        if self.found is not None:
            (path, cost), self.found = self.found, None
            self.placement = (self.placing.placement(path), cost)
