"""Does every problem of the 2019 to 2023 challenges load and search? (6 min)"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from run import solve

from benchmarks import SOLVER
from benchmarks.measuring import call, files_of, flatten, read_output, second_opinion, statistic
from benchmarks.results import Bench, Part, Row
from benchmarks.tables import all_rows, table

TITLE = "Coverage of the MiniZinc Challenge"
LIMIT = 2
NEEDS = "challenge"
YEARS = ["2019", "2020", "2021", "2022", "2023"]
FLATTENING_LIMIT = 15


def smallest_instance(problem: Path) -> list[Path]:
    """By the size of the data file, or of the model where each instance is a model."""
    by_size = sorted(problem.rglob("*"), key=lambda path: (path.stat().st_size, path))
    models = [path for path in by_size if path.suffix == ".mzn"]
    return models[:1] + [path for path in by_size if path.suffix in (".dzn", ".json")][:1]


def try_instance(bench: Bench, files: list[Path]) -> Row:
    flattening, flat = flatten(bench, files, FLATTENING_LIMIT), bench.scratch / "model.fzn"
    if flattening.status is None:
        return {"outcome": "flattening timed out"}
    if flattening.status:
        cause = re.search(r"(?i)(?:error: *|(?=Assertion))(.*)", flattening.errors)
        return {"outcome": "does not flatten", "message": cause[1][:120] if cause else ""}
    row: Row = {"flattening": round(flattening.seconds, 2)}
    search = call([SOLVER, "-f", "-s", "-t", int(bench.limit * 1000), flat], bench.limit + 10)
    row["message"] = search.errors.strip().replace(f"{bench.scratch}/", "")[-200:]
    if search.status != 0:
        is_refusal = search.status == 1 and "Traceback" not in search.errors
        return row | {"outcome": "refused" if is_refusal else "crashed", "wrong": not is_refusal}
    run = read_output(bench, search)
    if run.answer == "error":
        # MiniZinc 2.6 cannot read back the .ozn file that it writes for some enums.
        run = solve("mddcp -f", files, bench.limit + flattening.seconds)
    check = second_opinion(run, files, bench.scratch, FLATTENING_LIMIT)
    return row | {
        "outcome": f"solution {check}" if check else f"no solution ({run.answer})",
        "loading": statistic(search.out, "initTime"),
        "answer": run.answer,
        "objective": run.objective,
        "wrong": check == "rejected",
    }


def measure(bench: Bench) -> None:
    for year in bench.parts(YEARS):
        problems = sorted(
            path for path in (bench.folders["challenge"] / year).iterdir() if path.is_dir()
        )
        for problem in bench.each(problems):
            names = [
                str(path.relative_to(bench.folders["challenge"]))
                for path in smallest_instance(problem)
            ]
            model, data = [*names, ""][:2]
            bench.record(
                model=model, data=data, **try_instance(bench, files_of(bench, model, data))
            )


def report(parts: dict[str, Part], docs: Path) -> Iterator[str]:
    rows = all_rows(parts)
    yield (
        "Each problem's smallest instance, by file size, is flattened for at most "
        f"{FLATTENING_LIMIT} s and given to `fzn-mddcp -f`. Gecode or Chuffed then gets the model "
        "with the printed solution as data. A claim that there is no solution, or none better, is "
        "not checked here."
    )
    yield table(["Outcome", "Problems"], Counter(row["outcome"] for row in rows).most_common())
    yield "These problems gave no accepted solution, or a warning, or took over a second to load:"
    yield table(
        ["Problem", "Outcome", "Flattening (s)", "Loading (s)", "Message"],
        [
            [
                Path(row["model"]).parent,
                *map(row.get, ("outcome", "flattening", "loading", "message")),
            ]
            for row in rows
            if row["outcome"] != "solution accepted" or row["message"] or row["loading"] > 1
        ],
    )
