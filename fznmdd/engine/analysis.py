# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Conflict analysis: the first unique implication point, then recursive minimisation.

The result is a *nogood*, a list of true atoms that cannot all hold. Its first atom is the only one
from the level of the conflict, and its second is from the latest of the other levels.

Analysis works on atoms, not literals. It remembers the weakest bound that it needs from each entry
of the trail and asks only for a reason for that, and it keeps one atom for each side.
"""

import cython
from cython.cimports.fznmdd.engine.activity import Activity
from cython.cimports.fznmdd.engine.analysis import Fact, Note
from cython.cimports.fznmdd.engine.atoms import CLAUSE, DECISION, NONE, Atom, Reason, true_bound
from cython.cimports.fznmdd.engine.clauses import HEADER, LAST_USED, SIZE
from cython.cimports.fznmdd.engine.engine import Engine, Propagator
from cython.cimports.fznmdd.native import int8, int32, int64

UNSEEN = cython.declare(int8, 0)
PENDING = cython.declare(int8, 1)  # at the conflict's level, and not yet resolved
REDUNDANT = cython.declare(int8, 2)  # the nogood implies the noted bound, and so any weaker one
NEEDED = cython.declare(int8, 3)  # the nogood was not found to imply the noted bound
DEEPEST_MINIMISATION = cython.declare(int32, 100)


class Analysis:
    def __init__(self, engine: Engine, activity: Activity) -> None:
        self.engine = engine
        self.domains = engine.domains
        self.activity = activity
        self.stamp = 0

    def locate(self, atom: Atom) -> Fact:
        entry: int32 = self.domains.entry_of(atom.side, atom.bound)
        if self.domains.trail[entry].side != atom.side:
            atom = self.domains.meaning(atom.side)
        return Fact(atom.side, entry, atom.bound)

    def analyse(self) -> cython.bint:
        """Derive a nogood from the latest conflict; False if the conflict holds at the root."""
        first: int32 = self.domains.atoms.size()
        self.engine.explain_conflict()
        position: int32 = NONE
        index: int32
        for index in range(first, self.domains.atoms.size()):
            position = max(position, self.locate(self.domains.atoms[index]).entry)
        if position == NONE:
            return False
        # A propagator that does not run at every node can report a conflict of an earlier level.
        self.conflict_level = self.domains.trail[position].level
        self.level_start = self.domains.levels[self.conflict_level - 1].trail
        if self.notes.size() <= position:
            self.notes.resize(position + 1, Note(UNSEEN, 0))
        self.place_in_nogood.resize(self.domains.lower.size(), NONE)
        self.nogood.resize(1)
        self.pending = 0
        self.absorb(first)
        while True:
            while self.notes[position].state != PENDING:
                position -= 1
            self.notes[position].state = UNSEEN
            self.pending -= 1
            side: int32 = self.domains.trail[position].side
            if self.pending == 0:
                break
            reason: Reason = self.domains.trail[position].reason
            if reason.source == CLAUSE:
                self.engine.clauses.arena[reason.data + LAST_USED] = self.engine.clauses.clock
            self.engine.explain(reason, side, self.notes[position].bound, position)
            self.absorb(first)
        self.nogood[0] = Fact(side, position, self.notes[position].bound)
        self.minimise()
        self.finish()
        return True

    def absorb(self, first: int32) -> cython.void:
        """Take in the atoms that an explanation pushed from `first` on."""
        index: int32
        self.engine.steps += self.domains.atoms.size() - first
        for index in range(first, self.domains.atoms.size()):
            atom: Atom = self.domains.atoms[index]
            fact: Fact = self.locate(atom)
            if fact.entry >= self.level_start:
                note: cython.pointer[Note] = self.notes.data() + fact.entry
                if note.state == PENDING:
                    note.bound = max(note.bound, fact.bound)
                    continue
                note[0] = Note(PENDING, fact.bound)
                self.pending += 1
            else:
                place: int32 = self.place_in_nogood[fact.side]
                if place == NONE:
                    self.place_in_nogood[fact.side] = self.nogood.size()
                    self.nogood.push_back(fact)
                elif fact.bound > self.nogood[place].bound:
                    self.nogood[place] = fact
                else:
                    continue
            self.bump(atom.side, atom.bound)
        self.domains.atoms.resize(first)

    def bump(self, side: int32, bound: int64) -> cython.void:
        if not self.domains.truth[side]:
            side = self.engine.literals.find_threshold(side, bound)
        if side != NONE:
            self.activity.bump(side >> 1)

    def minimise(self) -> cython.void:
        """Drop each atom that the others imply. Going on to one atom a level gains no time."""
        self.stamp += 1
        self.level_stamps.resize(self.domains.level + 1, 0)
        index: int32
        for index in range(1, self.nogood.size()):
            self.level_stamps[self.domains.trail[self.nogood[index].entry].level] = self.stamp
        # An atom is justified only by earlier ones, so those that go cannot rely on each other.
        for index in range(1, self.nogood.size()):
            fact: Fact = self.nogood[index]
            if fact.side == self.nogood[0].side or self.is_implied(fact, 0):
                self.nogood[index].side = ~fact.side
        kept: int32 = 1
        for index in range(1, self.nogood.size()):
            side: int32 = self.nogood[index].side
            self.place_in_nogood[max(side, ~side)] = NONE
            if side >= 0:
                self.nogood[kept] = self.nogood[index]
                kept += 1
        self.nogood.resize(kept)
        for index in range(self.noted.size()):
            self.notes[self.noted[index]].state = UNSEEN
        self.noted.clear()

    def is_implied(self, fact: Fact, depth: int32) -> cython.bint:
        """Whether every atom of the fact's reason is in the nogood, or is implied in its turn."""
        note: Note = self.notes[fact.entry]
        if note.state == REDUNDANT and fact.bound <= note.bound:
            return True
        if note.state == NEEDED and fact.bound >= note.bound:
            return False
        reason: Reason = self.domains.trail[fact.entry].reason
        if reason.source == DECISION or depth > DEEPEST_MINIMISATION:
            return False
        if self.level_stamps[self.domains.trail[fact.entry].level] != self.stamp:
            return False
        if reason.source >= 0:
            source: cython.p_void = self.engine.slots[reason.source].propagator
            if not cython.cast(Propagator, source).explains_quickly:
                return False
        answer: cython.bint = True
        index: int32
        if reason.source == CLAUSE:
            # Most attempts fail early, so do not copy out a long clause first.
            header: cython.pointer[int32] = self.engine.clauses.arena.data() + reason.data
            index = 1
            while answer and index < header[SIZE]:
                literal: int32 = header[HEADER + index] ^ 1
                index += 1
                if self.domains.latest[literal] != NONE:
                    answer = self.is_covered(Atom(literal, true_bound(literal)), fact.entry, depth)
        else:
            first: int32 = self.domains.atoms.size()
            self.engine.explain(reason, fact.side, fact.bound, fact.entry)
            index = first
            while answer and index < self.domains.atoms.size():
                answer = self.is_covered(self.domains.atoms[index], fact.entry, depth)
                index += 1
            self.domains.atoms.resize(first)
        self.notes[fact.entry] = Note(REDUNDANT if answer else NEEDED, fact.bound)
        self.noted.push_back(fact.entry)
        return answer

    def is_covered(self, atom: Atom, position: int32, depth: int32) -> cython.bint:
        """Whether the atoms of the nogood from before a position imply this one."""
        cause: Fact = self.locate(atom)
        place: int32 = self.place_in_nogood[cause.side]
        if place != NONE and self.nogood[place].bound >= cause.bound:
            if self.nogood[place].entry < position:
                return True
        return self.is_implied(cause, depth + 1)

    def finish(self) -> cython.void:
        """Count the nogood's levels, and put the latest of the earlier atoms second."""
        self.stamp += 1
        self.quality = 1
        self.backjump_level = 0
        index: int32
        for index in range(1, self.nogood.size()):
            fact: Fact = self.nogood[index]
            level: int32 = self.domains.trail[fact.entry].level
            if self.level_stamps[level] != self.stamp:
                self.level_stamps[level] = self.stamp
                self.quality += 1
            if level > self.backjump_level:
                self.backjump_level = level
                self.nogood[index] = self.nogood[1]
                self.nogood[1] = fact
