# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Posting a sum in its cheapest form: as nothing, a bound, clauses, or a propagator.

Use: `begin`, `add` for each term, `finish`, then `post`. By then each variable has one term, with
a positive coefficient, and constants and fixed variables have gone into `constant`.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import (
    DECISION,
    FALSE,
    INTEGER,
    NONE,
    TRUE,
    Reason,
    View,
)
from cython.cimports.fznmdd.engine.engine import INSTANT, QUICK, Engine
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL
from cython.cimports.fznmdd.native import int32, int64, int128, scramble, uint64
from cython.cimports.fznmdd.propagators.linear import AtMost, NotEqual, Sum, Term, WideAtMost
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.errors import LimitError

# Two variables this small are related value by value, in clauses.
FEW_VALUES = cython.declare(int64, 12)
# A disequality prunes inside domains up to this size, and only at the bounds of larger ones.
MANY_VALUES = cython.declare(int64, 256)
PAIRWISE_TERMS = cython.declare(int32, 5)


@cython.cfunc
@cython.exceptval(check=False)
def wide_floor(dividend: int128, divisor: int64) -> int128:
    if divisor == 1:
        return dividend
    return dividend // divisor - (dividend % divisor < 0)


class Sums:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.domains = engine.domains

    def begin(self, constant: int64) -> cython.void:
        self.terms.clear()
        self.constant = constant
        self.magnitude = abs(cython.cast(cython.double, constant))
        self.places.resize(self.domains.links.size(), NONE)

    def weigh(self, coefficient: int64, largest: cython.double) -> cython.int:
        self.magnitude += abs(coefficient * largest)
        if self.magnitude > 2.0**126:
            raise LimitError("its sum could exceed 126 bits")
        return 0

    def add_constant(self, coefficient: int64, value: int64) -> cython.int:
        self.weigh(coefficient, value)
        self.constant -= cython.cast(int128, coefficient) * value
        return 0

    def add(self, coefficient: int64, view: View) -> cython.int:
        if self.domains.is_fixed(view):
            return self.add_constant(coefficient, self.domains.low(view))
        self.add_constant(coefficient, view.offset)
        largest: cython.double = -min(
            self.domains.lower[view.side], self.domains.lower[view.side ^ 1]
        )
        self.weigh(coefficient, largest * view.scale)
        variable: int32 = view.side >> 1
        if self.places[variable] == NONE:
            self.places[variable] = self.terms.size()
            self.terms.push_back(Term(2 * variable, 0, 0, 0))
        term: cython.pointer[Term] = self.terms.data() + self.places[variable]
        total: int128 = cython.cast(int128, coefficient) * view.scale * (1 - 2 * (view.side & 1))
        total += term.coefficient
        if total > INT64_MAX or total < -INT64_MAX:
            raise LimitError("the coefficients of one variable add up to more than 64 bits")
        term.coefficient = total
        return 0

    def finish(self) -> cython.void:
        kept: int32 = 0
        index: int32
        for index in range(self.terms.size()):
            term: Term = self.terms[index]
            self.places[term.side >> 1] = NONE
            if term.coefficient != 0:
                self.terms[kept] = Term(
                    term.side + (term.coefficient < 0),
                    max(term.coefficient, -term.coefficient),
                    0,
                    0,
                )
                kept += 1
        self.terms.resize(kept)

    def post(self, relation: int32, control: int32, is_equivalence: cython.bint) -> cython.int:
        if self.terms.size() == 1 and relation == AT_MOST and self.domains.is_true(control):
            # A bound at the root needs no literal.
            term: Term = self.terms[0]
            bound: int128 = -wide_floor(self.constant, term.coefficient)
            bound = max(min(bound, INT64_MAX), -INT64_MAX)
            if not self.domains.raise_side(term.side ^ 1, bound, Reason(DECISION, 0)):
                self.engine.is_failed = True
        elif self.terms.size() <= 1:
            literal: int32 = self.as_literal(relation)
            self.imply(control, TRUE, literal)
            if is_equivalence:
                self.imply(literal, TRUE, control)
        elif relation == AT_MOST:
            self.post_at_most(control)
            if is_equivalence:
                self.negate()
                self.constant -= 1
                self.post_at_most(control ^ 1)
        else:
            if relation == EQUAL or is_equivalence:
                self.post_equal(control ^ (relation != EQUAL))
            if relation != EQUAL or is_equivalence:
                self.post_unequal(control ^ (relation == EQUAL))
        return 0

    def as_literal(self, relation: int32) -> int32:
        """The literal for a comparison of at most one term."""
        literal: int32
        if relation == AT_MOST:
            if self.terms.empty():
                return TRUE if self.constant >= 0 else FALSE
            return self.term_at_most(self.terms[0], self.constant)
        if self.terms.empty():
            literal = TRUE if self.constant == 0 else FALSE
        else:
            literal = self.term_equals(self.terms[0], self.constant)
        return literal ^ (relation != EQUAL)

    def negate(self) -> cython.void:
        index: int32
        for index in range(self.terms.size()):
            self.terms[index].side ^= 1
        self.constant = -self.constant

    def imply(self, first: int32, second: int32, third: int32) -> cython.void:
        """`first and second -> third`."""
        self.clause.clear()
        self.clause.push_back(first ^ 1)
        self.clause.push_back(second ^ 1)
        self.clause.push_back(third)
        if not self.engine.clauses.add(cython.address(self.clause)):
            self.engine.is_failed = True

    def term_at_most(self, term: Term, limit: int128) -> int32:
        bound: int128 = max(min(wide_floor(limit, term.coefficient), INT64_MAX), -INT64_MAX)
        return self.engine.literals.at_least(View(term.side ^ 1, 1, 0), -bound)

    def term_equals(self, term: Term, value: int128) -> int32:
        quotient: int128 = wide_floor(value, term.coefficient)
        if quotient * term.coefficient != value or quotient > INT64_MAX or quotient < -INT64_MAX:
            return FALSE
        return self.engine.literals.equals(View(term.side, 1, 0), quotient)

    def span(self, term: Term) -> int64:
        return 1 - self.domains.lower[term.side] - self.domains.lower[term.side ^ 1]

    def post_at_most(self, condition: int32) -> cython.int:
        if self.domains.is_false(condition):
            return 0
        slack: int128 = self.constant
        reach: int128 = 0
        booleans: int32 = 0
        index: int32
        for index in range(self.terms.size()):
            term: Term = self.terms[index]
            slack -= cython.cast(int128, term.coefficient) * self.domains.lower[term.side]
            reach += cython.cast(int128, term.coefficient) * (self.span(term) - 1)
            booleans += self.domains.links[term.side >> 1].kind != INTEGER
        if slack < 0:
            self.imply(condition, TRUE, FALSE)
        elif slack >= reach:
            return 0
        elif booleans == 1 and self.terms.size() == 2:
            # Two bounds on the integer: one that always holds, and one for a true Boolean.
            index = self.domains.links[self.terms[0].side >> 1].kind == INTEGER
            switch: Term = self.terms[index]
            rest: int128 = self.constant + (switch.coefficient if switch.side & 1 else 0)
            self.imply(condition, TRUE, self.term_at_most(self.terms[1 - index], rest))
            rest -= switch.coefficient
            self.imply(condition, switch.side, self.term_at_most(self.terms[1 - index], rest))
        elif booleans < self.terms.size() or not self.post_as_clauses(condition, slack):
            self.post_propagator(condition)
        return 0

    def post_as_clauses(self, condition: int32, slack: int128) -> cython.bint:
        """Post a sum of Booleans if it is a conjunction, a clause or a short at-most-one."""
        self.scratch.clear()
        total: int128 = 0
        smallest: int64 = INT64_MAX
        index: int32
        for index in range(self.terms.size()):
            term: Term = self.terms[index]
            if self.span(term) == 1:
                continue
            if term.coefficient <= slack:
                self.scratch.push_back(term)
                total += term.coefficient
                smallest = min(smallest, term.coefficient)
        size: int32 = self.scratch.size()
        is_clause: cython.bint = size == 0 or total - smallest <= slack
        if not is_clause and (size > PAIRWISE_TERMS or 2 * cython.cast(int128, smallest) <= slack):
            return False
        # Decide which terms are too large before posting any, since a clause may fix a variable.
        for index in range(self.terms.size()):
            self.terms[index].reach = self.span(self.terms[index]) - 1
        for index in range(self.terms.size()):
            if self.terms[index].reach and self.terms[index].coefficient > slack:
                self.imply(condition, self.terms[index].side, FALSE)
        if not is_clause:
            other: int32
            for index in range(size):
                for other in range(index):
                    self.imply(condition, self.scratch[index].side, self.scratch[other].side ^ 1)
        elif total > slack:
            self.clause.clear()
            self.clause.push_back(condition ^ 1)
            for index in range(size):
                self.clause.push_back(self.scratch[index].side ^ 1)
            if not self.engine.clauses.add(cython.address(self.clause)):
                self.engine.is_failed = True
        return True

    def post_propagator(self, condition: int32) -> cython.int:
        priority: int32 = INSTANT if self.terms.size() <= 3 else QUICK
        propagator: Sum
        if self.magnitude >= 2.0**60:
            propagator = WideAtMost(self.engine, priority)
            propagator.start(cython.address(self.terms), self.constant, condition)
            return 0
        # Of several limits on the same sum, only the tightest is needed.
        code: uint64 = scramble(condition)
        index: int32
        for index in range(self.terms.size()):
            code += scramble(scramble(self.terms[index].side) + self.terms[index].coefficient)
        if self.posted.count(code):
            twin: AtMost = self.engine.propagators[self.posted[code]]
            if has_same_sum(self, twin, condition):
                twin.tighten(self.constant)
                return 0
        propagator = AtMost(self.engine, priority)
        propagator.start(cython.address(self.terms), self.constant, condition)
        self.posted[code] = propagator.number
        return 0

    def post_equal(self, condition: int32) -> cython.int:
        if self.domains.is_false(condition):
            return 0
        divisor: int64 = 0
        index: int32
        for index in range(self.terms.size()):
            other: int64 = self.terms[index].coefficient
            while other:
                divisor, other = other, divisor % other
        if wide_floor(self.constant, divisor) * divisor != self.constant:
            self.imply(condition, TRUE, FALSE)
            return 0
        if self.terms.size() == 2:
            widest: int64 = max(self.span(self.terms[0]), self.span(self.terms[1]))
            if widest <= (MANY_VALUES if self.domains.is_true(condition) else FEW_VALUES):
                self.relate_values(condition, 0, False)
                self.relate_values(condition, 1, False)
                if widest <= FEW_VALUES:
                    return 0
        for _ in range(2):
            self.post_at_most(condition)
            self.negate()
        return 0

    def post_unequal(self, condition: int32) -> cython.int:
        if self.domains.is_false(condition):
            return 0
        if self.terms.size() == 2:
            narrowest: int32 = self.span(self.terms[1]) < self.span(self.terms[0])
            if self.span(self.terms[narrowest]) <= FEW_VALUES:
                self.relate_values(condition, narrowest, True)
                return 0
        index: int32
        for index in range(self.terms.size()):
            if self.span(self.terms[index]) <= MANY_VALUES and self.terms.size() <= 3:
                self.engine.literals.encode(View(self.terms[index].side, 1, 0))
        propagator: Sum = NotEqual(self.engine, INSTANT)
        propagator.start(cython.address(self.terms), self.constant, condition)
        return 0

    def relate_values(self, condition: int32, first: int32, is_unequal: int32) -> cython.void:
        """For each value of one of two terms, demand or forbid its match in the other."""
        term: Term = self.terms[first]
        view: View = View(term.side, 1, 0)
        self.engine.literals.encode(view)
        value: int64
        for value in range(self.domains.low(view), self.domains.high(view) + 1):
            rest: int128 = self.constant - cython.cast(int128, term.coefficient) * value
            match: int32 = self.term_equals(self.terms[1 - first], rest)
            self.imply(condition, self.engine.literals.equals(view, value), match ^ is_unequal)


@cython.cfunc
@cython.exceptval(check=False)
def has_same_sum(sums: Sums, twin: AtMost, condition: int32) -> cython.bint:
    if twin.condition != condition or twin.terms.size() != sums.terms.size():
        return False
    index: int32
    for index in range(sums.terms.size()):
        sums.places[sums.terms[index].side >> 1] = index
    is_same: cython.bint = True
    for index in range(twin.terms.size()):
        place: int32 = sums.places[twin.terms[index].side >> 1]
        if place == NONE or sums.terms[place].side != twin.terms[index].side:
            is_same = False
        elif sums.terms[place].coefficient != twin.terms[index].coefficient:
            is_same = False
    for index in range(sums.terms.size()):
        sums.places[sums.terms[index].side >> 1] = NONE
    return is_same
