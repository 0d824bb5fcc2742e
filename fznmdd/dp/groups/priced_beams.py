"""Beams of growing width on a whole placement, under prices from subgradient steps."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from random import Random
import os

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
    def __init__(self, grouping: Grouping, memory: Memory, seed: int) -> None:
        self.grouping = grouping
        self.random = Random(seed)
        self.order = list(range(len(grouping.items)))
        self.placing = PlacementProgram(grouping, first_duals(grouping), self.order)
        super().__init__(self.placing, memory, FIRST_WIDTH, GROWTH)
        self.duals: list[float] | None = None
        self.placement: tuple[Placement, int] | None = None
        self.placing_bounds: list[list[int]] = []
        self.origin: Placement | None = None

    @property
    def work(self) -> int:
        return int(self.own_work + self.placing.work)

    def needs_origin(self) -> bool:
        return False

    def prepare(self, grant: int) -> Iterator[None]:
        placing = self.placing
        if self.duals is None:
            while placing.stride > SHORTEST_STRIDE and placing.work < MOST_ASCENT_WORK:
                placing.ascend(min(self.ceiling + 1, placing.best_bound + 0.1 * abs(placing.best_bound) + 10), ASCENT_SLICE)
                if placing.best_bound > self.ceiling:
                    break
                yield
            self.bound = max(self.bound, placing.settle())
            self.duals, self.placing_bounds = placing.item_duals(), placing.placing_bounds()
            if os.environ.get("V"): print("ascent", placing.best_bound, placing.work)
            self.own_work += placing.work
            self.placing = self.program = PlacementProgram(self.grouping, self.duals, self.ordered())
            self.placing.settle()
            yield

    def ordered(self) -> list[int]:
        parts = [bulks(kind) for kind in self.grouping.kinds]
        items = range(len(self.grouping.items))
        kinds = self.grouping.kinds
        reduced = [[k.costs[i] for k in kinds] for i in items]
        best = [min(range(len(kinds)), key=lambda k: (self.placing_bounds[i][k], kinds[k].costs[i] - self.duals[i])) for i in items]
        how = os.environ.get("O", "agent")
        if how == "heavy":
            return sorted(items, key=lambda i: -parts[best[i]][i])
        if how == "plain":
            return list(items)
        if how == "agent":
            return sorted(items, key=lambda i: (best[i], -parts[best[i]][i]))
        if how == "regret":
            return sorted(items, key=lambda i: sum([2.0 ** max(-50, (self.bound - b) / 2) for b in self.placing_bounds[i]]))
        if how[0] == "c":
            slack = float(how[1:]) * (self.ceiling + 1 - self.bound if 0 else 1)
            near = [{i for i in items if self.placing_bounds[i][k] <= min(self.placing_bounds[i]) + slack} for k in range(len(kinds))]
            order, left = [], set(range(len(kinds)))
            while left:
                k = min(left, key=lambda k: len(near[k]))
                left.remove(k)
                own = near[k]
                order += sorted(own, key=lambda i: -parts[k][i])
                near = [each - own for each in near]
            return order
        if how == "dual":
            return sorted(items, key=lambda i: -self.duals[i])
        return list(items)

    def widen(self, width: int) -> Iterator[None]:
        yield from self.search(self.placing, width)
        if os.environ.get("V"): print("beam", width, self.found and self.found[1], self.bound, self.work // 10**6)
        if self.found is not None:
            self.placement, self.found = (self.placing.placement(self.found[0]), self.found[1]), None
