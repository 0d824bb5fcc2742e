# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type"
"""Bounds on the number of distinct values that a sum of "value is used" literals cannot see.

Variables with disjoint domains need a value each, and no more values can be used than a matching
of variables to values has (Bessiere et al., 2006). Both rules back off while they find nothing.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine
from cython.cimports.fznmdd.native import int8, int32, int64, sort_by, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.ordering import Ranked, ranks_before

from fznmdd.engine import ViewTuple

# Values are numbered from 0. The literal says that the variable takes this one.
Option = cython.struct(value=int32, literal=int32)
Taker = cython.struct(variable=int32, literal=int32)


@cython.no_gc
@cython.cclass
class ValueCount(RestingPropagator):
    options: vector[vector[Option]]  # by variable
    count: View

    def __init__(self, engine: Engine, count: ViewTuple, options: list[dict[int, int]]):
        RestingPropagator.__init__(self, engine, SLOWEST)
        self.count = to_view(count)
        self.options.resize(len(options))
        for variable, literals in enumerate(options):
            for value, literal in literals.items():
                self.options[variable].push_back(Option(value, literal))
                self.subscribe(literal ^ 1, ALWAYS)


@cython.final
@cython.no_gc
@cython.cclass
class DisjointDomains(ValueCount):
    """The count is at least the values in use, plus the variables of a *packing*: ones that can
    take no value in use, and of which no two can take the same."""

    used: vector[int32]  # by value
    is_claimed: vector[int8]  # by value: a variable of the packing can take it
    unserved: vector[Ranked]  # the variables that can take no value in use, by domain size
    packing: vector[int32]

    def __init__(
        self, engine: Engine, count: ViewTuple, options: list[dict[int, int]], used: list[int]
    ):
        ValueCount.__init__(self, engine, count, options)
        self.subscribe(self.count.side ^ 1, ALWAYS)
        for literal in used:
            self.used.push_back(literal)
            self.subscribe(literal, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_unserved(self) -> cython.void:
        self.unserved.clear()
        variable: int32
        option: Option
        for variable in range(self.options.size()):
            self.engine.steps += 1 + self.options[variable].size() // 4
            size: int32 = 0
            for option in self.options[variable]:
                if not self.domains.is_false(option.literal):
                    if self.domains.is_true(self.used[option.value]):
                        break
                    size += 1
            else:
                self.unserved.push_back(Ranked(size, variable))
        sort_by(self.unserved.data(), self.unserved.data() + self.unserved.size(), ranks_before)

    @cython.cfunc
    @cython.exceptval(check=False)
    def pack(self) -> cython.void:
        """Greedily, since small domains are in the way of the fewest others."""
        self.packing.clear()
        self.is_claimed.assign(self.used.size(), False)
        each: Ranked
        option: Option
        for each in self.unserved:
            for option in self.options[each.item]:
                if self.is_claimed[option.value] and not self.domains.is_false(option.literal):
                    break
            else:
                self.packing.push_back(each.item)
                for option in self.options[each.item]:
                    self.is_claimed[option.value] |= not self.domains.is_false(option.literal)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self) -> cython.void:
        literal: int32
        variable: int32
        option: Option
        for literal in self.used:
            if self.domains.is_true(literal):
                self.domains.because_true(literal)
        for variable in self.packing:
            for option in self.options[variable]:
                # That nothing takes a value is the more general fact, and many variables share it.
                if self.domains.is_false(self.used[option.value]):
                    self.domains.because_true(self.used[option.value] ^ 1)
                elif self.domains.is_false(option.literal):
                    self.domains.because_true(option.literal ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        self.find_unserved()
        self.pack()
        if self.packing.empty():
            return True
        least: int64 = self.packing.size()
        value: int32
        for value in range(self.used.size()):
            least += self.domains.is_true(self.used[value])
        if least > self.domains.low(self.count):
            self.cite()
            if not self.domains.set_low(self.count, least, self.domains.reason()):
                return False
            # The count's bounds may have met, which the next run looks into.
            self.engine.schedule(self.number)
            return True
        if least < self.domains.high(self.count):
            return True
        reason: Reason = Reason(0, NONE)
        for value in range(self.used.size()):
            if not self.is_claimed[value] and not self.domains.truth[self.used[value]]:
                if reason.data == NONE:
                    self.cite()
                    self.domains.because_high(self.count, least)
                    reason = self.domains.reason()
                if not self.domains.assign(self.used[value] ^ 1, reason):
                    return False
        return True


@cython.final
@cython.no_gc
@cython.cclass
class ValueMatching(ValueCount):
    """The count is at most the size of a largest matching. The reason is a *crowd*: variables
    that can take only the values matched to them. A stale matching is safe, as runs repair it."""

    matched: vector[Option]  # by variable
    takers: vector[vector[Taker]]  # by value
    owners: vector[int32]
    is_crowded: vector[int8]  # by variable
    queue: vector[int32]
    parents: vector[int32]  # by variable: the one that wants its value
    wishes: vector[Option]  # and the option by which it does

    def __init__(
        self, engine: Engine, count: ViewTuple, options: list[dict[int, int]], values: int
    ):
        ValueCount.__init__(self, engine, count, options)
        self.subscribe(self.count.side, ALWAYS)
        self.matched.assign(len(options), Option(NONE, NONE))
        self.takers.resize(values)
        for variable, literals in enumerate(options):
            for value, literal in literals.items():
                self.takers[value].push_back(Taker(variable, literal))
        self.owners.assign(values, NONE)
        self.parents.resize(len(options))
        self.wishes.resize(len(options))

    @cython.cfunc
    @cython.exceptval(check=False)
    def augment(self, start: int32) -> cython.bint:
        """Look for a path to a free value. Without one, all that was reached joins the crowd."""
        self.queue.assign(1, start)
        self.is_crowded[start], self.parents[start] = True, NONE
        head: int32 = 0
        option: Option
        while head < self.queue.size():
            variable: int32 = self.queue[head]
            head += 1
            self.engine.steps += 1 + self.options[variable].size() // 4
            for option in self.options[variable]:
                if self.domains.is_false(option.literal):
                    continue
                owner: int32 = self.owners[option.value]
                if owner == NONE:
                    while variable != NONE:
                        self.matched[variable], self.owners[option.value] = option, variable
                        option, variable = self.wishes[variable], self.parents[variable]
                    for variable in self.queue:
                        self.is_crowded[variable] = False
                    return True
                if not self.is_crowded[owner]:
                    self.is_crowded[owner] = True
                    self.parents[owner], self.wishes[owner] = variable, option
                    self.queue.push_back(owner)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def repair(self) -> int64:
        variable: int32
        for variable in range(self.options.size()):
            option: Option = self.matched[variable]
            if option.value != NONE and self.domains.is_false(option.literal):
                self.owners[option.value] = self.matched[variable].value = NONE
        self.is_crowded.assign(self.options.size(), False)
        size: int64 = 0
        for variable in range(self.options.size()):
            size += self.matched[variable].value != NONE or self.augment(variable)
        self.engine.steps += self.options.size() // 2
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_full(self, value: int32) -> cython.bint:
        return self.owners[value] != NONE and self.is_crowded[self.owners[value]]

    @cython.cfunc
    @cython.exceptval(check=False)
    def widen_crowd(self) -> cython.void:
        """To all that have no path to a free value, which leaves the bound as it is."""
        self.is_crowded.assign(self.options.size(), True)
        self.queue.clear()
        value: int32
        for value in range(self.owners.size()):
            if self.owners[value] == NONE:
                self.queue.push_back(value)
        taker: Taker
        while not self.queue.empty():
            value = self.queue.back()
            self.queue.pop_back()
            self.engine.steps += 1 + self.takers[value].size() // 4
            for taker in self.takers[value]:
                if self.is_crowded[taker.variable] and not self.domains.is_false(taker.literal):
                    self.is_crowded[taker.variable] = False
                    self.queue.push_back(self.matched[taker.variable].value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self) -> cython.void:
        variable: int32
        option: Option
        for variable in range(self.options.size()):
            if not self.is_crowded[variable]:
                continue
            for option in self.options[variable]:
                if self.domains.is_true(option.literal):
                    self.domains.because_true(option.literal)
                    break
            else:
                for option in self.options[variable]:
                    if not self.is_full(option.value):
                        self.domains.because_true(option.literal ^ 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        most: int64 = self.repair()
        if most < self.domains.high(self.count):
            self.cite()
            self.engine.schedule(self.number)
            return self.domains.set_high(self.count, most, self.domains.reason())
        if most > self.domains.low(self.count):
            return True
        self.widen_crowd()
        reason: Reason = Reason(0, NONE)
        variable: int32
        option: Option
        for variable in range(self.options.size()):
            if self.is_crowded[variable]:
                continue
            for option in self.options[variable]:
                if self.is_full(option.value) and not self.domains.is_false(option.literal):
                    if reason.data == NONE:
                        self.cite()
                        self.domains.because_low(self.count, most)
                        reason = self.domains.reason()
                    if not self.domains.assign(option.literal ^ 1, reason):
                        return False
        return True
