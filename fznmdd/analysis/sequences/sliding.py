"""Sliding windows that a model writes out one by one, as sums or counts.

There are about as many of them as layers, and each would take a table for every layer that it
covers. But they all apply one function to each of their layers, so they are gathered into families
by that function, and tabulated once for each family.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable
from fznmdd.budgets import CELL_WORK, REPEAT_WORK, WINDOW_TERM_WORK
from fznmdd.model.comparisons import RELATIONS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.sequences.array_tables import ArrayTables
    from fznmdd.model.terms import IntSet

    Row = tuple[int, ...]  # a weight for each label

SHORTEST_WINDOW = 3
LONGEST_WINDOW = 64
HEAVIEST_WINDOW_WEIGHT = 30


class Family:
    """Windows over one row of weights. A span is (first layer, end layer, low, up)."""

    def __init__(self, row: Row) -> None:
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
    def __init__(self, tabulated: ArrayTables) -> None:
        self.tabulated = tabulated
        self.root = tabulated.root
        self.families: dict[Row, Family] = {}
        self.places: dict[int, dict[Term, tuple[int, Row]]] = {-1: {}, 0: {}, 1: {}}  # by sign
        self.sums: dict[tuple[tuple[int, Row], ...], Row] = {}  # of weighted rows of one layer

    def place_of(self, term: Term, sign: int) -> tuple[int, Row] | None:
        """A term's layer and its value for each label, if it reads just one layer. With the sign 1
        a lower bound on it will do, and with -1 an upper bound."""
        function = self.tabulated.bound(term, sign) if sign else self.tabulated.function_of(term)
        if function is not None and len(function.tables) == 1 and function.is_unary():
            ((layer, (row,)),) = function.tables.items()
            self.places[sign][term] = (layer, tuple([cell + function.constant for cell in row]))
        return self.places[sign].get(term)

    def run_of(self, terms: list[tuple[int, Term]], is_exact: bool) -> tuple[range, Row] | None:
        """The layers and the row, if a weighted sum applies one function to consecutive layers.
        Unless `is_exact`, the function may be a lower bound."""
        self.tabulated.allowance.spend(REPEAT_WORK + WINDOW_TERM_WORK * len(terms))
        by_layer: dict[int, list[tuple[int, Row]]] = {}
        for factor, term in terms:
            sign = 0 if is_exact else 1 if factor > 0 else -1
            place = self.places[sign].get(term) or self.place_of(term, sign)
            if place is None or len(by_layer) > LONGEST_WINDOW:
                return None
            by_layer.setdefault(place[0], []).append((factor, place[1]))
        layers = range(min(by_layer, default=0), max(by_layer, default=0) + 1)
        longest = min(LONGEST_WINDOW, len(self.tabulated.values) - 1)
        if not len(by_layer) == len(layers) <= longest:
            return None
        rows = {self.sum_of(parts) for parts in set(map(tuple, by_layer.values()))}
        return (layers, rows.pop()) if len(rows) == 1 else None

    def sum_of(self, parts: tuple[tuple[int, Row], ...]) -> Row:
        if parts not in self.sums:
            self.tabulated.allowance.spend(2 * CELL_WORK * len(parts) * len(parts[0][1]))
            rows = [[factor * cell for cell in row] for factor, row in parts]
            self.sums[parts] = tuple(map(sum, zip(*rows, strict=True)))
        return self.sums[parts]

    def range_of(self, term: Term) -> tuple[int, int] | None:
        """The bounds of a term that is only a way to write them, since nothing else mentions it."""
        if term in self.tabulated.known:
            return None
        view, objective = self.root.view(term), self.root.objective
        if self.root.is_open(term):
            is_goal = objective is not None and objective[0] >> 1 == view[0] >> 1
            if is_goal or self.tabulated.occurrences.count(term) > 1:
                return None
        return self.root.low(view), self.root.high(view)

    def take_sum(self, number: int) -> bool:
        """Gather a constraint if it is a window, and say so."""
        tabulated, total = self.tabulated, self.tabulated.graph.operation(number)
        if total is None or not total.is_required() or total.relation == RELATIONS["!="]:
            return False
        terms = list(zip(total.coefficients, total.operands, strict=True))
        # A sum of two exact terms also forbids pairs of labels, so it is not left to a family.
        is_bounded = not tabulated.bounds.keys().isdisjoint(total.operands)
        shortest = 2 if is_bounded else SHORTEST_WINDOW
        if len(terms) < shortest:
            return False
        low = up = total.constant
        for place in (0, -1):
            if len(terms) > 1 and (ends := self.range_of(terms[place][1])):
                moved = [terms[place][0] * end for end in ends]
                low, up = low - max(moved), up - min(moved)
                del terms[place]
        is_equation = total.relation == RELATIONS["=="]
        run = self.run_of(terms, is_equation)
        if run is None or len(run[0]) < shortest:
            return False
        layers, row = run
        tabulated.uses_bounds |= is_bounded
        return self.add(number, row, layers, low if is_equation else min(row) * len(layers), up)

    def take_among(self, count: Term, terms: list[Term], counted: IntSet, number: int) -> bool:
        ends = self.range_of(count)
        run = self.run_of([(1, term) for term in terms], True) if ends else None
        if run is None or ends is None or not SHORTEST_WINDOW <= len(run[0]) == len(terms):
            return False
        return self.add(number, tuple([int(value in counted) for value in run[1]]), run[0], *ends)

    def add(self, number: int, row: Row, layers: range, low: int, up: int) -> bool:
        least, most = min(row), max(row)
        if not 0 < most - least <= HEAVIEST_WINDOW_WEIGHT:
            return False
        if low > least * len(layers) or up < most * len(layers):
            family = self.families.get(row) or self.families.setdefault(row, Family(row))
            family.spans.append((layers.start, layers.stop, low, up))
            family.numbers.append(number)
        return True
