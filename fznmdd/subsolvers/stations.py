"""Beam searches over a line of stations, as a subsolver. It gives bounds and hints."""

from __future__ import annotations

from bisect import bisect_right

from fznmdd.dp.groups.least_costs import least_costs
from fznmdd.dp.groups.line import line_of
from fznmdd.dp.groups.line_search import LineSearch
from fznmdd.search import shares
from fznmdd.search.subsolver import Bounds, Disjunction, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.dp.groups.line import Line
    from fznmdd.engine import ViewTuple
    from fznmdd.search.state import SearchState

# For the largest load, each round of bisection allows beams this many times wider than the last.
FIRST_WIDEST, WIDEST_GROWTH, LAST_WIDEST = 16, 8, 2**22
HINT_WORK_PER_CELL = 30


class StationBeams(Subsolver):
    name = "beam searches over stations"

    def __init__(self, found: FoundGrouping, state: SearchState) -> None:
        self.found = found
        self.state = state
        self.role = shares.STATION_BEAMS if found.has_whole_cost else shares.PARTIAL_STATION_BEAMS
        self.groups = sorted([group for kind in found.grouping.kinds for group in kind.groups])
        self.costs = least_costs(found.grouping)  # by the number of stations

    def steps(self) -> Iterator[Turn]:
        grouping, objective = self.found.grouping, self.state.objective
        if grouping.largest_load_weight and objective is not None:
            yield from self.lower_load(objective)
        elif (line := line_of(grouping)) is not None:
            yield from self.lower_count(line)

    def lower_count(self, line: Line) -> Iterator[Turn]:
        state, objective = self.state, self.state.objective
        search, charged = LineSearch(line, state.memory), 0
        search.ceiling = self.most_stations()
        for _ in search.turns():
            turn, charged = Turn(search.work - charged), search.work
            if search.bound > self.most_stations():
                turn.deductions = [Disjunction([])]
            elif objective and search.bound > 0 and self.costs[search.bound] > state.low(objective):
                turn.deductions = [Bounds(objective, self.costs[search.bound])]
            yield turn
            if search.loads is not None and len(search.loads) <= search.ceiling:
                search.ceiling = len(search.loads) - 1
                yield from self.suggest(search.loads)
            search.ceiling = min(search.ceiling, self.most_stations())

    def most_stations(self) -> int:
        if self.state.objective is None:
            return len(self.groups)
        return bisect_right(self.costs, self.state.high(self.state.objective)) - 1

    def suggest(self, loads: list[list[int]]) -> Iterator[Turn]:
        """The line may lack rules of the model, and search's answer shows whether that matters."""
        pairs = zip(self.groups, loads, strict=False)
        placement = {group: dict.fromkeys(tasks, 1) for group, tasks in pairs}
        work = HINT_WORK_PER_CELL * sum(map(len, self.found.cells))
        yield Turn(work, hints=self.found.hints(placement, self.state.probe()))
        is_trusted = self.found.has_whole_cost and (self.has_succeeded or self.found.is_whole)
        self.role = shares.STATION_BEAMS if is_trusted else shares.PARTIAL_STATION_BEAMS

    def lower_load(self, objective: ViewTuple) -> Iterator[Turn]:
        """Bisect on the largest load. A limit that the beams leave open counts as too low."""
        state, grouping, widest = self.state, self.found.grouping, FIRST_WIDEST
        weight = grouping.largest_load_weight
        floor = self.costs[0] - weight * grouping.least_peak
        highest = (state.high(objective) - floor) // weight
        while widest <= LAST_WIDEST and (state.low(objective) - floor) // weight <= highest:
            low = (state.low(objective) - floor) // weight
            while low <= (highest := min(highest, (state.high(objective) - floor) // weight)):
                limit = (low + highest) // 2
                fits = yield from self.try_limit(limit, widest)
                if fits:
                    highest = limit - 1
                    continue
                low = limit + 1
                if fits is not None:
                    yield Turn(deductions=[Bounds(objective, floor + weight * low)])
            widest *= WIDEST_GROWTH

    def try_limit(self, limit: int, widest: int) -> Generator[Turn, None, bool | None]:
        """Whether the line can be filled with no load above this, or None if that stays open."""
        line = line_of(self.found.grouping, limit)
        yield Turn(HINT_WORK_PER_CELL * len(self.found.cells) ** 2)
        if line is None:
            return None
        search, charged = LineSearch(line, self.state.memory), 0
        search.ceiling, search.widest = len(self.groups), widest
        for _ in search.turns():
            yield Turn(search.work - charged)
            charged = search.work
            if search.loads is not None:
                yield from self.suggest(search.loads)
                return True
        return False if search.bound > len(self.groups) else None
