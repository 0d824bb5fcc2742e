"""Beam searches that grow wider until one is exact, with neighbourhoods in between.

`turns` is a generator that pauses after each bounded piece of work. Between its turns the caller
lowers `ceiling`, sets `incumbent`, and collects `bound` and `found`.
"""

from __future__ import annotations

from fznmdd.dp.orders.neighbourhoods import OrderNeighbourhoods

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.budgets import Memory

PIECE = 2_000_000
FIRST_WIDTH, GROWTH = 4, 4
# Neighbourhoods end when this share of the last beam's work has brought no improvement.
NEIGHBOURHOOD_SHARE = 0.3
# They are this many times narrower than that beam.
NEIGHBOURHOOD_NARROWING = 64
START_OVERHEAD = 10_000
# Far beyond the objective of any path, and far below what a beam takes for infinity.
LARGEST_CEILING = 2**58


class Widening:
    def __init__(self, beam: Any, memory: Memory) -> None:
        self.beam = beam
        self.memory = memory
        self.widest = 2**30
        self.peak_width = 0
        self.ceiling = 0  # the largest objective that is still wanted
        self.bound = -(2**62)
        self.assumed = self.bound  # a beam takes the objective to be at least this, unproved
        self.incumbent: list[int] | None = None
        self.found: tuple[list[int], int] | None = None  # a path and its objective
        self.is_exact = False
        self.is_at_widest = False
        self.neighbourhoods = OrderNeighbourhoods()
        self.overhead = 0

    @property
    def work(self) -> int:
        return self.beam.work + self.overhead

    def prepare(self, grant: int) -> Iterator[None]:
        """Spend about this much work on better bounds for the next beam."""
        yield from ()

    def widen(self, width: int) -> Iterator[None]:
        yield from self.search(width)

    def turns(self) -> Iterator[None]:
        width, spent = min(FIRST_WIDTH, self.widest), 0
        while self.bound <= self.ceiling:
            yield from self.prepare(spent)
            before, size = self.work, self.beam.bytes_per_state()
            affordable = min(width, self.widest, self.memory.available // size)
            if affordable < 1 or self.bound > self.ceiling:
                return
            self.memory.reserve(affordable * size)
            try:
                if not self.is_at_widest:
                    self.peak_width = max(self.peak_width, affordable)
                    yield from self.widen(affordable)
                    if self.is_exact:
                        return
                    spent = self.work - before
                elif self.incumbent is None:
                    return
                self.is_at_widest |= affordable < width
                yield from self.improve(affordable, int(NEIGHBOURHOOD_SHARE * spent))
            finally:
                self.memory.release(affordable * size)
            width = affordable * (1 if self.is_at_widest else GROWTH)
            yield

    def search(
        self, width: int, around: list[int] | None = None, beam: Any = None
    ) -> Iterator[None]:
        """Any other `beam` goes backwards, from the end of the order."""
        beam = beam or self.beam
        beam.start(width, min(self.ceiling, LARGEST_CEILING), beam.first)
        if around is not None:
            beam.confine(*self.neighbourhoods.around(around))
        self.overhead += START_OVERHEAD
        try:
            while not beam.advance(PIECE):
                yield
                beam.ceiling = min(beam.ceiling, self.ceiling)
        finally:
            beam.release()
        if around is None and beam.bound() > self.assumed:
            self.bound, self.is_exact = max(self.bound, beam.bound()), beam.is_exact()
        if beam.path is not None:
            self.found = (beam.path if beam is self.beam else beam.path[::-1], beam.value)
        yield

    def improve(self, width: int, patience: int) -> Iterator[None]:
        width = min(width, max(FIRST_WIDTH**2, width // NEIGHBOURHOOD_NARROWING))
        last_gain = self.work
        while self.incumbent and self.work - last_gain < patience and self.bound <= self.ceiling:
            ceiling = self.ceiling
            yield from self.search(width, self.incumbent)
            self.neighbourhoods.note(self.beam.is_exact())
            if self.ceiling < ceiling:
                last_gain = self.work
