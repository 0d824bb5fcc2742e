"""Whether a solution is near enough to the bound for `--relGap` or `--absGap`.

Only a run that was given a gap imports this, since fractions are slow to import.
"""

from __future__ import annotations

from fractions import Fraction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.settings import Settings
    from fznmdd.presolve.decimals.solutions import Decimals


def is_within_gap(best: int, bound: int, decimals: Decimals | None, settings: Settings) -> bool:
    """For an objective that is a float, the two numbers are the integers that stand for it."""
    distance, size = Fraction(abs(best - bound)), Fraction(abs(best))
    if decimals is not None and decimals.unit is not None:
        # Both numbers may have been rounded, so we take the widest gap that they can stand for.
        distance = abs(decimals.unit) * distance + 2 * decimals.error
        size = abs(decimals.unit * best + decimals.offset) - decimals.error
    return distance <= max(
        as_written(settings.absolute_gap), as_written(settings.relative_gap) * size
    )


def as_written(number: float) -> Fraction:
    """The decimal that the user wrote. The float nearest to 0.3 is less than three tenths."""
    return Fraction(repr(float(number)))
