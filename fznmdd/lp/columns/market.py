"""How the workers of a portfolio share the root's pricing.

The first worker solves the master and shows its duals. The others price at points of their own
between those and the best duals so far, and send it their paths. Nobody waits, and all of it is
advice: duals may be read half written, and a path that does not fit in the pipe is dropped.
"""

from __future__ import annotations

import os
from array import array

from fznmdd import system
from fznmdd.budgets import MOST_LINKS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.dp.programs.program import Path

ROUND, IS_FINAL, BEST, LATEST = 0, 1, 2, 2 + MOST_LINKS
WORD = array("i").itemsize


class Market:
    """Made before the fork. Every worker compiles the same programs, so paths mean the same."""

    def __init__(self) -> None:
        self.numbers = system.shared_memory(8 * (LATEST + MOST_LINKS)).cast("d")
        self.reading, self.writing = system.open_pipe(writer_waits=False)

    @property
    def round(self) -> float:
        return self.numbers[ROUND]

    @property
    def is_final(self) -> bool:
        return bool(self.numbers[IS_FINAL])

    def show(self, best: list[float], latest: list[float], is_final: bool = False) -> None:
        self.numbers[BEST : BEST + len(best)] = array("d", best)
        self.numbers[LATEST : LATEST + len(best)] = array("d", latest[: len(best)])
        self.numbers[ROUND] += 1
        self.numbers[IS_FINAL] = is_final

    def duals(self, links: int, smoothing: float) -> list[float]:
        best, latest = self.numbers[BEST : BEST + links], self.numbers[LATEST : LATEST + links]
        return [smoothing * a + (1 - smoothing) * b for a, b in zip(best, latest, strict=True)]

    def send(self, group: int, path: Path) -> None:
        system.offer(self.writing, array("i", [group, len(path), *path]).tobytes())

    def received(self) -> Iterator[tuple[int, Path]]:
        try:
            while True:
                group, length = array("i", os.read(self.reading, 2 * WORD))
                yield group, tuple(array("i", os.read(self.reading, length * WORD)))
        except BlockingIOError:
            return
