"""The papers' problem families, beside every peer. (25 min: the peers mostly time out)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks import SUITE
from benchmarks.measuring import compare, read_list
from benchmarks.plots import performance_profile
from benchmarks.results import Bench, Part
from benchmarks.tables import (
    all_rows,
    by_instance,
    is_solved,
    quoted,
    score,
    solvers_in,
    table,
    times_table,
)

TITLE = "The papers' families, beside the peers"
LIMIT = 20
NEEDS = None
OURS = ["mddcp", "mddcp -f"]
PEERS = ["gecode", "chuffed", "chuffed -f", "cpsat -f"]


def measure(bench: Bench) -> None:
    compare(bench, read_list(SUITE / "generated.tsv"), OURS + PEERS)


def speed_ups(part: Part, solver: str) -> dict[str, float]:
    """On each instance, against the peer that was fastest there."""
    return {
        name: min(score(runs[peer], part) for peer in PEERS if peer in runs)
        / score(runs[solver], part)
        for name, runs in by_instance(part).items()
        if runs.keys() & PEERS
    }


def profile(parts: dict[str, Part], docs: Path) -> str:
    instances = [runs for part in parts.values() for runs in by_instance(part).values()]
    ratios: dict[str, list[float]] = {solver: [] for solver in solvers_in(all_rows(parts))}
    for runs in instances:
        times = {solver: row["seconds"] for solver, row in runs.items() if is_solved(row)}
        for solver, seconds in times.items():
            ratios[solver].append(seconds / min(times.values()))
    return performance_profile(docs, ratios, len(instances))


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    parts = {name: part for name, part in parts.items() if speed_ups(part, "mddcp")}
    if not parts:
        return
    yield (
        "The instances are those of `benchmarks/suite/generated.tsv`: problems that suit decision "
        "diagrams, at sizes that are hard for the peers, and which we tuned the solver for. Each "
        "answer is compared with the known one, and Gecode checks each printed solution. A "
        "speed-up is against the fastest peer on each instance."
    )
    solvers, lines = solvers_in(all_rows(parts)), []
    for family, part in parts.items():
        instances = by_instance(part).values()
        means = [geometric_mean(speed_ups(part, solver).values()) for solver in OURS]
        solved = [sum(s in runs and is_solved(runs[s]) for runs in instances) for s in solvers]
        lines.append([family, *means, len(instances), *solved])
    header = ["Family", *(f"Speed-up of {name}" for name in quoted(OURS)), "Instances"]
    yield table([*header, *(f"Solved by {name}" for name in quoted(solvers))], lines)
    for solver in OURS:
        ratios = [item for part in parts.values() for item in speed_ups(part, solver).items()]
        if losses := [f"{name} ({ratio:.2f})" for name, ratio in ratios if ratio < 1]:
            yield f"`{solver}` loses on {len(losses)} of {len(ratios)}: {'; '.join(losses)}."
    yield (
        "The performance profile (Henneton 2017, section 1.4) shows the share of all instances "
        "that a solver finishes within a given factor of the fastest."
    )
    yield profile(parts, docs)
    yield times_table(parts)
