"""Each hook of mzn-lib reaches its builtin, and means what the standard decomposition means."""

import re
import subprocess
from pathlib import Path

import pytest

CONFIGURATION = Path(__file__).parents[2] / "share/minizinc/solvers/mddcp.msc"
HEADER = """
array[-1..2] of var -1..2: x;
array[1..4] of var 0..2: d = [1, y[0], 2, y[1]];
array[0..1] of var 0..2: y;
array[1..4] of var int: s = array1d(x);
array[1..4] of var opt int: o = [if s[i] < 2 /\\ i < 4 then s[i] else <> endif | i in 1..4];
"""
# For each builtin, the calls that lead to it.
CALLS = {
    "all_different": "all_different(x)",
    "all_different_except": "alldifferent_except_0(x)",
    "global_cardinality": "global_cardinality(x, [0, 2], array1d(y))"
    " /\\ global_cardinality_closed(x, [-1, 0, 2], [1, 0, 0], [9, 2, 2])",
    "bin_packing_load": "bin_packing_load(y, s[1..2], [1, 2]) /\\ bin_packing(3, s, [1, 2, 2, 1])"
    " /\\ bin_packing_capa(array1d(0..1, [1, 3]), [s[3], s[4]], [2, 1])",
    "nvalue": "nvalue(y[0] + 9, s ++ [k | k in 3..10])",
    "inverse": "inverse(array1d(0..1, [x[0], x[1]]), array1d(1..2, [y[0], y[1]]))",
    "circuit": "circuit(x)",
    "subcircuit": "subcircuit(x)",
    "cumulative": "cumulative(s, d, [1, 2, 1, y[0]], y[1] + 1)",
    "disjunctive": "disjunctive(s, d)",
    "disjunctive_strict": "disjunctive_strict(s, d)",
    "cumulative_opt": "cumulative(o, [2, y[0] + 1, 2, 1], [1, 2, y[1], 1], 2)",
    "disjunctive_opt": "disjunctive(o, d)",
    "disjunctive_strict_opt": "disjunctive_strict(o, d)",
    "diffn": "diffn(s, [0, 1, 0, 1], d, [2, 1, 1, y[0]])",
    "diffn_nonstrict": "diffn_nonstrict(s, [0, 1, 0, 1], d, [2, 1, 1, y[0]])",
    "diffn_k": "diffn_k([|s[1], s[2], 0|s[3], 0, y[0]|], [|1, y[1], 1|2, 1, 1|])"
    " /\\ diffn_k([|s[1], s[4]|0, 1|], [|2, y[0]|1, 2|])",
    "diffn_nonstrict_k": "diffn_nonstrict_k([|s[1], s[2], 0|s[3], 0, 0|],"
    " [|1, y[1], 1|2, 2, y[0]|]) /\\ diffn_nonstrict_k([|s[1], s[4]|0, 1|], [|2, y[0]|1, 2|])",
    "lex_less_int": "lex_less(x, y)",
    "lex_lesseq_bool": "lex_lesseq([x[0] > 0, x[1] > 0], [y[0] > 0, y[1] > 1])",
}


def minizinc(model, *flags):
    command = ["minizinc", "--solver", str(CONFIGURATION), *flags, "--input-from-stdin"]
    return subprocess.run(command, input=model, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("name", CALLS)
def test_a_hook_keeps_the_solutions_of_the_standard_decomposition(name):
    # Reading the whole of globals.mzn would take most of the time.
    called = set(re.findall(r"(\w+)\(", CALLS[name])) - {"array1d"}
    called |= {name} if name.endswith("_opt") else set()
    includes = "".join(f'include "{each}.mzn";' for each in sorted(called))
    model = f"{includes} {HEADER} constraint {CALLS[name]};"
    native, standard = (
        sorted(minizinc(model, "-a", *flags).split("----------\n")) for flags in ([], ["-G", "std"])
    )
    assert native == standard and len(native) > 1


def test_every_hook_reaches_its_builtin():
    constraints = "".join(f"constraint {call};" for call in CALLS.values())
    flat = minizinc(
        f'include "globals.mzn"; {HEADER} {constraints}',
        "-c",
        "-O0",
        "--output-fzn-to-stdout",
        "-O-",
    )
    assert [name for name in CALLS if f"constraint mddcp_{name}(" not in flat] == []
