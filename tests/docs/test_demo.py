"""`make demo` shows a proved roster and a proved fleet, and its checks can fail."""

import re
import subprocess
import sys

import pytest

from scripts import demo

pytestmark = pytest.mark.checkout


@pytest.fixture(autouse=True)
def checkout(root, monkeypatch):
    monkeypatch.chdir(root)
    monkeypatch.setenv("MZN_SOLVER_PATH", str(root / "share/minizinc/solvers"))


def test_the_demo_proves_a_roster_and_a_fleet_beside_gecode():
    command = [sys.executable, "scripts/demo.py", "--seconds", "0.3"]
    printed = subprocess.check_output(command, text=True, timeout=120)
    ours = printed.split("\n$ ")[1]
    costs = [int(cost) for cost in re.findall(r"roster \d+ +costs (\d+)", ours)]
    assert costs == sorted(set(costs), reverse=True) and costs[-1] == 6
    assert len(re.findall(r"(?m)^\w+ +(?: [.ELN]{7}){4}$", ours)) == 14
    assert "keeps every rule and costs 6." in ours
    assert re.search(r"\nmddcp +6   in [\d.]+ s\ngecode ", printed)
    fleet = printed.split("Vans of two sizes")[1]
    assert len(re.findall(r"\d crates\n", fleet)) == 18
    assert "keeps every rule and costs 427." in fleet
    assert re.search(r"\nmddcp +427   in [\d.]+ s\ngecode ", fleet)


def test_gecode_refuses_a_roster_that_breaks_a_rule():
    assert demo.cost_by_gecode(demo.WARD, {"x": [[{"e": "Night"}] * 28] * 14}) is None


def test_gecode_refuses_routes_that_break_a_rule():
    nodes = 18 + 2 * 4
    values = {"next": [*range(2, nodes + 1), 1], "time": [600] * nodes}
    assert demo.cost_by_gecode(demo.FLEET, values) is None


def test_a_peer_that_beats_a_proved_optimum_is_noticed():
    proved = demo.Result("mddcp", cost=6, status="OPTIMAL_SOLUTION")
    assert not demo.disagreement([proved, demo.Result("gecode", cost=6), demo.Result("chuffed")])
    assert demo.disagreement([proved, demo.Result("gecode", cost=5)])
