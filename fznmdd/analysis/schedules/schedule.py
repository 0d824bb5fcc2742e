"""A model's tasks and what they share, as a value, and as a reading that solutions can test."""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST
from fznmdd.posting.scheduling import cumulative_holds
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.model.terms import Variable

WORK_PER_ITEM = 60


class Task(Record):
    """It starts at its time plus the offset. The time None is the constant 0."""

    time: Variable | None
    offset: int
    duration: int
    use: int = 1

    def start(self, values: Values) -> int:
        return self.offset + (0 if self.time is None else values[self.time.index])


class Resource(Record):
    """The tasks that run at once use no more than its capacity. A *machine* has the capacity 1,
    and may have `setups` between its tasks, by their places.

    One that `is_certain` holds in every solution, and any other is a guess. One that `is_rigid`
    has all that the model says of it: no duration, use or presence is left open."""

    tasks: list[Task]
    capacity: int
    is_certain: bool = True
    is_rigid: bool = True
    setups: list[list[int]] | None = None
    constraint: int | None = None  # the number of the global constraint that it is read from


class Schedule:
    """`times` has each time after those that precede it, and `successors` has the precedences that
    agree with that order, each with its lag. The objective rises with the `makespan` alone."""

    kind = "schedule"

    def __init__(self, gaps: Gaps, resources: list[Resource], makespan: Variable | None) -> None:
        self.root = gaps.root
        self.gaps = gaps
        self.resources = resources
        self.makespan = makespan
        owned = [task.time for each in resources for task in each.tasks if task.time is not None]
        self.successors: dict[Variable, dict[Variable, int]] = {time: {} for time in owned}
        for (earlier, later), lag in gaps.lags.items():
            self.successors.setdefault(earlier, {})[later] = lag
            self.successors.setdefault(later, {})
        self.times = self.sort_times()
        self.work = WORK_PER_ITEM * (3 * len(owned) + len(gaps.lags))

    def sort_times(self) -> list[Variable]:
        """A cycle is cut before its earliest time, which drops only limits on how long to wait."""
        waiting = dict.fromkeys(self.successors, 0)
        for _, later in self.gaps.lags:
            waiting[later] += 1
        order: list[Variable] = []
        for first in sorted(waiting, key=lambda time: (waiting[time] > 0, self.gaps.bounds(time))):
            ready = [first] if first in waiting else []
            for time in ready:
                del waiting[time]
                kept = {
                    later: lag for later, lag in self.successors[time].items() if later in waiting
                }
                self.successors[time] = kept
                for later in kept:
                    waiting[later] -= 1
                    ready += [later] * (waiting[later] == 0)
            order += ready
        return order

    def distances_to(self, goal: Variable) -> dict[Variable, int]:
        """For each time that precedes the goal, the longest path to it."""
        found = {goal: 0}
        for time in reversed(self.times):
            lags = [
                lag + found[each] for each, lag in self.successors[time].items() if each in found
            ]
            if lags:
                found[time] = max(lags)
        return found

    def cost(self, values: Values) -> int | None:
        for (earlier, later), lag in self.gaps.lags.items():
            if values[earlier.index] + lag > values[later.index]:
                return None
        for each in self.resources:
            starts = [task.start(values) for task in each.tasks]
            durations = [task.duration for task in each.tasks]
            uses = [task.use for task in each.tasks]
            if each.is_certain and not cumulative_holds(starts, durations, uses, each.capacity):
                return None
        return NO_COST
