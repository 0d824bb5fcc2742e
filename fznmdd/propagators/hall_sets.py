# compiled: hot
"""More pruning for `all_different`, which distinct.py decides.

Both propagators look for a *Hall set*: k variables confined to k values, which no other can take.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import IMPLIED, NONE, Reason, View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, SLOWEST, Engine
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.ordering import Ranked, restore_order

from fznmdd.engine import ViewTuple


@cython.final
@cython.no_gc
@cython.cclass
class HallIntervals(RestingPropagator):
    """Bounds consistency, after Puget (1998) and Lopez-Ortiz et al. (2003).

    In order of upper bounds, each variable takes the first free value from its lower bound. A run
    of taken values that ends at the latest upper bound is a Hall interval. Values are counted in
    *buckets*, one from each lower bound to the next, so the size of a domain does not matter.
    Upper bounds are the same pass over the negated views.
    """

    views: vector[View]  # the variables, then their negations
    lows: vector[Ranked]  # likewise; each half is sorted
    highs: vector[int64]  # by bucket, for the variable whose lower bound opens it
    bucket_of: vector[int32]
    taken: vector[int32]
    next_open: vector[int32]  # a union-find forest that leads from a full bucket to one with room
    run_start: vector[int32]  # for a bucket with room, the first of the full ones just before it
    hall_starts: vector[int32]  # the buckets that open the maximal Hall intervals so far
    hall_ends: vector[int64]
    is_placed: vector[int8]

    def __init__(self, engine: Engine, views: list[ViewTuple], may_rest: cython.bint):
        RestingPropagator.__init__(self, engine, SLOW, may_rest)
        size: int32 = len(views)
        index: int32
        for index in range(size):
            self.views.push_back(to_view(views[index]))
            self.subscribe_bounds(self.views[index], ALWAYS)
        for index in range(size):
            self.views.push_back(negated(self.views[index]))
        for index in range(2 * size):
            self.lows.push_back(Ranked(0, index % size))
        self.highs.resize(size)
        self.bucket_of.resize(size)
        self.next_open.resize(size)
        self.run_start.resize(size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        size: int32 = self.highs.size()
        self.engine.steps += 5 * size
        index: int32
        for index in range(2 * size):
            item: int32 = self.lows[index].item + (size if index >= size else 0)
            self.lows[index].key = self.domains.low(self.views[item])
        restore_order(self.lows.data(), size)
        restore_order(self.lows.data() + size, size)
        return self.raise_lows(0, size) and self.raise_lows(size, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_bucket(self, bucket: int32) -> int32:
        while self.next_open[bucket] != bucket:
            self.next_open[bucket] = self.next_open[self.next_open[bucket]]
            bucket = self.next_open[bucket]
        return bucket

    @cython.cfunc
    @cython.exceptval(check=False)
    def raise_lows(self, half: int32, other_half: int32) -> cython.bint:
        size: int32 = self.highs.size()
        lows: cython.pointer[Ranked] = self.lows.data() + half
        self.taken.assign(size, 0)
        self.is_placed.assign(size, False)
        self.hall_starts.clear()
        self.hall_ends.clear()
        bucket: int32
        for bucket in range(size):
            self.bucket_of[lows[bucket].item] = bucket
            self.next_open[bucket] = self.run_start[bucket] = bucket
            if bucket > 0 and lows[bucket - 1].key == lows[bucket].key:
                self.next_open[bucket - 1] = bucket
                self.run_start[bucket] = self.run_start[bucket - 1]
        index: int32
        for index in range(other_half + size - 1, other_half - 1, -1):
            own: int32 = self.bucket_of[self.lows[index].item]
            self.highs[own] = -self.lows[index].key
            hall: int32 = self.hall_starts.size() - 1
            while hall >= 0 and self.hall_starts[hall] > own:
                hall -= 1
            if hall >= 0 and lows[own].key <= self.hall_ends[hall]:
                if not self.push_past(half, own, self.hall_ends[hall]):
                    return False
            self.is_placed[own] = True
            bucket = self.open_bucket(own)
            self.taken[bucket] += 1
            if bucket + 1 < size and lows[bucket].key + self.taken[bucket] == lows[bucket + 1].key:
                following: int32 = self.open_bucket(bucket + 1)
                self.next_open[bucket] = following
                self.run_start[following] = self.run_start[bucket]
                bucket = following
            if lows[bucket].key + self.taken[bucket] > self.highs[own]:
                start: int32 = self.run_start[bucket]
                while not self.hall_starts.empty() and self.hall_starts.back() >= start:
                    self.hall_starts.pop_back()
                    self.hall_ends.pop_back()
                self.hall_starts.push_back(start)
                self.hall_ends.push_back(self.highs[own])
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def push_past(self, half: int32, own: int32, end: int64) -> cython.bint:
        """Cite the shortest Hall interval that has this end and holds the variable's bound."""
        domains: Domains = self.domains
        lows: cython.pointer[Ranked] = self.lows.data() + half
        view: View = self.views[half + lows[own].item]
        if domains.low(view) > end:
            return True
        first: int32 = self.highs.size()
        count: int32 = 0
        while count == 0 or lows[first].key > lows[own].key or count <= end - lows[first].key:
            first -= 1
            if self.is_placed[first] and self.highs[first] <= end:
                count += 1
        self.engine.steps += self.highs.size() - first
        bucket: int32
        for bucket in range(first, self.highs.size()):
            if self.is_placed[bucket] and self.highs[bucket] <= end:
                domains.because_low(self.views[half + lows[bucket].item], lows[first].key)
                domains.because_high(self.views[half + lows[bucket].item], end)
        domains.because_low(view, lows[first].key)
        return domains.set_low(view, end + 1, domains.reason())


@cython.final
@cython.no_gc
@cython.cclass
class Matching(RestingPropagator):
    """Domain consistency (Regin, 1994), with the reasons of Downing, Feydy and Stuckey (2012).

    Match each variable to a value, and let it point to the owners of its other values. The
    variables reachable from one form a Hall set unless one of them has a free value. The matching
    is safe when stale, since backtracking only brings values back.
    """

    views: vector[View]
    starts: vector[int32]  # each variable's run of edges, in order of value
    numbers: vector[int64]  # by value: the integer that it stands for
    literals: vector[int32]
    values: vector[int32]
    match: vector[int32]  # by variable, an edge or NONE
    owner: vector[int32]  # by value, a variable or NONE
    members: vector[int32]  # the variables that the latest `reach` met
    marks: vector[int64]
    stamp: int64
    reached_from: vector[int32]
    reached_by: vector[int32]
    # Tarjan's search for strongly connected components.
    visit_number: vector[int32]
    lowest: vector[int32]
    cursors: vector[int32]
    path: vector[int32]
    unassigned: vector[int32]
    component: vector[int32]  # its first variable, once it is complete
    escapes: vector[int8]  # whether a free value can be reached
    doomed: vector[Ranked]  # edges into a Hall set from outside it, keyed by its component

    def __init__(
        self,
        engine: Engine,
        views: list[ViewTuple],
        encodings: list[dict[int, int]],
        may_rest: cython.bint,
    ):
        RestingPropagator.__init__(self, engine, SLOWEST, may_rest)
        numbers: dict[int, int] = {}
        self.starts.push_back(0)
        for encoding in encodings:
            for value, literal in encoding.items():
                self.values.push_back(numbers.setdefault(value, len(numbers)))
                self.literals.push_back(literal)
                self.subscribe(self.literals.back() ^ 1, ALWAYS)
            self.starts.push_back(self.literals.size())
        for value in numbers:
            self.numbers.push_back(value)
        for view in views:
            self.views.push_back(to_view(view))
        size: int32 = len(encodings)
        self.owner.assign(len(numbers), NONE)
        self.match.assign(size, NONE)
        self.marks.assign(size, 0)
        self.reached_from.resize(size)
        self.reached_by.resize(size)
        self.lowest.resize(size)
        self.cursors.resize(size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        self.engine.steps += 3 * self.match.size() + (self.literals.size() >> 2)
        self.doomed.clear()
        return self.repair() and self.close_hall_sets()

    @cython.cfunc
    @cython.exceptval(check=False)
    def repair(self) -> cython.bint:
        variable: int32
        edge: int32
        for variable in range(self.match.size()):
            edge = self.match[variable]
            if edge != NONE and self.domains.is_false(self.literals[edge]):
                self.owner[self.values[edge]] = self.match[variable] = NONE
        for variable in range(self.match.size()):
            if self.match[variable] != NONE:
                continue
            edge = self.reach(variable)
            if edge == NONE:
                return self.domains.fail(self.confinement())
            mover: int32 = self.members.back()
            while mover != NONE:
                self.match[mover] = edge
                self.owner[self.values[edge]] = mover
                edge = self.reached_by[mover]
                mover = self.reached_from[mover]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, start: int32) -> int32:
        """Search breadth first for an edge to a free value. Its variable is the last member."""
        self.stamp += 1
        self.marks[start] = self.stamp
        self.reached_from[start] = NONE
        self.members.assign(1, start)
        index: int32 = 0
        while index < self.members.size():
            variable: int32 = self.members[index]
            index += 1
            self.engine.steps += (self.starts[variable + 1] - self.starts[variable]) >> 2
            edge: int32
            for edge in range(self.starts[variable], self.starts[variable + 1]):
                if self.domains.is_false(self.literals[edge]):
                    continue
                owner: int32 = self.owner[self.values[edge]]
                if owner == NONE:
                    self.members.resize(index)
                    return edge
                if self.marks[owner] != self.stamp:
                    self.marks[owner] = self.stamp
                    self.reached_from[owner] = variable
                    self.reached_by[owner] = edge
                    self.members.push_back(owner)
        return NONE

    @cython.cfunc
    @cython.exceptval(check=False)
    def confinement(self) -> Reason:
        """The members have no value but those that they own."""
        index: int32
        edge: int32
        for index in range(self.members.size()):
            variable: int32 = self.members[index]
            first: int32 = self.starts[variable]
            last: int32 = self.starts[variable + 1] - 1
            # A bound says as much as all the values beyond it, and keeps nogoods short.
            while not self.is_held(first):
                first += 1
            while not self.is_held(last):
                last -= 1
            self.domains.because_low(self.views[variable], self.numbers[self.values[first]])
            self.domains.because_high(self.views[variable], self.numbers[self.values[last]])
            for edge in range(first, last + 1):
                if not self.is_held(edge):
                    self.domains.because_true(self.literals[edge] ^ 1)
        return self.domains.reason()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_held(self, edge: int32) -> cython.bint:
        """Whether a member owns the edge's value."""
        owner: int32 = self.owner[self.values[edge]]
        return owner != NONE and self.marks[owner] == self.stamp

    @cython.cfunc
    @cython.exceptval(check=False)
    def close_hall_sets(self) -> cython.bint:
        size: int32 = self.match.size()
        self.visit_number.assign(size, NONE)
        self.component.assign(size, NONE)
        self.escapes.assign(size, False)
        index: int32
        for index in range(size):
            if self.visit_number[index] == NONE:
                self.explore(index)
        restore_order(self.doomed.data(), self.doomed.size())
        reason: Reason = Reason(IMPLIED, 0)
        for index in range(self.doomed.size()):
            if index == 0 or self.doomed[index].key != self.doomed[index - 1].key:
                self.reach(self.doomed[index].key)
                reason = self.confinement()
            if not self.domains.assign(self.literals[self.doomed[index].item] ^ 1, reason):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def explore(self, start: int32) -> cython.void:
        count: int32 = 0
        self.path.assign(1, start)
        while not self.path.empty():
            variable: int32 = self.path.back()
            if self.visit_number[variable] == NONE:
                self.visit_number[variable] = self.lowest[variable] = count
                count += 1
                # A fixed variable points to no other.
                self.cursors[variable] = self.starts[
                    variable + self.domains.is_fixed(self.views[variable])
                ]
                self.unassigned.push_back(variable)
            edge: int32
            for edge in range(self.cursors[variable], self.starts[variable + 1]):
                if self.domains.is_false(self.literals[edge]):
                    continue
                owner: int32 = self.owner[self.values[edge]]
                if owner == NONE:
                    self.escapes[variable] = True
                elif self.visit_number[owner] == NONE:
                    self.cursors[variable] = edge
                    self.path.push_back(owner)
                    break
                else:
                    self.escapes[variable] |= self.escapes[owner]
                    if self.component[owner] == NONE:
                        self.lowest[variable] = min(self.lowest[variable], self.lowest[owner])
                    elif not self.escapes[owner]:
                        self.doomed.push_back(Ranked(self.component[owner], edge))
            else:
                self.path.pop_back()
                if self.lowest[variable] == self.visit_number[variable]:
                    while self.component[variable] == NONE:
                        self.component[self.unassigned.back()] = variable
                        self.escapes[self.unassigned.back()] = self.escapes[variable]
                        self.unassigned.pop_back()
