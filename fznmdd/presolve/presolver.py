"""The stage as a whole."""

from __future__ import annotations

from fznmdd.model.terms import UNBOUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Variable


class Presolved:
    """The problem to solve, in which every variable has finite bounds.

    `declared` keeps the bounds that the file gave to each variable that lacked one.
    """

    def __init__(self, problem: Problem, declared: dict[Variable, tuple[int, int]]) -> None:
        self.problem = problem
        self.declared = declared

    def doubt(self, best: int | None, counts_all: bool) -> str:
        """Why a search that has ended may still have missed a solution; empty if it cannot have."""
        if not self.declared:
            return ""
        from fznmdd.presolve.bounds import uncovered_variable

        variable = uncovered_variable(self.problem, self.declared, best, counts_all)
        if variable is None:
            return ""
        return (
            f"{variable.name} has no bounds, and only its values {variable.low}..{variable.high} "
            "were searched; give it a domain to get a proof"
        )


def presolve(problem: Problem) -> Presolved:
    declared = {
        variable: (variable.low, variable.high)
        for variable in problem.model.variables
        if variable.low == -UNBOUNDED or variable.high == UNBOUNDED
    }
    if declared:
        from fznmdd.presolve.bounds import supply_bounds

        for variable, bounds in supply_bounds(problem, declared).items():
            variable.low, variable.high = bounds
    return Presolved(problem, declared)
