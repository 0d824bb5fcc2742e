"""Neighbourhoods of an order. Each keeps part of it as precedences, and a beam solves the rest."""

from __future__ import annotations

from itertools import pairwise
from random import Random

Pairs = list[tuple[int, int]]

FIRST_FREED, FEWEST_FREED = 10, 4


class OrderNeighbourhoods:
    """Each kind frees more while its searches are exact, and less when they are not."""

    def __init__(self) -> None:
        self.random = Random(0)
        self.kinds = [self.free_stretch, self.move_items, self.move_stretch, self.swap_pieces]
        self.freed = [FIRST_FREED] * len(self.kinds)
        self.turn = 0

    def around(self, path: list[int]) -> tuple[Pairs, Pairs]:
        """The pairs that stay in order, and those that stay next to each other."""
        self.turn = (self.turn + 1) % len(self.kinds)
        self.freed[self.turn] = min(self.freed[self.turn], len(path))
        return self.kinds[self.turn](path, self.freed[self.turn])

    def note(self, was_exact: bool) -> None:
        self.freed[self.turn] = max(FEWEST_FREED, self.freed[self.turn] + (1 if was_exact else -1))

    def stretch(self, path: list[int], length: int) -> tuple[list[int], list[int], list[int]]:
        """The ends of the path are freed as often as its middle."""
        first = self.random.randint(-length // 2, len(path) - length // 2)
        first = max(0, min(first, len(path) - length))
        return path[:first], path[first : first + length], path[first + length :]

    def free_stretch(self, path: list[int], length: int) -> tuple[Pairs, Pairs]:
        head, stretch, tail = self.stretch(path, length)
        ordered = [(last, item) for last in head[-1:] for item in stretch]
        ordered += [(item, first) for first in tail[:1] for item in stretch]
        return ordered, [*pairwise(head), *pairwise(tail)]

    def move_items(self, path: list[int], count: int) -> tuple[Pairs, Pairs]:
        """A few items may go anywhere among the others."""
        freed = set(self.random.sample(path, count))
        return list(pairwise([item for item in path if item not in freed])), []

    def move_stretch(self, path: list[int], length: int) -> tuple[Pairs, Pairs]:
        head, _, tail = self.stretch(path, length)
        return list(pairwise(head + tail)), []

    def swap_pieces(self, path: list[int], count: int) -> tuple[Pairs, Pairs]:
        """The path is cut into pieces, which may come in any order."""
        links = list(pairwise(path))
        return [], self.random.sample(links, max(0, len(links) - count))
