# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The clause database: two watched literals, and forgetting the learned clauses that do not help.

A clause that propagates has the propagated literal first. A clause of two literals lives in its
watches alone. Watches are safe when stale, so backtracking never touches them.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import CLAUSE, DECISION, IMPLIED, NONE, Reason
from cython.cimports.fznmdd.engine.clauses import (
    DELETED,
    HEADER,
    LAST_USED,
    PERMANENT,
    QUALITY,
    RESUME,
    SIZE,
    Watch,
)
from cython.cimports.fznmdd.engine.domains import WATCHED, Domains, Entry
from cython.cimports.fznmdd.native import int8, int32, int64, sort, vector

# A clause over this few levels counts as used this many conflicts later than it was.
GOOD_QUALITY = cython.declare(int32, 5)
GOOD_QUALITY_BONUS = cython.declare(int32, 30_000)


class Clauses:
    def __init__(self, domains: Domains) -> None:
        self.domains = domains
        self.movable = NONE  # where the clauses start that compaction may move
        self.clock = 0  # counts conflicts, to date each use of a clause

    def watch(self, literal: int32, blocker: int32, clause: int32) -> cython.void:
        """Visit the clause when the literal becomes false, unless the blocker is true."""
        if self.watches.size() < self.domains.lower.size():
            self.watches.resize(self.domains.lower.size())
        self.watches[literal ^ 1].push_back(Watch(blocker, clause))
        self.domains.interest[literal ^ 1] |= WATCHED

    def attach(self, literals: cython.pointer[int32], size: int32, quality: int32) -> int32:
        """Store a clause that watches its first two literals; return it, or NONE for a pair."""
        clause: int32 = NONE
        if size > 2:
            clause = self.arena.size()
            self.arena.resize(clause + HEADER + size)
            header: cython.pointer[int32] = self.arena.data() + clause
            header[SIZE] = size
            header[QUALITY] = quality
            header[LAST_USED] = self.clock
            header[RESUME] = 2
            index: int32
            for index in range(size):
                header[HEADER + index] = literals[index]
            if quality != PERMANENT:
                self.allow_moving(clause)
                self.learned += 1
                self.learned_literals += size
        self.watch(literals[0], literals[1], clause)
        self.watch(literals[1], literals[0], clause)
        return clause

    def allow_moving(self, clause: int32) -> cython.void:
        """Clauses from here on may be deleted, and may hold thresholds that nothing pins."""
        if self.movable == NONE:
            self.movable = clause

    def add(self, literals: cython.pointer[vector[int32]]) -> cython.bint:
        """At the root, add a clause of the model. The vector is simplified in place."""
        given: cython.pointer[int32] = literals.data()
        sort(given, given + literals.size())
        size: int32 = 0
        index: int32
        for index in range(literals.size()):
            literal: int32 = given[index]
            if self.domains.is_true(literal) or (size > 0 and given[size - 1] == literal ^ 1):
                return True
            if not self.domains.is_false(literal) and (size == 0 or given[size - 1] != literal):
                given[size] = literal
                size += 1
        if size == 0:
            return False
        if size == 1:
            return self.domains.assign(given[0], Reason(DECISION, 0))
        self.attach(given, size, PERMANENT)
        return True

    def propagate(self, literal: int32) -> cython.bint:
        """Visit the clauses that watch the negation of a literal that has become true."""
        truth: cython.pointer[int8] = self.domains.truth.data()
        interest: cython.pointer[int8] = self.domains.interest.data()
        arena: cython.pointer[int32] = self.arena.data()
        watches: cython.pointer[Watch] = self.watches[literal].data()
        count: int32 = self.watches[literal].size()
        falsified: int32 = literal ^ 1
        is_consistent: cython.bint = True
        read: int32 = 0
        kept: int32 = 0
        # Prefetching the watches or their clauses does not make this loop faster.
        while read < count and is_consistent:
            watch: Watch = watches[read]
            watches[kept] = watch
            read += 1
            kept += 1
            if truth[watch.blocker] > 0:
                continue
            if watch.clause == NONE:
                is_consistent = self.domains.assign(watch.blocker, Reason(IMPLIED, literal))
                continue
            self.visits += 1
            header: cython.pointer[int32] = arena + watch.clause
            literals: cython.pointer[int32] = header + HEADER
            other: int32 = literals[0] ^ literals[1] ^ falsified
            if truth[other] > 0:
                watches[kept - 1].blocker = other
                continue
            # Resuming where the last search stopped keeps long clauses linear along a branch.
            size: int32 = header[SIZE]
            place: int32 = header[RESUME]
            while place < size and truth[literals[place]] < 0:
                place += 1
            if place == size:
                size = header[RESUME]
                place = 2
                while place < size and truth[literals[place]] < 0:
                    place += 1
            literals[0] = other
            if place < size:
                header[RESUME] = place
                trigger: int32 = literals[place] ^ 1
                literals[1] = trigger ^ 1
                literals[place] = falsified
                self.watches[trigger].push_back(Watch(other, watch.clause))
                interest[trigger] |= WATCHED
                kept -= 1
            else:
                literals[1] = falsified
                is_consistent = self.domains.assign(other, Reason(CLAUSE, watch.clause))
        if kept < read:
            while read < count:
                watches[kept] = watches[read]
                read += 1
                kept += 1
            self.watches[literal].resize(kept)
        if kept == 0:
            interest[literal] &= ~WATCHED
        return is_consistent

    def choose_deletions(self) -> cython.void:
        """Mark the half of the learned clauses that analysis has gone longest without."""
        ranked = cython.declare(vector[int64])
        clause: int32 = self.movable
        while 0 <= clause < self.arena.size():
            quality: int32 = self.arena[clause + QUALITY]
            if quality > PERMANENT:
                worth: int64 = self.arena[clause + LAST_USED]
                if quality <= GOOD_QUALITY:
                    worth += GOOD_QUALITY_BONUS // quality
                ranked.push_back((worth << 31) + clause)
            clause += HEADER + self.arena[clause + SIZE]
        sort(ranked.data(), ranked.data() + ranked.size())
        index: int32
        for index in range(ranked.size() // 2):
            self.arena[(ranked[index] & 0x7FFFFFFF) + QUALITY] = DELETED

    def compact(self) -> cython.void:
        """Drop the clauses marked as deleted, except those that are reasons just now."""
        if self.movable == NONE:
            return
        arena: cython.pointer[int32] = self.arena.data()
        index: int32
        entry: cython.pointer[Entry]
        for index in range(self.domains.trail.size()):
            entry = self.domains.trail.data() + index
            if entry.reason.source == CLAUSE and arena[entry.reason.data + QUALITY] == DELETED:
                arena[entry.reason.data + QUALITY] = arena[entry.reason.data + SIZE]
        # While the clauses move, RESUME holds each one's new place.
        self.learned = self.learned_literals = 0
        clause: int32 = self.movable
        end: int32 = self.movable
        while clause < self.arena.size():
            arena[clause + RESUME] = end
            if arena[clause + QUALITY] != DELETED:
                end += HEADER + arena[clause + SIZE]
            if arena[clause + QUALITY] > PERMANENT:
                self.learned += 1
                self.learned_literals += arena[clause + SIZE]
            clause += HEADER + arena[clause + SIZE]
        for index in range(self.domains.trail.size()):
            entry = self.domains.trail.data() + index
            if entry.reason.source == CLAUSE and entry.reason.data >= self.movable:
                entry.reason.data = arena[entry.reason.data + RESUME]
        for index in range(self.watches.size()):
            forward_watches(self.watches.data() + index, arena, self.movable)
        clause = self.movable
        while clause < self.arena.size():
            length: int32 = HEADER + arena[clause + SIZE]
            if arena[clause + QUALITY] != DELETED:
                place: int32 = arena[clause + RESUME]
                for index in range(length):
                    arena[place + index] = arena[clause + index]
                arena[place + RESUME] = 2
            clause += length
        self.arena.resize(end)

    def mark_used(self, is_used: cython.pointer[int8]) -> cython.void:
        """Mark each variable that a learned clause or a pair holds."""
        index: int32
        for index in range(self.watches.size()):
            if not self.watches[index].empty():
                is_used[index >> 1] = True
        clause: int32 = self.movable
        while 0 <= clause < self.arena.size():
            for index in range(self.arena[clause + SIZE]):
                is_used[self.arena[clause + HEADER + index] >> 1] = True
            clause += HEADER + self.arena[clause + SIZE]


@cython.cfunc
@cython.exceptval(check=False)
def forward_watches(
    watches: cython.pointer[vector[Watch]], arena: cython.pointer[int32], movable: int32
) -> cython.void:
    kept: int32 = 0
    index: int32
    for index in range(watches.size()):
        watch: Watch = watches.data()[index]
        if watch.clause >= movable:
            if arena[watch.clause + QUALITY] == DELETED:
                continue
            watch.clause = arena[watch.clause + RESUME]
        watches.data()[kept] = watch
        kept += 1
    watches.resize(kept)
    # Lists swell as watches wander, and a long search would otherwise keep every peak.
    if watches.capacity() > 4 * kept + 16:
        watches.shrink_to_fit()
