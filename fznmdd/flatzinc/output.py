# compiled: warm
"""A solution's outputs: as values, and as text in the protocol that MiniZinc reads back."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import IntSet, Variable

from fznmdd.model.terms import FloatVariable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Model

    # A Boolean or a number, a set as its (low, high) ranges, or an array of any of those.
    OutputValue = int | float | tuple["OutputValue", ...]

# Most values are small, and looking up their text is several times quicker than making it.
NUMERALS = cython.declare(list, [str(value) for value in range(256)])
# A larger set with holes is written as a union of ranges, which not every reader takes.
LONGEST_ENUMERATION = 1_000_000


def output_values(model: Model) -> tuple[OutputValue, ...]:
    """What each of the model's outputs is, given its variables' latest values."""
    return tuple([value_of(output.value) for output in model.outputs])


@cython.cfunc
def value_of(term: object) -> OutputValue:
    if isinstance(term, Variable):
        variable: Variable = term
        if variable.is_boolean:
            return bool(variable.value)
        return variable.value
    if isinstance(term, list):
        return tuple([value_of(element) for element in term])
    if isinstance(term, FloatVariable):
        return float(term.value)
    return term.ranges if isinstance(term, IntSet) else term  # type: ignore[return-value]


def format_solution(model: Model, values: tuple[OutputValue, ...]) -> bytes:
    """Every output with its value, and the line that ends a solution."""
    lines = []
    for place, output in enumerate(model.outputs):
        value = values[place]
        if isinstance(value, tuple) and output.ranges is not None:
            indices = "".join([f"{low}..{high}, " for low, high in output.ranges])
            elements = ", ".join([format_value(element) for element in value])
            lines.append(f"{output.name} = array{len(output.ranges)}d({indices}[{elements}]);\n")
        else:
            lines.append(f"{output.name} = {format_value(value)};\n")
    lines.append("----------\n")
    return "".join(lines).encode()


@cython.cfunc
def format_value(value: object) -> str:
    if value is True or value is False:
        return "true" if value else "false"
    if type(value) is int and 0 <= value < 256:
        return NUMERALS[value]
    if not isinstance(value, tuple):
        return repr(value)
    if len(value) > 1 and all([type(low) is type(high) is int for low, high in value]):
        members = IntSet(value)
        if members.size() <= LONGEST_ENUMERATION:
            return "{" + ",".join([str(member) for member in members]) + "}"
    return " union ".join([f"{low!r}..{high!r}" for low, high in value]) or "{}"
