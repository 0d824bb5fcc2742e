"""A tour as a plain value, whatever the spelling of the model that it relaxes.

A tour leaves the depot, visits each required stop and any of the others once, and returns. A table
of arcs has the shape (layers, nodes, nodes). It has one layer, or else one for each arc of the
tour in turn, when an arc's data depend on how many stops came before.
"""

from __future__ import annotations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from numpy.typing import NDArray

    Array = NDArray[Any]

# No datum of a tour is larger, so that sums along it, even scaled, stay well inside 64 bits.
LARGEST = 2**38
# Stands for infinity in a table. A few of them can be added without overflow.
NEVER = 2**56


class TourResource:
    """A quantity of which less is always better, such as a time or a load.

    An arc may be taken with at most `latest`, and makes it `max(value + delay, release)`. A delay
    of -NEVER forgets the old value. Nothing is assumed about signs or detours.
    """

    def __init__(self, name: str, shape: tuple[int, ...]) -> None:
        self.name = name
        self.variables: frozenset[int] = frozenset()  # the numbers of those that hold it
        self.start = 0
        self.delay: Array = np.full(shape, -NEVER)
        self.release: Array = np.full(shape, -NEVER)
        self.latest: Array = np.full(shape, NEVER)
        # Each (a, b, gap) says that its value at b is at least its value at a, plus the gap.
        self.gaps: list[tuple[int, int, int]] = []


class Tour:
    """The objective is at least `constant`, plus the costs of the arcs, plus `weight` times the
    first resource's value on the return to the depot."""

    def __init__(self, allowed: Array, depot: int) -> None:
        self.size: int = allowed.shape[1]
        self.depot = depot
        self.allowed = allowed
        self.cost: Array = np.zeros(allowed.shape, np.int64)
        self.constant = 0
        self.weight = 0
        self.resources: list[TourResource] = []
        self.required: Array = np.ones(self.size, bool)
        # [a, b]: stop b can be visited only after stop a, which is required.
        self.precedes: Array = np.zeros((self.size, self.size), bool)
        # [k, b]: b can be the k-th stop. The depot is the stop number 0.
        self.places: Array = np.ones((self.size, self.size), bool)
        # [r, a, b]: with more of resource r than this at a, it is too late to visit b.
        self.latest_departures: Array = np.zeros((0, self.size, self.size), np.int64)

    def is_reversible(self) -> bool:
        return not self.resources and bool(self.required.all())

    def reversed(self) -> Tour:
        """The same tours, travelled from their ends. It must be `is_reversible`."""
        tour = Tour(self.allowed[::-1].transpose(0, 2, 1), self.depot)
        tour.cost, tour.constant = self.cost[::-1].transpose(0, 2, 1), self.constant
        tour.precedes = self.precedes.T
        tour.places[1:] = self.places[:0:-1]
        return tour

    def least(self, table: Array) -> Array:
        """For each arc, the least entry among the layers that allow it, or NEVER."""
        return table.min(axis=0, where=self.allowed, initial=NEVER)

    def most(self, table: Array) -> Array:
        return table.max(axis=0, where=self.allowed, initial=-NEVER)

    def between_stops(self, table: Array) -> Array:
        """The least entries, with NEVER for the arcs of the depot."""
        least = self.least(table)
        least[self.depot, :] = least[:, self.depot] = NEVER
        return least
