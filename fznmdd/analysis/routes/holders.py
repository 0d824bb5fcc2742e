"""Guessing which variables hold a resource at each node of one layer.

What is then said about them comes from the differences, so a wrong guess gives a useless resource,
never a false one.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.definitions.longest_paths import LARGEST_WEIGHT, ZERO
from fznmdd.analysis.orders.resource_variables import MOST_GUESSES, join_pieces, place_by_votes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.conditions import ArrayLookup
    from fznmdd.analysis.routes.network import Network
    from fznmdd.dp.routes.fleet import Integers

    # A row for each node: a side and an offset. The side is BLANK if nothing was found.
    Holders = Integers

BLANK = -4


def blank_holders(size: int) -> Holders:
    return np.tile(np.array([BLANK, 0]), (size, 1))


def holders_of_lookups(network: Network, lookups: list[ArrayLookup]) -> list[list[Holders]]:
    """By layer, the arrays that are read at a node's successor or predecessor."""
    found: list[list[Holders]] = [[] for _ in range(network.layers)]
    whole: set[tuple[int, int]] = set()  # the arrays, by layer, that are known at every node
    for lookup in lookups:
        if (id(lookup.items), 0) in whole and network.layers == 1:
            continue
        arcs = network.arc_of[lookup.conditions]
        # A place that many nodes share is a stand-in, which MiniZinc reads if there is no item.
        is_own = (np.bincount(lookup.places)[lookup.places] == 1) & (arcs >= 0)
        if is_own.sum() < 2:
            continue
        key = (id(lookup.items), arcs[is_own][0] // network.size**2)
        tails, heads = network.ends(arcs[is_own])
        nodes, places = heads if tails[0] == tails[1] else tails, lookup.places[is_own]
        # The other nodes have items too, if the places follow the nodes.
        stride = (places[1] - places[0]) // (nodes[1] - nodes[0])
        spread = places[0] + stride * (np.arange(network.size) - nodes[0])
        is_regular = spread[nodes] == places
        if stride and is_regular[:-1].all():
            whole.update([key] if is_regular.all() and len(lookup.items) < 2 * network.size else [])
            is_inside = (spread >= 0) & (spread < len(lookup.items))
            nodes = np.append(np.flatnonzero(is_inside), nodes[~is_regular])
            places = np.append(spread[is_inside], places[~is_regular])
        own = blank_holders(network.size)
        own[nodes] = lookup.items[places]
        own[np.abs(own[:, 1]) > LARGEST_WEIGHT] = BLANK, 0
        merge_into(found[arcs[is_own][0] // network.size**2], own)
    return found


def merge_into(guesses: list[Holders], own: Holders) -> None:
    for guess in guesses:
        is_common = (guess[:, 0] != BLANK) & (own[:, 0] != BLANK)
        if (guess[is_common, 0] != ZERO).any() and np.array_equal(guess[is_common], own[is_common]):
            guess[own[:, 0] != BLANK] = own[own[:, 0] != BLANK]
            return
    if len(guesses) < MOST_GUESSES and (own[:, 0] >= 0).sum() > 1:
        guesses.append(own)


def holders_of_edges(network: Network, arcs: Integers, ends: Integers) -> list[Holders]:
    """An edge that holds for one arc joins variables of that arc's nodes. Such edges connect the
    variables of one resource, and each belongs to the node that its edges have in common. `ends`
    has the two variables of each edge."""
    size = network.size
    variables, places = np.unique(ends, return_inverse=True)
    places = places.reshape(-1, 2)
    tails, heads = network.ends(arcs)
    ballots = [places[:, end] * size + nodes for end in (0, 1) for nodes in (tails, heads)]
    keys, counts = np.unique(np.concatenate(ballots), return_counts=True)
    most = np.zeros(len(variables), np.int64)
    np.maximum.at(most, keys // size, counts)
    is_top = counts == most[keys // size]
    pieces = connected_pieces(places, len(variables)).tolist()
    votes: dict[int, dict[int, Counter[int]]] = {}
    for key, count in zip(keys[is_top].tolist(), counts[is_top].tolist(), strict=True):
        place, node = divmod(key, size)
        piece = votes.setdefault(pieces[place], {})
        piece.setdefault(int(variables[place]), Counter())[node] = count
    found = []
    for whole in join_pieces([place_by_votes(each) for each in votes.values()]):
        if len(whole) > 1:
            found.append(blank_holders(size))
            found[-1][list(whole), 0] = [2 * variable for variable in whole.values()]
    return found


def connected_pieces(pairs: Integers, count: int) -> Integers:
    """For each of `count` items, the lowest one that the pairs connect it with."""
    pieces = np.arange(count)
    while ((ends := pieces[pairs])[:, 0] != ends[:, 1]).any():
        np.minimum.at(pieces, ends.max(axis=1), ends.min(axis=1))
        while not np.array_equal(pieces, roots := pieces[pieces]):
            pieces = roots
    return pieces


def guess_holders(
    network: Network, edges: Integers, lookups: list[ArrayLookup]
) -> list[list[Holders]]:
    """By layer. The items and results of lookups get no say in the other guesses."""
    found = holders_of_lookups(network, lookups)
    variables = network.choices.root.model.variables
    is_taken = np.zeros(2 * len(variables) - BLANK, bool)
    is_taken[ZERO] = True
    results = np.array([lookup.result for lookup in lookups], np.int64)
    for sides in [results, *[guess[:, 0] for own in found for guess in own]]:
        is_taken[sides] = is_taken[sides ^ 1] = True
    edges = edges[(edges[:, 0] >= 0) & ~is_taken[edges[:, 1]] & ~is_taken[edges[:, 2]]]
    # A variable that MiniZinc made for one arc, such as a product, belongs to no node.
    ends, conditions = edges[:, 1:3].reshape(-1) >> 1, edges[:, 0].repeat(2)
    least, most = np.full(len(variables), network.choices.count), np.full(len(variables), -1)
    np.minimum.at(least, ends, conditions)
    np.maximum.at(most, ends, conditions)
    for index in np.flatnonzero(least == most).tolist():
        is_taken[2 * index : 2 * index + 2] = variables[index].is_defined
    edges = edges[~is_taken[edges[:, 1]] & ~is_taken[edges[:, 2]]]
    arcs = network.arc_of[edges[:, 0]]
    layers = np.where(arcs >= 0, arcs // network.size**2, -1)
    for layer in np.unique(layers[layers >= 0]).tolist():
        is_own = layers == layer
        found[layer] += holders_of_edges(network, arcs[is_own], edges[is_own, 1:3] >> 1)
    return [own[:MOST_GUESSES] for own in found]
