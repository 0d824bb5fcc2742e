"""The name of a set of variables, read back as MiniZinc would, gives that set."""

import random
import re
from itertools import product

import pytest

from fznmdd.flatzinc.load import parse
from fznmdd.model.names import Names, arrays_in

ROWS, COLUMNS = range(1, 5), range(0, 9)
CELLS = list(product(ROWS, COLUMNS))


def matrix(fixed=(), more=""):
    names = [f"X_INTRODUCED_{place}_" for place in range(len(CELLS))]
    text = "".join(f"var 0..3: {name};\n" for name in names)
    text += f"array [1..{len(names)}] of var int: x :: output_array([1..4, 0..8]) = "
    model = parse(f"{text}[{', '.join(names)}];\n{more}\nsolve satisfy;".encode(), "test")
    x = dict(zip(CELLS, model.variables, strict=False))
    closed = {x[cell] for cell in fixed}
    return Names(model, arrays_in(model), lambda each: each not in closed), x


def indices(text, axis):
    if text == "..":
        return set(axis)
    if " union " in text:
        return set().union(*[indices(run, axis) for run in text.split(" union ")])
    numbers = list(map(int, re.findall(r"\d+", text)))
    if ", ..," in text:
        return set(range(numbers[0], numbers[2] + 1, numbers[1] - numbers[0]))
    if ".." in text:
        ends = zip(numbers[::2], numbers[1::2], strict=True)
        return {each for low, high in ends for each in range(low, high + 1)}
    return set(numbers)


def cells_of(name):
    found = set(CELLS) if name == "x" else set()
    for rows, columns in re.findall(r"x\[(\{[^}]*\}|[^,]*), (.*?)\]", name):
        found |= set(product(indices(rows, ROWS), indices(columns, COLUMNS)))
    return found


def test_a_name_has_just_the_open_variables_of_its_scope():
    exact = 0
    for seed in range(400):
        chooser = random.Random(seed)
        fixed = set(chooser.sample(CELLS, chooser.choice([0, 3, 12])))
        names, x = matrix(fixed)
        axes = [chooser.sample(axis, chooser.randint(1, len(axis))) for axis in (ROWS, COLUMNS)]
        scope = {*product(*axes), *chooser.sample(CELLS, seed % 3 // 2)} - fixed
        name = names.scope([x[cell] for cell in scope])
        if match := re.fullmatch(r"(\d+) elements of (.*)", name):
            assert int(match[1]) == len(scope) and scope <= cells_of(match[2]), seed
        else:
            assert cells_of(name) - fixed == scope, seed
            exact += 1
    assert exact > 200


@pytest.mark.parametrize(
    ("scopes", "name"),
    [
        ([[(row, 3) for row in ROWS]], "x[.., 3]"),
        ([[(2, column) for column in COLUMNS if column != 5]], "x[2, ..]"),
        (
            [[(row, c) for c in COLUMNS if (row, c) != (2, 5)] for row in ROWS],
            "x[i, ..] for each i",
        ),
        ([[(row, column) for row in ROWS] for column in (1, 2, 3)], "x[.., i] for i in 1..3"),
        ([[(r, c) for r in ROWS if r != c] for c in (1, 2)], "parts of x[.., i] for i in 1..2"),
        ([[(1, c), (1, c + 1)] for c in range(3)], "parts of x[1, 0..3], such as x[1, 0..1]"),
    ],
)
def test_rows_columns_and_windows(scopes, name):
    names, x = matrix(fixed=[(2, 5)])
    assert names.family([[x[cell] for cell in scope] for scope in scopes]) == name


def test_a_made_up_variable_stands_for_those_behind_it():
    names, _ = matrix(
        more="""var 0..6: X_INTRODUCED_50_; var bool: X_INTRODUCED_51_; var bool: X_INTRODUCED_52_;
        constraint int_lin_eq([1, 1, -1], [X_INTRODUCED_0_, X_INTRODUCED_9_, X_INTRODUCED_50_], 0);
        constraint int_le_reif(X_INTRODUCED_50_, 3, X_INTRODUCED_51_);"""
    )
    test, free = names.model.variables[-2:]
    assert (names.of(test), names.of(free)) == ("f(x[1..2, 0])", "(auxiliary)")
