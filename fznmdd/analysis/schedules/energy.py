"""A bound on the makespan from the work that each resource has to do."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.schedules.schedule import Schedule
    from fznmdd.model.terms import Variable


def energy_bound(schedule: Schedule, makespan: Variable) -> int:
    """Take any tasks of one resource. None starts before the least of their heads, their energy
    then has to pass through the capacity, and the least of their tails comes after that."""
    distances, bounds = schedule.distances_to(makespan), schedule.gaps.bounds
    best = bounds(makespan)[0]
    for resource in schedule.resources:
        tasks = [
            (
                bounds(task.time)[0] + task.offset,
                distances[task.time] - task.offset - task.duration,
                task.duration * task.use,
            )
            for task in resource.tasks
            if task.time in distances and resource.is_certain
        ]
        mirrored = [(tail, head, energy) for head, tail, energy in tasks]
        for each in (tasks, mirrored):
            best = max([best, *sweep(each, resource.capacity)])
    return best


def sweep(tasks: list[tuple[int, int, int]], capacity: int) -> list[int]:
    """For each task, the bound of all those whose heads are no earlier."""
    found, total, least_tail = [], 0, 2**62
    for head, tail, energy in sorted(tasks, reverse=True):
        total, least_tail = total + energy, min(least_tail, tail)
        found.append(head - (-total // capacity) + least_tail)
    return found
