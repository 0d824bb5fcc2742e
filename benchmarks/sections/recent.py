"""The MiniZinc Challenges of 2024 and 2025. Needs --site and MiniZinc 2.10. (1 hour)"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import HERE
from benchmarks.racing import (
    CHUFFED,
    CPSAT,
    OURS,
    PARALLEL,
    RIVALS,
    Family,
    instances,
    losses,
    points,
    rival_tables,
    run_families,
    standing,
)
from benchmarks.results import Bench, Part

TITLE = "The MiniZinc Challenges of 2024 and 2025"
LIMIT = 20
NEEDS = "site"
FAMILIES = {
    "challenge": Family("Challenges 2024 and 2025", rivals=(*RIVALS, PARALLEL)),
    "work-task-variation": Family("Challenge 2025: work tasks", 30),
    "tsptw": Family("Challenge 2025: time windows"),
    "graph-clear": Family("Challenge 2024: graph clearing"),
}


def measure(bench: Bench) -> None:
    run_families(bench, FAMILIES, HERE / "recent.tsv", [bench.folders["site"]] * 2)


def two_cores(part: Part) -> Iterator[str]:
    if sample := instances(part, PARALLEL, CPSAT, CHUFFED):
        ours = standing(PARALLEL, sample)
        yield (
            f"With both cores, `{PARALLEL}` finishes {ours.finished} of {ours.rows} with a gap of "
            f"{ours.gap:.1%}. It takes {points(part, CPSAT, PARALLEL)} of the points from "
            f"`{CPSAT}`, which the bridge handicaps, and {points(part, OURS, PARALLEL)} from "
            f"`{OURS}`."
        )


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "`benchmarks/recent.tsv` has one instance of each of 37 problems, and then all five "
        "instances of three problems that suit diagrams. We tuned the solver on those three, "
        "which have a row among the 37 too, and on other instances of the rest. The best known "
        "values are the best of all entrants, at 20 minutes each. The models and data belong to "
        "the Challenge's contributors: `--site` names the folder `public/challenge` of "
        "`MiniZinc/minizinc.github.io`."
    )
    yield from rival_tables(FAMILIES, parts)
    if "challenge" in parts:
        yield from two_cores(parts["challenge"])
    yield from losses(FAMILIES, parts)
