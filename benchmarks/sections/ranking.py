"""Our place among the real entrants of the Challenges of 2024 and 2025. (20 min)"""

import sys
from collections.abc import Iterator
from statistics import median

import race

from benchmarks.entrants import ORACLE, Instance, field, read_instances, scores
from benchmarks.measuring import available
from benchmarks.racing import CHUFFED, OURS, percentage
from benchmarks.results import Bench, Part, Row, read_section
from benchmarks.tables import listed, table

TITLE = "Among the Challenge's entrants"
LIMIT = 20
NEEDS = ("site",)
YEARS = ["2024", "2025"]
LEADER = "or-tools_cp-sat"
# The machines are compared on so many instances, which took Chuffed so many seconds there.
CALIBRATIONS, QUICKEST, SLOWEST = 15, 3, 30


def compare_machines(bench: Bench, instances: list[Instance]) -> None:
    if not available([CHUFFED]):
        sys.exit("MiniZinc does not find Chuffed, by which the two machines are compared")
    chosen = [
        (each, seconds)
        for each in instances
        for status, seconds, _ in [each.recorded["chuffed"]]
        if status == "SC" and QUICKEST <= seconds <= SLOWEST
    ][: bench.first or CALIBRATIONS]
    limit = bench.limit if bench.first else SLOWEST
    runs = bench.solve_each(
        [(CHUFFED, each.files) for each, _ in chosen],
        lambda solver, files: race.solve(solver, files, limit),
    )
    for (each, theirs), run in zip(chosen, runs, strict=True):
        if run.status == "error" and run.seconds < limit:
            sys.exit(f"Chuffed fails on {each.files[1]}. These models need MiniZinc 2.10")
        ratio = round(theirs / (run.seconds if run.is_finished else limit), 3)
        bench.record(instance=f"{each.problem} {each.name}", solver=CHUFFED, ratio=ratio)


def rank_year(bench: Bench, instances: list[Instance], speed: float) -> None:
    runs = bench.solve_each(
        [(OURS, each.files) for each in instances],
        lambda solver, files: race.solve(solver, files, bench.limit),
    )
    standings = []
    for each, run in zip(instances, runs, strict=True):
        wrong, others = race.is_wrong(run, [run], each.row), field(each, bench.limit, speed)
        bench.record(
            instance=f"{each.problem} {each.name}",
            solver=OURS,
            answer=run.status,
            objective=run.objective,
            seconds=round(run.seconds, 2),
            oracle=str(others[ORACLE]),
            wrong=wrong,
        )
        standings.append((each, others | {OURS: race.Run("error", None, 0) if wrong else run}))
    for line in scores(standings, OURS, speed):
        bench.record(**line)


def speed_of(part: Part) -> float:
    return median(row["ratio"] for row in part.rows)


def measure(bench: Bench) -> None:
    years = {year: read_instances(bench.folders["site"] / year) for year in YEARS}
    for _ in bench.parts(["machines"]):
        compare_machines(bench, [each for instances in years.values() for each in instances])
    if not (machines := read_section(bench.folder).get("machines")):
        sys.exit("The part `machines` must be measured before a year")
    for year in bench.parts(YEARS, speed=speed_of(machines)):
        rank_year(bench, years[year][: bench.first], speed_of(machines))


def entrants_of(part: Part) -> dict[str, Row]:
    return {row["entrant"]: row for row in part.rows if "entrant" in row}


def our_runs(part: Part) -> list[Row]:
    return [row for row in part.rows if "instance" in row]


def order(part: Part) -> list[str]:
    """The best first. We lose a tie."""
    lines = {name: row for name, row in entrants_of(part).items() if name != ORACLE}
    return sorted(lines, key=lambda name: (-lines[name]["score"], name == OURS))


def place(part: Part) -> str:
    return f"{order(part).index(OURS) + 1} of {len(order(part))}"


def ranked(parts: dict[str, Part]) -> dict[str, Part]:
    return {year: part for year, part in parts.items() if ORACLE in entrants_of(part)}


def headline(parts: dict[str, Part]) -> str:
    if not (years := ranked(parts)):
        return ""
    rows = [row for part in years.values() for row in our_runs(part)]
    oracle = [f"{entrants_of(part)[ORACLE]['points']:.0%}" for part in years.values()]
    return (
        f"Among the MiniZinc Challenge's entrants, at {parts['machines'].circumstances['limit']:g} "
        f"s, our place is {listed(f'{place(part)} in {year}' for year, part in years.items())}. "
        f"From the best entrant on each instance we take {listed(oracle)} of the points, and "
        f"{sum(row['answer'] == 'none' for row in rows)} of {len(rows)} instances get no solution. "
        "We tuned on those problems, the limit is short, and their machine was another."
    )


def report(parts: dict[str, Part]) -> Iterator[str]:
    ratios = [row["ratio"] for row in parts["machines"].rows]
    yield (
        "The organisers published when each entrant found each solution. We are ranked by the "
        "Challenge's complete score among those with one core and free search, the real CP-SAT "
        "included. The oracle picks the best of them for each instance. Our answers are checked "
        "against the entrants' proofs only."
    )
    lines = []
    for year, part in ranked(parts).items():
        rows, entrants = our_runs(part), entrants_of(part)
        line = [year, place(part), next(name for name in order(part) if name != OURS)]
        line += [f"{entrants[OURS]['finished']} of {len(rows)}"]
        line += [sum(row["answer"] == "none" for row in rows)]
        lines.append([*line, *(percentage(entrants[name]["points"]) for name in (LEADER, ORACLE))])
    header = ["Year", "Place", "Best other", "Finished", "No solution", "Points from CP-SAT"]
    yield table([*header, "From the oracle"], lines)
    yield (
        "This is no result of the Challenge:\n\n"
        "- **We tuned on these very instances**, after the Challenge had published them.\n"
        "- The limit is short. The Challenge gives 20 minutes, which its entrants are built for.\n"
        "- One noisy ratio joins the two machines. A second here counts as "
        f"{speed_of(parts['machines']):.2f} there, the median of Chuffed's {len(ratios)} ratios, "
        f"which range from {min(ratios):.2f} to {max(ratios):.2f}.\n"
        "- `train-scheduling` is left out, since MiniZinc 2.10 rejects it."
    )
