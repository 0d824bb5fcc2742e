"""Bounds for the variables that were declared without them.

Most follow from the constraints. The rest we must invent, and then a search that finds nothing
more has proved nothing, unless `uncovered_variable` shows that no solution lay outside.
"""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import LARGEST_VALUE, UNBOUNDED, IntSet, Variable
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.problem import Problem
    from fznmdd.presolve.ranges import Range

SMALLEST_INVENTED_BOUND = 2**31 - 1
# Bounds that keep shrinking by one could take for ever, and finite ones are all that we need.
MOST_REVISIONS = 8


class Inference:
    """Interval reasoning in which a bound may be infinite."""

    def __init__(self, problem: Problem, variables: dict[Variable, tuple[int, int]]) -> None:
        self.problem = problem
        self.occurrences = problem.occurrences()
        self.ranges: dict[Variable, Range] = {
            variable: (
                -INFINITY if low == -UNBOUNDED else low,
                INFINITY if high == UNBOUNDED else high,
            )
            for variable, (low, high) in variables.items()
        }
        self.revisions = dict.fromkeys(variables, 0)
        self.waiting = dict.fromkeys([n for each in variables for n in self.occurrences.of(each)])
        self.is_empty = False

    def range_of(self, term: Any) -> Any:
        if isinstance(term, Variable):
            return self.ranges.get(term) or (term.low, term.high)
        if isinstance(term, list):
            return [self.range_of(element) for element in term]
        return term if isinstance(term, IntSet) else (term, term)

    def narrow(self, term: Any, low: float, high: float) -> None:
        if isinstance(term, list):
            for element in term:
                self.narrow(element, low, high)
            return
        old_low, old_high = self.range_of(term)
        # A bound far beyond any value is as good as none, and this keeps the numbers small.
        low = old_low if low < -(2**200) else max(min(low, 2**200), old_low)
        high = old_high if high > 2**200 else min(max(high, -(2**200)), old_high)
        if low > high:
            self.is_empty = True
        elif term in self.ranges and (low, high) != (old_low, old_high):
            self.ranges[term] = (low, high)
            self.revisions[term] += 1
            has_become_finite = low > old_low == -INFINITY or high < old_high == INFINITY
            if has_become_finite or self.revisions[term] <= MOST_REVISIONS:
                self.waiting.update(dict.fromkeys(self.occurrences.of(term)))

    def run(self) -> None:
        while self.waiting and not self.is_empty:
            batch, self.waiting = self.waiting, {}
            for number in batch:
                self.revise(number)

    def revise(self, number: int) -> None:
        comparison = self.problem.comparison(number)
        if comparison is None:
            bounds = self.problem.builtins[number].bounds
            arguments = self.problem.model.constraints[number].arguments
            if bounds is not None:
                for place, low, high in bounds(*[self.range_of(each) for each in arguments]):
                    self.narrow(arguments[place], low, high)
        elif self.range_of(comparison.control)[0] == 1 and comparison.relation != RELATIONS["!="]:
            for sign in (1, -1) if comparison.relation == RELATIONS["=="] else (1,):
                pairs = zip(comparison.coefficients, comparison.terms, strict=True)
                self.revise_sum([(sign * a, x) for a, x in pairs if a], sign * comparison.constant)

    def revise_sum(self, terms: list[tuple[int, Any]], limit: int) -> None:
        least = [a * self.range_of(term)[a < 0] for a, term in terms]
        infinite = least.count(-INFINITY)
        slack = limit - sum([value for value in least if value != -INFINITY])
        for (a, term), own in zip(terms, least, strict=True):
            if infinite == (own == -INFINITY) and term in self.ranges:
                room = (slack if infinite else slack + own) // abs(a)
                self.narrow(term, *((-INFINITY, room) if a > 0 else (-room, INFINITY)))


def supply_bounds(
    problem: Problem, variables: dict[Variable, tuple[int, int]]
) -> dict[Variable, tuple[int, int]]:
    inference = Inference(problem, variables)
    inference.run()
    largest = 0
    # Bounding the free variables first lets those that are defined by them grow as they must.
    for variable in sorted(variables, key=lambda variable: variable.is_defined):
        low, high = inference.ranges[variable]
        if (low == -INFINITY or high == INFINITY) and not inference.is_empty:
            largest = largest or invented_bound(problem)
            if low == -INFINITY:
                low = min(0, high) - largest
            inference.narrow(variable, low, max(0, low) + largest if high == INFINITY else high)
            inference.run()
    if inference.is_empty:
        return dict.fromkeys(variables, (1, 0))
    for variable, (low, high) in inference.ranges.items():
        if low > LARGEST_VALUE or high < -LARGEST_VALUE:
            raise LimitError(f"{variable.name} needs a value beyond the limit of 2^62 - 1")
    return {
        variable: (int(max(low, -LARGEST_VALUE)), int(min(high, LARGEST_VALUE)))
        for variable, (low, high) in inference.ranges.items()
    }


def invented_bound(problem: Problem) -> int:
    """Comfortably beyond the model's own constants."""
    constants = [
        abs(argument)
        for constraint in problem.model.constraints
        for argument in constraint.arguments
        if isinstance(argument, int)
    ]
    return max(SMALLEST_INVENTED_BOUND, 4 * max(constants, default=0))


def uncovered_variable(
    problem: Problem, declared: dict[Variable, tuple[int, int]], best: int | None, counts_all: bool
) -> Variable | None:
    """A variable that could leave its supplied bounds in a solution better than `best`, if any.

    Unless the caller `counts_all` solutions, a variable that nothing mentions cannot matter.
    """
    model = problem.model
    inference = Inference(problem, declared)
    if best is not None:
        if isinstance(model.objective, Variable) and model.objective not in inference.ranges:
            inference = Inference(
                problem, {**declared, model.objective: (model.objective.low, model.objective.high)}
            )
        better = (-INFINITY, best - 1) if model.goal == "minimize" else (best + 1, INFINITY)
        inference.narrow(model.objective, *better)
    inference.run()
    if inference.is_empty:
        return None
    for variable in declared:
        low, high = variable.low, variable.high
        if counts_all or variable is model.objective or inference.occurrences.count(variable):
            if inference.ranges[variable][0] < low or inference.ranges[variable][1] > high:
                return variable
    return None
