# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Values that one run of search must give to some variables."""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, Atom, View, negated, to_view
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.search.branching import REFUTED, Brancher, Experience

from fznmdd.engine import ViewTuple


@cython.final
@cython.cclass
class Pins(Brancher):
    """Like assumptions, they are the first decisions, and end the run when one is false. They are
    bounds, not literals, so a new value at every restart leaves nothing behind in the engine."""

    refuted = cython.declare(int32, visibility="readonly")  # the place of the false one, or -1
    views: vector[View]  # each pin is a lower bound on a view and on its negation
    values: vector[int64]
    first: int32  # those before it hold

    def __init__(self, experience: Experience, pins: list[tuple[ViewTuple, int]]) -> None:
        Brancher.__init__(self, experience)
        self.refuted = -1
        for view, value in pins:
            self.views.push_back(to_view(view))
            self.values.push_back(value)
            self.views.push_back(negated(to_view(view)))
            self.values.push_back(-value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        place: int32 = self.first
        size: int32 = self.views.size()
        while place < size and self.domains.low(self.views[place]) >= self.values[place]:
            place += 1
        if place != self.first:
            self.domains.set_int(cython.address(self.first), place)
        if place == size:
            return Atom(NONE, 0)
        view: View = self.views[place]
        if self.domains.high(view) < self.values[place]:
            self.refuted = place >> 1
            return Atom(REFUTED, 0)
        return Atom(view.side, self.domains.side_bound(view, self.values[place]))
