"""The solver as the `minizinc` package sees it, and as a newly registered user does."""

import asyncio
import json
import random
import time
from datetime import timedelta
from pathlib import Path

import minizinc
import pytest

import fznmdd
from fznmdd.cli.manage import main
from fznmdd.cli.registration import registration_path

pytestmark = pytest.mark.minizinc
CLIMB = """var 1..5: x; var 0..1: y; constraint x + y != 5;
solve :: int_search([x, y], input_order, indomain_min) maximize x;"""
# A market split with twelve equalities, which no known method settles in a lifetime.
WEIGHTS = random.Random(1).choices(range(100), k=12 * 110)
ENDLESS = f"""array[1..12, 1..110] of int: w = array2d(1..12, 1..110, {WEIGHTS});
array[1..110] of var 0..1: x;
constraint forall(r in 1..12)(sum(c in 1..110)(w[r, c] * x[c]) = sum(w[r, ..]) div 2);"""


def instance(text, solver=None):
    model = minizinc.Model()
    model.add_string(text)
    return minizinc.Instance(solver or fznmdd.solver(), model)


def solvers_running_for(marker):
    """The solver processes that have the marker among their arguments."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_bytes().split(b"\0")
        except OSError:
            continue
        if marker.encode() in words and any(word.endswith(b"launch.py") for word in words):
            found.append(path)
    return found


async def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.02)


def test_lookup_works_after_registering(home):
    assert main(["register"]) == 0
    solver = minizinc.Solver.lookup("mddcp", refresh=True)
    assert instance(CLIMB, solver).solve()["x"] == 5


def test_the_doctor_passes_a_sound_registration_and_fails_a_broken_one(home, capsys):
    assert main(["register"]) == main(["doctor"]) == 0
    path = registration_path()
    settings = {**json.loads(path.read_text()), "executable": "/bin/false"}
    path.write_text(json.dumps(settings, ensure_ascii=False))
    assert main(["doctor"]) == 1
    assert "a small model was not solved" in capsys.readouterr().out
    assert instance(CLIMB).solve()["x"] == 5, "fznmdd.solver() must not use the broken one"


def test_statistics_arrive_without_registering(home):
    result = instance(CLIMB).solve()
    assert result.status == minizinc.Status.OPTIMAL_SOLUTION
    assert result.statistics["nodes"] >= 1
    assert not registration_path().exists()


def test_extra_flags_reach_the_solver(home):
    assert instance(CLIMB).solve(**{"--mdd-width": 4, "--learning": "off"})["x"] == 5
    with pytest.raises(minizinc.MiniZincError, match="--mdd-refine needs one of"):
        instance(CLIMB).solve(**{"--mdd-refine": "never"})


def test_intermediate_solutions_improve(home):
    values = [found.x for found in instance(CLIMB).solve(intermediate_solutions=True).solution]
    assert len(values) > 1
    assert values == sorted(set(values))
    assert values[-1] == 5


def test_a_time_limit_ends_the_search(home):
    result = instance(ENDLESS).solve(time_limit=timedelta(seconds=1.5))
    assert result.status == minizinc.Status.UNKNOWN


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="looks for the process in /proc")
def test_cancelling_ends_the_solver(home):
    seed = str(time.time_ns() % 10**9 + 10**9)

    async def cancel():
        limit = timedelta(seconds=120)
        task = asyncio.create_task(instance(ENDLESS).solve_async(limit, random_seed=int(seed)))
        await until(lambda: solvers_running_for(seed))
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        await until(lambda: not solvers_running_for(seed))

    asyncio.run(cancel())
