"""Beams over a line, forwards and backwards. Either way can be far easier than the other."""

from __future__ import annotations

from fznmdd.dp.groups.line import bounding_measures
from fznmdd.dp.groups.stations import StationProgram
from fznmdd.dp.widening import Widening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.groups.line import Line

FIRST_WIDTH, GROWTH = 4, 4
# A wider beam also tries more loads for each state, up to what one piece of work can hold.
FIRST_STEPS, MOST_STEPS = 500, 500_000
SET_UP_WORK_PER_TASK, SET_UP_WORK_PER_PAIR = 10_000, 100


class LineSearch(Widening):
    """Its costs are numbers of stations. `loads` has the tasks of each, in the best path so far."""

    def __init__(self, line: Line, memory: Memory) -> None:
        measures = bounding_measures(line)
        self.ways = [StationProgram(each, measures) for each in (line, line.reversed())]
        super().__init__(self.ways[0], memory, FIRST_WIDTH, GROWTH)
        count = len(line.rivals)
        self.own_work = count * (SET_UP_WORK_PER_TASK + SET_UP_WORK_PER_PAIR * count)
        self.loads: list[list[int]] | None = None

    def widen(self, width: int) -> Iterator[None]:
        for program in self.ways:
            program.most_steps = min(MOST_STEPS, int(FIRST_STEPS * width**0.5))
            self.found = None
            yield from self.search(program, width)
            if self.found is not None and (loads := program.loads(self.found[0])) is not None:
                self.loads = loads if program is self.program else loads[::-1]
                yield
            if self.is_finished():
                return
