"""Tabulating every variable that one variable of a permutation determines, or two neighbours.

Two spellings of a cost or a delay give the same table, if this follows the builtins of both.
The variables of the permutation are numbered, and a table's *scope* is the numbers that it reads.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from fznmdd.dp.orders.tour import LARGEST
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from fznmdd.analysis.orders.permutations import Axis
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Constraint

    Scope = tuple[int, ...]

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
LOOKUPS = (
    "array_int_element",
    "array_bool_element",
    "array_var_int_element",
    "array_var_bool_element",
)
EXTREMA = ("int_max", "int_min", "array_int_maximum", "array_int_minimum")


class Table:
    """`values` has an axis for each number in the scope, and an entry for each label."""

    __slots__ = ("address", "magnitude", "scope", "values")

    def __init__(self, scope: Scope, values: Any, magnitude: int | None = None) -> None:
        self.scope = scope
        self.values = values
        self.magnitude = magnitude  # no value is further from 0
        self.address = 0  # of the values, once `pack` has been called

    def pack(self) -> int:
        """Make the values 64-bit integers in one block, for compiled code to read."""
        self.values = np.ascontiguousarray(self.values, np.int64)
        self.address = self.values.ctypes.data
        return self.address

    def over(self, scope: Scope) -> Any:
        """The values, shaped to broadcast over a scope that includes its own."""
        if len(self.scope) == 1 and len(scope) == 2 and self.scope[0] == scope[0]:
            return self.values[:, None]
        return self.values

    def largest(self) -> int:
        if self.magnitude is None:
            self.magnitude = int(np.abs(self.values).max()) if self.scope else abs(int(self.values))
        return self.magnitude


def extremum_parts(constraint: Constraint) -> tuple[list[Any], Any]:
    """The items and the result of a maximum or a minimum."""
    arguments = constraint.arguments
    return (arguments[1], arguments[0]) if len(arguments) == 2 else ([*arguments[:2]], arguments[2])


def holds_between(total: Any, relation: int, constant: int) -> Any:
    if relation == AT_MOST:
        return total <= constant
    return total == constant if relation == EQUAL else total != constant


class Tables:
    """`allowed` says, by scope, which labels no constraint has ruled out. The entries of a table
    for other labels are arbitrary, though no larger than the rest may be."""

    def __init__(self, root: Root, size: int, has_pairs: bool, cells: int):
        """Each variable has `size` labels. At most so many cells are made."""
        self.root = root
        self.has_pairs = has_pairs
        self.size = size
        self.cells_left = cells
        self.work = 0
        self.known: dict[Variable, Table] = {}
        self.allowed: dict[Scope, Array] = {}
        self.totals: set[Variable] = set()  # the known variables that a sum or a maximum defines
        self.used: set[int] = set()  # the constraints that the tables say all about
        self.arrays: dict[int, Array | None] = {}
        self.waiting: list[Variable] = []

    def follow_axes(self, axes: list[Axis | None]) -> Tables:
        """The variables are numbered through the axes in turn."""
        root = self.root
        for place, axis in enumerate(axes):
            for number, term in enumerate(axis.terms if axis else [], place * self.size):
                assert axis is not None
                domain = set(root.values(root.view(term)))
                self.allowed[number,] = np.array([value in domain for value in axis.values])
                if root.is_open(term) and max(map(abs, axis.values)) <= LARGEST:
                    self.known[term] = Table((number,), np.array(axis.values))
                    self.waiting.append(term)
        self.follow_constraints()
        return self

    def follow_arcs(self, allowed: Array, known: dict[Variable, Table], used: set[int]) -> Tables:
        """Start from functions of successors that the model does not have."""
        self.used |= used
        self.allowed.update({(node,): row for node, row in enumerate(allowed)})
        self.known.update(known)
        self.waiting += known
        self.follow_constraints()
        return self

    def of(self, term: Any) -> Table | None:
        table = self.known.get(term) if isinstance(term, Variable) else None
        if table is None and not self.root.is_open(term):
            value = self.root.fixed_value(term)
            return Table((), value) if abs(value) <= LARGEST else None
        return table

    def bounds(self, term: Any) -> tuple[int, int]:
        view = self.root.view(term)
        return self.root.low(view), self.root.high(view)

    def joint_scope(self, tables: Iterable[Table]) -> Scope | None:
        scope = tuple(sorted({number for table in tables for number in table.scope}))
        is_pair = len(scope) == 2 and self.has_pairs and scope[0] + 1 == scope[1]
        return scope if len(scope) <= 1 or is_pair else None

    def weighted_sum(self, terms: list[tuple[int, Table]], constant: int = 0) -> Table | None:
        """None if its scope is too wide, or if it could overflow."""
        scope = self.joint_scope([table for _, table in terms])
        most = abs(constant) + sum([abs(a) * max(1, table.largest()) for a, table in terms])
        if scope is None or most > LARGEST << 12:
            return None
        return Table(scope, sum([a * table.over(scope) for a, table in terms], constant))

    def follow_constraints(self) -> None:
        """Read a constraint when at most one of its open variables is unknown."""
        root, occurrences = self.root, self.root.problem.occurrences()
        unknown: dict[int, int] = {}
        while self.waiting and self.cells_left > 0:
            for number in occurrences.of(self.waiting.pop()):
                if number not in unknown:
                    unknown[number] = self.count_open(root.model.constraints[number])
                unknown[number] -= 1
                if unknown[number] <= 1 and number not in self.used:
                    self.work += 1000
                    if self.read(number):
                        self.used.add(number)

    def count_open(self, constraint: Constraint) -> int:
        if constraint.name in LOOKUPS[:2]:
            return sum(map(self.root.is_open, constraint.arguments[::2]))
        terms = [
            term
            for argument in constraint.arguments
            for term in (argument if isinstance(argument, list) else [argument])
        ]
        self.work += 10 * len(terms)
        return sum(map(self.root.is_open, terms))

    def read(self, number: int) -> bool:
        constraint = self.root.model.constraints[number]
        name, arguments = constraint.name, constraint.arguments
        if (comparison := self.root.problem.comparison(number)) is not None:
            return self.read_comparison(comparison)
        if name in LOOKUPS:
            return self.read_lookup(*arguments)
        if name in EXTREMA:
            items, result = extremum_parts(constraint)
            choose = np.maximum if "max" in name else np.minimum
            return self.apply(lambda *values: reduce(choose, values), items, result, True)
        if name == "set_in_reif":
            ranges = arguments[1].ranges
            return self.apply(lambda x: within(x, ranges), [arguments[0]], arguments[2])
        if name == "int_abs":
            return self.apply(np.abs, [arguments[0]], arguments[1])
        if name in ARITHMETIC and all([self.is_small(term) for term in arguments[:2]]):
            return self.apply(ARITHMETIC[name], list(arguments[:2]), arguments[2])
        return False

    def is_small(self, term: Any) -> bool:
        """Whether a product of two such terms fits in 64 bits."""
        table = self.of(term)
        return table is not None and table.largest() < 2**31

    def apply(
        self, function: Callable[..., Any], inputs: list[Any], result: Any, is_total: bool = False
    ) -> bool:
        tables = [table for table in map(self.of, inputs) if table is not None]
        scope = self.joint_scope(tables) if len(tables) == len(inputs) else None
        if not scope:
            return False
        values = function(*[table.over(scope) for table in tables])
        return self.equate(result, Table(scope, values), is_total)

    def read_lookup(self, index: Any, array: list[Any], result: Any) -> bool:
        places = self.known.get(index)
        if places is None:
            return False
        if id(array) not in self.arrays:
            items = None
            if not any(map(self.root.is_open, array)):
                items = [self.root.fixed_value(term) for term in array]
            self.arrays[id(array)] = np.array(items, np.int64) if items else None
            self.work += 10 * len(array)
        if (constants := self.arrays[id(array)]) is None:
            return False
        self.forbid_unless(places.scope, (places.values >= 1) & (places.values <= len(array)))
        values = constants.take(places.values - 1, mode="clip")
        return self.equate(result, Table(places.scope, values))

    def read_comparison(self, comparison: Any) -> bool:
        if len(comparison.terms) == 2 and self.read_simple(comparison):
            return True
        known, unknown = [], []
        for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
            if (table := self.of(term)) is not None:
                known.append((coefficient, table))
            elif coefficient:
                unknown.append((coefficient, term))
        total = self.weighted_sum(known, -comparison.constant)
        if total is None or not total.scope:
            return False
        if unknown:
            if len(unknown) > 1 or comparison.control is not True or comparison.relation != EQUAL:
                return False
            coefficient, term = unknown[0]
            if abs(coefficient) > 1:
                self.forbid_unless(total.scope, total.values % coefficient == 0)
            return self.equate(term, Table(total.scope, -total.values // coefficient), True)
        truth = Table(total.scope, holds_between(total.values, comparison.relation, 0) * 1)
        if comparison.is_equivalence:
            return self.equate(comparison.control, truth)
        control = self.of(comparison.control)
        scope = None if control is None else self.joint_scope([truth, control])
        if control is None or scope is None:
            return False
        self.forbid_unless(scope, truth.over(scope) >= control.over(scope))
        return True

    def read_simple(self, comparison: Any) -> bool:
        """A short cut for `bool2int` and `x == 3`, of which a model may have one for each arc."""
        (left, right), control = comparison.terms, comparison.control
        table = self.known.get(left)
        if table is None or comparison.coefficients != [1, -1] or comparison.constant:
            return False
        if control is True and comparison.relation == EQUAL:
            if right in self.known or self.root.view(left) != self.root.view(right):
                return False
            self.define(right, table)
            self.totals.update([right] if left in self.totals else [])
            return True
        if isinstance(right, Variable) or abs(right) > LARGEST or not comparison.is_equivalence:
            return False
        if control in self.known or not self.root.is_open(control):
            return False
        truth = holds_between(table.values, comparison.relation, right)
        self.define(control, Table(table.scope, truth.astype(np.int64), 1))
        return True

    def equate(self, term: Any, table: Table, is_total: bool = False) -> bool:
        """The term equals the table. That defines it, or else rules out some labels."""
        if (old := self.of(term)) is not None:
            if (scope := self.joint_scope([old, table])) is not None:
                self.forbid_unless(scope, old.over(scope) == table.over(scope))
            return scope is not None
        if not isinstance(term, Variable):
            return False
        low, high = self.bounds(term)
        values = np.minimum(np.maximum(table.values, low), high)
        self.forbid_unless(table.scope, values == table.values)
        table = Table(table.scope, values)
        if table.largest() > LARGEST:
            return False
        self.define(term, table)
        if is_total:
            self.totals.add(term)
        return True

    def define(self, variable: Variable, table: Table) -> None:
        self.known[variable] = table
        self.waiting.append(variable)
        self.cells_left -= table.values.size + 32
        self.work += 2 * table.values.size

    def forbid_unless(self, scope: Scope, is_allowed: Array) -> None:
        self.allowed[scope] = is_allowed & self.allowed.get(scope, True)


def within(values: Array, ranges: list[tuple[int, int]]) -> Array:
    found = np.zeros(values.shape, np.int64)
    for low, high in ranges:
        found |= (values >= low) & (values <= high)
    return found


def quotient(dividend: Any, divisor: Any) -> Any:
    """Truncating. No solution divides by 0, so what that gives does not matter."""
    size = np.abs(dividend) // np.maximum(np.abs(divisor), 1)
    return size * np.sign(dividend) * np.sign(divisor)


ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "int_times": np.multiply,
    "int_div": quotient,
    "int_mod": lambda dividend, divisor: dividend - divisor * quotient(dividend, divisor),
}
