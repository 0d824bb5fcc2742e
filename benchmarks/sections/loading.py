"""Start-up, a 50 MB file, a million-row table, and growth with size. (2 min)"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import ROOT, SOLVER
from benchmarks.large_models import builtins
from benchmarks.measuring import call, files_of, flatten, statistic
from benchmarks.results import Bench, Part, Row, installed
from benchmarks.tables import table

TITLE = "Start-up and loading"
LIMIT = 120
NEEDS = None
TRIVIAL = "var 3..3: x :: output_var;\nsolve satisfy;\n"
# The solver's own steps up to the first decision.
LOAD_ONLY = f"""
import gc, sys, time
sys.path.insert(0, {str(ROOT)!r})
gc.disable()
from fznmdd.cli.options import parse_options
from fznmdd.api.session import Session
from fznmdd.flatzinc.load import read_model
options = parse_options(sys.argv[1:])
session = Session(read_model(options.path), options)
print(time.process_time(), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
# What grows: its smaller size, and the model and data (or the sizes of `builtins`) for a size.
GROWTH = {
    "variables": (20_000, lambda size: (size, 2 * size)),
    "constraints": (50_000, lambda size: (10_000, size)),
    "sequence length": (500, lambda size: ("sequences", f"nurse 0 {size}")),
    "table rows": (1_200, lambda size: ("tables", f"tables 1 60 20 {size}")),
}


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


def large_table(bench: Bench) -> None:
    from benchmarks.table_building import best

    rows = scaled(bench, 1_000_000)
    for values in bench.each([4, 10, 100]):
        peer = best(2, "lexsort", rows, 10, values)
        small = best(2, "diagram", rows, 10, values)
        large = best(1, "diagram", 10 * rows, 10, values)
        bench.record(rows=rows, values=values, lexsort=peer.seconds, small=small, large=large)


def load(bench: Bench) -> tuple[float, float]:
    command = [sys.executable, "-S", "-c", LOAD_ONLY, bench.scratch / "model.fzn"]
    loading = call(command, bench.limit)
    if loading.status != 0:
        sys.exit(f"Loading failed or passed the limit: {loading.errors}")
    seconds, kilobytes = map(float, loading.out.split())
    return round(seconds, 3), round(kilobytes * 1024 / 1e6, 1)


def growth(bench: Bench) -> None:
    (bench.scratch / "model.fzn").write_text(TRIVIAL)
    empty = load(bench)
    for name, (size, shape) in GROWTH.items():
        size, costs = scaled(bench, size), []
        for first, second in (shape(size), shape(10 * size)):
            if isinstance(first, int):
                write_builtins(bench, first, second)
            elif flatten(bench, files_of(bench, first, second), bench.limit).status != 0:
                sys.exit(f"{second} does not flatten within the limit")
            costs.append(load(bench))
        bench.record(grows=name, size=size, empty=empty, small=costs[0], large=costs[1])


def measure(bench: Bench) -> None:
    parts = {step.__name__: step for step in (start_up, large_file, large_table, growth)}
    for name in bench.parts(list(parts)):
        parts[name](bench)


def factors(row: Row) -> list[float | None]:
    """How time and memory grow, beyond what an empty model takes."""
    triples = zip(row["small"], row["large"], row.get("empty", (0, 0)), strict=False)
    return [
        (large - base) / (small - base) if small > base else None for small, large, base in triples
    ]


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield "Nothing here goes through `minizinc`: the solvers are run directly on FlatZinc."
    if "start_up" in parts:
        row = parts["start_up"].rows[0]
        ours, python = row["fzn-mddcp"], row["python -c pass"]
        yield (
            f"**Start-up.** A trivial file takes {ours:.1f} ms, {ours / python:.1f} times the "
            f"{python:.1f} ms of `python -c pass` (medians of alternating runs)."
        )
    if "large_file" in parts:
        rows = parts["large_file"].rows
        yield (
            f"**A file of {rows[0]['file']} MB** of random ordinary builtins, which search refutes "
            "at once. Loading is the `initTime` that each solver reports. Memory is the "
            "peak resident size of the whole run."
        )
        columns = ("solver", "loading", "seconds", "megabytes")
        yield table(
            ["Solver", "Loading (s)", "Whole run (s)", "Memory (MB)", "Answer"],
            [[*map(r.get, columns), "**wrong or none**" if r["wrong"] else "right"] for r in rows],
        )
    if "large_table" in parts:
        rows = parts["large_table"].rows
        yield (
            f"**A table of {rows[0]['rows']:,} rows** and 10 columns becomes a diagram, and then "
            "one of ten times the rows. Cells are uniformly random, the worst case. Times are CPU "
            "time in a new process, and memory leaves out the table itself."
        )
        yield table(
            [
                "Values",
                "Time (s)",
                "Memory (MB)",
                "Time over `numpy.lexsort`'s",
                "10x: time",
                "10x: memory",
            ],
            [
                [r["values"], *r["small"][:2], r["small"][0] / r["lexsort"], *factors(r)]
                for r in rows
            ],
        )
    if "growth" in parts:
        yield (
            "**Growth.** CPU time and peak memory up to the start of search, and the factors by "
            "which ten times the size raises them, after taking off those of an empty model; 10 "
            "is linear. Variables come with two builtins each, constraints are over 10,000 "
            "integers and as many Booleans, the sequence is the nurse roster, and the rows are "
            "those of each of 20 tables."
        )
        yield table(
            ["What grows", "From", "Time (s)", "Memory (MB)", "10x: time", "10x: memory"],
            [[r["grows"], r["size"], *r["small"], *factors(r)] for r in parts["growth"].rows],
        )
