"""What tree search is told about a tour: the arcs and places that are impossible, and its cost.

The assignment relaxation needs a literal for each arc. A circuit has those. A tour by positions or
ranks gets successors of its own, which the model's variables determine.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.dp.orders.multipliers import arc_costs
from fznmdd.engine import FALSE, constant
from fznmdd.posting.classical import distinct_values
from fznmdd.propagators.assignment import ReducedCosts
from fznmdd.propagators.circuit import Connectivity, Subtours
from fznmdd.propagators.element import Element

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.permutations import Axis, Permutation
    from fznmdd.dp.orders.tour import Tour
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader


def post_tour(
    loader: Loader, permutation: Permutation, tour: Tour, objective: ViewTuple | None
) -> None:
    """`objective` is given if the costs of the arcs bound it."""
    engine, costs = loader.engine, arc_costs(tour)
    axis = permutation.forward or permutation.backward
    assert axis is not None
    if permutation.is_circuit:
        if permutation.forward is None:
            costs = [list(column) for column in zip(*costs, strict=True)]
        views, values = loader.views(axis.terms), axis.values
    else:
        places = tour.places[1:, :-1] if permutation.forward else tour.places[1:, :-1].T
        confine(loader, loader.views(axis.terms), axis.values, places.tolist())
        # Windows make an assignment a poor bound, which would not pay for the successors.
        if objective is None or tour.resources or not engine.propagate():
            return
        views, values = add_successors(loader, permutation), list(range(tour.size))
    is_allowed = [[cost is not None for cost in row] for row in costs]
    if views and (literals := confine(loader, views, values, is_allowed)) and objective is not None:
        ReducedCosts(engine, literals, costs, objective, tour.constant)


def confine(
    loader: Loader, views: list[ViewTuple], values: list[int], is_allowed: list[list[bool]]
) -> list[list[int]]:
    """Returns the literal of each value of each view, or nothing if no value is left for one."""
    engine, literals = loader.engine, []
    for view, row in zip(views, is_allowed, strict=True):
        encoding = engine.encode(view)
        literals.append([encoding.get(value, FALSE) for value in values])
        for literal, may_hold in zip(literals[-1], row, strict=True):
            if not may_hold:
                engine.add_clause([literal ^ 1])
    return [] if engine.is_failed else literals


def labels_of(loader: Loader, axis: Axis | None) -> list[ViewTuple]:
    """Views of the terms that count from 0, if their values have no gaps."""
    if axis is None or axis.values[-1] - axis.values[0] >= len(axis.values):
        return []
    return [shifted(view, -axis.values[0]) for view in loader.views(axis.terms)]


def shifted(view: ViewTuple, amount: int) -> ViewTuple:
    return view[0], view[1], view[2] + amount


def add_successors(loader: Loader, permutation: Permutation) -> list[ViewTuple]:
    """One for each item, and the last for the depot, unless there is no way to link them."""
    engine, size = loader.engine, permutation.size
    ranks, visits = labels_of(loader, permutation.backward), labels_of(loader, permutation.forward)
    if not ranks and not visits:
        return []
    successors = [loader.new_integer(0, size) for _ in range(size + 1)]
    # Each says that `array[index] == result`.
    if ranks:
        array = [*ranks, constant(size)]
        next_ranks = [*[shifted(rank, 1) for rank in ranks], constant(0)]
        lookups = list(zip(successors, next_ranks, strict=True))
    else:
        array, lookups = successors, list(pairwise([constant(size), *visits, constant(size)]))
    for index, result in lookups:
        choices = engine.encode(index)
        Element(engine, list(choices.values()), [array[label] for label in choices], result)
    distinct_values(engine, successors)
    for node, successor in enumerate(successors):
        engine.exclude(successor, node, node)
    Subtours(engine, successors)
    Connectivity(engine, successors, True)
    return successors
