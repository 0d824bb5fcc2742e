"""From a MiniZinc model to the FlatZinc that the solver would get, with the model's own names.

FlatZinc keeps the names of printed variables only, and no enums. Printing more would change the
plan, which looks at the outputs. So a second model file makes the compiler trace what each array
holds, which adds nothing to the FlatZinc.
"""

import json
import sys
import tempfile
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.cli.doctor import run_minizinc
from fznmdd.errors import InputError
from fznmdd.flatzinc.load import parse, read_model
from fznmdd.model.terms import Model, Variable
from fznmdd.plan.description import INTRODUCED

MARK = "%%%fznmdd"
MOST_DIMENSIONS = 6  # MiniZinc has no `index_set` functions beyond
# The parameters' types turn enums into integers.
HELPERS = r"""
function string: fznmdd_range(set of int: s) =
  if card(s) = 0 then "1..0" else show(min(s)) ++ ".." ++ show(max(s)) endif;
function string: fznmdd_terms(array[int] of var int: x) = show(x);
function string: fznmdd_terms(array[int] of var bool: x) = show(x);
"""


@dataclass
class Flattened:
    """Each variable that the model declared has the model's name for it."""

    model: Model
    value_names: dict[Variable, dict[int, str]] = field(default_factory=dict)


def flatten(files: list[str], definitions: list[str]) -> Flattened:
    for file in files:
        if not Path(file).is_file():
            raise InputError(f"cannot read {file}: there is no such file")
    if any(file.lower().endswith(".mzn") for file in files):
        return compile_model([str(Path(file).absolute()) for file in files], definitions)
    if len(files) > 1 or definitions or files[0].lower().endswith(".dzn"):
        raise InputError("give a .mzn model with its data, or one FlatZinc file alone")
    model = read_model(files[0])
    for name, terms in model.arrays.items():
        for place, term in enumerate(terms, 1):
            if isinstance(term, Variable) and term.name.startswith(INTRODUCED):
                term.name = term.name if name.startswith(INTRODUCED) else f"{name}[{place}]"
    for output in model.outputs:
        if output.ranges:
            indices = product(*[range(low, high + 1) for low, high in output.ranges])
            for term, index in zip(output.value, indices, strict=False):
                if isinstance(term, Variable):
                    term.name = f"{output.name}[{', '.join(map(str, index))}]"
    return Flattened(model)


def compile_model(files: list[str], definitions: list[str]) -> Flattened:
    with tempfile.TemporaryDirectory() as folder:
        solver, tracer, flat = (Path(folder, name) for name in ("a.msc", "names.mzn", "model.fzn"))
        # Under its usual id, MiniZinc would prefer a registered copy, which may be another.
        settings = local_configuration() | {"id": f"{SOLVER_ID}-flattening"}
        solver.write_text(render(settings), errors="surrogateescape")
        common = ["--solver", str(solver), *files]
        common += [word for definition in definitions for word in ("-D", definition)]
        types, _ = run_compiler("--model-types-only", *common)
        declared = json.loads(types)["var_types"]["vars"]
        tracer.write_text(tracing_model(declared), encoding="utf-8")
        _, log = run_compiler("-c", *common, str(tracer), "--fzn", str(flat), "--no-output-ozn")
        flattened = Flattened(parse(flat.read_bytes(), "the compiled model"))
    rows = [line.split("\t")[1:] for line in log.split("\n") if line.startswith(MARK)]
    apply_names(flattened, list(declared.items()), rows)
    if warnings := without_traces(log):
        print(warnings, file=sys.stderr)
    return flattened


def run_compiler(*arguments: str) -> tuple[str, str]:
    run = run_minizinc(*arguments, timeout=None)
    if run.returncode:
        raise InputError(f"MiniZinc cannot compile the model:\n{without_traces(run.stderr)}")
    return run.stdout, run.stderr


def without_traces(log: str) -> str:
    return "\n".join(line for line in log.split("\n") if not line.startswith(MARK)).strip()


def tracing_model(declared: dict[str, Any]) -> str:
    """It traces a line for each declaration: its number, then an enum's values, or else the terms
    and the index ranges."""
    lines = [HELPERS]
    for number, (name, kind) in enumerate(declared.items()):
        quoted, dimensions = f"'{name}'", kind.get("dim", 0)
        is_plain = kind["type"] in ("int", "bool") and not (kind.get("set") or kind.get("optional"))
        if kind.get("enum_type") == name:
            fields, is_wanted = [f'join("\\t", [show(each) | each in {quoted}])'], "true"
        elif is_plain and 0 <= dimensions <= MOST_DIMENSIONS:
            terms = f"array1d({quoted})" if dimensions else f"[{quoted}]"
            fields, is_wanted = [f"fznmdd_terms({terms})"], f"not is_fixed({terms})"
            for place in range(1, dimensions + 1):
                suffix = f"_{place}of{dimensions}" if dimensions > 1 else ""
                fields.append(f"fznmdd_range(index_set{suffix}({quoted}))")
        else:
            continue
        text = f'"\\n{MARK}\\t{number}\\t" ++ join("\\t", [{", ".join(fields)}]) ++ "\\n"'
        lines.append(f"constraint if {is_wanted} then trace({text}) else true endif;")
    return "\n".join(lines)


def apply_names(
    flattened: Flattened, declared: list[tuple[str, Any]], rows: list[list[str]]
) -> None:
    traced = [(*declared[int(number)], fields) for number, *fields in rows]
    enums = {
        name: dict(enumerate(fields, 1))
        for name, kind, fields in traced
        # The values of an anonymous enum are shown as calls, which say less than numbers.
        if kind.get("set") and not fields[0].startswith("to_enum(")
    }
    # A variable in several arrays takes its name from the first.
    unnamed = {variable.name: variable for variable in flattened.model.variables}
    for name, kind, (terms, *ranges) in traced:
        if kind.get("set"):
            continue
        axes = []
        for enum, text in zip(kind.get("dims", ["int"] * len(ranges)), ranges, strict=True):
            low, high = map(int, text.split(".."))
            axes.append([enums.get(enum, {}).get(i, str(i)) for i in range(low, high + 1)])
        for term, index in zip(terms.strip("[]").split(", "), product(*axes), strict=False):
            if variable := unnamed.pop(term, None):
                variable.name = f"{name}[{', '.join(index)}]" if index else name
                if kind.get("enum_type") in enums:
                    flattened.value_names[variable] = enums[kind["enum_type"]]
