"""Where the model declares a variable that an error is about.

FlatZinc has no positions, and often no names. MiniZinc can pass both to a solver, but only by
keeping them for every variable of every model, which slows its compiler. So on the one error that
needs them, we ask the MiniZinc that started us to compile the same files again.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.errors import ContinuousVariable, SolverError
from fznmdd.flatzinc.load import read_model
from fznmdd.model.terms import Model
from fznmdd.runtime.system import parent_command

MOST_SECONDS = 20.0
INPUTS = (".mzn", ".dzn", ".json")
# The flags that change the FlatZinc and take a value, and those that take a file to write.
KEPT = ("-D", "--cmdline-data", "--cmdline-json-data", "-I", "--search-dir")
SKIPPED = ("-o", "--output-to-file", "--param-file", "--solution-checker")


def with_origin(error: ContinuousVariable, model: Model, seconds: float) -> ContinuousVariable:
    """The same error in the model's own terms, or as it was if they cannot be had."""
    try:
        path = declaration_path(model, error.identifier, min(seconds, MOST_SECONDS))
    except (OSError, ValueError, subprocess.SubprocessError, SolverError):
        return error
    # A path is steps such as `model.mzn|4|31|4|34|id|flow;|0|0|0|0|il|2;`, outermost first.
    steps = [step.split("|") for step in path.split(";") if step.count("|") >= 5]
    own = [step for step in steps if step[0] and step[0] == steps[0][0]]
    if not own:
        return error
    name = error.name
    if name.startswith("X_INTRODUCED_"):
        names = [step[6] for step in own if step[5] == "id"]
        local = declared_name(own[-1]) if own[-1][5] == "vd" else ""
        name = local or (names[-1] if names else "a float in this expression")
        if (local or names) and steps[-1][5] == "il":
            name = f"element {int(steps[-1][6]) + 1} of {name}"
    return ContinuousVariable(f"{own[-1][0]}:{own[-1][1]}", name, error.identifier)


def declared_name(step: list[str]) -> str:
    """A path does not name a local variable, but spans its declaration."""
    try:
        lines = Path(step[0]).read_text(errors="replace").split("\n")
    except OSError:
        return ""
    text = "\n".join(lines[int(step[1]) - 1 : int(step[3])])[int(step[2]) - 1 :]
    found = re.search(r":\s*(\w+|'[^']*')", text)
    return found[1] if found else ""


def model_arguments(words: list[str]) -> list[str]:
    kept = []
    for before, word in zip(["", *words], words, strict=False):
        if before in KEPT:
            kept += [before, word]
        elif before not in SKIPPED and word not in KEPT:
            is_input = word.lower().endswith(INPUTS) and not word.startswith("-")
            if is_input or word[:2] in ("-D", "-I") or (word[:2] == "-O" and word[2:].isdigit()):
                kept.append(word)
    return kept


def declaration_path(model: Model, identifier: str, seconds: float) -> str:
    """Empty unless MiniZinc started us, and compiles the same floats again."""
    program, *words = parent_command()
    if not Path(program).name.startswith("minizinc") or not shutil.which(program):
        return ""
    with tempfile.TemporaryDirectory() as folder:
        solver, flat, paths = (Path(folder, name) for name in ("a.msc", "a.fzn", "a.paths"))
        settings = local_configuration() | {"id": f"{SOLVER_ID}-flattening"}
        solver.write_text(render(settings), errors="surrogateescape")
        command = [program, "-c", "--solver", str(solver), *model_arguments(words)]
        command += ["--fzn", str(flat), "--no-output-ozn", "--output-paths-to-file", str(paths)]
        subprocess.run(command, capture_output=True, check=True, timeout=seconds)
        again = read_model(str(flat)).float_variables
        rows = [line.split("\t") for line in paths.read_text(errors="replace").splitlines()]
    if [each.ranges for each in again] != [each.ranges for each in model.float_variables]:
        return ""
    place = [each.name for each in model.float_variables].index(identifier)
    return next((row[-1] for row in rows if row[0] == again[place].name), "")
