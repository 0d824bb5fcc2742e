# compiled: hot
"""The assignment relaxation of a tour's cost: each node chooses one successor, and no two the same.

The Hungarian method gives a price to each row and each column, such that no arc costs less than
its two prices. Their sum bounds the objective, and an arc's excess over them, its *reduced cost*,
is the least that it adds (Focacci, Lodi and Milano, "Cost-based domain filtering", 1999).
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, NONE, Reason, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine, Propagator
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.patience import Patience, is_due, note_run

from fznmdd.engine import ViewTuple

ABSENT = cython.declare(int64, 2**60)
# Prices that have drifted this far start again from 0, long before a sum of them could overflow.
LARGEST_PRICE = cython.declare(int64, 2**49)


@cython.final
@cython.cclass
class Assignment:
    """Starts from its last matching and prices, so it needs no trail: any start is correct."""

    size: int32
    costs: vector[int64]  # by row and column, or ABSENT
    row_prices: vector[int64]
    column_prices: vector[int64]
    column_of: vector[int32]
    row_of: vector[int32]
    distances: vector[int64]
    came_from: vector[int32]
    is_settled: vector[int8]
    work: int64

    def __init__(self, costs: list[list[int | None]]):
        self.size = len(costs)
        for row in costs:
            for cost in row:
                self.costs.push_back(ABSENT if cost is None else cost)
        self.row_prices.assign(self.size, 0)
        self.column_prices.assign(self.size, 0)
        self.column_of.assign(self.size, NONE)
        self.row_of.assign(self.size, NONE)
        self.came_from.resize(self.size)

    def prices(self) -> tuple[list[int], list[int]] | None:
        """The best prices of the rows and of the columns, or None if there is no assignment."""
        if not self.solve():
            return None
        rows = [self.row_prices[index] for index in range(self.size)]
        return rows, [self.column_prices[index] for index in range(self.size)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self) -> cython.bint:
        row: int32
        column: int32
        for column in range(self.size):
            if self.column_prices[column] < -LARGEST_PRICE:
                self.column_prices.assign(self.size, 0)
        for row in range(self.size):
            costs: cython.pointer[int64] = self.costs.data() + row * self.size
            least: int64 = ABSENT
            for column in range(self.size):
                least = min(least, costs[column] - self.column_prices[column])
            if least == ABSENT:
                return False
            self.row_prices[row] = least
            column = self.column_of[row]
            if column != NONE and costs[column] - self.column_prices[column] != least:
                self.column_of[row] = self.row_of[column] = NONE
        self.work += self.size * self.size >> 3
        for row in range(self.size):
            if self.column_of[row] == NONE and not self.augment(row):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def augment(self, first: int32) -> cython.bint:
        """Match a row along the path of least reduced cost, found by Dijkstra's algorithm."""
        self.distances.assign(self.size, ABSENT)
        self.is_settled.assign(self.size, False)
        row: int32 = first
        reached: int64 = 0
        nearest: int32 = NONE
        column: int32
        while row != NONE:
            costs: cython.pointer[int64] = self.costs.data() + row * self.size
            base: int64 = reached - self.row_prices[row]
            reached = ABSENT
            for column in range(self.size):
                if self.is_settled[column]:
                    continue
                distance: int64 = base + costs[column] - self.column_prices[column]
                if costs[column] != ABSENT and distance < self.distances[column]:
                    self.distances[column] = distance
                    self.came_from[column] = row
                if self.distances[column] < reached:
                    reached, nearest = self.distances[column], column
            self.work += self.size >> 2
            if reached == ABSENT:
                return False
            self.is_settled[nearest] = True
            row = self.row_of[nearest]
        self.row_prices[first] += reached
        for column in range(self.size):
            if self.is_settled[column] and column != nearest:
                self.column_prices[column] -= reached - self.distances[column]
                self.row_prices[self.row_of[column]] += reached - self.distances[column]
        while nearest != NONE:
            row = self.came_from[nearest]
            self.row_of[nearest] = row
            nearest, self.column_of[row] = self.column_of[row], nearest
        return True


@cython.final
@cython.no_gc
@cython.cclass
class ReducedCosts(Propagator):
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
    patience: Patience

    def __init__(
        self,
        engine: Engine,
        literals: list[list[int]],
        costs: list[list[int | None]],
        objective: ViewTuple,
        constant: int64,
    ):
        """An arc whose cost is None must be false already."""
        Propagator.__init__(self, engine, SLOWEST)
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
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        if not is_due(cython.address(self.patience), domains.level):
            return True
        arc: int32
        for arc in range(self.literals.size()):
            is_absent: cython.bint = domains.is_false(self.literals[arc])
            self.assignment.costs[arc] = ABSENT if is_absent else self.costs[arc]
        changes: int32 = domains.changed.size()
        # With no assignment at all, `all_different` has the better reason.
        holds: cython.bint = not self.assignment.solve() or self.prune()
        self.engine.steps += self.assignment.work + (self.literals.size() >> 2)
        self.assignment.work = 0
        note_run(cython.address(self.patience), not holds or domains.changed.size() > changes + 1)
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
    def prune(self) -> cython.bint:
        domains: Domains = self.domains
        bound: int64 = self.constant
        row: int32
        column: int32
        for row in range(self.size):
            bound += self.assignment.row_prices[row] + self.assignment.column_prices[row]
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
