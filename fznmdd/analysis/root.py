# compiled: warm
"""The loaded model and its domains at the root, as a value.

This is all that analysis is given. It is a copy, and holds neither the loader nor the engine, so
analysis cannot post anything, and nothing that is posted later changes what analysis sees.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import INTEGER, TRUE, View, to_view
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.model.terms import Variable
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.engine import ViewTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from fznmdd.posting.loader import Loader


@cython.final
@cython.cclass
class Root:
    """Terms are read as the loader reads them, and views as the engine does."""

    problem = cython.declare(object, visibility="readonly")
    model = cython.declare(object, visibility="readonly")
    relations = cython.declare(tuple, visibility="readonly")
    objective = cython.declare(object, visibility="readonly")  # a view to minimise, or None
    # Kept here so that all readers share them: see definitions/graph.py.
    definitions = cython.declare(object, visibility="public")
    network = cython.declare(object, visibility="public")  # likewise: see blocks/network.py
    groups = cython.declare(object, visibility="public")  # and groups/reader.py
    schedule = cython.declare(object, visibility="public")  # and schedules/reader.py
    # What compiling has made, by its content. Later roots may share them: see heritage.py.
    known_domains = cython.declare(dict, visibility="public")
    known_skeletons = cython.declare(dict, visibility="public")
    variable_views: vector[View]
    bases: vector[int32]
    lower: vector[int64]  # by side
    pieces: dict[int, list[tuple[int, int]]]  # the ranges of each engine variable that has holes

    def __init__(self, loader: Loader, objective: ViewTuple | None = None):
        """The engine must be at level 0, and not have failed."""
        self.problem = loader.problem
        self.model = loader.model
        self.relations = tuple(loader.relations)
        self.objective = objective
        self.known_domains = {}
        view_of, base_of = loader.view, loader.base_of
        for variable in self.model.variables:
            self.variable_views.push_back(to_view(view_of(variable)))
            self.bases.push_back(cython.cast(Variable, base_of(variable)).index)
        engine: Engine = loader.engine
        self.lower = engine.domains.lower
        self.pieces = {}
        side: int32
        for side in range(0, self.lower.size(), 2):
            if engine.domains.links[side >> 1].kind == INTEGER:
                if (
                    engine.domains.size(View(side, 1, 0)) + self.lower[side]
                    <= -self.lower[side ^ 1]
                ):
                    self.pieces[side >> 1] = engine.ranges((side, 1, 0))

    def view(self, term: Any) -> ViewTuple:
        if not isinstance(term, Variable):
            return (TRUE, 1, term - 1)
        view: View = self.variable_views[cython.cast(Variable, term).index]
        return (view.side, view.scale, view.offset)

    def views(self, terms: list[Any]) -> list[ViewTuple]:
        return [self.view(term) for term in terms]

    def is_open(self, term: Any) -> bool:
        """Whether a term is a variable that is not fixed."""
        if not isinstance(term, Variable):
            return False
        side: int32 = self.variable_views[cython.cast(Variable, term).index].side
        return self.lower[side] != -self.lower[side ^ 1]

    def fixed_value(self, term: Any) -> int:
        return self.low(self.view(term)) if isinstance(term, Variable) else int(term)

    def base_of(self, variable: Variable) -> Variable:
        """The variable that this one only rescales, compares with a constant or tests for a set."""
        return self.model.variables[self.bases[variable.index]]

    def holds(self, values: Sequence[int]) -> bool:
        """Whether each variable's value, by its index, lies within its domain."""
        index: int32
        for index in range(self.variable_views.size()):
            view: View = self.variable_views[index]
            value: int64 = values[index]
            own: int64 = (value - view.offset) // view.scale
            if own < self.lower[view.side] or -own < self.lower[view.side ^ 1]:
                return False
            pieces = self.pieces.get(view.side >> 1)
            own = -own if view.side & 1 else own
            if pieces is not None and not any([low <= own <= high for low, high in pieces]):
                return False
        return True

    def is_true(self, literal: int32) -> bool:
        return self.lower[literal] + (literal & 1) > 0

    def low(self, view: ViewTuple) -> int:
        return view[2] + view[1] * self.lower[view[0]]

    def high(self, view: ViewTuple) -> int:
        return view[2] - view[1] * self.lower[view[0] ^ 1]

    def ranges(self, view: ViewTuple) -> list[tuple[int, int]]:
        """Sorted ranges that cover the domain. They include the gaps between a view's multiples."""
        side, scale, offset = view
        pieces = self.pieces.get(side >> 1)
        if pieces is None:
            return [(self.low(view), self.high(view))]
        if side & 1:
            pieces = [(-high, -low) for low, high in pieces[::-1]]
        return [(low * scale + offset, high * scale + offset) for low, high in pieces]

    def size(self, view: ViewTuple) -> int:
        return sum([(high - low) // view[1] + 1 for low, high in self.ranges(view)])

    def values(self, view: ViewTuple) -> list[int]:
        return [value for low, high in self.ranges(view) for value in range(low, high + 1, view[1])]
