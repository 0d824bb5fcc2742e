# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Propagation to a fixpoint, and the reason for each change that it made.

Clauses run first, then propagators in order of cost. The methods that take a view as a tuple are
for building a model at the root; a contradiction among them sets `is_failed`.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import (
    CLAUSE,
    DECISION,
    FIXED,
    IMPLIED,
    INTEGER,
    NONE,
    PASSED,
    SKIPPED,
    STORED,
    Atom,
    Reason,
    View,
    negated,
    to_view,
)
from cython.cimports.fznmdd.engine.clauses import HEADER, LAST_USED, SIZE, Clauses
from cython.cimports.fznmdd.engine.domains import (
    LISTED,
    SUBSCRIBED,
    TRIPPED,
    WATCHED,
    Domains,
    Link,
    Mark,
)
from cython.cimports.fznmdd.engine.engine import (
    PRIORITIES,
    WHEN_FIXED,
    Slot,
    Subscription,
    SumWatch,
)
from cython.cimports.fznmdd.engine.literals import Literals
from cython.cimports.fznmdd.native import int8, int32, int64
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.engine import ViewTuple

# A propagation is long after this many runs, and 32 more for each propagator.
LONG_PROPAGATION = cython.declare(int64, 4096)


class Propagator:
    """A pruning rule. Building one posts it, and it runs once before it is first woken.

    It is woken by its own changes too, and a variable may stand in several of its positions. Once
    all its variables are fixed it must fail unless its relation holds.
    """

    def __init__(self, engine: Engine, priority: int32) -> None:
        self.engine = engine
        self.domains = engine.domains
        self.number = engine.slots.size()
        self.explains_quickly = False  # whether clause minimisation may ask for its reasons
        engine.propagators.append(self)
        engine.slots.push_back(Slot(cython.cast(cython.p_void, self), priority, False))
        engine.schedule(self.number)

    def subscribe(self, side: int32, tag: int32) -> cython.void:
        """Wake when the side rises. For a literal, that is when it becomes true."""
        if self.domains.root[side] + self.domains.root[side ^ 1] == 0:
            return
        if self.engine.subscriptions.size() <= side:
            self.engine.subscriptions.resize(self.domains.lower.size())
        self.engine.subscriptions[side].push_back(Subscription(self.number, tag))
        self.domains.interest[side] |= SUBSCRIBED

    def subscribe_bounds(self, view: View, tag: int32) -> cython.void:
        self.subscribe(view.side, tag)
        self.subscribe(view.side ^ 1, tag)

    def notify(self, tag: int32) -> cython.bint:
        """Note a change, without pruning, and say whether to run. A conflict may come before the
        run, so whatever is noted must be trailed or safe when stale."""
        return True

    def propagate(self) -> cython.bint:
        """Prune, and return False as soon as a change fails."""
        return True

    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """Cite the facts behind a change that had the reason `lazily(data)`.

        They must have held before the trail's `position`, and must imply `side >= bound`, which
        may be weaker than the change. If the change was to a threshold, the side is its integer's.
        """


class Engine:
    def __init__(self) -> None:
        self.domains = Domains()
        self.literals = Literals(self.domains)
        self.clauses = Clauses(self.domains)
        self.propagators = []  # type: list[Propagator]
        self.queues.resize(PRIORITIES)
        self.is_failed = False
        self.watchdog = None  # called during a long propagation: see propagators/cycles.py
        self.patience = 0  # if set, the runs after which a propagation is long

    def schedule(self, propagator: int32) -> cython.void:
        slot: cython.pointer[Slot] = self.slots.data() + propagator
        if not slot.is_queued:
            slot.is_queued = True
            self.queues[slot.priority].push_back(propagator)

    def wake(self, side: int32) -> cython.void:
        subscriptions: cython.pointer[Subscription] = self.subscriptions[side].data()
        index: int32
        for index in range(self.subscriptions[side].size()):
            tag: int32 = subscriptions[index].tag
            number: int32 = subscriptions[index].propagator
            if tag >= 0:
                if not cython.cast(Propagator, self.slots[number].propagator).notify(tag):
                    continue
            elif tag == WHEN_FIXED and self.domains.lower[side] + self.domains.lower[side ^ 1]:
                continue
            self.schedule(number)

    def test_sum_watches(self, side: int32) -> cython.void:
        lower: cython.pointer[int64] = self.domains.lower.data()
        truth: cython.pointer[int8] = self.domains.truth.data()
        watches: cython.pointer[SumWatch] = self.sum_watches[side].data()
        index: int32
        for index in range(self.sum_watches[side].size()):
            watch: SumWatch = watches[index]
            second: int64 = lower[watch.second]
            third: int64 = lower[watch.third]
            span: int64 = max(-lower[watch.second ^ 1] - second, -lower[watch.third ^ 1] - third)
            slack: int64 = watch.limit - lower[side] - second - third
            # One test, seldom true, is faster than a branch on the condition.
            if (slack < span * (truth[watch.condition] > 0)) & (truth[watch.condition] >= 0):
                self.schedule(watch.propagator)

    def absorb_changes(self) -> cython.bint:
        """Run the clauses to their fixpoint, then wake the propagators of all that changed."""
        interest: cython.pointer[int8] = self.domains.interest.data()
        side: int32
        size: int32 = 0
        while size < self.domains.changed.size():
            side = self.domains.changed[size]
            size += 1
            if interest[side] & WATCHED and not self.clauses.propagate(side):
                return False
        self.steps += size
        # Keep each side that has subscribers once, without a branch that would be hard to predict.
        changed: cython.pointer[int32] = self.domains.changed.data()
        kept: int32 = 0
        index: int32
        for index in range(size):
            side = changed[index]
            is_kept: int32 = (interest[side] > WATCHED) & (interest[side] < LISTED)
            interest[side] |= LISTED * is_kept
            changed[kept] = side
            kept += is_kept
        for index in range(kept):
            side = changed[index]
            interest[side] ^= LISTED
            if interest[side] & SUBSCRIBED:
                self.wake(side)
            if interest[side] & TRIPPED:
                self.test_sum_watches(side)
        self.domains.changed.clear()
        return True

    def propagate(self) -> cython.bint:
        self.fixpoints += 1
        first_change: int64 = self.domains.trail.size()
        patience: int64 = self.patience or LONG_PROPAGATION + 32 * self.slots.size()
        runs_left: int64 = patience
        alarms: int64 = 0
        while not self.is_failed and (self.domains.changed.empty() or self.absorb_changes()):
            priority: int32 = 0
            while self.queues[priority].empty():
                priority += 1
                if priority == PRIORITIES:
                    return True
            slot: cython.pointer[Slot] = self.slots.data()
            slot += self.queues[priority][self.heads[priority]]
            self.heads[priority] += 1
            if self.heads[priority] == self.queues[priority].size():
                self.heads[priority] = 0
                self.queues[priority].clear()
            elif self.heads[priority] > 1024 + self.slots.size():
                drop_served(self, priority)
            slot.is_queued = False
            self.propagations += 1
            if not cython.cast(Propagator, slot.propagator).propagate():
                break
            runs_left -= 1
            if runs_left == 0 and self.watchdog is not None:
                runs_left = patience
                alarms += 1
                changes: int64 = self.domains.trail.size() - first_change
                is_due: cython.bint = alarms & (alarms - 1) == 0
                if not self.watchdog(self, alarms * patience, changes, is_due):
                    break
                if is_due:
                    give_all_a_turn(self)
        if self.domains.level == 0:
            self.is_failed = True
        return False

    def backtrack(self, level: int32) -> cython.void:
        """Return to the fixpoint at which the level after this one was opened."""
        if level >= self.domains.level:
            return
        self.domains.undo_to(level)
        priority: int32
        index: int32
        for priority in range(PRIORITIES):
            for index in range(self.heads[priority], self.queues[priority].size()):
                self.slots[self.queues[priority][index]].is_queued = False
            self.queues[priority].clear()
            self.heads[priority] = 0

    def explain(self, reason: Reason, side: int32, bound: int64, position: int32) -> cython.void:
        """Push onto `domains.atoms` the facts that made `side >= bound` at the trail's position."""
        index: int32
        if reason.source == CLAUSE:
            header: cython.pointer[int32] = self.clauses.arena.data() + reason.data
            for index in range(1, header[SIZE]):
                self.domains.because_true(header[HEADER + index] ^ 1)
        elif reason.source == IMPLIED:
            self.domains.because_true(reason.data)
        elif reason.source >= 0:
            cython.cast(Propagator, self.slots[reason.source].propagator).explain(
                reason.data, side, bound, position
            )
        elif reason.source == STORED:
            index = reason.data
            while self.domains.atoms[index].side != NONE:
                atom: Atom = self.domains.atoms[index]
                self.domains.push_atom(atom.side, atom.bound)
                index += 1
        elif reason.source == SKIPPED:
            self.explain_skip(side, self.domains.trail[position].old, bound)
        else:
            link: Link = self.domains.links[side >> 1]
            if reason.source == PASSED:
                self.domains.because(reason.data, 1 + (1 - 2 * (reason.data & 1)) * link.value)
            elif reason.source == FIXED:
                self.domains.because(link.owner, link.value)
                self.domains.because(link.owner ^ 1, -link.value)

    def explain_skip(self, side: int32, old: int64, bound: int64) -> cython.void:
        parity: int32 = side & 1
        encoding: int32 = self.domains.links[side >> 1].owner
        mark: cython.pointer[Mark] = self.domains.encodings[encoding].marks.data()
        mark += self.domains.find_mark(side, -old if parity else old)
        self.domains.because(side, mark.first[parity])
        while mark.first[parity] < bound:
            self.domains.because_true(mark.literal ^ 1)
            mark += 1 - 2 * parity

    def explain_conflict(self) -> cython.void:
        """Push onto `domains.atoms` true facts that cannot all hold."""
        side: int32 = self.domains.conflict.side
        bound: int64 = self.domains.conflict.bound
        reason: Reason = self.domains.conflict_reason
        if reason.source >= 0:
            # A propagator may find a smaller reason for the least bound that still conflicts.
            bound = 1 - self.domains.lower[side ^ 1]
        elif reason.source == CLAUSE:
            self.clauses.arena[reason.data + LAST_USED] = self.clauses.clock
        self.explain(reason, side, bound, self.domains.trail.size())
        self.domains.because(side ^ 1, max(1 - bound, self.domains.root[side ^ 1]))

    def work(self) -> int64:
        """Effort so far, in units of about ten nanoseconds; unlike a clock, it is repeatable."""
        return self.steps + 2 * self.propagations + self.clauses.visits

    def add_clause(self, literals: list[int]) -> None:
        self.clause.clear()
        for literal in literals:
            self.clause.push_back(literal)
        if not self.clauses.add(cython.address(self.clause)):
            self.is_failed = True

    def equals(self, view: ViewTuple, value: int64) -> int32:
        return self.literals.equals(to_view(view), value)

    def at_least(self, view: ViewTuple, value: int64) -> int32:
        return self.literals.at_least(to_view(view), value)

    def at_most(self, view: ViewTuple, value: int64) -> int32:
        return self.literals.at_least(negated(to_view(view)), -max(value, -INT64_MAX))

    def low(self, view: ViewTuple) -> int64:
        return self.domains.low(to_view(view))

    def high(self, view: ViewTuple) -> int64:
        return self.domains.high(to_view(view))

    def root_low(self, view: ViewTuple) -> int:
        return self.domains.root_low(to_view(view))

    def size(self, view: ViewTuple) -> int64:
        return self.domains.size(to_view(view))

    def side_count(self) -> int:
        return self.domains.lower.size()

    def lower_bounds(self, sides: int32) -> bytes:
        """The bounds of the first so many sides, as 64-bit integers."""
        return cython.cast(cython.p_char, self.domains.lower.data())[: 8 * sides]

    def truth(self, literal: int32) -> int:
        """1 for a true literal, -1 for a false one, and otherwise 0."""
        return self.domains.truth[literal]

    def restrict(self, view: ViewTuple, low: int64, high: int64) -> None:
        final: Reason = Reason(DECISION, 0)
        if not self.domains.set_low(to_view(view), low, final):
            self.is_failed = True
        if not self.domains.set_high(to_view(view), max(high, -INT64_MAX), final):
            self.is_failed = True

    def exclude(self, view: ViewTuple, low: int64, high: int64) -> None:
        if not self.literals.exclude(to_view(view), low, high):
            self.is_failed = True

    def ranges(self, view: ViewTuple) -> list[tuple[int, int]]:
        """Sorted ranges that cover the domain. They include the gaps between a view's multiples."""
        typed: View = to_view(view)
        low: int64 = self.domains.lower[typed.side]
        high: int64 = -self.domains.lower[typed.side ^ 1]
        found = []
        link: Link = self.domains.links[typed.side >> 1]
        if link.kind == INTEGER:
            parity: int32 = typed.side & 1
            mark: cython.pointer[Mark] = self.domains.encodings[link.owner].marks.data()
            mark += self.domains.encodings[link.owner].mark_cursor[parity]
            while mark.first[parity] < high:
                if self.domains.is_false(mark.literal):
                    if low < mark.first[parity]:
                        found.append((low, mark.first[parity] - 1))
                    low = 1 - mark.first[1 - parity]
                mark += 1 - 2 * parity
        found.append((low, high))
        _, scale, offset = view
        return [(first * scale + offset, last * scale + offset) for first, last in found]

    def values(self, view: ViewTuple) -> list[int]:
        return [value for low, high in self.ranges(view) for value in range(low, high + 1, view[1])]

    def encode(self, view: ViewTuple) -> dict[int, int]:
        """Give every value a literal, and return them by value, in increasing order."""
        self.literals.encode(to_view(view))
        return {value: self.equals(view, value) for value in self.values(view)}


@cython.cfunc
@cython.exceptval(check=False)
def drop_served(engine: Engine, priority: int32) -> cython.void:
    """Shift a queue that has not been empty for a long time, so that it stays small."""
    served: int32 = engine.heads[priority]
    index: int32
    for index in range(served, engine.queues[priority].size()):
        engine.queues[priority][index - served] = engine.queues[priority][index]
    engine.queues[priority].resize(engine.queues[priority].size() - served)
    engine.heads[priority] = 0


@cython.cfunc
@cython.exceptval(check=False)
def give_all_a_turn(engine: Engine) -> cython.void:
    """Cheap propagators that keep waking one another must not starve one that would stop them."""
    priority: int32
    index: int32
    for priority in range(1, PRIORITIES):
        for index in range(engine.heads[priority], engine.queues[priority].size()):
            engine.queues[0].push_back(engine.queues[priority][index])
        engine.queues[priority].clear()
        engine.heads[priority] = 0
