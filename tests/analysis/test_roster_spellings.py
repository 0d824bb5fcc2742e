"""One small roster, in each spelling of the benchmarks: the same programs, and the same optimum."""

import subprocess

import pytest

from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse

OPTIMUM = 403  # as CP-SAT proves too
DATA = f"""
n_staff = 5; n_days = 14; n_shifts = 2; minutes = [480, 600]; cannot_follow = [{{}}, {{1}}];
max_shifts = array2d(1..5, 1..2, [14, 4, 14, 3, 6, 5, 14, 0, 14, 6]);
min_minutes = [3000, 3000, 2400, 2400, 1800]; max_minutes = [4400, 4400, 4000, 3900, 3000];
min_run = [2, 2, 2, 1, 1]; max_run = [5, 5, 4, 5, 3]; min_rest = [2, 2, 2, 1, 2];
max_weekends = [1, 1, 1, 1, 2]; days_off = [{{3}}, {{9}}, {{1, 14}}, {{6}}, {{11}}];
on_request = [| 1, 5, 2, 2 | 2, 7, 1, 3 | 5, 13, 2, 1 |];
off_request = [| 3, 4, 1, 3 | 4, 10, 1, 2 |];
demand = array2d(1..14, 1..2, {[2, 1] * 14});
under_weight = array2d(1..14, 1..2, {[100] * 28}); over_weight = array2d(1..14, 1..2, {[1] * 28});
"""


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize("spelling", ["sums", "regular", "binary", "counters", "globals"])
def test_each_employee_is_one_program_with_every_rule(spelling, is_listed, solver, root, tmp_path):
    data, flatzinc = tmp_path / "data.dzn", tmp_path / "roster.fzn"
    data.write_text(DATA)
    command = ["minizinc", "--solver", solver.configuration, "-c", "--no-output-ozn"]
    model = root / f"benchmarks/models/roster_{spelling}.mzn"
    subprocess.run([*command, "--fzn", flatzinc, model, data], check=True, timeout=60)
    model = parse(flatzinc.read_bytes(), "roster.fzn")
    for output in model.outputs if is_listed else []:
        output.ranges = output.ranges and [(1, len(output.value))]  # as MiniZinc 2.10 writes it
    session = Session(model, parse_options(["-"]))
    found = session.plan.programs.decomposition()
    assert (found.found_blocks, found.left_out) == (5, set())
    assert len(found.links) >= 28
    assert list(session.solutions())[-1] == OPTIMUM
