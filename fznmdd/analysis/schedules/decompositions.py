"""Guessing a `cumulative` from its decomposition: a sum over the tasks that run at some moment.

The moment is a constant, or the start of another task. A sample of the sums is read, and nothing
shows that every moment has one, so these resources only guide local search.
"""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.definitions.differences import AT_MOST
from fznmdd.analysis.schedules.schedule import Resource, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Operation
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.model.terms import Variable

    # The task of this time runs at the moment, if `moment - time` lies between the two numbers.
    Window = tuple[Variable, Variable | None, int, int]

# A sum is given up if its first few terms are no tasks, and the model after so many such sums.
FIRST_TERMS, MOST_FAILURES = 4, 50
MOST_RESOURCES, WORK_PER_TERM = 100, 30


class Load:
    """The uses of the tasks that run at a moment add up to at most the limit."""

    def __init__(self, moment: Variable | None, tasks: dict[Variable, Task], limit: int) -> None:
        self.moment = moment
        self.tasks = tasks
        self.limit = limit


def resources_of_sums(gaps: Gaps) -> list[Resource]:
    sums = [each for each in gaps.sums if each.relation == AT_MOST and min(each.coefficients) > 0]
    sums.sort(key=lambda each: -len(each.operands))
    read: dict[int, list[Counter[int]]] = {}  # by limit, the uses in each sum that was read whole
    loads, failures = [], 0
    for total in sums:
        gaps.work += WORK_PER_TERM * len(total.operands)
        uses, alike = Counter(total.coefficients), read.setdefault(total.constant, [])
        # The sum at a task's start leaves that task out, so it takes two to meet them all.
        if len(alike) > MOST_FAILURES or sum([uses <= other for other in alike]) >= 2:
            continue
        if (load := read_load(gaps, total)) is not None:
            loads.append(load)
            alike += [uses] * (len(load.tasks) == len(total.operands))
        elif (failures := failures + 1) > MOST_FAILURES:
            break
    return joined(loads)


def windows_of(gaps: Gaps, literal: int) -> list[Window]:
    found = gaps.consequences(literal, False)
    return [
        (time, moment, least, -lag)
        for time, moment, least in found
        for earlier, later, lag in found
        if time is not None and earlier is moment and later is time and least <= -lag
    ]


def read_load(gaps: Gaps, total: Operation) -> Load | None:
    terms: list[tuple[int, Window]] = []
    for place, (use, term) in enumerate(zip(total.coefficients, total.operands, strict=True)):
        if place == FIRST_TERMS and not terms:
            return None
        terms += [(use, window) for window in windows_of(gaps, gaps.literals[term])]
    if len(terms) < 2:
        return None
    moment = Counter([window[1] for _, window in terms]).most_common(1)[0][0]
    terms = [(use, window) for use, window in terms if window[1] is moment]
    # Windows of start times all begin together, and those of end times all end together.
    are_ends = len({each[3] for _, each in terms}) < len({each[2] for _, each in terms})
    tasks = {}
    for use, (time, _, least, most) in terms:
        duration = most - least + 1
        tasks[time] = Task(time, -duration if are_ends else 0, duration, use)
    return Load(moment, tasks, total.constant)


def joined(loads: list[Load]) -> list[Resource]:
    """Sums are of one resource if they mostly have the same tasks, with the same uses."""
    groups: list[tuple[dict[Variable, Task], list[Load]]] = []
    for load in loads:
        for tasks, members in groups:
            shared = [time for time in load.tasks if time in tasks]
            is_alike = all([tasks[time].use == load.tasks[time].use for time in shared])
            if is_alike and 2 * len(shared) >= len(load.tasks):
                tasks.update(load.tasks | tasks)
                members.append(load)
                break
        else:
            groups += [(dict(load.tasks), [load])] * (len(groups) < MOST_RESOURCES)
    resources = []
    for tasks, members in groups:
        own = [tasks[each.moment].use if each.moment in tasks else 0 for each in members]
        capacity = max([each.limit + use for each, use in zip(members, own, strict=True)])
        if capacity > 0:
            resources.append(Resource(list(tasks.values()), capacity, is_certain=False))
    return resources
