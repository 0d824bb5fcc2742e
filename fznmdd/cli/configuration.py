"""The solver configuration: the .msc file from which MiniZinc learns how to run the solver."""

import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fznmdd.cli.options import FLAGS, Options
from fznmdd.version import __version__

if TYPE_CHECKING:
    import minizinc

SOLVER_ID = "org.fznmdd.mddcp"
PACKAGE = Path(__file__).resolve().parent.parent


def configuration(executable: str | list[str], library: str) -> dict[str, Any]:
    defaults = Options()
    return {
        "id": SOLVER_ID,
        "name": "mddcp",
        "description": "Lazy clause generation with decision diagrams shared between constraints",
        "version": __version__,
        "executable": executable,
        "mznlib": library,
        "tags": ["cp", "lcg", "int", "float", "restart"],
        "stdFlags": [flag.name for flag in FLAGS if not flag.name.startswith("--")],
        "extraFlags": [
            [
                flag.name,
                flag.description,
                flag.minizinc_type(),
                flag.spell(getattr(defaults, flag.attribute)),
            ]
            for flag in FLAGS
            if flag.name.startswith("--")
        ],
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }


def checkout_configuration() -> dict[str, Any]:
    """What share/minizinc/solvers/mddcp.msc holds. Its paths start from its own folder."""
    return configuration("../../../bin/fzn-mddcp", "../../../mzn-lib")


def local_configuration() -> dict[str, Any]:
    """The configuration of this copy under this interpreter, which is valid in any folder."""
    return configuration(solver_command(), library_folder().as_posix())


def solver_command() -> list[str]:
    """MiniZinc follows the link from a virtual environment to the Python that it was made from,
    which has none of its packages. So launch.py is told where that link was."""
    # On Windows, MiniZinc doubles each backslash of a command, so the paths have none.
    python = Path(sys.executable).as_posix()
    link = ["-X", f"fznmdd_python={python}"] if sys.prefix != sys.base_prefix else []
    return [python, "-S", *link, (PACKAGE / "cli" / "launch.py").as_posix()]


def minizinc_program() -> str:
    """The IDE brings a MiniZinc with it, but need not put it on the PATH."""
    from shutil import which

    folders: list[Path] = []
    if sys.platform == "win32":
        folders = [Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "MiniZinc")]
        if "LOCALAPPDATA" in os.environ:
            folders.append(Path(os.environ["LOCALAPPDATA"], "Programs", "MiniZinc"))
    elif sys.platform == "darwin":
        bundle = "Applications/MiniZincIDE.app/Contents/Resources"
        folders = [Path("/", bundle), Path.home() / bundle]
    found = [which("minizinc"), *[which("minizinc", path=folder) for folder in folders]]
    return next(filter(None, found), "minizinc")


def library_folder() -> Path:
    """A wheel has mzn-lib inside the package, and a checkout has it alongside."""
    packaged = PACKAGE / "mzn-lib"
    return packaged if packaged.is_dir() else PACKAGE.parent / "mzn-lib"


def render(settings: dict[str, Any]) -> str:
    return json.dumps(settings, indent=2, ensure_ascii=False) + "\n"


def minizinc_solver() -> "minizinc.Solver":
    try:
        import minizinc
    except ModuleNotFoundError as error:
        message = "fznmdd.solver() needs the minizinc package: pip install minizinc"
        raise ModuleNotFoundError(message, name=error.name) from error
    settings = local_configuration()
    settings["extraFlags"] = [tuple(row) for row in settings["extraFlags"]]
    # Given a file, MiniZinc still prefers a solver that it knows by the same id and version,
    # which may be another copy, or one that is gone.
    driver = minizinc.default_driver
    if driver is not None and SOLVER_ID in driver.available_solvers(refresh=True):
        settings["id"] += "-local"
    return minizinc.Solver(**settings)


if __name__ == "__main__":
    sys.stdout.write(render(checkout_configuration()))
