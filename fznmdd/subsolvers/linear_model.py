"""The whole model as one program: its rows on continuous variables, and its linearisation."""

from __future__ import annotations

from fznmdd.analysis.blocks.linearisation import Linearisation
from fznmdd.budgets import MOST_LINEAR_CONSTRAINTS, OverBudget
from fznmdd.engine import indicator
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.mixed_program import MixedProgram

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.linear_program import LinearProgram
    from fznmdd.lp.relaxation.relaxation import Relaxation
    from fznmdd.search.state import SearchState

SHORTEST_LOAD = 3


def rests_on_a_sum(program: LinearProgram) -> bool:
    """Whether the objective is a sum, or limits a sum of 0/1 columns, directly or through another
    column. Of other objectives, such as a makespan, a relaxation knows little that propagation
    does not."""
    if len(program.costs) > 1:
        return True
    peaks = set(program.costs)
    peaks.update(*[row for row in program.rows if len(row) == 2 and not peaks.isdisjoint(row)])
    for row in program.rows:
        if len(row) > SHORTEST_LOAD and not peaks.isdisjoint(row):
            if len([each for each in row if program.columns[each] != (0, 1)]) == 1:
                return True
    return False


class LinearModel:
    """The columns of the `mandatory` relaxation, if there is one, come first. `views` is by column,
    for those that the engine knows. `found` is the linearisation, unless that is too large."""

    def __init__(self, root: Root, state: SearchState, mandatory: Relaxation | None) -> None:
        self.root, self.state = root, state
        self.program = program = MixedProgram()
        self.views: dict[int, ViewTuple] = {}
        self.choices: dict[int, tuple[ViewTuple, int]] = {}  # what an indicator column stands for
        self.has_decisions = mandatory is not None
        if mandatory is not None and (own := mandatory.program) is not None:
            program.bounds, program.is_integer = list(own.bounds), list(own.is_integer)
            program.rows, program.objective = list(own.rows), own.objective
            program.costs, program.constant = own.costs, own.constant
            self.views = dict(zip(mandatory.simplex.places, mandatory.known, strict=True))
        by_view = {root.view(v): v for v in root.model.variables} if self.views else {}
        self.shared = {c: by_view[view] for c, view in self.views.items() if view in by_view}
        self.found: Linearisation | None = None
        if len(root.model.constraints) <= MOST_LINEAR_CONSTRAINTS:
            try:
                self.found = Linearisation(root, list(self.shared.values()))
            except OverBudget:
                pass
        # Without the linearisation, the costs say nothing of an integer objective.
        has_costs = self.found is not None or program.objective is not None
        self.objective = state.objective if has_costs else None

    def is_promising(self) -> bool:
        if self.has_decisions or self.found is None:
            return self.has_decisions
        found = self.found
        bases = [*found.own, *found.indicators]
        return any(map(found.network.is_decision, bases)) and rests_on_a_sum(found.program)

    def merge(self) -> None:
        """Add the linearisation's columns and rows to the program."""
        if (found := self.found) is None:
            return
        program, columns, ties = self.program, {}, []
        for column, variable in self.shared.items():
            entries, constant = found.sums[variable]
            if [*entries.values(), constant] == [1, 0] and min(entries) not in columns:
                columns[min(entries)] = column
            else:
                ties.append((column, entries, constant))
        for column, bounds in enumerate(found.program.columns):
            if column not in columns:
                columns[column] = program.add_integer(*bounds)
        for column, entries, constant in ties:
            program.add_row(
                {column: 1, **{columns[c]: -e for c, e in entries.items()}}, constant, constant
            )
        for row, (low, high) in zip(found.program.rows, found.program.limits, strict=True):
            limits = [None if abs(end) > UNLIMITED // 2 else end for end in (low, high)]
            program.add_row({columns[c]: entry for c, entry in row.items()}, limits[0], limits[1])
        if program.objective is None:
            program.costs = {columns[c]: cost for c, cost in found.program.costs.items()}
            program.constant = found.program.constant
        program.equalities.values = found.program.equalities.values
        for pair, (entries, constant) in found.program.equalities.tests.items():
            program.equalities.tests[pair] = ({columns[c]: e for c, e in entries.items()}, constant)
        self.add_views(found, columns)

    def add_views(self, found: Linearisation, columns: dict[int, int]) -> None:
        variables = self.root.model.variables
        for base, column in found.own.items():
            if base < len(variables):
                view = self.root.view(variables[base])
                if not self.is_continuous_objective(view):
                    self.views.setdefault(columns[column], view)
        for base, indicators in found.indicators.items():
            for value, column in indicators.items() if base < len(variables) else ():
                view = self.root.view(variables[base])
                self.views.setdefault(columns[column], indicator(self.state.equals(view, value)))
                self.choices[columns[column]] = (view, value)

    def is_continuous_objective(self, view: ViewTuple) -> bool:
        """That integer only follows the costs, so it is no column to branch on."""
        if self.program.objective is None or self.objective is None:
            return False
        return view[0] >> 1 == self.objective[0] >> 1

    def whole_values(self, point: list[float]) -> dict[ViewTuple, int]:
        """Of the model's variables, where the point gives them one."""
        values = {}
        for column, view in self.views.items():
            if abs(point[column] - (value := round(point[column]))) < 1e-5:
                if column not in self.choices:
                    values[view] = value
                elif value:
                    values[self.choices[column][0]] = self.choices[column][1]
        return values
