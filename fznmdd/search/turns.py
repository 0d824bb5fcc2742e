"""Free search: several ways of searching take turns, and those that find solutions get more.

They share one clause database, so what one learns shortens the others' work. Turns are measured
in counted work, which keeps a run repeatable.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.search.branching import Brancher

    # A run's branchers, and how many failures it may have.
    Run = tuple[list[Brancher], int]

MOST_FAVOUR = 4.0


class Way:
    def __init__(self, share: float, start: Callable[[int], Run | None]) -> None:
        """`start` is given the number of the turn, from 1, and returns None to pass."""
        self.share = share
        self.start = start
        self.turns = 0
        self.favour = 1.0
        self.debt = 0.0  # its work so far, weighed against its share


class Turns:
    def __init__(self, ways: list[Way]) -> None:
        """At least one way must never pass."""
        self.ways = ways
        self.current = ways[0]
        self.work_before = 0

    def next_run(self, work: int, has_improved: bool) -> Run:
        way = self.current
        way.favour = min(MOST_FAVOUR, 1.5 * way.favour) if has_improved else 0.9 * way.favour + 0.1
        way.debt += (work - self.work_before) / (way.share * way.favour)
        self.work_before = work
        waiting = sorted(self.ways, key=lambda way: way.debt)
        for place, way in enumerate(waiting):
            run = way.start(way.turns + 1)
            if run is not None:
                # A way that passes does not save up its turns.
                for passed in waiting[:place]:
                    passed.debt = way.debt
                way.turns += 1
                self.current = way
                return run
        raise AssertionError("every way passed")
