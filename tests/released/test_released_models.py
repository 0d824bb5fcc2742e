"""FlatZinc, models and exported diagrams from the releases keep their solutions."""

import re
import subprocess
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "stored/be63bbf"
FLATZINC = sorted(STORED.parent.glob("*/flatzinc/*.fzn"))
DIAGRAM_PREDICATES = "table_int table_bool regular regular_nfa cost_regular mdd cost_mdd".split()
OTHER_PREDICATES = """all_different all_different_except among bin_packing_load circuit cumulative
    diffn diffn_nonstrict disjunctive disjunctive_strict global_cardinality inverse lex_less_bool
    lex_less_int lex_lesseq_bool lex_lesseq_int sliding_sum subcircuit""".split()
ADDED_IN_1604586 = """assume connected cumulative_opt disjunctive_opt disjunctive_strict_opt nvalue
    reachable on_restart_complete on_restart_last_val_bool on_restart_last_val_int
    on_restart_sol_bool on_restart_sol_int on_restart_status on_restart_uniform_int""".split()
DIAGRAM_MODEL = """include "globals.mzn";
int: @N; int: @E;
array[1..@N] of int: @level;
array[1..@E] of int: @from; array[1..@E] of set of int: @label; array[1..@E] of int: @to;
array[1..max(@level)] of var 0..9: x;
"""


def comments(path, kind):
    return re.findall(f"(?m)^% {kind}: (.*)$", path.read_text())


def all_solutions(output):
    *solutions, status = output.split("----------\n")
    assert status == "==========\n"
    return sorted(" ".join(solution.splitlines()) for solution in solutions)


def test_every_predicate_of_the_released_libraries_is_stored():
    text = "".join(path.read_text() for path in FLATZINC)
    reified = [f"{name}_reif" for name in DIAGRAM_PREDICATES]
    used = set(re.findall(r"(?m)^constraint mddcp_(\w+)", text))
    assert used == {*DIAGRAM_PREDICATES, *reified, *OTHER_PREDICATES, *ADDED_IN_1604586}


@pytest.mark.parametrize("path", FLATZINC, ids=lambda path: path.stem)
def test_stored_flatzinc_prints_what_it_did(path, solver):
    flags = [] if re.search("minimize|maximize", path.read_text()) else ["-a"]
    assert all_solutions(solver.run(path, *flags).stdout) == comments(path, "solution")


def test_stored_json_prints_what_it_did(solver):
    printed = solver.run(STORED / "regular_nfa.fzn.json", "-a").stdout
    assert all_solutions(printed) == comments(STORED / "flatzinc/regular_nfa.fzn", "solution")


def solve(solver, model, *data):
    path = solver.folder / "model.mzn"
    path.write_text(model)
    command = ["minizinc", "--solver", solver.configuration, "-a", path, *data]
    return all_solutions(subprocess.check_output(command, text=True, timeout=60))


@pytest.mark.parametrize("name", ["generalised_sequence", "sequence_with_time_windows"])
def test_models_that_include_mddcp_mzn_keep_their_solutions(name, solver):
    """The first of them also has the annotation `mdd_store`."""
    path = STORED / f"flatzinc/{name}.fzn"

    def arrays(solutions):
        return sorted(sorted(re.findall(r"(\w+) = [^\[]*(\[.*?\])", each)) for each in solutions)

    found = solve(solver, "\n".join(comments(path, "model")))
    assert arrays(found) == arrays(comments(path, "solution"))


def test_an_exported_diagram_holds_its_tuples(solver):
    model = DIAGRAM_MODEL.replace("@", "")
    model += "constraint mdd(x, N, level, E, from, label, to); output [show(x)];"
    expected = re.findall(r"\[.*\]", (STORED / "diagram_tuples.txt").read_text())
    assert solve(solver, model, STORED / "diagram.dzn") == expected


def test_an_exported_diagram_holds_its_costs(solver):
    model = DIAGRAM_MODEL + (
        "array[1..@E] of int: @cost; var -99..99: total;\n"
        "constraint cost_mdd(x, @N, @level, @E, @from, @label, @cost, @to, total);\n"
        'output ["\\(x) \\(total)"];'
    )
    found = solve(solver, model.replace("@", "paid_"), STORED / "diagram_with_costs.dzn")
    assert found == (STORED / "diagram_tuples.txt").read_text().splitlines()
