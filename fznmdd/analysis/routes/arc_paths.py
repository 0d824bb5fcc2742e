"""Longest paths through conditional differences, for all the arcs of a network at once.

Any path is a valid fact, so a search may stop anywhere: at a depth, or when it has grown too wide.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.conditions import ALWAYS
from fznmdd.analysis.routes.network import NO_ARC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.root import Root
    from fznmdd.dp.routes.fleet import Flags, Integers

# A length where there is no path, and a lower bound where there is none.
NOTHING = -(2**56)
# Bounds beyond this start no path, so that every sum stays far from NOTHING.
FARTHEST = 2**48
DEPTH = 4
# A side with more unconditional edges than this, such as a maximum, is not a step between stops.
MOST_EDGES = 8
PATHS_PER_ARC = 8
STEP_WORK, PATH_WORK = 10_000, 12


def side_lows(root: Root) -> Integers:
    """The lower bound of each side. The last two entries are 0, so that ZERO is an index too."""
    lows = []
    for view in root.views(root.model.variables):
        lows += [root.low(view), -root.high(view)]
    return np.clip(np.array([*lows, 0, 0], np.int64), NOTHING, -NOTHING)


def opposites(sides: Integers) -> Integers:
    return np.where(sides == ZERO, ZERO, sides ^ 1)


class ArcPaths:
    """The edges between sides, and the lower bounds of sides, that hold given each arc. Both are
    sorted by a key made of the arc and a side."""

    def __init__(self, edges: Integers, arc_of: Integers, allowed: Flags, lows: Integers) -> None:
        """`allowed` is flat. Arcs that turn out to be impossible are taken from it."""
        self.lows = lows
        self.span = len(lows)
        self.work = 0
        arcs = np.append(arc_of, ALWAYS)[edges[:, 0]]
        is_kept = (edges[:, 0] == ALWAYS) | ((arcs != NO_ARC) & allowed[arcs])
        arcs, (tails, heads, weights) = np.tile(arcs[is_kept], 2), edges[is_kept, 1:].T
        tails, heads = np.append(tails, opposites(heads)), np.append(heads, opposites(tails))
        weights = np.tile(weights, 2)
        # Propagation at the root does not combine two inequalities, as these edges may have.
        is_floor = (arcs == ALWAYS) & (tails == ZERO) & (heads != ZERO)
        np.maximum.at(lows, heads[is_floor], weights[is_floor])
        floors = lows[tails] + weights
        raises = (arcs != ALWAYS) & (floors > lows[heads]) & (np.abs(lows[tails]) < FARTHEST)
        allowed[arcs[raises & (heads == ZERO)]] = False
        raises &= heads != ZERO
        seeds = arcs[raises], heads[raises], floors[raises]
        is_implied = (arcs == ALWAYS) & (lows[heads] + lows[opposites(tails)] >= weights)
        steps = np.flatnonzero((tails != ZERO) & (heads != ZERO) & ~is_implied)
        keys = self.key(arcs[steps], tails[steps])
        order = keys.argsort(kind="stable")
        self.keys, self.heads, self.weights = (
            keys[order],
            heads[steps[order]],
            weights[steps[order]],
        )
        # The unconditional edges come first, and these are the places of each side's.
        self.firsts = self.keys.searchsorted(np.arange(self.span + 1))
        self.work += PATH_WORK * len(arcs)
        self.bound_keys, self.bounds = self.raise_bounds(*seeds)
        arcs, sides = np.divmod(self.bound_keys, self.span)
        allowed[(arcs - 1)[self.bounds + self.lowest(arcs - 1, sides ^ 1) > 0]] = False

    def key(self, arcs: Integers, sides: Integers) -> Integers:
        return (arcs + 1) * self.span + sides

    def step(self, arcs: Integers, sides: Integers) -> tuple[Integers, Integers]:
        """The edges that leave each side given its arc: the side's place, and the edge's."""
        keys = self.key(arcs, sides)
        own, general = self.keys.searchsorted(keys), self.firsts[sides]
        fans = self.firsts[sides + 1] - general
        counts = np.append(self.keys.searchsorted(keys, "right") - own, fans * (fans <= MOST_EDGES))
        origins = np.repeat(np.arange(len(counts)), counts)
        shifts = np.append(own, general) - counts.cumsum() + counts
        self.work += STEP_WORK + PATH_WORK * (len(keys) + len(origins))
        return origins % max(1, len(keys)), np.arange(len(origins)) + shifts[origins]

    def raise_bounds(
        self, arcs: Integers, sides: Integers, values: Integers
    ) -> tuple[Integers, Integers]:
        """Propagate bounds under each arc. Returns keys, and the best bound of each."""
        keys, bounds, most = [self.key(arcs, sides)], [values], 2 * len(arcs) + 1000
        previous = np.full(len(arcs), ZERO)
        for _ in range(DEPTH - 1):
            origins, edges = self.step(arcs, sides)
            heads, values = self.heads[edges], values[origins] + self.weights[edges]
            kept = np.flatnonzero((values > self.lows[heads]) & (heads != previous[origins]))[:most]
            arcs, previous = arcs[origins[kept]], sides[origins[kept]]
            sides, values = heads[kept], values[kept]
            keys.append(self.key(arcs, sides))
            bounds.append(values)
        all_keys = np.concatenate(keys)
        order = all_keys.argsort(kind="stable")
        all_keys = all_keys[order]
        starts = np.flatnonzero(np.diff(all_keys, prepend=-1))
        self.work += PATH_WORK * len(order)
        return all_keys[starts], np.maximum.reduceat(np.concatenate(bounds)[order], starts)

    def lowest(self, arcs: Integers, sides: Integers) -> Integers:
        """The lower bound of each side, given its arc."""
        found = self.lows[sides]
        if len(self.bounds):
            keys = self.key(arcs, sides)
            places = np.minimum(self.bound_keys.searchsorted(keys), len(self.bounds) - 1)
            is_raised = (self.bound_keys[places] == keys) & (sides != ZERO)
            found = np.where(is_raised, self.bounds[places], found)
            self.work += PATH_WORK * len(keys) // 2
        return found

    def raised_bounds(self) -> tuple[Integers, Integers, Integers]:
        """All the arcs, sides and bounds that are better than the root's."""
        arcs, sides = np.divmod(self.bound_keys, self.span)
        return arcs - 1, sides, self.bounds

    def gaps(self, arcs: Integers, sources: Integers, targets: Integers) -> Integers:
        """The least that each target is above its source, given its arc, or else NOTHING."""
        found = np.where((sources == targets) & (sources != ZERO), 0, NOTHING)
        paths = np.flatnonzero((sources != ZERO) & (targets != ZERO))
        sides, previous, lengths = sources[paths], sources[paths], np.zeros(len(paths), np.int64)
        for _ in range(DEPTH):
            origins, edges = self.step(arcs[paths], sides)
            paths, heads = paths[origins], self.heads[edges]
            lengths = lengths[origins] + self.weights[edges]
            arrives = heads == targets[paths]
            np.maximum.at(found, paths[arrives], lengths[arrives])
            kept = np.flatnonzero(~arrives & (heads != previous[origins]))
            kept = kept[: PATHS_PER_ARC * len(arcs)]
            paths, previous = paths[kept], sides[origins[kept]]
            sides, lengths = heads[kept], lengths[kept]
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
            self.work += 100 * (len(waiting) + len(reached))
            waiting = [side for side in reached if side not in stops]
        return found
