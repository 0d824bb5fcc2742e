"""The rules between two items that each have one copy, and the precedences that they amount to.

A precedence may be spelled as one rule for each group, or for each two, so a pair's rules are taken
together.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate
from operator import or_

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.atoms import CellGrid, Weights


class PairRules:
    """A set of groups is an integer with a bit for each. For two items, `partners` has by the
    second one's group the set that the first may then have."""

    def __init__(self, grid: CellGrid) -> None:
        self.grid = grid
        self.numbers = sorted(set(grid.groups))
        self.bits = {number: 1 << place for place, number in enumerate(self.numbers)}
        self.domains: dict[int, int] = {}  # the set of each item's groups
        self.partners: dict[tuple[int, int], dict[int, int]] = {}

    def add(self, first: int, second: int, weights: Weights, limit: int) -> int:
        """An inequality over their cells. Returns how many terms it handled."""
        grid, bits = self.grid, self.bits
        if (first, second) not in self.partners:
            if first not in self.domains:
                self.domains[first] = sum(map(bits.__getitem__, grid.cells[first]))
            self.partners[first, second] = dict.fromkeys(grid.cells[second], self.domains[first])
        partners = self.partners[first, second]
        by_weight, later = {0: self.domains[first]}, {}
        for cell, weight in weights.items():
            group = grid.groups[cell]
            if grid.items[cell] == first:
                by_weight[0] ^= bits[group]
                by_weight[weight] = by_weight.get(weight, 0) | bits[group]
            else:
                later[group] = weight
        rising = sorted(by_weight)
        fitting = [0, *accumulate(map(by_weight.__getitem__, rising), or_)]
        for group, weight in later.items():
            partners[group] &= fitting[bisect_right(rising, limit - weight)]
        usual = fitting[bisect_right(rising, limit)]
        others = partners.keys() - later.keys() if usual != fitting[-1] else ()
        for group in others:
            partners[group] &= usual
        return len(weights) + len(others) // 2

    def impossible_cells(self) -> Iterator[int]:
        cells = self.grid.cells
        for (first, second), partners in self.partners.items():
            possible = 0
            for group, own in partners.items():
                possible |= own
                if not own:
                    yield cells[second][group]
            if possible != self.domains[first]:
                yield from [cell for g, cell in cells[first].items() if not possible & self.bits[g]]

    def precedences(self) -> dict[tuple[int, int], int]:
        """The least gap of each pair, unless the groups that they can have at all ensure it."""
        found, numbers = {}, self.numbers
        for (first, second), partners in self.partners.items():
            ends = [
                (group, numbers[(own & -own).bit_length() - 1], numbers[own.bit_length() - 1])
                for group, own in partners.items()
                if own
            ]
            if not ends:
                continue
            groups, lowest, highest = zip(*ends, strict=True)
            gap = min([group - high for group, _, high in ends])
            if gap >= 0 and gap > min(groups) - max(highest):
                found[first, second] = gap
            gap = min([low - group for group, low, _ in ends])
            if gap >= 0 and gap > min(lowest) - max(groups):
                found[second, first] = gap
        return found
