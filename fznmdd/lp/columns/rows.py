"""The rows that cuts and branches add to the links, and the hook by which a problem gives cuts."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from fznmdd.lp.columns.pricer import Column


class FeatureRow:
    """Limits on a sum over the features of all the columns in a solution, or of one group's.

    Such a row is *robust*: its dual only changes what features cost, so pricing gets no harder.
    """

    def __init__(
        self, coefficients: dict[int, int], low: int, high: int, group: int | None = None
    ) -> None:
        self.coefficients = coefficients
        self.low, self.high = low, high
        self.group = group


class Separation:
    """`has_refined` says that the pricers have tightened a relaxation, and so lost columns."""

    def __init__(self, cuts: list[FeatureRow], work: int, has_refined: bool = False) -> None:
        self.cuts = cuts
        self.work = work
        self.has_refined = has_refined


if TYPE_CHECKING:

    class Separator(Protocol):
        def separate(self, shares: list[list[tuple[float, Column]]]) -> Separation:
            """Rows that every solution keeps, and that these shares of each group's columns
            break. The most broken come first."""

        def allows(self, group: int, column: Column) -> bool:
            """Whether the column is still one of its pricer's, after a refinement."""
