"""Everything in a model that is a function of one array, and what the model demands of it.

This tabulates a trace: first each variable that it defines, and then each constraint that it
checks. What comes out are tables of values, which do not show how a term was spelled: through
elements, index arithmetic, reifications or named variables. Any step may be left out, as one with
too large a table is, and what is found still holds.
"""

from __future__ import annotations

from fznmdd.analysis.sequences.separable import Separable, collapsed, combine, most
from fznmdd.analysis.sequences.trace import ELEMENTS
from fznmdd.budgets import (
    BYTES_PER_CELL,
    CELL_WORK,
    CONSTRAINT_WORK,
    LARGEST_TABLE,
    REPEAT_WORK,
    TABLE_WORK,
    OverBudget,
)
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import IntSet, Variable
from fznmdd.posting.functions import partial_quotient, partial_remainder, power_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.sequences.separable import Table
    from fznmdd.analysis.sequences.trace import ConstraintGraph, Trace
    from fznmdd.budgets import Allowance

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
TESTS = {AT_MOST: int.__le__, EQUAL: int.__eq__, UNEQUAL: int.__ne__}
# The same against zero. A table is filled several times faster by a builtin than by a lambda.
TESTS_AGAINST_ZERO = {AT_MOST: (0).__ge__, EQUAL: (0).__eq__, UNEQUAL: (0).__ne__}
CONSTANT_ELEMENTS = ("array_int_element", "array_bool_element")
# The functions whose operands come first and whose result comes last. None means undefined.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "int_times": int.__mul__,
    "int_div": partial_quotient,
    "int_mod": partial_remainder,
    "int_pow": power_of,
    "int_pow_fixed": power_of,
    "int_abs": abs,
    "int_min": min,
    "int_max": max,
}


class Limit:
    """`function + factor * variable <= 0`, from one constraint. The variable may be None."""

    def __init__(self, function: Separable, variable: Variable | None, factor: int, number: int):
        self.function = function
        self.variable = variable
        self.factor = factor
        self.number = number


class Closure:
    def __init__(self, graph: ConstraintGraph, trace: Trace, allowance: Allowance) -> None:
        """May raise OverBudget, as may every method that makes a table."""
        self.graph = graph
        self.root: Root = graph.root
        self.trace = trace
        self.variables = trace.variables
        self.allowance = allowance
        views = self.root.views(self.variables)
        labels = sum([self.root.size(view) for view in views])
        allowance.spend(TABLE_WORK * len(views) + CELL_WORK * labels, BYTES_PER_CELL * labels)
        self.occurrences = self.root.problem.occurrences()
        self.values = [self.root.values(view) for view in views]
        # Layers with equal domains share one table, and so do the functions that repeat on them.
        shared = {tuple(row): [row] for row in self.values}
        self.repeats: dict[tuple[Any, ...], tuple[Table, int]] = {}
        self.layer_of = {variable: layer for layer, variable in enumerate(self.variables)}
        self.known = {
            variable: Separable({layer: shared[tuple(self.values[layer])]})
            for variable, layer in self.layer_of.items()
        }
        # Whoever reads families of windows sets this. It takes a constraint that is one of them.
        self.takes_window: Callable[[int], bool] = lambda number: False
        self.explained: set[int] = set()  # the constraints that the findings below imply
        self.limits: list[Limit] = []
        self.forbidden: dict[int, Table] = {}  # 1 for a label, or a pair, that cannot be
        self.unequal: dict[tuple[int, int], int] = {}  # two layers that differ, and the constraint

    def follow(self, costs: dict[Variable, int] | None = None) -> None:
        """`costs` has the number of the diagram whose path's cost each of the trace's costs is."""
        for variable, numbers in self.trace.definitions:
            if not numbers:
                self.known[variable] = Separable()
                self.known[variable].costs[(costs or {})[variable]] = 1
            elif self.unknowns(numbers[0]) == [variable]:
                self.visit_definition(variable, numbers)
                if variable in self.known:
                    self.explained.update(numbers)
        for number in self.trace.checks:
            if self.takes_window(number):
                self.explained.add(number)
            elif len(unknowns := self.unknowns(number)) <= 1:
                self.visit(number, unknowns[0] if unknowns else None, ())

    def visit_definition(self, variable: Variable, numbers: tuple[int, ...]) -> None:
        """Most definitions read one layer, and do to it what another did to an earlier layer."""
        pattern, layer = self.pattern_of(numbers[0], variable) if len(numbers) == 1 else (None, 0)
        if pattern in self.repeats:
            self.allowance.spend(REPEAT_WORK)
            table, constant = self.repeats[pattern]
            self.known[variable] = Separable({layer: table}, constant)
            return
        if pattern is None and len(numbers) == 1 and self.takes_window(numbers[0]):
            self.explained.update(numbers)
            return
        forbidden, limits = self.forbidden.get(layer), len(self.limits)
        self.visit(numbers[0], variable, numbers)
        function = self.known.get(variable)
        has_effects = self.forbidden.get(layer) is not forbidden or len(self.limits) > limits
        if (
            pattern is not None
            and function
            and list(function.tables) == [layer]
            and not has_effects
        ):
            self.repeats[pattern] = (function.tables[layer], function.constant)

    def pattern_of(self, number: int, variable: Variable) -> tuple[tuple[Any, ...] | None, int]:
        """All that a definition's table depends on, and its layer, if it reads one open term."""
        constraint = self.root.model.constraints[number]
        pattern: list[Any] = [constraint.name, variable.low, variable.high]
        layers: list[int] = []
        for argument in constraint.arguments:
            function = self.known.get(argument) if isinstance(argument, Variable) else None
            if function is not None and len(function.tables) == 1 and not function.costs:
                ((layer, table),) = function.tables.items()
                pattern.append((id(table), function.constant))
                layers += [layer] * len(table)
            elif argument is variable or isinstance(argument, int):
                pattern.append(None if argument is variable else argument)
            elif isinstance(argument, IntSet):
                pattern.append((None, *argument.ranges))
            elif constraint.name in CONSTANT_ELEMENTS and isinstance(argument, list):
                pattern.append((id(argument),))
            else:
                return None, 0
        if len(layers) != 1 or variable.values is not None:
            return None, 0
        return tuple(pattern), layers[0]

    def follow_in_part(self, costs: dict[Variable, int] | None = None) -> None:
        """As far as half of the allowance goes, so that the rest can make use of it."""
        whole = self.allowance
        self.allowance = part = whole.half()
        try:
            self.follow(costs)
        except OverBudget:
            pass
        self.allowance = whole
        whole.spend(part.work, part.bytes)

    def unknowns(self, number: int) -> list[Variable]:
        return [each for each in self.graph.open_variables(number) if each not in self.known]

    def function_of(self, term: Any) -> Separable | None:
        function = self.known.get(term)
        if function is None and not self.root.is_open(term):
            return Separable(None, self.root.fixed_value(term))
        return function

    def visit(self, number: int, unknown: Variable | None, defining: tuple[int, ...]) -> None:
        """`defining` has the constraints that define the unknown, or nothing for a check."""
        self.allowance.spend(CONSTRAINT_WORK)
        comparison = self.root.problem.comparison(number)
        if comparison is None:
            if unknown is None or defining:
                self.visit_function(number, unknown)
            return
        total, factor = self.total_of(comparison, unknown)
        relation, control = comparison.relation, comparison.control
        if self.root.is_open(control) or not self.root.fixed_value(control):
            if not factor and (unknown is None or defining):
                self.visit_conditional(number, comparison, total)
        elif unknown is None or not factor:
            self.require(number, total, relation)
        elif defining and (
            relation == EQUAL or self.is_opposite(defining[1], unknown, total, factor)
        ):
            self.define_linearly(unknown, total, factor)
        elif relation != UNEQUAL:
            self.limits.append(Limit(total, unknown, factor, number))
            if relation == EQUAL:
                self.limits.append(Limit(total.times(-1), unknown, -factor, number))

    def total_of(self, comparison: Any, unknown: Variable | None) -> tuple[Separable, int]:
        """Its left side less its right, without the unknown; and the unknown's coefficient."""
        total, factor = Separable(None, -comparison.constant), 0
        for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
            if term is unknown:
                factor += coefficient
            elif (function := self.function_of(term)) is not None:
                cells = function.cells()
                work = 2 * TABLE_WORK * len(function.tables) + 3 * CELL_WORK * cells
                self.allowance.spend(work, BYTES_PER_CELL * cells)
                total.add(function, coefficient)
        return total, factor

    def is_opposite(self, number: int, unknown: Variable, total: Separable, factor: int) -> bool:
        """Whether a constraint says `total + factor * unknown >= 0`."""
        if self.unknowns(number) != [unknown]:
            return False
        rest, own = self.total_of(self.root.problem.comparison(number), unknown)
        rest.add(total, 1)
        return own == -factor and not (rest.tables or rest.constant or any(rest.costs.values()))

    def visit_conditional(self, number: int, comparison: Any, total: Separable) -> None:
        test, control = TESTS[comparison.relation], self.function_of(comparison.control)
        if control is None:
            if comparison.is_equivalence:
                holds = TESTS_AGAINST_ZERO[comparison.relation]
                self.define(comparison.control, holds, [total])
        elif comparison.is_equivalence:
            self.forbid_unless(number, lambda cell, on: test(cell, 0) == on, [total, control])
        else:
            self.forbid_unless(number, lambda cell, on: test(cell, 0) >= on, [total, control])

    def define_linearly(self, variable: Variable, total: Separable, factor: int) -> None:
        if abs(factor) == 1:
            self.adopt(variable, total.times(-factor))
        else:
            self.define(variable, lambda cell: None if cell % factor else -cell // factor, [total])

    def require(self, number: int, total: Separable, relation: int) -> None:
        if relation == UNEQUAL and len(total.tables) == 2 and not total.constant:
            first, second = sorted(total.tables)
            for sign in (1, -1):
                rows = [
                    [[sign * v for v in self.values[first]]],
                    [[-sign * v for v in self.values[second]]],
                ]
                if [total.tables[first], total.tables[second]] == rows:
                    self.unequal[first, second] = number
                    return
        if total.is_local():
            self.forbid_unless(number, TESTS_AGAINST_ZERO[relation], [total])
        if relation != UNEQUAL and (not total.is_local() or total.counts_neighbours()):
            self.explained.add(number)
            self.limits.append(Limit(total, None, 0, number))
            if relation == EQUAL:
                self.limits.append(Limit(total.times(-1), None, 0, number))

    def visit_function(self, number: int, unknown: Variable | None) -> None:
        constraint = self.root.model.constraints[number]
        name, arguments = constraint.name, constraint.arguments
        operation: Callable[..., Any]
        if name in OPERATIONS:
            operation, operands = OPERATIONS[name], list(arguments[:-1])
        elif name == "set_in_reif":
            operation, operands = lambda value: int(value in arguments[1]), [arguments[0]]
        elif name == "set_in" and unknown is None:
            self.forbid_unless(number, arguments[1].__contains__, [self.function_of(arguments[0])])
            return
        elif name in ELEMENTS and (
            "var" not in name or not any(map(self.root.is_open, arguments[1]))
        ):
            array = (
                arguments[1]
                if "var" not in name
                else list(map(self.root.fixed_value, arguments[1]))
            )
            size = len(array)
            operation, operands = (
                lambda at: int(array[at - 1]) if 0 < at <= size else None,
                [arguments[0]],
            )
        else:
            return
        functions = [self.function_of(operand) for operand in operands]
        if unknown is None:
            functions.append(self.function_of(arguments[-1]))
            self.forbid_unless(
                number, lambda *cells: operation(*cells[:-1]) == cells[-1], functions
            )
        elif unknown is arguments[-1]:
            self.define(unknown, operation, functions)

    def tabulate(
        self, operation: Callable[..., Any], functions: list[Any]
    ) -> tuple[int, Table] | None:
        """The table of an operation on functions, if together they read two neighbours at most."""
        if any([function is None or function.costs for function in functions]):
            return None
        varying = [function for function in functions if function.tables]
        if not varying:
            return None
        layer = max([max(function.tables) for function in varying])
        first = min([function.first_layer() for function in varying])
        labels = len(self.values[layer])
        cells = labels * (len(self.values[first]) if first < layer else 1)
        if first < layer - 1 or cells > max(LARGEST_TABLE, self.graph.longest_lookup):
            return None
        self.allowance.spend(6 * TABLE_WORK + 8 * CELL_WORK * cells, BYTES_PER_CELL * cells)
        return layer, collapsed(combine(operation, *[f.as_table(layer, labels) for f in functions]))

    def forbid_unless(self, number: int, test: Callable[..., Any], functions: list[Any]) -> None:
        if all(
            [
                function is not None and not function.tables and not function.costs
                for function in functions
            ]
        ):
            self.explained.add(number)
        found = self.tabulate(test, functions)
        if found is not None:
            self.explained.add(number)
            self.forbid(found[0], [[int(not cell) for cell in row] for row in found[1]])

    def forbid(self, layer: int, table: Table) -> None:
        if most(table):
            self.forbidden[layer] = combine(max, table, self.forbidden.get(layer, table))

    def define(
        self, variable: Variable, operation: Callable[..., Any], functions: list[Any]
    ) -> None:
        found = self.tabulate(operation, functions)
        if found is None:
            return
        layer, table = found
        # A value beyond the bounds is as impossible as none, and its products could be huge.
        low, high = variable.low, variable.high
        table = [[c if c is None or low <= c <= high else None for c in row] for row in table]
        if any([None in row for row in table]):
            self.forbid(layer, [[int(cell is None) for cell in row] for row in table])
            # Any value will do where no solution goes.
            filler = self.root.low(self.root.view(variable))
            table = [[filler if cell is None else cell for cell in row] for row in table]
        self.adopt(variable, Separable({layer: table}))

    def adopt(self, variable: Variable, function: Separable) -> None:
        """A variable turns out to be a function, so its declared domain constrains the array."""
        self.allowance.spend(function.work(2))
        low, high = function.extremes()
        if (
            function.costs
            or low < variable.low
            or high > variable.high
            or variable.values is not None
        ):
            if function.is_local():
                values = variable.values or range(variable.low, variable.high + 1)
                self.forbid_unless(-1, values.__contains__, [function])
            if not function.is_local() or function.counts_neighbours():
                for sign, bound, extreme in ((1, variable.high, high), (-1, variable.low, low)):
                    if function.costs or sign * extreme > sign * bound:
                        beyond = function.times(sign)
                        beyond.constant -= sign * bound
                        self.limits.append(Limit(beyond, None, 0, -1))
        self.known[variable] = function
