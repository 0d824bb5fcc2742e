"""A float's domain and other sets of floats: their holes, their ends, and the check on both."""

import re
import subprocess

import pytest
from fuzz.running import Settings, opened

from fznmdd.errors import SolverError
from fznmdd.presolve.decimals import float_sets


def lookup(values, domain="float"):
    return (
        f"var 1..{len(values)}: k :: output_var; var {domain}: f; var bool: b;"
        f"constraint array_float_element(k, {values}, f);"
    )


def solutions(text):
    with opened(f"{text} solve satisfy;", Settings([]), 10**6) as session:
        return sorted(session.model.variables[0].value for _ in session.solutions())


HOLES = {
    "a decimal": (0.38, 0.3799999999999999, 0.3800000000000001),
    "a computed decimal": (0.38, 0.3799999999999998, 0.3799999999999999),
    "a third": (0.3333333333333333, 0.3333333333333333, 0.3333333333333334),
    "two thirds": (0.6666666666666666, 0.6666666666666665, 0.6666666666666667),
    "one": (1.0, 0.9999999999999999, 1.0),
    "zero": (0.0, -4.940656458412465e-324, 4.940656458412465e-324),
    "a root": (0.7071067811865476, 0.7071067811865475, 0.7071067811865477),
    "twelve digits": (0.123456789012, 0.1234567890119999, 0.1234567890120001),
    "an open lower edge": (0.38, -0.5, 0.3800000000000001),
    "an open upper edge": (0.38, 0.3799999999999999, 1.5),
}


@pytest.mark.parametrize(("value", "below", "above"), HOLES.values(), ids=HOLES)
def test_a_hole_stays_open_in_every_spelling(value, below, above):
    values = [-1.0, value, 2.0]
    ends, union = [-1.0, below, above, 2.0], f"-1.0..{below} union {above}..2.0"
    assert solutions(lookup(values, union)) == [1, 3]
    for name, argument in (("float_dom", ends), ("float_set_in", union)):
        assert solutions(f"{lookup(values)} constraint {name}(f, {argument});") == [1, 3]
        reified = f"{lookup(values)} constraint {name}_reif(f, {argument}, b);"
        assert solutions(f"{reified} constraint bool_eq(b, true);") == [1, 3]
        assert solutions(f"{reified} constraint bool_eq(b, false);") == [2]


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ([0.1, 0.8, 0.8, 2.0], [1, 2, 3]),  # ranges that touch
        ([0.7999999999999999, 0.7999999999999999, 0.8, 0.8], [2]),  # one value, twice
        ([1.0, 2.0, 0.0, 0.5, 0.3, 0.4], [1, 3]),  # out of order, and overlapping
        ([0.1, 0.7999999999999999], [1, 2]),  # an outer end, as 0.1 + 0.7 gives it
    ],
)
def test_what_is_no_hole_keeps_its_value(ends, expected):
    assert solutions(f"{lookup([0.1, 0.8, 2.0])} constraint float_dom(f, {ends});") == expected


def test_an_open_end_at_zero_is_kept_for_long_values_too():
    assert solutions(lookup([0.0, 1.414213562373095], "4.940656458412465e-324..2.0")) == [2]


@pytest.mark.parametrize(
    "domain", ["0.1..0.3799999999999999 union 0.3800000000000001..1.0", "0.1..0.2"]
)
def test_a_solution_outside_the_files_own_domain_is_never_printed(monkeypatch, domain):
    monkeypatch.setattr(float_sets, "ranges_and_holes", lambda _: ([(0.0, 1.0)], []))
    with pytest.raises(SolverError, match=r"violates .*the domain of f"):
        solutions(lookup([0.1, 0.38], domain))


def scaled(domain, weight, bounds):
    return (
        f"var {domain}: k :: output_var; var float: g; var {bounds}: f; constraint int2float(k, g);"
        f"constraint float_lin_eq([{weight}, -1.0], [g, f], 0.0);"
    )


@pytest.mark.parametrize(
    ("domain", "weight", "bounds", "expected"),
    [
        ((10**12 - 1, 10**12), 1 / 3, "0.0..333333333333.3333", 2),
        ((10**12 - 1, 10**12 + 1), 1 / 3, "0.0..333333333333.3333", 2),
        ((10**8, 10**8 + 1), 123456789.25, "0.0..1.234567904845678e16", 2),
        ((10**16, 10**16 + 1), 1.0, "0.0..1e16", 2),
        ((10**15, 10**15 + 2), 1.0, "0.0..1000000000000001.0", 2),
    ],
)
def test_a_bound_that_lost_digits_in_print_keeps_its_last_value(domain, weight, bounds, expected):
    found = solutions(scaled(f"{domain[0]}..{domain[1]}", weight, bounds))
    assert found == [domain[0] + step for step in range(expected)]


def test_a_bound_in_cents_is_exact_beside_large_terms():
    text = """var 0..200: cents :: output_var; var 0..1000000: lots; var float: c; var float: l;
    var 99999.98..100000.01: f; constraint int2float(cents, c); constraint int2float(lots, l);
    constraint float_lin_eq([0.01, 100000.0, -1.0], [c, l, f], 0.0);"""
    assert solutions(text) == [0, 1]


@pytest.mark.parametrize("test", ["float_in(g, 0.0, 1.0)", "float_le(0.0, g)"])
def test_long_constants_that_cancel_keep_their_tolerance(test):
    """The lookup has one value, so its square less two is a constant just below zero."""
    text = f"""{lookup([1.414213562373095] * 2)} var float: square; var float: g;
    constraint float_times(f, f, square); constraint float_plus(g, 2.0, square);"""
    assert solutions(f"{text} constraint {test};") == [1, 2]


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("int2float(k) != 2.0", [1, 3]),
        ("sqrt(k) != sqrt(2)", [1, 3]),
        ("[0.1, 0.2, 0.7][k] + 1.0 != 1.2", [1, 3]),
        ("int2float(k) in 0.0..5.0 diff {2.0} <-> k = 1", [1, 2]),
        ("not ([0.1, 0.38, 0.66][k] = 0.1)", [2, 3]),
    ],
)
def test_minizinc_hands_over_a_hole_that_its_digits_would_lose(
    solver, tmp_path, constraint, expected
):
    model = tmp_path / "model.mzn"
    model.write_text(f"var 1..3: k; constraint {constraint};")
    text = subprocess.check_output(["minizinc", "--solver", solver.configuration, "-a", model])
    assert sorted(map(int, re.findall(rb"k = (\d)", text))) == expected


def test_an_inner_edge_belongs_to_its_range_though_the_next_float_prints_the_same():
    assert solutions(lookup([1.0, 2.0, 3.0], "0.0..1.0 union 3.0..4.0")) == [1, 3]
