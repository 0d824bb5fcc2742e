"""A MiniZinc solver that learns from failure and shares decision diagrams between constraints."""

# Every solve starts by importing this module, so it imports nothing until it is asked to.
TYPE_CHECKING = False
if TYPE_CHECKING:
    import minizinc

    from fznmdd.diagram.api import Diagram
    from fznmdd.interactive.results import Array, Restriction, Result, Solution
    from fznmdd.interactive.session import Session
    from fznmdd.version import __version__ as __version__

__all__ = ["Array", "Diagram", "Restriction", "Result", "Session", "Solution", "solver"]
_HOMES = {
    "__version__": "version",
    "Diagram": "diagram.api",
    "Session": "interactive.session",
    **dict.fromkeys(["Array", "Restriction", "Result", "Solution"], "interactive.results"),
}


def solver() -> "minizinc.Solver":
    """This solver for the `minizinc` package, whether or not it is registered."""
    from fznmdd.cli.configuration import minizinc_solver

    return minizinc_solver()


# Hidden from type checkers, which would otherwise let any misspelt name through.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(f"fznmdd.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
