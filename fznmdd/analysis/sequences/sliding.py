"""Sliding windows that a model writes out one by one, as sums or counts.

There are about as many of them as layers, and each would take a table for every layer that it
covers. But they all apply one function to each of their layers, so they are gathered into families
by that function, and tabulated once for each family.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable
from fznmdd.budgets import REPEAT_WORK, WINDOW_TERM_WORK
from fznmdd.model.comparisons import RELATIONS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.analysis.sequences.array_tables import ArrayTables

SHORTEST_WINDOW = 3
LONGEST_WINDOW = 64
HEAVIEST_WINDOW_WEIGHT = 30


class Family:
    """Windows over one row of weights. A span is (first layer, end layer, low, up)."""

    def __init__(self, row: tuple[int, ...]) -> None:
        self.row = row
        self.spans: list[tuple[int, int, int, int]] = []
        self.numbers: list[int] = []  # of their constraints

    def stretches(self) -> Iterator[tuple[Separable, list[tuple[int, int, int, int]]]]:
        """The spans in groups that leave no layer out, each with the function of its layers."""
        table, spans = [list(self.row)], sorted(self.spans)
        start = reached = 0
        for index, span in enumerate(spans):
            reached = max(reached, span[1])
            if index + 1 == len(spans) or spans[index + 1][0] >= reached:
                layers = range(spans[start][0], reached)
                yield Separable(dict.fromkeys(layers, table)), spans[start : index + 1]
                start = index + 1


class SlidingWindows:
    def __init__(self, closure: ArrayTables) -> None:
        self.closure = closure
        self.root = closure.root
        self.families: dict[tuple[int, ...], Family] = {}
        self.places: dict[Any, tuple[int, tuple[int, ...]] | None] = {}

    def place_of(self, term: Any) -> tuple[int, tuple[int, ...]] | None:
        """A term's layer and its value for each label, if it reads just one layer."""
        function = self.closure.known.get(term)
        if function is None or len(function.tables) != 1:
            return None
        ((layer, table),) = function.tables.items()
        if len(table) == 1:
            self.places[term] = (layer, tuple([cell + function.constant for cell in table[0]]))
        return self.places.get(term)

    def run_of(self, terms: list[Any]) -> tuple[int, tuple[int, ...]] | None:
        """The first layer and the row, if the terms are one function of consecutive layers."""
        if not SHORTEST_WINDOW <= len(terms) <= min(LONGEST_WINDOW, len(self.closure.values) - 1):
            return None
        self.closure.allowance.spend(REPEAT_WORK + WINDOW_TERM_WORK * len(terms))
        found = [place for t in terms if (place := self.places.get(t) or self.place_of(t))]
        if len(found) < len(terms):
            return None
        first, row = min(found)
        wanted = [(layer, row) for layer in range(first, first + len(terms))]
        return (first, row) if sorted(found) == wanted else None

    def range_of(self, term: Any) -> tuple[int, int] | None:
        """The bounds of a term that is only a way to write them, since nothing else mentions it."""
        view, objective = self.root.view(term), self.root.objective
        if self.root.is_open(term):
            is_goal = objective is not None and objective[0] >> 1 == view[0] >> 1
            if is_goal or term in self.closure.known or self.closure.occurrences.count(term) > 1:
                return None
        return self.root.low(view), self.root.high(view)

    def take_sum(self, number: int) -> bool:
        """Gather a constraint if it is a window, and say so."""
        comparison = self.root.problem.comparison(number)
        if comparison is None or comparison.control is not True:
            return False
        terms, factors = list(comparison.terms), list(comparison.coefficients)
        if len(terms) < SHORTEST_WINDOW or comparison.relation == RELATIONS["!="]:
            return False
        low = up = comparison.constant
        for place in (0, -1):
            if terms[place] not in self.closure.known and (ends := self.range_of(terms[place])):
                moved = [factors[place] * end for end in ends]
                low, up = low - max(moved), up - min(moved)
                del terms[place], factors[place]
        run = self.run_of(terms) if len(set(factors)) == 1 else None
        if run is None:
            return False
        row = tuple([factors[0] * cell for cell in run[1]])
        if comparison.relation != RELATIONS["=="]:
            low = min(row) * len(terms)
        return self.add(number, row, run[0], len(terms), low, up)

    def take_among(self, number: int) -> bool:
        count, terms, counted = self.root.model.constraints[number].arguments
        ends = self.range_of(count)
        run = self.run_of(terms) if ends else None
        if run is None or ends is None:
            return False
        row = tuple([int(value in counted) for value in run[1]])
        return self.add(number, row, run[0], len(terms), *ends)

    def add(
        self, number: int, row: tuple[int, ...], first: int, length: int, low: int, up: int
    ) -> bool:
        least, most = min(row), max(row)
        if not 0 < most - least <= HEAVIEST_WINDOW_WEIGHT:
            return False
        if low > least * length or up < most * length:
            family = self.families.get(row) or self.families.setdefault(row, Family(row))
            family.spans.append((first, first + length, low, up))
            family.numbers.append(number)
        return True
