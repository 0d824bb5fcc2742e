"""The continuous part of a problem: posting its rows, and the way back from their solution."""

from __future__ import annotations

from copy import copy

from fznmdd.budgets import LAST_BOUND_STEPS
from fznmdd.engine import TRUE
from fznmdd.errors import LimitError
from fznmdd.model.terms import Constraint
from fznmdd.model.validation import locate
from fznmdd.presolve.continuous.checks import Check, is_near
from fznmdd.presolve.continuous.columns import value_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.lp.mixed_program import MixedProgram
    from fznmdd.lp.relaxation.relaxation import Relaxation
    from fznmdd.model.terms import Model, Variable
    from fznmdd.presolve.continuous.columns import Columns, Form
    from fznmdd.presolve.continuous.functions import Maximum
    from fznmdd.presolve.continuous.intervals import Intervals
    from fznmdd.presolve.continuous.objective import Objective
    from fznmdd.presolve.decimals.relations import FloatRelation

# The simplex method leaves noise in the last digits. A value this near to one with so many decimal
# places is printed as that, where the distance is relative, but at most the last number.
NOISE, PLACES, MOST_NOISE = 1e-12, 8, 2e-9
ADVICE = "bring the sizes of the model's coefficients and bounds closer together"
COARSE_MARGIN = f"a strict comparison needed a wide margin, so nothing is proved; {ADVICE}"


def tidied(value: float) -> float:
    short = round(value, PLACES)
    is_noise = abs(short - value) <= min(NOISE * max(1.0, abs(value)), MOST_NOISE)
    return (short if is_noise else value) + 0.0


def tie_views(program: MixedProgram, views: dict[int, ViewTuple]) -> None:
    """Add an equation for any two columns that are one variable of the engine, such as a 0/1
    integer and the Boolean that says it is 1."""
    first: dict[int, tuple[int, int, int]] = {}
    for column, (side, scale, offset) in views.items():
        slope = -scale if side & 1 else scale
        other, other_slope, other_offset = first.setdefault(side >> 1, (column, slope, offset))
        if other != column and side >> 1 != TRUE >> 1:
            total = other_slope * offset - slope * other_offset
            program.add_row({column: other_slope, other: -slope}, total, total)


class Continuous:
    """`fault` says why a solution was passed over, after which search can prove nothing."""

    def __init__(self, model: Model, columns: Columns) -> None:
        self.model = model
        self.program = columns.program
        self.integers: dict[int, Variable] = columns.variables
        self.variables = {
            each: (at, float(unit)) for each, (at, unit) in columns.continuous.items()
        }
        self.relations: list[tuple[FloatRelation, Container[bool]]] = []
        self.checks: list[Check] = []  # made at the first solution
        self.loose_maxima: list[Maximum] = []
        self.substituted: list[tuple[int, Form]] = []
        self.objective: Objective | None = None
        self.intervals: Intervals | None = None
        self.margin = 0.0  # the widest that a strict comparison was given
        self.fault = ""
        self.cost: int | None = None  # of the latest solution, to be minimised
        self.is_unbounded = False
        self.work = 200 * len(self.variables)  # of reading a solution

    def post(
        self, engine: Engine, view: Callable[[Variable], ViewTuple], has_costs: bool = True
    ) -> Relaxation:
        from fznmdd.lp.highs import HighsFailed
        from fznmdd.lp.relaxation.relaxation import Relaxation

        program = copy(self.program)
        program.bounds = list(program.bounds)
        for column, variable in self.integers.items():
            # Presolve may have supplied these since the column was made.
            program.bounds[column] = (variable.low, variable.high)
        views = {column: view(variable) for column, variable in self.integers.items()}
        if not has_costs and program.objective is not None:
            program.bounds[program.objective] = (0, 0)
            del views[program.objective]
            program.costs, program.constant, program.objective = {}, 0, None
        program.rows = list(program.rows)
        tie_views(program, views)
        try:
            return Relaxation(engine, program, views)
        except (HighsFailed, OverflowError):
            raise LimitError(
                f"the linear program has a number that is too large; {ADVICE}"
            ) from None

    def read_solution(self, relaxation: Relaxation) -> bool:
        """Give each continuous variable its value. False if that is no solution of the file."""
        point = list(relaxation.point())
        if not self.read_point(point):
            return False
        if relaxation.is_unbounded:
            from fznmdd.lp.rays import has_ray

            self.is_unbounded = has_ray(self.program, point)
            if not self.is_unbounded:
                self.fault = f"the objective seems unbounded, but that could not be shown; {ADVICE}"
        return True

    def read_point(self, point: list[float]) -> bool:
        """The same from the linear program's point, which is tidied in place."""
        point[:] = map(tidied, point)
        for column, variable in self.integers.items():
            point[column] = variable.value
        for maximum in self.loose_maxima:
            ((column, weight),) = maximum.result.items()
            highest = max([value_at(item, point) for item in maximum.items])
            point[column] = tidied(highest / float(weight))
        for column, form in self.substituted:
            point[column] = tidied(value_at(form, point))
        for each, (column, unit) in self.variables.items():
            value = point[column] if unit == 1 else float(f"{point[column] * unit:.15g}")
            if each.ranges is not None and len(each.ranges) == 1:
                low, high = each.ranges[0]
                value = nearest_within(value, low, high)
            each.value = value
        if not self.passes_checks():
            return False
        if self.objective is not None:
            self.cost = round(value_at(self.program.costs, point) + float(self.program.constant))
        return True

    def passes_checks(self) -> bool:
        if not self.checks:
            self.checks = [Check(*each, self.variables) for each in self.relations]
            self.work += 100 * sum([2 + len(each.variables) for each, _ in self.relations])
        failed = next((check for check in self.checks if not check.holds()), None)
        if failed is not None:
            place = locate(self.model, failed.relation.source or Constraint("solve", ()))
            self.fault = f"{place}: a solution missed the tolerance, and was left out; {ADVICE}"
        return failed is None

    def limit_after(self, value: int) -> int:
        """Once the engine's objective has had this value, the next must be below the result."""
        if self.objective is None:
            return value
        # Search may have given the integer a higher value than the costs have.
        best = value if self.cost is None else min(value, self.cost)
        return max(best + 1 - self.objective.gap(best), self.objective.low)

    def precision(self, best: int) -> float:
        """How much better than this objective another may be, once search has ended."""
        assert self.objective is not None
        return float((self.objective.gap(best) + 2) * self.objective.unit)

    def doubt(self, relaxation: Relaxation) -> str:
        """Why this search, so far, may have lost a solution."""
        if relaxation.has_guessed and not self.fault:
            return f"a linear program could not be solved exactly, so nothing is proved; {ADVICE}"
        objective = self.objective
        if objective is not None and objective.is_capped_below and self.cost is not None:
            if self.cost - objective.gap(self.cost) <= objective.low:
                return self.fault or self.beyond_range()
        return self.fault

    def beyond_range(self) -> str:
        assert self.objective is not None
        reach = float(self.objective.unit * max(-self.objective.low, self.objective.high))
        return f"the size of the objective passes {reach:.1e}, and search goes no further; {ADVICE}"

    def renew_steps(self) -> None:
        if self.intervals is not None:
            self.intervals.steps = LAST_BOUND_STEPS

    def is_printed(self) -> bool:
        return any([term in self.variables for term in self.printed_terms()])

    def printed_terms(self) -> list[Any]:
        lists = [
            each.value if each.ranges is not None else [each.value] for each in self.model.outputs
        ]
        return [term for terms in lists for term in terms]

    def choices(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        """The values of the outputs, without the continuous ones."""
        pairs = zip(self.model.outputs, values, strict=True)
        flat = [x for each, value in pairs for x in (value if each.ranges is not None else [value])]
        terms = self.printed_terms()
        return tuple([x for x, term in zip(flat, terms, strict=True) if term not in self.variables])


def nearest_within(value: float, low: float, high: float) -> float:
    """A value that is far outside is left for the check to find."""
    nearest = float(min(max(value, low), high))
    return nearest if is_near(value, nearest) else value
