"""From a MiniZinc model to the FlatZinc that the solver would get, with the model's own names."""

import json
import re
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.cli.doctor import run_minizinc
from fznmdd.cli.terminal import printable
from fznmdd.cli.tracing import Tracer, Type, without_traces
from fznmdd.errors import InputError
from fznmdd.flatzinc.load import parse, read_model
from fznmdd.model.names import NamedArray, arrays_in
from fznmdd.model.terms import Model, Variable

# Keeping each constraint's place in the source makes MiniZinc three times as slow, and takes a
# kilobyte for each.
MOST_LOCATED = 40_000
# A line of a .paths file for a constraint. The first step of its path is the model's own item.
PATH = re.compile(r"(\d+)\t\d+\t([^|]+)\|([1-9]\d*)\|")
FIRST_WITH_ENUM2INT = (2, 7)


@dataclass
class Flattened:
    """`sources` has the model's file and line for each line of the FlatZinc, where it is known.
    A session changes its model, so a second one must `read_again`."""

    model: Model
    read_again: Callable[[], Model]
    arrays: list[NamedArray]
    value_names: dict[Variable, dict[int, str]] = field(default_factory=dict)
    sources: dict[int, tuple[str, int]] = field(default_factory=dict)


def flatten(files: list[str], definitions: list[str], wants_sources: bool = False) -> Flattened:
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"cannot read {file}: there is no such file")
    if any(file.lower().endswith(".mzn") for file in files):
        paths = [str(Path(file).absolute()) for file in files]
        with tempfile.TemporaryDirectory() as folder:
            flattened = compile_model(paths, definitions, Path(folder), wants_sources)
    elif len(files) > 1 or definitions or files[0].lower().endswith(".dzn"):
        raise InputError("give a .mzn model with its data, or one FlatZinc file alone")
    else:
        model = read_model(files[0])
        flattened = Flattened(model, partial(read_model, files[0]), arrays_in(model))
    # The solver's own messages then name a variable as the first declaration that holds it does.
    for array in reversed(flattened.arrays):
        for index, variable in array.cells.items():
            variable.name = array.cell_name(index)
    return flattened


def compile_model(
    files: list[str], definitions: list[str], folder: Path, wants_sources: bool
) -> Flattened:
    # MiniZinc warns if a file in the current folder has the name of one of these.
    solver, names, flat, paths = (
        folder / f"fznmdd-flattening.{kind}" for kind in ("msc", "mzn", "fzn", "paths")
    )
    # Under its usual id, MiniZinc would prefer a registered copy, which may be another.
    settings = local_configuration() | {"id": f"{SOLVER_ID}-flattening"}
    solver.write_text(render(settings), encoding="utf-8", errors="surrogateescape")
    common = ["--solver", str(solver), *files]
    common += [word for definition in definitions for word in ("-D", definition)]
    types, _ = run_compiler("--model-types-only", *common)
    tracer = Tracer(declarations(types), version() >= FIRST_WITH_ENUM2INT)
    names.write_text("\n".join(tracer.items), encoding="utf-8", errors="surrogateescape")
    command = ["-c", *common, str(names), "--fzn", str(flat), "--no-output-ozn"]
    try:
        _, log = run_compiler(*command)
    except InputError:
        # Either the model is at fault, and fails again, or it has a type that we cannot trace.
        names.write_text("")
        _, log = run_compiler(*command)
    if warnings := without_traces(log):
        print(*map(printable, warnings.split("\n")), sep="\n", file=sys.stderr)
    text, sources = flat.read_bytes(), {}
    if wants_sources and text.count(b"\nconstraint ") <= MOST_LOCATED:
        _, log = run_compiler(*command, "--output-paths-to-file", str(paths))
        text = flat.read_bytes()
        sources = read_sources(text, paths)
    read = partial(parse, text, "the compiled model")
    model = read()
    arrays, value_names = tracer.read(log, model)
    # Sets, optional values and decimals are not traced, but FlatZinc may have names for them.
    traced = {variable for array in arrays for variable in array.cells.values()}
    arrays += [each for each in arrays_in(model) if not traced.issuperset(each.cells.values())]
    return Flattened(model, read, arrays, value_names, sources)


def declarations(types: str) -> dict[str, Type]:
    try:
        return dict(json.loads(types, strict=False)["var_types"]["vars"])
    except ValueError:
        # MiniZinc 2.6 does not escape a name that has a quotation mark. FlatZinc's names remain.
        return {}


def version() -> tuple[int, ...]:
    found = re.search(r"version (\d+)\.(\d+)", run_minizinc("--version").stdout)
    return tuple(map(int, found.groups())) if found else FIRST_WITH_ENUM2INT


def read_sources(flatzinc: bytes, paths: Path) -> dict[int, tuple[str, int]]:
    numbered = enumerate(flatzinc.split(b"\n"), 1)
    lines = [number for number, line in numbered if line.startswith(b"constraint ")]
    with paths.open(encoding="utf-8", errors="surrogateescape") as stream:
        found = [match.groups() for line in stream if (match := PATH.match(line))]
    files = {file: Path(file).name for _, file, _ in found}
    return {lines[int(place)]: (files[file], int(line)) for place, file, line in found}


def run_compiler(*arguments: str) -> tuple[str, str]:
    run = run_minizinc(*arguments, timeout=None)
    if run.returncode:
        raise InputError(f"MiniZinc cannot compile the model:\n{without_traces(run.stderr)}")
    return run.stdout, run.stderr
