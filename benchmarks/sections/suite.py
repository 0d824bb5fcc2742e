"""The papers' problem families, beside every peer. (18 min: the peers mostly time out)"""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks import SUITE
from benchmarks.measuring import compare, read_list
from benchmarks.plots import performance_profile
from benchmarks.racing import NARROW
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import Runs, all_rows, by_instance, is_solved, quoted, solvers_in, table

TITLE = "The papers' families, beside the peers"
LIMIT = 10
NEEDS = None
OURS = ["mddcp", "mddcp -f"]
PEERS = ["gecode", "chuffed", "chuffed -f", "cpsat -f"]


def measure(bench: Bench) -> None:
    compare(bench, read_list(SUITE / "generated.tsv"), [*OURS, NARROW, *PEERS])


def peer_times(runs: Runs) -> list[float]:
    return [row["seconds"] for solver, row in runs.items() if solver in PEERS and is_solved(row)]


def speed_ups(part: Part, solver: str) -> dict[str, float]:
    """Against the fastest peer, on the instances that we and some peer finish."""
    return {
        name: min(peer_times(runs)) / runs[solver]["seconds"]
        for name, runs in by_instance(part).items()
        if peer_times(runs) and is_solved(runs[solver])
    }


def reached(rows: list[Row]) -> str:
    """What one solver has at the end of its runs."""
    finished = [row["seconds"] for row in rows if is_solved(row)]
    gaps = [
        abs(int(row["objective"]) - int(row["best"])) / max(int(row["objective"]), int(row["best"]))
        for row in rows
        if row["objective"] and not is_solved(row) and not row["wrong"]
    ]
    cells = [f"{len(finished)} in at most {max(finished):.1f} s"] if finished else []
    cells += [f"{len(gaps)} with a gap of {mean(gaps):.0%}"] if gaps else []
    return "; ".join(cells) or "Nothing"


def profile(parts: dict[str, Part], docs: Path) -> str:
    instances = [runs for part in parts.values() for runs in by_instance(part).values()]
    ratios: dict[str, list[float]] = {solver: [] for solver in solvers_in(all_rows(parts))}
    for runs in instances:
        times = {solver: row["seconds"] for solver, row in runs.items() if is_solved(row)}
        for solver, seconds in times.items():
            ratios[solver].append(seconds / min(times.values()))
    return performance_profile(docs, ratios, len(instances))


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    yield (
        "The instances are those of `benchmarks/suite/generated.tsv`: problems that suit decision "
        "diagrams, at sizes that are hard for the peers, and which we tuned the solver for. First, "
        "how many each solver finishes. The speed-up is that of `mddcp -f` against the fastest "
        "peer, on the instances that both finish."
    )
    solvers, finished, beyond = solvers_in(all_rows(parts)), [], []
    for family, part in parts.items():
        instances, ratios = by_instance(part).values(), speed_ups(part, OURS[1]).values()
        counts = [sum(s in runs and is_solved(runs[s]) for runs in instances) for s in solvers]
        speed_up = f"{geometric_mean(ratios):.1f} on {len(ratios)}" if ratios else None
        finished.append([family, len(instances), *counts, speed_up])
        if hard := [runs for runs in instances if not peer_times(runs)]:
            cells = [reached([runs[s] for runs in hard if s in runs]) for s in solvers]
            beyond.append([family, len(hard), *cells])
    header = ["Family", "Instances", *quoted(solvers)]
    yield table([*header, "Speed-up"], finished)
    for solver in OURS:
        ratios = [item for part in parts.values() for item in speed_ups(part, solver).items()]
        if losses := [f"{name} ({ratio:.2f})" for name, ratio in ratios if ratio < 1]:
            yield f"`{solver}` loses on {len(losses)}: {'; '.join(losses)}."
    if beyond:
        yield "Where no peer finishes, this is what each solver finished, or found without a proof:"
        yield table(header, beyond)
    yield (
        "The performance profile (Henneton 2017, section 1.4) shows the share of all instances "
        "that a solver finishes within a given factor of the fastest."
    )
    yield profile(parts, docs)
