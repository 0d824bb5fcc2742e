"""Measure the named sections, or all of them, and write docs/benchmarks.md from every result.

Keep the machine otherwise idle. The durations below are rough, and for --jobs 2.
"""

import argparse
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

from benchmarks import HERE, ROOT
from benchmarks.drawing import draw_older
from benchmarks.headlines import rewrite_readme
from benchmarks.report import write_report
from benchmarks.results import Bench, installed

NAMES = ["public", "ranking", "challenge", "workers", "papers", "loading", "clashes"]
# What can be named beside the sections.
COMMANDS = {
    "draw": "Draw new instances for `challenge`, by Chuffed's times. (12 min)",
    "report": "Measure nothing.",
}
# The options that only some of them have a use for.
HONOURED = {
    "every": ["public"],
    "jobs": ["public", "ranking", "challenge", "workers", "draw"],
    "seed": ["workers", "draw"],
    "drawn": ["challenge", "workers", "draw"],
    "simulate": ["workers"],
    "workers": ["workers"],
}
# The options that name other people's data: what each is, and a file that shows it to be that.
FOLDERS = {
    "challenge": ("a checkout of MiniZinc/mzn-challenge, at 27eb268", "2023"),
    "public": ("a folder with the data that benchmarks/public.tsv names", "roster/*.dzn"),
    "site": ("the folder public/challenge of MiniZinc/minizinc.github.io", "2025"),
}
SECTIONS = {name: import_module(f"benchmarks.sections.{name}") for name in NAMES}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be positive")
    return int(text)


def counts(text: str) -> list[int]:
    return [count for count in map(positive, text.split(",")) if count > 1]


def make_parser() -> argparse.ArgumentParser:
    described = {name: module.__doc__ for name, module in SECTIONS.items()} | COMMANDS
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="sections:\n" + "\n".join(f"  {name:10} {text}" for name, text in described.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION")
    add("--limit", type=float, metavar="S", help="seconds for each run (default: by section)")
    for name, (meaning, _) in FOLDERS.items():
        add(f"--{name}", type=Path, metavar="DIR", help=meaning)
    add("--only", default="", metavar="REGEX", help="only these families or parts; others are kept")
    add("--resume", action="store_true", help="skip the parts that are whole at this commit")
    add("--first", type=positive, metavar="N", help="a trial: N instances a part")
    add("--every", type=positive, metavar="N", help="the peers race on one row in N")
    add("--jobs", type=positive, metavar="N", help="runs with one worker go N at a time")
    add("--seed", type=int, metavar="N", help="for a draw (default: 1)")
    add("--drawn", type=Path, metavar="FILE", help="the list that `draw` writes")
    add("--simulate", type=positive, metavar="N", help="simulate only the first N instances")
    add("--workers", type=counts, metavar="N,N", help="to simulate (default: 4,8,16)")
    add("--results", type=Path, default=HERE / "results", metavar="DIR", help="for raw results")
    add("--docs", type=Path, default=ROOT / "docs", metavar="DIR", help="for the report")
    return parser


def parse_arguments() -> argparse.Namespace:
    parser = make_parser()
    arguments = parser.parse_args()
    named = {*(arguments.sections or NAMES)}
    if arguments.limit is not None and arguments.limit <= 0:
        parser.error("--limit must be positive")
    for option, sections in HONOURED.items():
        if getattr(arguments, option) is not None and named.isdisjoint(sections):
            parser.error(f"--{option} is only for {', '.join(sections)}")
    if arguments.first and arguments.results == HERE / "results":
        parser.error("a trial would replace the stored results, so name other --results")
    if arguments.first and "draw" in named and not arguments.drawn:
        parser.error("a trial would replace the stored list, so name another with --drawn")
    arguments.folders = {}
    for name, (meaning, sign) in FOLDERS.items():
        if folder := getattr(arguments, name):
            if not any(folder.glob(sign)):
                parser.error(f"{folder} is not {meaning}")
            arguments.folders[name] = folder.resolve()
    if sys.platform != "linux" and arguments.sections != ["report"]:
        parser.error("measuring needs Linux, for /proc")
    for name in arguments.sections:
        if name not in [*SECTIONS, *COMMANDS]:
            parser.error(f"there is no section {name}")
        if name != "report" and (needed := lacking(name, arguments)):
            parser.error(f"{name} needs --{needed}, {FOLDERS[needed][0]}")
    return arguments


def section_of(name: str) -> ModuleType:
    """A draw has the data and the limit of the section that it is for."""
    return SECTIONS["challenge" if name == "draw" else name]


def lacking(name: str, arguments: argparse.Namespace) -> str | None:
    return next((each for each in section_of(name).NEEDS if each not in arguments.folders), None)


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


def carry_out(name: str, arguments: argparse.Namespace) -> int:
    """Measure one section, or draw. The result is the number of our faults."""
    options = {
        option: getattr(arguments, option)
        for option, sections in HONOURED.items()
        if name in sections and getattr(arguments, option) is not None
    }
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            arguments.results / name,
            Path(scratch),
            arguments.limit or section_of(name).LIMIT,
            arguments.limit,
            arguments.folders,
            arguments.only,
            arguments.first,
            resume=arguments.resume,
            **options,
        )
        if name == "draw":
            if "chuffed" not in installed():
                sys.exit("MiniZinc does not find Chuffed, whose times decide the draw")
            draw_older(bench)
        else:
            SECTIONS[name].measure(bench)
            if bench.path is None:
                print(f"Nothing in {name} was measured")
    return bench.faults


def main() -> int:
    arguments, faults = parse_arguments(), 0
    names = [name for name in arguments.sections or NAMES if name != "report"]
    if names:
        register_solvers()
    for name in names:
        if needed := lacking(name, arguments):
            print(f"Skipping {name}, which needs --{needed}")
        else:
            faults += carry_out(name, arguments)
    print("Wrote", write_report(SECTIONS, arguments.results, arguments.docs))
    if (arguments.results, arguments.docs) == (HERE / "results", ROOT / "docs"):
        rewrite_readme(ROOT / "README.md", SECTIONS, arguments.results)
    if faults:
        print(f"{faults} of our runs were wrong or failed", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
