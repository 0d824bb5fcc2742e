"""The operations of analysis/definitions/, as forms of a graph."""

from __future__ import annotations

from itertools import product

from fznmdd.analysis.definitions import operations as kinds
from fznmdd.local import graph as nodes
from fznmdd.local.graph import FAR, constant, minus, scaled, total
from fznmdd.local.violations import mixed_radix, table_automaton
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable
    from typing import Any

    from fznmdd.analysis.decisions.terms import Terms
    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.local.graph import Form, Node
    from fznmdd.local.violations import Automaton

AT_MOST, EQUAL = RELATIONS["<="], RELATIONS["=="]
# A table with few variables is looked up, if it fills at least this part of its cells.
MOST_LOOKED_UP_COLUMNS, LEAST_TABLE_DENSITY = 3, 0.02


class Functions:
    """Equal arrays and tables are made once."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.graph = terms.graph
        self.arrays: dict[Hashable, Node] = {}
        self.tables: dict[Hashable, list[int]] = {}
        self.automata: dict[Hashable, Automaton] = {}

    def excess(self, comparison: Operation) -> Form:
        forms = self.terms.forms_of(comparison.operands)
        return total(zip(comparison.coefficients, forms, strict=True), -comparison.constant)

    def require_sum(self, weights: dict[int, int], limit: int, relation: int) -> None:
        forms = self.terms.forms
        excess = total([(weight, forms[each] or {}) for each, weight in weights.items()], -limit)
        if relation in (AT_MOST, EQUAL):
            self.graph.require(excess, 0 if relation == EQUAL else -FAR, 0)
        else:
            self.graph.exclude_zero(excess)

    def require(self, operation: Operation) -> None:
        """For an operation whose operands and result are all known."""
        graph, result = self.graph, operation.result
        if operation.kind == kinds.ROW and result == 1:
            graph.require(self.distance_from_table(operation), high=0)
        else:
            difference = minus(self.terms.form(result), self.value(operation))
            graph.require(difference, -FAR if operation.is_implied else 0, 0)

    def value(self, operation: Operation) -> Form:
        """A half-reified test is true whenever it may be, since that is what its readers want."""
        graph, kind = self.graph, operation.kind
        data: Any = operation.data
        if kind == kinds.COMPARE:
            if operation.relation == AT_MOST:
                return graph.at_most_zero(self.excess(operation))
            is_equal = graph.is_zero(self.excess(operation))
            return is_equal if operation.relation == EQUAL else scaled(is_equal, -1, 1)
        if kind == kinds.ROW:
            return graph.at_most_zero(self.distance_from_table(operation))
        if kind in (kinds.LOOKUP, kinds.SELECT):
            return self.element(operation)
        operands = self.terms.forms_of(operation.operands)
        if kind == kinds.MEMBER:
            return graph.is_within(operands[0], data.ranges)
        if kind == kinds.PARITY:
            return graph.divide(nodes.REMAINDER, total([(1, x) for x in operands]), constant(2))
        if kind in (kinds.MINIMUM, kinds.MAXIMUM):
            return graph.minimum(operands) if kind == kinds.MINIMUM else graph.maximum(operands)
        if kind in (kinds.DIVIDE, kinds.REMAINDER):
            return graph.divide(
                nodes.DIVIDE if kind == kinds.DIVIDE else nodes.REMAINDER, *operands
            )
        if kind == kinds.POWER:
            if operands[1] == constant(2):
                return graph.times(*[graph.absolute(operands[0])] * 2)
            is_negative = graph.at_most_zero(scaled(operands[1], 1, 1))
            graph.require(total([(1, graph.is_zero(operands[0])), (1, is_negative)]), high=1)
            return graph.function(nodes.POWER, operands, -2 * FAR, 2 * FAR)
        return graph.times(*operands) if kind == kinds.TIMES else graph.absolute(*operands)

    def element(self, operation: Operation) -> Form:
        graph, members = self.graph, operation.operands[1:]
        index = scaled(self.terms.form(operation.operands[0]), 1, -1)
        cells: Any = operation.data if operation.kind == kinds.LOOKUP else members
        graph.require(index, 0, len(cells) - 1)
        if len(cells) <= 2:
            forms = self.terms.forms_of(cells) or [{}]
            return graph.either(index, forms[-1], forms[0])
        if operation.kind == kinds.LOOKUP:
            return graph.lookup(index, cells)
        key = tuple(members)
        if not any([isinstance(each, Variable) for each in members]):
            return graph.lookup(index, self.tables.setdefault(key, members))
        if key not in self.arrays:
            self.arrays[key] = graph.array(self.terms.forms_of(members))
        return graph.select(index, self.arrays[key])

    def distance_from_table(self, table: Operation) -> Form:
        forms = self.terms.forms_of(table.operands)
        cells: Any = table.data
        arity = len(forms)
        indexed = mixed_radix(forms) if arity <= MOST_LOOKED_UP_COLUMNS else None
        if indexed and LEAST_TABLE_DENSITY * arity * nodes.bounds(indexed[0])[1] <= len(cells):
            key = (id(cells), *indexed[1])
            if key not in self.tables:
                rows = {tuple(cells[at : at + arity]) for at in range(0, len(cells), arity)}
                self.tables[key] = [int(row not in rows) for row in product(*indexed[1])]
                self.graph.grow((len(cells) + len(self.tables[key])) // 8)
            return self.graph.lookup(indexed[0], self.tables[key])
        if (id(cells), arity) not in self.automata:
            self.graph.grow(len(cells) // 2)
            self.automata[id(cells), arity] = table_automaton(cells, arity)
        return self.automata[id(cells), arity].run(self.graph, forms)[0]

    def column(self, column: Operation) -> Form | None:
        """A column that others determine. Where they have no row, the table's own row is broken."""
        indexed = mixed_radix(self.terms.forms_of(column.operands))
        if indexed is None or not column.data:
            return None
        key = (id(column.data), column.constant, *indexed[1])
        if key not in self.tables:
            rows: Any = column.data
            any_row = next(iter(rows.values()))
            points = product(*indexed[1])
            self.tables[key] = [int(rows.get(each, any_row)[column.constant]) for each in points]
            self.graph.grow(len(self.tables[key]) // 8)
        return self.graph.lookup(indexed[0], self.tables[key])
