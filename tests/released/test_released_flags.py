"""The flags, statistics, search annotations and commands that be63bbf and 1604586 offered."""

import re
import subprocess
import sys

import pytest
from solver_models import ENDLESS_SEARCH, UNKNOWN, statistics

from fznmdd.cli.manage import main

CLIMB = """var 1..3: x :: output_var;
solve :: int_search([x], input_order, indomain_min, complete) maximize x;"""
ANY = "var 1..3: x :: output_var; solve satisfy;"
STATISTICS = """initTime solveTime nodes failures restarts nogoods backjumps peakDepth propagations
    stores peakWidth storePrunings peakMem variables intVariables boolVariables propagators
    solutions objective objectiveBound claimsVerified claimsUndecided""".split()
WEEKS = """include "mddcp.mzn";
include "regular.mzn";
int: days;
array[1..days] of var 1..2: x;
array[1..3] of var 1..2: y;
constraint generalised_sequence(x, {2}, [1, 2, 4], [3, 5, days], [1, 2, 1], [2, 3, 2]);
constraint regular(y, 2, 2, [| 1, 2 | 1, 0 |], 1, {1, 2});
solve :: mdd_store(x, 0) satisfy;
"""
# The value that each choice takes first from {1, 2, 3, 6, 9, 10}, where the release's was certain.
FIRST_VALUES = {
    "indomain": 1,
    "indomain_min": 1,
    "indomain_max": 10,
    "indomain_middle": 6,
    "indomain_median": 3,
    "indomain_split": 1,
    "indomain_reverse_split": 10,
    "indomain_interval": 1,
    "outdomain_min": 10,
    "outdomain_max": 1,
}
OTHER_VALUE_CHOICES = "indomain_random indomain_split_random outdomain_median outdomain_random"
VARIABLE_CHOICES = """input_order first_fail anti_first_fail smallest largest occurrence
    most_constrained max_regret dom_w_deg impact"""


def values(run):
    assert (run.returncode, run.stderr) == (0, "")
    return [int(value) for value in re.findall(r"(?m)^\w+ = (\d+);$", run.stdout)]


@pytest.mark.parametrize(
    ("model", "flags", "count"),
    [(ANY, "", 1), (ANY, "-a", 3), (ANY, "-n 2", 2), (ANY, "-n 0", 3), (ANY, "-a -p 2", 3)],
)
def test_flags_say_how_many_solutions_are_printed(solver, model, flags, count):
    printed = values(solver.run(model, *flags.split()))
    assert len(printed) == len(set(printed)) == count


@pytest.mark.parametrize(("flags", "printed"), [("", [3]), ("-a", [1, 2, 3]), ("-i", [1, 2, 3])])
def test_flags_say_which_improvements_are_printed(solver, flags, printed):
    assert values(solver.run(CLIMB, *flags.split())) == printed


@pytest.mark.parametrize(
    "flags",
    [
        "-f -r 18446744073709551615 -t 0",
        "--mdd-width 0 --mdd-refine auto --mdd-explain greedy --learning on",
        "--mdd-width 1 --mdd-explain minimal --check-reasons",
        "--mdd-width 16777216 --mdd-refine search",
        "--mdd-reduce search --mdd-width 2",
        "--mdd-reduce root -f",
        "--mdd-width=2 --mdd-refine=root --learning=off --",
    ],
)
def test_flags_that_steer_search_lose_no_solution(solver, root, flags):
    path = root / "tests/released/stored/be63bbf/flatzinc/generalised_sequence.fzn"
    printed = solver.run(path, "-a", *flags.split()).stdout
    expected = re.findall(r"% solution: (.*)", path.read_text())
    assert sorted(re.findall(r"x = .*", printed)) == expected
    assert printed.endswith("==========\n")


@pytest.mark.parametrize("limit", ["100", "-5"])
def test_the_time_limit_ends_a_run(solver, limit):
    run = solver.run(ENDLESS_SEARCH, "-t", limit)
    assert (run.returncode, run.stdout) == (0, UNKNOWN)


def test_the_log_goes_to_standard_error(solver):
    run = solver.run(CLIMB, "-v")
    assert run.stdout == "x = 3;\n----------\n==========\n" and run.stderr


@pytest.mark.parametrize("flag", ["-h", "--help", "--version"])
def test_the_solver_describes_itself(solver, flag):
    run = solver.run(ANY, flag)
    assert run.returncode == 0 and "fzn-mddcp" in run.stdout


def test_every_statistic_is_printed_as_a_number(solver):
    printed = statistics(solver.run(CLIMB, "-s", "--check-reasons").stdout)
    numbers = {name: float(printed[name]) for name in STATISTICS}
    assert numbers["objective"] == numbers["objectiveBound"] == numbers["solutions"] == 3
    assert (numbers["variables"], numbers["intVariables"], numbers["boolVariables"]) == (1, 1, 0)


def test_a_model_with_floats_counts_them(solver, root):
    path = root / "tests/released/stored/1604586/flatzinc/decimals.fzn"
    declared = re.findall(r"(?m)^var (?:float|[\d.]*\.\d+\.\.)", path.read_text())
    assert int(statistics(solver.run(path, "-s").stdout)["floatVariables"]) == len(declared) > 0


def test_assumptions_that_clash_are_printed_as_a_core(solver):
    model = """var 1..5: x; var bool: low; var bool: high; var bool: other;
        constraint int_le_reif(x, 2, low); constraint int_le_reif(4, x, high);
        constraint mddcp_assume([low, high, other]); solve satisfy;"""
    core, status = solver.run(model).stdout.splitlines()
    assert core.startswith("%%%mzn-core: [") and status == "=====UNSATISFIABLE====="
    assert set(re.findall("low|high|other", core)) == {"low", "high"}


def test_search_annotations_are_followed(solver):
    choices = [("input_order", value) for value in [*FIRST_VALUES, *OTHER_VALUE_CHOICES.split()]]
    choices += [(variable, "indomain_max") for variable in VARIABLE_CHOICES.split()]
    model = "".join(f"var {{1,2,3,6,9,10}}: x{n:02} :: output_var;\n" for n in range(len(choices)))
    steps = [f"int_search([x{n:02}], {a}, {b}, complete)" for n, (a, b) in enumerate(choices)]
    printed = values(solver.run(f"{model}solve :: seq_search([{', '.join(steps)}]) satisfy;"))
    for (_, choice), value in zip(choices, printed, strict=True):
        assert FIRST_VALUES.get(choice, value) == value, choice


@pytest.fixture
def weeks(tmp_path):
    (tmp_path / "weeks.mzn").write_text(WEEKS)
    return [str(tmp_path / "weeks.mzn"), "-D", "days = 7;"]


def test_explain_takes_data_and_a_width(weeks, capsys):
    assert main(["explain", *weeks, "--mdd-width", "4", "--all"]) == 0
    # The wording is for people, and may change.
    assert re.search(r"over x\b", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "name", "content"),
    [
        ("--store 1 --mdd-width 4 --layers 2..4", "a.dot", b"x[2]"),
        ("--diagram 1", "a.svg", b"y[1]"),
        ("", "a.png", b"\x89PNG"),
    ],
)
def test_draw_takes_its_options(weeks, tmp_path, flags, name, content):
    assert main(["draw", *weeks, *flags.split(), "-o", str(tmp_path / name)]) == 0
    assert content in (tmp_path / name).read_bytes()


def test_the_commands_that_look_after_the_solver_work(root, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("MZN_SOLVER_PATH", raising=False)
    path = tmp_path / ".minizinc/solvers/org.fznmdd.mddcp.msc"
    assert main(["register"]) == main(["doctor"]) == 0 and path.exists()
    assert main(["unregister"]) == 0 and not path.exists()
    # The script that pip wrote for the release calls this function.
    program = "from fznmdd.cli.manage import main; main()"
    printed = subprocess.check_output([sys.executable, "-c", program, "--version"], cwd=root)
    assert printed.startswith(b"fznmdd ")
