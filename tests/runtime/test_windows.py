"""Stopping, registration and output on Windows, where none of them works as on Linux."""

import ctypes
import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from solver_models import (
    END,
    ENDLESS_PROOF,
    ENDLESS_SOLUTIONS,
    UNKNOWN,
    statistics,
    without_statistics,
)

from fznmdd.cli.configuration import solver_command
from fznmdd.cli.manage import main

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
BEST = f"b = false;\n{END}"
# A virtual environment's python.exe is another process, which starts this and kills it in the end.
WITHOUT_STARTER = [sys._base_executable, *solver_command()[1:]]
# As MiniZinc does, this starts the solver in its own console, and interrupts all that is there.
# Its input says when.
DRIVER = """
import ctypes, subprocess, sys
kernel = ctypes.WinDLL("kernel32")
ignore = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(lambda event: True)
kernel.SetConsoleCtrlHandler(ignore, True)
pipes = {"stdin": subprocess.DEVNULL, "stdout": sys.stdout, "stderr": sys.stderr}
solver = subprocess.Popen(sys.argv[1:], **pipes)
input()
assert kernel.GenerateConsoleCtrlEvent(0, 0)
sys.exit(solver.wait())
"""
# The solver, with a fault once it has handed on a solution.
WITH_A_FAULT = """
import ctypes, faulthandler, os
from fznmdd.api.session import Session
from fznmdd.cli.solve import main
from fznmdd.lp.cuts.aggregation import SparseSum

def search(session, plain=Session.search):
    for solution in plain(session):
        yield solution
        {}

Session.search = search
main()
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return answer


def with_a_solution(solver, starter, workers, **options):
    """A solver that has a solution which it has not printed, and all the processes of its run.
    Its time limit is only there lest a failed test leave it running."""
    import psutil

    flags = ["-s", "-v", "-t", "120000", "-p", str(workers), saved(solver.folder, ENDLESS_PROOF)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen([*starter, *flags], **pipes, **options)
    solver.processes.append(process)
    assert any(b"best: " in line for line in process.stderr)
    everyone = psutil.Process(process.pid).children(recursive=True)
    assert len(everyone) >= workers
    return process, everyone


def are_gone(processes):
    return not any(each.is_running() for each in processes)


def saved(folder, text):
    (folder / "un modèle.fzn").write_text(text, encoding="utf-8")
    return folder / "un modèle.fzn"


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_prints_the_best_solution_and_leaves_no_worker(solver, workers):
    starter, own_console = [sys.executable, "-c", DRIVER], subprocess.CREATE_NO_WINDOW
    starter += solver_command()
    driver, everyone = with_a_solution(solver, starter, workers, creationflags=own_console)
    output, errors = driver.communicate(b"\n", timeout=60)
    assert (without_statistics(output.decode()), driver.returncode) == (BEST, 0)
    assert b"Warning" not in errors and b"Traceback" not in errors
    assert 5 < float(statistics(output.decode())["peakMem"]) < 1000
    wait_until(lambda: are_gone(everyone))


def press_ctrl_break(process):
    """Windows delivers a console event by starting this thread in a process. Wine has the thread's
    function, but cannot send this event."""
    kernel, pointer = ctypes.WinDLL("kernel32"), ctypes.c_void_p
    handle = pointer(kernel.OpenProcess(0x1FFFFF, False, process.pid))
    routine = ctypes.cast(kernel.CtrlRoutine, pointer)
    thread = kernel.CreateRemoteThread(handle, None, None, routine, pointer(1), 0, None)
    assert thread and kernel.WaitForSingleObject(pointer(thread), 60_000) == 0
    kernel.CloseHandle(handle)


def test_ctrl_break_ends_only_the_parent_even_if_it_reaches_the_workers_first(solver):
    process, workers = with_a_solution(solver, WITHOUT_STARTER, 2)
    # A worker starts the thread that watches its parent once it has its handler for the console.
    wait_until(lambda: all(worker.num_threads() > 1 for worker in workers))
    for worker in workers:
        press_ctrl_break(worker)
    assert all(worker.is_running() for worker in workers)
    press_ctrl_break(process)
    output, errors = process.communicate(timeout=60)
    assert (without_statistics(output.decode()), process.returncode) == (BEST, 0)
    assert b"Warning" not in errors
    wait_until(lambda: are_gone(workers))


def test_workers_die_with_a_solver_that_is_killed_outright(solver):
    process, everyone = with_a_solution(solver, WITHOUT_STARTER, 2)
    process.kill()
    wait_until(lambda: are_gone(everyone))


@pytest.mark.parametrize(
    "model, expected", [(None, UNKNOWN), (ENDLESS_PROOF, BEST)], ids=["reading", "search"]
)
def test_the_time_limit_ends_reading_and_search(solver, model, expected):
    process = solver.start(model, "-t", "300" if model is None else "5000")
    process.wait(60)
    done = solver.finish(process)
    assert (done.stdout, done.stderr, done.returncode) == (expected, "", 0)


@pytest.fixture
def enumerating(solver):
    """A solver that has begun to print solutions, and whose reader has taken none of them."""
    command = [*WITHOUT_STARTER, "-a", saved(solver.folder, ENDLESS_SOLUTIONS)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    solver.processes.append(process)
    assert process.stdout.peek()
    return process


def test_stopping_an_enumeration_leaves_only_whole_solutions(enumerating):
    threading.Thread(target=press_ctrl_break, args=[enumerating]).start()
    *solutions, rest = enumerating.stdout.read().decode().split(END)
    assert rest == "" and len(set(solutions)) == len(solutions) > 0 and enumerating.wait(60) == 0


def test_a_closed_pipe_ends_the_run_quietly(solver):
    process = solver.start(ENDLESS_SOLUTIONS, "-a")
    assert process.stdout.readline().startswith("x = ")
    process.stdout.close()
    assert (process.wait(60), process.stderr.read()) == (0, "")


def test_a_full_pipe_does_not_keep_the_solver_from_stopping(enumerating):
    import _winapi
    import msvcrt

    pipe = msvcrt.get_osfhandle(enumerating.stdout.fileno())
    wait_until(lambda: _winapi.PeekNamedPipe(pipe, 0)[0] >= 4000)
    time.sleep(1)
    press_ctrl_break(enumerating)
    assert enumerating.wait(60) == 1 and b"incomplete" in enumerating.stderr.read()


@pytest.mark.parametrize(
    "fault, message",
    [
        ("os.abort()", "crashed"),
        ("faulthandler._read_null()", "crashed"),
        ("ctypes.cdll.ucrtbase.exit(0)", "a library ended the process"),
        # A module other than the one that has the handler asks for more than any machine has.
        ("SparseSum(-1)", "out of memory"),
    ],
)
def test_any_failure_prints_the_best_solution_and_its_cause(tmp_path, fault, message):
    command = [sys.executable, "-c", WITH_A_FAULT.format(fault), saved(tmp_path, ENDLESS_PROOF)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.stdout == BEST and done.returncode != 0 and message in done.stderr, done.stderr


def test_output_is_utf8_with_plain_newlines(tmp_path):
    scripts = Path(sys.executable).parent
    model = saved(tmp_path, "var 3..3: 'été' :: output_var; solve satisfy;")
    output = subprocess.check_output([scripts / "fzn-mddcp", model])
    assert output.decode().startswith(f"'été' = 3;\n{END}")
    for command in ([scripts / "fzn-mddcp"], [scripts / "fznmdd", "explain"]):
        done = subprocess.run([*command, "日本 é.fzn"], capture_output=True, check=False)
        assert done.returncode == 1 and "日本 é.fzn" in done.stderr.decode()


def test_the_registered_command_runs_as_minizinc_spells_it(tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoé"))
    assert main(["register"]) == 0
    settings = json.loads((tmp_path / "Zoé/MiniZinc/solvers/org.fznmdd.mddcp.msc").read_bytes())
    assert Path(settings["mznlib"], "redefinitions.mzn").is_file()
    # Only HiGHS can solve this, so the command must find the environment's packages.
    model = """var 0.0..9.0: x :: output_var; var 0.0..9.0: y;
        constraint float_lin_le([3.0, 1.0], [x, y], 6.0); solve maximize x;"""
    words = [*settings["executable"], str(saved(tmp_path, model))]
    line = " ".join('"' + word.replace("\\", "\\\\") + '"' for word in words)
    assert subprocess.check_output(line).startswith(b"x = 2.0;\n")
    assert main(["unregister"]) == 0 and not list(tmp_path.rglob("*.msc"))


def test_the_parent_is_found_behind_the_starter_of_a_virtual_environment():
    program = "from fznmdd.runtime.parent import *; print(ascii(parent_command()[-1]))"
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output.strip() == ascii(sys.orig_argv[-1])
