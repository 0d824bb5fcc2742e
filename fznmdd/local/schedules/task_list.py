# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type"
"""Moves on a list of tasks, for the general local search. Serial generation gives the times.

Tasks start as early as the list allows, which suits most objectives. For the others, a task may be
*held* back to a time of its own, until a later move lets it go.
"""

import cython
from cython.cimports.fznmdd.local.evaluator import Evaluator
from cython.cimports.fznmdd.local.moves import ShapeMoves
from cython.cimports.fznmdd.local.schedules.network import Network
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.local.schedules.project import Project

# Of so many moves, one holds a task back, one lets some go, and the rest change the list.
KINDS_OF_MOVE = cython.declare(int32, 12)
LONGEST_SLIDE = cython.declare(int32, 64)
TICKS_PER_NETWORK_TICK = cython.declare(int64, 2)

# An input of the evaluator, which is a task's start less the offset.
Time = cython.struct(node=int32, offset=int64, latest=int64)
# An input that has the first value if the later task starts at least the lag after the earlier.
Switch = cython.struct(node=int32, earlier=int32, later=int32, lag=int64, met=int64, unmet=int64)


@cython.final
@cython.cclass
class TaskList(ShapeMoves):
    """A start beyond its input's range is cut to that range, which breaks some constraint. So
    where the evaluator `trusts` the moves to keep those, such a move is refused."""

    network: Network
    trusts: cython.bint
    times: vector[Time]  # of the first tasks; the others are fixed
    switches: vector[Switch]
    releases: vector[int64]  # the project's own
    holds: vector[int64]  # the releases that are in force
    order: vector[int32]
    trial: vector[int32]
    origin: int32  # of the task that slides, as a place in the list
    direction: int32  # or 0 if the move is no slide
    stops: vector[int32]  # where each step of a slide ended
    steps_left: int32

    def __init__(
        self,
        evaluator: Evaluator,
        project: Project,
        times: list[tuple[int, int, int]],
        switches: list[tuple[int, int, int, int, int, int]],
        trusts: bool,
    ) -> None:
        ShapeMoves.__init__(self, evaluator)
        self.network, self.trusts = Network(project, 0), trusts
        self.releases = self.network.releases
        for each in times:
            self.times.push_back(Time(each[0], each[1], each[2]))
        for own in switches:
            self.switches.push_back(Switch(own[0], own[1], own[2], own[3], own[4], own[5]))
        for task in range(self.network.size):
            self.order.push_back(task)

    def load(self) -> None:
        """A task is held only if it could start sooner, so a solution is taken over as it is."""
        network: Network = self.network
        network.releases = self.releases
        self.sort_by_inputs()
        network.clear()
        place: int32
        for place in range(network.size):
            task: int32 = self.order[place]
            if task < self.times.size():
                if network.earliest(task) < self.input_start(task):
                    network.releases[task] = self.input_start(task)
                network.place(task)
        self.trial = self.order
        if not self.publish():
            network.releases = self.releases
            self.publish()
        self.holds = network.releases

    @cython.cfunc
    @cython.exceptval(check=False)
    def input_start(self, task: int32) -> int64:
        if task >= self.times.size():
            return self.releases[task]
        return self.evaluator.values[self.times[task].node] + self.times[task].offset

    @cython.cfunc
    @cython.exceptval(check=False)
    def sort_by_inputs(self) -> cython.void:
        task: int32
        for task in range(self.network.size):
            self.network.keys[task] = self.input_start(task)
        self.network.sort_by_keys(self.order.data())

    @cython.cfunc
    @cython.exceptval(check=False)
    def publish(self) -> cython.bint:
        """Schedule the trial list, and give the inputs its times. False if it is refused."""
        network: Network = self.network
        starts: cython.pointer[int64] = network.starts.data()
        network.generate(self.trial.data())
        self.evaluator.ticks += TICKS_PER_NETWORK_TICK * network.ticks + 2 * self.switches.size()
        network.ticks = 0
        index: int32
        for index in range(self.times.size() if self.trusts else 0):
            if starts[index] > self.times[index].latest:
                return False
        for index in range(self.times.size()):
            time: Time = self.times[index]
            self.evaluator.assign(time.node, min(starts[index], time.latest) - time.offset)
        for index in range(self.switches.size()):
            switch: cython.pointer[Switch] = self.switches.data() + index
            is_met: cython.bint = starts[switch.later] - starts[switch.earlier] >= switch.lag
            self.evaluator.assign(switch.node, switch.met if is_met else switch.unmet)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self) -> cython.bint:
        network: Network = self.network
        network.releases, self.trial, self.direction = self.holds, self.order, 0
        place: int32 = self.below(network.size)
        task: int32 = self.order[place]
        kind: int32 = self.below(KINDS_OF_MOVE)
        if task >= self.times.size():
            return False
        if kind == 0:
            reach: int64 = 1 + self.below(1 + 2 * network.durations[task])
            wanted: int64 = self.input_start(task) + (reach if self.below(2) else -reach)
            network.releases[task] = max(self.releases[task], min(wanted, self.times[task].latest))
            return self.publish()
        if kind == 1:
            index: int32
            for index in range(place, place + 1 + self.below(network.size - place)):
                network.releases[self.order[index]] = self.releases[self.order[index]]
            return self.publish()
        network.releases[task] = self.releases[task]
        if kind % 2:
            other: int32 = self.below(network.size)
            return self.swap(min(place, other), max(place, other)) and self.publish()
        self.origin, self.direction = place, 1 if self.below(2) else -1
        self.steps_left = 1 + self.below(1 + self.below(LONGEST_SLIDE))
        self.stops.clear()
        return self.extend()

    @cython.cfunc
    @cython.exceptval(check=False)
    def swap(self, first: int32, last: int32) -> cython.bint:
        """Two tasks trade places and holds, if no precedence is in the way."""
        network: Network = self.network
        tasks: cython.pointer[int32] = self.trial.data()
        place: int32
        for place in range(first, last):
            if network.precedes(tasks[first], tasks[place + 1]):
                return False
            if network.precedes(tasks[place], tasks[last]):
                return False
        one: int32 = tasks[first]
        other: int32 = tasks[last]
        tasks[first], tasks[last] = other, one
        network.releases[one], network.releases[other] = self.releases[one], self.releases[other]
        if self.holds[one] > self.releases[one] and other < self.times.size():
            network.releases[other] = max(self.releases[other], self.holds[one])
        if self.holds[other] > self.releases[other] and one < self.times.size():
            network.releases[one] = max(self.releases[one], self.holds[other])
        return first < last

    @cython.cfunc
    @cython.exceptval(check=False)
    def extend(self) -> cython.bint:
        """A step of a slide goes on until the task has passed one that it competes with."""
        if self.direction == 0 or self.steps_left == 0:
            return False
        self.steps_left -= 1
        tasks: cython.pointer[int32] = self.trial.data()
        place: int32 = self.origin
        if not self.stops.empty():
            place = self.stops.back()
        while 0 <= place + self.direction < self.network.size:
            left: int32 = min(place, place + self.direction)
            if self.network.precedes(tasks[left], tasks[left + 1]):
                break
            tasks[left], tasks[left + 1] = tasks[left + 1], tasks[left]
            place += self.direction
            if self.network.compete(tasks[left], tasks[left + 1]):
                self.stops.push_back(place)
                return self.publish()
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def finish(self, kept: int32) -> cython.void:
        if kept == 0:
            return
        if self.direction == 0:
            self.order = self.trial
        else:
            place: int32 = self.origin
            while place != self.stops[kept - 1]:
                other: int32 = place + self.direction
                self.order[place], self.order[other] = self.order[other], self.order[place]
                place = other
        self.holds = self.network.releases
        self.sort_by_inputs()
