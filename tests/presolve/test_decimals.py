"""What users see of decimals: how constants are read, what is printed, and what is refused."""

import math
import re
from fractions import Fraction

import pytest
from fuzz.running import Settings, opened
from solver_models import COMPLETE, END, statistics

from fznmdd.errors import InputError, LimitError
from fznmdd.presolve.decimals.constants import read

X = "var 0..9: x :: output_var; var float: f :: output_var; constraint int2float(x, f);\n"


def values_of_x(items):
    with opened(f"{X}{items} solve satisfy;", Settings([]), 10**6) as session:
        return sorted(session.model.variables[0].value for _ in session.solutions())


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (0.1, "1/10"),
        (0.3333333333333333, "1/3"),
        (0.333333333333, "0.333333333333"),
        (-0.1428571428571428, "-1/7"),
        (0.1 + 0.2, "3/10"),
        (100.1 - 100, "1/10"),
        (1.1 * 1234567.89, "1358024.679"),
        (1e-30, "1e-30"),
        (9007199254740992.0, "9007199254740992"),
    ],
)
def test_a_constant_is_read_as_it_was_meant(written, meant):
    assert read(written) == (Fraction(meant), False)


@pytest.mark.parametrize("written", [math.sqrt(2), math.pi, 1000000000000000.5, 1.00000000001234])
def test_a_long_constant_is_read_as_it_was_written(written):
    assert read(written) == (Fraction(repr(written)), True)


def test_a_root_that_lies_near_a_short_decimal_by_chance_is_still_long():
    """The root of 80 is 8.94427191 to 13 digits."""
    written = [float(f"{math.sqrt(n):.16g}") for n in range(20_000)]
    many_digits = [each for each in written if float(f"{each:.12g}") != each]
    assert len(many_digits) > 19_000 and [each for each in many_digits if not read(each)[1]] == []
    square = "var 80.0..80.0: g; constraint float_pow(8.94427190999916, 2.0, g);"
    assert values_of_x(f"{square} constraint float_le(f, 1.0);") == [0, 1]


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("constraint float_lin_lt([0.1], [f], 0.30000000000000004);", [0, 1, 2]),
        ("constraint float_lin_ne([1e-20], [f], 0.0); constraint float_le(f, 2.5);", [1, 2]),
        # Three times the root of 2 is the root of 18, though not in their last digits.
        ("constraint float_lin_eq([1.414213562373095], [f], 4.242640687119285);", [3]),
        ("constraint float_lin_lt([1.414213562373095], [f], 4.242640687119286);", [0, 1, 2]),
        # A scale of 10^40 is beyond any integer of the engine, and yet nothing is rounded.
        (
            "var float: g; constraint int2float(x, g); var 1..1: y; var float: h;"
            "constraint int2float(y, h); constraint float_lin_le([1e20, 1e-20], [g, h], 3e20);",
            [0, 1, 2],
        ),
        ("var float: g; constraint float_times(g, 0.5, f); constraint float_le(g, 3.0);", [0, 1]),
        ("var float: g; constraint float_sqrt(f, g); constraint float_in(g, 2.0, 2.5);", [4, 5, 6]),
        # Only the later constraint shows that the known factor is never zero.
        (
            "var 0.0..2.0: g; constraint float_times(g, f, 14.0); constraint float_le(1.0, f);",
            [7, 8, 9],
        ),
        ("constraint float_set_in(f, 1.5..3.0 union {7.0});", [2, 3, 7]),
    ],
)
def test_a_comparison_means_what_it_says(items, expected):
    assert values_of_x(items) == expected


def test_floats_and_their_objective_are_printed_unscaled(solver):
    model = "var float: g :: output_var; constraint float_lin_eq([0.1, -1.0], [f, g], -0.2);"
    done = solver.run(f"{X}{model} solve maximize g;", "-s")
    assert done.stdout.startswith(f"x = 9;\nf = 9.0;\ng = 1.1;\n{END}{COMPLETE}")
    assert (
        statistics(done.stdout)["objective"] == statistics(done.stdout)["objectiveBound"] == "1.1"
    )


def test_a_rounded_objective_states_its_precision(solver):
    roots = [math.sqrt(2), math.sqrt(2) + 1e-11, math.sqrt(3)]
    model = (
        f"var 1..3: i; var float: g :: output_var; constraint array_float_element(i, {roots}, g);"
    )
    done = solver.run(f"{model} solve minimize g;", "-s", "-p", "2")
    precision = float(re.search(rf"optimal to within (\S+)\n{COMPLETE}", done.stdout)[1])
    assert float(re.match(r"g = (\S+);", done.stdout)[1]) - roots[0] <= precision < 1e-7
    assert 0 <= roots[0] - float(statistics(done.stdout)["objectiveBound"]) <= precision


@pytest.mark.parametrize(
    ("items", "kind", "message"),
    [
        ("constraint float_gamma(f, f);", InputError, "float_gamma: unknown constraint"),
        ("constraint float_le(f, x);", InputError, "argument 2 must be a float"),
        ("constraint float_le(f);", InputError, "takes 2 arguments, not 1"),
        ("constraint float_le(f, 1e999);", InputError, "argument 2 must be a float"),
        ("constraint float_lin_le([1.0], [f, f], 0.0);", InputError, "1 coefficients for 2"),
        ("constraint float_dom(f, [1.0, 2.0, 3.0]);", InputError, "two ends for each range"),
        ("constraint float_pow(f, f, 4.0);", LimitError, "must be a constant"),
    ],
)
def test_what_cannot_be_scaled_is_refused(items, kind, message):
    with pytest.raises(kind, match=message):
        values_of_x(items)


def test_a_computed_bound_that_is_short_by_chance_loses_no_solution(solver):
    """-272986037 / 98803519 is -2.76291816084000004..., just beyond what MiniZinc prints for it."""
    model = """var -1..1: x :: output_var; var -1.0..1.0: f; var -2.76291816084..2.0: g;
    constraint int2float(x, f); constraint float_lin_eq([272986037.0, -98803519.0], [f, g], 0.0);
    solve satisfy;"""
    assert "x = -1;" in solver.run(model, "-a").stdout


@pytest.mark.parametrize(("suffix", "values"), [("imp", list(range(10))), ("reif", [2])])
def test_a_false_premise_of_a_disequality_defines_no_float(suffix, values):
    items = f"""var float: g; constraint float_ne_{suffix}(g, 4.0, false);
        constraint float_plus(f, f, g);"""
    assert values_of_x(items) == values
