"""A sum that weighs the edges of paths is at least the length of the shortest ones."""

from __future__ import annotations

from math import gcd

from fznmdd.analysis.paths.legs import (
    ALWAYS,
    SOURCE,
    TARGET,
    flow_legs,
    shortest_paths,
    subgraph_leg,
)
from fznmdd.analysis.paths.rows import Rows
from fznmdd.analysis.reading import NO_COST
from fznmdd.engine import constant, negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.paths.legs import Edge, Leg
    from fznmdd.analysis.paths.rows import Row
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.search.task import Hint

SUBGRAPHS = ("mddcp_reachable", "mddcp_connected")
FEWEST_WEIGHTS, MOST_SUMS, MOST_TRIED, MOST_MIXES = 3, 6, 32, 12
# A sum is about a leg if it weighs this part of the leg's open edges.
WEIGHED_SHARE = 0.3
LARGEST_LENGTH, LARGEST_SCALE = 2**58, 2**31 - 1
WORK_PER_EDGE = 300


class WeightedPath:
    """The chosen edges hold a path from SOURCE to TARGET, and nothing else if it `is_bare`. Their
    `weights`, plus `constant`, add up to at most `limit`. Several legs are joined end to end."""

    kind = "weighted path"

    def __init__(
        self, rows: Rows, legs: list[Leg], row: Row, total: ViewTuple | None = None
    ) -> None:
        self.root = root = rows.root
        self.rows, self.legs, self.row = rows, legs, row
        self.edges: list[Edge] = []
        self.weights: list[int] = []
        self.size, self.is_bare = 2, True
        rest, end = dict(row[0]), SOURCE
        for leg in legs:
            views = [view for view, _ in leg.edges if view != ALWAYS]
            if sum([rest.get(view, 0) > 0 for view in views]) > WEIGHED_SHARE * len(views):
                self.add(ALWAYS, [(end, self.size + SOURCE)], 0)
                for view, arcs in leg.edges:
                    weight = rest.pop(view) if rest.get(view, 0) > 0 else 0
                    self.add(view, [(self.size + u, self.size + v) for u, v in arcs], weight)
                end, self.size = self.size + TARGET, self.size + leg.size
                self.is_bare &= leg.is_bare
        self.add(ALWAYS, [(end, TARGET)], 0)
        self.work = WORK_PER_EDGE * len(self.edges)

        # One other term, the `total` or the widest, may move. The rest are at their least.
        widest = max(rest, key=lambda v: abs(rest[v]) * (root.high(v) - root.low(v)), default=None)
        widest = total if total in rest else widest
        self.total, self.factor = widest, 0 if widest is None else -rest.pop(widest)
        lows = [w * root.low(view) for (view, _), w in zip(self.edges, self.weights, strict=True)]
        self.constant = sum(lows) - rows.most({view: -c for view, c in rest.items()}) - row[1]
        self.limit = constant(0)
        if widest is not None:
            side, scale, offset = widest if self.factor > 0 else negative(widest)
            self.limit = (side, abs(self.factor) * scale, abs(self.factor) * offset)

    def add(self, view: ViewTuple, arcs: list[tuple[int, int]], weight: int) -> None:
        self.edges.append((view, arcs))
        self.weights.append(weight)

    def is_in_range(self) -> bool:
        ends = [self.constant, self.root.low(self.limit), self.root.high(self.limit), self.limit[2]]
        largest = sum(map(abs, ends)) + sum(self.weights)
        return largest < LARGEST_LENGTH and self.limit[1] <= LARGEST_SCALE

    def shortest(self, weights: list[int]) -> list[int]:
        """The edges of a shortest path under any weights, or none if there is no path."""
        return path_among(self.edges, dict(enumerate(weights)))

    def length(self, path: list[int]) -> int:
        return sum([self.weights[edge] for edge in path])

    def room(self) -> int:
        """The greatest length that the limit allows."""
        return self.root.high(self.limit) - self.constant

    def hints(self, path: list[int]) -> list[Hint]:
        """Choose the path's edges, and then no other."""
        taken = {self.edges[edge][0] for edge in path}
        views = sorted({view for view, _ in self.edges} - {ALWAYS})
        views.sort(key=lambda view: view not in taken)
        values = [self.root.low(view) + (view in taken) for view in views]
        return list(zip(views, values, values, strict=True))

    def with_limit(self, other: WeightedPath, path: list[int]) -> tuple[WeightedPath, list[int]]:
        """Our shortest path is too long for another sum over the same edges. Returns the mix of the
        two sums that bounds ours best (Handler and Zang, 1980), and the last path that fitted."""
        fitting, factors = other.shortest(other.weights), (1, 0)
        for _ in range(MOST_MIXES if other.length(fitting) <= other.room() else 0):
            ours, theirs = factors = (
                other.length(path) - other.length(fitting),
                self.length(fitting) - self.length(path),
            )
            pairs = zip(self.weights, other.weights, strict=True)
            found = self.shortest([ours * own + theirs * weight for own, weight in pairs])
            saving = ours * (self.length(path) - self.length(found))
            if saving <= theirs * (other.length(found) - other.length(path)):
                break
            path, fitting = (
                (path, found) if other.length(found) <= other.room() else (found, fitting)
            )
        unit = gcd(*factors)
        ours, theirs = [factor // unit for factor in factors]
        (own, limit), (others, other_limit) = self.row, other.row
        terms = {v: ours * own.get(v, 0) + theirs * others.get(v, 0) for v in own | others}
        row = ({v: c for v, c in terms.items() if c}, ours * limit + theirs * other_limit)
        return WeightedPath(self.rows, self.legs, row, self.total), fitting

    def cost(self, values: Values) -> int | None:
        variables = self.rows.variables
        chosen = {
            edge: self.weights[edge]
            for edge, (view, _) in enumerate(self.edges)
            if view == ALWAYS or values[variables[view].index] > self.root.low(view)
        }
        path = path_among(self.edges, chosen)
        limit = 0 if self.total is None else self.factor * values[variables[self.total].index]
        if not path or self.constant + sum(chosen.values()) > limit:
            return None
        return None if self.is_bare and len(path) < len(chosen) else NO_COST


def path_among(edges: list[Edge], weights: dict[int, int]) -> list[int]:
    reached, node, path = shortest_paths(edges, weights, SOURCE), TARGET, []
    while node != SOURCE and node in reached:
        _, edge, node = reached[node]
        path.append(edge)
    return path


def may_have_paths(root: Root) -> bool:
    """A quick look for a subgraph, or for equations in which as much flows in as flows out."""
    balances = 0
    for constraint in root.model.constraints:
        if constraint.name == "int_lin_eq" and constraint.arguments[2] == 0:
            factors = constraint.arguments[0]
            balances += len(factors) > 1 and min(factors) == -max(factors)
        if constraint.name in SUBGRAPHS or balances > 1:
            return True
    return False


def weighted_paths(root: Root) -> list[WeightedPath]:
    """Those whose sum has the widest total come first, since that is likeliest the objective."""
    rows = Rows(root)
    subgraphs = [each for each in root.model.constraints if each.name in SUBGRAPHS]
    legs = [leg for each in subgraphs if (leg := subgraph_leg(rows, each))] + [*flow_legs(rows)]
    if not legs:
        return []
    legs.sort(key=lambda leg: not leg.is_bare)
    views = {view for leg in legs for view, _ in leg.edges}
    opposites = [({v: -c for v, c in terms.items()}, -limit) for terms, limit in rows.equations]
    sums = [
        (count, row)
        for row in (*rows.equations, *opposites, *rows.limits)
        if (count := sum([c > 0 and v in views for v, c in row[0].items()])) >= FEWEST_WEIGHTS
    ]
    sums.sort(key=lambda pair: -pair[0])
    found = [WeightedPath(rows, legs, row) for _, row in sums[:MOST_TRIED]]
    found = [each for each in found if each.size > 2 and each.is_in_range()][:MOST_SUMS]
    return sorted(found, key=lambda each: root.low(each.limit) - root.high(each.limit))
