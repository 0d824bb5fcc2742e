"""Loosening the rows that hold a long number, which is only near the one that the modeller meant.

Three shares of `total / 3` may add up to a last digit less than `total`. The simplex method would
not notice, but an exact bound or cut would, and would then prove that a fourth share is needed.
"""

from __future__ import annotations

from fractions import Fraction

from fznmdd.presolve.decimals.constants import is_short, read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.mixed_program import Exact, MixedProgram, Row

# Relative. It is some twenty last digits, and too little to close a strict comparison's margin.
ALLOWANCE = 2e-14
# A row's limits give way by at most this much of its largest continuous coefficient. That is a
# hundredth of the tolerance, and covers the last digit of terms up to 10^7 times that coefficient.
WIDEST_SLACK = 1e-8
# A column without a bound is taken to stay within so many times the program's largest number.
REACH = 100


def is_long(number: Exact | None) -> bool:
    return number is not None and not is_short(near := float(number)) and read(near)[1]


def moved(number: Exact, direction: int) -> Exact:
    near = float(number)
    return Fraction(f"{near + direction * ALLOWANCE * abs(near):.15g}")


def loosen_long_rows(program: MixedProgram) -> None:
    """The limits move outwards, by their own allowance and by that of the terms."""
    reach = 0.0
    for row in program.rows:
        columns = [column for column, entry in row.entries.items() if is_long(entry)]
        if not (columns or is_long(row.low) or is_long(row.high)):
            continue
        slack: Exact = 0
        if unmoved := [column for column in columns if not move_term(program, row, column)]:
            reach = reach or REACH * largest_number(program)
            slack = slack_for(program, row, unmoved, reach)
        row.low = None if row.low is None else moved(row.low, -1) - slack
        row.high = None if row.high is None else moved(row.high, 1) + slack


def move_term(program: MixedProgram, row: Row, column: int) -> bool:
    """Move a coefficient of an inequality outwards, if its column keeps one sign. The column must
    be bounded too, or the row might come to admit a ray."""
    low, high = program.bounds[column]
    if (row.low is not None and row.high is not None) or low is None or high is None:
        return False
    if low < 0 < high:
        return False
    direction = -1 if (low >= 0) == (row.low is None) else 1
    row.entries[column] = moved(row.entries[column], direction)
    return True


def slack_for(program: MixedProgram, row: Row, columns: list[int], reach: float) -> Exact:
    """What the last digits of these columns' coefficients can add to the row."""
    sizes = {column: abs(float(entry)) for column, entry in row.entries.items()}
    total = 0.0
    for column in columns:
        ends = [reach if end is None else abs(float(end)) for end in program.bounds[column]]
        total += sizes[column] * max(ends)
    continuous = [size for column, size in sizes.items() if not program.is_integer[column]]
    widest = WIDEST_SLACK * max(continuous or sizes.values())
    return Fraction(f"{min(ALLOWANCE * total, widest):.1g}")


def largest_number(program: MixedProgram) -> float:
    numbers = [end for ends in program.bounds for end in ends]
    for row in program.rows:
        numbers += [row.low, row.high, *row.entries.values()]
    return max([1.0, *[abs(float(number)) for number in numbers if number is not None]])
