"""Cuts along a path of balances, such as the periods of a stock (Van Roy and Wolsey, 1985).

Adding one row after another gives inequalities `sum(weight * amount) >= demand`, with amounts that
are not negative, and with growing demands. An amount may have a *switch*, an integer that is at
least 1 whenever the amount is not 0. Let each amount count either by its largest weight, or by its
switch, times the growth of the demand from just before the amount first appeared. The total is at
least the last demand. That is so because the other amounts must meet the last demand that comes
before any switch that is on.

These are the (l, S) inequalities of lot sizing, which rounding one sum at a time does not reach.
"""

from __future__ import annotations

from fractions import Fraction

from fznmdd.lp.relaxation.whole_rows import GRID, common_denominator, times

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.cuts.rounding import Cut
    from fznmdd.lp.mixed_program import Exact
    from fznmdd.lp.relaxation.whole_rows import Columns, WholeRow

    # A column measured from one of its bounds: the column, 1 or -1, and that bound.
    Amount = tuple[int, int, Exact]

LONGEST_PATH, LONGEST_ROW = 16, 100
TOLERANCE, LEAST_VIOLATION = 1e-6, 1e-3


def quotient(number: Exact, divisor: int) -> Exact:
    return Fraction(number, divisor) if number % divisor else number // divisor


class Paths:
    """Made for one point. `slacks` has, by row, its distance from its lower and its upper limit."""

    def __init__(
        self, rows: list[WholeRow], columns: Columns, point: list[float], slacks: list[list[float]]
    ) -> None:
        self.rows, self.columns, self.point, self.slacks = rows, columns, point, slacks
        self.amounts: dict[int, Amount | None] = {}
        self.switches: dict[int, Amount] = {}
        self.balances: dict[int, list[int]] = {}  # by column, the rows that may cancel it
        self.work = 0
        for number, row in enumerate(rows):
            if row.guard is not None or len(row.entries) > LONGEST_ROW:
                continue
            is_switch = len(row.entries) == 2 and any([self.note_switch(*s) for s in row.sides()])
            if not is_switch and min(slacks[number]) < TOLERANCE:
                for column in row.entries:
                    self.balances.setdefault(column, []).append(number)
            self.work += 200 + 10 * len(row.entries)

    def note_switch(self, entries: dict[int, int], limit: int) -> bool:
        """Whether one column is held at its bound unless the other, an integer, leaves its own."""
        columns = self.columns
        for column, switch in (tuple(entries), tuple(entries)[::-1]):
            near, off = columns.end(column, entries[column]), columns.end(switch, -entries[switch])
            if near is None or off is None or columns.is_binary(column):
                continue
            is_held = entries[column] * near + entries[switch] * off >= limit << GRID
            if is_held and columns.is_integer[switch]:
                found = (switch, -1 if entries[switch] > 0 else 1, off >> GRID)
                old = self.switches.get(column)
                if old is None or self.value(found) < self.value(old):
                    sign = 1 if entries[column] > 0 else -1
                    self.amounts[column] = (column, sign, quotient(near, 1 << GRID))
                    self.switches[column] = found
                return True
        return False

    def value(self, amount: Amount) -> float:
        column, sign, end = amount
        return sign * (self.point[column] - end)

    def amount(self, column: int) -> Amount | None:
        """A column without a switch is measured from its nearer bound. An integer is its own."""
        if column not in self.amounts:
            ends = ((1, self.columns.lows[column]), (-1, self.columns.highs[column]))
            found = [(column, s, quotient(end, 1 << GRID)) for s, end in ends if end is not None]
            self.amounts[column] = nearer = min(found, key=self.value, default=None)
            if nearer is not None and self.columns.is_integer[column]:
                self.switches[column] = nearer
        return self.amounts[column]

    def starts(self) -> list[tuple[int, int]]:
        """Rows, with signs, in which an amount with a fractional switch helps to meet a demand."""
        found = set()
        for column, switch in self.switches.items():
            amount = self.amounts[column]
            if amount is not None and TOLERANCE < self.value(switch) < 1 - TOLERANCE:
                for number in self.balances.get(column, ()):
                    sign = 1 if self.rows[number].entries[column] * amount[1] > 0 else -1
                    if self.slacks[number][sign < 0] < TOLERANCE:
                        found.add((number, sign))
        return sorted(found)

    def cut_from(self, number: int, multiplier: Exact) -> Cut | None:
        """The most violated cut of the path that starts with this row."""
        weights: dict[int, Exact] = {}
        largest: dict[int, Exact] = {}
        before: dict[int, Exact] = {}  # the demand before the column first had a positive weight
        demand: Exact = 0
        last: Exact = 0
        used, best, best_violation = {number}, None, LEAST_VIOLATION
        while True:
            row = self.rows[number]
            limit = row.low if multiplier > 0 else row.high
            assert limit is not None
            demand += multiplier * limit
            for column, entry in row.entries.items():
                if (amount := self.amount(column)) is None:
                    return best
                demand -= multiplier * entry * amount[2]
                weights[column] = weights.get(column, 0) + multiplier * entry * amount[1]
            self.work += 150 * len(weights)
            if demand > last:
                for column, weight in weights.items():
                    if weight > largest.get(column, 0):
                        largest[column] = weight
                        before.setdefault(column, last)
                last, terms = demand, self.cheapest_terms(largest, before, demand)
                total = sum([weight * self.value(amount) for amount, weight in terms.items()])
                if (violation := 1 - total / demand) > best_violation:
                    best, best_violation = as_cut(terms, demand), violation
            if len(used) == LONGEST_PATH or (step := self.next_step(weights, used)) is None:
                return best
            number, multiplier = step
            used.add(number)

    def cheapest_terms(
        self, largest: dict[int, Exact], before: dict[int, Exact], demand: Exact
    ) -> dict[Amount, Exact]:
        terms: dict[Amount, Exact] = {}
        switched: dict[Amount, Exact] = {}
        for column, weight in largest.items():
            amount, switch = self.amounts[column], self.switches.get(column)
            assert amount is not None
            growth = demand - before[column]
            if self.columns.lows[column] == self.columns.highs[column]:
                continue
            # Where both are 0, a switch is the stronger term, unless the amount is its own.
            margin = TOLERANCE if switch is not amount or growth < weight else -TOLERANCE
            if switch and growth * self.value(switch) < weight * self.value(amount) + margin:
                switched[switch] = max(switched.get(switch, 0), growth)
            else:
                terms[amount] = weight
        for switch, growth in switched.items():
            terms[switch] = terms.get(switch, 0) + growth
        return terms

    def next_step(self, weights: dict[int, Exact], used: set[int]) -> tuple[int, Exact] | None:
        """A tight row, with its multiplier, that cancels the largest outflow."""
        outflows = []
        for column, weight in weights.items():
            if weight < 0 and (amount := self.amounts[column]) is not None:
                outflows.append((weight * self.value(amount), column, amount[1]))
        for outflow, column, sign in sorted(outflows):
            if outflow > -TOLERANCE:
                break
            steps = []
            for number in self.balances.get(column, ()):
                entries = self.rows[number].entries
                if (
                    number not in used
                    and self.slacks[number][entries[column] * sign < 0] < TOLERANCE
                ):
                    steps.append(
                        (self.rows[number].low != self.rows[number].high, len(entries), number)
                    )
            if steps:
                number = min(steps)[2]
                return number, quotient(-weights[column], self.rows[number].entries[column] * sign)
        return None


def as_cut(terms: dict[Amount, Exact], demand: Exact) -> Cut:
    """`terms >= demand`, over the columns."""
    entries: dict[int, Exact] = {}
    limit = -demand
    for (column, sign, end), weight in terms.items():
        entries[column] = entries.get(column, 0) - sign * weight
        limit -= sign * weight * end
    multiple = common_denominator([*entries.values(), limit])
    return {c: times(entry, multiple) for c, entry in entries.items()}, times(limit, multiple)
