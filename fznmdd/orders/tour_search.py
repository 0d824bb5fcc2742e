"""Widening for a tour: the multipliers are tuned between beams, for about as long as those."""

from __future__ import annotations

from fznmdd.orders.multipliers import Multipliers, arc_costs
from fznmdd.orders.relaxed import RelaxedDiagram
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
# States solve an assignment if that leaves at most this many times the diagram's gap at the start.
ASSIGNMENT_GAP = 2.5
FIRST_TRIAL_WIDTH, LAST_TRIAL_WIDTH = 64, 1024


class Backward:
    """The reversed tour. It has the same relaxed paths, so the same multipliers are good for it."""

    def __init__(self, tour: Tour) -> None:
        self.diagram = RelaxedDiagram(tour)
        self.diagram.lay_out(0)
        self.beam = TourBeam(tour, self.diagram)
        self.costs = arc_costs(tour)


class TourSearch(Widening):
    def __init__(self, tour: Tour, memory: Memory, diagram_bytes: int) -> None:
        self.tour = tour
        self.multipliers = Multipliers(tour, diagram_bytes)
        super().__init__(TourBeam(tour, self.multipliers.diagram), memory)
        self.backward: Backward | None = None
        self.lead = 0  # how much better the last backward bound was than the forward one

    @property
    def work(self) -> int:
        work = super().work + self.multipliers.work
        return work + (self.backward.beam.work + self.backward.diagram.work if self.backward else 0)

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
        multipliers.settle(multipliers.diagram)

    def is_assigning(self) -> bool:
        """An assignment for each state is dear, but unlike the diagram it knows which stops are
        left. That pays where it is nearly as good as the diagram at the start."""
        multipliers = self.multipliers
        if self.tour.weight or self.incumbent is None:
            return False
        gap = self.ceiling + 1 - multipliers.objective_bound()
        return self.ceiling + 1 - multipliers.assigned <= ASSIGNMENT_GAP * gap

    def widen(self, width: int) -> Iterator[None]:
        """Often the hard choices lie at one end of a tour, and a beam that meets them first needs
        far fewer states. So narrow beams go both ways, and wide ones the better way."""
        is_trial = self.tour.is_reversible() and FIRST_TRIAL_WIDTH <= width <= LAST_TRIAL_WIDTH
        if is_trial or self.lead <= 0:
            yield from self.go_forward(width)
        if (is_trial or self.lead > 0) and self.bound <= self.ceiling and not self.is_exact:
            yield from self.go_backward(width)
            if is_trial and self.backward is not None:
                self.lead = self.backward.beam.bound() - min(self.beam.bound(), self.ceiling + 1)

    def go_forward(self, width: int) -> Iterator[None]:
        self.beam.haste = TIE_BREAK
        self.beam.assignment = Assignment(self.multipliers.costs) if self.is_assigning() else None
        yield from self.search(width)
        self.beam.assignment = None
        if self.tour.resources and self.beam.path is None and not self.is_exact:
            if self.incumbent is None or self.tour.weight:
                self.beam.haste = HURRY
                yield from self.search(width)
                self.beam.haste = TIE_BREAK

    def go_backward(self, width: int) -> Iterator[None]:
        self.backward = backward = self.backward or Backward(self.tour.reversed())
        self.multipliers.settle(backward.diagram)
        backward.beam.assignment = Assignment(backward.costs) if self.is_assigning() else None
        yield from self.search(width, None, backward.beam)
