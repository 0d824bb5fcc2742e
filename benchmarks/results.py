"""Raw results. A section has parts that can be measured separately, and each part is one file of
JSON lines: the circumstances of its run, then a row for each measurement as soon as it is made."""

import datetime
import json
import os
import platform
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import ROOT

Row = dict[str, Any]
Item = TypeVar("Item")


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout.strip()


@cache
def installed() -> dict[str, Row]:
    """The solvers that we compare and MiniZinc finds, by the last word of their identifier."""
    found = json.loads(output_of("minizinc", "--solvers-json"))
    named = {solver["id"].rpartition(".")[2]: solver for solver in found}
    return {name: named[name] for name in ("mddcp", "gecode", "chuffed", "cpsat") if name in named}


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
        "commit": output_of("git", "rev-parse", "--short", "HEAD"),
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


@dataclass
class Bench:
    """One run of one section: what was asked for, and where its rows go."""

    folder: Path
    scratch: Path
    limit: float
    given_limit: float | None  # by the user
    folders: dict[str, Path]  # of other people's data, by the name of the option
    only: str
    first: int | None
    faults: int = 0
    path: Path | None = None

    def parts(self, names: Sequence[str]) -> Iterator[str]:
        """The parts that were asked for. Each replaces its earlier results when its turn comes."""
        for name in dict.fromkeys(names):
            if re.search(self.only, name):
                print(f"== {self.folder.name}: {name}", flush=True)
                self.folder.mkdir(parents=True, exist_ok=True)
                self.path = self.folder / f"{name}.jsonl"
                self.path.write_text("")
                self.write(circumstances(self.limit))
                yield name
                self.write({"complete": self.first is None})

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        chosen = items[: self.first]
        for number, item in enumerate(chosen, 1):
            print(f"[{number}/{len(chosen)}]", flush=True)
            yield item

    def record(self, **row: Any) -> None:
        self.write(row)
        has_failed = row.get("wrong") or row.get("answer") == "error"
        self.faults += bool(has_failed and row.get("solver", "mddcp").startswith("mddcp"))
        shown = (f"{key}={value}" for key, value in row.items() if value not in ("", None))
        print("  ", *shown, flush=True)

    def write(self, line: Row) -> None:
        assert self.path is not None
        with self.path.open("a") as file:
            print(json.dumps(line, separators=(",", ":")), file=file)
