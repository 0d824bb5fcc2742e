"""The published runs of a MiniZinc Challenge's entrants, and the Challenge's complete score.

The organisers published when each entrant found each solution, so an entrant's answer at any limit
is known. Their machine was another: `speed` is how many of its seconds one of ours is worth.

On each instance a solver takes a point from each that it beats, equal answers split it by whole
seconds, and no answer scores nothing.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

import race

# It picks the best entrant for each instance, and takes no part in the scores.
ORACLE = "oracle"
UNCOMPILED = {"train-scheduling"}  # MiniZinc 2.10 rejects its syntax


@dataclass
class Instance:
    problem: str
    name: str
    files: list[Path]
    row: race.Row
    recorded: dict[str, tuple[str, float, list[tuple[float, int | None]]]]

    def at(self, entrant: str, limit: float, speed: float) -> race.Run:
        """What an entrant had after `limit` of this machine's seconds."""
        status, seconds, steps = self.recorded[entrant]
        if status in ("SC", "C") and seconds / speed <= limit:
            value = steps[-1][1] if steps else None
            return race.Run("proved" if status == "SC" else "unsat", value, seconds / speed)
        found = [step for step in steps if step[0] / speed <= limit]
        if not found or status == "ERR":
            return race.Run("none", None, limit)
        if self.row["sense"] == "sat":
            return race.Run("proved", None, found[0][0] / speed)
        return race.Run("found", found[-1][1], limit)


Table = list[tuple[Instance, dict[str, race.Run]]]


def known_answer(sense: str, results: dict, index: int) -> race.Row:
    statuses = [each[index] for each in results["results"]]
    values = [
        each[index]
        for each, status in zip(results["objectives"], statuses, strict=True)
        if status in ("S", "SC") and isinstance(each[index], int)
    ]
    if values:
        best = str(max(values) if sense == "max" else min(values))
    else:
        best = "sat" if {"S", "SC"} & set(statuses) else "unsat" if "C" in statuses else "?"
    return {"sense": sense, "best": best, "proved": "yes" if "SC" in statuses else "no"}


def read_instances(folder: Path) -> list[Instance]:
    """With the entrants of the category `free`, which have one core and may search freely."""
    published = json.loads((folder / "results.json").read_text())
    results, locations = published["results"], published["locations"]
    instances = []
    for number, problem in enumerate(results["problems"]):
        for index in results["instances"][number]:
            paths = [locations["problems"][number], locations["instances"][index]]
            if problem in UNCOMPILED or not all(p and (folder / p).is_file() for p in paths):
                continue
            recorded = {}
            for place, entrant in enumerate(results["solvers"]):
                if results["free_solvers"][place]:
                    steps = results["step_obj"][place][index]
                    values = [step if isinstance(step, int) else None for step in steps]
                    seconds = [t / 1000 for t in results["step_times"][place][index]]
                    total = results["times"][place][index]
                    recorded[re.sub("-(fd|free|par)$", "", entrant)] = (
                        results["results"][place][index],
                        total / 1000 if isinstance(total, int) else float("inf"),
                        list(zip(seconds, values, strict=True)),
                    )
            row = known_answer(results["kind"][number].lower(), results, index)
            files = [folder / path for path in paths]
            instances.append(Instance(problem, results["benchmarks"][index], files, row, recorded))
    return instances


def standing(run: race.Run, row: race.Row) -> tuple[float, bool, float]:
    return race.cost(run, row), not run.is_finished, run.seconds


def points(one: race.Run, other: race.Run, row: race.Row, speed: float) -> float:
    if one.status in ("none", "error"):
        return 0
    left, right = standing(one, row)[:2], standing(other, row)[:2]
    if left != right:
        return float(left < right)
    own, theirs = int(one.seconds * speed), int(other.seconds * speed)
    return theirs / (own + theirs) if one.is_finished and own + theirs else 0.5


def field(instance: Instance, limit: float, speed: float) -> dict[str, race.Run]:
    """What each entrant, and the oracle, had at the limit."""
    runs = {entrant: instance.at(entrant, limit, speed) for entrant in instance.recorded}
    return runs | {ORACLE: min(runs.values(), key=lambda run: standing(run, instance.row))}


def scores(table: Table, ours: str, speed: float) -> Iterator[dict[str, Any]]:
    """A line for each solver. Its `points` are our share of those that we and it take from each
    other."""
    solvers = [solver for solver in table[0][1] if solver != ORACLE]

    def taken(one: str, other: str) -> float:
        return sum(points(runs[one], runs[other], each.row, speed) for each, runs in table)

    for one in [*solvers, ORACLE]:
        score = sum(taken(one, other) for other in solvers if other != one)
        gaps = [
            race.gap(runs[one], race.best_cost(list(runs.values()), each.row), each.row)
            for each, runs in table
        ]
        yield {
            "entrant": one,
            "score": None if one == ORACLE else round(score, 2),
            "finished": sum(runs[one].is_finished for _, runs in table),
            "gap": round(mean(gaps), 4),
            "points": round(taken(ours, one) / (taken(ours, one) + taken(one, ours) or 1), 4),
        }
