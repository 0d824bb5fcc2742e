"""The library's set of an array's values, against Python's."""

from itertools import product

import pytest
from posting.test_counting_hooks import solutions

LARGER = """
    array[-1..1] of var opt -1..3: larger;
    constraint forall(i in -1..1)(
        if x[i] > x[0] then larger[i] = x[i] else absent(larger[i]) endif
    );
"""
SETS = {
    "array2set(x)": lambda *xs: set(xs),
    "array2set([x[0], x[0], 2])": lambda a, b, c: {b, 2},
    "{x[-1] * x[0], x[1] + 1}": lambda a, b, c: {a * b, c + 1},
    "{each | each in x where each != 2}": lambda *xs: set(xs) - {2},
    "array2set(larger)": lambda *xs: {each for each in xs if each > xs[1]},
    "{x[i] | i in 1..1 where x[0] > 1}": lambda a, b, c: {c} if b > 1 else set(),
    "{2 * each | each in array2set(x)}": lambda *xs: {2 * each for each in xs},
}


@pytest.mark.parametrize("values", [(-1, 0, 2), (1, 2, 3)])
@pytest.mark.parametrize("text", SETS)
def test_a_set_has_the_values_of_the_elements_that_occur(text, values):
    shown = "array1d(x) ++ [card(y)] ++ [bool2int(value in y) | value in -3..9]"
    expected = []
    for row in product(values, repeat=3):
        members = SETS[text](*row)
        expected.append([*row, len(members), *[int(v in members) for v in range(-3, 10)]])
    assert solutions(set(values), f"{LARGER} var set of int: y = {text};", shown) == expected
