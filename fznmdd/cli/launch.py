"""Start the solver sooner than Python otherwise would: run this file with `python -S`.

That skips `site`, which finds the installed packages and runs their start-up hooks. Most solves
need no package but this one, so `site` waits here until a dependency is imported.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec

DEPENDENCIES = ("highspy", "lark", "numpy")
OPTIONAL = ("distributed",)


class DeferredSite:
    """The last resort among the import system's finders."""

    def find_spec(self, name: str, path: object, target: object = None) -> "ModuleSpec | None":
        if name not in DEPENDENCIES + OPTIONAL:
            return None
        import site
        from importlib.util import find_spec

        sys.meta_path.remove(self)
        # `site` looks for a virtual environment beside this. See `solver_command`.
        sys.executable = sys._xoptions.get("fznmdd_python", sys.executable)
        site.main()
        return find_spec(name)


def use_utf8() -> None:
    """On Windows, Python would write to a pipe or a file in the old code page."""
    if sys.platform == "win32":
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def run_solver() -> None:
    use_utf8()
    try:
        from fznmdd.cli.solve import main

        main()
    except ImportError as error:
        sys.exit(
            f"fzn-mddcp: the solver is not fully built or installed ({error}).\n"
            "Run `fznmdd doctor`, or `make build` in a checkout."
        )


if __name__ == "__main__":
    # Python puts this file's folder first, unless told to be safe. The package's parent goes there.
    sys.path[: 0 if sys.flags.safe_path else 1] = [__file__.rpartition("fznmdd")[0]]
    if sys.flags.no_site:
        sys.meta_path.append(DeferredSite())
    run_solver()
