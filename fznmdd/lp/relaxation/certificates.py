"""From floating-point duals to one exact inequality over the columns that the engine knows.

Any multipliers of the rows give a true inequality, so the duals may be inexact, stale or nonsense.
What is left on the other columns is charged to their bounds (Neumaier and Shcherbina, 2004). Where
a column lacks that bound, the multipliers are first repaired in fractions so that nothing is left.
"""

from __future__ import annotations

from math import frexp, lcm

import numpy as np

from fznmdd.budgets import MOST_REPAIR_STEPS, OutOfSteps, Steps
from fznmdd.lp.relaxation.matrix import wholes
from fznmdd.lp.relaxation.whole_rows import GRID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.matrix import Flags, Wholes
    from fznmdd.lp.relaxation.simplex import Simplex

# A dual this much smaller than the largest is noise, and so is a reduced cost this much smaller
# than the terms that it is the sum of.
DUAL_NOISE, COST_NOISE = 1e-14, 1e-6


class Inequality:
    """`scale * objective >= least + weights . x`, over the known columns, wherever the `conditions`
    hold. Those are guards, as terms of hook.py. The scale is 0 if the duals were a ray."""

    def __init__(self, scale: int, least: int, weights: Wholes, conditions: list[int]) -> None:
        self.scale = scale
        self.least = least
        self.weights = weights
        self.conditions = conditions

    def least_within(self, lows: list[int], highs: list[int]) -> int:
        """The least of the right-hand side within these bounds."""
        terms = zip(self.weights.tolist(), lows, highs, strict=True)
        return self.least + sum([min(weight * low, weight * high) for weight, low, high in terms])

    def with_scale(
        self, scale: int, lows: list[int], highs: list[int]
    ) -> tuple[dict[int, int], int]:
        """The weights, by place, and the constant for a smaller scale. What rounding takes from a
        weight is charged to these bounds, and so is a whole weight that could hardly matter."""
        weights, least = {}, self.least * scale
        for place, weight in enumerate(self.weights.tolist()):
            weight *= scale
            kept = abs(weight) // self.scale * (1 if weight > 0 else -1)
            if 1000 * abs(kept) * (highs[place] - lows[place]) > scale:
                weights[place] = kept
                weight -= kept * self.scale
            least += min(weight * lows[place], weight * highs[place])
        return weights, -(-least // self.scale)


class Certifier:
    def __init__(self, simplex: Simplex) -> None:
        self.simplex = simplex
        self.matrix = simplex.matrix
        columns = simplex.columns
        others = [c for c in range(self.matrix.width) if c not in simplex.places]
        self.others = np.array(others, dtype=np.int64)
        self.lows = wholes([columns.lows[column] or 0 for column in others])
        self.highs = wholes([columns.highs[column] or 0 for column in others])
        self.has_low = np.array([columns.lows[column] is not None for column in others], bool)
        self.has_high = np.array([columns.highs[column] is not None for column in others], bool)

    def certify(
        self, duals: Floats, is_on: Flags, is_ray: bool, is_thorough: bool = False
    ) -> Inequality | None:
        """None if a missing bound stands in the way. With `is_thorough`, no noise is charged even
        to the bounds that there are, which matters when they are very wide."""
        if len(duals) != len(self.matrix.rows):
            return None
        duals = np.where(is_on & np.isfinite(duals), duals, 0.0).clip(-1e100, 1e100)
        duals[np.abs(duals) < DUAL_NOISE * np.abs(duals).max(initial=0)] = 0
        duals[np.isinf(np.where(duals > 0, self.matrix.lows, self.matrix.highs))] = 0
        multipliers, factor = self.rounded(duals, 1 if is_ray else self.simplex.cost_divisor)
        factor *= not is_ray
        found, weights = self.inequality(multipliers, factor, is_on)
        if found is not None and not is_thorough:
            return found
        try:
            multipliers, multiple = self.repaired(
                multipliers, weights, self.noisy_columns(duals, is_ray, is_thorough), is_on
            )
        except OutOfSteps:
            return found
        return self.inequality(multipliers, factor * multiple, is_on)[0] or found

    def rounded(self, duals: Floats, divisor: int) -> tuple[Wholes, int]:
        """Multipliers of the whole rows, and that of the whole costs. They lose no digit."""
        multipliers = np.zeros(len(duals), dtype=object)
        ratios = duals * self.matrix.units
        used = np.flatnonzero(np.abs(ratios) > 1e-150)
        bits = max(0, 53 - frexp(np.abs(ratios[used]).min(initial=1.0))[1])
        multipliers[used] = wholes([*map(int, (ratios[used] * 2.0**bits).tolist())]) * divisor
        return multipliers, 1 << bits

    def inequality(
        self, multipliers: Wholes, factor: int, is_on: Flags
    ) -> tuple[Inequality | None, Wholes]:
        """Also returns the weights of all the columns. A multiplier counts as 0 if its row is off,
        or lacks the limit that its sign needs."""
        simplex, matrix = self.simplex, self.matrix
        at_low = is_on & (multipliers > 0) & np.isfinite(matrix.lows)
        at_high = is_on & (multipliers < 0) & np.isfinite(matrix.highs)
        is_used = at_low | at_high
        least = factor * simplex.whole_constant
        least += multipliers[at_low].dot(matrix.whole_lows[at_low])
        least += multipliers[at_high].dot(matrix.whole_highs[at_high])
        weights = simplex.whole_costs * factor - matrix.combined(multipliers, is_used)
        simplex.work += 8_000 + 25 * (matrix.width + len(is_on))
        simplex.work += 15 * int(matrix.lengths[is_used].sum())
        left = weights[self.others]
        rises, falls = left > 0, left < 0
        if (rises & ~self.has_low).any() or (falls & ~self.has_high).any():
            return None, weights
        charge = left[rises].dot(self.lows[rises]) + left[falls].dot(self.highs[falls])
        # All else in the inequality is whole, so the charge rounds up.
        least -= -int(charge) >> GRID
        conditions = simplex.guard_terms[is_used[simplex.guarded]].tolist()
        scale = factor * simplex.cost_divisor
        return Inequality(scale, int(least), weights[simplex.known], conditions), weights

    def noisy_columns(self, duals: Floats, is_ray: bool, is_thorough: bool) -> list[int]:
        """The columns to be cleared: their reduced cost would be 0 if the duals were exact."""
        simplex, matrix = self.simplex, self.matrix
        costs = simplex.costs * (0 if is_ray else simplex.unit)
        terms = duals[matrix.row_of] * matrix.floats
        left = (costs - np.bincount(matrix.column_of, terms, matrix.width))[self.others]
        sizes = np.abs(costs) + np.bincount(matrix.column_of, np.abs(terms), matrix.width)
        is_noise = np.abs(left) <= COST_NOISE * sizes[self.others]
        is_blocked = np.where(left > 0, ~self.has_low, ~self.has_high)
        is_exposed = ~(self.has_low & self.has_high) | is_thorough
        return self.others[(is_noise & is_exposed) | is_blocked].tolist()

    def repaired(
        self, multipliers: Wholes, weights: Wholes, cleared: list[int], is_on: Flags
    ) -> tuple[Wholes, int]:
        """Multipliers that leave these columns no weight, and how many times larger they are."""
        from fznmdd.lp.relaxation.elimination import solve_exactly

        matrix = self.matrix
        is_two_sided = is_on & np.isfinite(matrix.lows) & np.isfinite(matrix.highs)
        is_cleared = np.zeros(matrix.width, bool)
        is_cleared[cleared] = True
        is_free = (multipliers != 0) | is_two_sided
        places = np.flatnonzero(is_free[matrix.row_of] & is_cleared[matrix.column_of])
        equations: dict[int, dict[int, int]] = {}
        for row, column, entry in zip(
            *[each[places].tolist() for each in (matrix.row_of, matrix.column_of, matrix.wholes)],
            strict=True,
        ):
            equations.setdefault(column, {})[row] = entry
        steps = Steps(MOST_REPAIR_STEPS)
        try:
            changes = solve_exactly([(each, weights[c]) for c, each in equations.items()], steps)
        finally:
            self.simplex.work += 150 * int(MOST_REPAIR_STEPS - steps.left)
        multiple = lcm(*[change.denominator for change in changes.values()])
        multipliers = multipliers * multiple
        for row, change in changes.items():
            multipliers[row] += change.numerator * (multiple // change.denominator)
        return multipliers, multiple
