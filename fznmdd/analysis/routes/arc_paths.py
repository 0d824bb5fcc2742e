"""Longest paths through conditional differences, for all the arcs of a network at once.

Any path is a valid fact, so a search may stop anywhere: at a depth, or when it has grown too wide.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_edges import ArcEdges
from fznmdd.analysis.routes.conditions import ALWAYS
from fznmdd.analysis.routes.network import NO_ARC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.routes.conditions import ConditionalDifferences
    from fznmdd.dp.routes.fleet import Flags, Integers

# A length where there is no path, and a lower bound where there is none.
NOTHING = -(2**56)
# Bounds beyond this start no path, so that every sum stays far from NOTHING.
FARTHEST = 2**48
DEPTH = 4
MOST_FAN = 8
EDGE_WORK, CALL_WORK = 20, 2000


def side_lows(root: Root) -> Integers:
    """The lower bound of each side. The last two entries are 0, so that ZERO is an index too."""
    lows = []
    for view in root.views(root.model.variables):
        lows += [root.low(view), -root.high(view)]
    return np.clip(np.array([*lows, 0, 0], np.int64), NOTHING, -NOTHING)


def opposites(sides: Integers) -> Integers:
    return np.where(sides == ZERO, ZERO, sides ^ 1)


def contiguous(array: Integers) -> Integers:
    return np.ascontiguousarray(array, np.int64)


class ArcPaths:
    """The paths between sides, and the lower bounds of sides, that hold given each arc."""

    def __init__(
        self, differences: ConditionalDifferences, arc_of: Integers, allowed: Flags, lows: Integers
    ) -> None:
        """`allowed` is flat. Arcs that turn out to be impossible are taken from it."""
        self.lows = lows
        edges = differences.edges()
        tails, heads, weights = edges[edges[:, 0] == ALWAYS, 1:].T
        tails, heads = np.append(tails, opposites(heads)), np.append(heads, opposites(tails))
        weights = np.tile(weights, 2)
        # Propagation at the root does not combine two inequalities, as these edges may have.
        is_floor = (tails == ZERO) & (heads != ZERO)
        np.maximum.at(lows, heads[is_floor], weights[is_floor])
        is_implied = lows[heads] + lows[opposites(tails)] >= weights
        steps = np.flatnonzero((tails != ZERO) & (heads != ZERO) & ~is_implied)
        steps = steps[tails[steps].argsort(kind="stable")]
        # The edges that always hold, and the places of each side's.
        self.heads, self.weights = heads[steps], weights[steps]
        self.firsts = tails[steps].searchsorted(np.arange(len(lows) + 1))
        # From a side with many, such as a maximum or a rank, a step can only go to a lookup.
        results = [each.result >> 1 for each in differences.lookups]
        is_step = np.diff(self.firsts)[tails[steps]] <= MOST_FAN
        steps = steps[is_step | np.isin(self.heads >> 1, results)]
        firsts = tails[steps].searchsorted(np.arange(len(lows) + 1))
        self.edges = ArcEdges(np.roll(lows, 2), firsts, heads[steps], weights[steps])
        blocks = [(edges, False), *[(contiguous(each), True) for each in differences.equations]]
        live_arcs = np.where((arc_of != NO_ARC) & allowed[arc_of], arc_of, NO_ARC)
        self.edges.sort(blocks, np.append(NO_ARC, live_arcs), len(allowed))
        self.edges.raise_bounds(allowed)
        self.own_work = EDGE_WORK * len(tails) + 2 * len(edges) + 10 * CALL_WORK

    @property
    def work(self) -> int:
        return self.own_work + self.edges.work

    def lowest(self, arcs: Integers, sides: Integers) -> Integers:
        """The lower bound of each side, given its arc."""
        found = np.zeros(len(arcs), np.int64)
        self.edges.find_lowest(contiguous(arcs), contiguous(sides), found)
        self.own_work += CALL_WORK
        return found

    @cached_property
    def raised_bounds(self) -> Integers:
        """The arcs in order, the sides, and the bounds that are better than the root's."""
        rows = np.zeros((self.edges.bound_count(), 3), np.int64)
        self.edges.list_bounds(rows)
        return np.ascontiguousarray(rows.T)

    def gaps(self, arcs: Integers, sources: Integers, targets: Integers) -> Integers:
        """The least that each target is above its source, given its arc, or else NOTHING."""
        found = np.where((sources == targets) & (sources != ZERO), 0, NOTHING)
        self.edges.find_gaps(contiguous(arcs), contiguous(sources), contiguous(targets), found)
        self.own_work += CALL_WORK
        return found

    def always_above(self, source: int, stops: Container[int]) -> dict[int, int]:
        """By side, the least that it is always above the source. Paths end at the `stops`."""
        found, waiting = {source: 0}, [source]
        for _ in range(DEPTH):
            reached = []
            for side in waiting:
                edges = slice(self.firsts[side], self.firsts[side + 1])
                for head, weight in zip(
                    self.heads[edges].tolist(), self.weights[edges].tolist(), strict=True
                ):
                    if head != source and found[side] + weight > found.get(head, NOTHING):
                        found[head] = found[side] + weight
                        reached.append(head)
            self.own_work += 100 * (len(waiting) + len(reached))
            waiting = [side for side in reached if side not in stops]
        return found
