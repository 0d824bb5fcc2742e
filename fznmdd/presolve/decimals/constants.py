"""Reading a float as the number that the modeller meant.

MiniZinc folds constants in binary and prints 16 digits, so a third arrives as 0.3333333333333333
and 100.1 - 100 as 0.09999999999999432.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import inf, isqrt

TOLERANCE = Fraction(1, 10**12)  # relative
LARGEST_TOLERANCE = Fraction(1, 10**6)  # absolute, or in a comparison relative to a term
EXACT_DIGITS = 12
PRINTED_DIGITS = 16
# MiniZinc computes most bounds, and one in 10,000 of those ends in four zeros by chance.
EXACT_BOUND_DIGITS = 6
# A nearby simple number is taken only if chance would rarely have put one so near.
CHANCE = 1e-6
ROUNDING = 2e-16
# A likelier one is taken too if it differs only in the last digit, but it is not trusted.
FAIR_CHANCE, LAST_DIGIT = 1e-3, 1e-15


def to_digits(written: float, digits: int) -> float:
    return float(f"{written:.{digits}g}")


def is_short(written: float, digits: int = EXACT_DIGITS) -> bool:
    return written == int(written) or to_digits(written, digits) == written


def is_infinite(limit: float) -> bool:
    """The reader gives `infinity` as the largest integer."""
    return abs(limit) in (2.0**63, inf)


def snapping_distance(written: float) -> float:
    """How far a written float may be from the number that it stands for."""
    size = abs(written)
    return min(float(TOLERANCE) * size, float(LARGEST_TOLERANCE)) + LAST_DIGIT * size


@lru_cache(maxsize=2**16)
def read(written: float) -> tuple[Fraction, bool]:
    """The number, and whether it is *long*: only an approximation, as of a square root."""
    literal = Fraction(repr(written))
    if is_short(written):
        return literal, False
    size = abs(written)
    largest = min(float(TOLERANCE), float(LARGEST_TOLERANCE) / size)
    fraction = literal.limit_denominator(max(1, isqrt(int(min(10**10 / size, 10**20)))))
    # Each candidate, after how many there are that are as simple.
    candidates: list[tuple[int, Fraction | str]] = [
        (abs(fraction.numerator) * fraction.denominator, fraction),
        *[(10**digits, f"{written:.{digits}g}") for digits in (6, 9, 11, EXACT_DIGITS)],
    ]
    for rivals, candidate in sorted(candidates, key=lambda pair: pair[0]):
        error = abs(float(candidate) - written) / size
        chance = max(error, ROUNDING) * rivals
        if error <= largest and chance <= (FAIR_CHANCE if error <= LAST_DIGIT else CHANCE):
            return Fraction(candidate), chance > CHANCE
    return literal, True
