"""The one table of builtins: for each name and arity, its arguments, meaning and translation.

A signature has one letter for each argument, and a capital for an array of the same:
`i` an integer constant, `p` a Boolean constant, `s` a constant set, and `x` and `b` an integer and
a Boolean that may be a variable.
"""

from __future__ import annotations

from fznmdd.model.comparisons import forms
from fznmdd.model.problem import Builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.model.problem import Function

KINDS = {
    "i": "an integer constant",
    "p": "a Boolean constant",
    "s": "a constant set",
    "x": "an integer",
    "b": "a Boolean",
    "I": "an array of integer constants",
    "P": "an array of Boolean constants",
    "S": "an array of constant sets",
    "X": "an array of integers",
    "B": "an array of Booleans",
}
# The modules that fill the table, each imported only when the ones before it lack a name.
FAMILIES = (
    "functions",
    "sequences",
    "diagrams",
    "classical",
    "permutations",
    "scheduling",
    "optional_tasks",
    "lexicographic",
    "nvalue",
    "graphs",
    "search_control",
)


BUILTINS: dict[str, dict[int, Builtin]] = {}


def register(name: str, entry: Builtin) -> None:
    BUILTINS.setdefault(name, {})[len(entry.signature)] = entry


for name, signature, form in forms():
    register(name, Builtin(signature, form=form))


def builtin(
    name: str, signature: str, holds: Function, bounds: Function | None = None
) -> Callable[[Function], Function]:
    """Decorate the function that posts a builtin."""

    def decorate(post: Function) -> Function:
        register(name, Builtin(signature, holds, post, bounds))
        return post

    return decorate


def overloads(name: str) -> dict[int, Builtin]:
    """The entries of a name, by arity; none if it is unknown."""
    for family in FAMILIES:
        if name in BUILTINS:
            break
        __import__(f"fznmdd.posting.{family}")
    return BUILTINS.get(name, {})


def all_builtins() -> dict[str, dict[int, Builtin]]:
    overloads("")
    return BUILTINS
