"""Loosening the rows that hold a long number, which is only near the one that the modeller meant.

Three shares of `total / 3` may add up to a last digit less than `total`. The simplex method would
not notice, but an exact bound or cut would, and would then prove that a fourth share is needed.
"""

from __future__ import annotations

from fractions import Fraction

from fznmdd.presolve.decimals.constants import is_short, read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.mixed_program import Exact, MixedProgram

# Relative. It is some twenty last digits, and too little to close a strict comparison's margin.
ALLOWANCE = 2e-14


def is_long(number: Exact | None) -> bool:
    return number is not None and not is_short(near := float(number)) and read(near)[1]


def moved(number: Exact, direction: int) -> Exact:
    near = float(number)
    return Fraction(f"{near + direction * ALLOWANCE * abs(near):.15g}")


def loosen_long_rows(program: MixedProgram) -> None:
    """The limits move outwards. So does each long term of an inequality whose column keeps one
    sign. The column must be bounded too, or the row might come to admit a ray."""
    for row in program.rows:
        columns = [column for column, entry in row.entries.items() if is_long(entry)]
        if not (columns or is_long(row.low) or is_long(row.high)):
            continue
        if row.low is None or row.high is None:
            for column in columns:
                low, high = program.bounds[column]
                if low is not None and high is not None and (low >= 0 or high <= 0):
                    direction = -1 if (low >= 0) == (row.low is None) else 1
                    row.entries[column] = moved(row.entries[column], direction)
        row.low = None if row.low is None else moved(row.low, -1)
        row.high = None if row.high is None else moved(row.high, 1)
