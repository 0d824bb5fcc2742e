"""The library's `if` on integers, against Python's."""

from itertools import product

import pytest
from posting.test_counting_hooks import solutions

CHOICES = {
    "if x[0] > 0 then 3 else -7 endif": lambda a, b, c: 3 if b > 0 else -7,
    "if x[0] > 0 then 2 else 2 endif": lambda a, b, c: 2,
    "if x[0] = x[1] then x[-1] else 5 endif": lambda a, b, c: a if b == c else 5,
    "if x[0] < 0 then x[1] else x[-1] * x[1] endif": lambda a, b, c: c if b < 0 else a * c,
    "if x[0] != 0 then x[1] div x[0] else 9 endif": lambda a, b, c: int(c / b) if b else 9,
    "if x[0] < 1 then 1 elseif x[1] < 1 then 4 else 0 endif": (
        lambda a, b, c: 1 if b < 1 else 4 if c < 1 else 0
    ),
    "if x[0] < 1 then x[1] elseif x[1] < 1 then x[-1] else x[0] endif": (
        lambda a, b, c: c if b < 1 else a if c < 1 else b
    ),
}


@pytest.mark.parametrize("values", [(-1, 0, 1, 2), (-3000, 0, 40000)])
def test_each_choice_has_the_value_of_its_branch(values):
    body = f"array[int] of var int: y = [{', '.join(CHOICES)}];"
    rows = product(values, repeat=3)
    expected = [[*row, *[choose(*row) for choose in CHOICES.values()]] for row in rows]
    assert solutions(set(values), body, "array1d(x) ++ y") == expected


def test_a_choice_inside_a_disjunction_may_be_undefined():
    body = "constraint x[-1] = 0 \\/ (if x[0] > 0 then 4 div x[1] else x[1] endif) = 2;"
    expected = [
        [a, b, c]
        for a, b, c in product(range(3), repeat=3)
        if a == 0 or (c != 0 and 4 // c == 2 if b > 0 else c == 2)
    ]
    assert solutions("0..2", body, "array1d(x)") == expected
