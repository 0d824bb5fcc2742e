"""A schedule as a `Project`, the plain form that local search takes. It need not be exact."""

from __future__ import annotations

from fznmdd.analysis.schedules.gaps import LARGEST_TIME
from fznmdd.local.schedules.project import Machine, Project, Resource

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.schedules.schedule import Schedule, Task
    from fznmdd.model.terms import Variable

    # A time, or for a task that is fixed, its start and its duration.
    Key = Variable | tuple[int, int]

MOST_TASKS, MOST_PAIRS = 10_000, 4_000_000
# The bits of all capacities together, which each stretch of a profile holds.
MOST_BITS = 4096


def key_of(task: Task) -> Key:
    return (task.offset, task.duration) if task.time is None else task.time


class FoundProject:
    """`starts` has each task of the project that the model may move: its number, its time, and the
    offset from that to its start. The length of a schedule is the makespan if there is one, and
    otherwise how far the schedule overruns the domains."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        # The tasks that one time starts become one, which covers them all.
        spans: dict[Key, tuple[int, int]] = {}
        for task in [task for resource in schedule.resources for task in resource.tasks]:
            key = key_of(task)
            begin, end = spans.get(key, (task.offset, task.offset))
            spans[key] = (min(begin, task.offset), max(end, task.offset + task.duration))
        times = self.linking_times(spans)
        keys: list[Key] = [*times, *[key for key in spans if isinstance(key, tuple)]]
        self.numbers = {key: number for number, key in enumerate(keys)}
        self.spans = [spans.get(key, (0, 0)) for key in keys]
        self.starts = [(number, time, self.spans[number][0]) for number, time in enumerate(times)]
        self.project = self.build()

    def linking_times(self, spans: dict[Key, tuple[int, int]]) -> list[Variable]:
        """Those of tasks, and those on a path from one task to another."""
        successors, after, before = self.schedule.successors, set(spans), set(spans)
        for time in self.schedule.times:
            after.update(successors[time] if time in after else ())
        for time in reversed(self.schedule.times):
            before.update([] if before.isdisjoint(successors[time]) else [time])
        return [time for time in self.schedule.times if time in after and time in before]

    def build(self) -> Project:
        schedule, numbers, spans = self.schedule, self.numbers, self.spans
        precedences = [
            (number, numbers[later], lag + spans[numbers[later]][0] - spans[number][1])
            for number, time, _ in self.starts
            for later, lag in schedule.successors[time].items()
            if later in numbers
        ]
        fixed = list(range(len(self.starts), len(spans)))
        releases = [schedule.gaps.bounds(time)[0] + offset for _, time, offset in self.starts]
        releases += [spans[number][0] for number in fixed]
        machines, resources = [], []
        for each in schedule.resources:
            tasks = [numbers[key_of(task)] for task in each.tasks]
            if each.capacity == 1 and len(set(tasks)) == len(tasks):
                machines.append(Machine(tasks, each.setups or []))
                continue
            uses = dict.fromkeys(tasks, 0)
            for number, task in zip(tasks, each.tasks, strict=True):
                uses[number] += task.use
            resources.append(Resource(each.capacity, uses))
        durations = [end - begin for begin, end in spans]
        return Project(durations, releases, self.tails(), precedences, machines, resources, fixed)

    def tails(self) -> list[int]:
        """A task that the makespan does not wait for gets the least of the others."""
        schedule = self.schedule
        if schedule.makespan is None:
            distances = {time: -schedule.gaps.bounds(time)[1] for _, time, _ in self.starts}
        else:
            distances = schedule.distances_to(schedule.makespan)
        tails = {
            number: distances[time] - self.spans[number][1]
            for number, time, _ in self.starts
            if time in distances
        }
        least = min(tails.values(), default=0)
        # Where a fixed task ends is no choice of ours, so it must not decide the length.
        unheeded = [least - self.spans[number][1] for number in range(len(self.spans))]
        movable = len(self.starts)
        return [tails.get(n, least if n < movable else unheeded[n]) for n in range(len(self.spans))]

    def is_within_limits(self) -> bool:
        project = self.project
        delays = [abs(gap) for _, _, gap in project.precedences] + project.durations
        delays += [max(map(abs, row)) for each in project.machines for row in each.setups]
        return (
            2 <= len(self.starts) <= len(project.durations) <= MOST_TASKS
            and sum(delays) + max(map(abs, project.releases + project.tails)) <= LARGEST_TIME
            and sum([len(each.tasks) ** 2 for each in project.machines]) <= MOST_PAIRS
            and all([each.capacity <= LARGEST_TIME for each in project.resources])
            and sum([each.capacity.bit_length() + 1 for each in project.resources]) <= MOST_BITS
        )


def project_of(schedule: Schedule) -> FoundProject | None:
    """None if tasks may change in more than their times, or if the project is too large."""
    if not all([resource.is_rigid for resource in schedule.resources]):
        return None
    found = FoundProject(schedule)
    return found if found.is_within_limits() else None
