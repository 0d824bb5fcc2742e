"""Where the model states a constraint that an error is about.

FlatZinc has no positions. MiniZinc can pass them to a solver, but only by
keeping them for every constraint of every model, which slows its compiler. So on the one error that
needs them, we ask the MiniZinc that started us to compile the same files again.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.errors import NonlinearConstraint, SolverError
from fznmdd.flatzinc.load import read_model
from fznmdd.model.terms import Model
from fznmdd.runtime.parent import parent_command

MOST_SECONDS = 20.0
INPUTS = (".mzn", ".dzn", ".json")
# The flags that change the FlatZinc and take a value, and those that take a file to write.
KEPT = ("-D", "--cmdline-data", "--cmdline-json-data", "-I", "--search-dir")
SKIPPED = ("-o", "--output-to-file", "--param-file", "--solution-checker")


def with_origin(error: NonlinearConstraint, model: Model, seconds: float) -> NonlinearConstraint:
    """The same error at the model's own line, or as it was if that cannot be had."""
    try:
        path = constraint_path(model, error.number, min(seconds, MOST_SECONDS))
    except (OSError, ValueError, subprocess.SubprocessError, SolverError):
        return error
    # A path is steps such as `model.mzn|4|31|4|34|id|flow;|0|0|0|0|il|2;`, outermost first.
    steps = [step.split("|") for step in path.split(";") if step.count("|") >= 5]
    own = [step for step in steps if step[0] and step[0] == steps[0][0]]
    if not own:
        return error
    return NonlinearConstraint(f"{own[-1][0]}:{own[-1][1]}", error.what, error.number)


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


def constraint_path(model: Model, number: int, seconds: float) -> str:
    """Empty unless MiniZinc started us, and compiles the same floats again."""
    program, *words = parent_command()
    if not Path(program).name.lower().startswith("minizinc") or not shutil.which(program):
        return ""
    with tempfile.TemporaryDirectory() as folder:
        solver, flat, paths = (Path(folder, name) for name in ("a.msc", "a.fzn", "a.paths"))
        settings = local_configuration() | {"id": f"{SOLVER_ID}-flattening"}
        solver.write_text(render(settings), encoding="utf-8", errors="surrogateescape")
        command = [program, "-c", "--solver", str(solver), *model_arguments(words)]
        command += ["--fzn", str(flat), "--no-output-ozn", "--output-paths-to-file", str(paths)]
        subprocess.run(command, capture_output=True, check=True, timeout=seconds)
        again = read_model(str(flat)).float_constraints
        lines = flat.read_bytes().split(b"\n")
        rows = [line.split("\t") for line in paths.read_text("utf-8", "replace").splitlines()]
    if [each.name for each in again] != [each.name for each in model.float_constraints]:
        return ""
    place = sum([line.startswith(b"constraint ") for line in lines[: again[number].line - 1]])
    return next((row[-1] for row in rows if row[0] == str(place)), "")
