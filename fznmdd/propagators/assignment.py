# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The assignment relaxation of a tour's cost: each node chooses one successor, and no two the same.

The Hungarian method gives a price to each row and each column, such that no arc costs less than
its two prices. Their sum bounds the objective, and an arc's excess over them, its *reduced cost*,
is the least that it adds (Focacci, Lodi and Milano, "Cost-based domain filtering", 1999).
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator

from fznmdd.engine import ViewTuple

ABSENT = cython.declare(int64, 2**60)
# Prices that have drifted this far start again from 0, long before a sum of them could overflow.
LARGEST_PRICE = cython.declare(int64, 2**49)


class Assignment:
    """Starts from its last matching and prices, so it needs no trail: any start is correct."""

    def __init__(self, costs: list[list[int | None]]):
        self.size = len(costs)
        for line, row in enumerate(costs):
            self.rows.push_back(line)
            self.columns.push_back(line)
            for cost in row:
                self.costs.push_back(ABSENT if cost is None else cost)
        self.has_row.assign(self.size, False)
        self.has_column.assign(self.size, False)
        self.row_prices.assign(self.size, 0)
        self.column_prices.assign(self.size, 0)
        self.column_of.assign(self.size, NONE)
        self.row_of.assign(self.size, NONE)
        self.came_from.resize(self.size)
        self.distances.resize(self.size)

    def prices(self) -> tuple[list[int], list[int]] | None:
        """The best prices of the rows and of the columns, or None if there is no assignment."""
        if not self.solve():
            return None
        rows = [self.row_prices[index] for index in range(self.size)]
        return rows, [self.column_prices[index] for index in range(self.size)]

    def least_among(self, rows: list[int], columns: list[int]) -> int | None:
        """The cost of the best assignment of these rows to as many columns, if there is one."""
        self.rows.clear()
        self.columns.clear()
        for row, column in zip(rows, columns, strict=True):
            self.rows.push_back(row)
            self.columns.push_back(column)
        return self.total() if self.solve_part() else None

    def solve(self) -> cython.bint:
        """After any change of the costs. False if there is no assignment."""
        line: int32
        for line in range(self.size):
            if self.column_prices[line] < -LARGEST_PRICE:
                self.column_prices.assign(self.size, 0)
        for line in range(self.size):
            if not self.price_row(line):
                return False
        return self.match_all()

    def solve_part(self) -> cython.bint:
        """After a change of `rows` and `columns` alone. Only the newcomers need new prices."""
        index: int32
        other: int32
        line: int32
        for index in range(self.columns.size()):
            if not -LARGEST_PRICE < self.column_prices[self.columns[index]] < LARGEST_PRICE:
                self.column_prices.assign(self.size, 0)
                self.has_row.assign(self.size, False)
        columns: cython.pointer[int32] = self.column_of.data()
        rows: cython.pointer[int32] = self.row_of.data()
        self.drop_absent(cython.address(self.rows), cython.address(self.has_row), columns, rows)
        self.drop_absent(
            cython.address(self.columns), cython.address(self.has_column), rows, columns
        )
        for index in range(self.columns.size()):
            line = self.columns[index]
            if not self.has_column[line]:
                least: int64 = ABSENT
                for other in range(self.size):
                    cost: int64 = self.costs[other * self.size + line]
                    if self.has_row[other] and cost != ABSENT:
                        least = min(least, cost - self.row_prices[other])
                self.column_prices[line] = 0 if least == ABSENT else least
                self.has_column[line] = True
                self.work += self.size >> 2
        for index in range(self.rows.size()):
            line = self.rows[index]
            if not self.has_row[line]:
                if not self.price_row(line):
                    return False
                self.has_row[line] = True
        return self.match_all()

    def drop_absent(
        self,
        lines: cython.pointer[vector[int32]],
        has_line: cython.pointer[vector[int8]],
        partners: cython.pointer[int32],
        inverse: cython.pointer[int32],
    ) -> cython.void:
        """Unmatch the rows, or the columns, that no longer take part."""
        marks: cython.pointer[int8] = has_line.data()
        index: int32
        for index in range(lines.size()):
            marks[lines.data()[index]] <<= 1
        for index in range(self.size):
            marks[index] >>= 1
            if not marks[index] and partners[index] != NONE:
                inverse[partners[index]] = NONE
                partners[index] = NONE
        self.work += self.size >> 2

    def price_row(self, row: int32) -> cython.bint:
        """Give it the highest price that the columns allow. False if it has no arc."""
        costs: cython.pointer[int64] = self.costs.data() + row * self.size
        least: int64 = ABSENT
        index: int32
        column: int32
        for index in range(self.columns.size()):
            column = self.columns[index]
            least = min(least, costs[column] - self.column_prices[column])
        self.work += self.columns.size() >> 3
        if least > ABSENT >> 1:
            return False
        self.row_prices[row] = least
        column = self.column_of[row]
        if column != NONE and costs[column] - self.column_prices[column] != least:
            self.column_of[row] = self.row_of[column] = NONE
        return True

    def match_all(self) -> cython.bint:
        index: int32
        for index in range(self.rows.size()):
            if self.column_of[self.rows[index]] == NONE and not self.augment(self.rows[index]):
                return False
        return True

    def augment(self, first: int32) -> cython.bint:
        """Match a row along the path of least reduced cost, found by Dijkstra's algorithm. The
        first `unsettled` columns of the frontier may still come nearer."""
        self.frontier = self.columns
        frontier: cython.pointer[int32] = self.frontier.data()
        distances: cython.pointer[int64] = self.distances.data()
        prices: cython.pointer[int64] = self.column_prices.data()
        unsettled: int32 = self.frontier.size()
        index: int32
        column: int32 = NONE
        for index in range(unsettled):
            distances[frontier[index]] = ABSENT
        row: int32 = first
        reached: int64 = 0
        while row != NONE:
            costs: cython.pointer[int64] = self.costs.data() + row * self.size
            base: int64 = reached - self.row_prices[row]
            nearest: int32 = 0
            least: int64 = 2 * ABSENT
            for index in range(unsettled):
                column = frontier[index]
                distance: int64 = base + costs[column] - prices[column]
                if distance < distances[column]:
                    distances[column] = distance
                    self.came_from[column] = row
                # Of equally near columns, a free one ends the search.
                key: int64 = 2 * distances[column] + (self.row_of[column] != NONE)
                if key < least:
                    least, nearest = key, index
            self.work += 2 + (unsettled >> 2)
            column = frontier[nearest]
            reached = distances[column]
            if reached > ABSENT >> 1:
                return False
            unsettled -= 1
            frontier[nearest], frontier[unsettled] = frontier[unsettled], column
            row = self.row_of[column]
        self.row_prices[first] += reached
        for index in range(unsettled + 1, self.frontier.size()):
            gain: int64 = reached - distances[frontier[index]]
            prices[frontier[index]] -= gain
            self.row_prices[self.row_of[frontier[index]]] += gain
        while column != NONE:
            row = self.came_from[column]
            self.row_of[column] = row
            column, self.column_of[row] = self.column_of[row], column
        return True

    def total(self) -> int64:
        """The cost of the assignment that was just found."""
        total: int64 = 0
        index: int32
        for index in range(self.rows.size()):
            total += self.row_prices[self.rows[index]] + self.column_prices[self.columns[index]]
        return total


@cython.final
@cython.no_gc
@cython.cclass
class ReducedCosts(RestingPropagator):
    """`objective >= constant + the costs of the chosen arcs`, where other constraints choose one
    arc in each row and each column, and say as much about the objective. So this one may rest.

    The prices would be as good with any absent arc whose reduced cost is not negative, so a reason
    cites only the other absent arcs.
    """

    size: int32
    literals: vector[int32]
    costs: vector[int64]
    objective: View
    constant: int64
    assignment: Assignment

    def __init__(
        self,
        engine: Engine,
        literals: list[list[int]],
        costs: list[list[int | None]],
        objective: ViewTuple,
        constant: int64,
    ):
        """An arc whose cost is None must be false already."""
        RestingPropagator.__init__(self, engine, SLOWEST)
        self.idle_changes = 1  # raising the objective's bound alone does not repay a run
        self.size = len(costs)
        self.assignment = Assignment(costs)
        self.costs = self.assignment.costs
        self.objective = to_view(objective)
        self.constant = constant
        self.subscribe(self.objective.side ^ 1, ALWAYS)
        for row in literals:
            for literal in row:
                self.literals.push_back(literal)
                if literal != FALSE:
                    self.subscribe(literal ^ 1, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        domains: Domains = self.domains
        arc: int32
        for arc in range(self.literals.size()):
            is_absent: cython.bint = domains.is_false(self.literals[arc])
            self.assignment.costs[arc] = ABSENT if is_absent else self.costs[arc]
        # With no assignment at all, `all_different` has the better reason.
        holds: cython.bint = not self.assignment.solve() or self.use_prices()
        self.engine.steps += self.assignment.work + (self.literals.size() >> 2)
        self.assignment.work = 0
        return holds

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reduced_cost(self, row: int32, column: int32) -> int64:
        price: int64 = self.assignment.row_prices[row] + self.assignment.column_prices[column]
        return self.costs[row * self.size + column] - price

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_cheap_arcs(self) -> cython.void:
        row: int32
        column: int32
        for row in range(self.size):
            for column in range(self.size):
                if self.reduced_cost(row, column) < 0:
                    self.domains.because_true(self.literals[row * self.size + column] ^ 1)
        self.engine.steps += self.literals.size() >> 3

    @cython.cfunc
    @cython.exceptval(check=False)
    def use_prices(self) -> cython.bint:
        domains: Domains = self.domains
        bound: int64 = self.constant + self.assignment.total()
        row: int32
        column: int32
        if bound > domains.low(self.objective):
            self.cite_cheap_arcs()
            if not domains.set_low(self.objective, bound, domains.reason()):
                return False
        ceiling: int64 = domains.high(self.objective)
        reason: Reason = Reason(NONE, 0)
        for row in range(self.size):
            for column in range(self.size):
                literal: int32 = self.literals[row * self.size + column]
                if domains.is_false(literal) or bound + self.reduced_cost(row, column) <= ceiling:
                    continue
                if reason.source == NONE:
                    self.cite_cheap_arcs()
                    domains.because_high(self.objective, ceiling)
                    reason = domains.reason()
                if not domains.assign(literal ^ 1, reason):
                    return False
        return True
