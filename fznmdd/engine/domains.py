# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Variables, their domains, and the one trail that undoes every change.

An integer is its two bounds, plus whatever literals have been made for it (see literals.py):
*thresholds* for `x >= v` and *marks* for `x == v`. Bounds and literals agree after every call, so
a bound is always a value that is still in the domain.

A threshold has no entry of its own on the trail. It follows the bound, in both directions, which
is what lets conflict analysis make one for a bound that was reached long ago.

Nothing is trailed at level 0, where changes are final.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import (
    DECISION,
    FALSE,
    FIXED,
    IMPLIED,
    INTEGER,
    NONE,
    PASSED,
    PLAIN,
    SKIPPED,
    THRESHOLD,
    TRUE,
    VALUE,
    Atom,
    Reason,
    View,
    true_bound,
)
from cython.cimports.fznmdd.engine.domains import Encoding, Entry, Level, Link, Mark, Threshold
from cython.cimports.fznmdd.native import int8, int32, int64
from cython.cimports.libc.stdint import INT64_MAX


class Domains:
    """Every method that prunes takes a reason, and returns False on a conflict."""

    def __init__(self) -> None:
        self.level = 0
        self.assign(self.new_boolean(), Reason(DECISION, 0))

    def new_variable(self, kind: int8, owner: int32, low: int64, high: int64) -> int32:
        self.links.push_back(Link(kind, 1, False, owner, 0))
        parity: int32
        for parity in range(2):
            bound: int64 = -high if parity else low
            self.lower.push_back(bound)
            self.root.push_back(bound)
            self.latest.push_back(NONE)
            self.truth.push_back(0)
            self.interest.push_back(0)
        return self.lower.size() - 2

    def new_boolean(self) -> int32:
        return self.new_variable(PLAIN, 0, 0, 1)

    def new_integer(self, low: int64, high: int64) -> int32:
        self.encodings.resize(self.encodings.size() + 1)
        encoding: cython.pointer[Encoding] = cython.address(self.encodings.back())
        threshold = cython.declare(Threshold)
        mark = cython.declare(Mark)
        threshold.literal = mark.literal = FALSE
        end: int64
        for end in (-INT64_MAX, INT64_MAX):
            threshold.bound[0] = mark.first[0] = end
            threshold.bound[1] = mark.first[1] = -end
            encoding.thresholds.push_back(threshold)
            encoding.marks.push_back(mark)
        encoding.threshold_cursor[0] = encoding.mark_cursor[0] = 1
        encoding.threshold_cursor[1] = encoding.mark_cursor[1] = 0
        return self.new_variable(INTEGER, self.encodings.size() - 1, low, high)

    def assign(self, literal: int32, reason: Reason) -> cython.bint:
        if self.truth[literal] > 0:
            return True
        if self.truth[literal] < 0:
            self.conflict = self.meaning(literal)
            self.conflict_reason = reason
            return False
        kind: int8 = self.links[literal >> 1].kind
        if kind == THRESHOLD:
            atom: Atom = self.meaning(literal)
            self.move_bound(atom.side, atom.bound, reason)
            self.settle(atom.side)
            return True
        self.set_literal(literal, reason)
        if kind == VALUE:
            owner: int32 = self.links[literal >> 1].owner
            value: int64 = self.links[literal >> 1].value
            if literal & 1:
                if self.lower[owner] == value:
                    self.settle(owner)
                elif self.lower[owner ^ 1] == -value:
                    self.settle(owner ^ 1)
            else:
                if self.lower[owner] < value:
                    self.move_bound(owner, value, Reason(IMPLIED, literal))
                    self.settle(owner)
                if self.lower[owner ^ 1] < -value:
                    self.move_bound(owner ^ 1, -value, Reason(IMPLIED, literal))
                    self.settle(owner ^ 1)
        return True

    def raise_side(self, side: int32, bound: int64, reason: Reason) -> cython.bint:
        if bound <= self.lower[side]:
            return True
        if bound > -self.lower[side ^ 1]:
            self.conflict = Atom(side, bound)
            self.conflict_reason = reason
            return False
        if self.links[side >> 1].kind != INTEGER:
            return self.assign(side, reason)
        self.move_bound(side, bound, reason)
        self.settle(side)
        return True

    def move_bound(self, side: int32, bound: int64, reason: Reason) -> cython.void:
        """Raise a side of an integer, and decide the thresholds that it crosses."""
        self.record(side, bound, reason)
        encoding: cython.pointer[Encoding] = self.encodings.data() + self.links[side >> 1].owner
        parity: int32 = side & 1
        first: cython.pointer[Threshold] = encoding.thresholds.data()
        threshold: cython.pointer[Threshold] = first + encoding.threshold_cursor[parity]
        # A store to a byte could change any vector, so the compiler would load these every time.
        truth: cython.pointer[int8] = self.truth.data()
        lower: cython.pointer[int64] = self.lower.data()
        latest: cython.pointer[int32] = self.latest.data()
        links: cython.pointer[Link] = self.links.data()
        while threshold.bound[parity] <= bound:
            literal: int32 = threshold.literal ^ parity
            truth[literal] = 1
            truth[literal ^ 1] = -1
            lower[literal] = true_bound(literal)
            latest[literal] = latest[side]
            links[literal >> 1].phase = parity
            if self.level == 0:
                self.root[literal] += 1
            self.changed.push_back(literal)
            threshold += 1 - 2 * parity
        encoding.threshold_cursor[parity] = threshold - first

    def settle(self, side: int32) -> cython.void:
        """Bring an integer's marks into line with one of its bounds, and the bound with them."""
        encoding: cython.pointer[Encoding] = self.encodings.data() + self.links[side >> 1].owner
        parity: int32 = side & 1
        step: int32 = 1 - 2 * parity
        mark: cython.pointer[Mark] = encoding.marks.data() + encoding.mark_cursor[parity]
        bound: int64 = self.lower[side]
        while -mark.first[1 - parity] < bound:
            if self.truth[mark.literal] == 0:
                self.set_literal(mark.literal ^ 1, Reason(PASSED, side))
            mark += step
        # The opposite bound is a value of the domain, so this stops there at the latest.
        while mark.first[parity] <= bound and self.truth[mark.literal] < 0:
            bound = 1 - mark.first[1 - parity]
            mark += step
        encoding.mark_cursor[parity] = mark - encoding.marks.data()
        if bound > self.lower[side]:
            self.move_bound(side, bound, Reason(SKIPPED, 0))
        if bound == -self.lower[side ^ 1]:
            self.links[side >> 1].value = self.lower[side & ~1]
            if mark.first[parity] == bound and self.truth[mark.literal] == 0:
                self.set_literal(mark.literal, Reason(FIXED, 0))

    def retreat(self, side: int32) -> cython.void:
        """Move an integer's cursors back to a bound that has just been restored."""
        encoding: cython.pointer[Encoding] = self.encodings.data() + self.links[side >> 1].owner
        parity: int32 = side & 1
        step: int32 = 1 - 2 * parity
        bound: int64 = self.lower[side]
        thresholds: cython.pointer[Threshold] = encoding.thresholds.data()
        truth: cython.pointer[int8] = self.truth.data()
        lower: cython.pointer[int64] = self.lower.data()
        latest: cython.pointer[int32] = self.latest.data()
        cursor: int32 = encoding.threshold_cursor[parity]
        while thresholds[cursor - step].bound[parity] > bound:
            cursor -= step
            literal: int32 = thresholds[cursor].literal ^ parity
            truth[literal] = truth[literal ^ 1] = 0
            lower[literal] = true_bound(literal) - 1
            latest[literal] = NONE
        encoding.threshold_cursor[parity] = cursor
        cursor = encoding.mark_cursor[parity]
        while -encoding.marks[cursor - step].first[1 - parity] >= bound:
            cursor -= step
        encoding.mark_cursor[parity] = cursor

    def open_level(self) -> cython.void:
        self.levels.push_back(
            Level(
                self.trail.size(),
                self.atoms.size(),
                self.saved_ints.size(),
                self.saved_longs.size(),
            )
        )
        self.level += 1

    def undo_to(self, level: int32) -> cython.void:
        self.changed.clear()
        start: Level = self.levels[level]
        trail: cython.pointer[Entry] = self.trail.data()
        truth: cython.pointer[int8] = self.truth.data()
        lower: cython.pointer[int64] = self.lower.data()
        latest: cython.pointer[int32] = self.latest.data()
        index: int32
        for index in range(self.trail.size() - 1, start.trail - 1, -1):
            entry: cython.pointer[Entry] = trail + index
            side: int32 = entry.side
            lower[side] = entry.old
            latest[side] = entry.previous
            if truth[side]:
                truth[side] = truth[side ^ 1] = 0
            elif entry.previous < start.trail:
                # This is the side's last change to be undone, so its bound is now final.
                self.retreat(side)
        for index in range(self.saved_ints.size() - 1, start.saved_ints - 1, -1):
            self.saved_ints[index].address[0] = self.saved_ints[index].old
        for index in range(self.saved_longs.size() - 1, start.saved_longs - 1, -1):
            self.saved_longs[index].address[0] = self.saved_longs[index].old
        self.trail.resize(start.trail)
        self.atoms.resize(start.atoms)
        self.open_reason = start.atoms
        self.saved_ints.resize(start.saved_ints)
        self.saved_longs.resize(start.saved_longs)
        self.levels.resize(level)
        self.level = level

    def list_history(self, side: int32) -> cython.void:
        """Bring the list of a side's entries up to date. An entry that has a rank is still on the
        trail, and so are all before it, so undoing never needs to touch the list."""
        self.histories.resize(self.lower.size())
        count: int32 = 0
        entry: int32 = self.latest[side]
        while entry != NONE and self.trail[entry].rank == NONE:
            entry = self.trail[entry].previous
            count += 1
        listed: int32 = 0 if entry == NONE else self.trail[entry].rank + 1
        self.histories[side].resize(listed + count)
        entry = self.latest[side]
        rank: int32
        for rank in range(listed + count - 1, listed - 1, -1):
            self.histories[side][rank] = entry
            self.trail[entry].rank = rank
            entry = self.trail[entry].previous

    def earliest_entry(self, side: int32, position: int32, old: int64) -> int32:
        """A side's first entry from a position on that replaced a bound of at least `old`; there
        must be one. After a bound has crept, walking back for each reason would be quadratic."""
        self.list_history(side)
        history: cython.pointer[int32] = self.histories[side].data()
        first: int32 = 0
        last: int32 = self.histories[side].size() - 1
        while first < last:
            middle: int32 = (first + last) >> 1
            if history[middle] < position or self.trail[history[middle]].old < old:
                first = middle + 1
            else:
                last = middle
        return history[first]

    def find_mark(self, side: int32, value: int64) -> int32:
        """The place of the first mark that ends at or above a value of the integer itself."""
        encoding: cython.pointer[Encoding] = self.encodings.data() + self.links[side >> 1].owner
        marks: cython.pointer[Mark] = encoding.marks.data()
        first: int32 = 1
        last: int32 = encoding.marks.size() - 1
        if last > 1:
            # Most variables with marks have one for every value, so try the direct place first.
            guess: int64 = value - marks[1].first[0] + 1
            if 0 < guess < last and marks[guess].first[0] == value:
                return guess
        while first < last:
            middle: int32 = (first + last) >> 1
            if -marks[middle].first[1] < value:
                first = middle + 1
            else:
                last = middle
        return first

    def find_equals(self, view: View, value: int64) -> int32:
        """The literal for `view == value`, which may be a constant, or NONE if none was made."""
        if value < self.root_low(view) or value > self.root_high(view):
            return FALSE
        bound: int64 = self.side_bound(view, value)
        if bound * view.scale + view.offset != value:
            return FALSE
        if self.root[view.side] + self.root[view.side ^ 1] == 0:
            return TRUE
        if self.links[view.side >> 1].kind != INTEGER:
            return view.side if bound == true_bound(view.side) else view.side ^ 1
        if view.side & 1:
            bound = -bound
        mark: cython.pointer[Mark] = self.encodings[self.links[view.side >> 1].owner].marks.data()
        mark += self.find_mark(view.side, bound)
        return mark.literal if mark.first[0] <= bound else NONE

    def contains(self, view: View, value: int64) -> cython.bint:
        if value < self.low(view) or value > self.high(view):
            return False
        literal: int32 = self.find_equals(view, value)
        return literal == NONE or self.truth[literal] >= 0

    def size(self, view: View) -> int64:
        count: int64 = 1 - self.lower[view.side] - self.lower[view.side ^ 1]
        link: Link = self.links[view.side >> 1]
        if link.kind == INTEGER and count > 2:
            encoding: cython.pointer[Encoding] = self.encodings.data() + link.owner
            index: int32
            for index in range(encoding.mark_cursor[0], encoding.mark_cursor[1] + 1):
                mark: cython.pointer[Mark] = encoding.marks.data() + index
                if self.truth[mark.literal] < 0:
                    count -= 1 - mark.first[0] - mark.first[1]
        return count

    def remove_value(self, view: View, value: int64, reason: Reason) -> cython.bint:
        """Remove a value that has a literal or is a bound; any other stays, as it would in an
        interval. The reason must be the latest that was stored."""
        literal: int32 = self.find_equals(view, value)
        if literal != NONE:
            return self.assign(literal ^ 1, reason)
        is_low: cython.bint = value == self.low(view)
        if not is_low and value != self.high(view):
            return True
        if self.level > 0:
            self.atoms.pop_back()
            self.open_reason = reason.data
        if is_low:
            self.because_low(view, value)
            return self.set_low(view, value + 1, self.reason())
        self.because_high(view, value)
        return self.set_high(view, value - 1, self.reason())

    def because_absent(self, view: View, value: int64) -> cython.void:
        literal: int32 = self.find_equals(view, value)
        if literal != NONE:
            self.because_true(literal ^ 1)
        elif value < self.low(view):
            self.because_low(view, value + 1)
        else:
            self.because_high(view, value - 1)

    def because_fixed(self, view: View) -> cython.void:
        value: int64 = self.low(view)
        literal: int32 = self.find_equals(view, value)
        if literal != NONE:
            self.because_true(literal)
        else:
            self.because_low(view, value)
            self.because_high(view, value)
