"""Bounds for a variable that an `if` gives one of several values.

cases.py would find them too, but each of its cases reads the whole model. This reads only what is
near, so it keeps up with a model that has thousands of such variables.
"""

from __future__ import annotations

from fznmdd.budgets import OutOfSteps, Steps
from fznmdd.model.terms import Variable
from fznmdd.presolve.inference import EQUAL, Inference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.presolve.ranges import Range

STEPS_PER_GUARD = 200
MOST_FAILURES = 20


def confine_by_guards(inference: Inference, variables: list[Variable]) -> None:
    """If one of a variable's conditional equations must hold, it lies within what they allow."""
    problem, failures = inference.problem, 0
    for variable in variables:
        comparisons = [problem.comparison(number) for number in problem.constraints_on(variable)]
        equations = [
            each
            for each in comparisons
            if each is not None and each.relation == EQUAL and isinstance(each.control, Variable)
        ]
        if len(equations) < 2:
            continue
        if one_must_hold(inference, equations):
            found = [range_under(inference, each, variable) for each in equations]
            if ranges := [each for each in found if each is not None]:
                lows, highs = zip(*ranges, strict=True)
                inference.narrow(variable, min(lows), max(highs))
        elif (failures := failures + 1) == MOST_FAILURES:
            break
    inference.run()


def nearby(inference: Inference, ranges: dict[Variable, Range]) -> Inference:
    """It reads the other's ranges without copying them."""
    local = Inference(inference.problem, ranges)
    local.first_range = inference.range_of
    return local


def one_must_hold(inference: Inference, equations: list[Any]) -> bool:
    denial = nearby(inference, {})
    denial.is_thorough, denial.steps = True, Steps(STEPS_PER_GUARD * len(equations))
    try:
        for each in equations:
            denial.narrow(each.control, 0, 0)
        denial.run()
    except OutOfSteps:
        return False
    return denial.is_empty


def range_under(inference: Inference, equation: Any, variable: Variable) -> Range | None:
    case = nearby(inference, {variable: inference.range_of(variable), equation.control: (1, 1)})
    case.revise_comparison(equation)
    return None if case.is_empty else case.ranges[variable]
