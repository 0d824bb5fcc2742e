# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Solving under assumptions, and finding which of them clash.

Assumptions are the first decisions of every run. So all that is learned, and all that holds at the
root, is true of the model without them, and they can be replaced between two searches. When earlier
assumptions have made one false, its reasons lead back to a *core*: some assumptions that cannot all
hold. A core is relative to what the root has been told, such as a bound on the objective.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import DECISION, NONE, Atom, true_bound
from cython.cimports.fznmdd.engine.domains import Domains, Entry
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.search.branching import REFUTED, Brancher, Experience


@cython.final
@cython.cclass
class Assumptions(Brancher):
    """It must come before every other brancher."""

    literals: vector[int32]
    first: int32  # those before it are true
    decided: vector[int32]  # for each level, the place of the assumption that opened it
    # For each entry of the trail: whether the core rests on it, and on which bound of it.
    is_needed: vector[int8]
    needed_bounds: vector[int64]

    def __init__(self, experience: Experience, literals: list[int]) -> None:
        Brancher.__init__(self, experience)
        for literal in literals:
            self.literals.push_back(literal)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        place: int32 = self.first
        while place < self.literals.size() and self.domains.is_true(self.literals[place]):
            place += 1
        if place != self.first:
            self.domains.set_int(cython.address(self.first), place)
        if place == self.literals.size():
            return Atom(NONE, 0)
        literal: int32 = self.literals[place]
        if self.domains.is_false(literal):
            return Atom(REFUTED, 0)
        self.decided.resize(self.domains.level + 1)
        self.decided[self.domains.level] = place
        return Atom(literal, true_bound(literal))

    def core(self) -> list[int]:
        """The places of a core's assumptions, once search is exhausted and before it restarts."""
        if self.experience.engine.is_failed:
            return []
        domains: Domains = self.domains
        if self.first == self.literals.size() or not domains.is_false(self.literals[self.first]):
            # An enumeration ran out of branches.
            return list(range(self.literals.size()))
        self.is_needed.assign(domains.trail.size(), False)
        self.needed_bounds.resize(domains.trail.size())
        cited: int32 = domains.atoms.size()
        domains.because_true(self.literals[self.first] ^ 1)
        self.note_needs(cited)
        levels = set()
        position: int32
        for position in range(domains.trail.size() - 1, -1, -1):
            if not self.is_needed[position]:
                continue
            entry: Entry = domains.trail[position]
            if entry.reason.source != DECISION:
                bound: int64 = self.needed_bounds[position]
                self.experience.engine.explain(entry.reason, entry.side, bound, position)
                self.note_needs(cited)
            elif position == domains.levels[entry.level - 1].trail:
                levels.add(entry.level - 1)
            else:
                # Search without learning keeps no reason for a refuted branch.
                levels.update(range(entry.level))
                break
        return [*sorted([self.decided[level] for level in levels]), self.first]

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_needs(self, cited: int32) -> cython.void:
        """Take in the atoms that an explanation pushed from `cited` on."""
        domains: Domains = self.domains
        index: int32
        for index in range(cited, domains.atoms.size()):
            atom: Atom = domains.atoms[index]
            position: int32 = domains.entry_of(atom.side, atom.bound)
            if domains.trail[position].side != atom.side:
                atom = domains.meaning(atom.side)
            if not self.is_needed[position] or atom.bound > self.needed_bounds[position]:
                self.is_needed[position] = True
                self.needed_bounds[position] = atom.bound
        domains.atoms.resize(cited)
