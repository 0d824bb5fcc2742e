"""An objective that is the largest of some terms, however the maximum is nested or spelled."""

from __future__ import annotations

from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.problem import Problem

    # A term and an offset, whose sum is at most some variable.
    Floor = tuple[Variable | int, int]


class Peak:
    """The `constraints` imply that each of the `floors` is at most the minimised objective, so the
    floors in their place give a relaxation. No other constraint reads an `inner` variable."""

    def __init__(self, problem: Problem) -> None:
        self.floors: list[Floor] = []
        self.constraints: set[int] = set()
        self.inner: list[Variable] = []
        objective = problem.model.objective
        if problem.model.goal != "minimize" or not isinstance(objective, Variable):
            return
        waiting: list[Floor] = [(objective, 0)]
        for term, offset in waiting:
            below = self.open(problem, term) if isinstance(term, Variable) else None
            if below is not None:
                waiting += [(each, offset + more) for each, more in below]
            elif term is not objective:
                self.floors.append((term, offset))
        self.floors = list(dict.fromkeys(self.floors))

    def open(self, problem: Problem, variable: Variable) -> list[Floor] | None:
        """Take in the variable's remaining constraints, if all of them bound it from below. Beneath
        the objective, that must be one constraint that defines it."""
        numbers = sorted(set(problem.constraints_on(variable)) - self.constraints)
        is_top = variable is problem.model.objective
        if not numbers or not (is_top or (variable.is_defined and len(numbers) == 1)):
            return None
        floors: list[Floor] = []
        for number in numbers:
            if (below := floors_of(problem, number, variable)) is None:
                return None
            floors += below
        self.constraints.update(numbers)
        self.inner.append(variable)
        return floors


def floors_of(problem: Problem, number: int, variable: Variable) -> list[Floor] | None:
    constraint = problem.model.constraints[number]
    arguments = constraint.arguments
    if constraint.name == "array_int_maximum" and arguments[0] is variable:
        return [(term, 0) for term in arguments[1]]
    if constraint.name == "int_max" and arguments[2] is variable:
        return [(arguments[0], 0), (arguments[1], 0)]
    comparison = problem.comparison(number)
    if comparison is None or comparison.control is not True:
        return None
    own, others, rest = isolate(comparison, variable)
    if len(others) != 1 or others[0][0] != -own or others[0][1].is_boolean:
        return None
    if own == -1 and comparison.relation != RELATIONS["!="]:
        return [(others[0][1], -rest)]
    return [(others[0][1], rest)] if own == 1 and comparison.relation == RELATIONS["=="] else None
