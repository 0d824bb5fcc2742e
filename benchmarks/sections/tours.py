"""Tours in four spellings, beside didppy's beam search. Needs --public. (5 min)"""

import json
import sys
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks import HERE, SOLVER
from benchmarks.measuring import call, flatten, statistic
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import Runs, all_rows, by_instance, solvers_in, table

TITLE = "Tours, in four spellings"
LIMIT = 10
NEEDS = "public"
SPELLINGS = {
    "tsptw": ["circuit", "position", "predecessors", "implications"],
    "sop": ["circuit", "position", "inverse", "ranks"],
}
PEER = "didppy"
TARGET_RATIO = 3


def run_ours(bench: Bench, model: Path, data: Path) -> Row:
    """Flattening counts against the limit, but not in the seconds."""
    flattening = flatten(bench, [model, data], bench.limit)
    left = bench.limit - flattening.seconds
    if flattening.status != 0 or left <= 0:
        return {"answer": "error" if flattening.status else "open", "objective": None}
    command = [SOLVER, "-f", "-s", "-t", max(1, int(1000 * left)), bench.scratch / "model.fzn"]
    search = call(command, left + 10)
    is_proved = "==========" in search.out or "UNSATISFIABLE" in search.out
    objective = statistic(search.out, "objective")
    return {
        "answer": "error" if search.status else "proved" if is_proved else "open",
        "objective": None if objective is None else int(objective),
        "seconds": round(search.seconds, 2),
        "flattening": round(flattening.seconds, 2),
    }


def run_peer(bench: Bench, family: str, data: Path) -> Row:
    run = call(
        [sys.executable, HERE / "peers/cabs.py", family, data, bench.limit], bench.limit + 30
    )
    if run.status != 0:
        return {"answer": "error" if run.status else "open", "objective": None}
    found = json.loads(run.out)
    return {
        "answer": "proved" if found["proved"] else "open",
        "objective": found["objective"],
        "seconds": round(run.seconds, 2),
        "version": version(PEER),
    }


def is_refuted(row: Row, others: list[Row]) -> bool:
    """A proof and a better solution cannot both be right, so both count as wrong."""

    def refutes(found: Row, proof: Row) -> bool:
        if proof["answer"] != "proved" or found["objective"] is None:
            return False
        return proof["objective"] is None or found["objective"] < proof["objective"]

    return any(refutes(row, other) or refutes(other, row) for other in others)


def measure(bench: Bench) -> None:
    if not find_spec(PEER):
        print(f"{PEER} is not installed, so it is left out")
    families = [
        family for family in SPELLINGS if any((bench.folders["public"] / family).glob("*.dzn"))
    ]
    for family in bench.parts(families):
        for data in bench.each(sorted((bench.folders["public"] / family).glob("*.dzn"))):
            rows = {
                f"mddcp {each}": run_ours(bench, HERE / "models" / f"{family}_{each}.mzn", data)
                for each in SPELLINGS[family]
            }
            rows |= {PEER: run_peer(bench, family, data)} if find_spec(PEER) else {}
            for solver, row in rows.items():
                wrong = is_refuted(row, list(rows.values()))
                bench.record(instance=data.stem, solver=solver, **row, wrong=wrong)


def is_proved(row: Row) -> bool:
    return row["answer"] == "proved" and not row["wrong"]


def spread(runs: Runs, limit: float) -> float | None:
    """Our slowest spelling's time over our fastest's, if any has a proof."""
    ours = [row for solver, row in runs.items() if solver != PEER]
    seconds = [row["seconds"] if is_proved(row) else limit for row in ours]
    return max(seconds) / min(seconds) if any(map(is_proved, ours)) else None


def summary(name: str, part: Part) -> list[object]:
    ours = [solver for solver in solvers_in(part.rows) if solver != PEER]
    instances = by_instance(part).values()
    spreads = [each for runs in instances if (each := spread(runs, part.circumstances["limit"]))]
    proofs = [sum(is_proved(runs[solver]) for runs in instances) for solver in ours]
    beside = [runs for runs in instances if PEER in runs and is_proved(runs[PEER])]
    ratios = [
        runs[PEER]["seconds"] / runs[solver]["seconds"]
        for runs in beside
        for solver in ours
        if is_proved(runs[solver])
    ]
    return [
        f"`{name}`",
        len(instances),
        ", ".join(map(str, proofs)),
        len(beside) if PEER in solvers_in(part.rows) else None,
        geometric_mean(ratios) if ratios else None,
        f"{sum(each <= TARGET_RATIO for each in spreads)} of {len(spreads)}",
        median(spreads) if spreads else None,
    ]


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    versions = "".join({f" {row['version']}" for row in all_rows(parts) if "version" in row})
    yield (
        "The public tours again, with `mddcp -f` on four spellings of each. The peer is the beam "
        f"search (CABS) of didppy{versions}, on one thread and on models written for it, in "
        "`benchmarks/peers/cabs.py`. Our seconds leave out flattening, though it counts against "
        "the limit. The spread is our slowest spelling's time over our fastest's, where a run "
        "without a proof counts as the limit."
    )
    header = ["Family", "Instances", "Proved in each spelling", "Proved by didppy"]
    header += ["Speed-up where both prove", f"Spread at most {TARGET_RATIO}", "Median spread"]
    yield table(header, [summary(name, part) for name, part in parts.items()])
