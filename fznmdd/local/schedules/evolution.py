# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Evolving lists of tasks, for the least length under any resources.

A child takes a stretch of its list from one parent and the rest from the other (Hartmann 1998). Its
schedule is pushed right and then left again, which closes gaps (Valls, Ballestin and Quintanilla
2005). It replaces the parent that it is more like, so the population stays varied for long. One
that has settled gives way to a larger one.
"""

import cython
from cython.cimports.fznmdd.local.schedules.network import Network
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.libc.string import memcpy

from fznmdd.local.schedules.project import Project

FIRST_MEMBERS = cython.declare(int32, 16)
GROWTH = cython.declare(int32, 3)
MOST_CELLS = cython.declare(int32, 500_000)
# A population has settled after so many children for each member, none better than its parent.
PATIENCE = cython.declare(int32, 30)


@cython.final
@cython.cclass
class Evolution:
    length = cython.declare(int64, visibility="readonly")  # of the best schedule
    starts = cython.declare(list, visibility="readonly")
    forward: Network
    backward: Network
    size: int32
    members: int32  # how many the population is to have
    stalls: int64
    lengths: vector[int64]  # by member
    lists: vector[int32]  # by member and place
    times: vector[int64]  # by member and task
    child: vector[int32]
    is_taken: vector[int8]

    def __init__(self, project: Project, seed: int) -> None:
        self.forward, self.backward = Network(project, seed), Network(project.mirrored(), seed)
        self.size, self.members, self.length = self.forward.size, FIRST_MEMBERS, 2**62
        self.child.resize(self.size)

    def adopt(self, starts: list[int]) -> None:
        """Take in a schedule that was found elsewhere."""
        for place, task in enumerate(self.forward.listed(starts)):
            self.child[place] = task
        self.keep(max(0, self.lengths.size() - 1), self.justify())

    def run(self, ticks: int64) -> int:
        """Go on for about so many ticks, and return how many it took."""
        self.forward.ticks = self.backward.ticks = 0
        while self.forward.ticks + self.backward.ticks < ticks:
            if self.lengths.size() < self.members:
                self.draw()
                self.keep(self.lengths.size(), self.justify())
            elif self.stalls < PATIENCE * self.members:
                self.breed()
            else:
                self.members = max(2, min(GROWTH * self.members, MOST_CELLS // self.size))
                self.lengths.clear()
        return self.forward.ticks + self.backward.ticks

    @cython.cfunc
    @cython.exceptval(check=False)
    def draw(self) -> cython.void:
        """A random list, in which tasks with long tails tend to come first."""
        network: Network = self.forward
        longest: int64 = 1
        task: int32
        for task in range(self.size):
            longest = max(
                longest, network.tails[task] + network.durations[task] - network.tails.back()
            )
        noise: int64 = 1 + network.below(min(longest, 2**31))
        for task in range(self.size):
            self.child[task] = task
            network.keys[task] = (
                network.below(noise) - network.tails[task] - network.durations[task]
            )
        network.sort_by_keys(self.child.data())

    @cython.cfunc
    @cython.exceptval(check=False)
    def breed(self) -> cython.void:
        network: Network = self.forward
        mother: int32 = network.below(self.members)
        father: int32 = (mother + 1 + network.below(self.members - 1)) % self.members
        first: int32 = network.below(self.size + 1)
        second: int32 = network.below(self.size + 1)
        self.is_taken.assign(self.size, False)
        self.inherit(mother, 0, min(first, second))
        self.inherit(father, min(first, second), max(first, second))
        self.inherit(mother, max(first, second), self.size)
        self.shift(network.below(self.size), network.below(self.size))
        length: int64 = self.justify()
        self.stalls += 1
        network.ticks += 8 * self.size
        rival: int32 = mother if self.distance(mother) <= self.distance(father) else father
        if length <= self.lengths[rival]:
            self.keep(rival, length)

    @cython.cfunc
    @cython.exceptval(check=False)
    def inherit(self, parent: int32, place: int32, end: int32) -> cython.void:
        """Fill some places with the parent's first tasks that the child lacks."""
        task: cython.pointer[int32] = self.lists.data() + parent * self.size
        while place < end:
            self.child[place] = task[0]
            place += not self.is_taken[task[0]]
            self.is_taken[task[0]] = True
            task += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift(self, place: int32, goal: int32) -> cython.void:
        """Move a task towards another place, as far as its precedences allow."""
        tasks: cython.pointer[int32] = self.child.data()
        while place != goal:
            left: int32 = place - (goal < place)
            if self.forward.precedes(tasks[left], tasks[left + 1]):
                return
            tasks[left], tasks[left + 1] = tasks[left + 1], tasks[left]
            place += 1 if place < goal else -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def justify(self) -> int64:
        """Schedule the child forwards, backwards and forwards, and return its length."""
        self.forward.generate(self.child.data())
        self.turn_round(self.forward, self.backward)
        self.backward.generate(self.child.data())
        self.turn_round(self.backward, self.forward)
        return self.forward.generate(self.child.data())

    @cython.cfunc
    @cython.exceptval(check=False)
    def turn_round(self, done: Network, other: Network) -> cython.void:
        """List the tasks for the other direction, the last to end first."""
        tasks: cython.pointer[int32] = self.child.data()
        index: int32
        for index in range(self.size):
            other.keys[index] = -done.starts[index] - done.durations[index]
        for index in range(self.size >> 1):
            last: int32 = self.size - 1 - index
            tasks[index], tasks[last] = tasks[last], tasks[index]
        other.sort_by_keys(tasks)

    @cython.cfunc
    @cython.exceptval(check=False)
    def distance(self, member: int32) -> int64:
        total: int64 = 0
        task: int32
        for task in range(self.size):
            total += abs(self.times[member * self.size + task] - self.forward.starts[task])
        return total

    @cython.cfunc
    def keep(self, member: int32, length: int64) -> cython.void:
        """The child becomes this member, with its list in the order of its starts."""
        network: Network = self.forward
        if member == self.lengths.size():
            self.lengths.push_back(length + 1)
            self.lists.resize(self.lengths.size() * self.size)
            self.times.resize(self.lengths.size() * self.size)
        if length < self.lengths[member]:
            self.stalls = 0
        self.lengths[member] = length
        network.keys = network.starts
        network.sort_by_keys(self.child.data())
        memcpy(self.lists.data() + member * self.size, self.child.data(), 4 * self.size)
        memcpy(self.times.data() + member * self.size, network.starts.data(), 8 * self.size)
        if length < self.length:
            self.length = length
            self.starts = [network.starts[task] for task in range(self.size)]
