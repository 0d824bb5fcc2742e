"""Variables that depend only on the set of items before some position, or on the set after it.

A running total, or "some later product is wanted", is such a function. Propagation cannot see that,
since it takes `all_different` and the total together, so it is worked out here for the engine.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL
from fznmdd.analysis.definitions.operations import COMPARE, MAXIMUM, MINIMUM
from fznmdd.analysis.orders.label_tables import as_array, magnitude
from fznmdd.dp.orders.steps import Aggregate
from fznmdd.dp.orders.tour import LARGEST, NEVER
from fznmdd.engine import negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.orders.label_tables import LabelTables
    from fznmdd.dp.orders.tour import Array
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Variable

SUM = -1  # a kind of fold, beside MAXIMUM and MINIMUM
NEUTRAL = {SUM: 0, MAXIMUM: -NEVER, MINIMUM: -NEVER}


class Fold:
    """The sum, maximum or minimum of a constant and, for some positions, a table of the item there.
    A minimum holds the negations, so that it folds as a maximum does."""

    def __init__(self, kind: int, constant: int, parts: dict[int, Array], largest: int) -> None:
        self.kind = kind
        self.constant = constant
        self.parts = parts
        self.largest = largest  # its value is never further from 0

    def absorb(self, other: Fold, factor: int) -> None:
        join = np.add if self.kind == SUM else np.maximum
        self.constant = int(join(self.constant, factor * other.constant))
        self.largest = int(join(self.largest, abs(factor) * other.largest))
        for position, table in other.parts.items():
            table = table if factor == 1 else factor * table
            old = self.parts.get(position)
            self.parts[position] = table if old is None else join(old, table)


class Folds:
    """`reasons` has the constraint that makes each variable a fold of several positions."""

    def __init__(self, tables: LabelTables) -> None:
        self.tables = tables
        self.folds: dict[Variable, Fold] = {}
        self.reasons: dict[Variable, int] = {}
        self.work = 0
        definitions, allowance = tables.definitions, tables.allowance
        unknowns: dict[int, int] = {}  # by constraint, how many of its variables are not yet known
        waiting = list(tables.known)
        while waiting and allowance.bytes < allowance.most_bytes:
            for number in definitions.constraints_on(waiting.pop()):
                if number in tables.tabulation.used:
                    continue
                unknowns[number] = unknowns.get(number) or len(definitions.open_variables(number))
                unknowns[number] -= 1
                if unknowns[number] == 1 and (operation := definitions.operation(number)):
                    if (variable := self.read(operation)) is not None:
                        self.reasons[variable] = number
                        waiting.append(variable)

    def is_new(self, term: Term) -> bool:
        return not (isinstance(term, int) or term in self.tables.known or term in self.folds)

    def as_fold(self, term: Term, kind: int) -> Fold | None:
        sign = -1 if kind == MINIMUM else 1
        if isinstance(term, int):
            return Fold(kind, sign * term, {}, abs(term))
        if (table := self.tables.known.get(term)) is not None:
            return Fold(kind, NEUTRAL[kind], {table.last: sign * as_array(table)}, magnitude(table))
        fold = self.folds.get(term)
        return fold if fold is not None and fold.kind == kind else None

    def read(self, operation: Operation) -> Variable | None:
        """The variable that the operation defines as a fold, if there is one."""
        kind, operands = operation.kind, operation.operands
        if operation.is_required() and operation.relation == EQUAL:
            result = next(filter(self.is_new, operands), None)
            if result is None or abs(sign := operation.coefficient_of(result)) != 1:
                return None
            solved = operation.solved_for(result)
            factors = [-sign * each for each in (*solved.coefficients, -1)]
            return self.define(result, SUM, factors, [*solved.operands, solved.constant])
        if kind == COMPARE and operation.relation == AT_MOST and not operation.is_implied:
            # A disjunction is a maximum of Booleans, and a conjunction a minimum.
            are_booleans = all([self.tables.bounds(term) == (0, 1) for term in operands])
            if are_booleans and set(operation.coefficients) == {-1}:
                kind = {-len(operands): MINIMUM, -1: MAXIMUM}.get(operation.constant, kind)
        if kind not in (MAXIMUM, MINIMUM):
            return None
        return self.define(operation.result, kind, [1] * len(operands), operands)

    def define(
        self, result: Term, kind: int, factors: list[int], terms: list[Term]
    ) -> Variable | None:
        if isinstance(result, int) or not self.is_new(result):
            return None
        fold = Fold(kind, NEUTRAL[kind], {}, 1)
        for factor, term in zip(factors, terms, strict=True):
            part = self.as_fold(term, kind)
            if part is None or abs(factor) * part.largest > LARGEST:
                return None
            fold.absorb(part, factor)
            self.work += 200 * len(part.parts)
        self.folds[result] = fold
        self.tables.allowance.bytes += 8 * len(fold.parts) * (self.tables.size + 16)
        return result

    def aggregates(self) -> dict[Variable, list[Aggregate]]:
        """Their views are the root's. A function of the first or last item alone is one too."""
        size = self.tables.size
        allowed = np.array([self.tables.allowed((position,)) for position in range(size)])
        keep_fixed_items_in_place(allowed)
        open_positions = np.flatnonzero(allowed.sum(axis=1) > 1).tolist()
        ends = open_positions[:1] + open_positions[-1:]
        singles = [each for each, table in self.tables.known.items() if table.last in ends]
        found = {}
        for variable in [*singles, *self.folds] if ends else []:
            fold = self.folds.get(variable) or self.as_fold(variable, SUM)
            view = self.tables.root.view(variable)
            if fold is not None and fold.largest <= LARGEST << 10:
                if each := as_aggregates(fold, view, allowed, open_positions):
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
    neutral, is_sum = NEUTRAL[fold.kind], fold.kind == SUM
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
        constant = constant + int(weights.sum()) if is_sum else max(constant, int(weights.max()))
        weights, boundaries = absent, range(size)
    view, listed = negative(view) if fold.kind == MINIMUM else view, weights.tolist()
    return [Aggregate(view, each, bool(earlier), is_sum, constant, listed) for each in boundaries]
