"""Widening for a tour: the multipliers are tuned between beams, for about as long as those."""

from __future__ import annotations

from fznmdd.orders.multipliers import Multipliers
from fznmdd.orders.tour_beam import TourBeam
from fznmdd.orders.widening import Widening
from fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.orders.tour import Tour

# Where nothing else ranks the states, or no tour is known, those that waste least time go first.
TIE_BREAK, HURRY = 1e-3, 1e3
ASSIGNMENT_GAP = 2.5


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

    def is_assigning(self) -> bool:
        """An assignment for each state is dear, but unlike the diagram it knows which stops are
        left. That pays where it is nearly as good as the diagram at the start."""
        multipliers = self.multipliers
        if self.tour.weight or self.incumbent is None:
            return False
        gap = self.ceiling + 1 - multipliers.objective_bound()
        return self.ceiling + 1 - multipliers.assigned <= ASSIGNMENT_GAP * gap

    def widen(self, width: int) -> Iterator[None]:
        self.beam.haste = TIE_BREAK
        self.beam.assignment = Assignment(self.multipliers.costs) if self.is_assigning() else None
        yield from self.search(width)
        self.beam.assignment = None
        if self.tour.resources and self.beam.path is None and not self.beam.is_exact():
            if self.incumbent is None or self.tour.weight:
                self.beam.haste = HURRY
                yield from self.search(width)
                self.beam.haste = TIE_BREAK
