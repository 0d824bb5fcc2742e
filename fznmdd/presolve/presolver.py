"""The stage as a whole."""

from __future__ import annotations

from fznmdd.model.terms import UNBOUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Variable


class Presolved:
    """The problem to solve, with `bounds` for each variable that was declared without."""

    def __init__(self, problem: Problem, bounds: dict[Variable, tuple[int, int]]) -> None:
        self.problem = problem
        self.bounds = bounds


def presolve(problem: Problem) -> Presolved:
    unbounded = [
        variable
        for variable in problem.model.variables
        if variable.low == -UNBOUNDED or variable.high == UNBOUNDED
    ]
    if not unbounded:
        return Presolved(problem, {})
    from fznmdd.presolve.bounds import supply_bounds

    return Presolved(problem, supply_bounds(problem, unbounded))
