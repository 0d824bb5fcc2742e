"""The resources of a tour: times and loads that variables hold, long sums, and a bottleneck."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import inequalities, negated, opposite
from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.orders.label_tables import as_array
from fznmdd.analysis.orders.opened_sums import OpenedSum
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.dp.orders.tour import LARGEST, NEVER, TourResource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterator

    from fznmdd.analysis.definitions.differences import Differences
    from fznmdd.analysis.definitions.longest_paths import LongestPaths, Point
    from fznmdd.analysis.definitions.tables import Scope
    from fznmdd.analysis.orders.arcs import ArcIndex, Arcs
    from fznmdd.analysis.orders.resource_variables import ResourceVariables
    from fznmdd.dp.orders.tour import Array

NOTHING = (ZERO, 0)
MOST_SUMS = 3
MOST_BLANKS_IN_A_ROW = 8


class ResourceGuess:
    """What the differences say about one guess at the variables that hold a resource. A stop
    for which the guess has none is a *blank*, and has a constant in its place."""

    def __init__(self, differences: Differences, arcs: Arcs, guess: ResourceVariables) -> None:
        self.differences = differences
        self.low = differences.lowest
        self.arcs = arcs
        self.points = [point or NOTHING for point in guess]
        self.blanks = [node for node, point in enumerate(guess) if point is None]
        self.stops = {side ^ sign for side, _ in self.points if side != ZERO for sign in (0, 1)}
        variables = differences.root.model.variables
        terms = [variables[side >> 1] for side, _ in self.points if side != ZERO]
        self.resource = TourResource(name_of(differences.root.model, terms), arcs.shape)
        self.resource.variables = frozenset([term.index for term in terms])

    def is_bounded(self) -> bool:
        limits = [self.low(each) for point in self.points for each in (point, negated(point))]
        return max(map(abs, limits)) <= LARGEST

    def paths(self, source: Point, scope: Scope) -> LongestPaths:
        return self.differences.longest_paths(source, scope, self.stops)

    def link(self, source: Point, targets: list[Point], scope: Scope) -> tuple[Array, Array, Array]:
        """The delay from the source to a target, the target's release, and the source's latest.
        With several targets, each label of the scope has its own."""
        if len(targets) == 1:
            return link(self.differences, source, targets[0], scope, self.stops)
        onward, floors = self.paths(source, scope), self.paths(NOTHING, scope)
        latest = np.minimum(-self.low(negated(source)), -gaps(onward, NOTHING))
        delays, releases = [], []
        for label, target in enumerate(targets):
            delays.append(onward.gap_at(target, label))
            releases.append(max(self.low(target), floors.gap_at(target, label)))
        self.differences.work += 200 * len(targets)
        return np.array(delays), np.array(releases), latest

    def note(self, index: ArcIndex, delay: Array, release: Array, latest: Array) -> None:
        resource = self.resource
        resource.delay[index] = np.maximum(resource.delay[index], delay)
        resource.release[index] = np.maximum(resource.release[index], release)
        resource.latest[index] = np.minimum(resource.latest[index], latest)

    def read_circuit(self) -> None:
        """A predecessor is a successor in the mirror, where every side is its opposite."""
        count, places = self.arcs.items, self.arcs.tables.places
        mirrored = [negated(point) for point in self.points]
        for node in range(count):
            if node in places:
                joined = self.link(self.points[node], self.points, (node,))
                self.note((0, node, slice(None)), *joined)
            if count + node in places:
                delay, release, latest = self.link(mirrored[node], mirrored, (count + node,))
                self.note((0, slice(None), node), delay, -latest, -release)
        self.resource.gaps = gaps_between(self.differences, self.points)

    def read_positions(self) -> None:
        count, points = self.arcs.items, [NOTHING, *self.points, NOTHING]
        for layer in range(count):
            scope = (layer - 1, layer) if layer else (0,)
            joined = self.link(points[layer], [points[layer + 1]], scope)
            self.note(self.arcs.index(scope), *joined)
        self.note((count, slice(count), count), *self.link(points[count], [NOTHING], (count - 1,)))

    def read(self) -> None:
        if self.arcs.is_circuit:
            self.read_circuit()
        else:
            self.read_positions()

    def bridge_blanks(self, depot: int) -> None:
        """A stop is blank if the bounds already imply all that the model says about it. Any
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
        count, places = self.arcs.items, self.arcs.tables.places
        if abs(self.low(goal)) > LARGEST:
            return False
        delay, release = np.full(count, -NEVER), np.full(count, self.low(goal))
        if not self.arcs.is_circuit:
            delay[:], release[:], _ = self.link(self.points[-1], [goal], (count - 1,))
        else:
            # The goal may lie beyond the depot's own variable.
            self.stops -= {self.points[depot][0], opposite(self.points[depot][0])}
            for node, point in enumerate(self.points if 0 in places else []):
                delay[node] = self.paths(point, (node,)).gap_at(goal, depot)
                floor = self.paths(NOTHING, (node,)).gap_at(goal, depot)
                release[node] = max(release[node], floor)
            if count in places:
                mirrored = [negated(point) for point in self.points]
                delays, _, latest = self.link(negated(goal), mirrored, (count + depot,))
                delay, release = np.maximum(delay, delays), np.maximum(release, -latest)
        if 2 * (delay > -NEVER >> 1).sum() < self.arcs.allowed[-1, :count, depot].sum() + 1:
            return False
        self.resource.delay[-1, :count, depot] = delay
        self.resource.release[-1, :count, depot] = release
        return True

    def is_chain(self) -> bool:
        """Whether most arcs carry the value from one variable to the next."""
        allowed = self.arcs.allowed
        return bool(4 * (allowed & (self.resource.delay > -NEVER >> 1)).sum() >= allowed.sum())


def gaps(paths: LongestPaths, target: Point) -> Array:
    """The least that the target is above the source of the paths, or else -NEVER."""
    return as_array(paths.gaps(target), paths.scope)


def link(
    differences: Differences, source: Point, target: Point, scope: Scope, stops: Container[int]
) -> tuple[Array, Array, Array]:
    """The delay from the source to the target, the target's release, and the source's latest."""
    onward, floors, back = (
        differences.longest_paths(each, scope, stops) for each in (source, NOTHING, negated(target))
    )
    latest = np.minimum(-differences.lowest(negated(source)), -gaps(onward, NOTHING))
    release = np.maximum(differences.lowest(target), gaps(floors, target))
    return gaps(onward, target), np.maximum(release, gaps(back, NOTHING)), latest


def gaps_between(differences: Differences, points: list[Point]) -> list[tuple[int, int, int]]:
    """Each (a, b, gap) for which the point b is at least the gap above a, in every solution."""
    numbers = {side: number for number, (side, _) in enumerate(points) if side != ZERO}
    stops = {side ^ sign for side in numbers for sign in (0, 1)}
    found = []
    for number in numbers.values():
        paths = differences.longest_paths(points[number], (), stops)
        later = [numbers[side] for side in paths.sides() if side in numbers]
        found += [(number, other, paths.gap_at(points[other], 0)) for other in later]
    return found


def bottleneck(differences: Differences, arcs: Arcs, goal: Point) -> TourResource | None:
    """The largest of the lower bounds that the arcs of a tour put on the goal, if they put any."""
    guess = ResourceGuess(differences, arcs, [])
    resource, low = guess.resource, guess.low(goal)
    if abs(low) > LARGEST:
        return None
    resource.name, resource.start = "a maximum", low
    resource.delay[:], resource.release[:] = 0, low
    for place in arcs.tables.places:
        scope = (place,) if arcs.is_circuit or place == 0 else (place - 1, place)
        index, floor = arcs.index(scope), gaps(guess.paths(NOTHING, scope), goal)
        resource.release[index] = np.maximum(resource.release[index], floor)
    # Bounds from a few arcs, such as those of one node, are not what the goal is about.
    is_raised = arcs.allowed & (resource.release > low)
    axes = ((0, 1), (0, 2)) if arcs.is_circuit else ((1, 2),)
    return resource if all([2 * is_raised.any(each).sum() > arcs.items for each in axes]) else None


def limited_sums(arcs: Arcs, objective: OpenedSum, depot: int) -> Iterator[TourResource]:
    """A limit on a sum along the whole tour, such as its length, binds on the return."""
    tables, root = arcs.tables, arcs.tables.root
    found = 0
    for number in range(len(root.model.constraints)):
        if number in objective.used or number in tables.tabulation.used:
            continue
        variables = tables.definitions.open_variables(number)
        places = {tables.known[each].last for each in variables if each in tables.known}
        total = tables.definitions.operation(number) if 2 * len(places) > arcs.items else None
        if total is None or not total.is_required():
            continue
        for terms, limit in inequalities(total):
            if (spread := arcs.spread(OpenedSum(root, terms, set(variables)))) is not None:
                limit -= spread.constant + arcs.least_of(spread.rest)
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
