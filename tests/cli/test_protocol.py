import re

import pytest
from solver_models import (
    COMPLETE,
    END,
    ENDLESS_SEARCH,
    THREE_VALUES,
    UNKNOWN,
    UNSATISFIABLE,
    UPWARD,
    market_split,
    required,
    statistics,
    without_statistics,
)

RANDOM = (
    "var 1..50: x :: output_var;\n"
    "solve :: int_search([x], input_order, indomain_random, complete) satisfy;"
)


def printed(*values):
    return "".join(f"x = {value};\n{END}" for value in values)


@pytest.mark.parametrize(
    ("goal", "flags", "expected"),
    [
        ("satisfy", "", printed(1)),
        ("satisfy", "-i", printed(1)),
        ("satisfy", "-a", printed(1, 2, 3) + COMPLETE),
        ("satisfy", "-n 0", printed(1, 2, 3) + COMPLETE),
        ("satisfy", "-n 2", printed(1, 2)),
        ("satisfy", "-a -n 2", printed(1, 2)),
        ("satisfy", "-n 4", printed(1, 2, 3) + COMPLETE),
        ("satisfy", "-a -t 0", printed(1, 2, 3) + COMPLETE),
        ("maximize x", "", printed(3) + COMPLETE),
        ("maximize x", "-a", printed(1, 2, 3) + COMPLETE),
        ("maximize x", "-i", printed(1, 2, 3) + COMPLETE),
        ("maximize x", "-n 2", printed(2)),
        ("maximize x", "-p 2", printed(3) + COMPLETE),
        ("minimize x", "-a", printed(1) + COMPLETE),
    ],
)
def test_flags_choose_what_is_printed(solver, goal, flags, expected):
    done = solver.run(f"{THREE_VALUES}{UPWARD} {goal};", *flags.split())
    assert (done.stdout, done.stderr, done.returncode) == (expected, "", 0)


@pytest.mark.parametrize("flags", ["", "-a", "-f -p 2"])
def test_a_model_without_solutions_says_only_that(solver, flags):
    done = solver.run(THREE_VALUES + "constraint int_lt(x, 1); solve minimize x;", *flags.split())
    assert (done.stdout, done.stderr, done.returncode) == (UNSATISFIABLE, "", 0)


def test_workers_print_each_solution_once_and_no_more_than_are_wanted(solver):
    everything = solver.run(RANDOM, "-a", "-p", "3").stdout.split(END)
    assert sorted(everything) == sorted([f"x = {x};\n" for x in range(1, 51)] + [COMPLETE])
    some = solver.run(RANDOM, "-n", "7", "-p", "3").stdout.split(END)
    assert len(set(some)) == len(some) == 8 and some[-1] == ""


def test_the_seed_decides_the_random_choices(solver):
    first, again, other = (solver.run(RANDOM, "-a", "-r", seed).stdout for seed in ("1", "1", "2"))
    assert first == again != other


def test_a_long_free_search_repeats_exactly(solver):
    runs = [solver.run(required(market_split(3, 20)), "-f", "-s", "-r", "5") for _ in range(2)]
    first, again = (statistics(run.stdout) for run in runs)
    for name in ("initTime", "solveTime", "peakMem"):
        del first[name], again[name]
    assert first == again and int(first["propagations"]) > 0


@pytest.mark.parametrize("workers", ["1", "2"])
def test_statistics_are_numbers_and_leave_the_answer_alone(solver, workers):
    done = solver.run(f"{THREE_VALUES}{UPWARD} maximize x;", "-s", "-p", workers)
    assert without_statistics(done.stdout) == printed(3) + COMPLETE
    assert done.stdout.endswith("%%%mzn-stat-end\n")
    figures = {name: float(value) for name, value in statistics(done.stdout).items()}
    assert figures.keys() >= {"nodes", "failures", "initTime", "solveTime", "peakMem", "stores"}
    assert (figures["objective"], figures["objectiveBound"], figures["variables"]) == (3, 3, 1)


@pytest.mark.parametrize(("flags", "expected"), [("-i", "14"), ("-a", "1234"), ("-i -n 3", "123")])
def test_long_improvements_give_way_to_better_ones(solver, flags, expected):
    cells = f"array [1..9000] of var int: a :: output_array([1..9000]) = [{'x,' * 9000}];"
    # So short a limit leaves no room for a pause, however slow the machine is.
    done = solver.run(f"var 1..4: x; {cells} {UPWARD} maximize x;", *flags.split(), "-t", "6000")
    assert "".join(re.findall(r"\[(\d),", done.stdout)) == expected


@pytest.mark.posix
def test_only_free_search_restarts_unasked_and_the_log_goes_to_standard_error(solver):
    search = "solve :: int_search([x0, x1], input_order, indomain_min, complete)"
    model = ENDLESS_SEARCH.replace("solve", search)
    processes = {flag: solver.start(model, "-v", "-s", flag) for flag in ("-f", "-i")}
    for flag, process in processes.items():
        counts = (re.search(r"(\d+) failures", line) for line in process.stderr)
        assert any(count and int(count[1]) > 10_000 for count in counts)
        process.terminate()
        output = solver.finish(process).stdout
        assert without_statistics(output) == UNKNOWN
        # A reader's turn takes any search back to the root, but there are few of those.
        assert (int(statistics(output)["restarts"]) > 20) == (flag == "-f")


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ("constraint int_le(x 2); solve satisfy;", ".fzn:2:"),
        ("constraint int_le(x, 2);", "solve"),
        ("constraint int_le(x, y); solve satisfy;", "y"),
        ("constraint sorted(x); solve satisfy;", ".fzn:2: sorted: unknown constraint"),
        ("constraint int_le(x); solve satisfy;", "takes 2 arguments, not 1"),
        ("constraint int_le(x, true); solve satisfy;", "argument 2 must be an integer"),
        ("constraint int_lin_le([x], [x], 1); solve satisfy;", "array of integer constants"),
        ("constraint int_lin_le([1, 2], [x], 1); solve satisfy;", "2 coefficients for 1"),
        ("constraint array_int_maximum(x, []); solve satisfy;", "the array is empty"),
        ("var set of 1..3: s; solve satisfy;", "set variable"),
        ("solve :: int_search([x], 3, indomain_min, complete) satisfy;", "must be an annotation"),
        ("solve :: int_search(x, input_order, indomain_min, complete) satisfy;", "argument 1"),
        ("solve :: restart_geometric(2.0) satisfy;", "not those that MiniZinc declares"),
        ("solve :: relax_and_reconstruct([x], 101) satisfy;", "percentage"),
    ],
)
def test_bad_input_is_named_and_nothing_is_printed(solver, items, message):
    done = solver.run(THREE_VALUES + items)
    assert (done.stdout, done.returncode) == ("", 1)
    assert done.stderr.startswith("fzn-mddcp: ") and message in done.stderr


def test_a_bad_flag_is_named(solver):
    done = solver.run(THREE_VALUES + "solve satisfy;", "--mdd-width", "wide")
    assert (done.stdout, done.returncode) == ("", 1)
    assert "--mdd-width needs an integer" in done.stderr
