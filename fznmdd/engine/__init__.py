"""Lazy clause generation: domains, clauses, the propagation queue and conflict analysis."""

# A view as Python holds it: (side, scale, offset). See atoms.pxd.
ViewTuple = tuple[int, int, int]
