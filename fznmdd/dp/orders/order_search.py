"""Widening for an order. Between its runs, the same beam solves neighbourhoods of the best path.

The caller keeps `incumbent` up to date.
"""

from __future__ import annotations

from fznmdd.dp.orders.neighbourhoods import OrderNeighbourhoods
from fznmdd.dp.widening import NO_LIMIT, Widening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.orders.order_program import OrderProgram

FIRST_WIDTH, GROWTH = 4, 4
# Neighbourhoods end when this fraction of the last run's work has brought no improvement.
NEIGHBOURHOOD_FRACTION = 0.3
# They are this many times narrower than that run.
NEIGHBOURHOOD_NARROWING = 64


class OrderSearch(Widening):
    program: OrderProgram

    def __init__(self, program: OrderProgram, memory: Memory) -> None:
        super().__init__(program, memory, FIRST_WIDTH, GROWTH)
        self.neighbourhood_fraction = NEIGHBOURHOOD_FRACTION
        self.incumbent: list[int] | None = None
        self.neighbourhoods = OrderNeighbourhoods()

    def turns(self) -> Iterator[None]:
        """When the beams can grow no wider, the neighbourhoods go on."""
        while self.bound <= self.ceiling:
            if not self.is_at_widest:
                yield from self.next_run()
            elif self.incumbent is None or self.affordable_width() < 1:
                return
            else:
                yield from self.prepare(self.last_work)
            yield
            if self.is_exact:
                return
            yield from self.improve()

    def improve(self) -> Iterator[None]:
        widest, last_gain = self.width // self.growth, self.work
        width = min(widest, max(FIRST_WIDTH**2, widest // NEIGHBOURHOOD_NARROWING))
        while self.incumbent and self.bound <= self.ceiling:
            if self.work - last_gain >= self.neighbourhood_fraction * self.last_work:
                return
            ceiling = self.ceiling
            yield from self.search_around(self.incumbent, width)
            yield
            if self.ceiling < ceiling:
                last_gain = self.work

    def search_around(self, path: list[int], width: int) -> Iterator[None]:
        self.program.confine(*self.neighbourhoods.around(path))
        yield from self.search(self.program, width, NO_LIMIT)
        self.program.confine([], [])
        self.neighbourhoods.note(self.latest is not None and self.latest.is_exact)
