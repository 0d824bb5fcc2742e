"""Guessing which variables hold a resource, such as a time or a load, along a tour.

A circuit has one for each node, and a tour by positions one for each position. What is then said
about them comes from the differences, so a wrong guess gives a useless resource, never a false one.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.definitions.operations import MAXIMUM, MINIMUM
from fznmdd.analysis.orders.label_tables import as_array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.differences import Differences
    from fznmdd.analysis.definitions.longest_paths import Point
    from fznmdd.analysis.definitions.tabulation import Tabulation
    from fznmdd.analysis.orders.label_tables import LabelTables
    from fznmdd.model.terms import Variable

    # For each node or position, the variable that holds the resource there, if one was found.
    ResourceVariables = list[Point | None]

MOST_GUESSES = 6


def variables_by_node(differences: Differences, tables: LabelTables) -> list[ResourceVariables]:
    arrays = [array for array in differences.lookups if len(array) == tables.size]
    found: list[ResourceVariables] = [list(map(differences.point, array)) for array in arrays]
    return [*found, *variables_of_implications(differences, tables)][:MOST_GUESSES]


def variables_of_implications(
    differences: Differences, tables: LabelTables
) -> list[ResourceVariables]:
    """An edge that holds for one arc joins variables of its two nodes. Such edges connect the
    variables of one resource, and each belongs to the node that its edges have in common."""
    size = tables.size
    votes: dict[int, Counter[int]] = {}
    neighbours: dict[int, set[int]] = {}
    for tail, (head, weight, _, guard) in differences.implied:
        table = guard[0] if guard else weight
        if isinstance(table, int):
            continue
        special = guard[1] if guard else table.high
        labels = np.flatnonzero((as_array(table) == special) & tables.allowed(table.scope))
        if len(labels) == 1:
            for own, other in ((tail >> 1, head >> 1), (head >> 1, tail >> 1)):
                votes.setdefault(own, Counter()).update([table.last % size, int(labels[0])])
                neighbours.setdefault(own, set()).add(other)
    pieces = []
    while neighbours:
        group = [min(neighbours)]
        for variable in group:
            group += neighbours.pop(variable, ())
        pieces.append(place_by_votes({variable: votes[variable] for variable in group}))
    found = []
    for whole in join_pieces(pieces):
        if 2 * len(whole) > size:
            points = [(2 * whole[node], 0) if node in whole else None for node in range(size)]
            follow_forced_arcs(differences, tables, points)
            found.append(points)
    return found


def join_pieces(pieces: list[dict[int, int]]) -> list[dict[int, int]]:
    """Where bounds imply the edges between early and late stops, a resource falls into pieces."""
    joined: list[dict[int, int]] = []
    for piece in sorted(pieces, key=len, reverse=True):
        whole = next((each for each in joined if each.keys().isdisjoint(piece)), None)
        if whole is not None:
            whole.update(piece)
        elif len(joined) < MOST_GUESSES:
            joined.append(piece)
    return joined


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


def follow_forced_arcs(
    differences: Differences, tables: LabelTables, points: ResourceVariables
) -> None:
    """An arc that the root has already chosen has an edge that always holds. If only one of its
    nodes has a variable, that edge leads to the other's."""
    size = len(points)
    forced: dict[int, list[int]] = {}
    for place in sorted(tables.places):
        if (is_allowed := tables.allowed((place,))).sum() == 1:
            node, other = place % size, int(is_allowed.argmax())
            forced.setdefault(node, []).append(other)
            forced.setdefault(other, []).append(node)
    waiting = [(node, point[0]) for node, point in enumerate(points) if point]
    for node, side in waiting:
        for other in forced.get(node, []):
            for sign in (0, 1):
                for head, *_ in differences.edges.get((side ^ sign, ()), []):
                    is_new = head != ZERO and (head ^ sign, 0) not in points
                    if is_new and points[other] is None and head & 1 == sign:
                        points[other] = (head ^ sign, 0)
                        waiting.append((other, head ^ sign))


def chain_links(tabulation: Tabulation) -> set[Variable]:
    """The first times of a route by positions have tables, but are links of its chain too. They
    are among the variables that a sum, a maximum or a minimum defines."""
    links, definitions = set(), tabulation.definitions
    for variable, number in tabulation.steps():
        if number >= 0 and variable in tabulation.tables:
            operation = definitions.operation(number)
            is_logical = any([term.is_boolean for term in definitions.open_variables(number)])
            if operation.kind in (MAXIMUM, MINIMUM) or (operation.is_required() and not is_logical):
                links.add(variable)
    return links


def lookup_items(differences: Differences) -> set[int]:
    """The sides of the variables that belong to stops, and that positions look up."""
    points = [
        differences.point(x) for array in differences.lookups if len(array) > 2 for x in array
    ]
    return {side ^ sign for side, _ in points if side != ZERO for sign in (0, 1)}


def variables_by_position(
    differences: Differences, line: range | None = None
) -> list[ResourceVariables]:
    """Chains of sides, each of which leads to the next by an edge that reads the next position.
    On a `line` of places, where a depot may reset the value, that edge may have a guard."""
    places = range(differences.size) if line is None else line
    size, start = len(places), places.start
    # The variable of a position is the tail of an edge that reads the following one.
    tails: list[set[int]] = [set() for _ in range(size)]
    last_heads = set()
    for (tail, scope), edges in differences.edges.items():
        if scope and scope[-1] in places[1:] and tail != ZERO:
            heads = [head for head, _, _, guard in edges if head != ZERO and (line or not guard)]
            tails[scope[-1] - start - 1].update([tail] if heads else [])
            last_heads.update(heads if scope[-1] == places[-1] else [])
    tails[-1] = last_heads
    common = set() if line is None else lookup_items(differences)
    tails = [each - common for each in tails]
    found: list[ResourceVariables] = []
    taken: set[int] = set()
    for first in range((size + 1) // 2 if line is None else 2):
        for side in sorted(tails[first] - taken)[: 2 * MOST_GUESSES]:
            chain, rank = [side], 0
            for position in range(first + 1, size):
                scope, stops = (start + position - 1, start + position), tails[position] | common
                # Nothing marks a line's last variable among the heads, but it lies as far away as
                # the one before it did.
                is_last = line is not None and position == size - 1
                paths = differences.longest_paths(
                    (chain[-1], 0), scope, common if is_last else stops
                )
                reached = [each for each in paths.sides() if each not in common]
                reached = reached[rank:] + reached[:rank] if is_last else reached
                onward = [each for each in reached if each in tails[position] and each not in chain]
                if not onward:
                    break
                chain.append(onward[0])
                rank = reached.index(onward[0])
            if 2 * len(chain) > size and taken.isdisjoint(chain) and len(found) < MOST_GUESSES:
                points: ResourceVariables = [None] * size
                points[first : first + len(chain)] = [(each, 0) for each in chain]
                found.append(points)
            taken.update(chain if line is None or len(chain) > 1 else [])
    return found
