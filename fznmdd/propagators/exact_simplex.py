"""Small linear programs in exact fractions, for the bounds that propagation cannot find.

This is the simplex method with bounded variables. Each row is a variable of its own, so every
constraint is a pair of bounds. Bland's rule, to take the first variable that will do, keeps it from
cycling.
"""

from __future__ import annotations

from fractions import Fraction

from fznmdd.budgets import Steps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

INFINITY = float("inf")


class ExactSimplex:
    """Variables are numbered from 0. Add them all, call `is_feasible`, and then `maximise`."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.low: list[Any] = []
        self.high: list[Any] = []
        self.value: list[Any] = []
        # Each basic variable as a sum of the others, which always lie within their bounds.
        self.rows: dict[int, dict[int, Fraction]] = {}

    def add_variable(self, low: float, high: float) -> int:
        self.low.append(low)
        self.high.append(high)
        self.value.append(max(low, min(0, high)))
        return len(self.value) - 1

    def add_sum(self, terms: dict[int, int], low: float, high: float) -> int:
        """A variable that equals a sum of those from `add_variable`."""
        self.steps.take(len(terms))
        variable = self.add_variable(low, high)
        self.rows[variable] = {other: Fraction(a) for other, a in terms.items() if a}
        self.value[variable] = sum([a * self.value[other] for other, a in terms.items()])
        return variable

    def is_feasible(self) -> bool:
        value = self.value
        if any([low > high for low, high in zip(self.low, self.high, strict=True)]):
            return False
        while True:
            self.steps.take(len(self.rows))
            broken = [x for x in self.rows if not self.low[x] <= value[x] <= self.high[x]]
            if not broken:
                return True
            leaving = min(broken)
            target = max(self.low[leaving], min(value[leaving], self.high[leaving]))
            entering = self.helper(self.rows[leaving], target > value[leaving])
            if entering is None:
                return False
            self.move(entering, (target - value[leaving]) / self.rows[leaving][entering])
            self.pivot(leaving, entering)

    def maximise(self, variable: int, sign: int = 1) -> Any:
        """The greatest value of `sign * variable`, which may be infinite."""
        while True:
            row = self.rows.get(variable, {variable: Fraction(1)})
            entering = self.helper(row, sign > 0)
            if entering is None:
                return sign * self.value[variable]
            direction = sign if row[entering] > 0 else -sign
            limits = [(self.room(entering, direction), -1)]
            for basic, terms in self.rows.items():
                if entering in terms:
                    limits.append((self.room(basic, direction * terms[entering]), basic))
            self.steps.take(2 * len(limits))
            distance, leaving = min(limits)
            if distance == INFINITY:
                return INFINITY
            self.move(entering, direction * distance)
            if leaving >= 0:
                self.pivot(leaving, entering)

    def helper(self, row: dict[int, Fraction], is_rising: bool) -> int | None:
        """The first variable of a row that can move it in the wanted direction."""
        self.steps.take(len(row))
        able = [
            x
            for x, a in row.items()
            if self.value[x] != (self.high[x] if (a > 0) == is_rising else self.low[x])
        ]
        return min(able, default=None)

    def room(self, variable: int, rate: Any) -> Any:
        """For how long a variable that moves at this rate stays within its bounds."""
        bound = self.high[variable] if rate > 0 else self.low[variable]
        return INFINITY if abs(bound) == INFINITY else Fraction(bound - self.value[variable]) / rate

    def move(self, variable: int, change: Fraction) -> None:
        self.steps.take(len(self.rows) // 8)
        self.value[variable] += change
        for basic, terms in self.rows.items():
            if variable in terms:
                self.value[basic] += terms[variable] * change

    def pivot(self, leaving: int, entering: int) -> None:
        old = self.rows.pop(leaving)
        factor = old.pop(entering)
        new = {variable: -a / factor for variable, a in old.items()}
        new[leaving] = 1 / factor
        # Longer numbers cost more.
        price = len(new) * (1 + factor.denominator.bit_length() // 128)
        for terms in self.rows.values():
            if weight := terms.pop(entering, None):
                self.steps.take(price)
                for variable, a in new.items():
                    if total := terms.get(variable, 0) + weight * a:
                        terms[variable] = total
                    else:
                        del terms[variable]
        self.rows[entering] = new
