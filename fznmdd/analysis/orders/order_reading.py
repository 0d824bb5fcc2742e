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
        order = self.permutation.path_in(values)
        if not order or not all([steps.allowed[place][item] for place, item in enumerate(order)]):
            return None
        terms = [factor * value_in(values, term) for factor, term in steps.terms]
        if not self.has_aggregates(order, values) or not self.passes_steps(order, terms):
            return None
        return steps.constant + (max(terms) if steps.is_bottleneck else sum(terms))

    def has_aggregates(self, order: list[int], values: Values) -> bool:
        """Whether each variable that is read as a function of a set has that function's value."""
        for variable, aggregates in self.steps.aggregates.items():
            for each in aggregates:
                sign = 1 if each.view == self.root.view(variable) else -1
                if sign * values[variable.index] != value_along(each, order):
                    return False
        return True

    def passes_steps(self, order: list[int], terms: list[int]) -> bool:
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
            bounds = evaluator.read_within(step_limits(scratch, order, position))
            if bounds is None or any(map(int.__gt__, bounds, terms)):
                return False
        self.work = self.own_work + evaluator.work
        return True


def value_along(aggregate: Aggregate, order: list[int]) -> int:
    members = order[aggregate.boundary :] if aggregate.is_suffix else order[: aggregate.boundary]
    weights = [aggregate.constant, *[aggregate.weights[item] for item in members]]
    return sum(weights) if aggregate.is_sum else max(weights)


def step_limits(
    scratch: Scratch, order: list[int], position: int
) -> list[tuple[ViewTuple, int, int]]:
    """All that a step tells the engine, as the lowest and the highest value of some views."""
    near = [each for each in scratch.aggregates if position <= each.boundary <= position + 1]
    fixed = [(each.view, value_along(each, order)) for each in near]
    if scratch.positions:
        fixed.append((scratch.positions[position], scratch.item_values[order[position]]))
    limits = [(view, value, value) for view, value in fixed]
    ranks = scratch.rank_values
    for place, item in enumerate(order if scratch.ranks else []):
        if place < position:
            limits.append((scratch.ranks[item], ranks[0], ranks[position - 1]))
        elif place > position:
            limits.append((scratch.ranks[item], ranks[position + 1], ranks[-1]))
        else:
            limits.append((scratch.ranks[item], ranks[position], ranks[position]))
    return limits
