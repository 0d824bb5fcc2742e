"""The one way from floating-point duals to an exact bound.

Take rows `low <= activity <= high`, and an integer *multiplier* for each. Wherever the rows hold,

    sum(multiplier * activity) >= sum(multiplier * (low if multiplier > 0 else high))

That is true of any multipliers. So duals only say which ones are worth trying: they may be inexact,
stale or nonsense, and the bound that the caller derives from this inequality still holds.
"""

from __future__ import annotations

from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ["UNLIMITED", "RowCombination"]


class RowCombination:
    """Wherever the rows keep their `limits`, `sum(multiplier * activity) >= least`."""

    def __init__(
        self,
        duals: Sequence[float],
        limits: Sequence[tuple[int, int]],
        scale: int,
        largest: int = UNLIMITED,
    ) -> None:
        """A multiplier is `scale` times its dual, rounded, and no further from 0 than `largest`.
        It is 0 if the dual is no number, or has the sign of a limit that the row lacks."""
        self.multipliers = [0] * len(limits)
        self.least = 0
        for row, (dual, (low, high)) in enumerate(zip(duals, limits, strict=True)):
            if dual > 0 and low > -UNLIMITED:
                self.multipliers[row] = multiplier = round(min(scale * dual, largest))
                self.least += multiplier * low
            elif dual < 0 and high < UNLIMITED:
                self.multipliers[row] = multiplier = round(max(scale * dual, -largest))
                self.least += multiplier * high
