"""-p 2 against -p 1 (8 min), and more workers simulated (about 2 CPU-min an instance)."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from run import Run, solve

from benchmarks import HERE
from benchmarks.drawing import draw
from benchmarks.measuring import call, files_of, flatten, judged, read_list
from benchmarks.racing import OURS, PARALLEL, read_listing, row_name
from benchmarks.results import Bench, Part, Row, read_section
from benchmarks.sections import public
from benchmarks.sections.challenge import SUMMARY, speed_ups, summary
from benchmarks.tables import all_rows, is_solved, table

TITLE = "More workers"
LIMIT = 60
NEEDS = ("public", "challenge")
WANTED = 20
# As parts of the limit: the least that one worker must take now, and took in the stored results.
SHORTEST, SHORTEST_STORED = 1 / 12, 1 / 20
# A simulated run is stopped once it has taken as long as one worker, and then counts as this.
UNFINISHED_SPEED_UP = 0.5
SIMULATION_SECONDS = 1800  # of wall time; only a fault should take this long


class Candidate(NamedTuple):
    name: str
    family: str
    files: list[Path]
    expected: str


def located(bench: Bench) -> dict[str, tuple[str, list[Path]]]:
    """The family and the files of each listed instance, by the name that results give it."""
    found = {
        entry.name: ("older Challenges", files_of(bench, entry.model, entry.data))
        for entry in read_list(bench.drawn)
    }
    for row in read_listing(public.LISTING):
        files = [HERE / "models" / row["model"], bench.folders["public"] / row["data"]]
        if not public.FAMILIES[row["family"]].is_continuous:
            found[row_name(row)] = row["family"], files
    return found


def candidates(bench: Bench) -> dict[str, list[Candidate]]:
    """By family, the instances whose stored time makes them worth a try."""
    places, groups = located(bench), {}
    for section in "public", "challenge":
        for row in all_rows(read_section(HERE / "results" / section)):
            is_finished = is_solved(row) and row["answer"] not in ("found", "none")
            is_in_range = SHORTEST_STORED * bench.limit <= row["seconds"] <= bench.limit
            if row["solver"] == OURS and is_finished and is_in_range and row["instance"] in places:
                expected = row["answer"]
                if expected == "proved":
                    expected = "sat" if row["objective"] is None else str(row["objective"])
                family, files = places[row["instance"]]
                candidate = Candidate(row["instance"], family, files, expected)
                groups.setdefault(family, []).append(candidate)
    return groups


def is_valid(files: list[Path]) -> bool:
    """Whether MiniZinc accepts it with its own library. Newer versions refuse some older models."""
    command = ["minizinc", "-c", "--solver", "gecode", "-G", "std", "--no-output-ozn"]
    return not call([*command, "--fzn", os.devnull, *files], LIMIT).status


def on_real_cores(bench: Bench) -> None:
    """Every run has the machine alone, since a busy neighbour would flatter the second worker."""

    def try_out(some: Sequence[Candidate]) -> list[tuple[Candidate, Run] | None]:
        (candidate,) = some
        run = solve(OURS, candidate.files, bench.limit)
        print(f"  {candidate.name}: {run.answer} after {run.seconds:.1f} s", flush=True)
        is_fault = run.answer not in ("open", candidate.expected) and is_valid(candidate.files)
        is_kept = is_fault or (run.finished and run.seconds >= SHORTEST * bench.limit)
        return [(candidate, run) if is_kept else None]

    drawn = draw(candidates(bench), bench.seed, try_out, lambda each: str(each.files[-1]))
    for candidate, alone in islice(drawn, bench.first or WANTED):
        for solver, run in (OURS, alone), (PARALLEL, solve(PARALLEL, candidate.files, bench.limit)):
            row = judged(bench, run, candidate.expected, candidate.files)
            bench.record(instance=candidate.name, family=candidate.family, solver=solver, **row)


def simulate(path: Path, workers: int, limit: float) -> Row:
    command = [sys.executable, "-m", "benchmarks.simulation", "--clock", "work", path]
    run = call([*command, "--workers", workers, "--limit", limit], SIMULATION_SECONDS)
    if run.status != 0:
        print(run.errors, file=sys.stderr)
        return {"answer": "error", "objective": None, "seconds": limit}
    found = json.loads(run.out.splitlines()[0])
    answer = "open" if found["seconds"] is None else "finished"
    return {"answer": answer, "objective": found["objective"], "seconds": found["seconds"] or limit}


def simulate_all(bench: Bench, rows: list[Row], workers: int, limits: dict[str, float]) -> None:
    places, flat = located(bench), {}
    rows = [row for row in rows if row["instance"] in limits]
    for name in [row["instance"] for row in rows]:
        flat[name] = bench.scratch / f"{name.replace('/', ' ')}.fzn"
        if not flat[name].exists():
            flatten(bench, places[name][1], LIMIT)
            (bench.scratch / "model.fzn").rename(flat[name])
    runs = bench.solve_each(
        [(name, [path]) for name, path in flat.items()],
        lambda name, paths: simulate(paths[0], workers, limits[name]),
    )
    for row, run in zip(rows, runs, strict=True):
        objective = "" if run["objective"] is None else str(run["objective"])
        wrong = run["answer"] == "finished" and objective != row["objective"]
        bench.record(instance=row["instance"], workers=workers, **run, wrong=wrong)


def measure(bench: Bench) -> None:
    for _ in bench.parts(["cores"], seed=bench.seed, jobs=1):
        on_real_cores(bench)
    if not (cores := read_section(bench.folder).get("cores")):
        return
    # The families took turns in the draw, so the first instances are of different ones.
    rows = [row for row in cores.rows if row["solver"] == OURS][: bench.simulate]
    facts = {"instances": [row["instance"] for row in rows], "jobs": 1}
    for _ in bench.parts(["simulated_01"], **facts):
        simulate_all(bench, rows, 1, dict.fromkeys(facts["instances"], 2 * bench.limit))
    limits = one_worker(read_section(bench.folder))
    for workers in bench.workers:
        for _ in bench.parts([f"simulated_{workers:02}"], **facts):
            simulate_all(bench, rows, workers, limits)


def one_worker(parts: dict[str, Part]) -> dict[str, float]:
    rows = parts["simulated_01"].rows if "simulated_01" in parts else []
    return {row["instance"]: row["seconds"] for row in rows if is_solved(row)}


def simulated_speed_ups(parts: dict[str, Part]) -> dict[int, dict[str, float]]:
    alone, ratios = one_worker(parts), {}
    for row in all_rows(parts):
        if row.get("workers", 1) > 1 and (name := row["instance"]) in alone:
            ratio = alone[name] / row["seconds"] if is_solved(row) else UNFINISHED_SPEED_UP
            ratios.setdefault(row["workers"], {})[name] = ratio
    return ratios


def headline(parts: dict[str, Part]) -> str:
    ratios = speed_ups(parts["cores"], PARALLEL, OURS).values()
    simulated = [
        f" In a simulation, {workers} workers are {geometric_mean(own.values()):.1f} times as fast."
        for workers, own in simulated_speed_ups(parts).items()
        if workers == 8
    ]
    return (
        f"`-p 2` is {geometric_mean(ratios):.1f} times as fast as one worker, on {len(ratios)} "
        f"instances of problems that we tuned on.{''.join(simulated)}"
    )


def report(parts: dict[str, Part]) -> Iterator[str]:
    cores = parts["cores"]
    limit, families = cores.circumstances["limit"], {row["family"] for row in cores.rows}
    yield (
        f"The instances take one worker {SHORTEST * limit:.2g} to {limit:g} s. Seed "
        f"{cores.circumstances['seed']} drew them from {len(families)} families in turn, among "
        "the public and older Challenge instances that our stored runs finished, so few are near "
        "the upper end. **We tuned on these problems.**"
    )
    simulated = simulated_speed_ups(parts)
    lines = [["2, in wall time", *summary(speed_ups(cores, PARALLEL, OURS))]]
    lines += [[f"{workers}, simulated", *summary(own)] for workers, own in simulated.items()]
    yield table(["Workers", *SUMMARY], lines)
    if simulated:
        yield (
            "**The simulation is no timing.** `benchmarks/simulation.py` runs real workers in "
            "turn, each on a clock of its counted work. It leaves out flattening, shared "
            "caches and memory, and the process that relays messages. A run that takes longer "
            f"than one worker's is stopped, and counts as {UNFINISHED_SPEED_UP}."
        )
