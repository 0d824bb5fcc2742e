"""An annotation that the solver passes over gets a warning, and search goes on."""

import pytest

MODEL = "var 1..3: x :: output_var; var 0.0..9.0: f; constraint int2float(x, f);"


@pytest.mark.parametrize(
    ("annotation", "flags", "named"),
    [
        ("int_search([x], best, indomain_min, complete)", [], "best is not supported"),
        ("int_search([x], input_order, indomain_best, complete)", [], "indomain_best"),
        ("int_search([x], input_order, indomain_min, lds(3))", [], "lds"),
        ("restart_luby(0)", [], "restart_luby is ignored"),
        ("restart_geometric(2.0, 1e999)", [], "restart_geometric is ignored"),
        ("restart_luby(5)", ["--learning=off"], "without learning"),
        ("seq_search([for_another_solver([x])])", [], "for_another_solver"),
        ("float_search([f], 0.1, input_order, indomain_split, complete)", [], "float_search"),
        ("warm_start([f], [2.0])", [], "warm_start on floats"),
    ],
)
def test_what_is_passed_over_is_named(solver, annotation, flags, named):
    run = solver.run(f"{MODEL} solve :: {annotation} minimize x;", *flags)
    assert (run.returncode, run.stdout) == (0, "x = 1;\n----------\n==========\n")
    (warning,) = run.stderr.splitlines()
    assert warning.startswith("% Warning: ") and named in warning


def test_what_is_followed_gets_no_warning(solver):
    followed = "int_search([x], first_fail, indomain_max, complete) :: restart_none"
    run = solver.run(f'{MODEL} solve :: {followed} :: mzn_path("here") satisfy;')
    assert (run.stdout, run.stderr) == ("x = 3;\n----------\n", "")
