"""Stating what scaling has left over as one linear program with switches.

A float that the integers do not determine is a continuous column, and never enters the engine. The
rows reach the problem as one constraint on the integers that they read. It stands in their place
for whatever analyses the model, and posts nothing: only a session gives its engine the rows.
"""

from __future__ import annotations

from math import inf

from fznmdd.errors import LimitError, NonlinearConstraint
from fznmdd.model.problem import Builtin
from fznmdd.model.terms import Constraint, FloatVariable, Variable
from fznmdd.model.validation import blame
from fznmdd.presolve.continuous.columns import CONSTANT, Columns
from fznmdd.presolve.continuous.functions import FunctionWriter
from fznmdd.presolve.continuous.intervals import Intervals
from fznmdd.presolve.continuous.long_numbers import loosen_long_rows
from fznmdd.presolve.continuous.objective import Objective, spread_costs
from fznmdd.presolve.continuous.polarity import BOTH, Polarity
from fznmdd.presolve.continuous.rows import RowWriter, negated
from fznmdd.presolve.continuous.solutions import COARSE_MARGIN, Continuous
from fznmdd.presolve.decimals.float_sets import NEXT_TO_ZERO
from fznmdd.presolve.decimals.relations import (
    FloatComparison,
    FloatCondition,
    FloatMembership,
    Function,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.presolve.decimals.relations import FloatRelation
    from fznmdd.presolve.decimals.scaler import Scaler

ROWS = "mddcp_continuous"


def state_rows(scaler: Scaler) -> Continuous:
    translation = Translation(scaler)
    try:
        translation.run()
    except (OverflowError, LimitError) as error:
        raise blame(scaler.model, translation.source, error) from None
    return translation.continuous


class Translation:
    def __init__(self, scaler: Scaler) -> None:
        self.scaler = scaler
        self.model = scaler.model
        self.columns = Columns(scaler)
        self.rows = RowWriter(self.columns)
        self.functions = FunctionWriter(self.rows)
        self.source = Constraint("solve", ())  # to blame for an error
        for variable in self.model.float_variables:
            if variable not in scaler.known:
                self.columns.declare(variable)
        self.continuous = Continuous(self.model, self.columns)
        # This is settled first, because the rows add constraints on the same Booleans.
        conditions = [each for each in scaler.pending if isinstance(each, FloatCondition)]
        polarity = Polarity(scaler.writer, [each.control for each in conditions])
        self.truths: dict[FloatRelation, frozenset[bool]] = {}
        self.switches: dict[tuple[Variable, bool], tuple[Variable, bool]] = {}
        for each in conditions:
            control = each.control
            is_implication = isinstance(each, FloatComparison) and not each.is_equivalence
            self.truths[each] = frozenset([True]) if is_implication else polarity.needs(control)
            if isinstance(control, Variable):
                for truth in self.truths[each]:
                    self.switches[control, truth] = polarity.switch(control, truth)

    def run(self) -> None:
        columns, continuous, model = self.columns, self.continuous, self.model
        for variable in columns.continuous:
            self.confine(variable)
        costs = None
        if isinstance(model.objective, FloatVariable) and model.goal != "satisfy":
            costs = dict(columns.form(model.objective))
            costs = negated(costs) if model.goal == "maximize" else costs
        while columns.waiting:
            self.state(columns.waiting.popleft())
        self.source = Constraint("solve", ())
        if costs is not None:
            costs, continuous.substituted = spread_costs(columns, costs, self.defined_columns())
            columns.program.constant, columns.program.costs = costs.pop(CONSTANT, 0), costs
        continuous.loose_maxima = self.functions.finish_maxima()
        loosen_long_rows(columns.program)
        if costs is not None:
            self.add_objective()
        continuous.margin = self.rows.widest_margin
        if self.rows.has_coarse_margin:
            continuous.fault = COARSE_MARGIN
        self.add_constraint()

    def confine(self, variable: FloatVariable) -> None:
        """The column's bounds are all that a plain range needs, besides its check."""
        if (ranges := variable.ranges) is None:
            return
        domain = Constraint(f"the domain of {variable.name}", (), "", variable.line)
        membership = FloatMembership(domain, variable, ranges, True)
        if len(membership.ranges) == 1 and NEXT_TO_ZERO not in map(abs, membership.ranges[0]):
            self.continuous.relations.append((membership, BOTH))
        else:
            self.columns.waiting.append(membership)

    def state(self, relation: FloatRelation) -> None:
        self.source = relation.source or self.source
        self.scaler.writer.line = self.source.line
        truths = self.truths.get(relation, BOTH)
        self.continuous.relations.append((relation, truths))
        if isinstance(relation, Function):
            if not self.functions.state(relation):
                raise self.refusal(relation)
            return
        assert isinstance(relation, FloatCondition)
        control = relation.control
        for truth in sorted(truths):
            condition = self.condition(control, truth) if isinstance(control, Variable) else None
            if condition is None and truth != control:
                continue
            if isinstance(relation, FloatComparison):
                self.rows.compare(relation, truth, condition)
            elif isinstance(relation, FloatMembership):
                self.rows.confine(relation, truth, condition)

    def condition(self, control: Variable, truth: bool) -> tuple[Variable, bool]:
        switch, value = self.switches.get((control, truth), (control, truth))
        if switch is not control:
            self.scaler.writer.post("bool_eq" if value == truth else "bool_not", switch, control)
        # No integer constraint may define it now, and search must decide it before the objective.
        switch.is_defined = False
        return switch, value

    def refusal(self, function: Function) -> NonlinearConstraint:
        source, model = self.source, self.model
        names = [
            each.name
            for each in function.variables
            if each in function.inputs and each in self.columns.continuous
            if not each.name.startswith("X_INTRODUCED_")
        ]
        what = {
            "float_times": "multiplies two continuous variables",
            "float_div": "divides by a continuous variable",
        }.get(function.name, "is a curve of a continuous variable")
        what = f"{source.name} {what}" + (f" ({', '.join(names)})" if names else "")
        place = f"{model.source}:{source.line}" if source.line else model.source
        return NonlinearConstraint(place, what, model.float_constraints.index(source))

    def defined_columns(self) -> set[int]:
        """Those that only name a sum. A maximum may yet add rows on the columns that it reads."""
        defined = {
            column
            for variable, (column, _) in self.columns.continuous.items()
            if variable.is_defined or variable is self.model.objective
        }
        for maximum in self.functions.maxima:
            defined.difference_update(maximum.result, *maximum.items)
        return defined

    def add_objective(self) -> None:
        model, writer, decimals = self.model, self.scaler.writer, self.scaler.decimals
        objective = self.continuous.objective = Objective(self.columns)
        model.objective = cost = writer.integer(objective.low, objective.high)
        self.columns.program.objective = self.columns.integer(cost)
        if model.goal == "maximize":
            model.objective = writer.total({cost: -1}, 0)
        decimals.unit = decimals.error = objective.unit

    def add_constraint(self) -> None:
        continuous, writer = self.continuous, self.scaler.writer
        objective, integers = continuous.objective, continuous.integers
        open_top = objective.high if objective is not None and objective.is_capped_above else inf
        continuous.intervals = Intervals(continuous.program, list(integers), open_top)
        # The floats are not among its arguments, so it is for checks.py to judge a solution.
        builtin = Builtin("X", lambda _: True, lambda *_: None, continuous.intervals.narrow)
        writer.line = 0
        writer.add(Constraint(ROWS, (list(integers.values()),)), builtin)
