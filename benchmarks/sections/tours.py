"""Tours in four spellings, beside didppy's beam search. Needs --tours. (10 min)"""

import json
import sys
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from benchmarks import HERE, SOLVER
from benchmarks.measuring import call, flatten, statistic
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import Runs, all_rows, by_instance, cell, solvers_in, table

TITLE = "Tours, in four spellings"
LIMIT = 20
NEEDS = "tours"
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
        family for family in SPELLINGS if any((bench.folders["tours"] / family).glob("*.dzn"))
    ]
    for family in bench.parts(families):
        for data in bench.each(sorted((bench.folders["tours"] / family).glob("*.dzn"))):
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


def outcome(row: Row) -> str:
    if row["wrong"] or row["answer"] == "error":
        return "**wrong**" if row["wrong"] else "error"
    return cell(row["seconds"]) if is_proved(row) else f"open, {cell(row['objective']) or 'none'}"


def spread(runs: Runs, limit: float) -> float | None:
    """Our slowest spelling's time over our fastest's, if any has a proof."""
    ours = [row for solver, row in runs.items() if solver != PEER]
    seconds = [row["seconds"] if is_proved(row) else limit for row in ours]
    return max(seconds) / min(seconds) if any(map(is_proved, ours)) else None


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    versions = "".join({f" {row['version']}" for row in all_rows(parts) if "version" in row})
    yield (
        "Public instances of the travelling salesman with time windows, and of TSPLIB's sequential "
        "ordering. `--tours` names a folder that has them as `tsptw/*.dzn` and `sop/*.dzn`, for "
        "the models in `benchmarks/models/`. Ours is `mddcp -f`. The peer is the beam search "
        f"(CABS) of didppy{versions}, on one thread and on models written by hand for it, in "
        "`benchmarks/peers/cabs.py`. A cell has the seconds to a proof, or the best objective. Our "
        "seconds leave out flattening, though it counts against the limit. The spread is our "
        "slowest spelling's time over our fastest's, where a run without a proof counts as the "
        "limit. The runs of an instance are checked against each other."
    )
    for name, part in parts.items():
        solvers, instances = solvers_in(part.rows), by_instance(part)
        spreads = {
            key: spread(runs, part.circumstances["limit"]) for key, runs in instances.items()
        }
        rows = [
            [key, *(outcome(runs[solver]) for solver in solvers), spreads[key]]
            for key, runs in instances.items()
        ]
        proofs = [sum(is_proved(runs[each]) for runs in instances.values()) for each in solvers]
        header = [f"`{name}`", *(solver.removeprefix("mddcp ") for solver in solvers), "Spread"]
        yield table(header, [*rows, ["**Proved**", *proofs, None]])
        if known := [each for each in spreads.values() if each is not None]:
            yield (
                f"The spread is at most {TARGET_RATIO} on "
                f"{sum(each <= TARGET_RATIO for each in known)} of {len(known)} instances, "
                f"and its median is {median(known):.1f}."
            )
