# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A relaxed diagram of a tour, which bounds the cost of completing any state.

It merges the states that have the same number of stops, the same last stop, and nearly the same
value of the first resource. Its paths may therefore repeat a stop, though never at once after
leaving it, and miss another. A Lagrangian multiplier on each stop charges for that (Christofides,
Mingozzi and Toth, "State-space relaxation procedures", 1981). All of it is in exact integers.
"""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.fznmdd.dp.orders.arrays import integers_at
from cython.cimports.fznmdd.dp.orders.relaxed import DELAY, LATEST, RELEASE, SCALE, Cell, ValueRange
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.tour import Array, Tour

    Places = list[list[bool]]  # by depth and stop

MULTIPLIER_SCALE = SCALE


def pack_arcs(tour: Tour) -> Array:
    """A tour without resources gets one that is always 0, so that there is one case."""
    table = np.zeros((*tour.allowed.shape, 1 + 3 * max(1, len(tour.resources))), np.int64)
    table[..., 0] = np.where(tour.allowed, tour.cost, UNREACHABLE)
    for index, resource in enumerate(tour.resources):
        table[..., 3 * index + DELAY] = resource.delay
        table[..., 3 * index + RELEASE] = resource.release
        table[..., 3 * index + LATEST] = resource.latest
    return table


class RelaxedDiagram:
    def __init__(self, tour: Tour) -> None:
        self.work = 0
        self.table = pack_arcs(tour)
        self.arcs = integers_at(self.table.ctypes.data)
        self.size, self.depot = tour.size, tour.depot
        self.arc_words = self.table.shape[3]
        self.layer_words = self.table[0].size if len(self.table) > 1 else 0
        self.constant, self.weight = tour.constant, tour.weight
        self.start = tour.resources[0].start if tour.resources else 0
        self.fewest_stops = max(1, int(tour.required.sum()) - 1)
        self.neighbours.resize(self.size)
        self.multipliers.assign(self.size, 0)
        is_arc = np.atleast_2d(tour.allowed.any(axis=0))
        origin: int32
        for origin in range(self.size):
            self.required.push_back(bool(tour.required[origin]))
            for target in np.flatnonzero(is_arc[origin]).tolist():
                if target != self.depot:
                    self.neighbours[origin].push_back(target)
        self.find_windows(tour.places.tolist())

    def find_windows(self, places: Places) -> cython.void:
        """For each depth and stop, the values of the resource that a tour can have there."""
        self.windows.assign(self.size * self.size, ValueRange(UNREACHABLE, -UNREACHABLE, 0))
        self.windows[self.depot] = ValueRange(self.start, self.start, 0)
        depth: int32
        origin: int32
        target: int32
        index: int32
        here: cython.pointer[ValueRange]
        there: cython.pointer[ValueRange]
        arc: cython.pointer[int64]
        for depth in range(self.size - 1):
            for origin in range(self.size):
                here = self.windows.data() + depth * self.size + origin
                for index in range(self.neighbours[origin].size() if here.low <= here.high else 0):
                    target = self.neighbours[origin][index]
                    arc = self.arc(depth, origin, target)
                    if arc[0] != UNREACHABLE and here.low <= arc[LATEST]:
                        there = self.windows.data() + (depth + 1) * self.size + target
                        there.low = min(there.low, cross(arc, here.low))
                        there.high = max(there.high, cross(arc, min(here.high, arc[LATEST])))
            for target in range(self.size):
                if not places[depth + 1][target]:
                    self.windows[(depth + 1) * self.size + target].high = -UNREACHABLE
        for depth in range(self.size - 1, -1, -1):
            for origin in range(self.size):
                here = self.windows.data() + depth * self.size + origin
                if here.low > here.high:
                    continue
                latest: int64 = -UNREACHABLE
                arc = self.arc(depth, origin, self.depot)
                if depth >= self.fewest_stops and arc[0] != UNREACHABLE:
                    latest = arc[LATEST]
                for index in range(self.neighbours[origin].size() if depth + 1 < self.size else 0):
                    target = self.neighbours[origin][index]
                    arc = self.arc(depth, origin, target)
                    there = self.windows.data() + (depth + 1) * self.size + target
                    if arc[0] != UNREACHABLE and cross(arc, here.low) <= there.high:
                        latest = max(latest, min(arc[LATEST], there.high - arc[DELAY]))
                here.high = min(here.high, latest) if here.low <= latest else -UNREACHABLE
                self.work += self.neighbours[origin].size()

    def measure(self, shift: int32) -> tuple[int, int]:
        """The cells, and roughly the work of `solve`, if each cell spans 2^shift values."""
        cells: cython.double = 0
        work: cython.double = 0
        index: int32
        for index in range(self.windows.size()):
            window: ValueRange = self.windows[index]
            if window.low <= window.high:
                count: cython.double = ((window.high - window.low) >> shift) + 1
                cells += count
                work += (count / 6 + 1) * self.neighbours[index % self.size].size()
        return int(cells), int(work)

    def lay_out(self, shift: int32) -> None:
        self.shift = shift
        count: int64 = 0
        index: int32
        for index in range(self.windows.size()):
            window: cython.pointer[ValueRange] = self.windows.data() + index
            window.first = count
            if window.low <= window.high:
                count += ((window.high - window.low) >> shift) + 1
        self.cells.resize(count)

    def solve(self, multipliers: list[int]) -> int | None:
        """Fill the cells, and return SCALE times a bound on the objective, or None if there is no
        tour. The multiplier of an optional stop must not be positive."""
        total: int64 = SCALE * self.constant
        depth: int32
        origin: int32
        index: int32
        for origin in range(self.size):
            self.multipliers[origin] = 0 if origin == self.depot else multipliers[origin]
            total += self.multipliers[origin]
        self.cells.assign(self.cells.size(), Cell(UNREACHABLE, UNREACHABLE, NONE, NONE))
        self.work += self.cells.size() >> 2
        for depth in range(self.size - 1, -1, -1):
            for origin in range(self.size):
                if self.windows[depth * self.size + origin].high == -UNREACHABLE:
                    continue
                if depth >= self.fewest_stops:
                    self.relax_arc(depth, origin, self.depot)
                for index in range(self.neighbours[origin].size() if depth + 1 < self.size else 0):
                    self.relax_arc(depth, origin, self.neighbours[origin][index])
        root: cython.pointer[Cell] = self.cell(0, self.depot, self.start)
        if root == cython.NULL or root.best == UNREACHABLE:
            return None
        return total + root.best

    def relax_arc(self, depth: int32, origin: int32, target: int32) -> cython.void:
        """Offer an arc to each cell of its origin, as if the resource were the cell's least."""
        arc: cython.pointer[int64] = self.arc(depth, origin, target)
        if arc[0] == UNREACHABLE:
            return
        here: ValueRange = self.windows[depth * self.size + origin]
        there: ValueRange = ValueRange(0, UNREACHABLE, 0)
        if target != self.depot:
            there = self.windows[(depth + 1) * self.size + target]
        if arc[RELEASE] > there.high:
            return
        last: int64 = min(here.high, arc[LATEST], there.high - arc[DELAY])
        price: int64 = SCALE * arc[0] - self.multipliers[target]
        banned: int32 = self.size if origin == self.depot else origin
        cell: cython.pointer[Cell] = self.cells.data() + here.first
        ahead: cython.pointer[Cell] = self.cells.data() + there.first
        is_return: cython.bint = target == self.depot
        shift: int32 = self.shift
        value: int64 = here.low
        rest: int64
        self.work += 1 + (max(last - value, 0) >> shift) // 3
        while value <= last:
            if is_return:
                rest = SCALE * self.weight * cross(arc, value)
            else:
                onward: cython.pointer[Cell] = ahead + ((cross(arc, value) - there.low) >> shift)
                rest = onward.second if onward.best_stop == banned else onward.best
                if rest == UNREACHABLE:
                    break
            rest += price
            if rest < cell.second:
                if rest < cell.best:
                    cell.second, cell.second_stop = cell.best, cell.best_stop
                    cell.best, cell.best_stop = rest, target
                else:
                    cell.second, cell.second_stop = rest, target
            cell += 1
            value += cython.cast(int64, 1) << shift

    def visits(self) -> list[int]:
        """How often the cheapest path visits each node, after a `solve` that found one."""
        counts = [0] * self.size
        before: int32 = NONE
        stop: int32 = self.depot
        value: int64 = self.start
        depth: int32
        for depth in range(self.size):
            cell: cython.pointer[Cell] = self.cell(depth, stop, value)
            is_banned: cython.bint = cell.best_stop == before and before != self.depot
            target: int32 = cell.second_stop if is_banned else cell.best_stop
            counts[target] += 1
            if target == self.depot:
                break
            low: int64 = self.windows[depth * self.size + stop].low
            value = low + ((value - low) >> self.shift << self.shift)
            value = cross(self.arc(depth, stop, target), value)
            before, stop = stop, target
        return counts


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def cross(arc: cython.pointer[int64], value: int64) -> int64:
    return max(value + arc[DELAY], arc[RELEASE])
