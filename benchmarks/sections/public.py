"""Public rosters, sequences, tours and orders, beside peers. Needs --public. (3 hours)"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import HERE
from benchmarks.plots import gap_against_time
from benchmarks.racing import (
    NARROW,
    Family,
    gap_curve,
    instances,
    losses,
    rival_tables,
    run_families,
)
from benchmarks.results import Bench, Part
from benchmarks.tables import table

TITLE = "The public families"
LIMIT = 20
NEEDS = "public"
FAMILIES = {
    "roster": Family("Shift rosters 1 to 12", 30),
    "roster_large": Family("Shift rosters 13 to 19", 60),
    "rws": Family("Rotating workforce"),
    "carseq": Family("Car sequencing"),
    "tsptw": Family("Tours with time windows"),
    "sop": Family("Sequential ordering"),
    "talent": Family("Talent scheduling"),
    "stacks": Family("Open stacks"),
    "marketsplit": Family("Market split"),
}
PLOTS = {"rosters": ["roster", "roster_large"], "tours": ["tsptw", "sop"]}
SOURCES = [
    ("`roster`", "Curtois and Qu", "schedulingbenchmarks.org; a copy is in `PetterS/monolith`"),
    ("`rws`", "Musliu", "A transcription is in `mmsbrggr/rotating-workforce-scheduling`"),
    (
        "`carseq`",
        "Smith; Régin and Puget; Dincbas, Simonis and Van Hentenryck",
        "CSPLib, problem 1",
    ),
    (
        "`tsptw`",
        "Ascheuer, Fischetti and Grötschel; Dumas et al.; Gendreau et al.; Ohlmann and Thomas",
        "López-Ibáñez and Blum's collection; a copy is in `xgillard/ddo`",
    ),
    ("`sop`", "Ascheuer and Escudero", "Reinelt's TSPLIB; a copy is in `xgillard/ddo`"),
    (
        "`talent`, `stacks`",
        "The MiniZinc benchmarks' contributors",
        "`MiniZinc/minizinc-benchmarks`",
    ),
    ("`marketsplit`", "The QOBLIB team, after Cornuéjols and Dawande", "`ZIB-AOPT/QOBLIB`"),
]


def measure(bench: Bench) -> None:
    run_families(bench, FAMILIES, HERE / "public.tsv", [HERE / "models", bench.folders["public"]])


def plots(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    for picture, names in PLOTS.items():
        panels = {
            FAMILIES[name].title: {
                solver: gap_curve(parts[name], solver, sample) for solver in sample[0]
            }
            for name in names
            if name in parts and (sample := instances(parts[name], NARROW))
        }
        if panels:
            yield gap_against_time(docs, f"gap_{picture}", panels)


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "Most problems are in two spellings of plain MiniZinc, and each spelling of an instance is "
        "a row. We tuned the solver on these families, so expect less on your own model. "
        "Where the rivals have fewer rows than we do, they ran on a regular sample of the list."
    )
    yield from rival_tables(FAMILIES, parts)
    yield from losses(FAMILIES, parts)
    yield from plots(parts, docs)
    yield (
        "The data is other people's, and is not in this repository. `--public` names a folder that "
        "has it as the `.dzn` files of `benchmarks/public.tsv`, with the parameters that the "
        "models in `benchmarks/models/` declare. The list has the best known values too."
    )
    yield table(["Folder", "Authors", "Where it is published"], SOURCES)
