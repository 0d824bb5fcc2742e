# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Linear constraints, each under a condition: `condition -> sum(terms) <= limit`, or `!= value`.

An equality is two inequalities, and a reified constraint is two conditional ones. Every variable
appears in at most one term; posting/sums.py sees to that, and chooses among these classes.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import INTEGER, NONE, TRUE, Atom, View, true_bound
from cython.cimports.fznmdd.engine.domains import TRIPPED, Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, WHEN_FIXED, Propagator, SumWatch
from cython.cimports.fznmdd.native import int32, int64, int128, sort_by, vector
from cython.cimports.fznmdd.propagators.linear import Term

# Up to this many terms, adding them up again is cheaper than trailing their sum.
SHORT = cython.declare(int32, 4)


@cython.cfunc
@cython.exceptval(check=False)
def reaches_further(left: Term, right: Term) -> cython.bint:
    return left.reach > right.reach or (left.reach == right.reach and left.side < right.side)


class Sum(Propagator):
    """Built in two steps, because the terms arrive as a C++ vector."""

    def start(
        self, terms: cython.pointer[vector[Term]], constant: int128, condition: int32
    ) -> cython.void:
        self.terms = terms[0]
        self.condition = condition


class AtMost(Sum):
    """Bounds consistency, for sums that fit in 64 bits. Reasons drop and weaken what they can."""

    def start(
        self, terms: cython.pointer[vector[Term]], constant: int128, condition: int32
    ) -> cython.void:
        Sum.start(self, terms, constant, condition)
        size: int32 = self.terms.size()
        self.limit = self.slack = constant
        self.is_incremental = size > SHORT
        self.explains_quickly = size <= 2 * SHORT
        index: int32
        for index in range(size):
            term: cython.pointer[Term] = self.terms.data() + index
            term.counted = self.domains.lower[term.side]
            term.reach = term.coefficient * (-self.domains.lower[term.side ^ 1] - term.counted)
            self.slack -= term.coefficient * term.counted
        sort_by(self.terms.data(), self.terms.data() + size, reaches_further)
        for index in range(size):
            if not self.add_watch(index):
                self.subscribe(self.terms[index].side, index)
        self.subscribe(condition, size)

    def add_watch(self, index: int32) -> cython.bint:
        """Let the engine watch an integer term, if the sum is as plain as a precedence."""
        size: int32 = self.terms.size()
        side: int32 = self.terms[index].side
        if not 2 <= size <= 3 or self.domains.links[side >> 1].kind != INTEGER:
            return False
        place: int32
        for place in range(size):
            if self.terms[place].coefficient != 1:
                return False
        # TRUE, whose value is 1, stands in for a third term that is missing.
        watch: SumWatch = SumWatch(
            self.number,
            self.condition,
            self.terms[(index + 1) % size].side,
            self.terms[(index + 2) % size].side if size == 3 else TRUE,
            self.limit + (size == 2),
        )
        if self.engine.sum_watches.size() <= side:
            self.engine.sum_watches.resize(side + 1)
        self.engine.sum_watches[side].push_back(watch)
        self.domains.interest[side] |= TRIPPED
        return True

    def tighten(self, limit: int64) -> cython.void:
        """At the root, stand also for the same sum with another limit."""
        if limit < self.limit:
            self.slack -= self.limit - limit
            self.limit = limit
            self.engine.schedule(self.number)
            # The old watches stay, but fire only when the new ones do.
            index: int32
            for index in range(self.terms.size()):
                self.add_watch(index)

    def current_slack(self) -> int64:
        if self.is_incremental:
            return self.slack
        slack: int64 = self.limit
        index: int32
        for index in range(self.terms.size()):
            slack -= self.terms[index].coefficient * self.domains.lower[self.terms[index].side]
        return slack

    def notify(self, tag: int32) -> cython.bint:
        if self.domains.is_false(self.condition):
            return False
        term: cython.pointer[Term] = self.terms.data() + tag
        if self.is_incremental and tag < self.terms.size():
            rise: int64 = 1
            # Below the root, a Boolean is reported exactly once.
            if not self.domains.truth[term.side] or self.domains.level == 0:
                rise = self.domains.lower[term.side] - term.counted
                self.domains.set_long(cython.address(term.counted), term.counted + rise)
            self.domains.set_long(cython.address(self.slack), self.slack - term.coefficient * rise)
        slack: int64 = self.current_slack()
        if slack < 0 or not self.domains.is_true(self.condition):
            return slack < 0
        if self.is_incremental:
            return slack < self.terms[0].reach
        # Most changes prune nothing, and finding that out here spares a trip through the queue.
        lower: cython.pointer[int64] = self.domains.lower.data()
        index: int32
        for index in range(self.terms.size()):
            term = self.terms.data() + index
            if term.coefficient * (-lower[term.side ^ 1] - lower[term.side]) > slack:
                return True
        return False

    def propagate(self) -> cython.bint:
        if self.domains.is_false(self.condition):
            return True
        slack: int64 = self.current_slack()
        if slack < 0:
            return self.domains.assign(self.condition ^ 1, self.lazily(NONE))
        if not self.domains.is_true(self.condition):
            return True
        lower: cython.pointer[int64] = self.domains.lower.data()
        terms: cython.pointer[Term] = self.terms.data()
        size: int32 = self.terms.size()
        index: int32 = 0
        while index < size and terms[index].reach > slack:
            side: int32 = terms[index].side
            coefficient: int64 = terms[index].coefficient
            if coefficient * (-lower[side ^ 1] - lower[side]) > slack:
                room: int64 = slack if coefficient == 1 else slack // coefficient
                if not self.domains.raise_side(side ^ 1, -lower[side] - room, self.lazily(index)):
                    return False
            index += 1
        self.engine.steps += index >> 3
        return True

    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        domains: Domains = self.domains
        terms: cython.pointer[Term] = self.terms.data()
        excess: int64 = -self.limit - 1
        if data != NONE:
            if side != terms[data].side ^ 1:
                bound = true_bound(terms[data].side ^ 1)
            excess += terms[data].coefficient * (1 - bound)
            domains.because_true(self.condition)
        # First cite every term. Each atom's side holds the term's index for now.
        first: int32 = domains.atoms.size()
        index: int32
        for index in range(self.terms.size() - 1, -1, -1):
            if index != data:
                bound = domains.lower_at(terms[index].side, position)
                excess += terms[index].coefficient * bound
                if bound > domains.root[terms[index].side]:
                    domains.push_atom(index, bound)
        # Then spend the excess on dropping terms, and what is left of it on weakening one.
        kept: int32 = first
        term: cython.pointer[Term]
        for index in range(first, domains.atoms.size()):
            atom: Atom = domains.atoms[index]
            term = terms + atom.side
            gain: int64 = term.coefficient * (atom.bound - domains.root[term.side])
            if gain <= excess:
                excess -= gain
            else:
                domains.atoms[kept] = atom
                kept += 1
        domains.atoms.resize(kept)
        for index in range(first, kept):
            term = terms + domains.atoms[index].side
            domains.atoms[index].side = term.side
            if term.coefficient <= excess:
                domains.atoms[index].bound -= excess // term.coefficient
                excess %= term.coefficient


class WideAtMost(Sum):
    """The same pruning with 128-bit sums, for the rare constraint that needs them."""

    def start(
        self, terms: cython.pointer[vector[Term]], constant: int128, condition: int32
    ) -> cython.void:
        Sum.start(self, terms, constant, condition)
        self.limit = constant
        index: int32
        for index in range(self.terms.size()):
            self.subscribe(self.terms[index].side, ALWAYS)
        self.subscribe(condition, ALWAYS)

    def propagate(self) -> cython.bint:
        slack: int128 = self.limit
        index: int32
        term: Term
        for index in range(self.terms.size()):
            term = self.terms[index]
            slack -= cython.cast(int128, term.coefficient) * self.domains.lower[term.side]
        if slack < 0:
            return self.domains.assign(self.condition ^ 1, self.lazily(NONE))
        if not self.domains.is_true(self.condition):
            return True
        for index in range(self.terms.size()):
            term = self.terms[index]
            highest: int128 = slack // term.coefficient + self.domains.lower[term.side]
            if highest < -self.domains.lower[term.side ^ 1]:
                if not self.domains.raise_side(term.side ^ 1, -highest, self.lazily(index)):
                    return False
        return True

    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        if data != NONE:
            self.domains.because_true(self.condition)
        index: int32
        for index in range(self.terms.size()):
            if index != data:
                side = self.terms[index].side
                self.domains.because(side, self.domains.lower_at(side, position))


class NotEqual(Sum):
    """Waits until one term is left, then removes the value that would complete the sum."""

    def start(
        self, terms: cython.pointer[vector[Term]], constant: int128, condition: int32
    ) -> cython.void:
        Sum.start(self, terms, constant, condition)
        self.forbidden = constant
        index: int32
        for index in range(self.terms.size()):
            side: int32 = self.terms[index].side
            tag: int32 = WHEN_FIXED
            if self.domains.links[side >> 1].kind == INTEGER:
                # A value without a literal can only be removed once a bound reaches it.
                middle: int64 = self.domains.lower[side] + 1
                if self.domains.find_equals(View(side, 1, 0), middle) == NONE:
                    tag = ALWAYS
            self.subscribe_bounds(View(side, 1, 0), tag)
        self.subscribe(condition, ALWAYS)

    def propagate(self) -> cython.bint:
        if self.domains.is_false(self.condition):
            return True
        rest: int128 = self.forbidden
        unfixed: int32 = NONE
        index: int32
        term: Term
        for index in range(self.terms.size()):
            term = self.terms[index]
            if self.domains.is_fixed(View(term.side, 1, 0)):
                rest -= cython.cast(int128, term.coefficient) * self.domains.lower[term.side]
            elif unfixed != NONE or not self.domains.is_true(self.condition):
                return True
            else:
                unfixed = index
        if unfixed == NONE:
            if rest != 0:
                return True
            self.because_others(NONE)
            return self.domains.assign(self.condition ^ 1, self.domains.reason())
        term = self.terms[unfixed]
        view: View = View(term.side, 1, 0)
        if term.coefficient != 1:
            if rest % term.coefficient != 0:
                return True
            rest //= term.coefficient
        if rest < self.domains.low(view) or rest > self.domains.high(view):
            return True
        if not self.domains.contains(view, rest):
            return True
        self.domains.because_true(self.condition)
        self.because_others(unfixed)
        return self.domains.remove_value(view, rest, self.domains.reason())

    def because_others(self, skipped: int32) -> cython.void:
        index: int32
        for index in range(self.terms.size()):
            if index != skipped:
                self.domains.because_fixed(View(self.terms[index].side, 1, 0))
