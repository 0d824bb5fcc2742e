# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The cheapest path of a program under given costs, and a bound that holds whatever the effort.

Pricing starts with the skeleton alone, which is a relaxed diagram, and watches a resource only once
a cheapest path has broken it. A watched resource joins the table of completions if that stays
small. Otherwise beam search counts it, and a Lagrangian multiplier tells the table what it is
worth. What is watched, and the multipliers, carry over to the next call; they affect only effort.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.diagram.graph import Graph
from cython.cimports.fznmdd.dp.programs.completions import Axes
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH, FlatProgram, Interval, Meter
from cython.cimports.fznmdd.dp.programs.priced_program import PricedProgram
from cython.cimports.fznmdd.dp.programs.unreduced import Unreduced
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.budgets import MOST_COUNTED_RESOURCES, TABLE_CELLS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import BlockProgram, Path

IMPOSSIBLE = NO_PATH
FIRST_WIDTH = cython.declare(int32, 8)
# A first resource may make the table this much dearer than further ones may.
FIRST_AXIS_FACTOR = cython.declare(cython.double, 16)
EXACT_TOTAL_FACTOR = cython.declare(cython.double, 4)
# What `judge` finds.
FEASIBLE = cython.declare(int32, 0)
BROKEN = cython.declare(int32, 1)
COUNTED = cython.declare(int32, 2)
TRACKED = cython.declare(int32, 3)


class PathFinder:
    """Costs are by slot. IMPOSSIBLE bans a slot, and no path's others add up to more than 2^58."""

    def __init__(
        self, program: BlockProgram, priced: PricedProgram, table_effort: cython.double
    ) -> None:
        """`priced` is scratch space, which path finders may share."""
        self.layout = FlatProgram(program)
        self.priced = priced
        self.table_effort = table_effort
        self.axes = Axes(self.layout, [])
        self.axes.lay_out()
        self.is_watched.assign(self.layout.meters.size(), False)
        self.costs.resize(self.layout.slots)
        self.path.resize(self.layout.layers)

    def set_costs(self, costs: list[int]) -> None:
        slot: int32
        for slot in range(self.layout.slots):
            self.costs[slot] = costs[slot]

    def cheapest(self, costs: list[int], widest: int32) -> tuple[int, Path | None]:
        """A lower bound, which is IMPOSSIBLE if there is no path, and the best path found."""
        self.set_costs(costs)
        self.solve(NO_PATH, widest)
        return self.result()

    def result(self) -> tuple[int, Path | None]:
        found = [self.best_path[slot] for slot in range(self.best_path.size())]
        return self.bound, tuple(found) or None

    def solve(self, cutoff: int64, widest: int32) -> cython.int:
        """Set `bound`, and `best_path` if one is found that costs less than the cutoff."""
        self.best, self.bound = cutoff, -NO_PATH
        self.best_path.clear()
        relaxed = cython.declare(vector[int32])
        verdict: int32 = TRACKED
        while verdict == TRACKED:
            lower: int64 = self.relax()
            self.bound = max(self.bound, lower)
            if self.bound >= self.best:
                return 0
            # Rounding the table's costs may hide this much, and a wider beam would only chase it.
            tolerance: int64 = ((cython.cast(int64, 1) << self.priced.table.shift) - 1) * (
                self.layout.layers
            )
            self.priced.resources.clear()
            self.priced.run(self.penalised.data(), NO_PATH, 1)
            self.priced.trace(0, self.path.data())
            relaxed = self.path
            verdict = self.judge()
            width: int32 = min(FIRST_WIDTH, widest)
            while verdict != TRACKED and self.bound + tolerance < self.best:
                verdict = self.search(self.best, width)
                if verdict < COUNTED:
                    # A caller that wants a first path gets more effort than it asked for.
                    most: int32 = widest if self.best < NO_PATH else 64 * widest
                    if width >= most or self.priced.dropped() >= NO_PATH:
                        break
                    width = min(4 * width, most)
        self.adjust(relaxed.data(), lower)
        return 0

    def relax(self) -> int64:
        """Fill the table, and return its bound. A path's penalised cost, less `credit`, is at most
        its cost if the path keeps its limits."""
        self.penalised = self.costs
        self.credit = 0
        index: int32
        slot: int32
        for index in range(self.counted.size()):
            multiplier: int64 = cython.cast(int64, self.multipliers[index])
            meter: cython.pointer[Meter] = self.layout.meters.data() + self.counted[index]
            if multiplier != 0:
                limit: Interval = meter.limits.back()
                self.credit += multiplier * (limit.high if multiplier > 0 else limit.low)
                for slot in range(self.layout.slots):
                    if meter.weights[slot] > limit.high:
                        self.penalised[slot] = NO_PATH
                    elif self.penalised[slot] < NO_PATH:
                        self.penalised[slot] += multiplier * meter.weights[slot]
        lower: int64 = self.priced.table.fill(self.axes, self.penalised.data())
        return lower if lower == NO_PATH else lower - self.credit

    def search(self, cutoff: int64, width: int32) -> int32:
        """One run of the beam. It stops at the first path that shows a resource to watch."""
        priced: PricedProgram = self.priced
        priced.resources = self.counted
        found: int32 = priced.run(
            self.penalised.data(), cutoff if cutoff == NO_PATH else cutoff + self.credit, width
        )
        least: int64 = cutoff if priced.dropped() >= NO_PATH else priced.dropped() - self.credit
        place: int32
        for place in range(found):
            if priced.cost_of(place) - self.credit >= self.best:
                break
            priced.trace(place, self.path.data())
            verdict: int32 = self.judge()
            if verdict >= COUNTED:
                return verdict
            if verdict == BROKEN:
                least = min(least, priced.cost_of(place) - self.credit)
        self.bound = max(self.bound, min(least, self.best))
        return FEASIBLE

    def judge(self) -> int32:
        """Keep `path` if it is the best so far, or watch the resource that it breaks. Of several,
        one with a lower limit goes first: a beam finds it hardest to meet such a limit blindly."""
        layout: FlatProgram = self.layout
        chosen: int32 = -1
        verdict: int32 = FEASIBLE
        index: int32
        for index in range(layout.meters.size()):
            if not layout.holds(index, self.path.data()):
                verdict = BROKEN
                if not self.is_watched[index]:
                    if chosen < 0 or layout.meters[index].limits.back().low > 0:
                        chosen = index
        self.priced.table.work += layout.layers * (1 + layout.meters.size()) // 4
        if chosen >= 0 and self.counted.size() < MOST_COUNTED_RESOURCES:
            return TRACKED if self.watch(chosen) else COUNTED
        if verdict == FEASIBLE:
            cost: int64 = 0
            for index in range(layout.layers):
                cost += self.costs[self.path[index]]
            if cost < self.best:
                self.best, self.best_path = cost, self.path
        return verdict

    def watch(self, resource: int32) -> cython.bint:
        """Whether the table took it."""
        self.is_watched[resource] = True
        self.layout.measure(resource)
        self.priced.table.work += self.layout.arcs.size()
        tracked = [self.axes.resources[index] for index in range(self.axes.resources.size())]
        by_range = [(-self.layout.meters[r].limits.back().high, r) for r in [*tracked, resource]]
        axes: Axes = Axes(self.layout, [each for _, each in sorted(by_range)])
        most: cython.double = self.table_effort * (1 if tracked else FIRST_AXIS_FACTOR)
        # A beam is nearly blind to an exact total, whose own layer may take any value.
        limit: Interval = self.layout.meters[resource].limits.back()
        if tracked and limit.low == limit.high:
            most *= EXACT_TOTAL_FACTOR
        if axes.effort <= most and axes.cells <= TABLE_CELLS:
            axes.lay_out()
            self.axes = axes
            return True
        self.counted.push_back(resource)
        self.multipliers.push_back(0)
        return False

    def adjust(self, relaxed: cython.pointer[int32], lower: int64) -> cython.void:
        """One subgradient step of Polyak's length, from the table's own cheapest path."""
        excess = cython.declare(vector[cython.double])
        norm: cython.double = 0
        index: int32
        for index in range(self.counted.size()):
            total: int64 = self.layout.total(self.counted[index], relaxed)
            limit: Interval = self.layout.meters[self.counted[index]].limits.back()
            if self.multipliers[index] >= 1 or total > limit.high:
                excess.push_back(total - limit.high)
            elif self.multipliers[index] <= -1 or total < limit.low:
                excess.push_back(total - limit.low)
            else:
                excess.push_back(0)
            norm += excess.back() * excess.back()
        if norm == 0 or self.best == NO_PATH:
            return
        step: cython.double = 0.5 * (self.best - lower) / norm
        for index in range(self.counted.size()):
            old: cython.double = self.multipliers[index]
            new: cython.double = old + step * excess[index]
            reach: cython.double = self.layout.meters[self.counted[index]].limits.back().high + 1
            most: cython.double = 2.0**51 / max(1.0, reach) / self.layout.layers
            self.multipliers[index] = 0 if old * new < 0 else max(-most, min(new, most))

    def unfolded(
        self, costs: list[int], most: int64, arcs: int32, values: list[int]
    ) -> Graph | None:
        """A diagram with every path that costs at most so much, at its cost, and perhaps others.
        Its arcs carry the slots' `values`. None if it would pass so many arcs before reduction."""
        priced: PricedProgram = self.priced
        self.set_costs(costs)
        lower: int64 = self.relax()
        if lower > most:
            return Graph(self.layout.layers)
        recorded = cython.declare(vector[int64])
        for value in values:
            recorded.push_back(value)
        record: Unreduced = Unreduced(self.layout.layers)
        priced.record = record
        priced.most_arcs = arcs
        priced.recorded_values, priced.recorded_costs = recorded.data(), self.costs.data()
        priced.resources = self.counted
        priced.run(self.penalised.data(), most + self.credit + 1, arcs + 1)
        priced.record = None
        priced.table.work += 20 * record.arc_count
        if record.arc_count > arcs:
            return None
        return record.reduce()

    def watch_all(self) -> bool:
        """So that `unfolded` is exact. False if there are too many resources for that."""
        index: int32
        for index in range(self.layout.meters.size()):
            if not self.is_watched[index]:
                if self.counted.size() >= MOST_COUNTED_RESOURCES:
                    return False
                self.watch(index)
        return True
