"""Each paper's headline experiment, and failures and time against width. (3 min)"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from run import Run, solve

from benchmarks.experiments import EXPERIMENTS, Experiment, Variant
from benchmarks.measuring import available, call, files_of, flatten, judged, read_output, statistic
from benchmarks.plots import Curves, against_width
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import cell, is_solved, table

TITLE = "The papers' results, beside ours"
LIMIT = 20
NEEDS = ()
OURS = ["mddcp", "mddcp -f"]
PLOTTED = ["nurse", "equalities", "tsptw", "longest_path"]
SEQUENCES = 250
SEQUENCE_LIMIT = 2  # the question is how many take under a second
SOLVE = "from fznmdd.cli.solve import main; main()"


def run_variant(bench: Bench, variant: Variant, data: str) -> Run:
    files = files_of(bench, variant.model, data)
    if variant.without:
        flatten(bench, files, 60)
        command = [sys.executable, "-c", f"{variant.without}; {SOLVE}", "-s", "-v"]
        command += variant.solver.split()[1:]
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
    count = "as many" if count.startswith("1.00 ") else count
    return f"{pace}, with {count} failures" + (" (some runs unfinished)" if is_cut else "")


def comparisons(name: str, rows: list[Row]) -> Iterator[tuple[str, str, str]]:
    """What is compared, what the paper found, and what we find."""
    if name == "nurse":
        counts = "; ".join(count_of(row) for row in rows if row["variant"] == "store")
        yield "Bergman: failures at widths 1, 2, 4, 8", "438,059; 52,443; 439; 0", counts
    elif name == "sequences":
        quick = sum(is_solved(row) and row["seconds"] <= 1 for row in rows)
        checked = sum(row["checked"] for row in rows)
        yield (
            f"Bergman: {len(rows) // len(OURS)} random sequences, with and without `-f`",
            "All within 1,800 s",
            f"{quick} of {len(rows)} whole runs within 1 s; a peer checked {checked}",
        )
    elif name == "costs":
        paper = "About 9 times as fast, with 12 times fewer failures"
        greedy = ("greedy reasons",)
        yield (
            "Gange: cost diagram against a separate sum",
            paper,
            contrast(rows, greedy, ("separate sum",)),
        )
    elif name == "equalities":
        ours = contrast(rows, ("equality rule", 16), ("two inequalities", 16))
        yield "Hadzic: equality against two inequalities, width 16", "Faster at every width", ours
        ours = contrast(rows, ("equality rule", 1024), ("two inequalities", 1024))
        yield "The same, width 1,024", "The lead grows with width", ours
    elif name == "frozen":
        ours = contrast(rows, ("refined once",), ("width 1",))
        yield "Henneton: `longest_path`, refined once against width 1", "A large gain", ours
    elif name == "reduction":
        ours = contrast(rows, ("search",), ("root",))
        yield "Tiedemann: reduction in search against the root", "Not measured", ours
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


def count_of(row: Row) -> str:
    return cell(row["failures"]) + ("" if is_solved(row) else "+")


def plot(parts: dict[str, Part], docs: Path) -> None:
    for name in PLOTTED:
        failures: Curves = {}
        seconds: Curves = {}
        for row in parts[name].rows if name in parts else []:
            if row["width"] and is_solved(row):
                failures.setdefault(row["variant"], []).append((row["width"], row["failures"]))
                seconds.setdefault(row["variant"], []).append((row["width"], row["own_seconds"]))
        if failures:
            against_width(docs, name, failures, seconds)


def report(parts: dict[str, Part]) -> Iterator[str]:
    names = [name for name in ["sequences", *EXPERIMENTS] if name in parts]
    yield (
        "**We tuned on these problems.** Apart from Bergman's nurse roster, the instances are from "
        "our generator. Times leave out flattening, and ratios of failures add one to each count. "
        "The experiments on width turn learning off, to isolate the store. "
        "`benchmarks/experiments.py` has each one's method."
    )
    lines = [line for name in names for line in comparisons(name, parts[name].rows)]
    yield table(["Comparison", "The paper", "Ours"], lines)
    if links := [f"[`{name}`](plots/{name}.svg)" for name in PLOTTED if name in parts]:
        yield f"Failures and time against width: {', '.join(links)}."
