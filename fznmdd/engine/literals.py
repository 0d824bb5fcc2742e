# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Making the literals of an integer, each only when something first needs it.

A domain of a billion values therefore costs no more than a domain of ten. Making a literal grows
the arrays of `Domains`, so a propagator asks for its literals when it is built, and never later.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import (
    DECISION,
    FALSE,
    INTEGER,
    NONE,
    RELEASED,
    THRESHOLD,
    TRUE,
    VALUE,
    Reason,
    View,
    negated,
)
from cython.cimports.fznmdd.engine.domains import Domains, Encoding, Link, Mark, Threshold
from cython.cimports.fznmdd.native import int8, int32, int64, vector


@cython.cfunc
@cython.exceptval(check=False)
def make_mark(first: int64, last: int64, literal: int32) -> Mark:
    mark = cython.declare(Mark)
    mark.first[0] = first
    mark.first[1] = -last
    mark.literal = literal
    return mark


@cython.cfunc
@cython.exceptval(check=False)
def encoding_of(domains: Domains, side: int32) -> cython.pointer[Encoding]:
    return domains.encodings.data() + domains.links[side >> 1].owner


class Literals:
    def __init__(self, domains: Domains) -> None:
        self.domains = domains

    def threshold_place(self, side: int32, value: int64) -> int32:
        encoding: cython.pointer[Encoding] = encoding_of(self.domains, side)
        first: int32 = 1
        last: int32 = encoding.thresholds.size() - 1
        while first < last:
            middle: int32 = (first + last) >> 1
            if encoding.thresholds[middle].bound[0] < value:
                first = middle + 1
            else:
                last = middle
        return first

    def find_threshold(self, side: int32, bound: int64) -> int32:
        """The literal for a bound of an integer, or NONE if none was made."""
        value: int64 = 1 - bound if side & 1 else bound
        found: Threshold = encoding_of(self.domains, side).thresholds[
            self.threshold_place(side, value)
        ]
        return found.literal ^ (side & 1) if found.bound[0] == value else NONE

    def for_atom(self, side: int32, bound: int64) -> int32:
        """The literal for `side >= bound`, at any level. Unless pinned, it lasts only as long as
        a clause holds it."""
        domains: Domains = self.domains
        if bound <= domains.root[side]:
            return TRUE
        if bound > -domains.root[side ^ 1]:
            return FALSE
        if domains.links[side >> 1].kind != INTEGER:
            return side
        owner: int32 = side & ~1
        value: int64 = 1 - bound if side & 1 else bound
        encoding: cython.pointer[Encoding] = encoding_of(domains, side)
        place: int32 = self.threshold_place(side, value)
        if encoding.thresholds[place].bound[0] == value:
            return encoding.thresholds[place].literal ^ (side & 1)
        threshold = cython.declare(Threshold)
        threshold.bound[0] = value
        threshold.bound[1] = 1 - value
        if self.released.empty():
            threshold.literal = domains.new_variable(THRESHOLD, owner, 0, 1)
        else:
            threshold.literal = self.released.back()
            self.released.pop_back()
        phase: int8 = domains.links[owner >> 1].value < value
        domains.links[threshold.literal >> 1] = Link(THRESHOLD, phase, False, owner, value)
        encoding.thresholds.insert(encoding.thresholds.begin() + place, threshold)
        encoding.threshold_cursor[0] += value <= domains.lower[owner]
        encoding.threshold_cursor[1] += 1 - value > domains.lower[owner ^ 1]
        parity: int32
        for parity in range(2):
            if threshold.bound[parity] <= domains.lower[owner ^ parity]:
                literal: int32 = threshold.literal ^ parity
                domains.truth[literal] = 1
                domains.truth[literal ^ 1] = -1
                domains.lower[literal] += 1
                domains.latest[literal] = domains.entry_of(owner ^ parity, threshold.bound[parity])
        return threshold.literal ^ (side & 1)

    def at_least(self, view: View, value: int64) -> int32:
        """The literal for `view >= value`, for a constraint to keep."""
        if value <= self.domains.root_low(view):
            return TRUE
        if value > self.domains.root_high(view):
            return FALSE
        literal: int32 = self.for_atom(view.side, self.domains.side_bound(view, value))
        self.domains.links[literal >> 1].is_pinned = True
        return literal

    def equals(self, view: View, value: int64) -> int32:
        """The literal for `view == value`. Below the root, a new one is only possible for a value
        in the domain of an unfixed variable: any other would belong to an earlier level."""
        literal: int32 = self.domains.find_equals(view, value)
        if literal != NONE:
            return literal
        value = self.domains.side_bound(view, value)
        if view.side & 1:
            value = -value
        literal = self.new_value(view.side, value)
        encoding: cython.pointer[Encoding] = encoding_of(self.domains, view.side)
        place: int32 = self.domains.find_mark(view.side, value)
        encoding.marks.insert(encoding.marks.begin() + place, make_mark(value, value, literal))
        encoding.mark_cursor[1] += 1
        return literal

    def new_value(self, side: int32, value: int64) -> int32:
        literal: int32 = self.domains.new_variable(VALUE, side & ~1, 0, 1)
        self.domains.links[literal >> 1].value = value
        return literal

    def encode(self, view: View) -> cython.void:
        """At the root, give every value a literal."""
        side: int32 = view.side & ~1
        if self.domains.links[side >> 1].kind != INTEGER or self.domains.is_fixed(view):
            return
        encoding: cython.pointer[Encoding] = encoding_of(self.domains, side)
        marks = cython.declare(vector[Mark])
        value: int64 = self.domains.lower[side]
        high: int64 = -self.domains.lower[side ^ 1]
        index: int32
        for index in range(encoding.marks.size()):
            mark: Mark = encoding.marks[index]
            while value < mark.first[0] and value <= high:
                marks.push_back(make_mark(value, value, self.new_value(side, value)))
                value += 1
            marks.push_back(mark)
            if value <= high:
                value = max(value, 1 - mark.first[1])
        encoding.mark_cursor[1] += marks.size() - encoding.marks.size()
        encoding.marks.swap(marks)

    def exclude(self, view: View, low: int64, high: int64) -> cython.bint:
        """At the root, remove the values from low to high, at a cost that ignores their number."""
        domains: Domains = self.domains
        final: Reason = Reason(DECISION, 0)
        if high < domains.low(view) or low > domains.high(view) or low > high:
            return True
        if low <= domains.low(view):
            return domains.set_low(view, min(high, domains.high(view)) + 1, final)
        if high >= domains.high(view):
            return domains.set_high(view, low - 1, final)
        first: int64 = domains.side_bound(view, low)
        last: int64 = -domains.side_bound(negated(view), -high)
        if view.side & 1:
            first, last = -last, -first
        # The hole is strictly inside the bounds, so no bound moves. A Boolean has no such value.
        while first <= last:
            encoding: cython.pointer[Encoding] = encoding_of(domains, view.side)
            place: int32 = domains.find_mark(view.side, first)
            mark: Mark = encoding.marks[place]
            if mark.first[0] > first:
                mark = make_mark(first, min(last, mark.first[0] - 1), FALSE)
                encoding.marks.insert(encoding.marks.begin() + place, mark)
                encoding.mark_cursor[1] += 1
            domains.assign(mark.literal ^ 1, final)
            first = 1 - mark.first[1]
        return True

    def release_thresholds(self, is_used: cython.pointer[int8]) -> cython.void:
        """Set aside for reuse each undecided threshold that no clause or constraint holds, so that
        a long search over wide domains does not keep growing."""
        index: int32
        place: int32
        for index in range(self.domains.encodings.size()):
            encoding: cython.pointer[Encoding] = self.domains.encodings.data() + index
            kept: int32 = encoding.threshold_cursor[0]
            last_open: int32 = encoding.threshold_cursor[1]
            for place in range(kept, encoding.thresholds.size()):
                variable: int32 = encoding.thresholds[place].literal >> 1
                link: cython.pointer[Link] = self.domains.links.data() + variable
                if place <= last_open and not link.is_pinned and not is_used[variable]:
                    link.kind = RELEASED
                    self.released.push_back(2 * variable)
                    encoding.threshold_cursor[1] -= 1
                else:
                    encoding.thresholds[kept] = encoding.thresholds[place]
                    kept += 1
            encoding.thresholds.resize(kept)
