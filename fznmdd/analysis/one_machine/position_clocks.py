"""Clocks of the positions of a permutation: running totals, or a chain of inequalities."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities
from fznmdd.analysis.definitions.operations import COMPARE, SELECT
from fznmdd.analysis.one_machine.clocks import MOST_ITEMS, Clock, Clocks
from fznmdd.analysis.orders.aggregates import SUM, Folds
from fznmdd.analysis.orders.label_tables import LabelTables, as_array, givens_of, magnitude
from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.schedules.gaps import LARGEST_TIME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.differences import Inequality
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.dp.orders.tour import Array
    from fznmdd.model.terms import Variable

    # `after >= before + durations[item]`, for the item at some position.
    Step = tuple[Term, Variable, Array]

MOST_TERMS, WORK_PER_CONSTRAINT = 4, 600


class PositionClocks:
    """The cells of a table are arbitrary for the items that its position cannot hold."""

    def __init__(self, gaps: Gaps, permutation: Permutation, most_bytes: int) -> None:
        self.gaps = gaps
        self.permutation = permutation
        self.size = size = permutation.size
        self.tables = LabelTables(
            gaps.root, size, False, givens_of(permutation.forward), most_bytes
        )
        self.allowed = np.array([self.tables.allowed((position,)) for position in range(size)])
        gaps.work += self.tables.tabulation.work

    def find(self) -> list[Clocks]:
        found = self.of_totals() + self.of_chain()
        return found + [each for clocks in found if (each := self.for_items(clocks)) is not None]

    def shared(self, tables: dict[int, Array]) -> Array | None:
        """The positive weight of each item, if the tables of these positions agree on it."""
        rows, allowed = np.array(list(tables.values())), self.allowed[list(tables)]
        least = np.where(allowed, rows, LARGEST_TIME + 1).min(axis=0)
        is_shared = (rows == least)[
            allowed
        ].all() and 0 < least.min() <= least.max() <= LARGEST_TIME
        return least if is_shared else None

    def of_totals(self) -> list[Clocks]:
        """A sum of the durations before a position, and of any function of the item there."""
        folds = Folds(self.tables)
        self.gaps.work += folds.work
        totals = [
            (variable, fold)
            for variable, fold in folds.folds.items()
            if fold.kind == SUM and fold.largest <= LARGEST_TIME and len(fold.parts) > 1
            if len(fold.parts) == max(fold.parts) + 1
        ]
        for _, longest in sorted(totals, key=lambda each: -len(each[1].parts))[:MOST_TERMS]:
            last = len(longest.parts) - 1
            durations = self.shared({place: longest.parts[place] for place in range(last)})
            if durations is None:
                continue
            clocks = {0: self.first_total(durations), self.size - 1: Clock(None, [0] * self.size)}
            for variable, fold in totals[::-1]:
                last = len(fold.parts) - 1
                parts = np.array([fold.parts[place] for place in range(last)])
                if (parts == durations)[self.allowed[:last]].all():
                    offsets = fold.parts[last] - durations + fold.constant
                    clocks[last] = Clock(variable, offsets.tolist())
            if len(clocks) == self.size:
                ordered = [clocks[place] for place in range(self.size)]
                return [Clocks(durations.tolist(), ordered, True, self.permutation, True)]
        return []

    def first_total(self, durations: Array) -> Clock:
        for variable, table in self.tables.known.items():
            if table.last == 0 and (as_array(table) == durations)[self.allowed[0]].all():
                if variable not in self.permutation.forward.terms:  # type: ignore[union-attr]
                    return Clock(variable, [0] * self.size)
        return Clock(None, [0] * self.size)

    def of_chain(self) -> list[Clocks]:
        """Either side of each step may be the clock that the costs read, so both are returned."""
        steps: dict[int, list[Step]] = {}
        definitions, constraints = self.gaps.definitions, len(self.gaps.root.model.constraints)
        self.gaps.work += WORK_PER_CONSTRAINT * constraints
        for operation in map(definitions.operation, range(constraints)):
            if operation and operation.kind == COMPARE and len(operation.operands) <= MOST_TERMS:
                for place, step in filter(None, map(self.as_step, inequalities(operation))):
                    steps.setdefault(place, []).append(step)
        for first in steps.get(1, [])[:MOST_TERMS]:
            chain = {1: first}
            for place in range(2, self.size):
                for step in steps.get(place, ()) if place - 1 in chain else ():
                    if self.is_no_later(chain[place - 1][1], step[0]):
                        if (
                            self.shared({1: first[2], place: step[2]}) is not None
                            or place not in chain
                        ):
                            chain[place] = step
            for step in steps.get(0, ()):
                if self.is_no_later(step[1], first[0]):
                    chain.setdefault(0, step)
            durations = self.shared({place: step[2] for place, step in chain.items()})
            if self.size - 2 in chain and durations is not None:
                return self.sides_of(chain, durations.tolist())
        return []

    def sides_of(self, chain: dict[int, Step], durations: list[int]) -> list[Clocks]:
        """A side that the first or the last step lacks is taken from its neighbour."""
        ends, starts = [0] * self.size, [-each for each in durations]
        tabled = [each for each, table in self.tables.known.items() if table.last == 0]
        first = next((each for each in tabled if self.is_no_later(each, chain[1][0])), None)
        lacking = {
            0: Clock(first or chain[1][0], ends),
            self.size - 1: Clock(chain[self.size - 2][1], starts),
        }
        found = []
        for side, offsets in ((1, ends), (0, starts)):
            if side == 0 and first is not None:
                begins = (as_array(self.tables.known[first]) - durations)[self.allowed[0]]
                lacking[0] = Clock(int(begins[0]), starts) if len(set(begins)) == 1 else lacking[0]
            clocks = lacking | {place: Clock(step[side], offsets) for place, step in chain.items()}
            ordered = [clocks[place] for place in range(self.size)]
            found.append(Clocks(durations, ordered, False, self.permutation, True))
        return found

    def as_step(self, inequality: Inequality) -> tuple[int, Step] | None:
        terms, limit = inequality
        known = self.tables.known
        place = max([known[term].last for _, term in terms if term in known], default=None)
        own = [(a, term) for a, term in terms if term in known and known[term].last == place]
        others = sorted([each for each in terms if each not in own], key=lambda each: each[0])
        if place is None or [factor for factor, _ in others] not in ([-1], [-1, 1]):
            return None
        if abs(limit) + sum([abs(a) * magnitude(known[term]) for a, term in own]) > LARGEST_TIME:
            return None
        weights = np.sum([factor * as_array(known[term]) for factor, term in own], axis=0)
        before, shift = (others[1][1], limit) if len(others) == 2 else (-limit, 0)
        is_positive = ((weights - shift)[self.allowed[place]] > 0).all()
        return (place, (before, others[0][1], weights - shift)) if is_positive else None

    def is_no_later(self, one: Term, other: Term) -> bool:
        first, second = self.gaps.point(one), self.gaps.point(other)
        if one is other or first is None or second is None or not (first[0] and second[0]):
            return one is other
        lag = 0 if first[0] is second[0] else self.gaps.lags.get((first[0], second[0]))
        return lag is not None and lag + second[1] - first[1] >= 0

    def for_items(self, found: Clocks) -> Clocks | None:
        """Where the clocks of the positions are looked up in an array by item, or the other way."""
        forward, backward = self.permutation.forward, self.permutation.backward
        assert forward is not None
        offsets, terms = found.clocks[1].offsets, [clock.term for clock in found.clocks]
        if None in terms or any([clock.offsets != offsets for clock in found.clocks]):
            return None
        views = self.gaps.root.views
        arrays = [
            [array for array, result in self.lookups(index) if views([result]) == views([term])]
            for index, term in zip(forward.terms, terms, strict=True)
        ]
        own: list[Term | None] = []
        for array in arrays[0]:
            if all([array in each for each in arrays]):
                own = [
                    array[value - 1] if 0 < value <= len(array) else None
                    for value in forward.values
                ]
        if not own and backward and backward.values == list(range(1, self.size + 1)):
            for index in backward.terms:
                results = [
                    end for array, end in self.lookups(index) if views(array) == views(terms)
                ]
                own.append(results[0] if results else None)
        if not own or None in own:
            return None
        clocks = [Clock(term, [offset]) for term, offset in zip(own, offsets, strict=True)]
        return Clocks(found.durations, clocks, found.is_tight, self.permutation)

    def lookups(self, index: Term) -> list[tuple[list[Term], Term]]:
        definitions = self.gaps.definitions
        numbers = definitions.constraints_on(index) if self.gaps.root.is_open(index) else []
        return [
            (each.operands[1:], each.result)
            for each in map(definitions.operation, numbers)
            if each and each.kind == SELECT and each.operands[0] is index
        ]


def position_clocks(gaps: Gaps, permutation: Permutation, most_bytes: int) -> list[Clocks]:
    if permutation.is_circuit or permutation.forward is None or permutation.size > MOST_ITEMS:
        return []
    if 3 * len(objective_sum(gaps.root, ()).terms) <= permutation.size:
        return []  # too few terms for each position to have its cost
    return PositionClocks(gaps, permutation, most_bytes).find()
