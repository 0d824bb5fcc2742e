"""However a run is ended, it says what it knows, and leaves no process behind."""

import os
import signal
import time
from pathlib import Path

import pytest
from fuzz.running import IS_CHECKED
from solver_models import (
    CREEPING,
    END,
    ENDLESS_PROOF,
    ENDLESS_SEARCH,
    ENDLESS_SOLUTIONS,
    UNKNOWN,
    WITHOUT_THEN_WITH,
    statistics,
    without_statistics,
)

pytestmark = pytest.mark.linux
resource = pytest.importorskip("resource")
BEST = f"b = false;\n{END}"


def slow_to_build():
    """Many automata, each of which unfolds into a diagram of its own with a million arcs."""
    names = [f"x{index}" for index in range(400)]
    moves = [(7 * place + place // 5) % 500 + 1 for place in range(2500)]
    text = "".join(f"var 1..5: {name};\n" for name in names)
    text += f"array [1..400] of var int: x = [{','.join(names)}];\n"
    text = f"array [1..2500] of int: moves = {moves};\n{text}"
    for start in range(1, 500):
        text += f"constraint mddcp_regular(x, 500, 1, 5, moves, {start}, 1..250);\n"
    return text + "solve satisfy;"


# What the solver is busy with: its input, its flags, and what it should print when stopped.
PHASES = {
    "reading": (None, [], UNKNOWN),
    "building diagrams": (slow_to_build(), [], UNKNOWN),
    "one propagation": (CREEPING + "constraint bool_eq(c, true); solve satisfy;", [], UNKNOWN),
    "search": (ENDLESS_SEARCH, [], UNKNOWN),
    "proof": (ENDLESS_PROOF, [], BEST),
    "proof by workers": (ENDLESS_PROOF, ["-p", "2"], BEST),
}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return answer


def living_members(process):
    """The processes of the solver's group, each with the CPU seconds that it has used."""
    members = {}
    for path in Path("/proc").glob("[0-9]*"):
        try:
            fields = (path / "stat").read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(fields[2]) == process.pid and fields[0] != "Z":
            members[int(path.name)] = int(fields[11]) / os.sysconf("SC_CLK_TCK")
    return members


def is_waiting_for_input(process):
    """Asleep, and past the start of Python, which does not catch SIGPIPE."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    caught = int(status.partition("SigCgt:")[2].split()[0], 16)
    return caught >> (signal.SIGPIPE - 1) & 1 and "State:\tS" in status


def wait_for_work(process):
    busy = 2 if IS_CHECKED else 0.25
    wait_until(lambda: max(living_members(process).values()) >= busy)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("phase", PHASES)
def test_a_signal_ends_any_phase(solver, phase, number):
    model, flags, expected = PHASES[phase]
    process = solver.start(model, "-s", *flags)
    if model is None:
        wait_until(lambda: is_waiting_for_input(process))
    else:
        wait_for_work(process)
    # MiniZinc terminates the whole group; a user may interrupt only the first process.
    (os.killpg if number == signal.SIGTERM else os.kill)(process.pid, number)
    process.wait(60)
    done = solver.finish(process)
    assert (without_statistics(done.stdout), done.stderr, done.returncode) == (expected, "", 0)
    assert "solveTime" in statistics(done.stdout)
    wait_until(lambda: not living_members(process))


@pytest.mark.parametrize("phase", PHASES)
def test_the_time_limit_ends_any_phase(solver, phase):
    model, flags, expected = PHASES[phase]
    process = solver.start(model, "-t", "300", *flags)
    process.wait(60)
    done = solver.finish(process)
    # A slow machine may not have reached the first solution.
    assert done.stdout in (expected, UNKNOWN) and (done.stderr, done.returncode) == ("", 0)
    wait_until(lambda: not living_members(process))


def test_a_solution_that_was_printed_is_not_printed_again(solver):
    process = solver.start(ENDLESS_PROOF, "-i")
    assert process.stdout.readline() + process.stdout.readline() == BEST
    process.terminate()
    assert process.stdout.read() == ""


def test_stopping_an_enumeration_leaves_only_whole_solutions(solver):
    process = solver.start(ENDLESS_SOLUTIONS, "-a")
    first = process.stdout.readline()
    process.terminate()
    *solutions, rest = (first + process.stdout.read()).split(END)
    assert rest == "" and len(set(solutions)) == len(solutions)


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_closed_pipe_ends_the_run_quietly(solver, workers):
    process = solver.start(ENDLESS_SOLUTIONS, "-a", "-p", workers)
    assert process.stdout.readline().startswith("x = ")
    process.stdout.close()
    process.wait(60)
    assert process.stderr.read() == ""
    wait_until(lambda: not living_members(process))


@pytest.mark.parametrize("start", ["", "spawn"])
def test_workers_die_with_a_solver_that_is_killed_outright(solver, start):
    """They are in one long propagation, and so cannot notice that nothing reads their messages."""
    model = CREEPING + WITHOUT_THEN_WITH
    process = solver.start(model, "-p", "2", env=os.environ | {"FZNMDD_START": start})
    wait_until(lambda: len(living_members(process)) == 3)
    wait_for_work(process)
    process.kill()
    wait_until(lambda: not living_members(process))


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (150 << 20, 150 << 20))


@pytest.mark.skipif(IS_CHECKED, reason="the address sanitizer reserves terabytes")
class TestExhaustedMemory:
    @pytest.mark.parametrize("workers", ["1", "2"])
    def test_in_search_it_prints_the_best_solution(self, solver, workers):
        done = solver.run(CREEPING + WITHOUT_THEN_WITH, "-p", workers, preexec_fn=limit_memory)
        assert (done.stdout, done.returncode) == (BEST, 1) and "out of memory" in done.stderr

    def test_in_reading_it_is_named(self, solver, tmp_path):
        with open(tmp_path / "huge.fzn", "wb") as file:
            file.truncate(1 << 30)
        done = solver.run(tmp_path / "huge.fzn", preexec_fn=limit_memory)
        assert (done.stdout, done.stderr, done.returncode) == ("", "fzn-mddcp: out of memory\n", 1)
