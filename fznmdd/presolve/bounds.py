"""Bounds for the variables that were declared without them.

Most follow from the constraints. The rest we must invent, and then a search that finds nothing
more has proved nothing, unless `uncovered_variable` shows that no solution lay outside.
"""

from __future__ import annotations

from fznmdd.budgets import FIRST_BOUND_STEPS, LAST_BOUND_STEPS, OutOfSteps, Steps
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE, Variable
from fznmdd.presolve.inference import Inference, opened
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.problem import Problem
    from fznmdd.presolve.ranges import Range

    Bounds = dict[Variable, tuple[int, int]]
    Limits = dict[Variable, Range]

SMALLEST_INVENTED_BOUND = 2**31 - 1


def start_inference(problem: Problem, declared: Bounds) -> Inference:
    inference = Inference(problem, {each: opened(*bounds) for each, bounds in declared.items()})
    inference.wake(declared)
    return inference


def think_harder(inference: Inference, limits: Limits, steps: int) -> list[Variable]:
    """Try to show that variables stay within limits, and return those that may not."""

    def is_loose(variable: Variable, found: Range) -> bool:
        low, high = limits.get(variable, (-LARGEST_VALUE, LARGEST_VALUE))
        return found[0] < low or found[1] > high

    def loose(variables: list[Variable]) -> list[Variable]:
        found = [each for each in variables if is_loose(each, inference.range_of(each))]
        return [] if inference.is_empty else found

    if found := loose(list(limits)):
        from fznmdd.presolve.guards import confine_by_guards

        confine_by_guards(inference, found)
    if loose(list(limits)):
        from fznmdd.presolve.cases import confine

        inference.steps = Steps(steps)
        try:
            confine(inference, loose(list(inference.ranges)), is_loose)
        except OutOfSteps:
            inference.wake(limits)
        inference.steps, inference.is_thorough = Steps(INFINITY), False
        inference.run()
    return loose(list(limits))


def supply_bounds(problem: Problem, declared: Bounds) -> tuple[Bounds, Limits]:
    """Bounds for each variable, and the invented ones from which the others follow."""
    inference = start_inference(problem, declared)
    inference.run()
    # Bounding the free variables first lets those that are defined by them grow as they must.
    order = sorted(declared, key=lambda variable: variable.is_defined)
    limits: Limits = dict.fromkeys(order, (-LARGEST_VALUE, LARGEST_VALUE))
    loose = think_harder(inference, limits, FIRST_BOUND_STEPS)
    largest = invented_bound(problem) if loose else 0
    invented: Limits = {}
    for variable in loose:
        low, high = inference.ranges[variable]
        if high - low == INFINITY and not inference.is_empty:
            least = min(0, high) - largest if low == -INFINITY else -INFINITY
            most = max(0, low) + largest if high == INFINITY else INFINITY
            invented[variable] = (least, most)
            inference.narrow(variable, least, most)
            inference.run()
    if inference.is_empty:
        return dict.fromkeys(declared, (1, 0)), invented
    supplied = {}
    for variable in order:
        low, high = inference.ranges[variable]
        if low > LARGEST_VALUE or high < -LARGEST_VALUE:
            raise LimitError(f"{variable.name} needs a value beyond the limit of 2^62 - 1")
        supplied[variable] = (int(max(low, -LARGEST_VALUE)), int(min(high, LARGEST_VALUE)))
        if supplied[variable] != (low, high):
            least, most = invented.get(variable, (-INFINITY, INFINITY))
            invented[variable] = (max(least, -LARGEST_VALUE), min(most, LARGEST_VALUE))
    return supplied, invented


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
    problem: Problem, declared: Bounds, invented: Limits, best: int | None, counts_all: bool
) -> Variable | None:
    """A variable that could leave its invented bounds in a solution better than `best`, if any.

    Unless the caller `counts_all` solutions, a variable that nothing mentions cannot matter.
    """
    model = problem.model
    inference = start_inference(problem, declared)
    if best is not None:
        if isinstance(model.objective, Variable):
            inference.ranges[model.objective] = inference.range_of(model.objective)
        better = (-INFINITY, best - 1) if model.goal == "minimize" else (best + 1, INFINITY)
        inference.narrow(model.objective, *better)
    inference.run()
    limits = {
        variable: bounds
        for variable, bounds in invented.items()
        if counts_all or variable is model.objective or problem.constraints_on(variable)
    }
    return next(iter(think_harder(inference, limits, LAST_BOUND_STEPS)), None)
