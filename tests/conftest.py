import faulthandler
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A run that is still going after this long is stuck. No test depends on anything being quick.
PATIENCE = 60


@pytest.fixture(autouse=True)
def cpu_limit():
    """Compiled code cannot be interrupted, so a test that hangs in it ends the whole process."""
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
            model.write_text(text)
        command = [sys.executable, "-S", ROOT / "fznmdd/cli/launch.py", *flags, model or "-"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(command, text=True, start_new_session=True, **pipes | options)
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
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
