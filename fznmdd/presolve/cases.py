"""Reasoning by cases: a bound that holds in each branch of a disjunction holds in all."""

from __future__ import annotations

from fznmdd.model.terms import Variable
from fznmdd.presolve.elimination import eliminate
from fznmdd.presolve.polynomials import Polynomials
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from fznmdd.presolve.inference import Inference, Narrowing
    from fznmdd.presolve.ranges import Range

    IsLoose = Callable[[Variable, Range], bool]

# The builtins that say more about their first two arguments once those have known signs.
SIGNED = ("int_times", "int_abs", "int_div", "int_mod", "int_pow", "int_pow_fixed")


def confine(inference: Inference, variables: list[Variable], is_loose: IsLoose) -> None:
    """Narrow these variables until they are not loose, as far as we can. May run out of steps."""

    def loose(case: Inference) -> list[Variable]:
        case.steps.take(len(variables) // 4)
        return [each for each in variables if is_loose(each, case.range_of(each))]

    def confine_by_cases(target: Variable) -> None:
        leaves = []
        for case in cases(inference, lambda case: split_near(case, target, is_loose)):
            if is_loose(target, case.range_of(target)):
                eliminate(case, loose(case))
            if not case.is_empty:
                if is_loose(target, case.range_of(target)):
                    return
                leaves.append(case)
        inference.is_empty = not leaves
        for variable in loose(inference) if leaves else []:
            inference.steps.take(len(leaves))
            lows, highs = zip(*[case.range_of(variable) for case in leaves], strict=True)
            inference.narrow(variable, min(lows), max(highs))
        inference.run()

    inference.is_thorough = True
    inference.wake(loose(inference))
    inference.run()
    before = None
    while not inference.is_empty and (left := loose(inference)) and left != before:
        before = left
        eliminate(inference, left)
        for variable in loose(inference):
            if not variable.is_defined and not inference.is_empty:
                Polynomials(inference, variable).narrow_base()
                inference.run()
        for variable in left:
            if not inference.is_empty and split_near(inference, variable, is_loose):
                confine_by_cases(variable)


def cases(
    inference: Inference, split: Callable[[Inference], list[Narrowing]]
) -> Iterator[Inference]:
    """Depth first, the cases that are neither refuted nor split further."""
    stack = [(inference, narrowing) for narrowing in reversed(split(inference))]
    if not stack:
        yield inference
    while stack:
        parent, narrowing = stack.pop()
        case = parent.assuming([narrowing])
        if not case.is_empty:
            branches = split(case)
            stack += [(case, narrowing) for narrowing in reversed(branches)]
            if not branches:
                yield case


def variables_of(inference: Inference, number: int) -> list[Variable]:
    arguments = inference.problem.model.constraints[number].arguments
    terms = [x for each in arguments for x in (each if isinstance(each, list) else [each])]
    inference.steps.take(2 + len(terms) // 4)
    return [term for term in terms if isinstance(term, Variable)]


def split_near(inference: Inference, target: Variable, is_loose: IsLoose) -> list[Narrowing]:
    """The branches of the nearest open choice that loose variables link to a loose target."""
    if not is_loose(target, inference.range_of(target)):
        return []
    reached, seen = [target], {target}
    for variable in reached:
        for number in inference.problem.constraints_on(variable):
            if branches := choice_in(inference, number):
                return branches
            for other in variables_of(inference, number):
                if other not in seen and is_loose(other, inference.range_of(other)):
                    seen.add(other)
                    reached.append(other)
    return []


def choice_in(inference: Inference, number: int) -> list[Narrowing]:
    constraint = inference.problem.model.constraints[number]
    if constraint.name.endswith(("_reif", "_imp")):
        return halves(inference, constraint.arguments[-1])
    if constraint.name == "array_var_int_element":
        return halves(inference, constraint.arguments[0])
    if constraint.name in SIGNED:
        for term in constraint.arguments[:-1]:
            low, high = inference.range_of(term)
            if low <= 0 <= high and low < high:
                return [(term, 0, 0), (term, 1, INFINITY), (term, -INFINITY, -1)]
    return []


def halves(inference: Inference, term: Any) -> list[Narrowing]:
    low, high = inference.range_of(term)
    if low == high or high - low == INFINITY:
        return []
    middle = (low + high) // 2
    return [(term, low, middle), (term, middle + 1, high)]


def can_all_be_false(inference: Inference, conditions: list[Variable]) -> bool:
    """False only if one of these Booleans is true in every solution. May run out of steps."""

    def split(case: Inference) -> list[Narrowing]:
        reached, seen = list(conditions), set(conditions)
        for variable in reached:
            low, high = case.range_of(variable)
            if low < 0 <= high:
                return [(variable, low, -1), (variable, 0, high)]
            if branches := halves(case, variable):
                return branches
            for number in case.problem.constraints_on(variable):
                others = [other for other in variables_of(case, number) if other not in seen]
                seen.update(others)
                reached += others
        return []

    start = inference.assuming([(condition, 0, 0) for condition in conditions])
    if not start.is_empty:
        # Opposite conditions, such as x < y and x >= y, are beyond intervals.
        eliminate(start, [x for x in start.ranges if not x.is_boolean] + conditions)
    return not start.is_empty and next(cases(start, split), None) is not None
