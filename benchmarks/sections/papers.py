"""Each paper's headline experiment, and failures and time against width. (5 min)"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

from run import Run, solve

from benchmarks import ROOT
from benchmarks.experiments import EXPERIMENTS, WITHOUT_CLUSTERS, Experiment, Variant
from benchmarks.measuring import available, call, files_of, flatten, judged, read_output, statistic
from benchmarks.plots import Curves, against_width
from benchmarks.results import Bench, Part, Row
from benchmarks.sections.suite import OURS
from benchmarks.tables import cell, is_solved, solvers_in, table

TITLE = "The papers' results, beside ours"
LIMIT = 20
NEEDS = None
SEQUENCES = 250
SEQUENCE_LIMIT = 2  # the question is how many take under a second
UNCLUSTERED_SOLVER = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from fznmdd.cli.solve import main
from fznmdd.analysis.exact import diagrams
diagrams.find_clusters = lambda *arguments: []
main()
"""


def run_variant(bench: Bench, variant: Variant, data: str) -> Run:
    files = files_of(bench, variant.model, data)
    if variant.solver == WITHOUT_CLUSTERS:
        flatten(bench, files, 60)
        command = [sys.executable, "-S", "-c", UNCLUSTERED_SOLVER, "-s", "-v"]
        command += ["-t", int(bench.limit * 1000), bench.scratch / "model.fzn"]
        run = read_output(bench, call(command, bench.limit + 10))
    else:
        verbose = "--verbose-solving" if variant.solver.startswith("mddcp") else ""
        run = solve(f"{variant.solver} -s {verbose}", files, bench.limit)
    is_other = variant.present not in run.log or (variant.absent and variant.absent in run.log)
    if run.finished and is_other:
        sys.exit(f"'{variant.label}' on {data} no longer measures what it says:\n{run.log}")
    return run


def run_experiment(bench: Bench, experiment: Experiment) -> None:
    for data in bench.each(experiment.instances):
        runs = {variant: run_variant(bench, variant, data) for variant in experiment.variants}
        answers = Counter(run.answer for run in runs.values() if run.finished)
        agreed = max(answers, key=answers.__getitem__, default="")
        for variant, run in runs.items():
            times = [statistic(run.log, name) or 0 for name in ("initTime", "solveTime")]
            bench.record(
                instance=data,
                variant=variant.label,
                width=variant.width,
                failures=int(statistic(run.log, "failures") or 0),
                own_seconds=round(sum(times), 3) or round(run.seconds, 3),
                **judged(bench, run, agreed, files_of(bench, variant.model, data)),
            )


def run_sequences(bench: Bench) -> None:
    for seed in bench.each(range(1, SEQUENCES + 1)):
        files = files_of(bench, "sequences", f"sequences {seed} 50 5")
        runs = {solver: solve(solver, files, min(bench.limit, SEQUENCE_LIMIT)) for solver in OURS}
        answers = {run.answer for run in runs.values() if run.finished}
        # Gecode checks a solution below. That there is none takes a peer's own search.
        expected = "sat" if "sat" in answers else "unsat"
        is_checked = expected == "sat"
        if answers == {"unsat"}:
            peer = solve(available(["chuffed -f", "gecode"])[0], files, 2)
            expected, is_checked = peer.answer if peer.finished else expected, peer.finished
        for solver, run in runs.items():
            row = judged(bench, run, expected, files)
            bench.record(seed=seed, solver=solver, checked=is_checked, **row)


def measure(bench: Bench) -> None:
    for name in bench.parts([*EXPERIMENTS, "sequences"]):
        if name == "sequences":
            run_sequences(bench)
        else:
            run_experiment(bench, EXPERIMENTS[name])


def select(rows: list[Row], variant: str, width: int | None = None) -> list[Row]:
    return [row for row in rows if (row["variant"], row["width"]) == (variant, width)]


def contrast(rows: list[Row], ours: tuple, other: tuple) -> str:
    """One variant, as (label, width), against another: mean ratios over the instances."""
    pairs = list(zip(select(rows, *ours), select(rows, *other), strict=False))
    if not pairs:
        return "not measured"
    time = geometric_mean(b["own_seconds"] / a["own_seconds"] for a, b in pairs)
    failures = geometric_mean((b["failures"] + 1) / (a["failures"] + 1) for a, b in pairs)
    pace = f"{cell(max(time, 1 / time))} times as {'fast' if time >= 1 else '**slow**'}"
    count = f"{cell(max(failures, 1 / failures))} times {'fewer' if failures >= 1 else 'more'}"
    is_cut = not all(is_solved(row) for pair in pairs for row in pair)
    return f"{pace}, with {count} failures" + (" (some runs unfinished)" if is_cut else "")


def headlines(name: str, rows: list[Row]) -> Iterator[tuple[str, str, str]]:
    """What is compared, what the paper found, and what we find."""
    if name == "nurse":
        counts = "; ".join(count_of(row) for row in rows if row["variant"] == "store")
        yield "Bergman: failures at widths 1, 2, 4, 8", "438,059; 52,443; 439; 0", counts
        yield "Width 1 against Gecode", "", contrast(rows, ("store", 1), ("Gecode",))
    elif name == "sequences":
        for solver in solvers_in(rows):
            own = [row for row in rows if row["solver"] == solver]
            quick = sum(is_solved(row) and row["seconds"] <= 1 for row in own)
            ours = (
                f"{quick} of {len(own)} within 1 s, and {sum(map(is_solved, own))} within "
                f"{SEQUENCE_LIMIT} s; median {median(row['seconds'] for row in own):.2f} s"
            )
            paper = "All 250 within 1,800 s, at width 128"
            yield f"Bergman 6.1: random sequences, `{solver}`", paper, ours
    elif name == "costs":
        paper = "About 9 times as fast, with 12 times fewer failures"
        greedy = ("greedy reasons",)
        yield (
            "Gange: cost diagram against a separate sum",
            paper,
            contrast(rows, greedy, ("separate sum",)),
        )
        yield "Greedy reasons against minimal", "", contrast(rows, greedy, ("minimal reasons",))
    elif name == "equalities":
        for width, paper in ((16, "Faster at every width"), (1024, "The lead grows with width")):
            ours = contrast(rows, ("equality rule", width), ("two inequalities", width))
            yield f"Hadzic: equality against two inequalities, width {width}", paper, ours
    elif name == "frozen":
        ours = contrast(rows, ("refined once",), ("width 1",))
        yield "Henneton: `longest_path`, refined once against width 1", "A large gain", ours
    elif name == "reduction":
        for label in "", ", learning":
            ours = contrast(rows, (f"search{label}",), (f"root{label}",))
            yield f"Tiedemann: reduction in search against the root{label}", "Not measured", ours
    elif name == "clusters":
        ours = contrast(rows, ("clusters",), ("separate tables",))
        yield "Tiedemann: one diagram against separate tables", "Proposed, not measured", ours
    else:
        paper = "Time falls with width, then rises" if name == "tsptw" else "A large gain"
        yield (
            f"Henneton: `{name}`, width 64 against 1",
            paper,
            contrast(rows, ("search", 64), ("search", 1)),
        )
        ours = contrast(rows, ("search", 64), ("root", 64))
        yield f"`{name}`: refining in search against at the root, width 64", "Left open", ours


def count_of(row: Row) -> str:
    return cell(row["failures"]) + ("" if is_solved(row) else "+")


def width_plot(name: str, rows: list[Row], docs: Path) -> Iterator[str]:
    failures: Curves = {}
    seconds: Curves = {}
    for row in rows:
        if row["width"] and is_solved(row):
            failures.setdefault(row["variant"], []).append((row["width"], row["failures"]))
            seconds.setdefault(row["variant"], []).append((row["width"], row["own_seconds"]))
    if failures:
        yield against_width(docs, name, failures, seconds)


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    names = [name for name in ["sequences", *EXPERIMENTS] if name in parts]
    yield (
        "Apart from the nurse roster, the instances are from our generator and not the papers' "
        "own. Times here are the solver's own, loading and search without flattening, and ratios "
        "of failures add one to each count. The variants must agree on each answer, and Gecode "
        "checks each solution. With learning on, beam searches over exact states solve many "
        "of these models at the root, so the experiments on width turn learning off to isolate "
        "the store."
    )
    lines = [line for name in names for line in headlines(name, parts[name].rows)]
    yield table(["Comparison", "The paper", "Ours"], lines)
    for name in names:
        rows = parts[name].rows
        if name == "sequences":
            rows = [row for row in rows if row["answer"] != "open"]
            yield (
                "The random sequences are `sequences SEED 50 5` from seed 1, timed as whole "
                f"`minizinc` calls. A peer checked {sum(r['checked'] for r in rows)} "
                f"of the {len(rows)} answers (it has 2 s to confirm that there is no solution), "
                f"and found {sum(row['wrong'] for row in rows)} wrong."
            )
            continue
        yield f"**{EXPERIMENTS[name].title}.** {EXPERIMENTS[name].method}"
        yield from width_plot(name, rows, docs)
