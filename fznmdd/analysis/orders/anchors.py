"""Guessing which variables hold a resource along a tour: its *anchors*.

A circuit has one for each node, and a tour by positions one for each position. What is then said
about them comes from the differences, so a wrong guess gives a useless resource, never a false one.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.orders.paths import ZERO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.differences import Differences, Point

    Anchors = list[Point | None]

MOST_GUESSES = 6


def anchors_by_node(differences: Differences) -> list[Anchors]:
    size = differences.tables.size
    found: list[Anchors] = []
    for array in differences.lookups:
        anchors: Anchors = [differences.point(term) for term in array]
        if len(array) == size and anchors not in found:
            found.append(anchors)
    return [*found, *anchors_of_implications(differences)][:MOST_GUESSES]


def anchors_of_implications(differences: Differences) -> list[Anchors]:
    """An edge that holds for one arc joins variables of its two nodes. Such edges connect the
    variables of one resource, and each belongs to the node that its edges have in common."""
    tables, size = differences.tables, differences.tables.size
    votes: dict[int, Counter[int]] = {}
    neighbours: dict[int, set[int]] = {}
    for tail, head, weight, guard in differences.implied:
        table = guard[0] if guard else weight
        if len(table.scope) != 1:
            continue
        special = guard[1] if guard else table.values.max()
        labels = np.flatnonzero((table.values == special) & tables.allowed[table.scope])
        if len(labels) == 1:
            for own, other in ((tail >> 1, head >> 1), (head >> 1, tail >> 1)):
                votes.setdefault(own, Counter()).update([table.scope[0] % size, int(labels[0])])
                neighbours.setdefault(own, set()).add(other)
    pieces = []
    while neighbours:
        group = [min(neighbours)]
        for variable in group:
            group += neighbours.pop(variable, ())
        pieces.append(place_by_votes({variable: votes[variable] for variable in group}))
    # Where bounds imply the edges between early and late stops, a resource falls into pieces.
    joined: list[dict[int, int]] = []
    for piece in sorted(pieces, key=len, reverse=True):
        whole = next((each for each in joined if each.keys().isdisjoint(piece)), None)
        if whole is not None:
            whole.update(piece)
        elif len(joined) < MOST_GUESSES:
            joined.append(piece)
    found = []
    for whole in joined:
        if 2 * len(whole) > size:
            anchors: Anchors = [(2 * whole[at], 0) if at in whole else None for at in range(size)]
            follow_forced_arcs(differences, anchors)
            found.append(anchors)
    return found


def place_by_votes(votes: dict[int, Counter[int]]) -> dict[int, int]:
    """By node, a variable that has more edges there than elsewhere."""
    claims = []
    for variable, counts in votes.items():
        most = max(counts.values())
        claims += [(-most, variable, node) for node, count in counts.items() if count == most]
    placed: dict[int, int] = {}
    taken = set()
    for _, variable, node in sorted(claims):
        if node not in placed and variable not in taken:
            placed[node] = variable
            taken.add(variable)
    return placed


def follow_forced_arcs(differences: Differences, anchors: Anchors) -> None:
    """An arc that the root has already chosen has an edge that always holds. If only one of its
    nodes has an anchor, that edge leads to the other's."""
    size = len(anchors)
    forced: dict[int, list[int]] = {}
    for (number,), is_allowed in differences.tables.allowed.items():
        if is_allowed.sum() == 1:
            node, other = number % size, int(is_allowed.argmax())
            forced.setdefault(node, []).append(other)
            forced.setdefault(other, []).append(node)
    waiting = [(node, point[0]) for node, point in enumerate(anchors) if point]
    for node, side in waiting:
        for other in forced.get(node, []):
            for sign in (0, 1):
                for head, _, _ in differences.edges.get((side ^ sign, ()), []):
                    is_new = head != ZERO and (head ^ sign, 0) not in anchors
                    if is_new and anchors[other] is None and head & 1 == sign:
                        anchors[other] = (head ^ sign, 0)
                        waiting.append((other, head ^ sign))


def anchors_by_position(differences: Differences) -> list[Anchors]:
    """Chains of sides, each of which leads to the next by an edge that reads the next position."""
    size = differences.tables.size
    # The anchor of a position is the tail of an edge that reads the following one.
    tails: list[set[int]] = [set() for _ in range(size)]
    last_heads = set()
    for (tail, scope), edges in differences.edges.items():
        heads = [head for head, _, guard in edges if head != ZERO and guard is None]
        if scope and scope[-1] > 0 and tail != ZERO and heads:
            tails[scope[-1] - 1].add(tail)
            if scope[-1] == size - 1:
                last_heads.update(heads)
    tails[-1] = last_heads
    found: list[Anchors] = []
    taken: set[int] = set()
    for first in range((size + 1) // 2):
        for side in sorted(tails[first] - taken)[: 2 * MOST_GUESSES]:
            chain = [side]
            for position in range(first + 1, size):
                scope = (position - 1, position)
                reached = differences.longest_paths(chain[-1], scope, tails[position]).sides()
                onward = [each for each in reached if each in tails[position] and each not in chain]
                if not onward:
                    break
                chain.append(onward[0])
            if 2 * len(chain) > size and taken.isdisjoint(chain) and len(found) < MOST_GUESSES:
                anchors: Anchors = [None] * size
                anchors[first : first + len(chain)] = [(each, 0) for each in chain]
                found.append(anchors)
            taken.update(chain)
    return found
