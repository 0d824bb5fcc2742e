"""The faults that are reported to the user as one message, without a traceback."""

OUT_OF_MEMORY = "out of memory"


class SolverError(Exception):
    """Anything that ends a run with a message and a non-zero exit code."""


class InputError(SolverError):
    """The file, a flag or a constraint's arguments are wrong or unsupported."""


class LimitError(SolverError):
    """The input is valid, but beyond a limit that docs/limits.md states."""


class NonlinearConstraint(InputError):
    """`number` is its place among the file's constraints on floats."""

    def __init__(self, place: str, what: str, number: int) -> None:
        super().__init__(
            f"{place}: {what}. This solver takes continuous variables only in linear constraints:"
            " use piecewise_linear, or make a variable an integer in a smaller unit"
        )
        self.what = what
        self.number = number


def describe_failure(error: Exception) -> str:
    """The message for whatever has ended a run."""
    if isinstance(error, SolverError):
        return str(error)
    # The dynamic linker has its own words for a lack of memory.
    if isinstance(error.__cause__ or error, MemoryError) or "failed to map segment" in str(error):
        return OUT_OF_MEMORY
    if isinstance(error, ImportError):
        return (
            f"the solver is not fully built or installed ({error}).\n"
            "Run `fznmdd doctor`, or `make build` in a checkout."
        )
    place, trace = "", error.__traceback__
    while trace is not None:
        place = f" at {trace.tb_frame.f_code.co_filename}:{trace.tb_lineno}"
        trace = trace.tb_next
    return f"internal error: {error!r}{place}"
