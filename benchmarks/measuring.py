"""Running solvers, on top of the suite's own `solve` and `is_wrong`."""

import contextlib
import os
import re
import signal
import subprocess
import threading
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from generate import instance
from run import Run, is_wrong, read_run

from benchmarks import HERE, SUITE
from benchmarks.configurations import configuration
from benchmarks.results import Bench, Row, installed


class Entry(NamedTuple):
    """A line of the list of drawn instances. Its paths start at the older Challenges' checkout."""

    seed: str  # empty if the command `draw` did not make the list
    commit: str  # the solver's, at the time of the draw
    model: str
    data: str
    expected: str

    @property
    def name(self) -> str:
        return f"{Path(self.model).parent} {Path(self.data or self.model).stem}"


def read_list(path: Path) -> list[Entry]:
    return [Entry(*line.split("\t")) for line in path.read_text().splitlines()[1:]]


def files_of(bench: Bench, model: str, data: str) -> list[Path]:
    if "/" in model:
        return [bench.folders["challenge"] / name for name in (model, data) if name]
    family, *numbers = data.split()
    generated = bench.scratch / "data.dzn"
    make = configuration if family == "configuration" else partial(instance, family)
    generated.write_text(make(*map(int, numbers)))
    respelled = HERE / "models" / f"{model}.mzn"
    return [respelled if respelled.exists() else SUITE / "models" / f"{model}.mzn", generated]


def available(solvers: list[str]) -> list[str]:
    return [solver for solver in solvers if solver.split()[0] in installed()]


def statistic(log: str, name: str) -> float | None:
    found = re.findall(rf"^%%%mzn-stat: {name}=([-\d.e]+)$", log, re.M)
    return float(found[-1]) if found else None


class MemoryWatch(threading.Thread):
    """The peak resident memory of what `minizinc` starts, without that of `minizinc` itself.

    Linux keeps the peak, so sampling it misses only the growth of the last few milliseconds.
    """

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.parent = 0
        self.kilobytes: dict[int, int] = {}

    def follow(self, parent: int) -> None:
        self.parent = parent
        self.start()

    def run(self) -> None:
        while Path(f"/proc/{self.parent}").exists():
            self.sample(self.parent)
            time.sleep(0.01)

    def sample(self, process: int) -> None:
        with contextlib.suppress(OSError):
            for child in Path(f"/proc/{process}/task/{process}/children").read_text().split():
                status = Path(f"/proc/{child}/status").read_text()
                peak = re.search(r"VmHWM:\s*(\d+)", status)
                if peak and not status.startswith("Name:\tminizinc"):
                    self.kilobytes[int(child)] = int(peak[1])
                self.sample(int(child))

    @property
    def megabytes(self) -> float | None:
        return round(sum(self.kilobytes.values()) * 1024 / 1e6, 1) or None


def judged(bench: Bench, run: Run, expected: str, files: list[Path]) -> Row:
    row = {"answer": run.answer, "objective": run.objective, "seconds": round(run.seconds, 3)}
    return row | {"wrong": is_wrong(run, expected, files, bench.scratch)}


class Call(NamedTuple):
    status: int | None  # None if it was stopped at the limit
    out: str
    errors: str
    seconds: float


def call(command: list[object], limit: float, text: str = "") -> Call:
    """Run a command, and end it with all that it started if it outlasts the limit."""
    pipe, start = subprocess.PIPE, time.monotonic()
    with subprocess.Popen(
        list(map(str, command)), stdin=pipe, stdout=pipe, stderr=pipe, text=True, process_group=0
    ) as process:
        try:
            out, errors = process.communicate(text, timeout=limit)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return Call(None, "", "", limit)
    return Call(process.returncode, out, errors, time.monotonic() - start)


def flatten(bench: Bench, files: list[Path], limit: float) -> Call:
    """Write model.fzn and model.ozn in the scratch folder."""
    command = ["minizinc", "-c", "--solver", "mddcp", "--output-mode", "dzn", "--output-objective"]
    command += ["--fzn", bench.scratch / "model.fzn", "--ozn", bench.scratch / "model.ozn"]
    return call([*command, *files], limit)


def read_output(bench: Bench, search: Call) -> Run:
    """What `minizinc` would have made of a solver's output for the model last flattened."""
    printed = call(["minizinc", "--ozn-file", bench.scratch / "model.ozn"], 60, search.out)
    run = read_run(printed.out, "", bool(search.status or printed.status), search.seconds)
    run.log = search.out + search.errors
    return run
