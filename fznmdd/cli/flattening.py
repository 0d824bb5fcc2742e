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
from fznmdd.flatzinc.load import parse, read_file
from fznmdd.model.names import NamedArray, arrays_in
from fznmdd.model.terms import Model, Variable

FIRST_WITH_ENUM2INT = (2, 7)


@dataclass
class Flattened:
    """A session changes its model, so a second one must `read_again`."""

    model: Model
    read_again: Callable[[], Model]
    arrays: list[NamedArray]
    value_names: dict[Variable, dict[int, str]] = field(default_factory=dict)
    text: bytes = b""  # the FlatZinc


def flatten(files: list[str], definitions: list[str]) -> Flattened:
    for file in files:
        if not Path(file).is_file():
            cause = "it is a folder" if Path(file).is_dir() else "there is no such file"
            raise InputError(f"cannot read {file}: {cause}")
    if any(file.lower().endswith(".mzn") for file in files):
        with tempfile.TemporaryDirectory() as folder:
            flattened = compile_model(files, definitions, Path(folder))
    elif len(files) > 1 or definitions or files[0].lower().endswith(".dzn"):
        raise InputError("give a .mzn model with its data, or one FlatZinc file alone")
    else:
        text, source = read_file(files[0])
        model = parse(text, source)
        flattened = Flattened(model, partial(parse, text, source), arrays_in(model), text=text)
    # The solver's own messages then name a variable as the first declaration that holds it does.
    for array in reversed(flattened.arrays):
        for index, variable in array.cells.items():
            variable.name = array.cell_name(index)
    return flattened


def compiler_arguments(files: list[str], definitions: list[str], folder: Path) -> list[str]:
    """The model, its data, and this copy of the solver, whose configuration goes in the folder."""
    solver = folder / "fznmdd-flattening.msc"
    # Under its usual id, MiniZinc would prefer a registered copy, which may be another.
    settings = local_configuration() | {"id": f"{SOLVER_ID}-flattening"}
    solver.write_text(render(settings), encoding="utf-8", errors="surrogateescape")
    arguments = ["--solver", str(solver), *[str(Path(file).absolute()) for file in files]]
    return arguments + [word for definition in definitions for word in ("-D", definition)]


def compile_model(files: list[str], definitions: list[str], folder: Path) -> Flattened:
    # MiniZinc warns if a file in the current folder has the name of one of these.
    names, flat = folder / "fznmdd-flattening.mzn", folder / "fznmdd-flattening.fzn"
    common = compiler_arguments(files, definitions, folder)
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
    text = flat.read_bytes()
    read = partial(parse, text, "the compiled model")
    model = read()
    arrays, value_names = tracer.read(log, model)
    # Sets, optional values and decimals are not traced, but FlatZinc may have names for them.
    traced = {variable for array in arrays for variable in array.cells.values()}
    arrays += [each for each in arrays_in(model) if not traced.issuperset(each.cells.values())]
    return Flattened(model, read, arrays, value_names, text)


def declarations(types: str) -> dict[str, Type]:
    try:
        return dict(json.loads(types, strict=False)["var_types"]["vars"])
    except ValueError:
        # MiniZinc 2.6 does not escape a name that has a quotation mark. FlatZinc's names remain.
        return {}


def version() -> tuple[int, ...]:
    found = re.search(r"version (\d+)\.(\d+)", run_minizinc("--version").stdout)
    return tuple(map(int, found.groups())) if found else FIRST_WITH_ENUM2INT


def run_compiler(*arguments: str) -> tuple[str, str]:
    run = run_minizinc(*arguments, timeout=None)
    if run.returncode:
        raise InputError(f"MiniZinc cannot compile the model:\n{without_traces(run.stderr)}")
    return run.stdout, run.stderr
