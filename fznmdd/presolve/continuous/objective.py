"""A continuous objective, as the program's costs and an integer that is at least their sum."""

from __future__ import annotations

from fractions import Fraction
from math import ceil, floor, inf

from fznmdd.presolve.continuous.columns import CONSTANT, combined
from fznmdd.presolve.decimals.scaling import power_of_ten

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.mixed_program import Row
    from fznmdd.presolve.continuous.columns import Columns, Form

# Each solution must beat the last by this much of its objective, and by so many units at least.
GAP, LEAST_GAP = 1e-7, 8
# The integer stays within the first number. Its unit is the second, except for a tiny objective or
# a huge one. A huge one gets the third number of units for the relaxation's value.
MOST_UNITS, USUAL_UNIT, UNITS_OF_ESTIMATE = 2**56, Fraction(1, 10**7), 10**12


def spread_costs(
    columns: Columns, costs: Form, defined: set[int]
) -> tuple[Form, list[tuple[int, Form]]]:
    """Substitute for each defined column that only the costs and its own equation read, since that
    dense row would slow every pivot. Also returns their forms, in the order of evaluation."""
    program = columns.program
    uses: dict[int, list[Row]] = {column: [] for column in defined}
    for row in program.rows:
        for column in defined.intersection(row.entries):
            uses[column].append(row)
    substituted: list[tuple[int, Form]] = []
    waiting = list(defined.intersection(costs))
    for column in waiting:
        rows = [row for row in uses[column] if column in row.entries]
        if column not in costs or len(rows) != 1:
            continue
        row = rows[0]
        if row.guard is not None or row.low is None or row.low != row.high:
            continue
        own = row.entries.pop(column)
        form = combined([(-1 / Fraction(own), row.entries | {CONSTANT: -row.low})])
        substituted.append((column, form))
        weight = costs.pop(column)
        for other, entry in form.items():
            costs[other] = costs.get(other, 0) + weight * entry
        waiting += defined.intersection(form)
        # The row now keeps the column's bounds, unless MiniZinc only derived them from the row.
        least, most = columns.ends(column)
        low, high = program.bounds[column]
        row.entries = {other: entry for other, entry in form.items() if other != CONSTANT}
        shift = form.get(CONSTANT, 0)
        row.low = None if low is None or columns.implies_floor(form, least) else low - shift
        is_implied = columns.implies_floor(combined([(-1, form)]), -most)
        row.high = None if high is None or is_implied else high - shift
        if row.low is None and row.high is None:
            row.entries = {}
        program.bounds[column] = (0, 0)
    program.rows = [row for row in program.rows if row.low is not None or row.high is not None]
    return {column: cost for column, cost in costs.items() if cost}, substituted[::-1]


class Objective:
    """The program's costs and constant, which are in the model's unit, are put in `unit`. The
    integer's range is `capped` below or above where it cannot hold every value of the costs."""

    def __init__(self, columns: Columns) -> None:
        program = self.program = columns.program
        low, high, error = columns.range(program.costs | {CONSTANT: program.constant})
        low, high = low - error, high + error
        size = max(-low, high)
        unit = USUAL_UNIT * Fraction(min(1, size) or 1)
        if size > USUAL_UNIT * MOST_UNITS:
            from fznmdd.lp.rays import relaxed_value

            ends = [columns.ends(column) for column in range(len(program.bounds))]
            sizes = [relaxed_value(program, ends), program.constant, *program.costs.values()]
            unit = max(unit, max([abs(Fraction(each)) for each in sizes]) / UNITS_OF_ESTIMATE)
        self.unit = unit = power_of_ten(unit)
        lowest = -inf if low == -inf else floor(Fraction(low) / unit) - 1
        highest = inf if high == inf else ceil(Fraction(high) / unit) + 1
        self.is_capped_below, self.is_capped_above = lowest < -MOST_UNITS, highest > MOST_UNITS
        self.low, self.high = (
            int(min(max(end, -MOST_UNITS), MOST_UNITS)) for end in (lowest, highest)
        )
        program.costs = {column: cost / unit for column, cost in program.costs.items()}
        program.constant /= unit

    def gap(self, value: int) -> int:
        """With the rounding of both values, this stays within the stated gap."""
        return max(LEAST_GAP, int(GAP * abs(value)) - 2)
