"""The way back: from a solution in integers to the floats, and their check in exact fractions."""

from __future__ import annotations

from fractions import Fraction

from fznmdd.errors import LimitError, SolverError
from fznmdd.model.validation import locate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.model.terms import FloatVariable, Model, Variable
    from fznmdd.presolve.decimals.relations import FloatCondition


class Decimals:
    """A float objective is within `error` of `unit * objective + offset`; else `unit` is None."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.definitions: list[tuple[FloatVariable, Callable[[], Any]]] = []  # inputs first
        self.conditions: list[FloatCondition] = []  # the file's comparisons, sets and domains
        self.shown: list[Variable] = []  # the integers that tell printed floats apart
        self.objective_name = str(model.objective)
        self.unit: Fraction | None = None
        self.offset = self.error = Fraction(0)

    def read_solution(self) -> None:
        """Give each float its value. Nothing here is scaled, so a fault in scaling would show."""
        for variable, value in self.definitions:
            variable.value = value()
        for condition in self.conditions:
            if not condition.holds():
                assert condition.source is not None
                place = locate(self.model, condition.source)
                if condition.slack > condition.tolerance:
                    raise LimitError(f"{place}: its floats need more than 62 bits")
                raise SolverError(f"internal error: a solution violates {place}")

    def objective(self, scaled: int, errors: int = 0) -> float:
        if self.unit is None:
            return scaled
        return float(self.unit * scaled + self.offset + errors * self.error)

    def precision(self) -> str:
        """How much better than the best solution of a finished search another may be, rounded up;
        empty if none can be. Each of the two may have been rounded, in opposite directions."""
        if not self.error:
            return ""
        return f"{float(2 * self.error) * 1.05:.1e}"
