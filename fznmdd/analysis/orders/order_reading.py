"""Checking a solution against the steps of an order: see analysis/reading.py.

Each step is put to one scratch engine that holds every term. The beams use engines that hold fewer
constraints, and read each term at one step only, so they deduce no more than is checked here.
"""

from __future__ import annotations

from fznmdd.analysis.orders.permutations import value_in
from fznmdd.analysis.orders.scratch import WORK_PER_CONSTRAINT
from fznmdd.dp.orders.judge import StepEvaluator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.orders.scratch import ModelSteps
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.steps import Aggregate, Scratch
    from fznmdd.engine import ViewTuple

WORK_PER_VALUE = 30


class OrderReading:
    kind = "order"

    def __init__(self, root: Root, permutation: Permutation, steps: ModelSteps) -> None:
        self.root = root
        self.permutation = permutation
        self.steps = steps
        self.engine: tuple[Scratch, StepEvaluator] | None = None  # loaded at the first check
        aggregates = sum(map(len, steps.aggregates.values()))
        self.own_work = WORK_PER_VALUE * steps.size * (aggregates + steps.term_count + steps.size)
        self.work = self.own_work + 2 * WORK_PER_CONSTRAINT * len(root.model.constraints)

    def cost(self, values: Values) -> int | None:
        steps = self.steps
        path = self.permutation.path_in(values)
        if not path or not all([steps.allowed[place][item] for place, item in enumerate(path)]):
            return None
        terms = [factor * value_in(values, term) for factor, term in steps.terms]
        if not self.has_aggregates(path, values) or not self.passes_steps(path, terms):
            return None
        return steps.constant + (max(terms) if steps.is_bottleneck else sum(terms))

    def has_aggregates(self, path: list[int], values: Values) -> bool:
        """Whether each variable that is read as a function of a set has that function's value."""
        for variable, aggregates in self.steps.aggregates.items():
            for each in aggregates:
                sign = 1 if each.view == self.root.view(variable) else -1
                if sign * values[variable.index] != value_along(each, path):
                    return False
        return True

    def passes_steps(self, path: list[int], terms: list[int]) -> bool:
        """Whether the engine accepts each step, and charges no term more than it really costs."""
        steps = self.steps
        if self.engine is None:
            # The steps count the work of their beams, of which this check is no part.
            work = steps.work
            scratch = steps.scratch(range(steps.term_count), range(steps.size + 1))
            self.engine, steps.work = (scratch, StepEvaluator(scratch)), work
        scratch, evaluator = self.engine
        evaluator.work = 0
        for position in range(steps.size):
            bounds = evaluator.read_within(step_limits(scratch, path, position))
            if bounds is None or any(map(int.__gt__, bounds, terms)):
                return False
        self.work = self.own_work + evaluator.work
        return True


def value_along(aggregate: Aggregate, path: list[int]) -> int:
    members = path[aggregate.boundary :] if aggregate.is_suffix else path[: aggregate.boundary]
    weights = [aggregate.constant, *[aggregate.weights[item] for item in members]]
    return sum(weights) if aggregate.is_sum else max(weights)


def step_limits(
    scratch: Scratch, path: list[int], position: int
) -> list[tuple[ViewTuple, int, int]]:
    """All that a step tells the engine, as the lowest and the highest value of some views."""
    near = [each for each in scratch.aggregates if position <= each.boundary <= position + 1]
    fixed = [(each.view, value_along(each, path)) for each in near]
    if scratch.positions:
        fixed.append((scratch.positions[position], scratch.item_values[path[position]]))
    limits = [(view, value, value) for view, value in fixed]
    ranks = scratch.rank_values
    for place, item in enumerate(path if scratch.ranks else []):
        if place < position:
            limits.append((scratch.ranks[item], ranks[0], ranks[position - 1]))
        elif place > position:
            limits.append((scratch.ranks[item], ranks[position + 1], ranks[-1]))
        else:
            limits.append((scratch.ranks[item], ranks[position], ranks[position]))
    return limits
