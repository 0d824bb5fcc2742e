"""The best objective on 20 instances that neither we nor Chuffed finish. (10 min, two cores)"""

import contextlib
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from run import Run, solve

from benchmarks import HERE
from benchmarks.measuring import Entry, available, files_of, second_opinion
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import all_rows

TITLE = "Solution quality within a time limit"
LIMIT = 20
NEEDS = "challenge"
SOLVERS = ["mddcp -f", "chuffed -f"]
WANTED = 20


def race(files: list[Path], limit: float) -> list[Run]:
    """Run both at once. When one finishes, the instance is of no use, so the other is stopped."""
    processes: list[int] = []
    with ThreadPoolExecutor(len(SOLVERS)) as pool:
        runs = [pool.submit(solve, f"{s} -s", files, limit, processes.append) for s in SOLVERS]
        first = next(as_completed(runs)).result()
        for process in processes if first.finished else []:
            # MiniZinc passes this signal on to its solver.
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGINT)
    return [run.result() for run in runs]


def measure(bench: Bench) -> None:
    if available(SOLVERS) != SOLVERS:
        print("Skipping anytime, which needs Chuffed", file=sys.stderr)
        return
    candidates = [line.split("\t") for line in (HERE / "anytime.tsv").read_text().splitlines()[1:]]
    for _ in bench.parts(["optimisation"]):
        kept = 0
        for model, data in bench.each(candidates):
            name, files = Entry("", model, data or model, "").name, files_of(bench, model, data)
            ours, theirs = runs = race(files, bench.limit)
            if finishers := [s for s, run in zip(SOLVERS, runs, strict=True) if run.finished]:
                bench.record(instance=name, skipped=finishers[0])
                continue
            check = second_opinion(ours, files, bench.scratch, 10)
            bench.record(
                instance=name,
                goal="maximise" if 'method="maximize"' in ours.log + theirs.log else "minimise",
                objectives=[run.objective or None for run in runs],
                answer=ours.answer,
                peer_answer=theirs.answer,
                check=check,
                wrong=check == "rejected",
            )
            kept += 1
            if kept == WANTED:
                break


def verdict(row: Row) -> str:
    ours, theirs = row["objectives"]
    if row["wrong"]:
        return "wrong"
    if ours is None or theirs is None:
        return "no solution from either" if ours is theirs else "better" if ours else "worse"
    gain = (int(ours) - int(theirs)) * (1 if row["goal"] == "maximise" else -1)
    return "better" if gain > 0 else "worse" if gain < 0 else "equal"


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    rows = [row for row in all_rows(parts) if "skipped" not in row]
    skipped = Counter(row["skipped"] for row in all_rows(parts) if "skipped" in row)
    yield (
        "`benchmarks/anytime.tsv` lists the smallest instance of each optimisation problem of the "
        "2019 to 2023 challenges that flattens in 3 s and that we do not finish in 2 s: a problem "
        "only once, the newest year first, then by name. Their second smallest follow as a "
        "reserve. Both solvers run on each at the same moment, on a core each. An instance that "
        f"either finishes is skipped, until there are {WANTED}. A peer checks our solution."
    )
    if skipped:
        firsts = " and ".join(f"{count} by `{solver}`" for solver, count in skipped.items())
        yield f"Skipped because they were finished: {firsts}, counting whichever was first."
    counts = Counter(map(verdict, rows))
    yield (
        f"Our objective, on {len(rows)}: "
        + ", ".join(f"{v} on {n}" for v, n in counts.items())
        + "."
    )
