"""Measure the named sections, or all of them, and write docs/benchmarks.md from every result.

Naming only `report` measures nothing. Keep the machine otherwise idle. The durations below are
rough, and for the default limits.
"""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks import HERE, ROOT
from benchmarks.headlines import rewrite_readme
from benchmarks.report import write_report
from benchmarks.results import Bench, installed

NAMES = ["public", "recent", "challenge", "tours", "suite", "harder", "anytime", "coverage"]
NAMES += ["papers", "loading", "clashes"]
# The options that only some sections have a use for.
HONOURED = {"every": ["public", "recent"], "jobs": ["public", "recent", "challenge", "suite"]}
# The options that name other people's data: what each is, and a file that shows it to be that.
FOLDERS = {
    "challenge": ("a checkout of MiniZinc/mzn-challenge, at 27eb268", "2023"),
    "public": ("a folder with the data that benchmarks/public.tsv names", "roster/*.dzn"),
    "site": ("the folder public/challenge of MiniZinc/minizinc.github.io", "2025"),
}
SECTIONS = {name: import_module(f"benchmarks.sections.{name}") for name in NAMES}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="sections:\n"
        + "\n".join(f"  {name:10} {module.__doc__}" for name, module in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION")
    add("--limit", type=float, metavar="S", help="seconds for each run (default: by section)")
    for name, (meaning, _) in FOLDERS.items():
        add(f"--{name}", type=Path, metavar="DIR", help=meaning)
    add("--only", default="", metavar="REGEX", help="only these families or parts; others are kept")
    add(
        "--first", type=int, metavar="N", help="a trial: N instances a part, or a tenth of the size"
    )
    add("--every", type=int, default=1, metavar="N", help="rivals race on one row in N, best odd")
    add("--jobs", type=int, default=1, metavar="N", help="runs with one worker go N at a time")
    add("--results", type=Path, default=HERE / "results", metavar="DIR", help="for raw results")
    add("--docs", type=Path, default=ROOT / "docs", metavar="DIR", help="for the report")
    arguments = parser.parse_args()
    if arguments.limit is not None and arguments.limit <= 0:
        parser.error("--limit must be positive")
    for option, sections in HONOURED.items():
        if getattr(arguments, option) < 1:
            parser.error(f"--{option} must be positive")
        if getattr(arguments, option) > 1 and not {*(arguments.sections or NAMES)} <= {*sections}:
            parser.error(f"--{option} is only for the sections {', '.join(sections)}")
    arguments.folders = {}
    for name, (meaning, sign) in FOLDERS.items():
        if folder := getattr(arguments, name):
            if not any(folder.glob(sign)):
                parser.error(f"{folder} is not {meaning}")
            arguments.folders[name] = folder.resolve()
    if sys.platform != "linux" and arguments.sections != ["report"]:
        parser.error("measuring needs Linux, for /proc")
    for name in arguments.sections:
        if name not in [*SECTIONS, "report"]:
            parser.error(f"there is no section {name}")
        if name != "report" and (needed := lacking(name, arguments)):
            parser.error(f"{name} needs --{needed}, {FOLDERS[needed][0]}")
    return arguments


def lacking(name: str, arguments: argparse.Namespace) -> str | None:
    needed = SECTIONS[name].NEEDS
    return None if needed in arguments.folders else needed


def register_solvers() -> None:
    """Have MiniZinc find this checkout's solver, and the bridge if OR-Tools is there to run it."""
    from importlib.util import find_spec

    folders = [str(ROOT / "share" / "minizinc" / "solvers")]
    folders += filter(None, os.environ.get("MZN_SOLVER_PATH", "").split(os.pathsep))
    os.environ["MZN_SOLVER_PATH"] = os.pathsep.join(dict.fromkeys(folders))
    if "cpsat" not in installed() and find_spec("ortools"):
        os.environ["MZN_SOLVER_PATH"] += f"{os.pathsep}{HERE / 'peers' / 'cpsat'}"
        installed.cache_clear()
    if "gecode" not in installed():
        sys.exit("MiniZinc does not find Gecode, which checks the solutions")
    print("Solvers found:", ", ".join(installed()))


def main() -> int:
    arguments, faults = parse_arguments(), 0
    names = [name for name in arguments.sections or NAMES if name != "report"]
    if names:
        register_solvers()
    for name in names:
        section = SECTIONS[name]
        if needed := lacking(name, arguments):
            print(f"Skipping {name}, which needs --{needed}")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(
                arguments.results / name,
                Path(scratch),
                arguments.limit or section.LIMIT,
                arguments.limit,
                arguments.folders,
                arguments.only,
                arguments.first,
                arguments.every,
                arguments.jobs,
            )
            section.measure(bench)
        if bench.path is None:
            print(f"Nothing in {name} was measured")
        faults += bench.faults
    print("Wrote", write_report(SECTIONS, arguments.results, arguments.docs))
    if (arguments.results, arguments.docs) == (HERE / "results", ROOT / "docs"):
        rewrite_readme(ROOT / "README.md", arguments.results)
    if faults:
        print(f"{faults} of our runs were wrong or failed", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
