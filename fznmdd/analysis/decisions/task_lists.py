"""The times of a schedule as one shape: a list of its tasks. See local/schedules/task_list.py."""

from __future__ import annotations

from fznmdd.analysis.decisions.shape import Shape
from fznmdd.analysis.orders.permutations import SOURCES
from fznmdd.analysis.schedules.projects import project_of
from fznmdd.analysis.schedules.reader import schedule_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.schedules.projects import FoundProject
    from fznmdd.local.evaluator import Evaluator
    from fznmdd.local.moves import ShapeMoves
    from fznmdd.model.terms import Variable


class TaskListShape(Shape):
    """It also owns the *switches* of big-M inequalities, since no constraint computes those."""

    def __init__(self, found: FoundProject) -> None:
        self.found = found
        gaps = found.schedule.gaps
        self.latest = [gaps.bounds(time)[1] + offset for _, time, offset in found.starts]
        self.variables = [time for _, time, _ in found.starts]
        self.switches = []
        for switch in gaps.switches.values():
            literal, (low, high) = gaps.literals[switch], gaps.bounds(switch)
            cases = [(gap, high, low) for gap in gaps.guarded.get(literal, ())]
            cases += [(gap, low, high) for gap in gaps.guarded.get(literal ^ 1, ())]
            (earlier, later, lag), met, unmet = max(cases, key=lambda case: case[0][2])
            if earlier in found.numbers and later in found.numbers:
                one, other = found.numbers[earlier], found.numbers[later]
                lag += found.spans[other][0] - found.spans[one][0]
                self.switches.append((one, other, lag, met, unmet))
                self.variables.append(switch)
        numbers = {resource.constraint for resource in found.schedule.resources}
        self.kept = {each for each in numbers if each is not None} if self.has_room() else set()

    def has_room(self) -> bool:
        """Whether no list starts a task too late: not even one that runs them one by one."""
        project = self.found.project
        setups = [max(row) for machine in project.machines for row in machine.setups]
        delays = [*project.durations, *setups, *[max(0, each[2]) for each in project.precedences]]
        waiting = list(project.durations)  # the longest chain of tasks that begins with each
        for earlier, later, gap in sorted(project.precedences, reverse=True):
            if gap >= 0:
                waiting[earlier] = max(
                    waiting[earlier], project.durations[earlier] + waiting[later]
                )
        end = max(project.releases) + sum(delays)
        return all(
            [end - chain <= latest for chain, latest in zip(waiting, self.latest, strict=False)]
        )

    def moves(self, evaluator: Evaluator, nodes: list[int]) -> ShapeMoves:
        from fznmdd.local.schedules.task_list import TaskList

        found = self.found
        times = [(nodes[task], offset, self.latest[task]) for task, _, offset in found.starts]
        pairs = zip(nodes[len(times) :], self.switches, strict=True)
        switches = [(node, *switch) for node, switch in pairs]
        return TaskList(evaluator, found.project, times, switches, bool(self.kept))


def find_task_lists(definitions: Definitions, taken: set[Variable]) -> list[Shape]:
    """A list cannot serve where other decisions, such as ranks or a tour, give the times."""
    schedule = schedule_of(definitions.root)[0]
    if not schedule.resources or (found := project_of(schedule)) is None:
        return []
    times = [time for _, time, _ in found.starts]
    constraints = definitions.root.model.constraints
    orders = [len(each.arguments[0]) for each in constraints if each.name in SOURCES]
    computed = sum([time.is_defined for time in times])
    if 2 * max([computed, *orders]) > len(times) or not taken.isdisjoint(times):
        return []
    return [TaskListShape(found)]
