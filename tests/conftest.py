"""What every test shares, and the marks by which a test says what it needs.

`@pytest.mark.minizinc`, `posix`, `linux` or `checkout` skips a test where that is missing. A test
that starts MiniZinc from pytest's own process needs no mark.
"""

import faulthandler
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fznmdd

ROOT = Path(__file__).parents[1]
LAUNCHER = Path(fznmdd.__file__).with_name("cli") / "launch.py"
IS_POSIX = os.name == "posix"
# A run that is still going after this long is stuck. No test depends on anything being quick.
PATIENCE = 60 * int(os.environ.get("FZNMDD_SLOWNESS", "1"))
# MiniZinc is missing only if this says so. Otherwise its absence must fail the tests.
HAS_MINIZINC = os.environ.get("FZNMDD_WITHOUT_MINIZINC") != "1"
NEEDS = {
    "minizinc": ("MiniZinc or Graphviz", HAS_MINIZINC),
    "posix": ("POSIX signals, fork or a shell", IS_POSIX),
    "linux": ("/proc, limits on memory, or workers that fork", sys.platform == "linux"),
    "checkout": ("the checkout, not an installed wheel", (ROOT / "fznmdd").is_dir()),
}


def pytest_configure(config):
    for mark, (what, _) in NEEDS.items():
        config.addinivalue_line("markers", f"{mark}: needs {what}")
    if not HAS_MINIZINC:
        sys.addaudithook(skip_on_starting_minizinc)


def pytest_collection_modifyitems(items):
    for item in items:
        for mark, (what, is_met) in NEEDS.items():
            if not is_met and item.get_closest_marker(mark):
                item.add_marker(pytest.mark.skip(f"needs {what}"))


def skip_on_starting_minizinc(event, details):
    if event == "subprocess.Popen":
        # Windows has joined the words of the command by now.
        words = details[1].split() if isinstance(details[1], str) else details[1]
        if Path(words[0]).stem in ("minizinc", "dot"):
            pytest.skip(f"needs {NEEDS['minizinc'][0]}", allow_module_level=True)


@pytest.fixture(autouse=True)
def cpu_limit():
    """Compiled code cannot be interrupted, so a test that hangs in it ends the whole process."""
    if not IS_POSIX:
        # Windows has no timer of CPU time.
        faulthandler.dump_traceback_later(10 * PATIENCE, exit=True, file=2)
        yield
        faulthandler.cancel_dump_traceback_later()
        return
    faulthandler.register(signal.SIGPROF, file=2, chain=True)
    signal.setitimer(signal.ITIMER_PROF, 3 * PATIENCE)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)


@pytest.fixture
def root(pytestconfig):
    return pytestconfig.rootpath


class Solver:
    """This checkout's `fzn-mddcp`, as a process in a group of its own."""

    configuration = ROOT / "share/minizinc/solvers/mddcp.msc"

    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start(self, model, *flags, **options):
        """The model is FlatZinc text, a path, or None for a standard input that stays open."""
        if isinstance(model, str):
            text, model = model, self.folder / f"model{len(self.processes)}.fzn"
            model.write_text(text, encoding="utf-8")
        command = [sys.executable, "-S", LAUNCHER, *flags, model or "-"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        options = {"encoding": "utf-8", "start_new_session": IS_POSIX} | pipes | options
        process = subprocess.Popen(command, **options)
        self.processes.append(process)
        return process

    def finish(self, process):
        output, errors = process.communicate(timeout=PATIENCE)
        assert "Traceback" not in errors, errors
        return subprocess.CompletedProcess(process.args, process.returncode, output, errors)

    def run(self, model, *flags, **options):
        return self.finish(self.start(model, *flags, **options))


@pytest.fixture
def solver(tmp_path):
    solver = Solver(tmp_path)
    yield solver
    for process in solver.processes:
        with process:
            if process.poll() is None and IS_POSIX:
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
