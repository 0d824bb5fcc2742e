# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Branchers that need no annotation. A decision is an atom, so a split makes no literal."""

import cython
from cython.cimports.fznmdd.engine.activity import Activity
from cython.cimports.fznmdd.engine.atoms import (
    INTEGER,
    NONE,
    PLAIN,
    Atom,
    View,
    negated,
    to_view,
    true_bound,
)
from cython.cimports.fznmdd.engine.domains import Domains, Link
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.libc.string import memcpy

from fznmdd.engine import ViewTuple


class Experience:
    """What search has gathered so far, which all its branchers share."""

    def __init__(self, engine: Engine, seed: uint64) -> None:
        self.engine = engine
        self.activity = Activity(engine.domains)
        self.state = scramble(seed)
        self.follows_best = True  # rather than the value that a variable had last
        self.restarts_by_quality = False
        self.needs_weights = False

    def reseed(self, seed: uint64) -> None:
        self.state = scramble(self.state + seed)

    def random(self, count: uint64) -> uint64:
        """A number from 0 to count - 1."""
        self.state += 1
        return scramble(self.state) % count

    def remember_solution(self) -> None:
        self.best = self.engine.domains.lower

    def best_value(self, view: ViewTuple) -> int:
        return view[1] * self.best[view[0]] + view[2]

    def best_sides(self) -> int:
        return self.best.size()

    def remember_foreign_solution(self, lower_bounds: bytes) -> None:
        """Take another worker's solution, as Engine.lower_bounds gives it."""
        self.best.resize(len(lower_bounds) // 8)
        memcpy(self.best.data(), cython.cast(cython.p_char, lower_bounds), len(lower_bounds))


class Brancher:
    def __init__(self, experience: Experience) -> None:
        self.experience = experience
        self.domains = experience.engine.domains

    def choose(self) -> Atom:
        """An atom that is neither true nor false, or one whose side is NONE."""
        return Atom(NONE, 0)


@cython.cfunc
@cython.exceptval(check=False)
def favoured_literal(experience: Experience, variable: int32) -> Atom:
    domains: Domains = experience.engine.domains
    link: Link = domains.links[variable]
    literal: int32 = 2 * variable + link.phase
    # A deduction may have added variables since the best solution.
    known: int32 = 2 * variable if link.kind == PLAIN else link.owner
    if experience.follows_best and known < experience.best.size():
        if link.kind == PLAIN:
            literal = 2 * variable + (experience.best[2 * variable] == 0)
        elif domains.meaning(literal).side == literal:
            literal = 2 * variable + (experience.best[link.owner] != link.value)
        else:
            literal = 2 * variable + (experience.best[link.owner] < link.value)
    return Atom(literal, true_bound(literal))


@cython.final
@cython.cclass
class MostActive(Brancher):
    """The Boolean most involved in recent conflicts, with its best or its latest value."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        variable: int32 = self.experience.activity.most_active()
        return Atom(NONE, 0) if variable == NONE else favoured_literal(self.experience, variable)


@cython.final
@cython.cclass
class Remaining(Brancher):
    """Every variable of the engine in turn. Search ends with this, so that nothing is left open."""

    first: int32

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        domains: Domains = self.domains
        variable: int32 = self.first
        while variable < domains.links.size():
            kind: int32 = domains.links[variable].kind
            side: int32 = 2 * variable
            if (kind == PLAIN or kind == INTEGER) and not domains.is_fixed(View(side, 1, 0)):
                break
            variable += 1
        if variable != self.first:
            domains.set_int(cython.address(self.first), variable)
        if variable == domains.links.size():
            return Atom(NONE, 0)
        if kind == PLAIN:
            return favoured_literal(self.experience, variable)
        # Nearest to zero is the least surprising value for a variable that nothing constrains.
        wanted: int64 = max(domains.lower[side], min(0, -domains.lower[side ^ 1]))
        return Atom(side, wanted) if wanted > domains.lower[side] else Atom(side ^ 1, -wanted)


@cython.final
@cython.cclass
class Advised(Brancher):
    """Asks a function, which must not raise, for a view and a lower bound to give it, or None."""

    advise: object

    def __init__(self, experience: Experience, advise: object) -> None:
        Brancher.__init__(self, experience)
        self.advise = advise

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        advice = self.advise()  # type: ignore[operator]
        if advice is None:
            return Atom(NONE, 0)
        view: View = to_view(advice[0])
        return Atom(view.side, self.domains.side_bound(view, advice[1]))


@cython.final
@cython.cclass
class Hints(Brancher):
    """Bounds to try first, passing over any that has become impossible.

    They are only decisions, so a warm start, a neighbourhood or a probe of the objective that is
    made of them loses no solution.
    """

    has_given_way = cython.declare(cython.bint, visibility="readonly")  # whether it passed over one
    atoms: vector[Atom]
    first: int32

    def add(self, view: ViewTuple, low: int64, high: int64) -> None:
        self.add_low(to_view(view), low)
        self.add_low(negated(to_view(view)), -high)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_low(self, view: View, value: int64) -> cython.void:
        if self.domains.root_low(view) < value <= self.domains.root_high(view):
            self.atoms.push_back(Atom(view.side, self.domains.side_bound(view, value)))

    def add_best(self, views: list[ViewTuple]) -> None:
        """Hint that these variables keep their values from the best solution."""
        for view in views:
            typed: View = to_view(view)
            value: int64 = typed.scale * self.experience.best[typed.side] + typed.offset
            self.add_low(typed, value)
            self.add_low(negated(typed), -value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        index: int32
        for index in range(self.first, self.atoms.size()):
            atom: Atom = self.atoms[index]
            if self.domains.lower[atom.side] < atom.bound <= -self.domains.lower[atom.side ^ 1]:
                self.domains.set_int(cython.address(self.first), index)
                return atom
            self.has_given_way |= self.domains.lower[atom.side] < atom.bound
        if self.first < self.atoms.size():
            self.domains.set_int(cython.address(self.first), self.atoms.size())
        return Atom(NONE, 0)
