"""The field's public benchmarks, scored by suite/race.py. (1 hour, and 10 min with --site)"""

import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import SUITE
from benchmarks.measuring import available
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import solvers_in, table

TITLE = "Public benchmarks"
LIMIT = 20
NEEDS = "public"


class Race(NamedTuple):
    title: str
    limit: int
    peers: tuple[str, ...] = ()
    listed_in: str = "list.tsv"


DIAGRAMS = "challenge_diagrams.tsv"
RACES = {
    "roster": Race("Shift rosters 1 to 12 (Curtois and Qu)", 30, ("cpsat -f -p 8",)),
    "roster_large": Race("Shift rosters 13 to 19", 60, ("cpsat -f -p 8",)),
    "rws": Race("Rotating workforce (Musliu)", 20),
    "carseq": Race("Car sequencing (CSPLib 1)", 20),
    "tsptw": Race("Tours with time windows (López-Ibáñez and Blum's collection)", 20),
    "sop": Race("Sequential ordering (TSPLIB)", 20),
    "talent": Race("Talent scheduling (MiniZinc benchmarks)", 20),
    "stacks": Race("Open stacks (MiniZinc benchmarks)", 20),
    "challenge-work-task-variation": Race("Challenge 2025: work tasks", 30, (), DIAGRAMS),
    "challenge-tsptw": Race("Challenge 2025: time windows", 20, (), DIAGRAMS),
    "challenge-graph-clear": Race("Challenge 2024: graph clearing", 20, (), DIAGRAMS),
}
CELL = re.compile(r"(.*): (WRONG )?(\w+)(?: (-?\d+)(?= |$))?(?: ([\d.]+)s)?")


def rows_of(lines: Iterable[str]) -> Iterator[Row]:
    """From what race.py prints for each instance."""
    for line in lines:
        title, *cells = line.strip().split(" | ")
        instance, _, best = title.rpartition(" = ")
        for cell in cells:
            solver, wrong, answer, objective, seconds = CELL.fullmatch(cell).groups()
            yield {
                "instance": instance.rpartition("/")[2],
                "known": int(best) if best.lstrip("-").isdigit() else None,
                "solver": solver,
                "answer": answer,
                "objective": objective and int(objective),
                "seconds": seconds and float(seconds),
                "wrong": bool(wrong),
            }


def measure(bench: Bench) -> None:
    folder, site = bench.folders["public"], bench.folders.get("site")
    for name, race in RACES.items():
        if race.listed_in != "list.tsv" and site is None:
            continue
        bench.limit = bench.given_limit or race.limit
        for _ in bench.parts([name]):
            command = [sys.executable, SUITE / "race.py", "mddcp -f", *available(list(race.peers))]
            command += ["--check", "--list", folder / race.listed_in, "--limit", bench.limit]
            command += ["--only", f"^{name.removeprefix('challenge-')} "]
            command += [] if race.listed_in == "list.tsv" else ["--root", site]
            with subprocess.Popen(map(str, command), stdout=subprocess.PIPE, text=True) as process:
                for row in rows_of(process.stdout):
                    bench.record(**row)


def gap(row: Row) -> float:
    """Every objective here is minimised. No solution is a gap of 1."""
    if row["wrong"] or row["answer"] in ("none", "error"):
        return 1
    if row["objective"] is None or row["known"] is None or row["objective"] <= row["known"]:
        return 0
    return (row["objective"] - row["known"]) / max(abs(row["objective"]), abs(row["known"]))


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "Most problems are in two spellings of plain MiniZinc, and each spelling of an instance is "
        "a row. `--public` names a folder with the models, the data and `list.tsv`, and `--site` "
        "the folder `public/challenge` of `MiniZinc/minizinc.github.io`, which needs MiniZinc "
        "2.10. The data is other people's, and is not in this repository. The solver was tuned on "
        "these families. A row is *finished* by a proof, or by a solution where nothing is "
        "optimised. The gap is the mean distance from the best known value, where no solution is "
        "100%. Gecode checks our solutions. Runs with one worker went two at a time, on a core "
        "each. `cpsat -f -p 8` had both cores, and ran only on the rows where we missed the best "
        "known value."
    )
    lines = []
    for name, race in RACES.items():
        rows = parts[name].rows if name in parts else []
        for solver in solvers_in(rows):
            own = [row for row in rows if row["solver"] == solver]
            finished = sum(row["answer"] in ("proved", "unsat") and not row["wrong"] for row in own)
            gaps, limit = list(map(gap, own)), parts[name].circumstances["limit"]
            figures = [len(own), finished, gaps.count(0), f"{mean(gaps):.2%}"]
            lines.append([race.title, f"`{solver}`", round(limit), *figures])
    yield table(["Family", "Solver", "Limit", "Rows", "Finished", "At the best", "Gap"], lines)
