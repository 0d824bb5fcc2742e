"""Everything in a model that is a function of one array, and what the model demands of it.

We start from the array's variables, and follow each constraint that leaves one variable to be
determined by those already known. What comes out are tables of values, in which no trace is left
of how a term was spelled: through elements, index arithmetic, reifications or named variables.
"""

from __future__ import annotations

from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable
from fznmdd.posting.functions import partial_quotient, partial_remainder, power_of
from fznmdd.structure.separable import Separable, collapsed, combine, most

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.posting.root import Root
    from fznmdd.structure.separable import Table

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
TESTS = {AT_MOST: int.__le__, EQUAL: int.__eq__, UNEQUAL: int.__ne__}
# The same against zero. A table is filled several times faster by a builtin than by a lambda.
TESTS_AGAINST_ZERO = {AT_MOST: (0).__ge__, EQUAL: (0).__eq__, UNEQUAL: (0).__ne__}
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
ELEMENTS = (
    "array_int_element",
    "array_bool_element",
    "array_var_int_element",
    "array_var_bool_element",
)
# Tables are made in plain Python, so stop after about a second's worth, and keep what is known.
MOST_CELLS = 4_000_000
# One table may be larger than this only where the model looks values up in an array as large.
# Otherwise a single product of two wide variables would take longer than the whole search.
LARGEST_TABLE = 20_000


class Limit:
    """`function + factor * variable <= 0`, from one constraint. The variable may be None."""

    def __init__(self, function: Separable, variable: Variable | None, factor: int, number: int):
        self.function = function
        self.variable = variable
        self.factor = factor
        self.number = number


class Closure:
    def __init__(self, root: Root, variables: list[Variable]) -> None:
        """The variables are distinct, and none is fixed."""
        self.root = root
        self.longest_lookup: int | None = None
        self.variables = variables
        self.cells_left = MOST_CELLS
        self.occurrences = root.problem.occurrences()
        self.values = [self.root.values(root.view(variable)) for variable in variables]
        self.layer_of = {variable: layer for layer, variable in enumerate(variables)}
        self.known: dict[Variable, Separable] = {}
        self.unknowns: dict[int, set[Variable]] = {}  # of each constraint that has been reached
        self.explained: set[int] = set()  # the constraints that the findings below imply
        self.limits: list[Limit] = []
        self.forbidden: dict[int, Table] = {}  # 1 for a label, or a pair, that cannot be
        self.unequal: dict[tuple[int, int], int] = {}  # two layers that differ, and the constraint
        self.half_equalities: dict[object, Limit] = {}
        self.other_half: dict[int, int] = {}
        self.fresh: list[Variable] = []
        self.postponed: list[tuple[int, Variable, Separable, int]] = []

    def trace(self) -> None:
        for layer, variable in enumerate(self.variables):
            self.learn(variable, Separable({layer: [self.values[layer]]}))
        self.define_sums()

    def define_sums(self) -> None:
        """A long equality defines its last variable only if nothing else does. Otherwise it would
        define its own last term, and be lost as a constraint."""
        # The list grows as we go.
        for number, variable, total, factor in self.postponed:
            if variable not in self.known:
                self.adopt(number, variable, total.times(-factor))
        self.postponed.clear()

    def learn(self, variable: Variable, function: Separable) -> None:
        """Note what a variable is, and follow all that this leads to."""
        self.known[variable] = function
        self.fresh.append(variable)
        if len(self.fresh) > 1:
            return
        # The list grows as we go; only the outermost call walks it.
        for each in self.fresh:
            for number in self.occurrences.of(each):
                unknowns = self.unknowns.get(number)
                if unknowns is None:
                    unknowns = self.unknowns[number] = self.open_variables(number)
                unknowns.discard(each)
                if len(unknowns) <= 1 and number not in self.explained and self.cells_left > 0:
                    self.visit(number, [other for other in unknowns if other not in self.known])
        self.fresh.clear()

    def open_variables(self, number: int) -> set[Variable]:
        found = set()
        signature = self.root.problem.builtins[number].signature
        for kind, argument in zip(
            signature, self.root.model.constraints[number].arguments, strict=True
        ):
            if kind in "xbXB":
                terms = argument if kind in "XB" else (argument,)
                found.update([term for term in terms if self.root.is_open(term)])
        return found

    def function_of(self, term: Any) -> Separable | None:
        if not self.root.is_open(term):
            return Separable(None, self.root.fixed_value(term))
        return self.known.get(term)

    def visit(self, number: int, unknowns: list[Variable]) -> None:
        unknown = unknowns[0] if unknowns else None
        if unknown in self.layer_of:
            return
        comparison = self.root.problem.comparison(number)
        if comparison is not None:
            self.visit_comparison(number, comparison, unknown)
        else:
            self.visit_function(number, unknown)

    def visit_comparison(self, number: int, comparison: Any, unknown: Variable | None) -> None:
        total, factor = Separable(None, -comparison.constant), 0
        for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
            if term is unknown:
                factor += coefficient
            else:
                total.add(self.function_of(term) or Separable(), coefficient)
        self.cells_left -= 20 * len(total.tables)
        relation, control = comparison.relation, comparison.control
        if self.root.is_open(control) or not self.root.fixed_value(control):
            if not factor:
                self.visit_conditional(number, comparison, total)
        elif unknown is not None and factor and relation == EQUAL:
            self.define_linearly(number, unknown, total, factor)
        elif unknown is not None and factor and relation == AT_MOST:
            self.note_half_equality(Limit(total, unknown, factor, number))
        elif not factor:
            self.require(number, total, relation)

    def visit_conditional(self, number: int, comparison: Any, total: Separable) -> None:
        test, control = TESTS[comparison.relation], self.function_of(comparison.control)
        if control is None:
            if comparison.is_equivalence:
                holds = TESTS_AGAINST_ZERO[comparison.relation]
                self.define(number, comparison.control, holds, [total])
        elif comparison.is_equivalence:
            self.forbid_unless(number, lambda cell, on: test(cell, 0) == on, [total, control])
        else:
            self.forbid_unless(number, lambda cell, on: test(cell, 0) >= on, [total, control])

    def note_half_equality(self, limit: Limit) -> None:
        """A `<=` and the matching `>=` define their variable as an equality would."""
        function = limit.function
        shape = (limit.variable, tuple(sorted(function.tables)))
        other = self.half_equalities.get((*shape, -limit.factor, -function.constant))
        if other is not None and limit.variable is not None:
            difference = function.times(1)
            difference.add(other.function, 1)
            if not (difference.tables or difference.constant or any(difference.costs.values())):
                self.other_half[limit.number] = other.number
                self.define_linearly(limit.number, limit.variable, function, limit.factor)
                return
        self.half_equalities[(*shape, limit.factor, function.constant)] = limit
        self.limits.append(limit)

    def define_linearly(
        self, number: int, variable: Variable, total: Separable, factor: int
    ) -> None:
        if abs(factor) == 1 and not total.is_local():
            self.postponed.append((number, variable, total, factor))
        elif abs(factor) == 1:
            self.adopt(number, variable, total.times(-factor))
        elif total.is_local():
            self.define(
                number, variable, lambda cell: None if cell % factor else -cell // factor, [total]
            )
        else:
            self.limits += [
                Limit(total.times(sign), variable, sign * factor, number) for sign in (1, -1)
            ]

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
            self.define(number, unknown, operation, functions)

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
        if first < layer - 1 or cells > self.cells_left:
            return None
        if cells > LARGEST_TABLE and not self.has_lookup_of(cells):
            return None
        self.cells_left -= cells
        return layer, collapsed(combine(operation, *[f.as_table(layer, labels) for f in functions]))

    def has_lookup_of(self, cells: int) -> bool:
        if self.longest_lookup is None:
            lookups = [each for each in self.root.model.constraints if each.name in ELEMENTS]
            self.longest_lookup = max([len(each.arguments[1]) for each in lookups], default=0)
        return cells <= self.longest_lookup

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
        self, number: int, variable: Variable, operation: Callable[..., Any], functions: list[Any]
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
        self.adopt(number, variable, Separable({layer: table}))

    def adopt(self, number: int, variable: Variable, function: Separable) -> None:
        """A variable turns out to be a function, so its declared domain constrains the array."""
        self.explained.update((number, self.other_half.get(number, number)))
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
        self.learn(variable, function)
