"""The graph of a model's *differences*: facts `later >= earlier + weight` about two variables.

The weight is a table, so a fact may hold for some labels only. A lookup, a maximum, an equation,
an implication and a big-M inequality all reduce to such edges, and the longest path between two
variables is what the model implies about them.

The nodes are *sides*: 2v stands for the model's variable number v, and 2v + 1 for its negation. So
each edge has a mirror image, and an upper bound is a lower bound of the opposite side.
"""

from __future__ import annotations

from fznmdd.analysis.definitions.longest_paths import LARGEST_WEIGHT, ZERO, LongestPaths
from fznmdd.analysis.definitions.operations import COMPARE, MAXIMUM, MINIMUM, SELECT
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Set

    from fznmdd.analysis.definitions.longest_paths import Edge, Guard, Point
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.definitions.tables import Scope
    from fznmdd.analysis.definitions.tabulation import Tabulation

    # The sum of the terms is at most the limit.
    Inequality = tuple[list[tuple[int, Variable]], int]

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
MOST_TERMS = 12
MOST_WORK = 500_000_000
INEQUALITY_WORK, EDGE_WORK = 400, 100


def inequalities(operation: Operation) -> list[Inequality]:
    """Those that hold in every solution, by a comparison, a maximum or a minimum."""
    if operation.kind not in (MAXIMUM, MINIMUM):
        return inequalities_if(operation, 1) if operation.is_required() else []
    sign, found = 1 if operation.kind == MAXIMUM else -1, []
    for item in operation.operands:
        terms = [(sign, item), (-sign, operation.result)]
        limit = -sum([factor * term for factor, term in terms if isinstance(term, int)])
        found.append(([(a, term) for a, term in terms if isinstance(term, Variable)], limit))
    return found


def inequalities_if(comparison: Operation, result: int) -> list[Inequality]:
    """Those that hold where a comparison has this result."""
    if comparison.is_implied and not result:
        return []
    variables = [term for term in comparison.operands if isinstance(term, Variable)]
    terms = list(zip(comparison.coefficients, variables, strict=True))
    negated, limit = [(-factor, term) for factor, term in terms], comparison.constant
    if comparison.relation == AT_MOST:
        return [(terms, limit) if result else (negated, -limit - 1)]
    is_equation = comparison.relation == (EQUAL if result else UNEQUAL)
    return [(terms, limit), (negated, -limit)] if is_equation else []


def opposite(side: int) -> int:
    return side if side == ZERO else side ^ 1


def negated(point: Point) -> Point:
    return opposite(point[0]), -point[1]


class Differences:
    """The nodes are the variables that have no table, and the `links`. Those have one, but may
    begin a chain of others, as the time at a first position does. Each place has `size` labels."""

    def __init__(self, tabulation: Tabulation, size: int, links: Set[Variable]) -> None:
        self.tabulation = tabulation
        self.definitions = tabulation.definitions
        self.root = self.definitions.root
        self.size = size
        self.links = links
        self.edges: dict[tuple[int, Scope], list[Edge]] = {}  # by their tail and their scope
        self.lookups: list[list[Term]] = []  # the arrays of variables that a place indexes
        self.implied: list[tuple[int, Edge]] = []  # the tails and edges that are not lookups
        self.work = 0

    def read_model(self) -> None:
        """This may raise OverBudget, and the edges that were found until then still hold."""
        tabulation, definitions = self.tabulation, self.definitions
        for number in range(len(self.root.model.constraints)):
            if number in tabulation.used:
                if not self.links or self.links.isdisjoint(definitions.open_variables(number)):
                    continue
            if (operation := definitions.operation(number)) is None:
                continue
            if operation.kind == SELECT:
                self.read_lookup(operation.operands[0], operation.operands[1:], operation.result)
            elif operation.kind != COMPARE or len(operation.operands) <= MOST_TERMS:
                self.read_operation(operation)

    def read_operation(self, operation: Operation) -> None:
        for inequality in inequalities(operation):
            self.read_inequality(*inequality, None)
        if operation.kind == COMPARE and isinstance(control := operation.result, Variable):
            # A Boolean without a table is true where its lower bound is 1, as after an implication.
            for result, bounds in ((1, self.tabulation.lower), (0, self.tabulation.upper)):
                if table := self.tabulation.tables.get(control) or bounds.get(control):
                    for inequality in inequalities_if(operation, result):
                        self.read_inequality(*inequality, (table, result))

    def read_inequality(self, terms: list[tuple[int, Variable]], limit: int, guard: Guard) -> None:
        self.work += INEQUALITY_WORK
        nodes = [each for each in terms if each[1] not in self.tabulation.tables]
        links = [each for each in terms if each[1] in self.links and abs(each[0]) == 1]
        nodes += links if len(nodes) + len(links) <= 2 else []
        if not 0 < len(nodes) <= 2 or all([term.is_boolean for _, term in nodes]):
            return
        scale, rest = abs(nodes[0][0]), [each for each in terms if each not in nodes]
        if scale != abs(nodes[-1][0]) or scale > LARGEST_WEIGHT:
            return
        if (weight := self.tabulation.weighted_sum(rest, -limit) if rest else -limit) is None:
            return
        sides = [2 * term.index + (factor < 0) for factor, term in nodes]
        edge = (opposite(sides[1]) if len(sides) == 2 else ZERO, weight, scale, guard)
        if self.add(sides[0], edge) and edge[0] != ZERO:
            self.implied.append((sides[0], edge))

    def read_lookup(self, index: Term, array: list[Term], result: Term) -> None:
        table = self.tabulation.tables.get(index)
        if table is None or table.first < table.last:
            return
        if array not in self.lookups:
            self.lookups.append(array)
        side, shift = self.point(result)
        is_allowed = self.tabulation.allowed.get(table.scope, b"\1" * self.size)
        for place in {place for label, place in enumerate(table.values()) if is_allowed[label]}:
            if 1 <= place <= len(array):
                item, offset = self.point(array[place - 1])
                self.add(item, (side, offset - shift, 1, (table, place)))
                self.add(side, (item, shift - offset, 1, (table, place)))

    def add(self, tail: int, edge: Edge) -> bool:
        """Add an edge and its mirror image, unless it is a loop or its weight is too large."""
        head, weight, scale, guard = edge
        scope = guard[0].scope if guard else ()
        if isinstance(weight, int):
            largest = abs(weight)
        else:
            largest, scope = max(-weight.low, weight.high), tuple(sorted({*scope, *weight.scope}))
        if tail == head or largest > LARGEST_WEIGHT:
            return False
        self.work += EDGE_WORK
        self.edges.setdefault((tail, scope), []).append(edge)
        mirror = (opposite(tail), weight, scale, guard)
        self.edges.setdefault((opposite(head), scope), []).append(mirror)
        return True

    def point(self, term: Term) -> Point:
        term = self.definitions.terms[term.index] if isinstance(term, Variable) else term
        return (2 * term.index, 0) if isinstance(term, Variable) else (ZERO, term)

    def lowest(self, point: Point) -> int:
        side, offset = point
        if side == ZERO:
            return offset
        view = self.root.view(self.root.model.variables[side >> 1])
        return offset + (-self.root.high(view) if side & 1 else self.root.low(view))

    def longest_paths(self, source: Point, scope: Scope, stops: Container[int]) -> LongestPaths:
        """Paths end at the `stops` and at ZERO. Past the limit on work there are none."""
        paths = LongestPaths(self.definitions, self.size, source, scope)
        if self.work < MOST_WORK:
            self.work += paths.search(self.edges, stops)
        return paths
