# compiled: warm
"""The text of a solution, in the protocol that MiniZinc reads back."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.terms import IntSet, Variable

from fznmdd.model.terms import FloatVariable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Model

# Most values are small, and looking up their text is several times quicker than making it.
NUMERALS = cython.declare(list, [str(value) for value in range(256)])
# A larger set with holes is written as a union of ranges, which not every reader takes.
LONGEST_ENUMERATION = 1_000_000


def format_solution(model: Model) -> bytes:
    """Every output with its variables' latest values, and the line that ends a solution."""
    lines = []
    for output in model.outputs:
        if output.ranges is None:
            lines.append(f"{output.name} = {format_value(output.value)};\n")
        else:
            indices = "".join([f"{low}..{high}, " for low, high in output.ranges])
            elements = ", ".join([format_value(element) for element in output.value])
            lines.append(f"{output.name} = array{len(output.ranges)}d({indices}[{elements}]);\n")
    lines.append("----------\n")
    return "".join(lines).encode()


@cython.cfunc
def format_value(value: Any) -> str:
    if isinstance(value, Variable):
        variable: Variable = value
        if variable.is_boolean:
            return "true" if variable.value else "false"
        if 0 <= variable.value < len(NUMERALS):
            return NUMERALS[variable.value]
        return str(variable.value)
    if value is True or value is False:
        return "true" if value else "false"
    if isinstance(value, FloatVariable):
        return repr(float(value.value))
    if isinstance(value, IntSet):
        if len(value.ranges) == 1:
            return f"{value.ranges[0][0]}..{value.ranges[0][1]}"
        if value.size() <= LONGEST_ENUMERATION:
            return "{" + ",".join([str(element) for element in value]) + "}"
        value = value.ranges
    if isinstance(value, tuple):
        return " union ".join([f"{low!r}..{high!r}" for low, high in value]) or "{}"
    return repr(value)
