"""Narrowing the variables with very many values, by the bounds that their sums give together.

One sum at a time cannot tell that a line which fits its points well has a moderate slope. Each turn
solves the sums as one exact linear program, with the best solution's bound, and suggests the best
point in fractions, rounded.
"""

from __future__ import annotations

from math import ceil, floor

from fznmdd.budgets import FIRST_BOUND_STEPS, LAST_BOUND_STEPS, WORK_PER_STEP, OutOfSteps, Steps
from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Bounds, Disjunction, Subsolver, Turn
from fznmdd.search.wide import WIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction

    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint


class Elimination(Subsolver):
    name, role = "the sums over wide variables", shares.ELIMINATION
    workers = ONCE_USEFUL

    def __init__(self, root: Root, state: SearchState, wide: list[Variable]) -> None:
        self.root = root
        self.state = state
        self.wide = wide
        self.last_point: dict[Variable, Fraction] = {}

    def root_range(self, variable: Variable) -> tuple[int, int]:
        view = self.root.view(variable)
        return self.state.low(view), self.state.high(view)

    def is_worth_hinting(self, point: dict[Variable, Fraction]) -> bool:
        """The program may know little of the model, so a point is not suggested twice."""
        is_new, self.last_point = point != self.last_point, point
        return is_new

    def near(self, point: dict[Variable, Fraction]) -> list[Hint]:
        decisions = [x for x in point if not x.is_defined and x is not self.root.model.objective]
        return [(self.root.view(x), floor(point[x]), ceil(point[x])) for x in decisions]

    def turn(self, work: int) -> Turn:
        from fznmdd.presolve.elimination import narrow_by, relaxation
        from fznmdd.presolve.inference import Inference

        before = {variable: self.root_range(variable) for variable in self.wide}
        self.wide = [variable for variable, (low, high) in before.items() if high - low >= WIDE]
        inference = Inference(self.root.problem, dict(before))
        inference.first_range = self.root_range
        allowed = min(max(self.state.work() // WORK_PER_STEP, FIRST_BOUND_STEPS), LAST_BOUND_STEPS)
        inference.steps = Steps(allowed)
        hints: list[Hint] = []
        model = self.root.model
        try:
            program, columns = relaxation(inference, self.wide)
            if model.goal != "satisfy" and model.objective in columns:
                program.maximise(columns[model.objective], 1 if model.goal == "maximize" else -1)
                point = {x: program.value[columns[x]] for x in self.wide if x in columns}
                hints = self.near(point) if self.is_worth_hinting(point) else []
            narrow_by(inference, self.wide, program, columns)
        except OutOfSteps:
            pass
        has_helped = False
        deductions: list[Deduction] = [Disjunction([])] * inference.is_empty
        for variable in self.wide:
            low, high = inference.ranges[variable]
            deductions.append(Bounds(self.root.view(variable), int(low), int(high)))
            has_helped |= 2 * (high - low) < before[variable][1] - before[variable][0]
        self.is_finished = not self.wide
        steps = max(allowed - int(inference.steps.left), FIRST_BOUND_STEPS // 16)
        return Turn(steps * WORK_PER_STEP, deductions, hints, has_gained=has_helped)
