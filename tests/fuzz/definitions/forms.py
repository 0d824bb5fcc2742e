"""The ways to define a builtin: as a relation, as a function, or with its reified forms."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Definition:
    name: str
    signature: str
    holds: Callable
    draw: Callable
    compute: Callable | None = None


DEFINITIONS = {}


def relation(name, signature, holds, draw=None):
    draw = draw or (lambda drawing: drawing.arguments(signature))
    DEFINITIONS[name, len(signature)] = Definition(name, signature, holds, draw)


def function(name, signature, compute, draw=None, place=-1):
    """The argument at `place` is `compute` of the others, which gives None where it is undefined.
    `draw` returns only those others."""
    place %= len(signature)

    def holds(*values):
        return compute(*values[:place], *values[place + 1 :]) == values[place]

    def draw_all(drawing):
        others = signature[:place] + signature[place + 1 :]
        given = draw(drawing) if draw else drawing.arguments(others)
        result = drawing.result(compute, given, signature[place] == "b")
        return [*given[:place], result, *given[place:]]

    DEFINITIONS[name, len(signature)] = Definition(name, signature, holds, draw_all, compute)


def reified(name, signature, holds, draw=None, names=None):
    """A relation with its `_reif` and `_imp` forms, or only the two forms that `names` gives."""
    if names is None:
        relation(name, signature, holds, draw)
    equivalence, implication = names or (f"{name}_reif", f"{name}_imp")
    function(equivalence, signature + "b", lambda *values: bool(holds(*values)), draw)
    draw_equivalence = DEFINITIONS[equivalence, len(signature) + 1].draw
    if implication:
        relation(implication, signature + "b", lambda *v: not v[-1] or holds(*v[:-1]))
        DEFINITIONS[implication, len(signature) + 1].draw = draw_equivalence
