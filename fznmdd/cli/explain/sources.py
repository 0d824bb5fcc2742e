"""Where the model states each constraint of its FlatZinc: the file, the line and the rule's name.

Keeping those places makes MiniZinc two or three times as slow, and takes a kilobyte for each. So a
second compiler works them out while the model is compiled and analysed, and is stopped if the model
turns out to be large.
"""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from fznmdd.cli.configuration import minizinc_program
from fznmdd.cli.flattening import compiler_arguments

MOST_LOCATED = 40_000
# A line of a .paths file for a constraint. The first step of its path is the model's own item.
PATH = re.compile(r"(\d+)\t\d+\t([^|]+)\|([1-9]\d*)\|(\d+)")
NAME = re.compile(rb'mzn_constraint_name\("((?:[^"\\]|\\.)*)"\)')


def constraint_lines(flatzinc: bytes) -> dict[int, bytes]:
    lines = enumerate(flatzinc.split(b"\n"), 1)
    return {number: line for number, line in lines if line.startswith(b"constraint ")}


class Sources:
    """Both tables are by the line of the FlatZinc, and lack what is not known."""

    def __init__(self, folder: Path, compiler: subprocess.Popen[bytes] | None) -> None:
        self.folder = folder
        self.compiler = compiler
        self.lines: dict[int, bytes] = {}

    def take(self, flatzinc: bytes) -> None:
        """The FlatZinc that is to be explained."""
        self.lines = constraint_lines(flatzinc)
        if len(self.lines) > MOST_LOCATED:
            self.stop()

    def stop(self) -> None:
        if self.compiler is not None:
            self.compiler.kill()
            self.compiler.wait()
            self.compiler = None

    @cached_property
    def names(self) -> dict[int, str]:
        found = {number: NAME.search(line) for number, line in self.lines.items()}
        names = {number: name[1].decode(errors="replace") for number, name in found.items() if name}
        # MiniZinc names only what a rule requires, and not the tests that it is made of.
        by_place = {self.places[line]: name for line, name in names.items() if line in self.places}
        return {line: by_place[at] for line, at in self.places.items() if at in by_place} | names

    @cached_property
    def places(self) -> dict[int, tuple[str, int, int]]:
        """The file, the line and the column at which the constraint's item begins."""
        if self.compiler is None or self.compiler.wait():
            return {}
        own = constraint_lines((self.folder / "located.fzn").read_bytes())
        # A model that draws random numbers may compile differently each time.
        if builtins(own) != builtins(self.lines):
            return {}
        with (self.folder / "located.paths").open(encoding="utf-8", errors="replace") as stream:
            found = [match.groups() for line in stream if (match := PATH.match(line))]
        numbers, files = list(self.lines), {each[1]: Path(each[1]).name for each in found}
        return {numbers[int(n)]: (files[file], int(row), int(at)) for n, file, row, at in found}


def builtins(lines: dict[int, bytes]) -> list[bytes]:
    return [line[: line.find(b"(")] for line in lines.values()]


@contextmanager
def locating(files: list[str], definitions: list[str]) -> Iterator[Sources]:
    """Any fault in the files is left for the first compiler to report."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sources = Sources(folder, None)
        if any(file.lower().endswith(".mzn") for file in files):
            command = [minizinc_program(), "-c", *compiler_arguments(files, definitions, folder)]
            command += ["--no-output-ozn", "--fzn", str(folder / "located.fzn")]
            command += ["--output-paths-to-file", str(folder / "located.paths")]
            nowhere = subprocess.DEVNULL
            with suppress(OSError):
                sources.compiler = subprocess.Popen(
                    command, stdin=nowhere, stdout=nowhere, stderr=nowhere
                )
        try:
            yield sources
        finally:
            sources.stop()
