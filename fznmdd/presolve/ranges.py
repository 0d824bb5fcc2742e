"""What each function says about the range of its result, for variables declared without bounds.

Each takes the builtin's arguments with every integer or variable replaced by its (low, high), where
an absent bound is infinite. It returns (position of an argument, low, high) triples; a position
that holds an array stands for each of its elements.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.model.terms import IntSet

    Range = tuple[float, float]
    Findings = list[tuple[int, float, float]]
    Partial = Callable[[int, int], int | None]

INFINITY = float("inf")


def magnitude(value: Range) -> float:
    return max(-value[0], value[1])


def of_product(left: Range, right: Range, product: Range) -> Findings:
    corners = [a * b if a and b else 0 for a in left for b in right]
    findings = [(2, min(corners), max(corners))]
    if product[0] > 0 or product[1] < 0:
        findings += [(place, -magnitude(product), magnitude(product)) for place in (0, 1)]
    return findings


def of_division(dividend: Range, divisor: Range, quotient: Range) -> Findings:
    is_positive = dividend[0] >= 0 and divisor[0] >= 0
    reach = (magnitude(quotient) + 1) * max(1, magnitude(divisor))
    return [
        (2, 0 if is_positive else -magnitude(dividend), magnitude(dividend)),
        (0, -reach, reach),
    ]


def of_remainder(dividend: Range, divisor: Range, rest: Range) -> Findings:
    largest = min(magnitude(dividend), magnitude(divisor))
    return [(2, 0 if dividend[0] >= 0 else -largest, largest)]


def of_power(base: Range, exponent: Range, power: Range) -> Findings:
    if magnitude(base) > 1 and exponent[1] > 64:
        return []
    # Infinity to the power 0 is a float, and sums with a float in them would be rounded.
    largest = max(1, magnitude(base)) ** min(exponent[1], 64) if exponent[1] > 0 else 1
    return [(2, 0 if base[0] >= 0 else -largest, largest)]


def of_absolute(argument: Range, result: Range) -> Findings:
    return [(1, 0, magnitude(argument)), (0, -result[1], result[1])]


def of_maximum(items: list[Range], result: Range, place: int) -> Findings:
    """The result is the argument at `place`, and the items are the other arguments."""
    if not items:
        return []
    others = [(other, -INFINITY, result[1]) for other in ((0, 1) if place else (1,))]
    return [(place, max([low for low, _ in items]), max([high for _, high in items])), *others]


def of_minimum(items: list[Range], result: Range, place: int) -> Findings:
    mirrored = of_maximum([(-high, -low) for low, high in items], (-result[1], -result[0]), place)
    return [(position, -high, -low) for position, low, high in mirrored]


def of_element(index: Range, array: list[Range], result: Range) -> Findings:
    low = min([low for low, _ in array], default=0)
    return [(0, 1, len(array)), (2, low, max([high for _, high in array], default=0))]


def of_member(term: Range, values: IntSet) -> Findings:
    return [(0, values.ranges[0][0], values.ranges[-1][1]) if values.ranges else (0, 1, 0)]
