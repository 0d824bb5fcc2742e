"""Reading a permutation as a tour, with its arc costs, resources and precedences."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fznmdd.analysis.definitions.differences import Differences, negated
from fznmdd.analysis.orders.arcs import Arcs
from fznmdd.analysis.orders.label_tables import LabelTables, givens_of
from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.orders.permutations import allowed_places
from fznmdd.analysis.orders.ranks import RankArcs
from fznmdd.analysis.orders.resource_variables import (
    chain_links,
    variables_by_node,
    variables_by_position,
)
from fznmdd.analysis.orders.resources import ResourceGuess, bottleneck, gaps_between, limited_sums
from fznmdd.budgets import OverBudget
from fznmdd.dp.orders.tightening import tighten
from fznmdd.dp.orders.tour import LARGEST, NEVER, Tour
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.arcs import ArcSum
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.tour import TourResource

MOST_RESOURCES = 6
WORK_PER_CONSTRAINT = 300


class FoundTour(Record):
    """`holds_objective` says that no term of the objective was replaced by its lower bound."""

    permutation: Permutation
    tour: Tour
    holds_objective: bool
    work: int


def bytes_per_table(permutation: Permutation) -> int:
    is_by_positions = not permutation.is_circuit and permutation.forward is not None
    return 8 * int((permutation.size + 1) ** (3 if is_by_positions else 2))


def read_tour(root: Root, permutation: Permutation, most_bytes: int) -> FoundTour | None:
    """None if the permutation cannot be read as a tour, or not within so much memory."""
    # Each resource has three tables, and the compiled search a copy of them all.
    most_resources = min(MOST_RESOURCES, (most_bytes // bytes_per_table(permutation) - 6) // 6)
    if most_resources < 1 or (tables := tabulate(root, permutation, most_bytes // 4)) is None:
        return None
    arcs = Arcs(tables)
    objective = objective_sum(root, tables.known)
    costs = arcs.spread(objective)
    if costs is None or not arcs.required.any():
        return None
    differences = read_differences(tables)
    guesses = read_chains(differences, arcs, most_resources)
    depot = choose_depot(arcs, guesses) if permutation.is_circuit else permutation.size
    tour = Tour(arcs.allowed, depot)
    tour.required, tour.cost = arcs.required, costs.table
    for guess in guesses:
        if arcs.is_circuit:
            guess.bridge_blanks(depot)
            guess.resource.start = guess.low(guess.points[tour.depot])
        tour.resources.append(guess.resource)
    add_goal(tour, costs, differences, arcs, guesses)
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
    work = tables.tabulation.work + differences.work + tour.allowed.size * (4 + 6 * len(guesses))
    work += WORK_PER_CONSTRAINT * len(root.model.constraints)
    holds_objective = not (costs.rest or arcs.one_way_bounds(objective))
    return FoundTour(permutation, tour, holds_objective, work)


def tabulate(root: Root, permutation: Permutation, most_bytes: int) -> LabelTables | None:
    size, forward, backward = permutation.size, permutation.forward, permutation.backward
    if permutation.is_circuit:
        givens = givens_of(forward) + givens_of(backward, size)
        return LabelTables(root, size, False, givens, most_bytes)
    if forward is not None:
        return LabelTables(root, size, True, givens_of(forward), most_bytes)
    assert backward is not None
    if not (ranks := RankArcs(root, backward)).pairs:
        return None
    tables = LabelTables(root, size + 1, False, ranks.givens(), most_bytes)
    # The ranks only count the stops, so these comparisons would give a useless resource.
    tables.tabulation.used.update(ranks.used)
    return tables


def read_differences(tables: LabelTables) -> Differences:
    links = chain_links(tables.tabulation) if tables.has_pairs else set()
    differences = Differences(tables.tabulation, tables.size, links)
    with suppress(OverBudget):
        differences.read_model()
    return differences


def read_chains(differences: Differences, arcs: Arcs, most: int) -> list[ResourceGuess]:
    """Of two limits on the same variables, the one on a value that rises comes first."""
    if arcs.is_circuit:
        candidates = variables_by_node(differences, arcs.tables)
        candidates += [[point and negated(point) for point in points] for points in candidates]
    else:
        candidates = variables_by_position(differences)
    guesses: list[ResourceGuess] = []
    for points in candidates:
        guess = ResourceGuess(differences, arcs, points)
        if len(guesses) < 2 * most and guess.is_bounded():
            guess.read()
            if guess.is_chain():
                guesses.append(guess)
    return sorted(guesses, key=lambda each: -int((each.resource.delay >= 0).sum()))


def choose_depot(arcs: Arcs, guesses: list[ResourceGuess]) -> int:
    """Any required node is correct. The natural one is where the first resource starts again."""
    shares = np.zeros(arcs.items)
    if guesses:
        resource, allowed = guesses[0].resource, arcs.allowed[0] & ~np.eye(arcs.items, dtype=bool)
        falls = allowed & (np.maximum(resource.delay, resource.release - resource.latest)[0] < 0)
        is_cut = allowed & (resource.delay[0] < -NEVER >> 1)
        for axis in (0, 1):
            counts = np.maximum(1, allowed.sum(axis))
            shares += (2 * falls.sum(axis) + is_cut.sum(axis)) / counts
    return int(np.argmax(np.where(arcs.required, shares, -1)))


def add_goal(
    tour: Tour, costs: ArcSum, differences: Differences, arcs: Arcs, guesses: list[ResourceGuess]
) -> None:
    """Let the first resource stand for a term of the objective that has no table: a finishing
    time, or else a maximum over the arcs."""
    for variable, factor in list(costs.rest.items())[:2]:
        goal = (2 * variable.index + (factor < 0), 0)
        ends = (each.resource for each in guesses if each.finish_with(goal, tour.depot))
        resource = next(ends, None) or bottleneck(differences, arcs, goal)
        if resource is not None and abs(factor) * largest_value(tour, resource) <= LARGEST << 8:
            tour.weight = abs(costs.rest.pop(variable))
            tour.resources = [resource, *[each for each in tour.resources if each is not resource]]
            return


def largest_value(tour: Tour, resource: TourResource) -> int:
    """No tour takes the resource further from 0 than this."""
    released = max(np.abs(resource.release[tour.allowed]).max(initial=1), abs(resource.start))
    return int(released) + tour.size * int(resource.delay[tour.allowed].max(initial=0))
