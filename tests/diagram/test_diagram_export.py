"""The exported data means the same to MiniZinc's own decompositions, and the manual is true."""

import doctest
import json
import re
import subprocess
from pathlib import Path
from random import Random

import pytest
from diagram_oracle import paths, ranges

from fznmdd.diagram import build
from fznmdd.diagram.api import Diagram

MANUAL = Path(__file__).parents[2] / "docs" / "python-api.md"
MODEL = re.search(r"```minizinc\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
COST_MODEL = (
    MODEL.replace("mdd", "cost_mdd").replace("label, to)", "label, cost, to, total)")
    + "array[1..E] of int: cost; var 0..99: total;"
)


def random_diagram(seed, rows, least_cost):
    random = Random(seed)
    diagram = Diagram.from_tuples([], domains=[range(5)] * 3)
    for _ in range(rows):
        row = random.choices(range(5), k=3)
        diagram = diagram.with_tuple(row, cost=random.randint(least_cost, 4))
    return diagram


def solve(folder, model, data):
    (folder / "model.mzn").write_text(model)
    (folder / "data.dzn").write_text(data)
    command = "minizinc --solver gecode -G std -a --output-mode json model.mzn data.dzn"
    output = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True, check=True)
    *solutions, status = output.stdout.split("----------")
    assert status.strip() == ("==========" if solutions else "=====UNSATISFIABLE=====")
    return list(map(json.loads, solutions))


@pytest.mark.parametrize("rows", [0, 10, 90])
def test_minizinc_finds_exactly_the_exported_tuples(tmp_path, rows):
    diagram = random_diagram(rows, rows, 1)
    found = solve(tmp_path, MODEL, diagram.to_dzn())
    assert {tuple(solution["x"]) for solution in found} == set(diagram)
    found = solve(tmp_path, COST_MODEL, diagram.to_dzn(costs=True))
    pairs = {(tuple(solution["x"]), solution["total"]) for solution in found}
    assert pairs == {(row, diagram.cost(row)) for row in diagram}


def test_exported_data_builds_the_same_diagram_with_negative_costs():
    for seed in range(40):
        diagram = random_diagram(seed, 2 * seed, -4)
        data = diagram.to_minizinc(costs=True)
        assert list(data) == ["N", "level", "E", "from", "label", "cost", "to"]
        assert (data["N"], data["E"]) == (len(data["level"]), len(data["to"]))
        labels = list(map(ranges, data["label"]))
        graph = build.from_arcs(3, data["level"], data["from"], labels, data["to"], data["cost"])
        assert paths(graph, range(5)) == {(row, diagram.cost(row)) for row in diagram}


def test_the_prefix_starts_every_name():
    text = Diagram.from_tuples([(1,)]).to_dzn(prefix="shift_")
    assert re.findall(r"^\w+", text, re.MULTILINE) == [
        f"shift_{name}" for name in ("N", "level", "E", "from", "label", "to")
    ]


@pytest.mark.minizinc
def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert result.attempted > 20
    assert result.failed == 0
    assert "day 5" in (tmp_path / "rosters.svg").read_text("utf-8")


def test_the_manual_lists_every_public_name():
    manual = MANUAL.read_text("utf-8")
    public = [name for name in dir(Diagram) if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"`{name}[(`]", manual)] == []


@pytest.mark.minizinc
def test_exported_data_can_be_assigned_to_an_instance(solver):
    minizinc = pytest.importorskip("minizinc")
    diagram = random_diagram(0, 40, 0)
    instance = minizinc.Instance(minizinc.Solver.load(solver.configuration))
    instance.add_string(MODEL)
    for name, value in diagram.to_minizinc().items():
        instance[name] = value
    result = instance.solve(all_solutions=True, **{"-G": "std"})
    assert {tuple(solution.x) for solution in result.solution} == set(diagram)
