"""Interval reasoning over the model's constraints, in which a bound may be infinite."""

from __future__ import annotations

from fznmdd.budgets import Steps
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import UNBOUNDED, IntSet, Variable
from fznmdd.presolve.ranges import INFINITY, hull, of_square

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from fznmdd.model.problem import Problem
    from fznmdd.presolve.ranges import Range

    Terms = list[tuple[int, Any]]
    Narrowing = tuple[Variable, float, float]

# Bounds that keep shrinking by one could take for ever, and finite ones are all that we need.
MOST_REVISIONS = 8
# A bound far beyond any value is as good as none, and this keeps the numbers small.
FARTHEST = 2**200
AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
REVISION_STEPS = 4


def opened(low: int, high: int) -> Range:
    return (-INFINITY if low == -UNBOUNDED else low, INFINITY if high == UNBOUNDED else high)


def declared_range(variable: Variable) -> Range:
    return opened(variable.low, variable.high)


class Inference:
    """It narrows only the variables in `ranges`, which is quick in a large model. Once it
    `is_thorough` it narrows any, and so follows the model's logic too."""

    def __init__(self, problem: Problem, ranges: dict[Variable, Range]) -> None:
        self.problem = problem
        self.ranges = ranges
        self.first_range: Callable[[Variable], Range] = declared_range
        self.is_thorough = False
        self.steps = Steps(INFINITY)
        self.revisions: dict[Variable, int] = {}
        self.waiting: dict[int, None] = {}
        self.is_empty = False

    def assuming(self, narrowings: list[Narrowing]) -> Inference:
        """A thorough copy, in which these hold as well."""
        self.steps.take(REVISION_STEPS + len(self.ranges) // 32)
        copy = Inference(self.problem, dict(self.ranges))
        copy.first_range, copy.steps, copy.is_thorough = self.first_range, self.steps, True
        copy.is_empty = self.is_empty
        for narrowing in narrowings:
            copy.narrow(*narrowing)
        copy.run()
        return copy

    def range_of(self, term: Any) -> Any:
        if isinstance(term, Variable):
            return self.ranges.get(term) or self.first_range(term)
        if isinstance(term, list):
            self.steps.take(len(term) // 4)
            return [self.range_of(element) for element in term]
        return term if isinstance(term, IntSet) else (term, term)

    def wake(self, variables: Iterable[Variable]) -> None:
        for variable in variables:
            self.waiting.update(dict.fromkeys(self.problem.constraints_on(variable)))

    def narrow(self, term: Any, low: float, high: float) -> None:
        if isinstance(term, list):
            for element in term:
                self.narrow(element, low, high)
            return
        old_low, old_high = self.range_of(term)
        low = old_low if low < -FARTHEST else max(min(low, FARTHEST), old_low)
        high = old_high if high > FARTHEST else min(max(high, -FARTHEST), old_high)
        if (low, high) == (old_low, old_high) and low <= high:
            return
        if isinstance(term, Variable) and term.values is not None:
            low, high = hull(term.values, low, high)
        if low > high:
            self.is_empty = True
        elif self.is_thorough or term in self.ranges:
            self.ranges[term] = (low, high)
            revisions = self.revisions[term] = self.revisions.get(term, 0) + 1
            has_become_finite = low > old_low == -INFINITY or high < old_high == INFINITY
            if has_become_finite or low == high or revisions <= MOST_REVISIONS:
                self.wake([term])

    def run(self) -> None:
        while self.waiting and not self.is_empty:
            batch, self.waiting = self.waiting, {}
            for number in batch:
                self.steps.take(REVISION_STEPS)
                comparison = self.problem.comparison(number)
                if comparison is None:
                    self.revise_function(number)
                else:
                    self.revise_comparison(comparison)
                if self.is_empty:
                    return

    def revise_function(self, number: int) -> None:
        constraint = self.problem.model.constraints[number]
        arguments = constraint.arguments
        bounds = self.problem.builtins[number].bounds
        if constraint.name == "int_times" and arguments[0] is arguments[1]:
            bounds = of_square
        if bounds is not None:
            for place, low, high in bounds(*[self.range_of(each) for each in arguments]):
                if isinstance(place, tuple):
                    self.narrow(arguments[place[0]][place[1]], low, high)
                else:
                    self.narrow(arguments[place], low, high)

    def demand(self, comparison: Any) -> tuple[Terms, float, float] | None:
        """The range that a comparison now asks of its sum, if any. An empty range (c + 1, c - 1)
        stands for anything but c."""
        low, high = self.range_of(comparison.control)
        if low != high or not (low or comparison.is_equivalence):
            return None
        self.steps.take(len(comparison.terms))
        pairs = zip(comparison.coefficients, comparison.terms, strict=True)
        terms, constant = [(a, x) for a, x in pairs if a], comparison.constant
        if comparison.relation == AT_MOST:
            return (terms, -INFINITY, constant) if low else (terms, constant + 1, INFINITY)
        if (comparison.relation == EQUAL) == bool(low):
            return terms, constant, constant
        return terms, constant + 1, constant - 1

    def revise_comparison(self, comparison: Any) -> None:
        demand = self.demand(comparison)
        if demand is None:
            if self.is_thorough:
                self.revise_control(comparison)
            return
        terms, low, high = demand
        if low > high:
            self.revise_unequal(terms, comparison.constant)
            return
        if high != INFINITY:
            self.revise_sum(terms, high)
        if low != -INFINITY:
            self.revise_sum([(-a, x) for a, x in terms], -low)

    def revise_control(self, comparison: Any) -> None:
        self.steps.take(len(comparison.terms))
        pairs = zip(comparison.coefficients, comparison.terms, strict=True)
        ranges = [(a, self.range_of(x)) for a, x in pairs if a]
        low = sum([a * each[a < 0] for a, each in ranges])
        high = sum([a * each[a > 0] for a, each in ranges])
        constant = comparison.constant
        if comparison.relation == AT_MOST:
            can_hold, can_fail = low <= constant, high > constant
        else:
            can_hold, can_fail = low <= constant <= high, not low == constant == high
            if comparison.relation == UNEQUAL:
                can_hold, can_fail = can_fail, can_hold
        if not can_hold:
            self.narrow(comparison.control, 0, 0)
        elif not can_fail and comparison.is_equivalence:
            self.narrow(comparison.control, 1, 1)

    def revise_sum(self, terms: Terms, limit: float) -> None:
        least = [a * self.range_of(term)[a < 0] for a, term in terms]
        infinite = least.count(-INFINITY)
        slack = limit - sum([value for value in least if value != -INFINITY])
        if slack < 0 and not infinite:
            self.is_empty = True
            return
        for (a, term), own in zip(terms, least, strict=True):
            if infinite == (own == -INFINITY) and (self.is_thorough or term in self.ranges):
                room = (slack if infinite else slack + own) // abs(a)
                self.narrow(term, *((-INFINITY, room) if a > 0 else (-room, INFINITY)))

    def revise_unequal(self, terms: Terms, rest: int) -> None:
        unfixed = []
        for a, term in terms:
            low, high = self.range_of(term)
            if low == high:
                rest -= a * low
            else:
                unfixed.append((a, term, low, high))
        if not unfixed and not rest:
            self.is_empty = True
        elif len(unfixed) == 1:
            a, term, low, high = unfixed[0]
            self.narrow(term, low + (a * low == rest), high - (a * high == rest))
