"""One machine as a timed order, as a method for the subsolver of orders."""

from __future__ import annotations

from fznmdd.analysis.one_machine.item_clocks import item_clocks
from fznmdd.analysis.schedules.reader import schedule_of
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from fznmdd.analysis.one_machine.reading import TimedReading
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.root import Root
    from fznmdd.dp.orders.order_search import OrderSearch
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint

# For the arcs of the refined diagram, and for each cell of the costs with its arc before that.
DIAGRAM_BYTES, BYTES_PER_CELL = 2**27, 40


class MachineMethod:
    urgency = 2.0

    def __init__(self, state: SearchState, reading: TimedReading) -> None:
        self.state = state
        self.reading = reading
        self.diagram_bytes = min(DIAGRAM_BYTES, state.memory.available // 8)
        # A growing vector may hold twice what it needs.
        self.size = BYTES_PER_CELL * reading.order.costs.size + 2 * self.diagram_bytes

    def deductions(self) -> list[Deduction]:
        return [Relaxes(self.reading)]

    def begin(self) -> OrderSearch:
        from fznmdd.dp.orders.timed_search import TimedSearch

        return TimedSearch(self.reading.order.trimmed(), self.state.memory, self.diagram_bytes)

    def hints(self, path: list[int], value: int) -> list[Hint]:
        view, objective = self.reading.root.view, self.state.objective
        assert objective is not None
        hints = [(view(term), each, each) for term, each in self.reading.values_for(path)]
        return [*hints, (objective, self.state.low(objective), value)]

    def incumbent(self) -> None:
        """Dominance leaves too few arcs for neighbourhoods of the best order."""

    def describe(self) -> list[str]:
        order = self.reading.order
        rules = [
            "one item at a time",
            *[f"{len(order.precedences)} precedences"] * bool(order.precedences),
        ]
        return [
            f"One machine with {order.size} items, over {order.horizon} units of time",
            f"  Rules: {', '.join(rules)}",
            "  Objective: what each item costs at the time when it ends",
            "  Searched: by widening beams, with bounds from a relaxed diagram over time",
        ]


def read_machine(
    root: Root,
    state: SearchState,
    permutations: Iterable[Permutation],
    spend: Callable[[int], None],
) -> MachineMethod | None:
    schedule, work = schedule_of(root)
    gaps, most_bytes = schedule.gaps, state.memory.available // 4
    before, candidates, reading = gaps.work, item_clocks(schedule), None
    for permutation in permutations:
        from fznmdd.analysis.one_machine.position_clocks import position_clocks

        candidates += position_clocks(gaps, permutation, most_bytes)
    if candidates:
        from fznmdd.analysis.one_machine.reading import read_timed_order

        reading = read_timed_order(gaps, candidates, most_bytes)
    spend(work + gaps.work - before)
    return None if reading is None else MachineMethod(state, reading)
