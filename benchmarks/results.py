"""Raw results. A section has parts that can be measured separately, and each part is one file of
JSON lines: the circumstances of its run, then a row for each measurement as soon as it is made."""

import datetime
import json
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import HERE, ROOT

Row = dict[str, Any]
Item = TypeVar("Item")
# What the solver is made of. A commit that changes only results, docs or tests is the same solver.
PRODUCT = ["bin", "fznmdd", "mzn-lib", "setup.py", "share"]
SOLVERS = ["mddcp", "gecode", "chuffed", "cpsat", "highs"]
# Each has a script in peers/.
PACKAGES = {"didppy": "cabs.py", "pyvrp": "vrp.py"}


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout.strip()


@cache
def highs_flags() -> tuple[str, ...]:
    """MiniZinc's bundle has HiGHS. Any other MiniZinc 2.10 can load the one inside OR-Tools."""
    if re.search(r"HiGHS \d", output_of("minizinc", "--solvers")) or not find_spec("ortools"):
        return ()
    libraries = Path(find_spec("ortools").origin).parent.glob(".libs/libhighs.so*")
    return next((("--highs-dll", str(library)) for library in libraries), ())


@cache
def installed() -> dict[str, Row]:
    """The solvers that we compare and that are there: MiniZinc's, by the last word of their
    identifier, and the specialists that are Python packages."""
    found = json.loads(output_of("minizinc", "--solvers-json"))
    if any(solver["id"].endswith(".highs") for solver in found):
        found = json.loads(output_of("minizinc", *highs_flags(), "--solvers-json"))
    named = {each["id"].rpartition(".")[2]: each for each in found if each["version"][0] != "<"}
    solvers = {name: named[name] for name in SOLVERS if name in named}
    return solvers | {
        name: {"version": metadata.version(name)} for name in PACKAGES if find_spec(name)
    }


def solver_commit() -> str:
    commit = output_of("git", "log", "-1", "--format=%h", "--", *PRODUCT)
    is_changed = output_of("git", "status", "--porcelain", "--", *PRODUCT)
    return f"{commit}, with changes" if is_changed else commit


@cache
def circumstances(limit: float) -> Row:
    versions = {name: solver["version"] for name, solver in installed().items()}
    if bridge := installed().get("cpsat"):
        # The bridge may run on another Python than this one.
        script = Path(bridge["extraInfo"]["executable"]).read_text()
        python = script.splitlines()[0].removeprefix("#!").split()
        versions["OR-Tools"] = output_of(*python, "-c", "import ortools as o; print(o.__version__)")
    versions["MiniZinc"] = output_of("minizinc", "--version").splitlines()[0].split()[-1]
    versions["Python"] = platform.python_version()
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return {
        "date": datetime.date.today().isoformat(),
        "commit": solver_commit(),
        "versions": versions,
        "machine": f"{processor[1] if processor else platform.machine()}, {os.cpu_count()} cores, "
        f"{gigabytes:.0f} GB, {platform.system()}",
        "limit": limit,
    }


@dataclass
class Part:
    name: str
    circumstances: Row
    rows: list[Row]
    is_complete: bool


def read_section(folder: Path) -> dict[str, Part]:
    parts = {}
    for path in sorted(folder.glob("*.jsonl")):
        first, *lines = map(json.loads, path.read_text().splitlines())
        rows = [line for line in lines if "complete" not in line]
        if rows:
            parts[path.stem] = Part(path.stem, first, rows, lines[-1].get("complete", False))
    return parts


def is_measured(part: Part | None, now: Row) -> bool:
    """Whether the part is whole, and only the date tells its circumstances from these."""
    if part is None or not part.is_complete or "with changes" in now["commit"]:
        return False
    return part.circumstances | {"date": now["date"]} == now


@dataclass
class Bench:
    """One run of one section: what was asked for, and where its rows go."""

    folder: Path
    scratch: Path
    limit: float
    given_limit: float | None  # by the user
    folders: dict[str, Path]  # of other people's data, by the name of the option
    only: str = ""
    first: int | None = None
    every: int = 1  # in a race, the rivals run on one row in so many
    jobs: int = 1
    resume: bool = False
    seed: int = 1
    drawn: Path = HERE / "drawn.tsv"
    simulate: int | None = None  # how many instances
    workers: Sequence[int] = (4, 8, 16)
    faults: int = 0
    path: Path | None = None

    def parts(self, names: Sequence[str], **facts: Any) -> Iterator[str]:
        """The parts that were asked for. Each replaces its earlier results when its turn comes.

        `facts` are the options that decide which rows a part has.
        """
        for name in dict.fromkeys(names):
            if not re.search(self.only, name):
                continue
            now = circumstances(self.limit) | {"jobs": self.jobs} | facts
            if self.resume and is_measured(read_section(self.folder).get(name), now):
                print(f"== {self.folder.name}: {name} is already measured")
                continue
            print(f"== {self.folder.name}: {name}", flush=True)
            self.folder.mkdir(parents=True, exist_ok=True)
            self.path = self.folder / f"{name}.jsonl"
            self.path.write_text("")
            self.write(now)
            yield name
            self.write({"complete": self.first is None})

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        chosen = items[: self.first]
        for number, item in enumerate(chosen, 1):
            print(f"[{number}/{len(chosen)}]", flush=True)
            yield item

    def solve_each(
        self, entries: list[tuple[str, list[Path]]], solve: Callable[[str, list[Path]], Item]
    ) -> list[Item]:
        """The run of each solver on its files. One with several workers has the machine alone."""

        def run(place: int) -> Item:
            solver, files = entries[place]
            print(f"  {solver}: {' '.join(file.name for file in files)}", flush=True)
            return solve(solver, files)

        places = range(len(entries))
        small = [place for place in places if "-p" not in entries[place][0].split()]
        with ThreadPoolExecutor(self.jobs) as pool:
            runs = dict(zip(small, pool.map(run, small), strict=True))
        return [runs[place] if place in runs else run(place) for place in places]

    def record(self, **row: Any) -> None:
        self.write(row)
        has_failed = row.get("wrong") or row.get("answer") == "error"
        self.faults += bool(has_failed and row.get("solver", "mddcp").startswith("mddcp"))
        row.pop("progress", None)
        shown = (f"{key}={value}" for key, value in row.items() if value not in ("", None))
        print("  ", *shown, flush=True)

    def write(self, line: Row) -> None:
        assert self.path is not None
        with self.path.open("a") as file:
            print(json.dumps(line, separators=(",", ":")), file=file)
