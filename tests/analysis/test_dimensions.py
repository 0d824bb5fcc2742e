"""The rows of a matrix that was written as one list are found at any size."""

import pytest

from fznmdd.analysis.blocks.dimensions import guessed_sizes


@pytest.mark.parametrize("rows", [8, 42, 80, 120, 150, 240])
@pytest.mark.parametrize("columns", [14, 84, 364])
def test_windows_and_totals_along_rows_and_sums_down_columns_give_the_matrix(rows, columns):
    length = rows * columns
    along = [list(range(start, start + columns)) for start in range(0, length, columns)]
    windows = [row[day : day + 3] for row in along for day in range(columns - 2)]
    down = [list(range(day, length, columns)) for day in range(columns)]
    assert guessed_sizes(length, [*windows, *along, *down], []) == [rows, columns]
