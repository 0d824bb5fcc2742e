"""Public problems, beside Chuffed, CP-SAT and specialists. (60 min with --every 9)"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import HERE
from benchmarks.plots import gap_against_time
from benchmarks.racing import (
    CHUFFED,
    CPSAT,
    DIDPPY,
    HIGHS,
    OURS,
    PYVRP,
    SPECIALISTS,
    Family,
    gap_curve,
    instances,
    losses,
    percentage,
    points,
    race_table,
    run_families,
    standing,
)
from benchmarks.results import PACKAGES, Bench, Part
from benchmarks.tables import listed, solvers_in, without_empty_columns

TITLE = "The public families"
LIMIT = 20
NEEDS = ("public",)
LISTING = HERE / "public.tsv"
FAMILIES = {
    "roster": Family("Shift rosters 1 to 12", HIGHS, "roster_binary.mzn", 30, True),
    "roster_large": Family("Shift rosters 13 to 19", HIGHS, "roster_binary.mzn", 60, True),
    "rws": Family("Rotating workforce", without_diagrams=True),
    "carseq": Family("Car sequencing", HIGHS, "carseq_binary.mzn", without_diagrams=True),
    "talent": Family("Talent scheduling", DIDPPY, without_diagrams=True),
    "stacks": Family("Open stacks", DIDPPY, without_diagrams=True),
    "tsptw": Family("Tours with time windows", DIDPPY, without_diagrams=True),
    "sop": Family("Sequential ordering", DIDPPY, without_diagrams=True),
    "cvrp": Family("Fleets with capacities", PYVRP),
    "vrptw": Family("Fleets with time windows", PYVRP),
    "binpack": Family("Bin packing", HIGHS, "binpack_matrix.mzn"),
    "gap": Family("Generalised assignment", HIGHS, "gap_matrix.mzn"),
    "salbp": Family("Line balancing", DIDPPY),
    "colouring": Family("Graph colouring", HIGHS, "colouring_matrix.mzn"),
    "misp": Family("Independent set", HIGHS, "misp_linear.mzn"),
    "tardiness": Family("Weighted tardiness", DIDPPY),
    "jobshop": Family("Job shop"),
    "rcpsp": Family("Project scheduling"),
    "psp": Family("Pigment sequencing", DIDPPY),
    "srflp": Family("Single-row layout", DIDPPY),
    "cflp": Family("Facility location, continuous", HIGHS, "cflp_shares.mzn", is_continuous=True),
    "marketsplit": Family("Market split", HIGHS, "marketsplit.mzn", without_diagrams=True),
}
# The lines of the README's table.
KINDS = {
    "Staff rosters": ["roster", "roster_large", "rws"],
    "Sequences of cars, scenes or products": ["carseq", "talent", "stacks"],
    "Tours with windows or precedences": ["tsptw", "sop"],
    "Fleets": ["cvrp", "vrptw"],
    "Packing, assignment and colouring": ["binpack", "gap", "salbp", "colouring", "misp"],
    "Machine and project schedules": ["tardiness", "jobshop", "rcpsp"],
    "Production and facilities": ["psp", "srflp", "cflp"],
    "Hard equalities over 0/1 variables": ["marketsplit"],
}
PLOTS = {"rosters": ["roster", "roster_large"], "tours": ["tsptw", "sop"]}


def measure(bench: Bench) -> None:
    run_families(bench, FAMILIES, LISTING, [HERE / "models", bench.folders["public"]])


def plot(parts: dict[str, Part], docs: Path) -> None:
    for picture, names in PLOTS.items():
        panels = {}
        for name in [name for name in names if name in parts]:
            # A specialist's script tells only its last solution.
            solvers = [each for each in solvers_in(parts[name].rows) if each not in PACKAGES]
            among = instances(parts[name], *solvers)
            panels[FAMILIES[name].title] = {s: gap_curve(parts[name], s, among) for s in solvers}
        if panels:
            gap_against_time(docs, f"gap_{picture}", panels)


def limits(parts: dict[str, Part]) -> str:
    """The usual limit, and then the others."""
    own = [part.circumstances["limit"] for part in parts.values()]
    usual = max(own, key=own.count)
    others = [
        f"{part.circumstances['limit']:g} s for `{name}`"
        for name, part in parts.items()
        if part.circumstances["limit"] != usual
    ]
    return f"{usual:g} s" + (f" ({listed(others)})" if others else "")


def report(parts: dict[str, Part]) -> Iterator[str]:
    yield (
        "**We tuned on every one of these families**, so expect less on your own model. Most "
        "problems are in two spellings of plain MiniZinc, and each spelling of an instance is a "
        f"row. The limit is {limits(parts)}. The peers run on an evenly spread sample, so their "
        "points rest on few rows. An empty cell was not measured."
    )
    yield race_table(FAMILIES, parts)
    if lost := " ".join(losses(parts)):
        yield lost
    specialists = (
        "A specialist has one thread. HiGHS gets the family's linear spelling, through MiniZinc. "
        "PyVRP and didppy's beam search get models written for them, in `benchmarks/peers/`; an "
        "expert's may be stronger. PyVRP proves nothing, so our proof of the same value beats it."
    )
    if points(list(parts.values()), *SPECIALISTS) is None:
        specialists += " No stored result has a specialist yet."
    yield specialists
    if links := [f"[{key}](plots/gap_{key}.svg)" for key in PLOTS if {*PLOTS[key]} & {*parts}]:
        yield f"The gap against time: {', '.join(links)}."


def kinds_table(parts: dict[str, Part]) -> str:
    header = ["Public problems", "Finished", "At the best known", "Rows beside peers"]
    header += ["Points from Chuffed", "From CP-SAT", "From specialists"]
    lines = []
    for kind, names in KINDS.items():
        if own := [parts[name] for name in names if name in parts]:
            rows = [runs for part in own for runs in instances(part, OURS)]
            ours, beside = standing(OURS, rows), sum(len(runs) > 1 for runs in rows)
            taken = [points(own, *rivals) for rivals in ([CHUFFED], [CPSAT], SPECIALISTS)]
            line = [kind, f"{ours.finished} of {ours.rows}", ours.at_best, beside or "none"]
            lines.append([*line, *map(percentage, taken)])
    return without_empty_columns(header, lines)
