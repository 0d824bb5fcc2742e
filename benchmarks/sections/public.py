"""Public rosters, sequences, routes, packings and schedules. Needs --public. (3 hours)"""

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
    "binpack": Family("Bin packing", rivals=()),
    "gap": Family("Generalised assignment", rivals=()),
    "colouring": Family("Graph colouring", rivals=()),
    "salbp": Family("Line balancing", rivals=()),
    "cvrp": Family("Fleets with capacities", rivals=()),
    "vrptw": Family("Fleets with time windows", rivals=()),
    "tardiness": Family("Weighted tardiness", rivals=()),
    "srflp": Family("Single-row layout", rivals=()),
    "psp": Family("Pigment sequencing", rivals=()),
    "misp": Family("Independent set", rivals=()),
    "jobshop": Family("Job shop", rivals=()),
    "rcpsp": Family("Project scheduling", rivals=()),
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
    (
        "`cvrp`",
        "Augerat et al.; Uchoa et al.",
        "CVRPLIB; copies are in `PyVRP/VRPLIB` and `PyVRP/Instances`",
    ),
    ("`vrptw`", "Solomon", "A copy is in `PyVRP/VRPLIB`"),
    ("`binpack`", "Falkenauer; Scholl, Klein and Jürgens", "BPPLIB, `mdelorme2/BPPLIB`"),
    (
        "`gap`",
        "Chu and Beasley; Laguna et al.; Yagiura et al.",
        "A copy is in `fontanf/generalizedassignmentsolver`",
    ),
    (
        "`colouring`",
        "The contributors of DIMACS and COLOR02",
        "A copy is in `Cyril-Grelier/gc_instances`",
    ),
    ("`salbp`", "Collected by Scholl", "A copy is in `zixiangliwust/Instances_SALBP1`"),
    ("`tardiness`", "Crauwels, Potts and Van Wassenhove", "Beasley's OR-Library"),
    ("`misp`", "The contributors of the second DIMACS challenge", "A copy is in `xgillard/ddo`"),
    (
        "`psp`",
        "Houndji, Schaus, Wolsey and Deville; the authors of ddo",
        "CSPLib, problem 58; `xgillard/ddo`",
    ),
    (
        "`srflp`",
        "Amaral; Heragu and Kusiak; Anjos and Vannelli; Anjos and Yen",
        "Copies are in `xgillard/ddo` and `vcoppe/csrflp-dd`",
    ),
    ("`jobshop`", "Lawrence; Applegate and Cook; Taillard", "A copy is in `tamy0612/JSPLIB`"),
    ("`rcpsp`", "Kolisch and Sprecher", "PSPLIB; a copy is in `ScheduleOpt/benchmarks`"),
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
        "Where the rivals have fewer rows than we do, they ran on a regular sample of the list. "
        "They have not been run on the families that this table lacks."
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
