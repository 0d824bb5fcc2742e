"""Widening for a tour: the multipliers are tuned between beams, for about as long as those."""

from __future__ import annotations

from itertools import product

from fznmdd.dp.orders.multipliers import Multipliers, arc_costs
from fznmdd.dp.orders.order_search import OrderSearch
from fznmdd.dp.orders.relaxed import RelaxedDiagram
from fznmdd.dp.orders.tour_program import TourProgram
from fznmdd.dp.widening import NO_LIMIT
from fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.orders.tour import Tour

    Way = tuple[bool, bool]  # whether a beam goes backwards, and whether it solves assignments

# Where nothing else ranks the states, or no tour is known, those that waste least time go first.
TIE_BREAK, HURRY = 1e-3, 1e3
# Assignments get a trial if the first leaves at most this many times the diagram's gap. Their beam
# is narrower, so that it takes about as long as a plain one.
ASSIGNMENT_GAP, ASSIGNMENT_NARROWING = 3, 4
FIRST_TRIAL_WIDTH, LAST_TRIAL_WIDTH = 256, 1024


class Backward:
    """The reversed tour. It has the same relaxed paths, so the same multipliers are good for it."""

    def __init__(self, tour: Tour) -> None:
        self.diagram = RelaxedDiagram(tour)
        self.diagram.lay_out(0)
        self.program = TourProgram(tour, self.diagram)
        self.costs = arc_costs(tour)


class TourSearch(OrderSearch):
    program: TourProgram

    def __init__(self, tour: Tour, memory: Memory, diagram_bytes: int) -> None:
        self.tour = tour
        self.multipliers = Multipliers(tour, diagram_bytes)
        super().__init__(TourProgram(tour, self.multipliers.diagram), memory)
        self.backward: Backward | None = None
        self.way: Way = (False, False)

    @property
    def work(self) -> int:
        work = super().work + self.multipliers.work
        return work + (self.backward.diagram.work if self.backward else 0)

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

    def ways(self) -> list[Way]:
        """An assignment for each state is dear, but unlike the diagram it knows which stops are
        left. It is worth a trial where it is nearly as good as the diagram at the start."""
        directions = [False, True] if self.tour.is_reversible() else [False]
        gap = self.ceiling + 1 - self.multipliers.objective_bound()
        is_close = self.ceiling + 1 - self.multipliers.assigned <= ASSIGNMENT_GAP * gap
        bounds = [False, True] if is_close and self.incumbent and not self.tour.weight else [False]
        return list(product(directions, bounds))

    def widen(self, width: int) -> Iterator[None]:
        """Often the hard choices lie at one end of a tour, and a beam that meets them first needs
        far fewer states. So narrow beams try each way, and wide ones take the best."""
        ways = self.ways() if FIRST_TRIAL_WIDTH <= width <= LAST_TRIAL_WIDTH else [self.way]
        bounds = {}
        for way in ways:
            if self.bound <= self.ceiling and not self.is_exact:
                yield from self.go(way, width)
                bounds[way] = self.latest.bound if self.latest else -NO_LIMIT
                yield
        self.way = max(bounds, key=bounds.__getitem__, default=self.way)

    def go(self, way: Way, width: int) -> Iterator[None]:
        (is_backward, is_assigning), program, costs = way, self.program, self.multipliers.costs
        if is_backward:
            self.backward = self.backward or Backward(self.tour.reversed())
            self.multipliers.settle(self.backward.diagram)
            program, costs = self.backward.program, self.backward.costs
        if is_assigning:
            program.assignment, width = Assignment(costs), max(1, width // ASSIGNMENT_NARROWING)
        program.haste = TIE_BREAK
        yield from self.search(program, width)
        program.assignment = None
        if self.latest and self.latest.path is not None:
            if is_backward:
                self.latest.path.reverse()  # `found` has the same list
        elif self.tour.resources and not self.is_exact:
            if self.incumbent is None or self.tour.weight:
                program.haste = HURRY
                yield from self.search(program, width)
                program.haste = TIE_BREAK
