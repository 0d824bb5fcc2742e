"""Larger instances of the same families, for our solver alone. (2 min)"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import HERE
from benchmarks.measuring import compare, read_list
from benchmarks.results import Bench, Part
from benchmarks.sections.suite import OURS
from benchmarks.tables import by_instance, outcome, quoted, table

TITLE = "Harder instances"
LIMIT = 20
NEEDS = None
LIST = HERE / "harder.tsv"


def measure(bench: Bench) -> None:
    compare(bench, read_list(LIST), OURS)


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "Start-up and flattening hide our search on most of the suite, so `benchmarks/harder.tsv` "
        "has larger instances. They were chosen because we need some seconds for them, so they "
        "show what is in reach and not what is typical. The peers are not run. Gecode checks each "
        "printed solution; the last column says what the known answer rests on."
    )
    sources = [line.split("\t")[4] for line in LIST.read_text().splitlines()[1:]]
    known = {e.name: (e.expected, s) for e, s in zip(read_list(LIST), sources, strict=True)}
    yield table(
        ["Instance", *quoted(OURS), "Answer", "Established by"],
        [
            [name, *(outcome(runs.get(solver)) for solver in OURS), *known.get(name, ("", ""))]
            for part in parts.values()
            for name, runs in by_instance(part).items()
        ],
    )
