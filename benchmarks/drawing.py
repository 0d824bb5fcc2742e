"""Seeded draws of instances that take a solver neither too little time nor too much."""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

from run import solve

from benchmarks.measuring import Entry, files_of
from benchmarks.racing import CHUFFED
from benchmarks.results import Bench, solver_commit

Item = TypeVar("Item")
Found = TypeVar("Found")
OLDER_INSTANCES = 30
# An older instance is kept if Chuffed takes between these parts of the limit. Most instances take
# it longer, and each of those costs the draw the second part.
SHORTEST_PART, LONGEST_PART = 1 / 40, 2 / 5


def draw(
    groups: dict[str, list[Item]],
    seed: int,
    try_out: Callable[[Sequence[Item]], list[Found | None]],
    problem: Callable[[Item], str],
    batch: int = 1,
) -> Iterator[Found]:
    """The groups take turns, and each gives the next of its shuffled items that passes.

    `try_out` gets up to `batch` items, and has None for one that fails. The batch's size does not
    change what is drawn. No two drawn items are of one `problem`.
    """
    chooser, taken = random.Random(seed), set()

    def passing(items: list[Item]) -> Iterator[Found]:
        untaken = (item for item in items if problem(item) not in taken)
        while some := list(islice(untaken, batch)):
            for item, found in zip(some, try_out(some), strict=True):
                if found is not None and problem(item) not in taken:
                    taken.add(problem(item))
                    yield found

    names = chooser.sample(sorted(groups), len(groups))
    turns = [passing(chooser.sample(groups[name], len(groups[name]))) for name in names]
    while turns:
        group = turns.pop(0)
        if (found := next(group, None)) is not None:
            turns.append(group)
            yield found


def instances_of(year: Path) -> list[tuple[str, str]]:
    """Models and data, from the checkout's root. A problem without data has a model for each."""
    found = []
    for problem in sorted(year.glob("*/")):
        paths = [str(path.relative_to(year.parent)) for path in sorted(problem.glob("*"))]
        data = [path for path in paths if path.endswith((".dzn", ".json"))] or [""]
        found += [(model, each) for model in paths if model.endswith(".mzn") for each in data]
    return found


def draw_older(bench: Bench) -> None:
    """Write the list of the section `challenge`. Our own solver has no say in it."""
    commit, longest = solver_commit(), LONGEST_PART * bench.limit

    def try_out(some: Sequence[tuple[str, str]]) -> list[Entry | None]:
        entries = [(CHUFFED, files_of(bench, *each)) for each in some]
        runs = bench.solve_each(entries, lambda solver, files: solve(solver, files, longest))
        return [
            Entry(str(bench.seed), commit, *each, run.answer)
            if run.finished and SHORTEST_PART * bench.limit <= run.seconds <= longest
            else None
            for each, run in zip(some, runs, strict=True)
        ]

    years = {year.name: instances_of(year) for year in bench.folders["challenge"].glob("20??")}
    drawn = draw(years, bench.seed, try_out, lambda each: Path(each[0]).parent.name, bench.jobs)
    entries = sorted(islice(drawn, bench.first or OLDER_INSTANCES))
    bench.drawn.write_text("".join("\t".join(line) + "\n" for line in [Entry._fields, *entries]))
    print(f"Drew {len(entries)} instances into {bench.drawn}")
