"""One instance of each problem of the Challenges of 2024 and 2025. (25 min)"""

from collections.abc import Iterator

from benchmarks import HERE
from benchmarks.racing import (
    CHUFFED,
    CPSAT,
    NARROW,
    OURS,
    Family,
    instances,
    percentage,
    points,
    run_families,
    share,
    standing,
)
from benchmarks.results import Bench, Part

TITLE = "The Challenges of 2024 and 2025, beside local peers"
LIMIT = 20
NEEDS = ("site",)
FAMILIES = {"challenge": Family("Challenges 2024 and 2025", without_diagrams=True)}


def measure(bench: Bench) -> None:
    run_families(bench, FAMILIES, HERE / "recent.tsv", [bench.folders["site"]] * 2)


def headline(parts: dict[str, Part]) -> str:
    part = parts["challenge"]
    rows = instances(part, OURS)
    unsolved = sum(runs[OURS]["answer"] == "none" for runs in rows)
    lost = sum(share(OURS, CPSAT, runs) == 0 for runs in instances(part, OURS, CPSAT))
    return (
        f"Of {len(rows)} instances of the Challenges of 2024 and 2025, whose problems we tuned on, "
        f"we finish {standing(OURS, rows).finished} and find no solution to {unsolved}, and "
        f"CP-SAT ends better on {lost} of them."
    )


def report(parts: dict[str, Part]) -> Iterator[str]:
    part = parts["challenge"]
    chuffed, cpsat, narrow = (percentage(points([part], each)) for each in (CHUFFED, CPSAT, NARROW))
    yield (
        f"{headline(parts)} Our gap from the entrants' best is "
        f"{standing(OURS, instances(part, OURS)).gap:.1%}. We take {chuffed} of the points from "
        f"Chuffed, {cpsat} from CP-SAT and {narrow} from `--mdd-width 1`. **We tuned on three of "
        "these instances**, and on other instances of the rest."
    )
