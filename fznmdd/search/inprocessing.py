# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Simplifying at the root, between restarts, by trying things out with propagation alone.

*Probing* gives a Boolean each value in turn. A value that fails is false. A bound that both values
imply is true, and a literal that follows the Boolean both ways is equivalent to it.

*Vivification* makes the literals of a good learned clause false, one after another. A literal that
is false already can go, and so can all those after a conflict, or after one that has become true.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import (
    DECISION,
    INTEGER,
    PLAIN,
    VALUE,
    Atom,
    Reason,
    true_bound,
)
from cython.cimports.fznmdd.engine.clauses import DELETED, HEADER, PERMANENT, QUALITY, SIZE, Clauses
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int8, int32, int64, scramble, uint64, vector
from cython.cimports.libcpp.unordered_set import unordered_set

from fznmdd.budgets import OverBudget

# Only a clause over so few levels is likely to stay long enough to repay the work.
VIVIFIED_QUALITY = cython.declare(int32, 6)
MOST_REMEMBERED = cython.declare(int32, 1_000_000)


@cython.final
@cython.cclass
class Inprocessor:
    """Call it only at the root's fixpoint. The counters say what it has found so far."""

    fixed = cython.declare(int64, visibility="readonly")
    equivalences = cython.declare(int64, visibility="readonly")
    shortened = cython.declare(int64, visibility="readonly")
    engine: Engine
    domains: Domains
    clauses: Clauses
    next_variable: int32
    implied: vector[Atom]
    opposites: vector[int32]
    clause: vector[int32]
    literals: vector[int32]
    phases: vector[int8]
    seen: unordered_set[uint64]  # the codes of the clauses and the equivalences that were tried

    def __init__(self, engine: Engine):
        self.engine = engine
        self.domains = engine.domains
        self.clauses = engine.clauses

    @cython.cfunc
    @cython.exceptval(check=False)
    def swap_phases(self) -> cython.void:
        """Called before and after, it keeps these trials from changing the saved phases."""
        index: int32
        for index in range(self.phases.size()):
            self.domains.links[index].phase = self.phases[index]
        is_after: cython.bint = not self.phases.empty()
        self.phases.clear()
        if not is_after:
            for index in range(self.domains.links.size()):
                self.phases.push_back(self.domains.links[index].phase)
        self.engine.steps += self.domains.links.size() // 4

    @cython.cfunc
    def assume(self, literal: int32) -> cython.bint:
        self.domains.open_level()
        self.domains.assign(literal, Reason(DECISION, 0))
        self.engine.steps += 4
        watchdog, self.engine.watchdog = self.engine.watchdog, give_up
        try:
            return self.engine.propagate()
        finally:
            self.engine.watchdog = watchdog

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_new(self, code: uint64) -> cython.bint:
        if self.seen.size() > MOST_REMEMBERED:
            self.seen.clear()
        return self.seen.insert(code).second

    def probe(self, work: int64) -> None:
        """Go on from where the last call stopped, but not past the end of a pass."""
        last_work: int64 = self.engine.work() + work
        self.swap_phases()
        while self.engine.work() < last_work and self.engine.propagate():
            self.next_variable += 1
            if self.next_variable == self.domains.links.size():
                self.next_variable = 0
                break
            kind: int8 = self.domains.links[self.next_variable].kind
            if (kind == PLAIN or kind == VALUE) and not self.domains.truth[2 * self.next_variable]:
                try:
                    self.try_both(2 * self.next_variable)
                except OverBudget:
                    self.engine.backtrack(0)
        self.swap_phases()

    @cython.cfunc
    def try_both(self, literal: int32) -> cython.void:
        domains: Domains = self.domains
        self.implied.clear()
        self.opposites.clear()
        index: int32
        side: int32
        if not self.assume(literal):
            self.implied.push_back(Atom(literal ^ 1, true_bound(literal ^ 1)))
            self.conclude(literal)
            return
        for index in range(1, domains.trail.size()):
            side = domains.trail[index].side
            if domains.latest[side] == index:
                self.implied.push_back(Atom(side, domains.lower[side]))
        self.engine.backtrack(0)
        if not self.assume(literal ^ 1):
            self.implied.assign(1, Atom(literal, true_bound(literal)))
            self.conclude(literal)
            return
        for index in range(self.implied.size()):
            side = self.implied[index].side
            if domains.links[side >> 1].kind != INTEGER and domains.is_false(side):
                # One that a pair of literals gave is as good as an equivalence already.
                if domains.trail[domains.latest[side ^ 1]].reason.source >= 0:
                    self.opposites.push_back(side)
            self.implied[index].bound = min(self.implied[index].bound, domains.lower[side])
        self.conclude(literal)

    @cython.cfunc
    def conclude(self, literal: int32) -> cython.void:
        self.engine.backtrack(0)
        index: int32
        for index in range(self.implied.size()):
            atom: Atom = self.implied[index]
            if atom.bound > self.domains.lower[atom.side]:
                self.fixed += 1
                if not self.domains.raise_side(atom.side, atom.bound, Reason(DECISION, 0)):
                    self.engine.is_failed = True
        for index in range(self.opposites.size()):
            other: int32 = self.opposites[index]
            if self.is_new(scramble(literal >> 1) + scramble(other >> 1)):
                self.equivalences += 1
                self.engine.add_clause([literal ^ 1, other])
                self.engine.add_clause([literal, other ^ 1])

    def vivify(self, work: int64) -> bool:
        """Whether it stopped for lack of work, with clauses left."""
        clauses: Clauses = self.clauses
        last_work: int64 = self.engine.work() + work
        clause: int32 = clauses.movable
        index: int32
        self.swap_phases()
        while 0 <= clause < clauses.arena.size() and self.engine.work() < last_work:
            size: int32 = clauses.arena[clause + SIZE]
            self.engine.steps += 1
            if PERMANENT < clauses.arena[clause + QUALITY] <= VIVIFIED_QUALITY:
                code: uint64 = 0
                self.literals.clear()
                for index in range(size):
                    self.literals.push_back(clauses.arena[clause + HEADER + index])
                    code += scramble(self.literals.back() + 1)
                if self.is_new(code) and self.engine.propagate():
                    try:
                        self.shorten(clause)
                    except OverBudget:
                        self.engine.backtrack(0)
            clause += HEADER + size
        self.swap_phases()
        return 0 <= clause < clauses.arena.size()

    @cython.cfunc
    def shorten(self, clause: int32) -> cython.void:
        self.clause.clear()
        index: int32
        for index in range(self.literals.size() - 1, -1, -1):
            literal: int32 = self.literals[index]
            if not self.domains.is_false(literal):
                self.clause.push_back(literal)
                if self.domains.is_true(literal) or not self.assume(literal ^ 1):
                    break
        self.engine.backtrack(0)
        size: int32 = self.clause.size()
        if size == self.literals.size():
            return
        quality: int32 = min(size, self.clauses.arena[clause + QUALITY])
        self.clauses.arena[clause + QUALITY] = DELETED
        if size > 0 and self.domains.is_true(self.clause.back()):
            return
        self.shortened += 1
        if size > 1:
            self.clauses.attach(self.clause.data(), size, quality)
        elif not self.clauses.add(cython.address(self.clause)):
            self.engine.is_failed = True


def give_up(*_: object) -> bool:
    """The watchdog of a trial. Its bounds may creep for ever, where search would never go."""
    raise OverBudget
