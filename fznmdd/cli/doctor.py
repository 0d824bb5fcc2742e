"""Check an installation from the compiled modules up to a solved model, and say how to mend it."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from fznmdd.cli.configuration import (
    PACKAGE,
    SOLVER_ID,
    library_folder,
    local_configuration,
    minizinc_program,
)
from fznmdd.cli.launch import DEPENDENCIES
from fznmdd.errors import SolverError
from fznmdd.version import __version__

OLDEST_MINIZINC = (2, 6)
PATIENCE = 60  # seconds
BY_APT = " On Debian and Ubuntu: sudo apt-get install {}" if sys.platform == "linux" else ""
INSTALL_MINIZINC = (
    "Install MiniZinc 2.6 or later from https://www.minizinc.org and put it on the PATH."
    + BY_APT.format("minizinc")
)
INSTALL_GRAPHVIZ = "Install it from https://graphviz.org." + BY_APT.format("graphviz")
# It has one solution, which the compiler does not find by itself.
TRIAL_MODEL = """
include "sliding_sum.mzn";
array[1..5] of var 0..1: x;
constraint sum(x) >= 3 /\\ sliding_sum(1, 1, 2, x);
output [show(x)];
"""
TRIAL_ANSWER = "[1, 0, 1, 0, 1]"


class SetupFault(SolverError):
    def __init__(self, finding: str, remedy: str) -> None:
        super().__init__(f"{finding}\n{remedy}")


def is_checkout() -> bool:
    return (PACKAGE.parent / "setup.py").is_file() and (PACKAGE.parent / "Makefile").is_file()


def repair() -> str:
    return f"Run `make build` in {PACKAGE.parent}" if is_checkout() else "Install fznmdd again."


def check_modules() -> str:
    count = 0
    for source in sorted(PACKAGE.rglob("*.py")):
        if not source.read_bytes().startswith(b"# compiled:"):
            continue
        count += 1
        name = source.relative_to(PACKAGE.parent).as_posix()
        binaries = [source.with_name(source.stem + suffix) for suffix in EXTENSION_SUFFIXES]
        binary = next((path for path in binaries if path.exists()), None)
        if binary is None:
            raise SetupFault(f"{name} is not compiled for this Python", repair())
        # An installer writes files in any order, and setuptools keeps only whole seconds.
        if is_checkout() and binary.stat().st_mtime + 1 < source.stat().st_mtime:
            raise SetupFault(f"{name} has changed since it was compiled", repair())
    return f"fznmdd {__version__} in {PACKAGE}, with {count} compiled modules"


def check_dependencies() -> str:
    missing = [name for name in DEPENDENCIES if find_spec(name) is None]
    if missing:
        raise SetupFault(
            f"{' and '.join(missing)} missing", f"Run: pip install {' '.join(missing)}"
        )
    for name in DEPENDENCIES:
        try:
            import_module(name)
        except ImportError as error:
            remedy = f"Run: pip install --force-reinstall {name}"
            if sys.platform == "win32":
                remedy += "\nIf this remains, install Microsoft's Visual C++ Redistributable."
            raise SetupFault(str(error), remedy) from None
    return " and ".join(DEPENDENCIES)


def check_library() -> str:
    if not (library_folder() / "redefinitions.mzn").is_file():
        remedy = "Restore it with git." if is_checkout() else repair()
        raise SetupFault(f"the MiniZinc library is missing from {library_folder()}", remedy)
    return f"the MiniZinc library in {library_folder()}"


def run_minizinc(
    *arguments: str, timeout: float | None = PATIENCE
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            [minizinc_program(), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=timeout,
            check=False,
        )
    except FileNotFoundError:
        raise SetupFault("minizinc is not on the PATH", INSTALL_MINIZINC) from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SetupFault(f"minizinc does not run: {error}", INSTALL_MINIZINC) from None


def check_minizinc() -> str:
    found = re.search(r"version ((\d+)\.(\d+)\S*?),?\s", run_minizinc("--version").stdout)
    if found is None:
        raise SetupFault(f"{minizinc_program()} does not state a version", INSTALL_MINIZINC)
    if (int(found[2]), int(found[3])) < OLDEST_MINIZINC:
        raise SetupFault(f"MiniZinc {found[1]} is too old", INSTALL_MINIZINC)
    return f"MiniZinc {found[1]} at {minizinc_program()}"


def check_registration() -> str:
    try:
        listed = json.loads(run_minizinc("--solvers-json").stdout)
    except ValueError:
        raise SetupFault("MiniZinc cannot list its solvers", "Run `minizinc --solvers`.") from None
    ours = [solver for solver in listed if solver["id"] == SOLVER_ID]
    if not ours:
        raise SetupFault("MiniZinc does not know the solver mddcp", "Run: fznmdd register")
    expected = local_configuration()
    for solver in ours:
        resolved = solver["extraInfo"]
        file = resolved["configFile"]
        remedy = f"Run `fznmdd register`. If this remains, remove {file} from MiniZinc's search."
        if Path(resolved.get("mznlib", "")).resolve() != library_folder().resolve():
            raise SetupFault(f"{file} points at another copy of the solver", remedy)
        flags = [row[0] for row in solver.get("extraFlags", [])]
        if solver["version"] != __version__ or flags != [row[0] for row in expected["extraFlags"]]:
            raise SetupFault(f"{file} was written for another version", remedy)
    return f"MiniZinc finds the solver through {ours[0]['extraInfo']['configFile']}"


def check_solving() -> str:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "trial.mzn")
        model.write_text(TRIAL_MODEL, encoding="utf-8")
        run = run_minizinc("--solver", SOLVER_ID, str(model))
    if run.returncode or TRIAL_ANSWER not in run.stdout:
        finding = f"a small model was not solved:\n{(run.stdout + run.stderr).strip()}"
        raise SetupFault(finding, f"Run `fznmdd register`. If this remains: {repair()}")
    return "a small model is solved"


def report(label: str, text: str) -> None:
    print(f"{label:<9}" + text.replace("\n", "\n" + " " * 9), flush=True)


def passes(check: Callable[[], str]) -> bool:
    try:
        report("ok", check())
    except SetupFault as problem:
        report("problem", str(problem))
        return False
    return True


def examine() -> bool:
    """Print each finding, and say whether all is well. A check waits for those it depends on."""
    results = [passes(check) for check in (check_modules, check_dependencies, check_library)]
    is_found = passes(check_minizinc) and passes(check_registration)
    is_well = all(results) and is_found and passes(check_solving)
    if dot := shutil.which("dot"):
        report("ok", f"Graphviz at {dot}")
    else:
        report("note", f"Graphviz is missing; only pictures need it.\n{INSTALL_GRAPHVIZ}")
    return is_well
