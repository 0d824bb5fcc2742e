"""What users see of continuous variables. tests/fuzz/continuous.py compares answers at large."""

import re
import subprocess
from random import Random

import pytest
from fuzz.running import Settings, opened
from solver_models import COMPLETE, END, statistics

from fznmdd.errors import LimitError, NonlinearConstraint
from fznmdd.lp import mip_neighbourhoods
from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.lp.rays import has_ray
from fznmdd.presolve.continuous import checks, objective, rows

X = "var float: x :: output_var;\n"
N = "var 0..3: n :: output_var; var float: f; constraint int2float(n, f);\n"


def solved(text, *flags):
    """The printed values of each solution, the outcome, and the session's program."""
    with opened(text, Settings(list(flags)), 10**6) as session:
        found = [solution.values for solution in session.solve()]
        return found, session.outcome, session.continuous.program


@pytest.mark.parametrize(
    ("items", "value"),
    [
        ("constraint float_lin_le([-3.0], [x], -1.0); solve minimize x;", 1 / 3),
        ("constraint float_lt(x, 2.0); solve maximize x;", 1.999999),
        ("constraint float_in(x, -1e12, 1e12); solve maximize x;", 1e12),
        ("var 0.0..1e-7: y; constraint float_eq(x, y); solve maximize x;", 1e-7),
        (
            "var 2.0..9.0: y; constraint float_abs(x, y); constraint float_le(-1.0, x);"
            "solve minimize x;",
            2.0,
        ),
        (
            f"{N} constraint float_times(f, x, 4.5); constraint float_le(2.0, x);solve minimize x;",
            2.25,
        ),
        # A wide upper bound must not hide a lower one, of a sum or of a maximum.
        (
            "var 0.0..1e13: y; var 0.0..5.0: z; constraint float_le(0.0, x);"
            "constraint float_plus(x, z, y); solve minimize x;",
            0.0,
        ),
        (
            "var 0.0..1e13: y; var 0.0..1e13: z; constraint float_le(0.5, x);"
            "constraint float_max(y, z, x); solve minimize x;",
            0.5,
        ),
        # Only the rows and the best solution bound this integer.
        (
            "var int: n; var float: f; var float: y; constraint int2float(n, f);"
            "constraint float_le(2.5, y); constraint float_le(y, f);"
            "constraint float_plus(f, y, x); solve minimize x;",
            5.5,
        ),
    ],
)
def test_the_optimum_is_proved(items, value):
    found, outcome, _ = solved(X + items)
    assert found[-1][0] == pytest.approx(value, rel=1e-12) and outcome.status == "exhausted"


@pytest.mark.parametrize("total", [7**0.5, 11**0.5, 1000 * 1.07**9])
def test_three_thirds_of_a_long_number_are_enough(total):
    text = "var 0..6: count :: output_var;"
    for at in range(6):
        text += f"""var 0.0..{total:.16g}: x{at}; var 0..1: n{at}; var float: f{at};
            constraint int2float(n{at}, f{at});
            constraint float_lin_le([1.0, {-total / 3:.16g}], [x{at}, f{at}], 0.0);"""
    text += f"""constraint float_lin_eq({[1.0] * 6}, [x0, x1, x2, x3, x4, x5], {total:.16g});
        constraint int_lin_eq({[1] * 6 + [-1]}, [n0, n1, n2, n3, n4, n5, count], 0);"""
    found, outcome, _ = solved(text + "solve minimize count;", "-f")
    assert found[-1] == (3,) and outcome.status == "exhausted"


@pytest.mark.parametrize("rate", [7**0.5, 1.03**17])
@pytest.mark.parametrize("domain", ["float", "-50.0..50.0", "0.0..1e9"])
@pytest.mark.parametrize("relation", ["eq", "le"])
def test_converting_there_and_back_loses_nothing(rate, domain, relation):
    text = "var 0..6: count :: output_var;"
    for at in range(6):
        text += f"""var {domain}: x{at}; var {domain}: y{at}; var {domain}: z{at};
            var 0..1: n{at}; var float: f{at}; constraint int2float(n{at}, f{at});
            constraint float_le(x{at}, f{at});
            constraint float_lin_{relation}([1.0, {-rate:.16g}], [y{at}, x{at}], 0.0);
            constraint float_lin_{relation}([1.0, {-1 / rate:.16g}], [z{at}, y{at}], 0.0);"""
    text += f"""constraint float_lin_le({[-1.0] * 6}, [z0, z1, z2, z3, z4, z5], -3.0);
        constraint int_lin_eq({[1] * 6 + [-1]}, [n0, n1, n2, n3, n4, n5, count], 0);"""
    found, outcome, _ = solved(text + "solve minimize count;", "-f")
    assert found[-1] == (3,) and outcome.status == "exhausted"


def test_a_proof_states_the_widest_margin():
    text = """var 0.0..1.0: x; var 0.0..1.0: y; constraint float_lt(x, y);
        constraint float_lin_lt([5000.0, 1.0], [x, y], 0.0); solve satisfy;"""
    with opened(text, Settings([]), 10**6) as session:
        assert session.continuous.margin == 0.005


def test_a_margin_that_hides_solutions_proves_nothing():
    """x = 0 and y = 0.5 is a solution."""
    text = """var 0.0..1.0: x; var 0.0..1.0: y; constraint float_lin_le([1.0, 1.0], [x, y], 0.5);
        constraint float_lin_le([1.0, -1e-9], [x, y], 0.0);
        constraint float_lin_lt([-1e6, -1.0], [x, y], -0.2); solve satisfy;"""
    found, outcome, _ = solved(text)
    assert not found and "wide margin" in outcome.doubt


def test_the_check_of_reasons_allows_for_the_gap():
    items = """var bool: b; var bool: c; constraint float_le(0.0, x);
        constraint float_le_reif(3.0, x, b); constraint float_le_reif(2.0, x, c);
        constraint bool_clause([b, c], []);
        solve :: bool_search([b], input_order, indomain_max, complete) minimize x;"""
    found, outcome, _ = solved(X + items, "--check-reasons")
    assert found[-1] == (2.0,) and outcome.status == "exhausted"


def test_an_infeasible_model_is_proved_so_though_its_objective_has_no_bounds():
    items = "var float: y; constraint float_lt(x, y); constraint float_le(y, x); solve minimize x;"
    found, outcome, _ = solved(X + items)
    assert not found and outcome.status == "exhausted"


def test_an_objective_beyond_its_range_is_not_called_infeasible():
    items = """var bool: b; constraint float_le(0.0, x); constraint float_le_reif(1e15, x, b);
        var bool: c; constraint float_le_reif(2e15, x, c); constraint bool_clause([b, c], []);"""
    _, outcome, _ = solved(f"{X}{items} solve minimize x;")
    assert "the size of the objective" in outcome.doubt


@pytest.mark.parametrize("flags", [[], ["-p", "2"]])
def test_an_unbounded_model_says_so(solver, flags):
    done = solver.run(f"{X}{N} constraint float_le(f, x); solve maximize x;", *flags)
    assert (done.stdout, done.returncode) == ("=====UNBOUNDED=====\n", 0)


@pytest.mark.parametrize(("slope", "is_endless"), [(10**12, True), (10**12 - 1, False)])
def test_a_ray_is_checked_beyond_floating_point(slope, is_endless):
    program = MixedProgram()
    x, y = program.add_continuous(0, None), program.add_continuous(0, None)
    program.add_row({x: 1, y: -1}, None, 0)
    program.add_row({y: 10**12, x: -slope}, None, 1)
    program.costs = {x: -1}
    assert has_ray(program, [0.0, 0.0]) == is_endless


def test_a_proof_states_its_gap_and_its_margin(solver):
    done = solver.run(f"{X}{N} constraint float_lt(f, x); solve minimize x;", "-s")
    assert done.stdout.startswith(f"x = 1e-06;\nn = 0;\n{END}% Strict comparisons")
    precision = float(re.search(rf"optimal to within (\S+)\n{COMPLETE}", done.stdout)[1])
    assert 0 <= 1e-6 - float(statistics(done.stdout)["objectiveBound"]) <= precision < 2e-6


def test_all_solutions_are_one_for_each_choice_of_the_integers(solver):
    done = solver.run(f"{X}{N} constraint float_le(f, x); solve satisfy;", "-a", "-p", "2")
    assert sorted(re.findall(r"n = (\d)", done.stdout)) == list("0123")
    assert COMPLETE not in done.stdout and "may have other values" in done.stderr


def test_a_solution_that_misses_the_tolerance_is_left_out_and_nothing_is_proved():
    text = f"{X} var float: y; constraint float_plus(x, y, 1.0); solve satisfy;"
    with opened(text, Settings([]), 10**6) as session:
        session.loader.relaxation.point = lambda: [0.5, 0.50001]
        assert not list(session.solve())
        assert "float_plus: a solution missed the tolerance" in session.outcome.doubt


def test_searches_on_floats_are_passed_over_with_a_warning():
    search = "float_search([x], 0.1, input_order, indomain_split)"
    text = f"{X} solve :: {search} :: warm_start([x], [1.0]) satisfy;"
    with opened(text, Settings([]), 10**6) as session:
        assert [each.split()[2] for each in session.warnings()] == ["float_search", "warm_start"]


def test_a_distance_that_is_minimised_needs_no_integer():
    items = "var float: y :: output_var; constraint float_abs(x, y); constraint float_le(x, -2.0);"
    found, _, program = solved(f"{X}{items} solve minimize y;")
    assert found == [(-2.0, 2.0)] and sum(program.is_integer) == 1


def test_a_condition_becomes_the_guard_of_its_rows():
    items = """var bool: on :: output_var; var bool: b; var bool: c;
        constraint float_le_reif(2.0, x, b); constraint float_eq_reif(x, 0.0, c);
        constraint bool_clause([b], [on]); constraint bool_clause([c, on], []);"""
    found, _, program = solved(f"{X}{items} solve satisfy;")
    assert sorted(found) == [(0.0, False), (2.0, True)]
    assert sum(program.is_integer) == 1 and len(program.rows) == 2


def test_a_system_too_large_for_exact_elimination_is_continuous(monkeypatch):
    monkeypatch.setattr("fznmdd.presolve.decimals.scaler.LAST_BOUND_STEPS", 1)
    items = """var float: y; constraint float_plus(x, y, f);
        constraint float_lin_eq([1.0, -3.0], [x, y], 1.0); solve maximize x;"""
    assert solved(X + N + items)[0][-1] == (2.5, 3)


@pytest.mark.parametrize(
    ("items", "kind", "message"),
    [
        ("float_times(x, y, 2.0)", NonlinearConstraint, r":3: float_times multiplies .* \(x, y\)"),
        ("float_div(2.0, x, y)", NonlinearConstraint, "divides by a continuous variable"),
        ("float_sqrt(x, y)", NonlinearConstraint, r"float_sqrt is a curve .* \(x\)"),
        ("float_times(x, f, y)", LimitError, "needs bounds"),
    ],
)
def test_what_is_not_linear_is_refused(items, kind, message):
    others = "var float: y; var int: n; var float: f; constraint int2float(n, f);"
    with pytest.raises(kind, match=message):
        solved(f"{X}{others}\nconstraint {items}; solve satisfy;")


def test_a_refusal_names_the_line_of_the_model(solver, tmp_path):
    model = tmp_path / "model.mzn"
    model.write_text(
        "int: n; array[1..n] of var 0.0..9.0: flow;\nconstraint sum(flow) >= 2.0;\n"
        "constraint forall(i in 2..n)(\n  flow[i] * flow[i - 1] <= 3.0);\n"
    )
    command = ["minizinc", "--solver", solver.configuration, model, "-D", "n = 3;"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode and "model.mzn:4: float_times multiplies two" in done.stderr


def test_the_manual_states_the_figures_in_the_code(root):
    text = (root / "docs/limits.md").read_text(encoding="utf-8")
    figures = {"Tolerance of a": checks.TOLERANCE, "Margin": rows.MARGIN, "Gap": objective.GAP}
    for start, figure in figures.items():
        assert float(figure) == float("1e" + re.search(rf"\| {start}.*\| 10\^(\S+)", text)[1])


def market_split(count):
    """Equations that HiGHS cannot settle, with a continuous slack."""
    chooser, floats = Random(0), ", ".join(f"f{at}" for at in range(count))
    text = "var 0.0..9999.0: x :: output_var;"
    for at in range(count):
        text += f"var 0..1: n{at}; var float: f{at}; constraint int2float(n{at}, f{at});"
    for _ in range(count // 10):
        weights = [float(chooser.randrange(100)) for _ in range(count)]
        for sign in (1, -1):
            signed, limit = [-1.0] + [sign * each for each in weights], sign * (sum(weights) // 2)
            text += f"constraint float_lin_le({signed}, [x, {floats}], {limit});"
    return text + "solve minimize x;"


def test_a_neighbourhood_gives_hints_and_hears_a_cancellation(monkeypatch):
    solver, sources = mip_neighbourhoods.NeighbourhoodSolver, []
    look_up = solver.look_up
    with opened(market_split(50), Settings(["-f"]), 10**6) as session:
        scheduler = session.strategy.scheduler
        scheduler.free_turns = 4

        def cancelling(self, event):
            if "HiGHS in a neighbourhood" in sources:
                session.cancel()
            look_up(self, event)

        monkeypatch.setattr(solver, "look_up", cancelling)
        for _ in session.solve():
            sources.append(scheduler.current[0].subsolver.name)
        assert session.outcome.status == "cancelled"
