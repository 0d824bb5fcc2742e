# compiled: hot
"""Deciding `all_different`: a value that one variable takes leaves the others."""

import cython
from cython.cimports.fznmdd.engine.atoms import IMPLIED, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import (
    INSTANT,
    QUICK,
    Engine,
    Propagator,
)
from cython.cimports.fznmdd.native import int8, int32, int64, vector

from fznmdd.engine import ViewTuple


@cython.final
@cython.no_gc
@cython.cclass
class Exclusions(Propagator):
    """At most one literal of each group is true: the pairwise clauses, in linear space."""

    literals: vector[int32]
    group_of: vector[int32]
    starts: vector[int32]
    pending: vector[int32]  # places of literals that became true; safe when stale

    def __init__(self, engine: Engine, groups: list[list[int]]):
        Propagator.__init__(self, engine, INSTANT)
        literal: int32
        self.starts.push_back(0)
        for group in groups:
            for literal in group:
                if self.domains.is_true(literal):
                    self.pending.push_back(self.literals.size())
                self.subscribe(literal, self.literals.size())
                self.literals.push_back(literal)
                self.group_of.push_back(self.starts.size() - 1)
            self.starts.push_back(self.literals.size())

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        self.pending.push_back(tag)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        while not self.pending.empty():
            chosen: int32 = self.pending.back()
            self.pending.pop_back()
            if not domains.is_true(self.literals[chosen]):
                continue
            reason: Reason = Reason(IMPLIED, self.literals[chosen])
            group: int32 = self.group_of[chosen]
            self.engine.steps += (self.starts[group + 1] - self.starts[group]) >> 2
            place: int32
            for place in range(self.starts[group], self.starts[group + 1]):
                if place != chosen and not domains.is_false(self.literals[place]):
                    if not domains.assign(self.literals[place] ^ 1, reason):
                        return False
        return True


@cython.final
@cython.no_gc
@cython.cclass
class WideValues(Propagator):
    """Value consistency for domains too large to have a literal for each value: a fixed
    variable's value leaves another variable once a bound reaches it. `exempt` values may repeat."""

    views: vector[View]
    exempt_lows: vector[int64]
    exempt_highs: vector[int64]
    pending: vector[int32]
    is_pending: vector[int8]

    def __init__(self, engine: Engine, views: list[ViewTuple], exempt: list[tuple[int, int]]):
        Propagator.__init__(self, engine, QUICK)
        for low, high in exempt:
            self.exempt_lows.push_back(low)
            self.exempt_highs.push_back(high)
        self.is_pending.assign(len(views), False)
        index: int32
        for index in range(len(views)):
            self.views.push_back(to_view(views[index]))
            self.subscribe_bounds(self.views[index], index)
            self.notify(index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        if not self.is_pending[tag]:
            self.is_pending[tag] = True
            self.pending.push_back(tag)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        while not self.pending.empty():
            changed: int32 = self.pending.back()
            self.pending.pop_back()
            self.is_pending[changed] = False
            self.engine.steps += self.views.size() >> 1
            view: View = self.views[changed]
            other: int32
            for other in range(self.views.size()):
                if other == changed:
                    continue
                if self.domains.is_fixed(view):
                    if not self.exclude(view, self.views[other]):
                        return False
                elif self.domains.is_fixed(self.views[other]):
                    if not self.exclude(self.views[other], view):
                        return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def exclude(self, fixed: View, view: View) -> cython.bint:
        domains: Domains = self.domains
        value: int64 = domains.low(fixed)
        if not domains.contains(view, value):
            return True
        if domains.low(view) < value < domains.high(view):
            if domains.find_equals(view, value) == NONE:
                return True
        index: int32
        for index in range(self.exempt_lows.size()):
            if self.exempt_lows[index] <= value <= self.exempt_highs[index]:
                return True
        domains.because_fixed(fixed)
        return domains.remove_value(view, value, domains.reason())
