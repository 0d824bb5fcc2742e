"""Reading a permutation as a tour, with its arc costs, resources and precedences."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.orders.anchors import anchors_by_node, anchors_by_position
from fznmdd.analysis.orders.arcs import Arcs
from fznmdd.analysis.orders.differences import Differences
from fznmdd.analysis.orders.permutations import allowed_places
from fznmdd.analysis.orders.ranks import RankArcs
from fznmdd.analysis.orders.resources import (
    ResourceGuess,
    bottleneck,
    gaps_between,
    limited_sums,
    negated,
)
from fznmdd.analysis.orders.sums import objective_sum
from fznmdd.analysis.orders.tables import Tables
from fznmdd.dp.orders.tightening import tighten
from fznmdd.dp.orders.tour import LARGEST, NEVER, Tour

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.arcs import ArcSum
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import TourResource

MOST_RESOURCES = 6


class FoundTour:
    """`holds_objective` says that no term of the objective was replaced by its lower bound."""

    def __init__(self, permutation: Permutation, tour: Tour, holds_objective: bool, work: int):
        self.permutation = permutation
        self.tour = tour
        self.holds_objective = holds_objective
        self.work = work


def is_by_positions(permutation: Permutation) -> bool:
    return not permutation.is_circuit and permutation.forward is not None


def bytes_per_table(permutation: Permutation) -> int:
    return 8 * int((permutation.size + 1) ** (3 if is_by_positions(permutation) else 2))


def read_tour(root: Root, permutation: Permutation, most_bytes: int) -> FoundTour | None:
    """None if the permutation cannot be read as a tour, or not within so much memory."""
    # Each resource has three tables, and the compiled search a copy of them all.
    most_resources = min(MOST_RESOURCES, (most_bytes // bytes_per_table(permutation) - 6) // 6)
    if most_resources < 1 or (tables := tabulate(root, permutation, most_bytes // 32)) is None:
        return None
    arcs = Arcs(tables)
    objective = objective_sum(root, tables.known)
    costs = arcs.spread(objective)
    if costs is None or not arcs.required.any():
        return None
    differences = Differences(tables)
    readings = read_chains(differences, arcs, most_resources)
    depot = choose_depot(arcs, readings) if permutation.is_circuit else permutation.size
    tour = Tour(arcs.allowed, depot)
    tour.required, tour.cost = arcs.required, costs.table
    for reading in readings:
        if arcs.is_circuit:
            reading.bridge_blanks(depot)
            reading.resource.start = reading.low(reading.points[tour.depot])
        tour.resources.append(reading.resource)
    add_goal(tour, costs, differences, arcs, readings)
    tour.constant = costs.constant + arcs.least_of(costs.rest)
    if abs(tour.constant) > NEVER >> 8:
        return None
    tour.resources += limited_sums(arcs, objective, tour.depot)
    if not permutation.is_circuit and permutation.backward is not None:
        ranks = [differences.point(term) for term in permutation.backward.terms]
        for earlier, later, gap in gaps_between(differences, ranks):
            tour.precedes[earlier, later] |= gap >= 0
        tour.places[1:, :-1] = allowed_places(root, permutation)
    tighten(tour)
    del tour.resources[most_resources:]
    work = tables.work + differences.work + tour.allowed.size * (4 + 6 * len(readings))
    return FoundTour(permutation, tour, not costs.rest, work)


def tabulate(root: Root, permutation: Permutation, cells: int) -> Tables | None:
    size, forward, backward = permutation.size, permutation.forward, permutation.backward
    if permutation.is_circuit:
        return Tables(root, size, False, cells).follow_axes([forward, backward])
    if forward is not None:
        return Tables(root, size, True, cells).follow_axes([forward])
    assert backward is not None
    ranks = RankArcs(root, backward)
    if not ranks.pairs:
        return None
    return Tables(root, size + 1, False, cells).follow_arcs(ranks.allowed, ranks.known, ranks.used)


def read_chains(differences: Differences, arcs: Arcs, most: int) -> list[ResourceGuess]:
    """Of two limits on the same anchors, the one on a value that rises comes first."""
    if arcs.is_circuit:
        guesses = anchors_by_node(differences)
        guesses += [[point and negated(point) for point in anchors] for anchors in guesses]
    else:
        guesses = anchors_by_position(differences)
    readings: list[ResourceGuess] = []
    for anchors in guesses:
        reading = ResourceGuess(differences, arcs, anchors)
        if len(readings) < 2 * most and reading.is_bounded():
            reading.read()
            if reading.is_chain():
                readings.append(reading)
    return sorted(readings, key=lambda each: -int((each.resource.delay >= 0).sum()))


def choose_depot(arcs: Arcs, readings: list[ResourceGuess]) -> int:
    """Any required node is correct. The natural one is where the first resource starts again."""
    shares = np.zeros(arcs.items)
    if readings:
        resource, allowed = readings[0].resource, arcs.allowed[0] & ~np.eye(arcs.items, dtype=bool)
        falls = allowed & (np.maximum(resource.delay, resource.release - resource.latest)[0] < 0)
        is_cut = allowed & (resource.delay[0] < -NEVER >> 1)
        for axis in (0, 1):
            counts = np.maximum(1, allowed.sum(axis))
            shares += (2 * falls.sum(axis) + is_cut.sum(axis)) / counts
    return int(np.argmax(np.where(arcs.required, shares, -1)))


def add_goal(
    tour: Tour, costs: ArcSum, differences: Differences, arcs: Arcs, readings: list[ResourceGuess]
) -> None:
    """Let the first resource stand for a term of the objective that has no table: a finishing
    time, or else a maximum over the arcs."""
    for variable, factor in list(costs.rest.items())[:2]:
        goal = (2 * variable.index + (factor < 0), 0)
        ends = (each.resource for each in readings if each.finish_with(goal, tour.depot))
        resource = next(ends, None) or bottleneck(differences, arcs, goal)
        if resource is not None and abs(factor) * largest_value(tour, resource) <= LARGEST << 8:
            tour.weight = abs(costs.rest.pop(variable))
            tour.resources = [resource, *[each for each in tour.resources if each is not resource]]
            return


def largest_value(tour: Tour, resource: TourResource) -> int:
    """No tour takes the resource further from 0 than this."""
    released = max(np.abs(resource.release[tour.allowed]).max(initial=1), abs(resource.start))
    return int(released) + tour.size * int(resource.delay[tour.allowed].max(initial=0))
