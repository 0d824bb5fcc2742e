"""A point that keeps a row with the numbers that were meant keeps the loosened row exactly."""

import random
from fractions import Fraction

import pytest

from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.presolve.continuous.long_numbers import loosen_long_rows

BOUNDS = [(0, 900), (-900, 0), (-900, 900), (0, None), (None, 900), (None, None)]


@pytest.mark.parametrize("sides", [(True, True), (True, False), (False, True)])
def test_no_point_is_lost_to_a_last_digit(sides):
    generator = random.Random(1)
    for _ in range(200):
        program, entries, point, meant_total = MixedProgram(), {}, {}, 0
        for column in range(generator.randint(1, 3)):
            low, high = generator.choice(BOUNDS)
            program.add_continuous(low, high)
            entries[column] = Fraction(repr(generator.choice([-1, 1]) * generator.uniform(1, 9)))
            meant = entries[column] * (1 + Fraction(generator.choice([-1, 1]), 10**15))
            value = generator.randint(-900 if low is None else low, 900 if high is None else high)
            meant_total += meant * value
            point[column] = value
        # The last column makes the row tight at the point, with a limit that has no last digit.
        last = program.add_continuous(-30_000, 30_000)
        entries[last], point[last] = 1, -meant_total
        program.add_row(entries, *[0 if side else None for side in sides])
        loosen_long_rows(program)
        [row] = program.rows
        total = sum(entry * point[column] for column, entry in row.entries.items())
        assert row.low is None or -1e-7 <= row.low <= total
        assert row.high is None or total <= row.high <= 1e-7
