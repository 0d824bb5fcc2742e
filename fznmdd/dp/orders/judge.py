# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Putting a step of an order to a scratch engine, and reading what it costs: see steps.py."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.orders.judge import CostTerm, Total
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.engine.atoms import DECISION, Reason, View, to_view
from cython.cimports.fznmdd.native import int8, int32, int64, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.steps import Scratch
    from fznmdd.engine import ViewTuple


class StepEvaluator:
    """`enter` and `place` each open a level, which the caller must undo. Neither propagates."""

    def __init__(self, scratch: Scratch) -> None:
        self.engine = scratch.engine
        self.domains = self.engine.domains
        self.size = scratch.size
        self.work = 0
        for view, value in zip(scratch.positions, scratch.item_values, strict=True):
            self.positions.push_back(to_view(view))
            self.item_values.push_back(value)
        for view, value in zip(scratch.ranks, scratch.rank_values, strict=True):
            self.ranks.push_back(to_view(view))
            self.rank_values.push_back(value)
        self.totals.resize(self.size + 1)
        for each in scratch.aggregates:
            first: int64 = self.weights.size()
            self.totals[each.boundary].push_back(
                Total(to_view(each.view), each.is_suffix, each.is_sum, each.constant, first, 0, 0)
            )
            for weight in each.weights:
                self.weights.push_back(weight)
        for coefficient, view in scratch.terms:
            self.terms.push_back(CostTerm(coefficient, to_view(view)))
        self.owned.resize(2 * self.size)

    def own(self, owner: int32, term: int32) -> None:
        """An owner is a position, or `size` plus an item."""
        self.owned[owner].push_back(self.terms[term])

    def read_step(self, before: list[int], item: int32) -> list[int] | None:
        """The least value of each term at a step, and then the most of each, or None if the engine
        refutes the step."""
        is_placed = cython.declare(vector[int8])
        is_placed.assign(self.size, False)
        for other in before:
            is_placed[other] = True
        return self.read_terms(
            self.enter(len(before), is_placed.data())
            and self.place(len(before), is_placed.data(), item)
            and self.propagate()
        )

    def read_within(self, limits: list[tuple[ViewTuple, int, int]]) -> list[int] | None:
        """The same, given only the lowest and the highest value of some views."""
        self.domains.open_level()
        holds = all([self.limit(to_view(view), low, high) for view, low, high in limits])
        return self.read_terms(holds and self.propagate())

    def read_terms(self, holds: cython.bint) -> list[int] | None:
        lows, highs = [], []
        index: int32
        for index in range(self.terms.size()):
            term: CostTerm = self.terms[index]
            lows.append(term.coefficient * self.domains.low(term.view))
            highs.append(term.coefficient * self.domains.high(term.view))
        self.engine.backtrack(0)
        return [*lows, *highs] if holds else None

    def limit(self, view: View, low: int64, high: int64) -> cython.bint:
        given: Reason = Reason(DECISION, 0)
        return self.domains.set_low(view, low, given) and self.domains.set_high(view, high, given)

    def propagate(self) -> cython.bint:
        before: int64 = self.engine.work()
        holds: cython.bint = not self.engine.is_failed and self.engine.propagate()
        # Setting a bound and undoing it are not in the engine's own count.
        self.work += 2 * (self.engine.work() - before) + self.size
        return holds

    def add_up(self, total: cython.pointer[Total], is_placed: cython.pointer[int8]) -> cython.void:
        weights: cython.pointer[int64] = self.weights.data() + total.weights
        first: int64 = total.constant
        second: int64 = total.constant
        item: int32
        if total.is_sum:
            for item in range(self.size):
                first += weights[item] if is_placed[item] != total.is_suffix else 0
        else:
            for item in range(self.size):
                weight: int64 = weights[item] if is_placed[item] != total.is_suffix else second
                second = max(second, min(first, weight))
                first = max(first, weight)
        total.total, total.runner_up = first, second
        self.work += self.size >> 3

    def enter(self, position: int32, is_placed: cython.pointer[int8]) -> cython.bint:
        """The items of `is_placed` come before the position, and the others do not."""
        self.domains.open_level()
        index: int32
        for index in range(self.totals[position].size()):
            total: cython.pointer[Total] = self.totals[position].data() + index
            self.add_up(total, is_placed)
            if not self.limit(total.view, total.total, total.total):
                return False
        for index in range(self.totals[position + 1].size()):
            self.add_up(self.totals[position + 1].data() + index, is_placed)
        for index in range(self.ranks.size()):
            low: int64 = self.rank_values[0 if is_placed[index] else position]
            high: int64 = self.rank_values[position - 1 if is_placed[index] else self.size - 1]
            if not self.limit(self.ranks[index], low, high):
                return False
        return True

    def place(self, position: int32, is_placed: cython.pointer[int8], item: int32) -> cython.bint:
        """After `enter`: the item has the position, and the rest come later."""
        self.domains.open_level()
        value: int64
        if not self.positions.empty():
            value = self.item_values[item]
            if not self.limit(self.positions[position], value, value):
                return False
        index: int32
        for index in range(self.totals[position + 1].size()):
            total: cython.pointer[Total] = self.totals[position + 1].data() + index
            weight: int64 = self.weights[total.weights + item]
            if total.is_sum:
                value = total.total - weight if total.is_suffix else total.total + weight
            elif total.is_suffix:
                value = total.runner_up if weight == total.total else total.total
            else:
                value = max(total.total, weight)
            if not self.limit(total.view, value, value):
                return False
        for index in range(self.ranks.size()):
            if not is_placed[index]:
                value = self.rank_values[position + (index != item)]
                high: int64 = value if index == item else self.rank_values[self.size - 1]
                if not self.limit(self.ranks[index], value, high):
                    return False
        return True

    def cost(self, owner: int32, is_bottleneck: cython.bint) -> int64:
        """The sum or the largest of the lower bounds of an owner's terms."""
        cost: int64 = -UNREACHABLE if is_bottleneck else 0
        index: int32
        for index in range(self.owned[owner].size()):
            term: CostTerm = self.owned[owner][index]
            low: int64 = term.coefficient * self.domains.low(term.view)
            cost = max(cost, low) if is_bottleneck else cost + low
        return cost
