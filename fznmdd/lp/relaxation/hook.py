# compiled: warm
# mypy: disable-error-code="attr-defined, valid-type"
"""The relaxation's place in the engine: when it runs, and pruning by the inequalities it finds.

Each column that the engine knows is two *terms*: term 2p is the view at place p, and term 2p + 1 is
its negation. An inequality is given relative to the present bounds, as

    sum(weight * (term - its lower bound)) <= slack

It is kept until search backtracks, and explains its prunings on demand.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import View, negated, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, int128, vector

from fznmdd.engine import ViewTuple

# A term of a kept inequality. Its weight is CONDITION if the inequality holds only given its bound.
Term = cython.struct(view=View, low=int64, weight=int64, inequality=int32)
Kept = cython.struct(first=int32, end=int32, slack=int64)
CONDITION = cython.declare(int64, -1)


# The collector must see `run`, which refers back to the relaxation that holds this hook.
@cython.final
@cython.cclass
class Hook(Propagator):
    """Calls `run`, which must not raise, at three kinds of node: at a *leaf*, where all the needed
    views are fixed; where the relaxation's own brancher has asked for it; and at any other once the
    engine's work has reached `next_work`."""

    run = cython.declare(object, visibility="public")
    next_work = cython.declare(int64, visibility="public")
    stamp = cython.declare(int32, visibility="readonly")  # restored on backtracking
    is_asked = cython.declare(cython.bint, visibility="readonly")  # why the latest call was made
    is_mandatory: cython.bint
    asked_level: int32
    is_held: cython.bint
    views: vector[View]  # by term
    needed: vector[View]
    first_open: int32
    terms: vector[Term]
    inequalities: vector[Kept]
    kept: int32

    def __init__(self, engine: Engine, needed: list[ViewTuple] | None):
        Propagator.__init__(self, engine, SLOWEST)
        self.is_mandatory = needed is not None
        self.asked_level = -1
        for view in needed or ():
            self.needed.push_back(to_view(view))

    def watch(self, views: list[ViewTuple]) -> None:
        """At the root. These take the places of any earlier views."""
        self.views.clear()
        for view in views:
            typed: View = to_view(view)
            self.views.push_back(typed)
            self.views.push_back(negated(typed))
            self.subscribe_bounds(typed, ALWAYS)

    def lows(self, is_at_root: cython.bint) -> bytes:
        """The lower bound of each term, as 64-bit integers."""
        found = cython.declare(vector[int64])
        view: View
        for view in self.views:
            found.push_back(self.domains.root_low(view) if is_at_root else self.domains.low(view))
        return cython.cast(cython.p_char, found.data())[: 8 * found.size()]

    def set_stamp(self, stamp: int32) -> None:
        self.domains.set_int(cython.address(self.stamp), stamp)

    def ask(self, is_held: cython.bint) -> None:
        """Run after the decision that is about to be made, unless it `is_held` because more follow,
        and after any backjump from it."""
        self.asked_level, self.is_held = self.domains.level + 1, is_held

    def wake(self) -> None:
        """Run at the engine's next propagation."""
        self.asked_level, self.is_held = self.domains.level, False
        self.engine.schedule(self.number)

    @cython.ccall
    @cython.exceptval(check=False)
    def is_leaf(self) -> cython.bint:
        place: int32 = self.first_open
        while place < self.needed.size() and self.domains.is_fixed(self.needed[place]):
            place += 1
        if place != self.first_open:
            self.domains.set_int(cython.address(self.first_open), place)
        return self.is_mandatory and place == self.needed.size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        level: int32 = self.domains.level
        is_due: cython.bint = False
        self.is_asked = level <= self.asked_level
        if not self.is_asked:
            self.asked_level = -1
            is_due = self.engine.work() >= self.next_work
        elif level < self.asked_level or not self.is_held:
            self.asked_level, self.is_held, is_due = level, False, True
        return self.run() if is_due or self.is_leaf() else True

    def impose(
        self, conditions: list[int], terms: list[int], weights: list[int], slack: int64
    ) -> cython.bint:
        """The true weights and slack may each be larger than these by less than 1. A reason leaves
        out what it can, starting from the first term. False means a conflict."""
        domains = self.domains
        number: int32 = self.kept
        self.inequalities.resize(number)
        first: int32 = 0
        if number:
            first = self.inequalities[number - 1].end
        self.terms.resize(first)
        view: View
        for term in conditions:
            view = self.views[term]
            self.terms.push_back(Term(view, domains.low(view), CONDITION, number))
        for term, weight in zip(terms, weights, strict=True):
            view = self.views[term]
            self.terms.push_back(Term(view, domains.low(view), weight, number))
        self.inequalities.push_back(Kept(first, self.terms.size(), slack))
        if slack < 0:
            self.cite(number, -1, -1 - slack)
            return domains.fail(domains.reason())
        if domains.level:
            domains.set_int(cython.address(self.kept), number + 1)
        place: int32
        for place in range(first, self.terms.size()):
            each: Term = self.terms[place]
            if each.weight > 0 and slack // each.weight < domains.high(each.view) - each.low:
                high: int64 = each.low + slack // each.weight
                if not domains.set_high(each.view, high, self.lazily(place)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        pruned: Term = self.terms[data]
        high: int64 = -self.domains.value_to_explain(negated(pruned.view), side, bound)
        excess: int128 = cython.cast(int128, pruned.weight) * (high + 1 - pruned.low)
        self.cite(pruned.inequality, data, excess - self.inequalities[pruned.inequality].slack - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, number: int32, pruned: int32, spare: int128) -> cython.void:
        """The bounds of all terms but the pruned one, weakened by a total of at most `spare`."""
        inequality: Kept = self.inequalities[number]
        self.engine.steps += inequality.end - inequality.first
        place: int32
        for place in range(inequality.first, inequality.end):
            term: Term = self.terms[place]
            rise: int64 = term.low - self.domains.root_low(term.view)
            if place == pruned or rise <= 0:
                continue
            if term.weight != CONDITION:
                weight: int128 = cython.cast(int128, term.weight) + 1
                given: int64 = rise if weight * rise <= spare else spare // weight
                spare -= weight * given
                term.low -= given
            self.domains.because_low(term.view, term.low)
