"""The stage as a whole."""

from __future__ import annotations

from fznmdd.errors import SolverError
from fznmdd.model.problem import Problem
from fznmdd.model.terms import UNBOUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Variable
    from fznmdd.presolve.continuous.solutions import Continuous
    from fznmdd.presolve.decimals.growing_problem import Overloads
    from fznmdd.presolve.decimals.solutions import Decimals


class Presolved:
    """The problem to solve, in which every variable is an integer with finite bounds.

    `declared` keeps the bounds that the file gave to each variable that lacked one, and
    `invented` the bounds that do not follow from the constraints.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.decimals: Decimals | None = None
        self.continuous: Continuous | None = None
        self.declared: dict[Variable, tuple[int, int]] = {}
        self.invented: dict[Variable, tuple[float, float]] = {}

    def doubt(self, best: int | None, counts_all: bool) -> str:
        """Why a search that has ended may still have missed a solution; empty if it cannot have."""
        if not self.invented:
            return ""
        from fznmdd.presolve.bounds import uncovered_variable

        if self.continuous is not None:
            self.continuous.renew_steps()
        variable = uncovered_variable(self.problem, self.declared, self.invented, best, counts_all)
        if variable is None:
            return ""
        low, high = self.invented[variable]
        if variable.low <= variable.high:
            low, high = variable.low, variable.high
        return (
            f"{variable.name} has no bounds, and only its values {low}..{high} "
            "were searched; give it a domain to get a proof"
        )


def presolve(problem: Problem, overloads: Overloads) -> Presolved:
    """It rewrites the model in place. `overloads` finds the builtins of the constraints it adds."""
    presolved = Presolved(problem)
    model = problem.model
    # A second time, invented bounds would pass for the file's own, and give a false proof.
    if model.is_rewritten:
        raise SolverError("an earlier session has rewritten this model; read it again")
    if model.float_variables or model.float_constraints or isinstance(model.objective, float):
        from fznmdd.presolve.decimals.scaler import scale_decimals

        model.is_rewritten = True
        scaler = scale_decimals(problem, overloads)
        presolved.decimals = scaler.decimals
        if scaler.has_leftovers():
            from fznmdd.presolve.continuous.translation import state_rows

            presolved.continuous = state_rows(scaler)
        problem = presolved.problem = Problem(model, problem.builtins)
    declared = presolved.declared = {
        variable: (variable.low, variable.high)
        for variable in problem.model.variables
        if variable.low == -UNBOUNDED or variable.high == UNBOUNDED
    }
    if declared:
        from fznmdd.presolve.bounds import supply_bounds

        model.is_rewritten = True
        supplied, presolved.invented = supply_bounds(problem, declared)
        for variable, bounds in supplied.items():
            variable.low, variable.high = bounds
    return presolved
