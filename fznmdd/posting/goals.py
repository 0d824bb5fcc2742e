"""Reading `goal_hierarchy`, and restating a model so that one of its goals is the objective."""

from __future__ import annotations

from fractions import Fraction
from math import inf, nextafter

from fznmdd.errors import InputError
from fznmdd.model.terms import Annotation, Constraint, FloatVariable, IntSet, Variable
from fznmdd.posting.annotations import is_hierarchy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Model

    Number = int | float | Fraction
    # The place of the goal that is the objective, a limit for each of the first goals, and the
    # values of the model's integers in a solution to start from, if there is one.
    Stage = tuple[int, list[int | float], list[int]]

# Each kind of goal that MiniZinc declares: 1 if it is minimised, and -1 if it is maximised.
SIGNS = {
    **dict.fromkeys(["min_goal", "int_min_goal", "float_min_goal"], 1),
    **dict.fromkeys(["max_goal", "int_max_goal", "float_max_goal", "sat_goal"], -1),
}


class Goal:
    """A variable or a constant, which is to be as low as possible once multiplied by the sign."""

    def __init__(self, term: Any, sign: int) -> None:
        self.term = int(term) if isinstance(term, bool) else term
        self.sign = sign
        self.is_float = isinstance(term, (float, FloatVariable))

    def value(self) -> Number:
        """In the solution that the model's variables hold."""
        term = self.term
        return term.value if isinstance(term, (Variable, FloatVariable)) else term

    def ideal(self) -> Number | None:
        """The best value of its domain, if it is an integer or a constant."""
        term = self.term
        if isinstance(term, Variable):
            return term.low if self.sign > 0 else term.high
        return None if isinstance(term, FloatVariable) else term


def read_goals(model: Model) -> list[Goal]:
    """In their order. An objective of the solve item breaks the ties that they leave."""
    goals = [read_goal(each) for each in listed_goals(model.annotations)]
    if solve_item_place(model) == len(goals):
        goals.append(Goal(model.objective, 1 if model.goal == "minimize" else -1))
    return goals


def solve_item_place(model: Model) -> int | None:
    """The place of the solve item's objective among the goals, if there is one."""
    if model.goal == "satisfy":
        return None
    own = (model.objective, 1 if model.goal == "minimize" else -1)
    listed = [(goal.term, goal.sign) for goal in map(read_goal, listed_goals(model.annotations))]
    return [*listed, own].index(own)


def listed_goals(annotations: list[Any]) -> list[Any]:
    listed: list[Any] = []
    for each in filter(is_hierarchy, annotations):
        if len(each.arguments) != 1 or not isinstance(each.arguments[0], list):
            raise InputError("goal_hierarchy: its argument must be an array of goals")
        for inner in each.arguments[0]:
            listed += listed_goals([inner]) if is_hierarchy(inner) else [inner]
    return listed


def read_goal(given: object) -> Goal:
    if not isinstance(given, Annotation) or given.name not in SIGNS:
        name = given.name if isinstance(given, Annotation) else repr(given)
        raise InputError(f"goal_hierarchy: {name} is not a goal; use one of {', '.join(SIGNS)}")
    term = given.arguments[0] if len(given.arguments) == 1 else None
    if not isinstance(term, (Variable, FloatVariable, int, float)):
        raise InputError(f"{given.name}: its argument must be one number or Boolean")
    return Goal(term, SIGNS[given.name])


def restate(model: Model, stage: Stage) -> None:
    """Before presolve, so that every reader sees an ordinary model with one objective."""
    number, limits, start = stage
    goals = read_goals(model)
    for goal, limit in zip(goals, limits, strict=False):
        hold(model, goal, limit)
    model.goal = "minimize" if goals[number].sign > 0 else "maximize"
    model.objective = goals[number].term
    model.annotations = [each for each in model.annotations if not is_hierarchy(each)]
    if start:
        # The decisions come first, since propagation then fixes nearly all the rest.
        order = sorted(model.variables[: len(start)], key=lambda each: each.is_defined)
        values = [start[each.index] for each in order]
        model.annotations.insert(0, Annotation("warm_start", (order, values)))


def hold(model: Model, goal: Goal, limit: int | float) -> None:
    """Let the goal be no worse than the limit, which some solution meets."""
    term = goal.term
    if isinstance(term, FloatVariable):
        sides = (term, float(limit))[:: goal.sign]
        model.float_constraints.append(Constraint("float_le", sides))
    elif isinstance(term, Variable) and term.is_boolean:
        model.constraints.append(Constraint("bool_le", (term, bool(limit))[:: goal.sign]))
    elif isinstance(term, Variable):
        low, high = (term.low, int(limit)) if goal.sign > 0 else (int(limit), term.high)
        term.low, term.high = low, high
        if term.values is not None:
            kept = IntSet([(max(a, low), min(b, high)) for a, b in term.values.ranges])
            term.values = kept if len(kept.ranges) > 1 else None


def limit_for(goal: Goal, value: Number) -> int | float:
    """A number that a model can state, and that a solution with this value meets."""
    if not goal.is_float:
        return int(value)
    limit = float(value)
    # Presolve takes a float to be the decimal that it is printed as.
    if isinstance(value, Fraction) and goal.sign * (Fraction(repr(limit)) - value) < 0:
        return nextafter(limit, goal.sign * inf)
    return limit
