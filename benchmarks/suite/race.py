#!/usr/bin/env python3
"""Give solvers the same time on public instances, and compare what each has at the end.

    race.py "mddcp -f" "chuffed -f" "cpsat -f -p 8" --list LIST.tsv --root DIR --limit 20

The first solver is ours. For each family, and each solver:

  proved   runs that ended with a proof, or with a solution where nothing is optimised
  best     runs that reached the best known value
  gap      mean distance from the best known value, as a share of the larger; no solution is 100%
  points   the MiniZinc Challenge's score against ours, as our share: the better answer wins, then a
           proof, and two proofs split the point by time. Two equal answers without a proof tie.

Where the list knows no value, the best found in this race stands in. An answer that contradicts a
proved one, or a solution of ours that a peer refutes, is WRONG.
"""

import argparse
import contextlib
import csv
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import mean

Row = dict[str, str]
TOLERANCE = 1e-6  # relative, where the best known value has decimals


@dataclass
class Run:
    status: str  # "proved", "unsat", "found", "none" or "error"
    objective: float | None
    seconds: float
    solution: str = ""
    # The seconds and the objective of each solution, if the solver's flags have --output-time.
    progress: list[tuple[float, float]] = field(default_factory=list)

    def __str__(self) -> str:
        value = "" if self.objective is None else f" {self.objective}"
        return f"{self.status}{value}" + (f" {self.seconds:.1f}s" if self.is_finished else "")

    @property
    def is_finished(self) -> bool:
        return self.status in ("proved", "unsat")


def number(text: str) -> float:
    return int(text) if text.lstrip("-").isdigit() else float(text)


def solve(solver: str, files: list[Path], limit: float) -> Run:
    command = ["minizinc", "--solver", *solver.split(), "--time-limit", str(int(limit * 1000))]
    command += ["-i", "--output-objective", "--output-mode", "dzn", *map(str, files)]
    start = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, process_group=0
    ) as process:
        try:
            out = process.communicate(timeout=limit + 5)[0]
        except subprocess.TimeoutExpired:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            return Run("none", None, limit)
    seconds = time.monotonic() - start
    if process.returncode:
        return Run("error", None, seconds)
    if "=====UNSATISFIABLE=====" in out:
        return Run("unsat", None, seconds)
    solutions = out.split("----------\n")[:-1]
    if not solutions:
        return Run("none", None, seconds)
    found = re.search(r"(?m)^_objective = (.+);", solutions[-1])
    status = "proved" if found is None or "==========" in out else "found"
    solution = re.sub(r"(?m)^_objective = .*", "", solutions[-1])
    return Run(status, number(found[1]) if found else None, seconds, solution, progress(solutions))


def progress(solutions: list[str]) -> list[tuple[float, float]]:
    """Of the solutions in one tenth of a second, only the last is kept."""
    latest = {}
    for solution in solutions:
        moment = re.search(r"(?m)^% time elapsed: ([\d.]+) s", solution)
        objective = re.search(r"(?m)^_objective = (.+);", solution)
        if moment and objective:
            latest[math.ceil(10 * float(moment[1])) / 10] = number(objective[1])
    return list(latest.items())


def cost(run: Run, row: Row) -> float:
    """Lower is better, whatever the sense."""
    if run.status in ("none", "error"):
        return float("inf")
    value = run.objective or 0
    if "." in row["best"] and math.isclose(value, float(row["best"]), rel_tol=TOLERANCE):
        value = float(row["best"])
    return value * (-1 if row["sense"] == "max" else 1)


def best_cost(runs: list[Run], row: Row) -> float:
    costs = [cost(run, row) for run in runs]
    if row["best"][-1].isdigit():
        costs.append(number(row["best"]) * (-1 if row["sense"] == "max" else 1))
    return min(costs)


def gap(run: Run, best: float, row: Row) -> float:
    own = cost(run, row)
    if own == float("inf"):
        return 1
    return 0 if own == best else min(1, (own - best) / max(abs(own), abs(best)))


def is_wrong(run: Run, runs: list[Run], row: Row) -> bool:
    if run.status == "unsat":
        return row["best"] not in ("unsat", "?") or any(
            r.status in ("proved", "found") for r in runs
        )
    if run.status in ("none", "error"):
        return False
    if row["best"] == "unsat" or (run.is_finished and cost(run, row) > best_cost(runs, row)):
        return True
    is_known = row["proved"] == "yes" and run.objective is not None
    return is_known and cost(run, row) < best_cost([], row)


def is_refuted(run: Run, files: list[Path]) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".dzn") as assignment:
        assignment.write(run.solution)
        assignment.flush()
        return solve("gecode -G std", [*files, Path(assignment.name)], 10).status == "unsat"


def points(ours: Run, theirs: Run, row: Row) -> float:
    left, right = ((cost(run, row), not run.is_finished) for run in (ours, theirs))
    if left != right:
        return float(left < right)
    return theirs.seconds / (ours.seconds + theirs.seconds) if ours.is_finished else 0.5


class Peers:
    """Peers' runs, kept in a file if one is given. A figure to publish needs a fresh race."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.runs = json.loads(path.read_text()) if path and path.exists() else {}

    def solve(self, solver: str, files: list[Path], limit: float) -> Run:
        key = f"{solver}|{limit}|" + "|".join(f"{f.parent.name}/{f.name}" for f in files)
        if key not in self.runs:
            self.runs[key] = asdict(solve(solver, files, limit)) | {"solution": ""}
            if self.path:
                self.path.write_text(json.dumps(self.runs))
        return Run(**self.runs[key])


def summarise(family: str, results: list[tuple[Row, list[Run]]], solvers: list[str]) -> Row:
    """Print a line for each solver, and return our figures."""
    figures = []
    for index, solver in enumerate(solvers):
        gaps = [gap(runs[index], best_cost(runs, row), row) for row, runs in results]
        own = {
            "proved": sum(runs[index].is_finished for _, runs in results),
            "best": gaps.count(0),
            "gap": round(100 * mean(gaps), 2),
            "points": round(100 * mean(points(r[0], r[index], row) for row, r in results)),
        }
        figures.append(own)
        against = f", our points {own['points']}%" if index else ""
        print(
            f"{family} ({len(results)}) {solver}: proved {own['proved']}, best {own['best']},"
            f" gap {own['gap']}%{against}"
        )
    return figures[0] | {"points": min((each["points"] for each in figures[1:]), default=50)}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("solvers", nargs="+")
    parser.add_argument("--list", type=Path, required=True)
    parser.add_argument(
        "--root", type=Path, help="where the list's paths start; default: beside it"
    )
    parser.add_argument("--only", default="", help="regular expression on 'family model data'")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    parser.add_argument("--keep-peers", type=Path, help="reuse the peers' runs from this file")
    parser.add_argument("--check", action="store_true", help="have Gecode check integer solutions")
    for name in ("proved", "best", "points"):
        parser.add_argument(f"--{name}", type=float, default=0, help="fail below this, in a family")
    parser.add_argument("--gap", type=float, default=100, help="fail above this, in a family")
    return parser.parse_args()


def main() -> int:
    args = arguments()
    root, peers = args.root or args.list.parent, Peers(args.keep_peers)
    results: defaultdict[str, list[tuple[Row, list[Run]]]] = defaultdict(list)
    faults = 0
    for row in csv.DictReader(args.list.read_text().splitlines(), delimiter="\t"):
        if not re.search(args.only, f"{row['family']} {row['model']} {row['data']}"):
            continue
        files = [root / row[part] for part in ("model", "data") if row[part]]
        runs = [solve(args.solvers[0], files, args.limit)]
        runs += [peers.solve(solver, files, args.limit) for solver in args.solvers[1:]]
        wrong = [is_wrong(run, runs, row) for run in runs]
        can_check = args.check and runs[0].solution and "." not in row["best"]
        wrong[0] |= bool(can_check and is_refuted(runs[0], files))
        faults += wrong[0] or runs[0].status == "error"
        cells = [
            f"{solver}: {'WRONG ' * bad}{run}"
            for solver, run, bad in zip(args.solvers, runs, wrong, strict=True)
        ]
        print(
            f"{row['model']} {Path(row['data']).stem} = {row['best']}",
            *cells,
            sep=" | ",
            flush=True,
        )
        runs = [
            Run("error", None, r.seconds) if bad else r for r, bad in zip(runs, wrong, strict=True)
        ]
        results[row["family"]].append((row, runs))
    is_short, last = not results, [f"{faults} wrong or failed"]
    for family, rows in results.items():
        own = summarise(family, rows, args.solvers)
        is_short |= own["gap"] > args.gap
        is_short |= any(own[name] < getattr(args, name) for name in ("proved", "best", "points"))
        last.append(
            f"{family}: proved {own['proved']}, best {own['best']} of {len(rows)},"
            + f" gap {own['gap']}%"
            + (f", points {own['points']}%" if args.solvers[1:] else "")
        )
    print(*last, sep="; ")
    return 1 if faults or is_short else 0


if __name__ == "__main__":
    sys.exit(main())
