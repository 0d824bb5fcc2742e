"""The Lagrangian bound of a node: exact integers from any duals, and what pricing found with them.

A solution's cost, times SCALE, is at least the rows' own part plus the priced costs of its columns.
Each of those is at least its group's pricing bound. That gives the node's bound, and also says how
dear a column can be and still belong to a solution within the ceiling.
"""

from __future__ import annotations

from fznmdd.lp.columns.pricer import NO_BOUND, NO_CUTOFF, SCALE, Prices
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.pricer import Column, PricingResult
    from fznmdd.lp.columns.rows import SubsetRow

# The Lagrangian of a node that has no solution.
IMPOSSIBLE = SCALE * 4 * UNLIMITED


class PricedGroup:
    """From `low` to `high` of the group's open blocks take a column. The others stay empty."""

    __slots__ = ("columns", "found", "high", "least", "low", "prices")

    def __init__(self, prices: Prices, low: int, high: int) -> None:
        self.prices = prices
        self.low, self.high = low, high
        self.columns: list[Column] = []
        self.least: int | None = None  # the pricing bound; None if there is no column
        self.found = 0  # the priced cost of the best column, or the bound if none was found

    def record(self, result: PricingResult) -> None:
        self.least, self.columns = result.bound, result.columns
        if result.bound is not None:
            cutoff = self.prices.cutoff
            unfound = result.bound if cutoff == NO_CUTOFF else cutoff
            self.found = min(cutoff, self.prices.of(self.columns[0])) if self.columns else unfound

    def takers(self, priced_cost: int) -> int:
        """How many blocks would take a column of this priced cost."""
        return self.high if priced_cost < 0 else self.low

    def part(self) -> int:
        """The least that the blocks' priced costs add up to."""
        if self.least is None or self.low > self.high:
            return IMPOSSIBLE if self.low > 0 else 0
        return self.least * self.takers(self.least)


class Lagrangian:
    """The `total` is the bound times SCALE. The `estimate` is what it would be if pricing had
    missed no column."""

    def __init__(
        self,
        outer: int,
        multipliers: list[int],
        subsets: list[tuple[SubsetRow, int]],
        groups: list[PricedGroup],
    ) -> None:
        self.outer = outer  # all but the open blocks
        self.multipliers = multipliers  # of the links
        self.subsets = subsets  # the subset rows with their multipliers, where those are not 0
        self.groups = groups
        self.total = outer + sum([group.part() for group in groups])
        self.estimate = outer + sum([group.found * group.takers(group.found) for group in groups])
        self.is_exact = all([each.least is None or each.least >= each.found for each in groups])

    @property
    def columns(self) -> list[list[Column]]:
        return [group.columns for group in self.groups]

    def farley_bound(self, least_costs: list[int], settled_cost: int) -> int:
        """Farley's bound. Each column of a group costs at least its positive least cost, and all
        else at least the settled cost. So a cheap solution has few columns, which cannot lower the
        Lagrangian much: at most by the steepest ratio of priced cost to cost, for each unit."""
        gain, cost = 0, 1
        for group, least_cost in zip(self.groups, least_costs, strict=True):
            if group.least is not None and -group.least * cost > gain * least_cost:
                gain, cost = -group.least, least_cost
        return -((-self.outer * cost - gain * settled_cost) // (SCALE * cost + gain))

    def gap_prices(self, number: int, ceiling: int) -> Prices:
        """A group's prices. A column that reaches their cutoff is in no solution within the
        ceiling, since the other blocks cannot make up for it."""
        group, cutoff = self.groups[number], NO_BOUND
        if group.least is not None and group.high > 0:
            others = max(0, group.takers(group.least) - 1) * group.least
            cutoff = SCALE * ceiling - (self.total - group.part()) - others + 1
        cutoff = max(NO_BOUND, min(cutoff, NO_CUTOFF))
        return Prices(self.multipliers, group.prices.feature_charges, cutoff)
