"""Make MiniZinc and its IDE find the solver, through one file in the user's solver folder.

The file is named after the solver's id, so it never replaces another solver's, and the user's
preferences are not touched.
"""

import os
import sys
from pathlib import Path

from fznmdd.cli.configuration import SOLVER_ID, local_configuration, render
from fznmdd.errors import SolverError


def registration_path() -> Path:
    # Except on Windows, MiniZinc reads HOME alone, and never asks the system for the user's folder.
    variable, name = ("APPDATA", "MiniZinc") if sys.platform == "win32" else ("HOME", ".minizinc")
    home = os.environ.get(variable)
    if not home:
        raise SolverError(
            f"{variable} is not set, so MiniZinc has no folder for the user's solvers"
        )
    return Path(home, name, "solvers", f"{SOLVER_ID}.msc")


def register() -> Path:
    """Point the user's MiniZinc at this copy, in place of any registered before."""
    path = registration_path()
    # A MiniZinc that starts meanwhile must not read half a file.
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(os.fsencode(render(local_configuration())))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SolverError(f"cannot write {path}: {error.strerror}") from None
    return path


def unregister() -> Path | None:
    """Remove the file and return its path, or None if there was none."""
    path = registration_path()
    try:
        path.unlink()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SolverError(f"cannot remove {path}: {error.strerror}") from None
    return path
