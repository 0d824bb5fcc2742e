"""Cuts from the 0/1 columns of single rows: lifted covers, cliques and implied bounds.

A row is read as a knapsack. With every column at the bound that takes least room, some `room` is
left. An *item* is a 0/1 column or its negation, whichever takes room when it is 1. Weights and room
are exact, on the grid of whole_rows.py.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from fznmdd.lp.relaxation.whole_rows import GRID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.cuts.rounding import Cut
    from fznmdd.lp.relaxation.whole_rows import Columns, Entries

TOLERANCE, LEAST_VIOLATION = 1e-6, 1e-3
# The items of one row that are tried for implied bounds, and those that enter the graph of pairs.
MOST_SWITCHES, MOST_PAIRED = 4, 60
MOST_CLIQUES = 300


def cut_on_items(weights: dict[int, int], limit: int) -> Cut:
    """Item 2c is column c, and item 2c + 1 is its negation."""
    entries: Entries = {}
    for item, weight in weights.items():
        entries[item >> 1] = entries.get(item >> 1, 0) + (-weight if item & 1 else weight)
        limit -= weight * (item & 1)
    return entries, limit


class Knapsack:
    """`weights` and `values`, at the point, are by item. `room` is negative if it is unknown."""

    def __init__(self, entries: Entries, limit: int, columns: Columns, point: list[float]) -> None:
        least, endless = columns.least(entries)
        self.room = -1 if endless else (limit << GRID) - least
        self.columns, self.point = columns, point
        self.weights: dict[int, int] = {}
        self.values: dict[int, float] = {}
        self.others: Entries = {}
        for column, entry in entries.items():
            if columns.is_binary(column):
                item = 2 * column + (entry < 0)
                self.weights[item] = abs(entry) << GRID
                self.values[item] = 1 - point[column] if entry < 0 else point[column]
            elif columns.lows[column] != columns.highs[column]:
                self.others[column] = entry
        self.used = [item for item, value in self.values.items() if value > TOLERANCE]

    def covers(self) -> Iterator[Cut]:
        """Some items that do not all fit. Any other item counts as h of them if it is as heavy as
        their h heaviest together (Balas, 1975)."""
        weights, values = self.weights, self.values
        heaviest = max(weights.values(), default=1)
        cover, total = [], 0
        for item in sorted(self.used, key=lambda i: (1 - values[i]) * (heaviest // weights[i])):
            if total <= self.room:
                cover.append(item)
                total += weights[item]
        if total <= self.room:
            return
        for item in sorted(cover, key=values.__getitem__):
            if total - weights[item] > self.room:
                cover.remove(item)
                total -= weights[item]
        sums = list(accumulate(sorted([weights[item] for item in cover], reverse=True)))
        lifted = {item: bisect_right(sums, weight) for item, weight in weights.items()}
        lifted.update(dict.fromkeys(cover, 1))
        if sum([lifted[item] * values[item] for item in self.used]) > len(cover) - 1 + TOLERANCE:
            yield cut_on_items(lifted, len(cover) - 1)

    def implied_bounds(self) -> Iterator[Cut]:
        """An item that is 1 leaves another column less room than its own bounds do."""
        columns, point = self.columns, self.point
        switches = [item for item in self.used if self.values[item] < 1 - TOLERANCE]
        switches = sorted(switches, key=self.weights.__getitem__)[-MOST_SWITCHES:]
        for column, entry in self.others.items() if switches else ():
            near, far = columns.end(column, entry), columns.end(column, -entry)
            assert near is not None
            usual = self.room if far is None else min(self.room, entry * (far - near))
            taken = entry * (point[column] - near / 2**GRID)
            for item in switches:
                loss = usual - (self.room - self.weights[item])
                if not 0 < loss <= usual:
                    continue
                if taken + loss / 2**GRID * self.values[item] > usual / 2**GRID * 1.001:
                    entries, limit = cut_on_items({item: loss}, usual + entry * near)
                    yield entries | {column: entry << GRID}, limit

    def note_pairs(self, rivals: dict[int, set[int]]) -> int:
        """Add the pairs of items in use that do not both fit. Returns how many there are."""
        weights, count = self.weights, 0
        items = sorted(self.used, key=weights.__getitem__, reverse=True)[:MOST_PAIRED]
        for place, item in enumerate(items):
            for other in items[:place]:
                if weights[item] + weights[other] <= self.room:
                    break
                rivals.setdefault(item, set()).add(other)
                rivals.setdefault(other, set()).add(item)
                count += 1
        return count


def cliques(rivals: dict[int, set[int]], point: list[float]) -> Iterator[Cut]:
    """Items of which at most one is 1, grown greedily from each fractional one."""
    values = {item: 1 - point[item >> 1] if item & 1 else point[item >> 1] for item in rivals}
    starts = sorted(
        [item for item in rivals if values[item] < 1 - TOLERANCE], key=values.__getitem__
    )
    covered: set[int] = set()
    for start in starts[::-1][:MOST_CLIQUES]:
        clique, candidates = [start], set() if start in covered else rivals[start]
        while candidates:
            clique.append(max(candidates, key=values.__getitem__))
            candidates = candidates & rivals[clique[-1]]
        if sum([values[item] for item in clique]) > 1 + LEAST_VIOLATION:
            covered.update(clique)
            yield cut_on_items(dict.fromkeys(clique, 1), 1)
