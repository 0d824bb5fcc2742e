"""Variables that depend only on the set of items before some position, or on the set after it.

A running total, or "some later product is wanted", is such a function. Propagation cannot see that,
since it takes `all_different` and the total together, so we work it out here and tell the engine.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.orders.tables import AT_MOST, EQUAL, EXTREMA, extremum_parts
from fznmdd.dp.orders.steps import Aggregate
from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.engine import negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.orders.tables import Tables
    from fznmdd.dp.orders.tour import Array
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable

SUM, MAXIMUM, MINIMUM = 0, 1, -1


class Fold:
    """The sum, maximum or minimum of a constant and, for some positions, a table of the item there.
    A minimum holds the negations, so that it folds as a maximum does."""

    def __init__(self, kind: int, constant: int, parts: dict[int, Array]) -> None:
        self.kind = kind
        self.constant = constant
        self.parts = parts

    def absorb(self, other: Fold, factor: int = 1) -> None:
        join: Any = np.add if self.kind == SUM else np.maximum
        self.constant = int(join(self.constant, factor * other.constant))
        for position, table in other.parts.items():
            table = table if factor == 1 else factor * table
            old = self.parts.get(position)
            self.parts[position] = table if old is None else join(old, table)


class Folds:
    """`definitions` has the constraint that makes each variable a fold of several positions."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.root = root = tables.root
        self.folds: dict[Variable, Fold] = {}
        self.definitions: dict[Variable, int] = {}
        self.work = 0
        occurrences, unknown = root.problem.occurrences(), {}
        waiting = list(tables.known)
        while waiting and tables.cells_left > 0:
            for number in occurrences.of(waiting.pop()):
                if number not in unknown:
                    unknown[number] = tables.count_open(root.model.constraints[number])
                unknown[number] -= 1
                if unknown[number] == 1 and number not in tables.used:
                    if (variable := self.read(number)) is not None:
                        self.definitions[variable] = number
                        waiting.append(variable)

    def is_new(self, term: Any) -> bool:
        return self.root.is_open(term) and not (term in self.tables.known or term in self.folds)

    def as_fold(self, term: Any, kind: int) -> Fold | None:
        sign, neutral = kind or 1, -NEVER if kind else 0
        if (table := self.tables.of(term)) is None:
            fold = self.folds.get(term)
            return fold if fold is not None and fold.kind == kind else None
        if not table.scope:
            return Fold(kind, sign * table.values, {})
        return Fold(kind, neutral, {table.scope[0]: table.values if sign > 0 else -table.values})

    def read(self, number: int) -> Variable | None:
        constraint = self.root.model.constraints[number]
        comparison = self.root.problem.comparison(number)
        if constraint.name in EXTREMA:
            items, result = extremum_parts(constraint)
            kind = MAXIMUM if "max" in constraint.name else MINIMUM
            return self.define(result, kind, [(1, item) for item in items])
        if comparison is None:
            return None
        terms = list(zip(comparison.coefficients, comparison.terms, strict=True))
        if comparison.control is True and comparison.relation == EQUAL:
            new = [(factor, term) for factor, term in terms if self.is_new(term)]
            if len(new) != 1 or abs(new[0][0]) != 1:
                return None
            sign, result = new[0]
            parts = [(-sign * factor, term) for factor, term in terms if term is not result]
            return self.define(result, SUM, [*parts, (sign, comparison.constant)])
        is_connective = comparison.is_equivalence and comparison.relation == AT_MOST
        if is_connective and all([a == -1 and self.is_boolean(term) for a, term in terms]):
            any_or_all = {-len(terms): MINIMUM, -1: MAXIMUM}.get(comparison.constant)
            if any_or_all is not None:
                return self.define(comparison.control, any_or_all, [(1, t) for _, t in terms])
        return None

    def is_boolean(self, term: Any) -> bool:
        low, high = self.tables.bounds(term)
        return low >= 0 and high <= 1

    def define(self, result: Any, kind: int, terms: list[tuple[int, Any]]) -> Variable | None:
        if not self.is_new(result):
            return None
        fold = Fold(kind, -NEVER if kind else 0, {})
        for factor, term in terms:
            part = self.as_fold(term, kind)
            if part is None or (kind == SUM and abs(factor) * magnitude(part) > LARGEST):
                return None
            fold.absorb(part, factor)
            self.work += 200 * len(part.parts)
        self.folds[result] = fold
        self.tables.cells_left -= len(fold.parts) * (self.tables.size + 16)
        return result

    def aggregates(self) -> dict[Variable, list[Aggregate]]:
        """Their views are the root's. A function of the first or last item alone is one too."""
        size = self.tables.size
        allowed = np.array([self.tables.allowed[position,] for position in range(size)])
        keep_fixed_items_in_place(allowed)
        open_positions = np.flatnonzero(allowed.sum(axis=1) > 1).tolist()
        ends = open_positions[:1] + open_positions[-1:]
        singles = [each for each, table in self.tables.known.items() if table.scope[0] in ends]
        found = {}
        for variable in [*singles, *self.folds] if ends else []:
            fold, view = (
                self.folds.get(variable) or self.as_fold(variable, SUM),
                self.root.view(variable),
            )
            if fold is not None and (each := as_aggregates(fold, view, allowed, open_positions)):
                found[variable] = each
            self.work += 3000
        return found


def keep_fixed_items_in_place(allowed: Array) -> None:
    """Where a position has one item left, forbid that item everywhere else. That can fix further
    positions, so it runs to a fixpoint: `as_aggregates` is wrong without one."""
    is_settled = np.zeros(len(allowed), bool)
    while (is_newly_fixed := (allowed.sum(axis=1) == 1) & ~is_settled).any():
        is_settled |= is_newly_fixed
        allowed[~is_settled] &= ~allowed[is_newly_fixed].any(axis=0)


def magnitude(fold: Fold) -> int:
    parts = np.abs(np.array(list(fold.parts.values()), np.int64))
    return max(abs(fold.constant), int(parts.max(initial=1)))


def as_aggregates(
    fold: Fold, view: ViewTuple, allowed: Array, open_positions: list[int]
) -> list[Aggregate]:
    """The fold must give each item the same weight at every position where it may be, from the
    first open position on or up to the last. Fixed positions let it hold at several boundaries."""
    size, first, last = len(allowed), min(fold.parts, default=-1), max(fold.parts, default=-1)
    earlier = [position for position in open_positions if position < first]
    later = [position for position in open_positions if position > last]
    if not fold.parts or (earlier and later):
        return []
    covered = range(first, size) if earlier else range(last + 1)
    neutral = -NEVER if fold.kind else 0
    absent = np.full(size, neutral)
    tables = np.array([fold.parts.get(position, absent) for position in covered])
    is_possible = allowed[covered]
    weights = tables.max(axis=0, where=is_possible, initial=-NEVER)
    if ((tables != weights) & is_possible).any():
        return []
    weights, constant = np.where(is_possible.any(axis=0), weights, neutral), fold.constant
    boundaries = range(earlier[-1] + 1, first + 1) if earlier else range(0)
    if later:
        boundaries = range(last + 1, later[0] + 1)
    elif not earlier:
        # Over all the positions it is a constant, which every step should know.
        constant = max(constant, int(weights.max())) if fold.kind else constant + int(weights.sum())
        weights, boundaries = absent, range(size)
    view, is_sum = negative(view) if fold.kind == MINIMUM else view, fold.kind == SUM
    listed = weights.tolist()
    return [Aggregate(view, each, bool(earlier), is_sum, constant, listed) for each in boundaries]
