"""Flattening a model once, and reading a new copy of the result for each solve."""

from __future__ import annotations

import json
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.cli.flattening import FIRST_WITH_ENUM2INT, run_compiler, version
from fznmdd.cli.tracing import without_traces
from fznmdd.errors import InputError
from fznmdd.flatzinc.load import parse
from fznmdd.interactive.data import data_files, shape_error
from fznmdd.interactive.places import Path, Place, Shape, Term, suggestion, term_in
from fznmdd.interactive.results import Solution
from fznmdd.interactive.shapes import Keeper, printed_shapes, without_keepers
from fznmdd.model.terms import Output

if TYPE_CHECKING:
    from fznmdd.model.terms import Model

SOURCE = "the compiled model"


class Compiled:
    """`shapes` has every declared variable. The `decisions` are those that no expression defines.
    If MiniZinc itself has refuted the model, it keeps no variable, and there are no shapes."""

    def __init__(
        self, flatzinc: bytes, source: str, shapes: dict[str, Shape], decisions: list[str]
    ) -> None:
        self.flatzinc = flatzinc
        self.source = source
        self.shapes = shapes
        self.decisions = decisions
        self.is_refuted = False
        self.shown: list[Term] = []  # to join the outputs

    def read(self) -> Model:
        model = parse(self.flatzinc, self.source)
        variables = [term_in(model, each) for each in self.shown]
        model.outputs += [Output(each.name, each) for each in variables]
        return model

    def places(self, given: Any, argument: str) -> Iterator[tuple[Place, Any, Path]]:
        """Those of which an argument speaks. Of a whole solution, only the decisions count."""
        if given is not None and not isinstance(given, Mapping):
            raise TypeError(f"{argument} must be a dict by the model's names, not {given!r}")
        if given is None or self.is_refuted:
            return
        if isinstance(given, Solution):
            given = {name: given[name] for name in self.decisions if name in given}
        for name, value in given.items():
            yield from self.shape(name).places(value, Path(name, (), name))

    def shape(self, name: str) -> Shape:
        if name not in self.shapes:
            raise ValueError(f"the model has no variable {name}{suggestion(name, self.shapes)}")
        return self.shapes[name]


def compile_files(files: list[FilePath], data: Mapping[str, Any]) -> Compiled:
    for file in files:
        if not file.is_file():
            raise FileNotFoundError(f"cannot read {file}: there is no such file")
    if any([file.suffix.lower() == ".mzn" for file in files]):
        with tempfile.TemporaryDirectory() as folder:
            return flatten([str(file.absolute()) for file in files], data, FilePath(folder))
    if len(files) > 1 or data or files[0].suffix.lower() == ".dzn":
        raise InputError("give a .mzn model with its data, or one FlatZinc file alone")
    flatzinc = files[0].read_bytes()
    shapes = printed_shapes(parse(flatzinc, str(files[0])))
    return Compiled(flatzinc, str(files[0]), shapes, list(shapes))


def described(flag: str, arguments: list[str]) -> Any:
    try:
        return json.loads(run_compiler(flag, *arguments)[0], strict=False)
    except ValueError:
        raise InputError(
            "MiniZinc's list of the model's names cannot be read. "
            "Version 2.6 garbles a name that has a quotation mark"
        ) from None


def flatten(files: list[str], data: Mapping[str, Any], folder: FilePath) -> Compiled:
    def written(ending: str, text: str) -> str:
        # MiniZinc warns if a file in the current folder has the name of one of these.
        path = folder / f"fznmdd-session.{ending}"
        path.write_text(text, encoding="utf-8", errors="surrogateescape")
        return str(path)

    # Under its usual id, MiniZinc would prefer a registered copy, which may be another.
    solver = written("msc", render(local_configuration() | {"id": f"{SOLVER_ID}-flattening"}))
    common = ["--solver", solver, *files]
    declared = described("--model-types-only", common)["var_types"]["vars"]
    if data:
        common += [written(*each) for each in data_files(data, declared).items()]
    interface = described("--model-interface-only", common)
    keeper, flat = Keeper(declared, version() >= FIRST_WITH_ENUM2INT), folder / "flat.fzn"
    common += [written("mzn", "\n".join(keeper.items)), "--output-mode", "dzn"]
    try:
        _, log = run_compiler("-c", *common, "--fzn", str(flat), "--no-output-ozn")
    except InputError as error:
        raise shape_error(str(error), data) or error from None
    if said := without_traces(log):
        warnings.warn(f"MiniZinc says:\n{said}", stacklevel=4)
    flatzinc = flat.read_bytes()
    model = parse(flatzinc, SOURCE)
    shapes = keeper.read(model, log)
    decisions = [name for name in interface["output"] if name in shapes]
    compiled = Compiled(without_keepers(flatzinc), SOURCE, shapes, decisions)
    if model.float_variables:
        # Presolve may let a variable that nobody sees stray from its definition.
        compiled.shown = keeper.unprinted(model)
    compiled.is_refuted = not shapes and "bool_eq(False, True)" in map(repr, model.constraints[:2])
    return compiled
