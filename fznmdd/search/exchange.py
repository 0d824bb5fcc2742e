# compiled: warm
# mypy: disable-error-code="attr-defined"
"""Nogoods and the root's bounds, packed for the other workers and unpacked from them.

They travel as atoms on the sides that existed before search, which mean the same in every worker
although their threshold literals differ. A *packet* is a series of 64-bit words: for each nogood
its size, its quality, and then a side and a bound for each atom.
"""

import cython
from cython.cimports.fznmdd.engine.activity import Activity
from cython.cimports.fznmdd.engine.analysis import Analysis
from cython.cimports.fznmdd.engine.atoms import NONE, RELEASED, THRESHOLD, Atom
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.search.branching import Experience
from cython.cimports.libc.string import memcpy

# The words that may wait to be sent. A run that learns more than that sends only its first.
MOST_WORDS = cython.declare(int64, 100_000)


class NogoodExchange:
    """A learned nogood is sent if it is `short_enough`, or if it has at most `longest` atoms on at
    most `worst_quality` levels."""

    def __init__(
        self, experience: Experience, short_enough: int, longest: int, worst_quality: int
    ) -> None:
        self.short_enough, self.longest, self.worst_quality = short_enough, longest, worst_quality
        self.experience = experience
        self.engine = experience.engine
        self.domains = self.engine.domains
        self.sides = self.engine.side_count()
        side: int32
        for side in range(self.sides):
            self.reported.push_back(self.domains.root[side])

    def note(self, analysis: Analysis) -> cython.void:
        size: int32 = analysis.nogood.size()
        is_good: cython.bint = size <= self.longest and analysis.quality <= self.worst_quality
        if not (is_good or size <= self.short_enough) or self.outbox.size() > MOST_WORDS:
            return
        index: int32
        for index in range(size):
            if analysis.nogood[index].side >= self.sides:
                return
        self.outbox.push_back(size)
        self.outbox.push_back(analysis.quality)
        for index in range(size):
            self.outbox.push_back(analysis.nogood[index].side)
            self.outbox.push_back(analysis.nogood[index].bound)

    def note_root_bounds(self, first: int32, end: int32) -> None:
        """The bounds that these sides have gained since they were last sent or received."""
        side: int32
        for side in range(first, min(end, self.sides)):
            bound: int64 = self.domains.root[side]
            kind: int32 = self.domains.links[side >> 1].kind
            if bound > self.reported[side] and kind != THRESHOLD and kind != RELEASED:
                self.reported[side] = bound
                self.outbox.push_back(1)
                self.outbox.push_back(1)
                self.outbox.push_back(side ^ 1)
                self.outbox.push_back(1 - bound)

    def take_packet(self) -> bytes:
        if self.outbox.empty():
            return b""
        packet: bytes = cython.cast(cython.p_char, self.outbox.data())[: 8 * self.outbox.size()]
        self.outbox.clear()
        return packet

    def adopt(self, packet: bytes) -> None:
        """At the root, learn what another worker has learned."""
        words = cython.declare(vector[int64])
        words.resize(len(packet) // 8)
        memcpy(words.data(), cython.cast(cython.p_char, packet), 8 * words.size())
        place: int64 = 0
        while place < words.size() and not self.engine.is_failed:
            self.adopt_one(words.data() + place)
            place += 2 + 2 * words[place]
        self.engine.steps += 2 * words.size()

    def adopt_one(self, record: cython.pointer[int64]) -> cython.void:
        self.clause.clear()
        index: int32
        for index in range(record[0]):
            side: int32 = record[2 + 2 * index]
            bound: int64 = record[3 + 2 * index]
            if record[0] == 1:
                self.reported[side ^ 1] = max(self.reported[side ^ 1], 1 - bound)
            literal: int32 = self.engine.literals.for_atom(side, bound)
            if self.domains.is_false(literal):
                return
            if not self.domains.is_true(literal):
                self.clause.push_back(literal ^ 1)
        if self.clause.size() > 1:
            # Its levels were another search's, so it must prove its worth here to be kept long.
            self.engine.clauses.attach(self.clause.data(), self.clause.size(), record[1] + 2)
        elif not self.engine.clauses.add(cython.address(self.clause)):
            self.engine.is_failed = True

    def most_active_atom(self, ignored_side: int32) -> tuple[int, int] | None:
        """The open atom of most conflicts lately. Its side is even, and is not the ignored one."""
        activity: Activity = self.experience.activity
        best: Atom = Atom(NONE, 0)
        highest: cython.double = 0
        variable: int32
        for variable in range(activity.scores.size()):
            kind: int32 = self.domains.links[variable].kind
            if activity.scores[variable] <= highest or self.domains.truth[2 * variable]:
                continue
            atom: Atom = self.domains.meaning(2 * variable)
            is_open: cython.bint = (
                kind != RELEASED
                and self.domains.lower[atom.side] < atom.bound <= -self.domains.lower[atom.side ^ 1]
            )
            if is_open and atom.side < self.sides and atom.side >> 1 != ignored_side >> 1:
                best, highest = atom, activity.scores[variable]
        self.engine.steps += activity.scores.size() // 4
        if best.side == NONE:
            return None
        if best.side & 1:
            best = Atom(best.side ^ 1, 1 - best.bound)
        return best.side, best.bound
