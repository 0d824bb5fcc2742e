"""The graph of a model's *differences*: facts `later >= earlier + weight` about two variables.

The weight is a table, so a fact may hold for some arcs of a tour only. A lookup, a maximum, an
equation, an implication and a big-M inequality all reduce to such edges, and the longest path
between two variables is what the model implies about them.

The nodes are *sides*: 2v stands for the model's variable number v, and 2v + 1 for its negation. So
each edge has a mirror image, and an upper bound is a lower bound of the opposite side.
"""

from __future__ import annotations

from fznmdd.analysis.orders.paths import ZERO, Paths
from fznmdd.analysis.orders.tables import (
    AT_MOST,
    EQUAL,
    EXTREMA,
    UNEQUAL,
    Table,
    extremum_parts,
)
from fznmdd.dp.orders.tour import LARGEST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container
    from typing import Any

    from fznmdd.analysis.orders.tables import Scope, Tables
    from fznmdd.model.terms import Variable

    # A side plus a constant.
    Point = tuple[int, int]
    # An edge holds where a table has a value, or everywhere.
    Guard = tuple[Table, int] | None
    Edge = tuple[int, Table, Guard]

MOST_TERMS = 12
MOST_WORK = 500_000_000
NO_WEIGHT = Table((), 0)


def opposite(side: int) -> int:
    return side if side == ZERO else side ^ 1


class Differences:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.root = root = tables.root
        self.edges: dict[tuple[int, Scope], list[Edge]] = {}  # by their tail and their scope
        self.lookups: list[list[Any]] = []  # the arrays of variables that the permutation indexes
        self.implied: list[tuple[int, int, Table, Guard]] = []  # the edges that are not lookups
        self.guards: dict[tuple[Variable, int], list[Table]] = {}  # where a Boolean has a value
        self.lows: dict[int, int] = {}  # by side
        self.work = 0
        conditional = []
        for number, constraint in enumerate(root.model.constraints):
            comparison = root.problem.comparison(number)
            if comparison is not None and len(comparison.terms) <= MOST_TERMS:
                control = tables.of(comparison.control)
                if control is None:
                    conditional.append(comparison)
                elif number not in tables.used or not tables.totals.isdisjoint(comparison.terms):
                    self.read_comparison(comparison, control, 1, 1)
                    if comparison.is_equivalence:
                        self.read_comparison(comparison, control, 0, 0)
            elif constraint.name in EXTREMA:
                items, result = extremum_parts(constraint)
                sign = 1 if "max" in constraint.name else -1
                for item in items:
                    self.read_inequality([(sign, item), (-sign, result)], 0, None)
            elif constraint.name == "array_var_int_element" and number not in tables.used:
                self.read_lookup(*constraint.arguments)
        # Flattening defines a conjunction after its parts, so guards spread backwards.
        for comparison in reversed(conditional):
            for truth in (1, 0) if comparison.is_equivalence else (1,):
                for guard in self.guards.get((comparison.control, truth), [])[:4]:
                    self.read_comparison(comparison, guard, 1, truth)

    def point(self, term: Any) -> Point:
        if self.root.is_open(term):
            return 2 * term.index, 0
        return ZERO, self.root.fixed_value(term)

    def lowest(self, side: int) -> int:
        if side == ZERO:
            return 0
        if side not in self.lows:
            low, high = self.tables.bounds(self.root.model.variables[side >> 1])
            self.lows[side & ~1], self.lows[side | 1] = low, -high
        return self.lows[side]

    def read_comparison(self, comparison: Any, condition: Table, value: int, truth: int) -> None:
        """Where the condition has the value, the comparison has this truth."""
        if not condition.scope and condition.values != value:
            return
        guard = (condition, value) if condition.scope else None
        terms = list(zip(comparison.coefficients, comparison.terms, strict=True))
        negated = [(-coefficient, term) for coefficient, term in terms]
        if comparison.relation == AT_MOST and not truth:
            self.read_inequality(negated, -comparison.constant - 1, guard)
        elif comparison.relation == AT_MOST:
            self.read_inequality(terms, comparison.constant, guard)
        elif comparison.relation == (EQUAL if truth else UNEQUAL):
            self.read_inequality(terms, comparison.constant, guard)
            self.read_inequality(negated, -comparison.constant, guard)

    def read_inequality(self, terms: list[tuple[int, Any]], limit: int, guard: Guard) -> None:
        self.work += 500
        tables = self.tables
        known, unknown, totals = [], [], []
        for coefficient, term in terms:
            table = tables.of(term)
            if table is None:
                unknown.append((coefficient, term))
            elif term in tables.totals and abs(coefficient) == 1:
                totals.append((coefficient, term))
            else:
                known.append((coefficient, table))
        # The first times of a tour by positions have tables, but are links of the chain too.
        if tables.has_pairs and len(unknown) + len(totals) <= 2:
            unknown += totals
        else:
            known += [(coefficient, tables.known[term]) for coefficient, term in totals]
        weight = tables.weighted_sum(known, -limit)
        if weight is None or not unknown or not all([self.root.is_open(t) for _, t in unknown]):
            return
        if all([term.is_boolean for _, term in unknown]):
            self.note_guards(unknown, weight, guard)
        elif len(unknown) <= 2 and len({abs(coefficient) for coefficient, _ in unknown}) == 1:
            if (scale := abs(unknown[0][0])) > 1:
                weight = Table(weight.scope, -(-weight.values // scale))
            sides = [2 * term.index + (coefficient < 0) for coefficient, term in unknown]
            tail, head = sides[0], opposite(sides[1]) if len(sides) == 2 else ZERO
            if scale and self.add(tail, head, weight, guard) and head != ZERO:
                self.implied.append((tail, head, weight, guard))

    def note_guards(self, terms: list[tuple[int, Variable]], rest: Table, guard: Guard) -> None:
        """A sum of Booleans and the rest is at most 0. Note where that decides one of them."""
        scope = self.tables.joint_scope([rest, guard[0]] if guard else [rest])
        least = sum([min(0, coefficient) for coefficient, _ in terms])
        if not scope or max([abs(coefficient) for coefficient, _ in terms]) > LARGEST:
            return
        for coefficient, variable in terms:
            is_forced = rest.over(scope) + least + abs(coefficient) > 0
            if guard:
                is_forced = is_forced & (guard[0].over(scope) == guard[1])
            if coefficient and is_forced.any():
                key = (variable, int(coefficient < 0))
                self.guards.setdefault(key, []).append(Table(scope, is_forced))

    def read_lookup(self, index: Any, array: list[Any], result: Any) -> None:
        places = self.tables.known.get(index)
        if places is None or len(places.scope) > 1:
            return
        if not any([array is each for each in self.lookups]):
            self.lookups.append(array)
        side, shift = self.point(result)
        for place in set(places.values[self.tables.allowed[places.scope]].tolist()):
            if 1 <= place <= len(array):
                item, offset = self.point(array[place - 1])
                gap = offset - shift
                self.add(item, side, Table((), gap) if gap else NO_WEIGHT, (places, place))
                self.add(side, item, Table((), -gap) if gap else NO_WEIGHT, (places, place))

    def add(self, tail: int, head: int, weight: Table, guard: Guard) -> bool:
        scope: Scope | None = weight.scope
        if guard:
            scope = self.tables.joint_scope([weight, guard[0]]) if scope else guard[0].scope
        if scope is None or tail == head or weight.largest() > LARGEST:
            return False
        self.work += 100
        self.edges.setdefault((tail, scope), []).append((head, weight, guard))
        self.edges.setdefault((opposite(head), scope), []).append((opposite(tail), weight, guard))
        return True

    def longest_paths(self, source: int, scope: Scope, stops: Container[int]) -> Paths:
        """Paths end at the `stops` and at ZERO. Past the limit on work there are none."""
        paths = Paths(self.tables.size, scope)
        if self.work < MOST_WORK:
            self.work += paths.search(self.edges, source, stops, self.lowest)
        return paths
