"""The hooks through MiniZinc: each global reaches its builtin, plain and reified."""

import itertools
import shutil
import subprocess
from pathlib import Path

import pytest
from propagators.exact_cases import session, solutions

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")

ARCS = "3, [1,2,2], 4, [1,1,2,3], [{1},{2,3},{1,2},{3}]"
OVERLAPPING = "3, [1,2,2], 4, [1,1,2,3], [{1,2},{2,3},{1},{3}]"
STEPS = "[|2,1,0|0,2,1|]"
CHOICES = "[|{1,2},{1},{}|{},{2},{1}|]"
# Each call, over x in 0..3, and the pairs that it accepts.
CALLS = {
    "table(x, [|1,2|3,0|])": {(1, 2), (3, 0)},
    "table([x[1] > 1, x[2] > 2], [|true,true|])": {(2, 3), (3, 3)},
    f"regular(x, 2, 3, {STEPS}, 1, {{2}})": {(1, 2), (2, 1)},
    f"regular(x, 2, 0..2, array2d(1..2, 0..2, {STEPS}), 1, {{2}})": {(0, 1), (1, 0)},
    f"regular_nfa(x, 2, 3, {CHOICES}, 1, {{2}})": {(1, 1), (1, 2), (2, 1)},
    f"regular_nfa(x, 2, 0..2, array2d(1..2, 0..2, {CHOICES}), 1, {{2}})": {(0, 0), (0, 1), (1, 0)},
    f"cost_regular(x, 2, 3, {STEPS}, 1, {{2}}, [|1,-2,0|0,3,0|], -1)": {(2, 1)},
    f"mdd(x, {ARCS}, [2,3,0,0])": {(1, 1), (1, 2), (2, 3), (3, 3)},
    f"mdd_nondet(x, {OVERLAPPING}, [2,3,0,0])": {(1, 1), (2, 1), (2, 3), (3, 3)},
    f"cost_mdd(x, {ARCS}, [-1,-2,-3,-4], [2,3,0,0], -6)": {(2, 3), (3, 3)},
}


def minizinc(*arguments):
    solver = ROOT / "share/minizinc/solvers/mddcp.msc"
    command = ["minizinc", "--solver", solver, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_reified_globals_tell_accepted_tuples_from_all_others(tmp_path):
    model = tmp_path / "reified.mzn"
    model.write_text(
        'include "globals.mzn"; array[1..2] of var 0..3: x;\n'
        f"array[int] of var bool: b = [{', '.join(CALLS)}];\n"
        'output ["\\(x ++ [bool2int(each) | each in b])\\n"];'
    )
    found = [line for line in minizinc("-a", model).splitlines() if line.startswith("[")]
    assert sorted(found) == [
        str([*pair, *[int(pair in accepted) for accepted in CALLS.values()]])
        for pair in itertools.product(range(4), repeat=2)
    ]


@pytest.mark.parametrize("call", CALLS)
def test_a_global_is_one_builtin_that_accepts_its_tuples(call, tmp_path):
    model, flat = tmp_path / "plain.mzn", tmp_path / "plain.fzn"
    name = call.split("(")[0]
    model.write_text(f'include "{name}.mzn"; array[1..2] of var 0..3: x; constraint {call};')
    minizinc("-c", model, "--fzn", flat, "-O-")
    assert flat.read_text().count("constraint mddcp_") == 1
    assert {values[:2] for values in solutions(session(flat.read_text()))} == CALLS[call]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("nonogram", "..##########..\n"), ("shifts", "Paid hours: "), ("configuration", "Price: ")],
)
def test_the_example_models_solve(name, expected):
    text = minizinc(ROOT / f"models/{name}.mzn", ROOT / f"models/{name}.dzn")
    assert expected in text
    assert ("==========" in text) == (name != "nonogram")
