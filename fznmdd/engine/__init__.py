"""Lazy clause generation: domains, clauses, the propagation queue and conflict analysis."""

# A view as Python holds it: (side, scale, offset). See atoms.pxd.
ViewTuple = tuple[int, int, int]
# Sums of views of which one is at most 0, given that some other views have at least some values.
Relaxation = tuple[list[list[tuple[int, ViewTuple]]], list[tuple[ViewTuple, int]]]
# The two constant literals. A literal's negation is `literal ^ 1`.
TRUE, FALSE = 0, 1


def negative(view: ViewTuple) -> ViewTuple:
    return (view[0] ^ 1, view[1], -view[2])


def shifted(view: ViewTuple, shift: int) -> ViewTuple:
    return (view[0], view[1], view[2] + shift)


def constant(value: int) -> ViewTuple:
    return (TRUE, 1, value - 1)


def indicator(literal: int) -> ViewTuple:
    """The view that is 1 when the literal is true, and 0 when it is false."""
    return (literal, 1, literal & 1)
