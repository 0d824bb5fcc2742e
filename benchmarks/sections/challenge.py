"""32 instances of the MiniZinc Challenge, beside Chuffed, with peak memory. (7 min)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks import SUITE
from benchmarks.measuring import compare, read_list
from benchmarks.results import Bench, Part
from benchmarks.tables import (
    all_rows,
    by_instance,
    is_solved,
    outcome,
    quoted,
    score,
    solvers_in,
    table,
)

TITLE = "MiniZinc Challenge instances, beside Chuffed"
LIMIT = 20
NEEDS = "challenge"
OURS, NARROW, PARALLEL, PEER = "mddcp -f", "mddcp -f --mdd-width 1", "mddcp -f -p 2", "chuffed -f"
# Who is timed, against whom, and on the instances where the latter takes at least how long.
COMPARISONS = [(OURS, PEER, 0), (OURS, NARROW, 0), (PARALLEL, OURS, 1)]


def measure(bench: Bench) -> None:
    entries = read_list(SUITE / "challenge.tsv")
    compare(bench, entries, [OURS, NARROW, PARALLEL, PEER], memory=True)


def speed_ups(parts: dict[str, Part]) -> Iterator[list[object]]:
    for solver, other, least in COMPARISONS:
        for family, part in parts.items():
            ratios = {
                name: score(runs[other], part) / score(runs[solver], part)
                for name, runs in by_instance(part).items()
                if other in runs and solver in runs and score(runs[other], part) > least
            }
            if ratios:
                worst = min(ratios, key=ratios.__getitem__)
                yield [
                    *quoted([solver, other]),
                    f"{family}, over {least} s" if least else family,
                    geometric_mean(ratios.values()),
                    f"{sum(ratio < 1 for ratio in ratios.values())} of {len(ratios)}",
                    f"{ratios[worst]:.2f} ({worst})",
                ]


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "The instances are those of `benchmarks/suite/challenge.tsv`. They were picked because "
        "Chuffed finishes them, which favours it. `diagrams` models use tables or automata; "
        "`general` ones do not. `--mdd-width 1` turns the stores off. Each answer is compared "
        "with the known one, and Gecode checks each printed solution."
    )
    yield table(["Solver", "Against", "Family", "Speed-up", "Slower on", "Worst"], speed_ups(parts))
    solvers = solvers_in(all_rows(parts))
    instances = {name: runs for part in parts.values() for name, runs in by_instance(part).items()}
    counts = [sum(s in runs and is_solved(runs[s]) for runs in instances.values()) for s in solvers]
    solved = ", ".join(f"{name} {n}" for name, n in zip(quoted(solvers), counts, strict=True))
    yield f"Solved, of {len(instances)}: {solved}."
    memory = {
        name: [runs.get(solver, {}).get("megabytes") for solver in (OURS, PEER)]
        for name, runs in instances.items()
    }
    if ratios := {name: pair[0] / pair[1] for name, pair in memory.items() if all(pair)}:
        worst = max(ratios, key=ratios.__getitem__)
        yield (
            f"Our peak memory, Python included, is {geometric_mean(ratios.values()):.2f} times "
            f"Chuffed's in the mean, and {ratios[worst]:.2f} times at worst ({worst}). It is the "
            "solver process's peak resident size, read from `/proc` every 10 ms."
        )
    yield table(
        ["Instance", *quoted(solvers), f"`{OURS}` (MB)", f"`{PEER}` (MB)"],
        [
            [name, *(outcome(runs.get(solver)) for solver in solvers), *memory[name]]
            for name, runs in instances.items()
        ],
    )
