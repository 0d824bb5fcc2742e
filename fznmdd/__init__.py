"""A MiniZinc solver that learns from failure and shares decision diagrams between constraints."""

# Every solve starts by importing this module, so it imports nothing until it is asked to.
TYPE_CHECKING = False
if TYPE_CHECKING:
    import minizinc

    from fznmdd.diagram.api import Diagram
    from fznmdd.version import __version__ as __version__

__all__ = ["Diagram", "solver"]


def solver() -> "minizinc.Solver":
    """This solver for the `minizinc` package, whether or not it is registered."""
    from fznmdd.cli.configuration import minizinc_solver

    return minizinc_solver()


# Hidden from type checkers, which would otherwise let any misspelt name through.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from fznmdd.version import __version__

            return __version__
        if name != "Diagram":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from fznmdd.diagram.api import Diagram

        return Diagram

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
