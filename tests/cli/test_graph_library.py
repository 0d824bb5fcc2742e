"""Our definitions of the graph constraints have the solutions of MiniZinc's own."""

import subprocess

import pytest

GRAPH = """
include "globals.mzn";
set of int: Node = first..first + 3;
array[1..6] of Node: from = [first + step | step in [0, 1, 2, 0, 3, 1]];
array[1..6] of Node: to = [first + step | step in [1, 2, 0, 2, 2, 1]];
array[Node] of var bool: ns;
array[1..6] of var bool: es;
var Node: r;
var Node: s;
"""
ENDS = {"connected": "", "reachable": "r, ", "tree": "r, ", "path": "r, s, "}
CALLS = [f"{d}{name}(from, to, {ends}ns, es)" for name, ends in ENDS.items() for d in ("", "d")]
CALLS += [
    f"{d}{name}(4, 6, from, to, {ENDS[name]}ns, es)"
    for name in ("reachable", "tree", "path")
    for d in ("", "d")
]


@pytest.mark.parametrize("call", CALLS)
def test_a_graph_constraint_has_the_solutions_of_its_decomposition(call, solver, tmp_path):
    model = tmp_path / "graph.mzn"
    model.write_text(f"int: first = {1 if '4, 6' in call else 3};{GRAPH}constraint {call};")

    def solutions(*flags):
        command = ["minizinc", "--solver", solver.configuration, *flags, "-a", model]
        printed = subprocess.check_output(command, text=True, timeout=60)
        assert printed.endswith("==========\n")
        return set(printed.split("----------\n"))

    assert solutions() == solutions("-G", "std")
