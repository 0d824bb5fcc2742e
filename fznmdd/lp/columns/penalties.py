# compiled: hot
# mypy: disable-error-code="attr-defined"
"""What the links cost when each block has one column, as a function of their activities.

With its master variables set as cheaply as they can be, a link costs a convex, piecewise linear
function of the blocks' sum. Descent sees that function through an augmented Lagrangian: it may
pretend that the activity is another, at a price for the difference that is linear in a multiplier
and quadratic in a stiffness. All of this is floating point, and only advises.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.lp.columns.penalties import Corner, Penalty
from cython.cimports.fznmdd.lp.columns.pricer import Prices
from cython.cimports.fznmdd.native import int32, int64

from fznmdd.lp.columns.pricer import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.pricer import Column


class Penalties(Prices):
    """Beyond its first and last corner a link is broken, and each unit costs `steepest`."""

    def __init__(self, corners: list[list[tuple[float, float]]], steepest: float, dearest: int):
        """No unit of weight is charged more than `dearest`, which keeps pricing within 64 bits."""
        Prices.__init__(self, [])
        self.steepest, self.scale, self.dearest = steepest, SCALE, dearest
        self.penalties.resize(len(corners))
        link: int32
        for link, own in enumerate(corners):
            for (activity, cost), (after, dearer) in zip(own, [*own[1:], own[0]], strict=True):
                slope = (dearer - cost) / (after - activity) if after > activity else steepest
                self.penalties[link].corners.push_back(Corner(activity, cost, slope))

    @cython.final
    def true_cost(self, penalty: cython.pointer[Penalty], activity: cython.double) -> cython.double:
        corner: cython.pointer[Corner] = penalty.corners.data()
        if activity < corner.activity:
            return corner.cost + self.steepest * (corner.activity - activity)
        last: cython.pointer[Corner] = corner + (penalty.corners.size() - 1)
        while corner != last and corner[1].activity <= activity:
            corner += 1
        return corner.cost + corner.slope * (activity - corner.activity)

    @cython.final
    def pretended(self, penalty: cython.pointer[Penalty], activity: cython.double) -> cython.double:
        """The activity that it pays best to pretend: where the two slopes meet."""
        best: cython.double = activity + (penalty.multiplier + self.steepest) / self.stiffness
        index: int32
        for index in range(penalty.corners.size()):
            corner: Corner = penalty.corners[index]
            if best <= corner.activity:
                break
            best = max(
                corner.activity, activity + (penalty.multiplier - corner.slope) / self.stiffness
            )
        return best

    @cython.final
    def cost_at(self, penalty: cython.pointer[Penalty], activity: cython.double) -> cython.double:
        if self.stiffness == 0:
            return self.true_cost(penalty, activity)
        pretended: cython.double = self.pretended(penalty, activity)
        excess: cython.double = activity - pretended
        price: cython.double = penalty.multiplier + 0.5 * self.stiffness * excess
        return self.true_cost(penalty, pretended) + price * excess

    def charge(self, link: int32, weight: int64) -> int64:
        penalty: cython.pointer[Penalty] = self.penalties.data() + link
        rise: cython.double = self.cost_at(penalty, penalty.activity + weight) - penalty.smoothed
        most: cython.double = self.dearest * max(weight, -weight)
        return cython.cast(int64, max(-most, min(self.scale * rise, most)))

    def add(self, column: Column, times: cython.double) -> None:
        links: list[int] = column.links
        weights: list[int] = column.weights
        index: int32
        for index in range(len(links)):
            self.move(links[index], times * cython.cast(cython.double, weights[index]))

    def move(self, link: int32, amount: cython.double) -> cython.void:
        penalty: cython.pointer[Penalty] = self.penalties.data() + link
        penalty.activity += amount
        penalty.smoothed = self.cost_at(penalty, penalty.activity)

    def reset(self, columns: list[Column], stiffness: cython.double, duals: list[float]) -> None:
        self.stiffness = stiffness
        link: int32
        for link in range(self.penalties.size()):
            penalty: cython.pointer[Penalty] = self.penalties.data() + link
            penalty.activity = 0
            penalty.multiplier = -duals[link]
            penalty.smoothed = self.cost_at(penalty, 0)
        for column in columns:
            self.add(column, 1)

    def adjust(self, step: cython.double, stiffness: cython.double) -> cython.void:
        """Move each multiplier towards the slope that its link has now, and stiffen."""
        link: int32
        penalty: cython.pointer[Penalty]
        for link in range(self.penalties.size()):
            penalty = self.penalties.data() + link
            excess: cython.double = penalty.activity - self.pretended(penalty, penalty.activity)
            penalty.multiplier += step * self.stiffness * excess
        self.stiffness = stiffness
        for link in range(self.penalties.size()):
            self.move(link, 0)

    def adjust_multipliers(self, step: cython.double) -> list[float]:
        """Returns them as duals."""
        self.adjust(step, self.stiffness)
        return [-self.penalties[link].multiplier for link in range(self.penalties.size())]

    def total(self) -> tuple[float, bool]:
        """The true cost of all the links, and whether none is broken."""
        total: cython.double = 0
        holds: cython.bint = True
        link: int32
        for link in range(self.penalties.size()):
            penalty: cython.pointer[Penalty] = self.penalties.data() + link
            total += self.true_cost(penalty, penalty.activity)
            holds &= (
                penalty.corners[0].activity <= penalty.activity <= penalty.corners.back().activity
            )
        return total, bool(holds)
