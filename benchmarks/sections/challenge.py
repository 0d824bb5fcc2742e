"""Older MiniZinc Challenges, beside Chuffed, with peak memory. Needs --challenge. (15 min)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks import HERE, SUITE
from benchmarks.measuring import compare, read_list
from benchmarks.racing import CHUFFED, NARROW, OURS, PARALLEL
from benchmarks.results import Bench, Part
from benchmarks.tables import Runs, by_instance, is_solved, quoted, table

TITLE = "Older Challenges, beside Chuffed"
LIMIT = 20
NEEDS = "challenge"
# Who is timed, and against whom.
COMPARISONS = [(OURS, CHUFFED), (OURS, NARROW), (PARALLEL, OURS)]


def measure(bench: Bench) -> None:
    entries = read_list(HERE / "drawn.tsv") + read_list(SUITE / "challenge.tsv")
    compare(bench, entries, [OURS, CHUFFED, NARROW, PARALLEL], memory=True)


def speed_up(runs: Runs, solver: str, other: str, limit: float) -> float:
    """The limit never counts in favour of the solver that is timed."""
    own, others = runs[solver], runs[other]
    if not is_solved(own):
        return others["seconds"] / (2 * limit) if is_solved(others) else 1
    return (others["seconds"] if is_solved(others) else limit) / own["seconds"]


def speed_ups(parts: dict[str, Part]) -> Iterator[list[object]]:
    for family, part in parts.items():
        for solver, other in COMPARISONS:
            both = {k: runs for k, runs in by_instance(part).items() if {solver, other} <= {*runs}}
            limit = part.circumstances["limit"]
            if ratios := {k: speed_up(runs, solver, other, limit) for k, runs in both.items()}:
                worst = min(ratios, key=ratios.__getitem__)
                left = [sum(not is_solved(r[s]) for r in both.values()) for s in (solver, other)]
                yield [
                    f"`{family}`",
                    *quoted([solver, other]),
                    geometric_mean(ratios.values()),
                    f"{sum(ratio < 1 for ratio in ratios.values())} of {len(ratios)}",
                    f"{left[0]} and {left[1]}",
                    f"{ratios[worst]:.2f} ({worst})",
                ]


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "The instances are from `MiniZinc/mzn-challenge`, and Chuffed finishes all of them, which "
        "favours it. `diagrams` (with tables or automata) and `general` are in "
        "`benchmarks/suite/challenge.tsv`, and we tuned on them. `drawn` is "
        "`benchmarks/drawn.tsv`, drawn after the tuning: the instances of 2013 to 2023 were "
        "shuffled, and the first 30 that Chuffed finishes in 1 to 20 s were kept, one of a problem "
        "at most. Those that took it over a minute in the competition were not tried, and nor "
        "were most of 2017, 2022 and 2023, whose times we lacked. An "
        "unfinished run counts as twice the limit for the solver, and as the limit for the one "
        "that it is set against. A drawn instance may be one that tuning also met."
    )
    header = ["Instances", "Solver", "Against", "Speed-up", "Slower on", "Unfinished", "Worst"]
    yield table(header, speed_ups(parts))
    memory = {
        name: [runs.get(solver, {}).get("megabytes") for solver in (OURS, CHUFFED)]
        for part in parts.values()
        for name, runs in by_instance(part).items()
    }
    if ratios := {name: pair[0] / pair[1] for name, pair in memory.items() if all(pair)}:
        worst = max(ratios, key=ratios.__getitem__)
        yield (
            f"Our peak memory, Python included, is {geometric_mean(ratios.values()):.2f} times "
            f"Chuffed's in the mean, and {ratios[worst]:.2f} times at worst ({worst}). It is the "
            "solver process's peak resident size, read from `/proc` every 10 ms."
        )
