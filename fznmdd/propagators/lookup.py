# compiled: hot
"""A lookup in a long array of constants, with no literal for a value of the result."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, QUICK, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.engine import ViewTuple

# Bit 0 of a reason's data is the direction, and the rest is the choice that was removed, or this.
MOVED_RESULT = cython.declare(int32, -1)


@cython.final
@cython.no_gc
@cython.cclass
class SortedLookup(Propagator):
    """`choices[i] -> result == values[i]`, where other constraints make exactly one choice true.
    Domain consistent on the choices, given the bounds of the result.

    The choices are sorted by value, and `ends` has the first and the last that are not known to be
    false. Direction 0 works upwards from the first. Direction 1 does the same, all negated.
    """

    choices: vector[int32]
    values: vector[int64]
    ends: vector[int32]
    result: View

    def __init__(
        self, engine: Engine, choices: list[int], values: list[int], result: ViewTuple
    ) -> None:
        Propagator.__init__(self, engine, QUICK)
        self.result = to_view(result)
        self.subscribe_bounds(self.result, ALWAYS)
        self.choices.reserve(len(choices))
        self.values.reserve(len(choices))
        for place in sorted(range(len(values)), key=values.__getitem__):
            self.choices.push_back(choices[place])
            self.values.push_back(values[place])
            self.subscribe(self.choices.back() ^ 1, self.choices.size() - 1)
        self.ends.push_back(0)
        self.ends.push_back(len(choices) - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        return tag == self.ends[0] or tag == self.ends[1]

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        return self.tighten(0) and self.tighten(1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def tighten(self, direction: int32) -> cython.bint:
        domains: Domains = self.domains
        result: View = negated(self.result) if direction else self.result
        sign: int32 = 1 - 2 * direction
        end: int32 = self.ends[direction]
        while True:
            if not domains.is_false(self.choices[end]):
                value: int64 = sign * self.values[end]
                if not domains.set_low(result, value, self.lazily(2 * MOVED_RESULT + direction)):
                    return False
                # The bound may have been higher already, or may have skipped a hole.
                if domains.low(result) == value:
                    break
                if not domains.assign(self.choices[end] ^ 1, self.lazily(2 * end + direction)):
                    return False
            if end == self.ends[1 - direction]:
                break
            end += sign
        if end != self.ends[direction]:
            self.engine.steps += (sign * (end - self.ends[direction])) >> 2
            domains.set_int(self.ends.data() + direction, end)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """A bound follows from the choice that was made, or from all those that would pass it."""
        domains: Domains = self.domains
        result: View = negated(self.result) if data & 1 else self.result
        sign: int32 = 1 - 2 * (data & 1)
        if data >> 1 != MOVED_RESULT:
            domains.because_low(result, sign * self.values[data >> 1] + 1)
            return
        first: int32 = self.choices.size() - 1 if data & 1 else 0
        place: int32 = first
        while domains.was_true(self.choices[place] ^ 1, position):
            place += sign
        self.engine.steps += (sign * (place - first)) >> 2
        if domains.was_true(self.choices[place], position):
            domains.because_true(self.choices[place])
            return
        needed: int64 = domains.value_to_explain(result, side, bound)
        while first != place and sign * self.values[first] < needed:
            domains.because_true(self.choices[first] ^ 1)
            first += sign
