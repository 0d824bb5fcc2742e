"""Widening for a tour: the multipliers are tuned between beams, for about as long as those."""

from __future__ import annotations

from fznmdd.orders.multipliers import Multipliers
from fznmdd.orders.tour_beam import TourBeam
from fznmdd.orders.widening import Widening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.orders.tour import Tour

# Where nothing else ranks the states, or no tour is known, those that waste least time go first.
TIE_BREAK, HURRY = 1e-3, 1e3


class TourSearch(Widening):
    def __init__(self, tour: Tour, memory: Memory, diagram_bytes: int) -> None:
        self.tour = tour
        self.multipliers = Multipliers(tour, diagram_bytes)
        super().__init__(TourBeam(tour, self.multipliers.diagram), memory)

    @property
    def work(self) -> int:
        return super().work + self.multipliers.work

    def prepare(self, grant: int) -> Iterator[None]:
        multipliers = self.multipliers
        multipliers.refine(2 * grant)
        if multipliers.is_tuned():
            return
        last_work = self.work + 2 * grant
        while not multipliers.is_tuned() and self.work <= last_work:
            multipliers.improve(self.ceiling)
            self.bound = max(self.bound, multipliers.objective_bound())
            yield
            if self.bound > self.ceiling:
                return
        multipliers.settle()

    def widen(self, width: int) -> Iterator[None]:
        self.beam.haste = TIE_BREAK
        yield from self.search(width)
        if self.tour.resources and self.beam.path is None and not self.beam.is_exact():
            if self.incumbent is None or self.tour.weight:
                self.beam.haste = HURRY
                yield from self.search(width)
                self.beam.haste = TIE_BREAK
