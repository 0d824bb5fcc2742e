"""What the methods for one grouping share: the best placement, the ceiling and the bound.

The methods know no engine. Costs here are the original grouping's, which are the objective's.
"""

from dataclasses import replace

from fznmdd.dp.groups import peaks
from fznmdd.dp.groups.grouping import Grouping, Placement, placement_cost
from fznmdd.dp.groups.simplification import Simplification, least_cost

NO_LIMIT = 2**62


class GroupsProgress:
    """The `ceiling` is the most that a wanted solution may cost, and is the caller's to lower. A
    `candidate` waits for the caller to take it. No placement costs less than the `bound`, unless
    it is above the ceiling."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping = grouping
        self.simplified = Simplification(grouping)
        # Bounds do without the precedences, which tie one group to another.
        self.relaxed = self.simplified
        if grouping.precedences:
            self.relaxed = Simplification(replace(grouping, precedences=()))
        self.size = sum(
            [
                len(grouping.items) * (2 + len(k.capacities)) + len(k.conflicts)
                for k in grouping.kinds
            ]
        )
        self.work = 150 * self.size
        self.worker, self.workers = 0, 1  # among those that relay the beams
        self.ceiling = NO_LIMIT
        self.candidate: tuple[Placement, int] | None = None
        self.incumbent: tuple[Placement, int] | None = None  # the best that is known to be accepted
        self.needs_verdict = False  # whether the candidate should be tried without delay
        self.exclusions: list[tuple[int, int]] = []  # (item, group) that no wanted solution has
        self.excluded: set[tuple[int, int]] = set()  # all so far, as (merged item, kind)
        # No bound can pass the cost of a placement of the relaxation, even one that the model
        # rejects. So bounding aims below that too. These three count in the relaxation's units.
        self.relaxed_ceiling = NO_LIMIT
        self.least_peak = self.relaxed.grouping.least_peak
        self.least_rest = least_cost(self.relaxed.grouping)  # of the cost without the peak
        self.weight = peaks.peak_weight(self.relaxed.grouping)
        self.current: Stage | None = None
        # From the latest ascent, as advice: duals by item, and bounds by item and kind.
        self.duals: list[float] | None = None
        self.placing_bounds: list[list[int]] = []

    @property
    def bound(self) -> int:
        least = min(self.weight * self.least_peak + self.least_rest, self.aim() + 1)
        return self.relaxed.original_cost(least)

    def wanted(self) -> int:
        """The most that a placement may cost, to be worth offering."""
        return min(self.ceiling, self.candidate[1] - 1) if self.candidate else self.ceiling

    def aim(self) -> int:
        """The ceiling of the relaxation."""
        return min(self.relaxed_ceiling, self.relaxed.ceiling(self.ceiling))

    def is_bounded(self) -> bool:
        """Whether the relaxation has no more to give."""
        return self.weight * self.least_peak + self.least_rest > self.aim()

    def best(self) -> tuple[Placement, int] | None:
        return self.candidate or self.incumbent

    def offer(self, placement: Placement, cost: int) -> None:
        """A placement of the original that keeps its rules."""
        self.relaxed_ceiling = min(self.relaxed_ceiling, self.relaxed.ceiling(cost - 1))
        if cost <= self.wanted():
            self.candidate = (placement, cost)

    def offer_relaxed(self, placement: Placement) -> None:
        cost = placement_cost(self.relaxed.grouping, placement)
        self.work += 40 * self.size
        if cost is not None:
            self.relaxed_ceiling = min(self.relaxed_ceiling, cost - 1)
            restored = self.relaxed.restored(placement)
            if (original_cost := placement_cost(self.grouping, restored)) is not None:
                self.offer(restored, original_cost)

    def stage(self) -> "Stage | None":
        """The problem that bounding should work on now, if there is one."""
        while not self.is_bounded():
            if self.current is None or self.current.is_over():
                self.current = Stage(self, self.highest_peak())
            if self.current.grouping.kinds:
                return self.current
            self.current.settle_without_groups()
        return None

    def highest_peak(self) -> int:
        """Of any placement that the relaxation still wants."""
        return (self.aim() - self.least_rest) // self.weight if self.weight else 0


class Stage:
    """The relaxation under a limit on the peak, as a grouping with no peak.

    Where the peak is the only cost, any placement ends the stage, and the proof that there is none
    raises the least peak. Otherwise the limit must be the highest peak that is still wanted. The
    stage's optimum then bounds the rest of the cost, and so lowers the limit for the next stage.
    A grouping with no peak has only one stage.
    """

    def __init__(self, progress: GroupsProgress, limit: int) -> None:
        self.progress = progress
        whole = progress.relaxed.grouping
        self.limit = limit
        self.is_all_peak = peaks.is_all_peak(whole)
        self.grouping = peaks.limited(whole, self.limit)
        self.own_ceiling = NO_LIMIT
        if self.is_all_peak and whole.largest_load_weight:
            self.grouping = peaks.costing_loads(self.grouping)
            self.own_ceiling = min(peaks.most_total_load(whole, self.limit), NO_LIMIT)
        elif self.is_all_peak:
            self.own_ceiling = 0
        self.bound = least_cost(self.grouping)
        progress.work += 30 * progress.size

    def ceiling(self) -> int:
        progress = self.progress
        if self.is_all_peak:
            return self.own_ceiling
        return min(self.own_ceiling, progress.aim() - progress.weight * progress.least_peak)

    def is_over(self) -> bool:
        progress = self.progress
        if self.is_all_peak and not progress.least_peak <= self.limit <= progress.highest_peak():
            return True
        self.raise_bound(self.bound)
        return self.bound > self.ceiling()

    def raise_bound(self, bound: int) -> None:
        """No placement within the ceiling costs less."""
        progress = self.progress
        self.bound = max(self.bound, min(bound, self.ceiling() + 1))
        if not self.is_all_peak:
            progress.least_rest = max(progress.least_rest, min(self.bound, self.ceiling() + 1))
        elif self.bound > self.own_ceiling:
            progress.least_peak = max(progress.least_peak, self.limit + 1)

    def offer(self, placement: Placement) -> None:
        if (cost := placement_cost(self.grouping, placement)) is None:
            return
        self.progress.offer_relaxed(placement)
        if not self.is_all_peak:
            self.own_ceiling = min(self.own_ceiling, cost - 1)

    def settle_without_groups(self) -> None:
        """The limit has left no group, so the only placement is the empty one."""
        self.offer({})
        self.raise_bound(NO_LIMIT)

    def start(self) -> Placement | None:
        """The best placement so far, with this stage's items. It may be above the limit."""
        best = self.progress.best()
        self.progress.work += 100 * len(self.progress.grouping.items)
        return None if best is None else self.progress.relaxed.reduced(best[0])
