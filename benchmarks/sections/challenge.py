"""Instances drawn from older Challenges, beside Chuffed, with peak memory. (6 min)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from run import Run, solve

from benchmarks.drawing import LONGEST_PART, SHORTEST_PART
from benchmarks.measuring import MemoryWatch, available, files_of, judged, read_list
from benchmarks.racing import CHUFFED, NARROW, OURS, PARALLEL
from benchmarks.results import Bench, Part
from benchmarks.tables import Runs, by_instance, is_solved, table

TITLE = "Older Challenges, beside Chuffed"
LIMIT = 20
NEEDS = ("challenge",)
# Who is timed, and against whom.
COMPARISONS = {
    "We against Chuffed": (OURS, CHUFFED),
    "We against `--mdd-width 1`": (OURS, NARROW),
    "`-p 2` against one worker": (PARALLEL, OURS),
}


def measure(bench: Bench) -> None:
    def watched(solver: str, files: list[Path]) -> tuple[Run, MemoryWatch]:
        watch = MemoryWatch()
        return solve(solver, files, bench.limit, watch.follow), watch

    entries, solvers = read_list(bench.drawn), available([OURS, CHUFFED, NARROW, PARALLEL])
    for _ in bench.parts(["drawn"], seed=entries[0].seed, drawn_at=entries[0].commit):
        for entry in bench.each(entries):
            files = files_of(bench, entry.model, entry.data)
            runs = bench.solve_each([(solver, files) for solver in solvers], watched)
            for solver, (run, watch) in zip(solvers, runs, strict=True):
                row = judged(bench, run, entry.expected, files) | {"best": entry.expected}
                bench.record(instance=entry.name, solver=solver, **row, megabytes=watch.megabytes)


def speed_up(runs: Runs, solver: str, other: str, limit: float) -> float:
    """The limit never counts in favour of the solver that is timed."""
    own, others = runs[solver], runs[other]
    if not is_solved(own):
        return others["seconds"] / (2 * limit) if is_solved(others) else 1
    return (others["seconds"] if is_solved(others) else limit) / own["seconds"]


def speed_ups(part: Part, solver: str, other: str) -> dict[str, float]:
    return {
        name: speed_up(runs, solver, other, part.circumstances["limit"])
        for name, runs in by_instance(part).items()
        if {solver, other} <= {*runs}
    }


SUMMARY = ["Speed-up", "Slower on", "Worst"]


def summary(ratios: dict[str, float]) -> list[object]:
    worst = min(ratios, key=ratios.__getitem__)
    slower = f"{sum(ratio < 1 for ratio in ratios.values())} of {len(ratios)}"
    return [geometric_mean(ratios.values()), slower, f"{ratios[worst]:.2f} ({worst})"]


def tuning(part: Part) -> str:
    commit = part.circumstances["commit"]
    is_fresh = part.circumstances["drawn_at"] == commit
    return "drawn after tuning" if is_fresh else "which we have tuned on since their draw"


def headline(parts: dict[str, Part]) -> str:
    if not (ratios := speed_ups(parts["drawn"], OURS, CHUFFED).values()):
        return ""
    return (
        f"On {len(ratios)} older Challenge instances, {tuning(parts['drawn'])}, we are "
        f"{geometric_mean(ratios):.1f} times as fast as Chuffed, slower on "
        f"{sum(ratio < 1 for ratio in ratios)}, and at worst take {1 / min(ratios):.1f} times as "
        "long. The lead varies much from one draw to another."
    )


def report(parts: dict[str, Part]) -> Iterator[str]:
    part = parts["drawn"]
    window = [f"{each * LIMIT:g}" for each in (SHORTEST_PART, LONGEST_PART)]
    yield (
        f"The instances are those of `benchmarks/drawn.tsv`, **{tuning(part)}**. "
        f"`draw --seed {part.circumstances['seed']}` shuffled each year's instances, and took from "
        f"the years in turn those that Chuffed finishes in {' to '.join(window)} s. That favours "
        "Chuffed. No problem has two, and tuning may have met the same problems."
    )
    compared = {label: speed_ups(part, *pair) for label, pair in COMPARISONS.items()}
    yield table(["", *SUMMARY], [[label, *summary(own)] for label, own in compared.items() if own])
    memory = {
        name: [runs.get(solver, {}).get("megabytes") for solver in (OURS, CHUFFED)]
        for name, runs in by_instance(part).items()
    }
    if ratios := [pair[0] / pair[1] for pair in memory.values() if all(pair)]:
        yield (
            f"Our peak resident memory, Python included, is {geometric_mean(ratios):.1f} times "
            f"Chuffed's in the mean, and {max(ratios):.1f} times at worst."
        )
