"""What each function says about the ranges of its arguments, for variables declared without bounds.

Each takes the builtin's arguments with every integer or variable replaced by its (low, high), where
an absent bound is infinite. It returns (position of an argument, low, high) triples; a position
that holds an array stands for each of its elements, and (position, index) for one of them.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.model.terms import IntSet

    Range = tuple[float, float]
    Findings = list[tuple[Any, float, float]]
    Partial = Callable[[int, int], int | None]

INFINITY = float("inf")


def magnitude(value: Range) -> float:
    return max(-value[0], value[1])


def least_magnitude(value: Range) -> float:
    return max(value[0], -value[1], 0)


def floor_of(dividend: float, divisor: float) -> float:
    """For a positive divisor, and without the floats that `//` makes of infinities."""
    if abs(dividend) == INFINITY:
        return dividend
    return -(dividend < 0) if divisor == INFINITY else dividend // divisor


def root_of(power: float, exponent: int) -> float:
    """The greatest integer from 0 up whose power is at most this; -1 if there is none."""
    if power < 0 or power == INFINITY:
        return max(power, -1)
    root = 0
    for bit in range(int(power).bit_length() // exponent, -1, -1):
        if (root | 1 << bit) ** exponent <= power:
            root |= 1 << bit
    return root


def of_product(left: Range, right: Range, product: Range) -> Findings:
    corners = [a * b if a and b else 0 for a in left for b in right]
    findings: Findings = [(2, min(corners), max(corners))]
    for place, other in ((0, right), (1, left)):
        if least_magnitude(product):
            findings.append((place, -magnitude(product), magnitude(product)))
            other = (other[0] or 1, other[1] or -1)
        if other[0] > 0 and other[1] > 0:
            findings.append((place, *quotients(product, other)))
        elif other[0] < 0 and other[1] < 0:
            findings.append((place, *quotients((-product[1], -product[0]), (-other[1], -other[0]))))
    return findings


def quotients(product: Range, divisor: Range) -> Range:
    """The exact quotients by a positive divisor."""
    low = -floor_of(-product[0], divisor[product[0] > 0])
    return low, floor_of(product[1], divisor[product[1] < 0])


def of_square(base: Range, same: Range, square: Range) -> Findings:
    return of_power(base, (2, 2), square, 0)


def of_division(dividend: Range, divisor: Range, quotient: Range) -> Findings:
    is_positive = dividend[0] >= 0 and divisor[0] >= 0
    reach = (magnitude(quotient) + 1) * max(1, magnitude(divisor))
    largest = floor_of(magnitude(dividend), max(1, least_magnitude(divisor)))
    findings: Findings = [(2, 0 if is_positive else -largest, largest), (0, -reach, reach)]
    if least_magnitude(quotient):
        largest = floor_of(magnitude(dividend), least_magnitude(quotient))
        findings.append((1, -largest, largest))
        if divisor[0] >= 0:
            findings.append((0, 1, INFINITY) if quotient[0] > 0 else (0, -INFINITY, -1))
    return [*findings, (1, divisor[0] or 1, divisor[1] or -1)]


def of_remainder(dividend: Range, divisor: Range, rest: Range) -> Findings:
    largest = min(magnitude(dividend), magnitude(divisor) - 1)
    findings: Findings = [
        (2, 0 if dividend[0] >= 0 else -largest, largest if dividend[1] > 0 else 0)
    ]
    if least_magnitude(dividend) > magnitude(rest):
        findings.append((1, -magnitude(dividend), magnitude(dividend)))
    return findings


def of_power(base: Range, exponent: Range, power: Range, place: int = 1) -> Findings:
    """The exponent is the argument at `place`, unless that is 0."""
    findings: Findings = []
    is_even = exponent[0] == exponent[1] and exponent[0] % 2 == 0
    if magnitude(base) <= 1 or exponent[1] <= 64:
        # Infinity to the power 0 is a float, and sums with a float in them would be rounded.
        largest = max(1, magnitude(base)) ** min(exponent[1], 64) if exponent[1] > 0 else 1
        findings.append((2, -largest, largest))
    if base[0] >= 0 or is_even:
        least = least_magnitude(base) ** min(exponent[0], 64) if exponent[0] > 0 else 0
        findings.append((2, least, INFINITY))
    if exponent[0] > 0:
        largest = root_of(magnitude(power), int(min(exponent[0], 64)))
        findings.append((0, -largest, largest))
    if place and least_magnitude(base) > 1:
        most = magnitude(power)
        most = most if most == INFINITY else int(most).bit_length()
        findings.append((place, 0 if least_magnitude(power) else -INFINITY, most))
    return findings


def of_absolute(argument: Range, result: Range) -> Findings:
    low = result[0] if argument[0] > -result[0] else -result[1]
    high = -result[0] if argument[1] < result[0] else result[1]
    findings: Findings = [(1, least_magnitude(argument), magnitude(argument))]
    return [*findings, (0, low, high)]


def of_maximum(items: list[Range], result: Range, place: int) -> Findings:
    """The result is the argument at `place`, and the items are the other arguments."""
    if not items:
        return []
    others: Findings = [(other, -INFINITY, result[1]) for other in ((0, 1) if place else (1,))]
    candidates = [index for index, (_, high) in enumerate(items) if high >= result[0]]
    if len(candidates) == 1:
        others.append((candidates[0] if place else (1, candidates[0]), result[0], INFINITY))
    return [(place, max([low for low, _ in items]), max([high for _, high in items])), *others]


def of_minimum(items: list[Range], result: Range, place: int) -> Findings:
    mirrored = of_maximum([(-high, -low) for low, high in items], (-result[1], -result[0]), place)
    return [(position, -high, -low) for position, low, high in mirrored]


def of_element(index: Range, array: list[Range], result: Range) -> Findings:
    first, last = int(max(index[0], 1)), int(min(index[1], len(array)))
    if first > last:
        return [(0, 1, 0)]
    lows, highs = zip(*array[first - 1 : last], strict=True)
    findings: Findings = [(0, first, last), (2, min(lows), max(highs))]
    return [*findings, ((1, first - 1), *result)] if first == last else findings


def of_member(term: Range, values: IntSet) -> Findings:
    return [(0, *hull(values, *term))]


def of_implied_member(term: Range, values: IntSet, control: Range) -> Findings:
    low, high = hull(values, *term)
    if control[0]:
        return [(0, low, high)]
    return [(2, 0, 0)] if low > high else []


def of_reified_member(term: Range, values: IntSet, control: Range) -> Findings:
    findings = of_implied_member(term, values, control)
    for low, high in values.ranges:
        if low <= term[0] and term[1] <= high:
            findings.append((2, 1, 1))
        elif not control[1] and low <= term[0] <= high:
            findings.append((0, high + 1, INFINITY))
        elif not control[1] and low <= term[1] <= high:
            findings.append((0, -INFINITY, low - 1))
    return findings


def hull(values: IntSet, low: float, high: float) -> Range:
    """The least and the greatest value of a set from low to high."""
    inside = [pair for pair in values.ranges if pair[0] <= high and low <= pair[1]]
    return (max(low, inside[0][0]), min(high, inside[-1][1])) if inside else (1, 0)
