"""The field's public benchmarks, scored by suite/race.py. (1 hour, and 10 min with --site)"""

import csv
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
    only_open: bool = True  # whether peers skip the rows that we finish


OURS, CPSAT, DIAGRAMS = "mddcp -f", ("cpsat -f -p 8",), "challenge_diagrams.tsv"
RACES = {
    "roster": Race("Shift rosters 1 to 12 (Curtois and Qu)", 30, CPSAT),
    "roster_large": Race("Shift rosters 13 to 19", 60, CPSAT),
    "rws": Race("Rotating workforce (Musliu)", 20),
    "carseq": Race("Car sequencing (CSPLib 1)", 20),
    "tsptw": Race("Tours with time windows (López-Ibáñez and Blum's collection)", 20),
    "sop": Race("Sequential ordering (TSPLIB)", 20),
    "talent": Race("Talent scheduling (MiniZinc benchmarks)", 20),
    "stacks": Race("Open stacks (MiniZinc benchmarks)", 20),
    "challenge-work-task-variation": Race("Challenge 2025: work tasks", 30, CPSAT, DIAGRAMS),
    "challenge-tsptw": Race("Challenge 2025: time windows", 20, (), DIAGRAMS),
    "challenge-graph-clear": Race("Challenge 2024: graph clearing", 20, (), DIAGRAMS),
    "challenge": Race(
        "Challenges 2024 and 2025, one instance of each",
        20,
        ("chuffed -f",),
        "challenge.tsv",
        False,
    ),
}
CELL = re.compile(r"(.*): (WRONG )?(\w+)(?: (-?\d+)(?= |$))?(?: ([\d.]+)s)?")


def rows_of(lines: Iterable[str], listing: Path) -> Iterator[Row]:
    """From what race.py prints for each instance of a list."""
    listed = csv.DictReader(listing.read_text().splitlines(), delimiter="\t")
    maximising = {row["model"] for row in listed if row["sense"] == "max"}
    for line in lines:
        title, *cells = line.strip().split(" | ")
        instance, _, best = title.rpartition(" = ")
        for cell in cells:
            solver, wrong, answer, objective, seconds = CELL.fullmatch(cell).groups()
            yield {
                "instance": instance.rpartition("/")[2],
                "known": int(best) if best.lstrip("-").isdigit() else None,
                "sign": -1 if instance.split()[0] in maximising else 1,
                "solver": solver,
                "answer": answer,
                "objective": objective and int(objective),
                "seconds": seconds and float(seconds),
                "wrong": bool(wrong),
            }


def is_finished(row: Row) -> bool:
    return row["answer"] in ("proved", "unsat") and not row["wrong"]


def pattern_of(rows: list[Row]) -> str:
    """Matches their lines of a list."""
    pairs = [map(re.escape, row["instance"].split(" ", 1)) for row in rows]
    return "|".join(rf"/{model} .*/{data}\." for model, data in pairs)


def run_race(bench: Bench, race: Race, solver: str, only: str) -> list[Row]:
    command = [sys.executable, SUITE / "race.py", solver, "--limit", bench.limit, "--only", only]
    command += ["--list", listing := bench.folders["public"] / race.listed_in]
    command += [] if race.listed_in == "list.tsv" else ["--root", bench.folders["site"]]
    command += ["--check"] if solver == OURS else []
    rows = []
    with subprocess.Popen(map(str, command), stdout=subprocess.PIPE, text=True) as process:
        for row in rows_of(process.stdout, listing):
            bench.record(**row)
            rows.append(row)
    return rows


def measure(bench: Bench) -> None:
    for name, race in RACES.items():
        if race.listed_in != "list.tsv" and "site" not in bench.folders:
            continue
        bench.limit = bench.given_limit or race.limit
        for _ in bench.parts([name]):
            rows = run_race(bench, race, OURS, f"^{name.removeprefix('challenge-')} ")
            # No peer can end better than a proof.
            rows = [row for row in rows if not is_finished(row)] if race.only_open else rows
            for peer in available(list(race.peers)) if rows else []:
                run_race(bench, race, peer, pattern_of(rows))


def gap(row: Row) -> float:
    if row["wrong"] or row["answer"] in ("none", "error"):
        return 1
    if row["objective"] is None or row["known"] is None:
        return 0
    excess = row["sign"] * (row["objective"] - row["known"])
    return min(1, excess / max(abs(row["objective"]), abs(row["known"]))) if excess > 0 else 0


def rank(row: Row) -> tuple[float, bool]:
    return gap(row), not is_finished(row)


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "Most problems are in two spellings of plain MiniZinc, and each spelling of an instance is "
        "a row. `--public` names a folder with the models, the data and `list.tsv`, and `--site` "
        "the folder `public/challenge` of `MiniZinc/minizinc.github.io`, which needs MiniZinc "
        "2.10. The data is other people's, and is not in this repository. The solver was tuned on "
        "these families, but for the last only on other instances of its problems. "
        "A row is *finished* by a proof, or by a solution where nothing is "
        "optimised. The gap is the mean distance from the best known value, where no solution is "
        "100%. Gecode checks our solutions. `cpsat -f -p 8` has both cores, and runs only on "
        "the rows that we do not finish. "
        "The last column counts the rows on which a peer ends better than we do, and worse."
    )
    lines = []
    for name, race in RACES.items():
        rows = parts[name].rows if name in parts else []
        ours = {row["instance"]: rank(row) for row in rows if row["solver"] == OURS}
        for solver in solvers_in(rows):
            own = [row for row in rows if row["solver"] == solver]
            gaps, limit = list(map(gap, own)), parts[name].circumstances["limit"]
            figures = [len(own), sum(map(is_finished, own)), gaps.count(0), f"{mean(gaps):.2%}"]
            better = sum(rank(row) < ours[row["instance"]] for row in own)
            worse = sum(rank(row) > ours[row["instance"]] for row in own)
            title = [race.title, round(limit)] if solver == OURS else ["", ""]
            versus = "" if solver == OURS else f"{better}, {worse}"
            lines.append([*title, f"`{solver}`", *figures, versus])
    header = ["Family", "Limit", "Solver", "Rows", "Finished", "At the best", "Gap"]
    yield table([*header, "Better, worse"], lines)
