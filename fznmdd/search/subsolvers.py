"""Free search: several subsolvers take turns, and those that find solutions get more.

They share one clause database, so what one learns shortens the others' work. Time slices are
measured in counted work, which keeps a run repeatable.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.search.branching import Brancher

    # A run's branchers, and how many failures it may have.
    Run = tuple[list[Brancher], int]

MOST_FAVOUR = 4.0


class Subsolver:
    def __init__(self, share: float, start: Callable[[int], Run | None]) -> None:
        """`start` is given the number of the time slice, from 1, and returns None to pass."""
        self.share = share
        self.start = start
        self.slices = 0
        self.favour = 1.0
        self.debt = 0.0  # its work so far, weighed against its share


class Scheduler:
    def __init__(self, subsolvers: list[Subsolver]) -> None:
        """At least one subsolver must never pass."""
        self.subsolvers = subsolvers
        self.current = subsolvers[0]
        self.work_before = 0

    def next_run(self, work: int, has_improved: bool) -> Run:
        subsolver = self.current
        subsolver.favour = (
            min(MOST_FAVOUR, 1.5 * subsolver.favour)
            if has_improved
            else 0.9 * subsolver.favour + 0.1
        )
        subsolver.debt += (work - self.work_before) / (subsolver.share * subsolver.favour)
        self.work_before = work
        waiting = sorted(self.subsolvers, key=lambda subsolver: subsolver.debt)
        for place, subsolver in enumerate(waiting):
            run = subsolver.start(subsolver.slices + 1)
            if run is not None:
                # A subsolver that passes does not save up its time.
                for passed in waiting[:place]:
                    passed.debt = subsolver.debt
                subsolver.slices += 1
                self.current = subsolver
                return run
        raise AssertionError("every subsolver passed")
