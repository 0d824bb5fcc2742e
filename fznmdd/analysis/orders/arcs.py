"""Where the tables of a permutation's variables lie among the arcs of a tour."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.tables import Scope, Table
    from fznmdd.analysis.orders.label_tables import LabelTables
    from fznmdd.analysis.orders.opened_sums import OpenedSum
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Variable

    ArcIndex = tuple[int, int | slice, int | slice]


class ArcSum(Record):
    """A sum is at least `constant`, plus `table` along the tour, plus the terms in `rest`."""

    table: Array
    constant: int
    rest: dict[Variable, int]


class Arcs:
    """A circuit's nodes are the tour's. A tour by positions has one more node, as its depot, and
    a layer for each arc: layer p enters position p, and the last one returns."""

    def __init__(self, tables: LabelTables) -> None:
        self.tables = tables
        self.items = count = tables.size
        self.is_circuit = not tables.has_pairs
        self.shape = (1, count, count) if self.is_circuit else (count + 1,) * 3
        self.allowed = np.full(self.shape, self.is_circuit)
        if not self.is_circuit:
            self.allowed[0, count, :count] = self.allowed[count, :count, count] = True
            self.allowed[1:count, :count, :count] = True
        for scope in tables.tabulation.allowed:
            self.allowed[self.index(scope)] &= (is_allowed := tables.allowed(scope))
            if not self.is_circuit and len(scope) == 1:
                self.allowed[scope[0] + 1, :count] &= is_allowed[:, None]
        self.required = ~self.allowed[0].diagonal() | (not self.is_circuit)

    def index(self, scope: Scope) -> ArcIndex:
        """The arcs that a table of this scope broadcasts over. One that reads a single position
        lies on the arcs that enter it."""
        last, count = scope[-1], self.items
        if self.is_circuit:
            return (0, last, slice(None)) if last < count else (0, slice(None), last - count)
        return (last, slice(count) if last else count, slice(count))

    def one_way_bounds(self, total: OpenedSum) -> dict[Variable, Table]:
        """For the terms that only implications give, the table that makes the sum least. A lone
        such term is more likely a finishing time, which a resource bounds far better."""
        tabulation, found = self.tables.tabulation, {}
        for variable, coefficient in total.terms.items():
            side = tabulation.lower if coefficient > 0 else tabulation.upper
            if variable in side:
                found[variable] = side[variable]
        return found if len(found) > 2 else {}

    def spread(self, total: OpenedSum) -> ArcSum | None:
        """None if the numbers are too large to add safely."""
        tables, count = self.tables, self.items
        table = np.zeros(self.shape, np.int64)
        singles = np.zeros((count, count), np.int64)
        rest: dict[Variable, int] = {}
        most: dict[int, int] = {}
        bounds = self.one_way_bounds(total)
        for variable, coefficient in total.terms.items():
            if (known := tables.known.get(variable) or bounds.get(variable)) is None:
                rest[variable] = coefficient
                continue
            most[known.last] = most.get(known.last, 0) + abs(coefficient) * magnitude(known)
            if most[known.last] > LARGEST:
                return None
            table[self.index(known.scope)] += (values := coefficient * as_array(known))
            if not self.is_circuit and known.first == known.last:
                singles[known.last] += values
        constant = total.constant
        if self.is_circuit:
            # A node that stays out costs its loop. Charge for all of those, and refund on leaving.
            loops = np.where(self.required, 0, table[0].diagonal())
            table[0] -= loops[:, None]
            constant += int(loops.sum())
        else:
            # What only the last position costs is the way home. On that arc, bounds can use it.
            homeward = singles[-1] - singles[-2]
            table[count - 1, :count, :count] -= homeward
            table[count, :count, count] = homeward
        return ArcSum(table, constant, rest) if abs(constant) <= NEVER >> 8 else None

    def least_of(self, terms: dict[Variable, int]) -> int:
        bounds = self.tables.bounds
        return sum([factor * bounds(term)[factor < 0] for term, factor in terms.items()])
