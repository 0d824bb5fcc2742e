"""Telling search about the variables with very many values, and narrowing them as it goes."""

from __future__ import annotations

from math import ceil, floor

from fznmdd.budgets import FIRST_BOUND_STEPS, LAST_BOUND_STEPS, WORK_PER_STEP, OutOfSteps, Steps

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection
    from typing import Any

    from fznmdd.model.terms import Variable
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task

WIDE = 2**16
# Search does this many times the work of an elimination before the next, and more after a vain one.
PATIENCE, PATIENCE_GROWTH = 4, 4


def note_wide_domains(loader: Loader, task: Task, invented: Collection[Variable]) -> None:
    engine = loader.engine
    wide = [variable for variable in loader.model.variables if variable.high - variable.low >= WIDE]
    wide = [variable for variable in wide if engine.size(loader.view(variable)) > WIDE]
    free = [each for each in wide if not each.is_defined and each is not loader.model.objective]
    task.wide = loader.views(free)
    task.unbounded = loader.views([variable for variable in free if variable in invented])
    if free:
        task.root_heuristics.append(Elimination(loader, wide))


class Elimination:
    """A root heuristic. It finds the bounds that the sums give together, with the best solution's,
    and suggests the best point in fractions, rounded.

    One sum at a time cannot tell that a line which fits its points well has a moderate slope.
    """

    share = 1.0

    def __init__(self, loader: Loader, wide: list[Variable]) -> None:
        self.loader = loader
        self.wide = wide
        self.patience = PATIENCE
        self.last_point: dict[Variable, Any] = {}
        # An easy model ends before the first turn.
        self.due = loader.engine.work() + FIRST_BOUND_STEPS * WORK_PER_STEP

    @property
    def estimated_work(self) -> int | None:
        return 0 if self.wide and self.loader.engine.work() >= self.due else None

    def root_range(self, variable: Variable) -> tuple[int, int]:
        view = self.loader.view(variable)
        return self.loader.engine.low(view), self.loader.engine.high(view)

    def is_worth_hinting(self, point: dict[Variable, Any]) -> bool:
        """The program may know little of the model, so a point is not suggested twice."""
        is_new, self.last_point = point != self.last_point, point
        return is_new

    def near(self, point: dict[Variable, Any]) -> list[Hint]:
        decisions = [x for x in point if not x.is_defined and x is not self.loader.model.objective]
        return [(self.loader.view(x), floor(point[x]), ceil(point[x])) for x in decisions]

    def run(self) -> list[Hint]:
        from fznmdd.presolve.elimination import narrow_by, relaxation
        from fznmdd.presolve.inference import Inference

        engine = self.loader.engine
        before = {variable: self.root_range(variable) for variable in self.wide}
        self.wide = [variable for variable, (low, high) in before.items() if high - low >= WIDE]
        inference = Inference(self.loader.problem, dict(before))
        inference.first_range = self.root_range
        allowed = min(engine.work() // WORK_PER_STEP, LAST_BOUND_STEPS)
        inference.steps = Steps(allowed)
        hints: list[Hint] = []
        model = self.loader.model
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
        for variable in self.wide:
            low, high = inference.ranges[variable]
            engine.restrict(self.loader.view(variable), int(low), int(high))
            has_helped |= 2 * (high - low) < before[variable][1] - before[variable][0]
        engine.is_failed |= inference.is_empty
        self.patience = PATIENCE if has_helped else self.patience * PATIENCE_GROWTH
        steps = max(allowed - int(inference.steps.left), FIRST_BOUND_STEPS // 16)
        self.due = engine.work() + self.patience * steps * WORK_PER_STEP
        return hints
