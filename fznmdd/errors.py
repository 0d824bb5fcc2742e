"""The faults that are reported to the user as one message, without a traceback."""


class SolverError(Exception):
    """Anything that ends a run with a message and a non-zero exit code."""


class InputError(SolverError):
    """The file, a flag or a constraint's arguments are wrong or unsupported."""


class LimitError(SolverError):
    """The input is valid, but beyond a limit that docs/limits.md states."""


class ContinuousVariable(InputError):
    """A float that the integers do not determine. `identifier` is its name in the FlatZinc."""

    def __init__(self, place: str, name: str, identifier: str) -> None:
        super().__init__(
            f"{place}: {name} is a continuous variable. This solver takes only floats that the"
            " integer decisions determine: define it by an equation, or make it an integer in a"
            " smaller unit"
        )
        self.name = name
        self.identifier = identifier
