"""No failure loses the best solution, and no reader keeps the solver from stopping."""

import os
import select
import signal
import subprocess
import sys

import pytest
from fuzz.running import IS_CHECKED
from runtime.test_stopping import BEST, living_members, wait_until
from solver_models import END, ENDLESS_PROOF

pytestmark = pytest.mark.linux
fcntl, resource = pytest.importorskip("fcntl"), pytest.importorskip("resource")
PAGE = 4096
# Solutions that improve a thousand times, and are each several pages long.
LONG_SOLUTIONS = f"""
    var 1000..2000: x; array [1..2000] of var int: a :: output_array([1..2000]) = [{"x," * 2000}];
    solve :: int_search([x], input_order, indomain_min, complete) maximize x;"""
# The solver, with `fault` run once a solution has been handed on, or taken from another worker.
WITH_A_FAULT = """
import ctypes, os, signal, sys, threading, time
from fznmdd.api.session import Session
from fznmdd.cli.solve import main

def fault():
    {}

def search(session, plain=Session.search):
    for solution in plain(session):
        yield solution
        fault()

def adopt_solution(*solution, plain=Session.adopt_solution):
    plain(*solution)
    fault()

Session.search, Session.adopt_solution = search, adopt_solution
sys.path.insert(0, os.path.dirname(sys.argv[-1]))
main()
"""


@pytest.fixture
def run_with(root, tmp_path):
    def run(fault, *flags, **options):
        (tmp_path / "model.fzn").write_text(ENDLESS_PROOF)
        command = [sys.executable, "-c", WITH_A_FAULT.format(fault), *flags, tmp_path / "model.fzn"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, **options)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.mark.skipif(IS_CHECKED, reason="the address sanitizer takes crashes for itself")
@pytest.mark.parametrize(
    "fault, workers, message",
    [
        ("import no_such_module", "1", "not fully built or installed"),
        ("raise ImportError('a.so: failed to map segment from shared')", "1", "out of memory"),
        ("raise SystemError('half loaded')", "1", "internal error: SystemError('half loaded')"),
        ("raise SystemError('half loaded')", "2", "internal error: SystemError('half loaded')"),
        ("ctypes.CDLL(None).exit(0)", "1", "a library ended the process"),
        ("ctypes.CDLL(None).exit(0)", "2", "a library ended the process"),
        ("os.abort()", "1", "crashed"),
        ("ctypes.string_at(0)", "2", "crashed"),
    ],
)
def test_any_failure_prints_the_best_solution_and_its_cause(run_with, fault, workers, message):
    done = run_with(fault, "-p", workers)
    assert done.stdout == BEST and done.returncode != 0 and message in done.stderr


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))


@pytest.mark.skipif(IS_CHECKED, reason="the address sanitizer reserves terabytes")
@pytest.mark.parametrize(
    "library, limit, outcome",
    [
        ("import ctypes; ctypes.CDLL(None).exit(1)", limit_memory, "left out"),
        ("import os; os.abort()", limit_memory, "left out"),
        ("all_but_a_little = bytes(320 << 20)", limit_memory, "left out"),
        ("raise AttributeError('half loaded')", None, "left out"),
        ("pass", limit_memory, "loaded"),
    ],
)
def test_a_library_that_cannot_load_raises_import_error(
    run_with, tmp_path, library, limit, outcome
):
    (tmp_path / "highspy.py").write_text(library)
    fault = """try: import highspy; print("loaded", file=sys.stderr)
    except ImportError: print("left out", file=sys.stderr)
    signal.raise_signal(signal.SIGTERM)"""
    done = run_with(fault, preexec_fn=limit)
    assert (done.stdout, done.stderr, done.returncode) == (BEST, outcome + "\n", 0)


def test_numpy_starts_no_thread_whatever_the_user_has_set(run_with):
    fault = """import numpy; print(len(os.listdir("/proc/self/task")), file=sys.stderr)
    print(os.environ["OPENBLAS_NUM_THREADS"], file=sys.stderr)
    signal.raise_signal(signal.SIGINT)"""
    done = run_with(fault, env=os.environ | {"OPENBLAS_NUM_THREADS": "4"})
    assert (done.stdout, done.stderr) == (BEST, "1\n1\n")


def test_another_thread_does_not_act_on_a_signal_that_is_held(run_with):
    fault = """from fznmdd.runtime import stopping
    is_held = threading.Event()
    thread = threading.Thread(target=lambda: is_held.wait() and signal.raise_signal(signal.SIGTERM))
    thread.start(); stopping.hold(); is_held.set(); thread.join()
    print("still running", file=sys.stderr); stopping.release(); time.sleep(60)"""
    done = run_with(fault)
    assert (done.stdout, done.stderr, done.returncode) == (BEST, "still running\n", 0)


def small_pipe():
    reading, writing = os.pipe()
    fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4 * PAGE)
    return open(reading), open(writing, "w")


def is_full(pipe):
    return not select.select([], [pipe], [], 0)[1]


def test_a_full_pipe_does_not_keep_the_solver_from_stopping(solver):
    """The cases run at once, since each waits a second for its reader."""
    cases = []
    for flags in (["-t", "600000"], [], ["-p", "2"]):
        for shares_the_pipe in (False, True):
            reading, writing = small_pipe()
            errors = writing if shares_the_pipe else subprocess.PIPE
            process = solver.start(
                LONG_SOLUTIONS, "-i", "-s", *flags, stdout=writing, stderr=errors
            )
            cases.append((process, flags, reading, writing))
    for process, flags, _, writing in cases:
        wait_until(lambda writing=writing: is_full(writing))
        # The time limit is this signal. Sending it makes sure that the pipe is full by then.
        process.send_signal(signal.SIGALRM if "-t" in flags else signal.SIGTERM)
    for process, _, reading, writing in cases:
        with reading, writing:
            process.wait(60)
            writing.close()
            output = reading.read()
        wait_until(lambda process=process: not living_members(process))
        *whole, rest = output.split(END)
        assert process.returncode == 1 and whole and all(each.endswith("]);\n") for each in whole)
        assert rest.startswith("a = ") and "\n" not in rest
        assert process.stderr is None or "incomplete" in process.stderr.read()


def test_a_slow_reader_still_gets_whole_solutions(solver):
    reading, writing = small_pipe()
    with reading, writing:
        process = solver.start(LONG_SOLUTIONS, "-i", stdout=writing)
        wait_until(lambda: is_full(writing))
        process.terminate()
        writing.close()
        assert reading.read().endswith(END) and process.wait(60) == 0


def test_a_full_standard_error_does_not_hide_the_answer(solver):
    reading, writing = small_pipe()
    with reading, writing:
        os.write(writing.fileno(), bytes(4 * PAGE))
        logging = solver.start(ENDLESS_PROOF, "-v", "-t", "200", stderr=writing)
        failing = solver.start("nonsense", "-t", "200", stderr=writing)
        assert (logging.wait(60), logging.stdout.read()) == (0, "=====UNKNOWN=====\n")
        assert failing.wait(60) in (0, 1)
