# compiled: warm
"""Driving an engine by hand, and reading its trail and reasons: for tests and `--check-reasons`.

An *atom* is `(side, bound)`, as in engine/atoms.pxd. A *fact* says the same without the engine's
literals: `(variable, relation, value)`, where the variable is the even side of an integer or of a
plain Boolean, and the relation is ">=", "<=", "==" or "!=". See facts.py for what to do with one.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import (
    DECISION,
    INTEGER,
    NONE,
    PLAIN,
    THRESHOLD,
    VALUE,
    Atom,
    Reason,
    View,
    to_view,
    true_bound,
)
from cython.cimports.fznmdd.engine.domains import Domains, Link
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.engine import ViewTuple, negative

AtomTuple = tuple[int, int]
Fact = tuple[int, str, int]


@cython.final
@cython.cclass
class Probe:
    """Decide only at a fixpoint: after a `propagate` that succeeded, or after a `backtrack`."""

    engine = cython.declare(Engine, visibility="readonly")
    domains: Domains
    root_sizes: vector[int64]

    def __init__(self, engine: Engine):
        self.engine = engine
        self.domains = engine.domains

    @property
    def level(self) -> int:
        return self.domains.level

    def decide(self, side: int32, bound: int64) -> bool:
        """Open a level with `side >= bound`. If that is already false, do nothing and say so."""
        if bound > -self.domains.lower[side ^ 1]:
            return False
        self.domains.open_level()
        return self.domains.raise_side(side, bound, Reason(DECISION, 0))

    def decide_literal(self, literal: int32) -> bool:
        """For a value, pass `engine.equals(view, value)` or its negation, made at the root."""
        return self.decide(literal, true_bound(literal))

    def decide_low(self, view: ViewTuple, value: int64) -> bool:
        return self.decide(view[0], self.domains.side_bound(to_view(view), value))

    def decide_high(self, view: ViewTuple, value: int64) -> bool:
        return self.decide_low(negative(view), -value)

    def propagate(self) -> bool:
        return self.engine.propagate()

    def backtrack(self, level: int32) -> None:
        self.engine.backtrack(level)

    def trail_size(self) -> int:
        return self.domains.trail.size()

    def entry(self, position: int32) -> tuple[int, int, int, int]:
        """The side, its bound before and after, and the source: -1 for a decision, a propagator's
        number if that explains on demand, and otherwise as in engine/atoms.pxd."""
        if not 0 <= position < self.domains.trail.size():
            raise IndexError(position)
        side: int32 = self.domains.trail[position].side
        return (
            side,
            self.domains.trail[position].old,
            self.domains.lower_at(side, position + 1),
            self.domains.trail[position].reason.source,
        )

    def reason(self, position: int32, bound: int64) -> list[AtomTuple]:
        """Why an entry's side reached a bound, which may be any that the entry made true."""
        side, old, new, source = self.entry(position)
        if source == DECISION or not old < bound <= new:
            raise ValueError("the entry has no reason for that bound")
        first: int32 = self.domains.atoms.size()
        steps: int64 = self.engine.steps
        self.engine.explain(self.domains.trail[position].reason, side, bound, position)
        return self.take_atoms(first, steps)

    def conflict(self) -> list[AtomTuple]:
        """After a `propagate` that failed below the root: true atoms that cannot all hold."""
        first: int32 = self.domains.atoms.size()
        steps: int64 = self.engine.steps
        self.engine.explain_conflict()
        return self.take_atoms(first, steps)

    @cython.cfunc
    def take_atoms(self, first: int32, steps: int64) -> list[AtomTuple]:
        atoms = []
        index: int32
        for index in range(first, self.domains.atoms.size()):
            atoms.append((self.domains.atoms[index].side, self.domains.atoms[index].bound))
        self.domains.atoms.resize(first)
        # Search is steered by the work done, and asking must not change its course.
        self.engine.steps = steps
        return atoms

    def is_citable(self, atom: AtomTuple, position: int32) -> bool:
        """Whether an atom became true on the trail, before the position. Analysis looks up the
        entry of each atom in a reason, so one that holds at the root must be left out."""
        side: int32 = atom[0]
        if not 0 <= side < self.domains.lower.size():
            return False
        return bool(self.domains.root[side] < atom[1] <= self.domains.lower_at(side, position))

    def fact(self, atom: AtomTuple) -> Fact:
        plain: Atom = Atom(atom[0], atom[1])
        link: Link = self.domains.links[plain.side >> 1]
        if link.kind == VALUE:
            return (link.owner, "!=" if plain.side & 1 else "==", link.value)
        if link.kind == THRESHOLD:
            plain = self.domains.meaning(plain.side)
        if plain.side & 1:
            return (plain.side ^ 1, "<=", -plain.bound)
        return (plain.side, ">=", plain.bound)

    def variables(self) -> list[int]:
        """All that facts can be about, except the constant."""
        return [2 * index for index in range(1, self.domains.links.size()) if self.is_own(index)]

    @cython.cfunc
    def is_own(self, variable: int32) -> cython.bint:
        kind: int32 = self.domains.links[variable].kind
        return kind == PLAIN or kind == INTEGER

    def narrowed_variables(self) -> list[int]:
        """At the root, the variables that have lost a value since the last call."""
        narrowed = []
        self.root_sizes.resize(self.domains.links.size(), 0)
        index: int32
        for index in range(1, self.domains.links.size()):
            if self.is_own(index):
                size: int64 = self.domains.size(View(2 * index, 1, 0))
                if size != self.root_sizes[index]:
                    self.root_sizes[index] = size
                    narrowed.append(2 * index)
        return narrowed

    def complete(self, most_failures: int64) -> bool | None:
        """Search on from a fixpoint without asking for any reason. True leaves the engine at a
        solution, False means that there is none, and None that the effort ran out."""
        domains: Domains = self.domains
        start: int32 = domains.level
        decisions = cython.declare(vector[Atom])
        suspect: int32 = 0  # the variable of the last decision that failed goes first
        variable: int32 = 0
        while True:
            side: int32 = suspect
            while domains.is_fixed(View(side, 1, 0)):
                variable += 1
                if variable == domains.links.size():
                    return True
                side = 2 * variable if self.is_own(variable) else 0
            middle: int64 = (domains.lower[side] - domains.lower[side ^ 1]) >> 1
            decision: Atom = Atom(side ^ 1, -middle)
            decisions.push_back(decision)
            domains.open_level()
            variable = max(0, variable - 1)
            domains.raise_side(decision.side, decision.bound, Reason(DECISION, 0))
            while not self.engine.propagate():
                most_failures -= 1
                variable = 0
                # NONE marks a level whose first branch is finished.
                while not decisions.empty() and decisions.back().side == NONE:
                    decisions.pop_back()
                if decisions.empty():
                    return False
                if most_failures <= 0:
                    return None
                decision = decisions.back()
                suspect = decision.side ^ 1
                decisions[decisions.size() - 1].side = NONE
                self.engine.backtrack(start + decisions.size() - 1)
                domains.open_level()
                domains.raise_side(suspect, 1 - decision.bound, Reason(DECISION, 0))
