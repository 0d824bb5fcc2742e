"""The faults that are reported to the user as one message, without a traceback."""


class SolverError(Exception):
    """Anything that ends a run with a message and a non-zero exit code."""


class InputError(SolverError):
    """The file, a flag or a constraint's arguments are wrong or unsupported."""


class LimitError(SolverError):
    """The input is valid, but beyond a limit that docs/limits.md states."""
