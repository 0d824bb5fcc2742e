"""Larger instances of the same families, for our solver alone. (2 min)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import HERE
from benchmarks.measuring import compare, read_list
from benchmarks.results import Bench, Part
from benchmarks.sections.suite import OURS
from benchmarks.tables import all_rows, is_solved

TITLE = "Harder instances"
LIMIT = 20
NEEDS = None
LIST = HERE / "harder.tsv"


def measure(bench: Bench) -> None:
    compare(bench, read_list(LIST), OURS)


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "Start-up and flattening hide our search on most of those instances, so "
        "`benchmarks/harder.tsv` has larger ones, and says what each known answer rests on. They "
        "were chosen because we needed some seconds for them, so they show what is in reach and "
        "not what is typical. The peers are not run."
    )
    for solver in OURS:
        rows = [row for row in all_rows(parts) if row["solver"] == solver]
        if seconds := [row["seconds"] for row in rows if is_solved(row)]:
            yield (
                f"`{solver}` finishes {len(seconds)} of {len(rows)}, in a median of "
                f"{median(seconds):.1f} s and at most {max(seconds):.1f} s."
            )
