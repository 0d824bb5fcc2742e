"""A bound that the solver invents never gives a false "unsatisfiable" or "optimal"."""

import pytest
from solver_models import COMPLETE, END, UNSATISFIABLE, statistics

XY = "var int: x :: output_var; var int: y;\n"


@pytest.mark.parametrize("flags", ["", "-f", "--learning off", "-p 2"])
@pytest.mark.parametrize(
    "items",
    [
        "solve minimize x;",
        "constraint int_le(y, x); constraint int_le(0, y); solve maximize x;",
        # The only solutions are far beyond every constant that stands alone as an argument.
        "constraint mddcp_among(1, [x], {1000000000000}); solve satisfy;",
        "constraint int_ne(y, 0); constraint int_lin_eq([1000000000000, -1], [y, x], 0);"
        "solve satisfy;",
    ],
)
def test_a_search_within_invented_bounds_claims_no_proof(solver, items, flags):
    done = solver.run(XY + items, "-s", *flags.split())
    assert COMPLETE not in done.stdout and UNSATISFIABLE not in done.stdout
    assert "objectiveBound" not in statistics(done.stdout)
    assert "has no bounds" in done.stderr and done.returncode == 0


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("constraint int_le(5, x); solve minimize x;", f"x = 5;\n{END}{COMPLETE}"),
        ("constraint int_le(5, x); constraint int_le(x, 4); solve satisfy;", UNSATISFIABLE),
        (
            "constraint set_in(y, -3000000..2); constraint int_times(y, y, x); solve maximize x;",
            f"x = 9000000000000;\n{END}{COMPLETE}",
        ),
        (
            "constraint int_le(0, y); constraint int_lin_le([3, -1], [y, x], -7);solve minimize x;",
            f"x = 7;\n{END}{COMPLETE}",
        ),
    ],
)
def test_bounds_that_follow_from_the_constraints_give_a_proof(solver, items, expected):
    done = solver.run(XY + items)
    assert (done.stdout, done.stderr) == (expected, "")


def test_a_power_of_an_unbounded_base_keeps_later_bounds_exact(solver):
    model = "var int: x :: output_var; var int: y; var int: base;"
    model += "constraint int_pow(base, 0, y);"
    model += f"constraint int_lin_eq([1, -1], [x, y], {2**60 + 2}); solve satisfy;"
    assert solver.run(model).stdout == f"x = {2**60 + 3};\n{END}"


def test_a_thousand_costs_that_an_if_defines_get_their_bounds(solver):
    numbers = range(1000)
    lines = [f"var int: c{k}; var bool: b{k}; var bool: t{k}; var bool: f{k};" for k in numbers]
    lines += ["var 3..5: price; var int: total :: output_var;"]
    for k in numbers:
        lines += [
            f"constraint int_eq_reif(c{k}, price, t{k}); constraint int_eq_reif(c{k}, 1, f{k});"
        ]
        lines += [f"constraint bool_clause([t{k}], [b{k}]);"]
        lines += [f"constraint bool_clause([f{k}, b{k}], []);"]
    costs = ", ".join(f"c{k}" for k in numbers)
    lines += [f"constraint int_lin_eq({[1] * 1000 + [-1]}, [{costs}, total], 0);"]
    done = solver.run("\n".join([*lines, "solve minimize total;"]))
    assert done.stdout.endswith("total = 1000;\n----------\n==========\n") and not done.stderr
