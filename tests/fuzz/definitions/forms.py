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


def controlled(name, signature, holds, draw=None, implication=None):
    """`name` has a last argument that says whether the relation holds; in `implication`, that
    argument only implies it."""
    function(name, signature + "b", lambda *values: bool(holds(*values)), draw)
    if implication:
        draw_all = DEFINITIONS[name, len(signature) + 1].draw
        relation(implication, signature + "b", lambda *v: not v[-1] or holds(*v[:-1]), draw_all)


def reified(name, signature, holds, draw=None, has_implication=True):
    """A relation, with its `_reif` and `_imp` forms."""
    relation(name, signature, holds, draw)
    controlled(f"{name}_reif", signature, holds, draw, has_implication and f"{name}_imp")
