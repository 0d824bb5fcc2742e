import re
import subprocess

import pytest
from solver_models import COMPLETE, END, UNSATISFIABLE, market_split, statistics

PAIR = """var 0..5: x :: output_var; var 0..5: y :: output_var; var bool: b;
constraint int_lin_le([1, 1], [x, y], 7); constraint int_le_reif(x, 3, b);
solve :: int_search([x, y], input_order, indomain_min, complete) :: goal_hierarchy([{}]) {};"""
# Nothing can show that `gain` is never 1, and the second goal is easy.
STUCK = (
    market_split(12, 110)
    + """var 0..9: y :: output_var;
solve :: bool_search([b], input_order, indomain_min, complete)
      :: int_search([y], input_order, indomain_min, complete)
      :: goal_hierarchy([int_max_goal(gain), int_max_goal(y)]) satisfy;"""
)


def pairs(output):
    return [(int(x), int(y)) for x, y in re.findall(r"x = (\d);\ny = (\d);", output)]


def goal_figures(output):
    return {name: value for name, value in statistics(output).items() if name.startswith("goal")}


@pytest.mark.parametrize(
    ("goals", "item", "flags", "best"),
    [
        ("max_goal(x), max_goal(y)", "satisfy", "", (5, 2)),
        ("max_goal(y), max_goal(x)", "satisfy", "-p 2", (2, 5)),
        ("sat_goal(b), int_max_goal(x), max_goal(y)", "satisfy", "-f", (3, 4)),
        ("max_goal(y)", "maximize x", "", (2, 5)),
        ("", "maximize x", "", (5, 0)),
    ],
)
def test_only_the_lexicographic_optimum_is_printed(solver, goals, item, flags, best):
    done = solver.run(PAIR.format(goals, item), *flags.split())
    assert (pairs(done.stdout), done.stderr) == ([best], "")
    assert done.stdout.endswith(END + COMPLETE)


def test_improvements_are_printed_in_order_and_counted(solver):
    model = PAIR.format("max_goal(x), max_goal(y)", "satisfy")
    every = pairs(solver.run(model, "-a").stdout)
    assert every == sorted(set(every)) and every[-2:] == [(5, 1), (5, 2)]
    some = solver.run(model, "-a", "-n", str(len(every) - 1)).stdout
    assert pairs(some) == every[:-1] and COMPLETE not in some


def test_each_goal_has_a_value_and_a_bound(solver):
    output = solver.run(PAIR.format("max_goal(y)", "maximize x"), "-s").stdout
    figures = {"goal1": "5", "goal1Bound": "5", "goal2": "2", "goal2Bound": "2", "goalsProved": "2"}
    assert goal_figures(output) == figures and statistics(output)["objective"] == "2"
    names = re.findall(r"mzn-stat: (\w+)", output)
    assert len(names) == len(set(names)) and int(statistics(output)["nodes"]) > 0


@pytest.mark.posix
@pytest.mark.posix
def test_a_goal_that_cannot_be_proved_gives_way_within_a_time_limit(solver):
    process = solver.start(STUCK, "-a", "-s", "-t", "5000")
    assert "y = 9;\n" in process.stdout
    process.terminate()
    output = process.stdout.read()
    figures = {"goal1": "0", "goal1Bound": "1", "goal2": "9", "goal2Bound": "9", "goalsProved": "0"}
    assert goal_figures(output) == figures and COMPLETE not in output


def test_a_goal_within_the_gap_gives_way_and_nothing_is_claimed(solver):
    model = STUCK.replace("var 0..9: y", "var {0, 9}: y")
    output = solver.run(model, "--absGap", "1").stdout
    assert output.endswith("y = 9;\n" + END)


def test_no_solution_and_no_optimum(solver):
    model = PAIR.format("max_goal(x)", "satisfy").replace("[x, y], 7", "[x, y], -1")
    assert solver.run(model).stdout == UNSATISFIABLE
    endless = (
        "var 0..3: x; var float: t; solve :: goal_hierarchy([min_goal(x), max_goal(t)]) satisfy;"
    )
    assert solver.run(endless).stdout == "=====UNBOUNDED=====\n"


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        ("best(x)", "best is not a goal"),
        ("min_goal([x])", "must be one number"),
        ("x", "not a goal"),
    ],
)
def test_a_bad_goal_is_named(solver, goals, message):
    done = solver.run(PAIR.format(goals, "satisfy"))
    assert (done.stdout, done.returncode) == ("", 1) and message in done.stderr


@pytest.mark.minizinc
def test_minizinc_passes_every_kind_of_goal(solver, tmp_path):
    model = tmp_path / "goals.mzn"
    model.write_text("""include "experimental.mzn";
        var 0..9: x; var 0..9: y; var 0.0..9.0: t; constraint t + x <= 6.5;
        solve :: goal_hierarchy([
            sat_goal(x + y >= 12 /\\ y < 9), float_max_goal(t), min_goal(y - x)]) satisfy;""")
    command = ["minizinc", "--solver", solver.configuration, model]
    output = subprocess.check_output(command, text=True, timeout=60)
    assert "x = 4;\ny = 8;\nt = 2.5;" in output and output.endswith(COMPLETE)
