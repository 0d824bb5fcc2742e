"""A scheduling problem as plain data: tasks, their precedences, machines and resources."""

from __future__ import annotations

from fznmdd.records import Record


class Machine(Record):
    """Its tasks run one at a time. `setups[i][j]` must pass between its i-th task and its j-th,
    and the list is empty if there are no such times."""

    tasks: list[int]
    setups: list[list[int]]


class Resource(Record):
    capacity: int
    uses: dict[int, int]  # by task


class Project(Record):
    """Tasks are numbered so that each precedence leads from a lower number to a higher one. The
    *length* of a schedule is the greatest sum of a task's end and its tail."""

    durations: list[int]
    releases: list[int]
    tails: list[int]
    precedences: list[tuple[int, int, int]]  # earlier, later, and the least gap from end to start
    machines: list[Machine]
    resources: list[Resource]
    fixed: list[int]  # the tasks that must start at their releases

    def mirrored(self) -> Project:
        """The same problem with time running backwards, and with no task fixed."""
        precedences = [(later, earlier, gap) for earlier, later, gap in self.precedences]
        machines = [
            Machine(each.tasks, [list(column) for column in zip(*each.setups, strict=True)])
            for each in self.machines
        ]
        return Project(
            self.durations, self.tails, self.releases, precedences, machines, self.resources, []
        )

    def is_job_shop(self) -> bool:
        """Whether tasks only queue for machines, and none for more than one."""
        queued = [task for machine in self.machines for task in machine.tasks]
        return not self.resources and not self.fixed and len(set(queued)) == len(queued)
