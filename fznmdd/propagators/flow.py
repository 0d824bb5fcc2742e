# compiled: hot
# mypy: disable-error-code="attr-defined"
"""`global_cardinality` as a flow from variables to at most 64 values (Regin, 1996).

Each variable is assigned a value, so that every count is within its bounds. One value *leads* to
another if a variable that has the first could take the second. A set of values that leads nowhere
else, and is full, is closed to other variables. A set that nothing else leads to, and that has no
variable to spare, keeps those that it has. The sums that define the counts stay posted.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64, vector

from fznmdd.engine import ViewTuple, constant


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def only(value: int32) -> uint64:
    return cython.cast(uint64, 1) << value


@cython.final
@cython.no_gc
@cython.cclass
class CardinalityFlow(Propagator):
    """Sets of values are bits. The assignment is safe when stale, since each run repairs it."""

    literals: vector[vector[int32]]  # by variable and value
    counts: vector[View]
    uncounted: uint64
    assigned: vector[int32]  # by variable
    possible: vector[uint64]
    loads: vector[int64]  # by value
    steps: vector[uint64]  # the values that it leads to at once
    reach: vector[uint64]  # and in any number of steps, itself included
    parents: vector[int32]

    def __init__(self, engine: Engine, literals: list[list[int]], counts: list[ViewTuple | None]):
        """A value without a count may be taken any number of times."""
        Propagator.__init__(self, engine, SLOWEST)
        self.literals.resize(len(literals))
        for variable, row in enumerate(literals):
            for literal in row:
                self.literals[variable].push_back(literal)
                self.subscribe(literal ^ 1, ALWAYS)
        for count in counts:
            self.uncounted |= 0 if count else only(self.counts.size())
            self.counts.push_back(to_view(count or constant(0)))
            self.subscribe_bounds(self.counts.back(), ALWAYS)
        self.assigned.assign(len(literals), 0)
        self.possible.resize(len(literals))
        self.reach.resize(len(counts))
        self.parents.resize(len(counts))

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        self.read_domains()
        return self.repair() and self.prune()

    @cython.cfunc
    @cython.exceptval(check=False)
    def read_domains(self) -> cython.void:
        variable: int32
        value: int32
        self.engine.steps += (self.literals.size() + self.counts.size()) * self.counts.size() // 3
        for variable in range(self.literals.size()):
            values: uint64 = 0
            for value in range(self.counts.size()):
                if not self.domains.is_false(self.literals[variable][value]):
                    values |= only(value)
            self.possible[variable] = values
            if not values & only(self.assigned[variable]):
                self.assigned[variable] = lowest_bit(values)
        self.survey()

    @cython.cfunc
    @cython.exceptval(check=False)
    def survey(self) -> cython.void:
        self.loads.assign(self.counts.size(), 0)
        self.steps.assign(self.counts.size(), 0)
        variable: int32
        for variable in range(self.assigned.size()):
            self.loads[self.assigned[variable]] += 1
            self.steps[self.assigned[variable]] |= self.possible[variable]
        self.engine.steps += self.assigned.size() // 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def beyond(self, sign: int32, is_high: cython.bint) -> uint64:
        """The values whose loads are above (1) or below (-1) their high or their low bounds."""
        found: uint64 = 0
        value: int32
        for value in range(self.counts.size()):
            count: View = self.counts[value]
            bound: int64 = self.domains.high(count) if is_high else self.domains.low(count)
            if is_high and self.uncounted & only(value):
                bound = self.assigned.size() + 1
            if sign * (self.loads[value] - bound) > 0:
                found |= only(value)
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift(self, sources: uint64, targets: uint64) -> uint64:
        """Move one unit of load from a source to a target, and return 0. If no source leads to a
        target, return all that the sources reach."""
        seen: uint64 = sources
        waiting: uint64 = sources
        value: int32 = NONE
        while waiting and not seen & targets:
            value = lowest_bit(waiting)
            fresh: uint64 = self.steps[value] & ~seen
            seen |= fresh
            waiting = (waiting ^ only(value)) | fresh
            while fresh:
                self.parents[lowest_bit(fresh)] = value
                fresh &= fresh - 1
        if not seen & targets:
            return seen
        value = lowest_bit(seen & targets)
        while not sources & only(value):
            mover: int32 = 0
            parent: int32 = self.parents[value]
            while self.assigned[mover] != parent or not self.possible[mover] & only(value):
                mover += 1
            self.assigned[mover], value = value, parent
        self.survey()
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def repair(self) -> cython.bint:
        wrong: uint64 = self.beyond(1, True)
        while wrong:
            stuck: uint64 = self.shift(only(lowest_bit(wrong)), self.beyond(-1, True))
            if stuck:
                return self.domains.fail(self.cite(stuck, True))
            wrong = self.beyond(1, True)
        wrong = self.beyond(-1, False)
        while wrong:
            spare: uint64 = self.beyond(1, False)
            if not spare or self.shift(spare, wrong):
                self.close()
                return self.domains.fail(self.cite(self.leading_to(lowest_bit(wrong)), False))
            wrong = self.beyond(-1, False)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def close(self) -> cython.void:
        value: int32
        middle: int32
        for value in range(self.counts.size()):
            self.reach[value] = self.steps[value] | only(value)
        for middle in range(self.counts.size()):
            for value in range(self.counts.size()):
                if self.reach[value] & only(middle):
                    self.reach[value] |= self.reach[middle]

    @cython.cfunc
    @cython.exceptval(check=False)
    def leading_to(self, target: int32) -> uint64:
        found: uint64 = 0
        value: int32
        for value in range(self.counts.size()):
            if self.reach[value] & only(target):
                found |= only(value)
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, values: uint64, is_full: cython.bint) -> Reason:
        """Either the set's variables cannot leave it, or no others can enter it."""
        variable: int32
        value: int32
        self.engine.steps += self.assigned.size() * self.counts.size() // 4
        for value in range(self.counts.size()):
            count: View = self.counts[value]
            is_inside: cython.bint = (values & only(value)) != 0
            if is_inside and is_full:
                self.domains.because_high(count, self.domains.high(count))
            elif is_inside:
                self.domains.because_low(count, self.domains.low(count))
        for variable in range(self.assigned.size()):
            if ((values & only(self.assigned[variable])) != 0) != is_full:
                continue
            taken: int32 = self.literals[variable][self.assigned[variable]]
            if self.domains.is_true(taken):
                self.domains.because_true(taken)
                continue
            for value in range(self.counts.size()):
                if ((values & only(value)) != 0) != is_full:
                    self.domains.because_true(self.literals[variable][value] ^ 1)
        return self.domains.reason()

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        self.close()
        roomy: uint64 = self.beyond(-1, True)
        spare: uint64 = self.beyond(1, False)
        value: int32
        for value in range(self.counts.size()):
            inside: uint64 = self.reach[value]
            if not inside & roomy and not self.remove(~inside, only(value), inside, True):
                return False
            inside = self.leading_to(value)
            if not inside & spare and not self.remove(only(value), ~inside, inside, False):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(
        self, homes: uint64, lost: uint64, values: uint64, is_full: cython.bint
    ) -> cython.bint:
        """The variables that are assigned to these homes lose values, because of a set."""
        reason: Reason = Reason(0, NONE)
        variable: int32
        for variable in range(self.assigned.size()):
            gone: uint64 = self.possible[variable] & lost
            while gone and homes & only(self.assigned[variable]):
                literal: int32 = self.literals[variable][lowest_bit(gone)]
                gone &= gone - 1
                if not self.domains.is_false(literal):
                    if reason.data == NONE:
                        reason = self.cite(values, is_full)
                    if not self.domains.assign(literal ^ 1, reason):
                        return False
        return True
