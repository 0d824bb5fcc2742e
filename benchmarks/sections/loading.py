"""Start-up, and a 50 MB file. (1 min)"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import SOLVER
from benchmarks.large_models import builtins
from benchmarks.measuring import statistic
from benchmarks.results import Bench, Part, installed

TITLE = "Start-up and loading"
LIMIT = 120
NEEDS = ()
TRIVIAL = "var 3..3: x :: output_var;\nsolve satisfy;\n"


def scaled(bench: Bench, size: int) -> int:
    """A trial has a tenth of each size."""
    return size if bench.first is None else size // 10


def write_builtins(bench: Bench, variables: int, constraints: int) -> Path:
    path = bench.scratch / "model.fzn"
    with path.open("w") as file:
        file.writelines(builtins(variables, constraints))
    return path


def start_up(bench: Bench) -> None:
    path = bench.scratch / "model.fzn"
    path.write_text(TRIVIAL)
    commands = {"python -c pass": [sys.executable, "-c", "pass"], "fzn-mddcp": [SOLVER, path]}
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(scaled(bench, 50)):
        for name, command in commands.items():
            start = time.monotonic()
            out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            times[name].append(time.monotonic() - start)
    wrong = "x = 3;" not in out
    bench.record(**{name: round(1000 * median(own), 2) for name, own in times.items()}, wrong=wrong)


def large_file(bench: Bench) -> None:
    variables = scaled(bench, 200_000)
    path = write_builtins(bench, variables, scaled(bench, 810_000))
    programs = {"mddcp": SOLVER}
    if chuffed := installed().get("chuffed"):
        programs["chuffed"] = chuffed["extraInfo"]["executable"]
    for solver, program in programs.items():
        command = [program, "-s", "-t", str(int(bench.limit * 1000)), path]
        start = time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            out = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        bench.record(
            solver=solver,
            file=round(path.stat().st_size / 1e6),
            loading=statistic(out, "initTime"),
            seconds=round(time.monotonic() - start, 2),
            megabytes=round(usage.ru_maxrss * 1024 / 1e6),
            wrong="=====UNSATISFIABLE=====" not in out,
        )


def measure(bench: Bench) -> None:
    parts = {step.__name__: step for step in (start_up, large_file)}
    for name in bench.parts(list(parts)):
        parts[name](bench)


def report(parts: dict[str, Part]) -> Iterator[str]:
    sentences = ["The solvers run directly on FlatZinc here. **We tuned on both files.**"]
    if "start_up" in parts:
        row = parts["start_up"].rows[0]
        sentences.append(
            f"A trivial file takes {row['fzn-mddcp']:.0f} ms, where `python -c pass` takes "
            f"{row['python -c pass']:.0f} ms (medians of alternating runs)."
        )
    if "large_file" in parts:
        rows = parts["large_file"].rows
        runs = [f"`{r['solver']}` {r['seconds']:.1f} s and {r['megabytes']:,} MB" for r in rows]
        sentences.append(
            f"A file of {rows[0]['file']} MB of random builtins, which search refutes at once, "
            f"takes {', and '.join(runs)}."
        )
    yield " ".join(sentences)
