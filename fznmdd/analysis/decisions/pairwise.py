"""An order that is spelled as a Boolean for each pair of items, and a rule against each 3-cycle.

Nothing names the items, so they are recovered from how the triangles meet. A literal is an arc.
"""

from __future__ import annotations

from itertools import combinations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.decisions.decisions import Literal
    from fznmdd.analysis.decisions.statements import Statements

FEWEST_ITEMS = 4
# Each attempt begins at another triangle.
MOST_ATTEMPTS = 20


def find_pairwise_orders(
    statements: Statements,
) -> Iterator[tuple[dict[tuple[int, int], Literal], list[int]]]:
    """For each order, the literal that puts one item before a later one, and its constraints."""
    # Here a literal is twice its unknown, plus 1 for its higher value.
    cycles = statements.forbidden_triples()
    failures = 0
    through: dict[int, list[tuple[int, ...]]] = {}
    for cycle in cycles:
        for arc in cycle:
            through.setdefault(arc, []).append(cycle)
    for first in through:
        if failures == MOST_ATTEMPTS:
            return
        if not statements.is_free(first >> 1):
            continue
        arcs = arcs_around(first, through)
        numbers = None if arcs is None else transitivity(arcs, cycles)
        if (
            arcs is None
            or numbers is None
            or not all([statements.is_free(a >> 1) for a in arcs.values()])
        ):
            failures += 1
            continue
        lows = statements.lows
        yield {pair: (arc >> 1, lows[arc >> 1] + (arc & 1)) for pair, arc in arcs.items()}, numbers


def arcs_around(
    first: int, through: dict[int, list[tuple[int, ...]]]
) -> dict[tuple[int, int], int] | None:
    """Let the first arc lead from item 0 to item 1. Each of its cycles has one more item."""
    others = [[arc for arc in cycle if arc != first] for cycle in through[first]]
    if len(others) + 2 < FEWEST_ITEMS:
        return None
    arcs = {(0, 1): first, (1, 2): others[0][0], (0, 2): others[0][1] ^ 1}
    # The arcs from item 1 share a cycle with the arc that returns to it from item 2.
    from_one = {arc for cycle in through.get(arcs[1, 2] ^ 1, ()) for arc in cycle}
    for item, (out, back) in enumerate(others[1:], 3):
        if out not in from_one:
            out, back = back, out
        arcs[1, item], arcs[0, item] = out, back ^ 1
    for item in range(2, len(others) + 2):
        # The cycle 0 -> item -> later -> 0 shows the arc between the two.
        third = {}
        for cycle in through.get(arcs[0, item], ()):
            one, other = [arc for arc in cycle if arc != arcs[0, item]]
            third[one], third[other] = other, one
        for later in range(item + 1, len(others) + 2):
            if arcs[0, later] ^ 1 not in third:
                return None
            arcs[item, later] = third[arcs[0, later] ^ 1]
    return arcs if len({arc >> 1 for arc in arcs.values()}) == len(arcs) else None


def transitivity(
    arcs: dict[tuple[int, int], int], cycles: dict[tuple[int, ...], list[int]]
) -> list[int] | None:
    """The constraints against all cycles of three items, or None if one is missing."""
    numbers = []
    for one, two, three in combinations(range(max(arcs)[1] + 1), 3):
        a, b, c = sorted((arcs[one, two], arcs[two, three], arcs[one, three] ^ 1))
        if (a, b, c) not in cycles or (a ^ 1, b ^ 1, c ^ 1) not in cycles:
            return None
        numbers += cycles[a, b, c] + cycles[a ^ 1, b ^ 1, c ^ 1]
    return numbers
