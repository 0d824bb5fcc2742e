"""Races: solvers get the same time on an instance, and are scored by what each has at the end.

Running and scoring are those of suite/race.py. This module adds the records that reports read.
"""

import csv
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import race

from benchmarks import HERE
from benchmarks.measuring import available, call
from benchmarks.results import PACKAGES, Bench, Part, Row, highs_flags
from benchmarks.tables import Runs, listed, runs_by_instance, without_empty_columns

OURS, NARROW, PARALLEL = "mddcp -f", "mddcp -f --mdd-width 1", "mddcp -f -p 2"
CHUFFED, CPSAT = "chuffed -f", "cpsat -f -p 8"
HIGHS, DIDPPY, PYVRP = SPECIALISTS = "highs", "didppy", "pyvrp"
NAMES = {CHUFFED: "Chuffed", CPSAT: "CP-SAT", HIGHS: "HiGHS", DIDPPY: "didppy", PYVRP: "PyVRP"}


class Family(NamedTuple):
    title: str
    specialist: str = ""
    linear_model: str = ""  # the spelling that HiGHS gets, whichever ours is
    limit: int = 20
    without_diagrams: bool = False  # whether our solver is also raced so
    is_continuous: bool = False  # Chuffed and CP-SAT take integers only

    @property
    def rivals(self) -> list[str]:
        rivals = [NARROW] if self.without_diagrams else []
        rivals += [] if self.is_continuous else [CHUFFED, CPSAT]
        return [*rivals, self.specialist] if self.specialist else rivals


def read_listing(path: Path) -> list[race.Row]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def run_package(package: str, family: str, data: Path, limit: float) -> race.Run:
    """The script's start and its model's building are in the seconds, but not in the limit."""
    run = call(
        [sys.executable, HERE / "peers" / PACKAGES[package], family, data, limit], limit + 30
    )
    if run.status != 0:
        return race.Run("error" if run.status else "none", None, run.seconds)
    found = json.loads(run.out)
    if found["objective"] is None:
        return race.Run("unsat" if found["proved"] else "none", None, run.seconds)
    return race.Run("proved" if found["proved"] else "found", found["objective"], run.seconds)


def solve_and_check(
    name: str, family: Family, solver: str, files: list[Path], limit: float
) -> tuple[race.Run, bool]:
    """A run, and whether it is one of ours whose solution Gecode refutes."""
    model, data = files
    if solver in PACKAGES:
        return run_package(solver, name, data, limit), False
    if solver == HIGHS:
        solver, model = " ".join([HIGHS, *highs_flags()]), model.with_name(family.linear_model)
    run = race.solve(f"{solver} --output-time", [model, data], limit)
    # Gecode would refute a continuous solution for the rounding of its last digit.
    can_check = solver.startswith("mddcp") and run.solution and not family.is_continuous
    return run, bool(can_check) and race.is_refuted(run, files)


def sample(rows: int, every: int) -> list[int]:
    """Evenly spread places, at least two. They alternate, as a list's two spellings do."""
    count = min(rows, max(2, round(rows / every)))
    spread = (int((number + 0.5) * rows / count) for number in range(count))
    return sorted({min(rows - 1, at - at % 2 + number % 2) for number, at in enumerate(spread)})


def record_row(bench: Bench, row: race.Row, runs: dict[str, tuple[race.Run, bool]]) -> None:
    for solver, (run, is_refuted) in runs.items():
        wrong = is_refuted or race.is_wrong(run, [each for each, _ in runs.values()], row)
        bench.record(
            instance=row_name(row),
            best=row["best"],
            sense=row["sense"],
            solver=solver,
            answer=run.status,
            objective=run.objective,
            seconds=round(run.seconds, 2),
            wrong=wrong,
            progress=run.progress,
        )


def run_family(
    bench: Bench, name: str, family: Family, rows: list[race.Row], folders: list[Path]
) -> None:
    """`folders` are where the rows' models and data are."""
    rows = rows[: bench.first]
    files = [[folders[0] / row["model"], folders[1] / row["data"]] for row in rows]
    entries = [(place, OURS) for place in range(len(rows))]
    rivals = available(family.rivals)
    entries += [(place, rival) for place in sample(len(rows), bench.every) for rival in rivals]
    runs = bench.solve_each(
        [(solver, files[place]) for place, solver in entries],
        lambda solver, paths: solve_and_check(name, family, solver, paths, bench.limit),
    )
    for place, row in enumerate(rows):
        own = {solver: run for (at, solver), run in zip(entries, runs, strict=True) if at == place}
        record_row(bench, row, own)


def run_families(
    bench: Bench, families: dict[str, Family], listing: Path, folders: list[Path]
) -> None:
    for name, family in families.items():
        bench.limit = bench.given_limit or family.limit
        for _ in bench.parts([name], every=bench.every):
            rows = [row for row in read_listing(listing) if row["family"] == name]
            run_family(bench, name, family, rows, folders)


def row_name(row: race.Row) -> str:
    return f"{Path(row['model']).stem} {Path(row['data']).stem}"


def as_run(row: Row) -> race.Run:
    return race.Run("error" if row["wrong"] else row["answer"], row["objective"], row["seconds"])


def instances(part: Part, *solvers: str) -> list[Runs]:
    """The instances that all these solvers ran on."""
    return [runs for runs in runs_by_instance(part).values() if runs.keys() >= {*solvers}]


def gap(run: race.Run, runs: Runs) -> float:
    return race.gap(run, race.best_cost(list(map(as_run, runs.values())), runs[OURS]), runs[OURS])


class Standing(NamedTuple):
    rows: int
    finished: int
    at_best: int
    gap: float


def standing(solver: str, among: list[Runs]) -> Standing:
    own = [as_run(runs[solver]) for runs in among]
    gaps = [gap(run, runs) for run, runs in zip(own, among, strict=True)]
    return Standing(len(own), sum(run.is_finished for run in own), gaps.count(0), mean(gaps))


def share(ours: str, rival: str, runs: Runs) -> float:
    return race.points(as_run(runs[ours]), as_run(runs[rival]), runs[ours])


def points(parts: list[Part], *rivals: str) -> float | None:
    """Our share of the points from these rivals, on the instances that they ran on."""
    shares = [
        share(OURS, rival, runs)
        for part in parts
        for rival in rivals
        for runs in instances(part, OURS, rival)
    ]
    return mean(shares) if shares else None


def percentage(taken: float | None) -> str:
    """A loss is bold."""
    if taken is None:
        return ""
    return f"**{taken:.0%}**" if round(100 * taken) < 50 else f"{taken:.0%}"


def gap_curve(part: Part, solver: str, among: list[Runs]) -> list[tuple[float, float]]:
    """The mean gap in percent, at each moment when the solver printed a solution."""

    def gap_at(moment: float, runs: Runs) -> float:
        seen = [value for time, value in runs[solver]["progress"] if time <= moment]
        is_right = seen and not runs[solver]["wrong"]
        return gap(race.Run("found", seen[-1], moment), runs) if is_right else 1

    moments = {time for runs in among for time, _ in runs[solver]["progress"]}
    moments = sorted({0, *moments, part.circumstances["limit"]})
    return [(moment, 100 * mean(gap_at(moment, runs) for runs in among)) for moment in moments]


def race_table(families: dict[str, Family], parts: dict[str, Part]) -> str:
    header = ["Family", "Finished", "Gap", "Rows beside peers", "Points from Chuffed"]
    header += ["From CP-SAT", "Specialist", "From it", "From `--mdd-width 1`"]
    lines = []
    for name, family in families.items():
        if part := parts.get(name):
            ours = standing(OURS, instances(part, OURS))
            beside = sum(len(runs) > 1 for runs in instances(part, OURS))
            chuffed, cpsat, specialist, narrow = (
                percentage(points([part], rival))
                for rival in (CHUFFED, CPSAT, family.specialist, NARROW)
            )
            line = [family.title, f"{ours.finished} of {ours.rows}", f"{ours.gap:.2%}"]
            line += [beside or None, chuffed, cpsat, specialist and NAMES[family.specialist]]
            lines.append([*line, specialist, narrow])
    return without_empty_columns(header, lines)


def losses(parts: dict[str, Part]) -> Iterator[str]:
    """The rows on which a peer ends with a better answer than ours, or alone has a proof."""
    for peer, called in NAMES.items():
        lost = Counter(
            name
            for name, part in parts.items()
            for runs in instances(part, OURS, peer)
            if share(OURS, peer, runs) == 0
        )
        if lost:
            where = listed(f"{count} of `{name}`" for name, count in lost.items())
            yield f"{called} ends with a better answer, or the only proof, on these rows: {where}."
