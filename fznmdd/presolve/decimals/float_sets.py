"""Keeping a float within a set: its declared domain, or the set of a `float_dom` and its like.

A set has no open ends, so MiniZinc writes `x != 0.38` as two ranges that stop at the floats on
either side of 0.38. Read one at a time, as other constants are, both of those edges would be 0.38
and the hole would close. So the holes are found first, and each is forbidden on its own.
"""

from __future__ import annotations

from fractions import Fraction
from math import nextafter

from fznmdd.presolve.decimals import scaling
from fznmdd.presolve.decimals.constants import (
    EXACT_BOUND_DIGITS,
    EXACT_DIGITS,
    LAST_DIGIT,
    PRINTED_DIGITS,
    is_infinite,
    is_short,
    read,
    snapping_distance,
    to_digits,
)
from fznmdd.presolve.decimals.expressions import INFINITY, Expression, combine, constant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Variable
    from fznmdd.presolve.decimals.growing_problem import GrowingProblem
    from fznmdd.presolve.decimals.relations import FloatMembership, FloatRange

NEXT_TO_ZERO = nextafter(0.0, 1.0)
# Up to here a float holds every whole number, and MiniZinc prints all of its digits.
LARGEST_EXACT_WHOLE = 2**53


def is_narrow_gap(below: float, above: float) -> bool:
    """Whether the edges of two neighbouring ranges are too near to stand for two numbers."""
    if is_short(below) and is_short(above):
        return above - below <= 2 * NEXT_TO_ZERO
    return above - below <= snapping_distance(below) + snapping_distance(above)


def left_out(edge: float, inwards: float) -> float | None:
    """The short number just outside a range, if the range's edge is the very next float."""
    number = 0.0 if abs(edge) == NEXT_TO_ZERO else to_digits(edge, EXACT_DIGITS)
    following = nextafter(number, inwards)
    is_next = edge != number and edge in (following, to_digits(following, PRINTED_DIGITS))
    return number if is_next else None


def ranges_and_holes(written: list[FloatRange]) -> tuple[list[FloatRange], list[FloatRange]]:
    """Sorted, disjoint ranges as fewer ranges, and the closed intervals to take out of those."""
    ranges: list[FloatRange] = []
    holes: list[FloatRange] = []
    for low, high in written:
        # Two neighbouring values of a list are one value written twice, and have no hole between.
        if ranges and (low < high or ranges[-1][0] < ranges[-1][1]):
            if is_narrow_gap(ranges[-1][1], low):
                holes.append((ranges[-1][1], low))
                low = ranges.pop()[0]
        ranges.append((low, high))
    for low, high in ranges:
        for edge, inwards in ((low, INFINITY), (high, -INFINITY)) if low < high else ():
            # MiniZinc computes a set's outer ends, so they are often a last digit off by accident.
            is_outer = edge in (ranges[0][0], ranges[-1][1])
            if not is_outer or abs(edge) == NEXT_TO_ZERO:
                if (number := left_out(edge, inwards)) is not None:
                    holes.append((number, number))
    return ranges, holes


def bound_tolerance(found: Expression, limit: float) -> Fraction:
    """How far beyond a bound a value may lie. MiniZinc computes most bounds in floats, and a
    solution must not be lost to the rounding in that."""
    value, is_long = read(limit)
    is_long |= found.is_long
    step = Expression(found.terms).unit()
    # Rounding would hardly land on a short number that is also one of the expression's own steps.
    is_on_a_step = bool(step) and (value - found.constant) % step == 0
    tolerance = Fraction(0)
    if is_long or not is_short(limit, EXACT_DIGITS if is_on_a_step else EXACT_BOUND_DIGITS):
        # The error of a sum follows the largest value on the way to it.
        largest = max(found.gross(scaling.FAR), found.size, found.largest_constant)
        tolerance = scaling.tolerance(found, largest + abs(value))
    is_whole = found.unit().denominator == 1 and abs(limit) < LARGEST_EXACT_WHOLE
    if to_digits(limit, EXACT_DIGITS) != limit and not (is_whole and is_on_a_step):
        tolerance = max(tolerance, 2 * Fraction(LAST_DIGIT) * abs(value))
    return tolerance


class SetWriter:
    """States one membership in integers, and notes in it the slack that its check must allow."""

    def __init__(
        self, writer: GrowingProblem, membership: FloatMembership, found: Expression
    ) -> None:
        self.writer = writer
        self.membership = membership
        self.found = found

    def post(self) -> None:
        writer, control = self.writer, self.membership.control
        ranges, holes = ranges_and_holes(self.membership.ranges)
        conditions = []
        if control is True and len(ranges) == 1:
            if not self.found.is_plainly_within(*ranges[0]):
                self.sides(*ranges[0], is_required=True)
        else:
            truths = [writer.boolean() for _ in ranges]
            for (low, high), truth in zip(ranges, truths, strict=True):
                writer.post("array_bool_and", self.sides(low, high, is_required=False), truth)
            conditions.append(writer.boolean() if holes else control)
            writer.post("array_bool_or", truths, conditions[0])
        for hole in holes:
            conditions.append(writer.boolean())
            writer.state(self.is_in_hole(*hole), conditions[-1], True, is_negated=True)
        if holes:
            writer.post("array_bool_and", conditions, control)

    def sides(self, low: float, high: float, is_required: bool) -> list[Variable | bool]:
        return [self.bound(low, -1, is_required), self.bound(high, 1, is_required)]

    def bound(self, limit: float, sign: int, is_required: bool) -> Variable | bool:
        """Whether `sign * value <= sign * limit`."""
        found = self.found
        if is_infinite(limit):
            return sign * limit > 0
        extreme = found.range()[sign > 0]
        if self.membership.control is True and not found.error and abs(extreme) < 10**300:
            # This bound is the expression's own, as nearly as MiniZinc can print it.
            if sign * to_digits(float(extreme), PRINTED_DIGITS) <= sign * limit:
                return True
        total = combine([(sign, found), (-sign, constant(limit))])
        tolerance = bound_tolerance(found, limit)
        if is_required and total.range()[1] <= tolerance + total.error:
            self.membership.allow(tolerance, tolerance + 2 * total.error)
            return True
        return self.compare(total, "le", tolerance, is_required)

    def is_in_hole(self, below: float, above: float) -> Variable | bool:
        """The hole covers its edges as they are written, and the numbers that they are read as."""
        found = self.found
        ends = [end for edge in (below, above) for end in (Fraction(repr(edge)), read(edge)[0])]
        middle, tolerance = (min(ends) + max(ends)) / 2, (max(ends) - min(ends)) / 2
        if read(below)[1] or read(above)[1]:
            tolerance += Fraction(LAST_DIGIT) * abs(middle)
        if found.is_long:
            largest = max(found.size, found.largest_constant, abs(middle))
            tolerance += scaling.tolerance(found, largest)
        total = combine([(1, found), (-1, Expression({}, middle))])
        return self.compare(total, "eq", tolerance, False)

    def compare(
        self, total: Expression, relation: str, tolerance: Fraction, is_required: bool
    ) -> Variable | bool:
        truth: Variable | bool
        truth, slack = scaling.compare(self.writer, total, relation, tolerance, is_required)
        self.membership.allow(tolerance, slack)
        return truth
