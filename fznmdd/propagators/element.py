# compiled: hot
"""A lookup in an array of variables. A lookup in constants is clauses: see posting/lookups.py."""

import cython
from cython.cimports.fznmdd.engine.atoms import View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, QUICK, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.engine import Relaxation, ViewTuple, indicator

# What the propagator did, in bits 1 and 2 of a reason's data. Bit 0 says whether it worked on the
# negated views, that is on upper bounds, and the rest names the item.
CHOICES_RAISED_RESULT = cython.declare(int32, 0)
CHOSEN_RAISED_RESULT = cython.declare(int32, 2)
RESULT_RAISED_CHOSEN = cython.declare(int32, 4)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def facing(view: View, direction: int32) -> View:
    return negated(view) if direction else view


@cython.final
@cython.no_gc
@cython.cclass
class Element(Propagator):
    """`choices[i] -> items[i] == result`, where other constraints make exactly one choice true.

    Bounds consistent on the items and the result. Taking literals rather than an index lets the
    same class serve arrays of any dimension.
    """

    choices: vector[int32]
    items: vector[View]
    result: View

    def __init__(
        self, engine: Engine, choices: list[int], items: list[ViewTuple], result: ViewTuple
    ):
        Propagator.__init__(self, engine, QUICK)
        self.result = to_view(result)
        self.subscribe_bounds(self.result, ALWAYS)
        index: int32
        for index in range(len(items)):
            self.choices.push_back(choices[index])
            self.items.push_back(to_view(items[index]))
            self.subscribe(self.choices[index] ^ 1, ALWAYS)
            self.subscribe_bounds(self.items[index], index)

    def linear_relaxation(self) -> list[Relaxation]:
        """For cycles.py: the result equals one of the items that can still be chosen."""
        result = (self.result.side, self.result.scale, self.result.offset)
        items, facts = [], []
        index: int32
        for index in range(self.items.size()):
            item: View = self.items[index]
            if self.domains.is_true(self.choices[index]):
                items = [(item.side, item.scale, item.offset)]
                facts = [(indicator(self.choices[index]), 1)]
                break
            if self.domains.is_false(self.choices[index]):
                facts.append((indicator(self.choices[index] ^ 1), 1))
            else:
                items.append((item.side, item.scale, item.offset))
        return [([[(sign, each), (-sign, result)] for each in items], facts) for sign in (1, -1)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        return not self.domains.is_false(self.choices[tag])

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        low: int64 = domains.low(self.result)
        high: int64 = domains.high(self.result)
        least: int64 = high
        most: int64 = low
        index: int32
        self.engine.steps += self.items.size() >> 2
        for index in range(self.items.size()):
            if domains.is_false(self.choices[index]):
                continue
            if domains.is_true(self.choices[index]):
                return self.equate(index, 0) and self.equate(index, 1)
            item: View = self.items[index]
            if domains.low(item) > high:
                domains.because_high(self.result, high)
                domains.because_low(item, high + 1)
            elif domains.high(item) < low:
                domains.because_low(self.result, low)
                domains.because_high(item, low - 1)
            elif domains.is_fixed(item) and not domains.contains(self.result, domains.low(item)):
                domains.because_fixed(item)
                domains.because_absent(self.result, domains.low(item))
            elif low == high and not domains.contains(item, low):
                domains.because_fixed(self.result)
                domains.because_absent(item, low)
            else:
                least = min(least, domains.low(item))
                most = max(most, domains.high(item))
                continue
            if not domains.assign(self.choices[index] ^ 1, domains.reason()):
                return False
        return domains.set_low(
            self.result, least, self.lazily(CHOICES_RAISED_RESULT)
        ) and domains.set_high(self.result, most, self.lazily(CHOICES_RAISED_RESULT + 1))

    @cython.cfunc
    @cython.exceptval(check=False)
    def equate(self, index: int32, direction: int32) -> cython.bint:
        item: View = facing(self.items[index], direction)
        result: View = facing(self.result, direction)
        data: int32 = 8 * index + direction
        return self.domains.set_low(
            result, self.domains.low(item), self.lazily(data + CHOSEN_RAISED_RESULT)
        ) and self.domains.set_low(
            item, self.domains.low(result), self.lazily(data + RESULT_RAISED_CHOSEN)
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        domains: Domains = self.domains
        result: View = facing(self.result, data & 1)
        item: View = facing(self.items[data >> 3], data & 1)
        if data & 6 == CHOSEN_RAISED_RESULT:
            domains.because_true(self.choices[data >> 3])
            domains.because_low(item, domains.value_to_explain(result, side, bound))
        elif data & 6 == RESULT_RAISED_CHOSEN:
            domains.because_true(self.choices[data >> 3])
            domains.because_low(result, domains.value_to_explain(item, side, bound))
        else:
            value: int64 = domains.value_to_explain(result, side, bound)
            index: int32
            for index in range(self.items.size()):
                item = facing(self.items[index], data & 1)
                if domains.root_low(item) >= value:
                    continue
                if domains.was_true(self.choices[index] ^ 1, position):
                    domains.because_true(self.choices[index] ^ 1)
                else:
                    domains.because_low(item, value)
