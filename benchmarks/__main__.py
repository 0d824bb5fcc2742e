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
from benchmarks.results import Bench, installed

NAMES = ["suite", "harder", "challenge", "anytime", "coverage", "papers", "loading", "clashes"]
NAMES += ["tours"]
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
    add("--challenge", type=Path, metavar="DIR", help="a checkout of MiniZinc/mzn-challenge")
    add("--rosters", type=Path, metavar="DIR", help="a folder with the rosters' .dzn files")
    add("--tours", type=Path, metavar="DIR", help="a folder with tsptw/*.dzn and sop/*.dzn")
    add("--only", default="", metavar="REGEX", help="only these families or parts; others are kept")
    add(
        "--first", type=int, metavar="N", help="a trial: N instances a part, or a tenth of the size"
    )
    add("--results", type=Path, default=HERE / "results", metavar="DIR", help="for raw results")
    add("--docs", type=Path, default=ROOT / "docs", metavar="DIR", help="for the report")
    arguments = parser.parse_args()
    if arguments.limit is not None and arguments.limit <= 0:
        parser.error("--limit must be positive")
    if arguments.challenge and not (arguments.challenge / "2023").is_dir():
        parser.error(f"{arguments.challenge} is not a checkout of MiniZinc/mzn-challenge")
    if sys.platform != "linux" and arguments.sections != ["report"]:
        parser.error("measuring needs Linux, for /proc")
    for name in arguments.sections:
        if name not in [*SECTIONS, "report"]:
            parser.error(f"there is no section {name}")
        if name != "report" and SECTIONS[name].NEEDS_CHALLENGE and not arguments.challenge:
            parser.error(f"{name} needs --challenge, a checkout of MiniZinc/mzn-challenge")
        if name != "report" and lacks_rosters(name, arguments):
            parser.error(f"{name} needs --rosters, a folder with instance01.dzn to instance08.dzn")
        if name != "report" and lacks_tours(name, arguments):
            parser.error(f"{name} needs --tours, a folder with tsptw/*.dzn or sop/*.dzn")
    return arguments


def lacks_tours(name: str, arguments: argparse.Namespace) -> bool:
    patterns = ["tsptw/*.dzn", "sop/*.dzn"] if arguments.tours else []
    is_given = any(any(arguments.tours.glob(pattern)) for pattern in patterns)
    return getattr(SECTIONS[name], "NEEDS_TOURS", False) and not is_given


def lacks_rosters(name: str, arguments: argparse.Namespace) -> bool:
    is_given = arguments.rosters and (arguments.rosters / "instance08.dzn").is_file()
    return getattr(SECTIONS[name], "NEEDS_ROSTERS", False) and not is_given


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
        if section.NEEDS_CHALLENGE and not arguments.challenge:
            print(f"Skipping {name}, which needs --challenge")
            continue
        if lacks_rosters(name, arguments):
            print(f"Skipping {name}, which needs --rosters")
            continue
        if lacks_tours(name, arguments):
            print(f"Skipping {name}, which needs --tours")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            bench = Bench(
                arguments.results / name,
                Path(scratch),
                arguments.limit or section.LIMIT,
                arguments.challenge,
                arguments.only,
                arguments.first,
                rosters=arguments.rosters and arguments.rosters.resolve(),
                tours=arguments.tours and arguments.tours.resolve(),
            )
            section.measure(bench)
        if bench.path is None:
            print(f"Nothing in {name} was measured")
        faults += bench.faults
    from benchmarks.report import write_report

    print("Wrote", write_report(SECTIONS, arguments.results, arguments.docs))
    if faults:
        print(f"{faults} of our runs were wrong or failed", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
