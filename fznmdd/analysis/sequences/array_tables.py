"""Everything in a model that is a function of one array, and what the model demands of it.

The tabulator gives the functions of one layer or two, and the labels that are impossible. This adds
the sums that run along the array, and the limits on them. Any step may be left out, as one with too
large a table is, and what is found still holds.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable, collapsed, combine, most
from fznmdd.analysis.definitions.sums import SeparableFunctions
from fznmdd.analysis.definitions.tabulation import Tabulation
from fznmdd.budgets import (
    BYTES_PER_CELL,
    CELL_WORK,
    CONSTRAINT_WORK,
    LARGEST_TABLE,
    TABLE_WORK,
    OverBudget,
)
from fznmdd.model.comparisons import RELATIONS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.definitions.separable import Table
    from fznmdd.analysis.sequences.one_hot import Bits
    from fznmdd.budgets import Allowance
    from fznmdd.model.terms import Variable

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
# A table is filled several times faster by a builtin than by a lambda.
TESTS_AGAINST_ZERO = {AT_MOST: (0).__ge__, EQUAL: (0).__eq__, UNEQUAL: (0).__ne__}


class Limit:
    """`function + factor * variable <= 0`, from one constraint. The variable may be None."""

    def __init__(self, function: Separable, variable: Variable | None, factor: int, number: int):
        self.function = function
        self.variable = variable
        self.factor = factor
        self.number = number


class ArrayTables(SeparableFunctions):
    """The array's variables are distinct and open, and each is a layer. With `one_hot`, each layer
    is a group of bits instead, and its variable is the bit that names it."""

    def __init__(
        self,
        graph: Definitions,
        variables: list[Variable],
        allowance: Allowance,
        one_hot: Sequence[Bits] = (),
    ) -> None:
        super().__init__(graph.root, allowance)
        self.graph = graph
        self.variables = variables
        self.one_hot = one_hot
        views = self.root.views(variables)
        labels = sum(map(len, one_hot)) or sum(map(self.root.size, views))
        allowance.spend(TABLE_WORK * len(views) + CELL_WORK * labels, BYTES_PER_CELL * labels)
        self.occurrences = self.root.problem.occurrences()
        self.values = list(map(sorted, one_hot)) or list(map(self.root.values, views))
        self.layer_of: dict[Term, int] = {}  # the variables whose values are the layers' own
        for layer, variable in enumerate([] if one_hot else variables):
            self.layer_of[variable] = layer
            self.known[variable] = Separable({layer: [self.values[layer]]})
        self.largest = max(LARGEST_TABLE, graph.longest_lookup)  # the cells of one table
        # Whoever reads families of windows sets this. It takes a constraint that is one of them.
        self.takes_window: Callable[[int], bool] = lambda number: False
        self.reached: list[int] = []  # the constraints on any layer or function of layers
        self.explained: set[int] = set()  # those that the findings below stand for
        # The constraints that only bound a term, and whether any limit rests on such bounds.
        self.implications: list[int] = []
        self.uses_bounds = False
        self.limits: list[Limit] = []
        self.forbidden: dict[int, Table] = {}  # 1 for a label, or a pair, that cannot be
        self.unequal: dict[tuple[int, int], int] = {}  # two layers that differ, and the constraint
        # The cells that fail a test, and the tested tables, whose addresses are in the key.
        self.failures: dict[object, tuple[Table, object]] = {}

    def follow(self, is_partial: bool = False) -> None:
        part = self.allowance.half()
        tabulation = Tabulation(self.graph, part, 1, self.largest)
        tabulation.keeps_sums = True
        try:
            for variable in self.layer_of:
                tabulation.add_input(variable)
            for bits, values in zip(self.one_hot, self.values, strict=False):
                place = tabulation.add_place(len(values))
                for value, bit in bits.items():
                    tabulation.give(bit, place, [int(each == value) for each in values])
            tabulation.complete()
        except OverBudget:
            if not is_partial:
                raise
        finally:
            self.allowance.spend(part.work, part.bytes)
        self.reached = tabulation.reached_constraints()
        self.read_tables(tabulation)
        self.read_checks(tabulation)

    def follow_in_part(self) -> None:
        """As far as half of the allowance goes, so that the rest can make use of it."""
        whole = self.allowance
        self.allowance = part = whole.half()
        try:
            self.follow(True)
        except OverBudget:
            pass
        self.allowance = whole
        whole.spend(part.work, part.bytes)

    def read_tables(self, tabulation: Tabulation) -> None:
        for scope, mask in tabulation.allowed.items():
            labels = len(self.values[scope[-1]])
            self.allowance.spend(TABLE_WORK + 3 * CELL_WORK * len(mask), 16 * len(mask))
            rows = [mask[start : start + labels] for start in range(0, len(mask), labels)]
            self.forbid(scope[-1], collapsed([[1 - cell for cell in row] for row in rows]))
        for sign, tables in ((1, tabulation.lower), (-1, tabulation.upper)):
            for variable, table in tables.items():
                self.bounds.setdefault(variable, {})[sign] = self.converted(table)
        for variable, number in tabulation.steps()[len(self.layer_of) :]:
            table = tabulation.tables.get(variable)
            if number >= 0 and (table is None or table.rows > 1):
                self.read_sum(variable, number, table is not None)
            if table is not None and variable not in self.known:
                self.known[variable] = self.converted(table)
        self.explained |= tabulation.used

    def read_sum(self, variable: Variable, number: int, is_tabulated: bool) -> None:
        """An equation defines the variable. Even on two neighbours it stays a sum, if its terms
        read one each, since that takes fewer cells and may be a window."""
        equation = self.graph.operation(number)
        factor = equation.coefficient_of(variable) if equation.is_required() else 0
        if abs(factor) != 1:
            return
        others = [term for term in equation.operands if term is not variable]
        is_exact = all([term in self.known for term in others])
        if is_tabulated and not (is_exact and all([self.known[t].is_unary() for t in others])):
            return
        if not is_tabulated and self.takes_window(number):
            self.explained.add(number)
        elif is_exact:
            self.allowance.spend(CONSTRAINT_WORK)
            self.adopt(variable, self.excess(equation, variable, -factor), is_tabulated)
            self.explained.add(number)
        elif all([term in self.known or term in self.bounds for term in others]):
            self.bounds[variable] = {}
            for sign in (1, -1):
                excess = self.excess(equation, variable, -sign * factor)
                self.bounds[variable][sign] = excess.times(sign)
                self.add_relaxed_limit(Limit(excess, variable, -sign, number))

    def excess(self, comparison: Operation, unknown: Variable | None, sign: int) -> Separable:
        """At most `sign * (left side - right side)`, without the unknown's term."""
        pairs = zip(comparison.coefficients, comparison.operands, strict=True)
        terms = [(sign * factor, term) for factor, term in pairs if term is not unknown]
        return self.least_sum(terms, -sign * comparison.constant)

    def adopt(self, variable: Variable, function: Separable, is_tabulated: bool) -> None:
        """A variable turns out to be a sum, so its declared domain constrains the array."""
        self.allowance.spend(function.work(2))
        low, high = function.extremes()
        fits = variable.low <= low and high <= variable.high and variable.values is None
        if function.is_local() and not (fits or is_tabulated):
            values = variable.values or range(variable.low, variable.high + 1)
            self.forbid_unless(values.__contains__, function)
        if not function.is_local() or function.counts_neighbours():
            for sign, bound, extreme in ((1, variable.high, high), (-1, variable.low, low)):
                if sign * extreme > sign * bound:
                    beyond = function.times(sign)
                    beyond.constant -= sign * bound
                    self.limits.append(Limit(beyond, None, 0, -1))
        self.known[variable] = function

    def unknowns(self, number: int) -> list[Variable]:
        return [each for each in self.graph.open_variables(number) if each not in self.known]

    def read_checks(self, tabulation: Tabulation) -> None:
        for number in tabulation.checks():
            if number in self.explained:
                continue
            if self.takes_window(number):
                self.explained.add(number)
                continue
            self.allowance.spend(CONSTRAINT_WORK)
            unknowns, comparison = self.unknowns(number), self.graph.operation(number)
            unbounded = [each for each in unknowns if each not in self.bounds]
            if unknowns and not unbounded and tabulation.is_near(number):
                self.implications.append(number)
            elif comparison is not None and comparison.is_required() and len(unbounded) <= 1:
                free = unknowns if len(unknowns) == 1 else unbounded
                self.read_comparison(
                    number, comparison, free[0] if free else None, unknowns == free
                )

    def read_comparison(
        self, number: int, comparison: Operation, unknown: Variable | None, is_exact: bool
    ) -> None:
        """Unless `is_exact`, some terms beside the unknown have only bounds."""
        factor = 0 if unknown is None else comparison.coefficient_of(unknown)
        if is_exact and not factor:
            self.require(number, self.excess(comparison, unknown, 1), comparison.relation)
            return
        for sign in {AT_MOST: (1,), EQUAL: (1, -1), UNEQUAL: ()}[comparison.relation]:
            excess = self.excess(comparison, unknown, sign)
            limit = Limit(excess, unknown if factor else None, sign * factor, number)
            if is_exact:
                self.limits.append(limit)
            else:
                self.add_relaxed_limit(limit)

    def add_relaxed_limit(self, limit: Limit) -> None:
        if not limit.function.is_local():
            self.uses_bounds = True
            self.limits.append(limit)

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
        if total.is_local() and self.forbid_unless(TESTS_AGAINST_ZERO[relation], total):
            self.explained.add(number)
        if relation != UNEQUAL and (not total.is_local() or total.counts_neighbours()):
            self.explained.add(number)
            self.limits.append(Limit(total, None, 0, number))
            if relation == EQUAL:
                self.limits.append(Limit(total.times(-1), None, 0, number))

    def forbid_unless(self, test: Callable[[int], bool], function: Separable) -> bool:
        """Forbid the cells where a local function fails a test. False if they are too many."""
        if not function.tables:
            return True
        first, layer = function.first_layer(), max(function.tables)
        labels = len(self.values[layer])
        cells = labels * (len(self.values[first]) if first < layer else 1)
        if cells > self.largest:
            return False
        # Most layers repeat a test that an earlier one had, on the very same tables.
        parts = (function.tables.get(layer - 1), function.tables[layer])
        key = (test, function.constant, *map(id, parts))
        if key not in self.failures:
            self.allowance.spend(6 * TABLE_WORK + 8 * CELL_WORK * cells, BYTES_PER_CELL * cells)
            passes = collapsed(combine(test, function.as_table(layer, labels)))
            self.failures[key] = ([[int(not cell) for cell in row] for row in passes], parts)
        self.allowance.spend(2 * TABLE_WORK + CELL_WORK * cells)
        self.forbid(layer, self.failures[key][0])
        return True

    def forbid(self, layer: int, table: Table) -> None:
        if most(table):
            earlier = self.forbidden.get(layer)
            self.forbidden[layer] = table if earlier is None else combine(max, table, earlier)
