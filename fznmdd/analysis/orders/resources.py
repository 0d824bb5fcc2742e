"""The resources of a tour: times and loads between anchors, long sums, and a bottleneck."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.orders.differences import opposite
from fznmdd.analysis.orders.paths import ZERO
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.orders.sums import OpenedSum
from fznmdd.analysis.orders.tables import AT_MOST, EQUAL
from fznmdd.dp.orders.tour import LARGEST, NEVER, TourResource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.analysis.orders.anchors import Anchors
    from fznmdd.analysis.orders.arcs import Arcs
    from fznmdd.analysis.orders.differences import Differences, Point
    from fznmdd.analysis.orders.paths import Paths
    from fznmdd.analysis.orders.tables import Scope
    from fznmdd.dp.orders.tour import Array

NOTHING = (ZERO, 0)
MOST_SUMS = 3
MOST_BLANKS_IN_A_ROW = 8


def negated(point: Point) -> Point:
    return opposite(point[0]), -point[1]


class ResourceGuess:
    """What the differences say about one guess at the anchors."""

    def __init__(self, differences: Differences, arcs: Arcs, anchors: Anchors) -> None:
        self.differences = differences
        self.arcs = arcs
        self.points = [point or NOTHING for point in anchors]
        self.blanks = [node for node, point in enumerate(anchors) if point is None]
        self.stops = {side ^ sign for side, _ in self.points if side != ZERO for sign in (0, 1)}
        variables = differences.root.model.variables
        terms = [variables[side >> 1] for side, _ in self.points if side != ZERO]
        self.resource = TourResource(name_of(differences.root.model, terms), arcs.shape)
        self.resource.anchors = frozenset([term.index for term in terms])

    def is_bounded(self) -> bool:
        limits = [self.low(each) for point in self.points for each in (point, negated(point))]
        return max(map(abs, limits)) <= LARGEST

    def low(self, point: Point) -> int:
        return self.differences.lowest(point[0]) + point[1]

    def paths(self, source: Point, scope: Scope) -> Paths:
        return self.differences.longest_paths(source[0], scope, self.stops)

    def gap(self, paths: Paths, source: Point, target: Point) -> Any:
        """The least that the target is above the source, given the paths from the source."""
        if abs(target[1] - source[1]) > 2 * LARGEST:
            return -NEVER
        length = paths.lengths(target[0])
        return np.where(length > -NEVER >> 1, length + target[1] - source[1], -NEVER)

    def link(self, source: Point, targets: list[Point], scope: Scope) -> tuple[Any, Any, Any]:
        """The delay from the source to a target, the target's release, and the source's latest.
        With several targets, each label of the scope has its own."""
        onward, floors = self.paths(source, scope), self.paths(NOTHING, scope)
        latest = np.minimum(-self.low(negated(source)), -self.gap(onward, source, NOTHING))
        if len(targets) == 1:
            release = np.maximum(self.low(targets[0]), self.gap(floors, NOTHING, targets[0]))
            mirror = negated(targets[0])
            release = np.maximum(release, self.gap(self.paths(mirror, scope), mirror, NOTHING))
            return self.gap(onward, source, targets[0]), release, latest
        delays, releases = [], []
        for label, target in enumerate(targets):
            delays.append(gap_at(onward, source, target, label))
            releases.append(max(self.low(target), gap_at(floors, NOTHING, target, label)))
        self.differences.work += 200 * len(targets)
        return np.array(delays), np.array(releases), latest

    def note(self, index: Any, delay: Any, release: Any, latest: Any) -> None:
        resource = self.resource
        resource.delay[index] = np.maximum(resource.delay[index], delay)
        resource.release[index] = np.maximum(resource.release[index], release)
        resource.latest[index] = np.minimum(resource.latest[index], latest)

    def read_circuit(self) -> None:
        """A predecessor is a successor in the mirror, where every side is its opposite."""
        count, allowed = self.arcs.items, self.arcs.tables.allowed
        mirrored = [negated(point) for point in self.points]
        for node in range(count):
            if (node,) in allowed:
                self.note(
                    (0, node, slice(None)), *self.link(self.points[node], self.points, (node,))
                )
            if (count + node,) in allowed:
                delay, release, latest = self.link(mirrored[node], mirrored, (count + node,))
                self.note((0, slice(None), node), delay, -latest, -release)
        self.resource.gaps = gaps_between(self.differences, self.points)

    def read_positions(self) -> None:
        count, points = self.arcs.items, [NOTHING, *self.points, NOTHING]
        for layer in range(count):
            scope = (layer - 1, layer) if layer else (0,)
            link = self.link(points[layer], [points[layer + 1]], scope)
            self.note(self.arcs.index(scope), *link)
        self.note((count, slice(count), count), *self.link(points[count], [NOTHING], (count - 1,)))

    def read(self) -> None:
        if self.arcs.is_circuit:
            self.read_circuit()
        else:
            self.read_positions()

    def bridge_blanks(self, depot: int) -> None:
        """A stop has no anchor if the bounds already imply all that the model says about it. Any
        constant is then correct. With the latest value before it, the resource does not fall."""
        resource, allowed = self.resource, self.arcs.allowed[0]
        blanks = [node for node in self.blanks if node != depot]
        latest = resource.latest[0].max(axis=1, where=allowed, initial=-NEVER)
        latest[[*blanks, depot]] = -NEVER
        for _ in range(min(len(blanks), MOST_BLANKS_IN_A_ROW)):
            latest[blanks] = np.where(allowed[:, blanks], latest[:, None], -NEVER).max(axis=0)
        for node in blanks:
            if abs(latest[node]) <= LARGEST:
                resource.delay[0, node, :] = resource.delay[0, :, node] = -NEVER
                resource.latest[0, node, :] = resource.release[0, :, node] = latest[node]
                self.points[node] = (ZERO, int(latest[node]))

    def finish_with(self, goal: Point, depot: int) -> bool:
        """Let the return to the depot give the goal's value, if the last stop bounds that."""
        count, allowed = self.arcs.items, self.arcs.tables.allowed
        if abs(self.low(goal)) > LARGEST:
            return False
        delay, release = np.full(count, -NEVER), np.full(count, self.low(goal))
        if not self.arcs.is_circuit:
            delay[:], release[:], _ = self.link(self.points[-1], [goal], (count - 1,))
        else:
            # The goal may lie beyond the depot's own anchor.
            self.stops -= {self.points[depot][0], opposite(self.points[depot][0])}
            for node, point in enumerate(self.points if (0,) in allowed else []):
                delay[node] = gap_at(self.paths(point, (node,)), point, goal, depot)
                floor = gap_at(self.paths(NOTHING, (node,)), NOTHING, goal, depot)
                release[node] = max(release[node], floor)
            if (count,) in allowed:
                mirrored = [negated(point) for point in self.points]
                delays, _, latest = self.link(negated(goal), mirrored, (count + depot,))
                delay, release = np.maximum(delay, delays), np.maximum(release, -latest)
        if 2 * (delay > -NEVER >> 1).sum() < self.arcs.allowed[-1, :count, depot].sum() + 1:
            return False
        self.resource.delay[-1, :count, depot] = delay
        self.resource.release[-1, :count, depot] = release
        return True

    def is_chain(self) -> bool:
        """Whether most arcs carry the value from one anchor to the next."""
        allowed = self.arcs.allowed
        return bool(4 * (allowed & (self.resource.delay > -NEVER >> 1)).sum() >= allowed.sum())


def gap_at(paths: Paths, source: Point, target: Point, label: int) -> int:
    length = paths.length_at(target[0], label)
    return length + target[1] - source[1] if length > -NEVER >> 1 else -NEVER


def gaps_between(differences: Differences, points: list[Point]) -> list[tuple[int, int, int]]:
    """Each (a, b, gap) for which the point b is at least the gap above a, in every solution."""
    numbers = {side: number for number, (side, _) in enumerate(points) if side != ZERO}
    stops = {side ^ sign for side in numbers for sign in (0, 1)}
    gaps = []
    for side, number in numbers.items():
        paths = differences.longest_paths(side, (), stops)
        heads = [head for head in paths.sides() if head in numbers]
        gaps += [(number, numbers[head], paths.length_at(head, 0)) for head in heads]
    return gaps


def bottleneck(differences: Differences, arcs: Arcs, goal: Point) -> TourResource | None:
    """The largest of the lower bounds that the arcs of a tour put on the goal, if they put any."""
    reading = ResourceGuess(differences, arcs, [])
    resource, low = reading.resource, reading.low(goal)
    if abs(low) > LARGEST:
        return None
    resource.name, resource.start = "a maximum", low
    resource.delay[:], resource.release[:] = 0, low
    numbers = [scope[0] for scope in arcs.tables.allowed if len(scope) == 1]
    for number in numbers:
        scope = (number,) if arcs.is_circuit or number == 0 else (number - 1, number)
        floor = reading.gap(reading.paths(NOTHING, scope), NOTHING, goal)
        reading.note(arcs.index(scope), 0, floor, NEVER)
    # Bounds from a few arcs, such as those of one node, are not what the goal is about.
    is_raised = arcs.allowed & (resource.release > low)
    axes = ((0, 1), (0, 2)) if arcs.is_circuit else ((1, 2),)
    return resource if all([2 * is_raised.any(each).sum() > arcs.items for each in axes]) else None


def limited_sums(arcs: Arcs, objective: OpenedSum, depot: int) -> Iterator[TourResource]:
    """A limit on a sum along the whole tour, such as its length, binds on the return."""
    tables, root = arcs.tables, arcs.tables.root
    found = 0
    for number in range(len(root.model.constraints)):
        comparison = root.problem.comparison(number)
        if comparison is None or comparison.control is not True or number in objective.used:
            continue
        scopes = {tables.known[term].scope[-1] for term in comparison.terms if term in tables.known}
        if 2 * len(scopes) <= arcs.items or number in tables.used:
            continue
        for sign in {AT_MOST: (1,), EQUAL: (1, -1)}.get(comparison.relation, ()):
            pairs = zip(comparison.coefficients, comparison.terms, strict=True)
            terms = [(sign * coefficient, term) for coefficient, term in pairs]
            rest = {term for _, term in terms if root.is_open(term)}
            spread = arcs.spread(OpenedSum(root, terms, rest))
            if spread is None:
                continue
            limit = sign * comparison.constant - spread.constant - arcs.least_of(spread.rest)
            if abs(limit) < NEVER >> 8:
                yield limited_sum(spread.table, limit, arcs.allowed, depot)
        found += 1
        if found == MOST_SUMS:
            return


def limited_sum(table: Array, limit: int, allowed: Array, depot: int) -> TourResource:
    resource = TourResource("a sum", table.shape)
    resource.delay = table
    # Before the return, the sum may be above its limit by all that other arcs could take off.
    refunds = table.min(axis=(0, 2), where=allowed, initial=0).sum()
    resource.latest = limit - table - refunds
    resource.latest[:, :, depot] += refunds
    return resource
