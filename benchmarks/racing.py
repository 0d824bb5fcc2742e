"""Races: solvers get the same time on an instance, and are scored by what each has at the end.

Running and scoring are those of suite/race.py. This module adds the records that reports read.
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import race

from benchmarks.measuring import available
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import Runs, quoted, runs_by_instance, table

OURS, NARROW, PARALLEL = "mddcp -f", "mddcp -f --mdd-width 1", "mddcp -f -p 2"
CHUFFED, CPSAT = "chuffed -f", "cpsat -f -p 8"
RIVALS = (NARROW, CHUFFED, CPSAT)


class Family(NamedTuple):
    title: str
    limit: int = 20
    rivals: tuple[str, ...] = RIVALS


def read_listing(path: Path) -> list[race.Row]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def solve_and_check(solver: str, files: list[Path], limit: float) -> tuple[race.Run, bool]:
    """A run, and whether it is one of ours whose solution Gecode refutes."""
    run = race.solve(f"{solver} --output-time", files, limit)
    return run, solver.startswith("mddcp") and bool(run.solution) and race.is_refuted(run, files)


def record_row(bench: Bench, row: race.Row, runs: dict[str, tuple[race.Run, bool]]) -> None:
    for solver, (run, is_refuted) in runs.items():
        wrong = is_refuted or race.is_wrong(run, [each for each, _ in runs.values()], row)
        bench.record(
            instance=f"{Path(row['model']).stem} {Path(row['data']).stem}",
            best=row["best"],
            sense=row["sense"],
            solver=solver,
            answer=run.status,
            objective=run.objective,
            seconds=round(run.seconds, 2),
            wrong=wrong,
            progress=run.progress,
        )


def run_family(bench: Bench, family: Family, rows: list[race.Row], folders: list[Path]) -> None:
    """`folders` are where the rows' models and data are."""
    rows = rows[: bench.first]
    files = [[folders[0] / row["model"], folders[1] / row["data"]] for row in rows]
    sample = range(min(bench.every // 2, len(rows) - 1), len(rows), bench.every)
    entries = [(place, OURS) for place in range(len(rows))]
    entries += [(place, rival) for place in sample for rival in available(list(family.rivals))]
    runs = bench.solve_each(
        [(solver, files[place]) for place, solver in entries],
        lambda solver, paths: solve_and_check(solver, paths, bench.limit),
    )
    for place, row in enumerate(rows):
        own = {solver: run for (at, solver), run in zip(entries, runs, strict=True) if at == place}
        record_row(bench, row, own)


def run_families(
    bench: Bench, families: dict[str, Family], listing: Path, folders: list[Path]
) -> None:
    for name, family in families.items():
        bench.limit = bench.given_limit or family.limit
        for _ in bench.parts([name]):
            rows = [row for row in read_listing(listing) if row["family"] == name]
            run_family(bench, family, rows, folders)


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


def points(part: Part, rival: str, ours: str = OURS) -> str:
    """Our share of the points from a rival, on the instances that both ran on."""
    shares = [share(ours, rival, runs) for runs in instances(part, ours, rival)]
    return f"{mean(shares):.0%}" if shares else ""


def gap_curve(part: Part, solver: str, among: list[Runs]) -> list[tuple[float, float]]:
    """The mean gap in percent, at each moment when the solver printed a solution."""

    def gap_at(moment: float, runs: Runs) -> float:
        seen = [value for time, value in runs[solver]["progress"] if time <= moment]
        is_right = seen and not runs[solver]["wrong"]
        return gap(race.Run("found", seen[-1], moment), runs) if is_right else 1

    moments = {time for runs in among for time, _ in runs[solver]["progress"]}
    moments = sorted({0, *moments, part.circumstances["limit"]})
    return [(moment, 100 * mean(gap_at(moment, runs) for runs in among)) for moment in moments]


def rival_tables(families: dict[str, Family], parts: dict[str, Part]) -> Iterator[str]:
    """Each solver's standing on the rows that the rivals ran on."""
    solvers, lines = [OURS, *RIVALS], []
    for name, family in families.items():
        if name in parts and (sample := instances(parts[name], NARROW)):
            cells = []
            for solver in solvers:
                own = standing(solver, sample) if solver in sample[0] else None
                cells.append(own and f"{own.finished}, {own.gap:.1%}")
            lines.append([family.title, len(sample), *cells])
    if lines:
        yield "The rows finished, and the gap, on the rows that every solver ran on:"
        yield table(["Family", "Rows", *quoted(solvers)], lines)


def losses(families: dict[str, Family], parts: dict[str, Part]) -> Iterator[str]:
    """The rows on which a peer ends with a better answer than ours, or alone has a proof."""
    for peer in CHUFFED, CPSAT:
        found = [
            runs[OURS]["instance"]
            for name in families
            if name in parts
            for runs in instances(parts[name], OURS, peer)
            if share(OURS, peer, runs) == 0
        ]
        if found:
            yield f"`{peer}` ends better than `{OURS}` on {len(found)}: {'; '.join(found)}."
