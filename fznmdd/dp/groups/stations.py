# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A line as a program: each layer fills one station, and a state is the set of placed tasks.

A path costs its number of stations. Its arcs are *loads*, the sets of tasks that a station can take
next. Among the best ways to finish a state, one starts with a load to which no task can be added,
and in which no task can give its place to one that dominates it. So only those loads are tried
(Jackson, 1956). The bounds are those of bin packing and of the tasks' tails.

Tasks are numbered here in a topological order, and a load is built in that order.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.program import UNREACHABLE, Program
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, scramble, uint64, vector

from fznmdd.dp.groups.line import Ordering, members

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.line import Line, Measure

# The beam reserves room for this many children of a state. There may be more.
USUAL_LOADS = 32


@cython.final
@cython.cclass
class StationProgram(Program):
    """A label is a hash of the child, since the loads are too many to number."""

    # A state's loads are cut off after this many partial ones, which makes the beam inexact.
    most_steps = cython.declare(int64, visibility="public")
    tasks: list[int]  # the line's number for each
    count: int32
    rules: int32  # how many of the measures are the line's own
    sizes: vector[vector[int64]]  # by task and measure
    limits: vector[int64]
    tails: vector[int64]
    by_tail: vector[int32]
    followers: vector[vector[int32]]  # the direct ones, which may share the task's station
    distant_followers: vector[vector[int32]]  # and those which may not
    rivals: vector[vector[int32]]
    dominating: vector[vector[int32]]
    # The state in hand, and the load that is being built for it.
    frontier: Frontier  # None while a path is replayed
    parent: int32
    stations_left: int64  # within the ceiling, after this one
    layer: int32
    steps: int64
    placed: vector[uint64]  # with the load
    load: vector[int32]
    loaded: vector[int64]  # by the line's own measures
    left: vector[int64]  # by measure, before the load
    obstacles: vector[int32]  # by task: its open predecessors, and its rivals in the load
    candidates: vector[int32]  # the tasks that this station might take
    time_from: vector[int64]  # of the candidates from each place on
    least_time: int64  # that a load needs, for the rest to fit under the ceiling
    heads: vector[int64]
    wanted_label: int32
    found_load: list[int] | None

    def __init__(self, line: Line, measures: list[Measure]):
        """The measures begin with the line's own."""
        ordering = Ordering(line)
        self.tasks = ordering.order
        self.count, self.rules = len(self.tasks), len(line.measures)
        Program.__init__(self, self.count + 1, USUAL_LOADS, (self.count + 63) // 64, 0)
        self.most_steps = UNREACHABLE
        number = {task: place for place, task in enumerate(self.tasks)}
        self.sizes.resize(self.count)
        self.followers.resize(self.count)
        self.distant_followers.resize(self.count)
        self.rivals.resize(self.count)
        self.dominating.resize(self.count)
        for _, limit in measures:
            self.limits.push_back(limit)
        for place, task in enumerate(self.tasks):
            self.tails.push_back(ordering.tails[task])
            for sizes, _ in measures:
                self.sizes[place].push_back(sizes[task])
            for other in members(line.rivals[task]):
                self.rivals[place].push_back(number[other])
            for other in ordering.dominating(task):
                self.dominating[place].push_back(number[other])
        for before, after, is_apart in line.arcs:
            if is_apart:
                self.distant_followers[number[before]].push_back(number[after])
            else:
                self.followers[number[before]].push_back(number[after])
        for _, place in sorted([(-ordering.tails[task], at) for task, at in number.items()]):
            self.by_tail.push_back(place)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_placed(self, task: int32) -> cython.bint:
        return (self.placed[task >> 6] >> (task & 63)) & 1

    @cython.ccall
    def start(self, frontier: Frontier) -> cython.void:
        self.frontier, self.parent, self.layer = frontier, -1, -1
        self.placed.assign(self.key_words, 0)
        self.read_state()
        self.offer()
        self.frontier = None

    @cython.ccall
    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        self.frontier, self.layer = frontier, layer
        word: int32
        parent: int32
        for parent in range(first, end):
            if frontier.parent(parent).bound > frontier.ceiling:
                continue
            self.parent = parent
            for word in range(self.key_words):
                self.placed[word] = words_of(frontier.parent(parent))[word]
            self.stations_left = min(frontier.ceiling, self.count) - layer - 1
            if not self.read_state():
                frontier.finish(parent, layer)
                continue
            self.try_loads()
            frontier.work += self.count + self.steps * (2 + self.candidates.size() // 6)
            if self.steps > self.most_steps:
                frontier.drop(frontier.parent(parent).bound)
        self.frontier = None

    @cython.cfunc
    @cython.exceptval(check=False)
    def read_state(self) -> cython.bint:
        """False if no task is left. A candidate fits in one station with any chain before it."""
        self.left.assign(self.limits.size(), 0)
        self.loaded.assign(self.rules, 0)
        self.obstacles.assign(self.count, 0)
        self.heads.assign(self.count, 0)
        self.candidates.clear()
        is_open: cython.bint = False
        task: int32
        other: int32
        for task in range(self.count):
            if self.is_placed(task):
                continue
            is_open = True
            for other in range(self.limits.size()):
                self.left[other] += self.sizes[task][other]
            end: int64 = self.heads[task] + self.sizes[task][0]
            if end <= self.limits[0]:
                self.candidates.push_back(task)
            for other in self.followers[task]:
                self.obstacles[other] += 1
                self.heads[other] = max(self.heads[other], end)
            for other in self.distant_followers[task]:
                self.obstacles[other] += 1
                self.heads[other] = max(self.heads[other], self.limits[0] + 1)
        return is_open

    @cython.cfunc
    def try_loads(self) -> cython.void:
        self.time_from.assign(self.candidates.size() + 1, 0)
        place: int32
        for place in range(self.candidates.size() - 1, -1, -1):
            time: int64 = self.sizes[self.candidates[place]][0]
            self.time_from[place] = self.time_from[place + 1] + time
        self.least_time = self.left[0] - self.stations_left * self.limits[0]
        self.steps = 0
        self.extend(0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def can_join(self, task: int32) -> cython.bint:
        if self.obstacles[task] or self.is_placed(task):
            return False
        rule: int32
        for rule in range(self.rules):
            if self.loaded[rule] + self.sizes[task][rule] > self.limits[rule]:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, task: int32, step: int32) -> cython.void:
        """Into the load if the step is 1, and out of it if it is -1."""
        self.placed[task >> 6] ^= cython.cast(uint64, 1) << (task & 63)
        other: int32
        for other in range(self.rules):
            self.loaded[other] += step * self.sizes[task][other]
        for other in self.followers[task]:
            self.obstacles[other] -= step
        for other in self.rivals[task]:
            self.obstacles[other] += step

    @cython.cfunc
    def extend(self, first: int32) -> cython.void:
        """Try the load as it is, or with more of the candidates from this place on."""
        self.steps += 1
        place: int32
        for place in range(first, self.candidates.size()):
            if self.steps > self.most_steps:
                return
            if self.loaded[0] + self.time_from[place] < self.least_time:
                return
            task: int32 = self.candidates[place]
            if self.can_join(task):
                self.move(task, 1)
                self.load.push_back(task)
                self.extend(place + 1)
                self.load.pop_back()
                self.move(task, -1)
            if self.tails[task] + self.sizes[task][0] > self.stations_left * self.limits[0]:
                return  # the task cannot wait for a later station
        if self.loaded[0] >= self.least_time and not self.load.empty() and self.is_undominated():
            self.offer()

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_undominated(self) -> cython.bint:
        task: int32
        other: int32
        for task in self.candidates:
            if self.can_join(task):
                return False
        is_dominated: cython.bint = False
        for task in self.load:
            self.steps += 1
            self.move(task, -1)
            for other in self.dominating[task]:
                if self.can_join(other):
                    is_dominated = True
                    break
            self.move(task, 1)
            if is_dominated:
                return False
        return True

    @cython.cfunc
    def offer(self) -> cython.void:
        code: uint64 = 0
        index: int32
        for index in range(self.key_words):
            code = scramble(code + self.placed[index])
        label: int32 = code >> 33
        if self.frontier is None:
            if label == self.wanted_label:
                self.found_load = [self.load[index] for index in range(self.load.size())]
            return
        needed: int64 = 0
        mean: cython.double = 0
        time_left: cython.double = 0
        task: int32
        for index in range(self.limits.size()):
            rest: int64 = self.left[index]
            for task in self.load:
                rest -= self.sizes[task][index]
            needed = max(needed, ceiling_divide(rest, self.limits[index]))
            stations: cython.double = cython.cast(cython.double, rest) / self.limits[index]
            mean += stations / self.limits.size()
            time_left = time_left if index else stations
        self.frontier.work += 4 + self.limits.size() * (1 + self.load.size() // 8)
        if needed + self.layer + 1 > self.frontier.ceiling:
            return
        needed = max(needed, self.stations_for_tails())
        self.frontier.work += self.count // 4
        words: cython.pointer[int64] = self.frontier.begin_child(self.parent, label)
        for index in range(self.key_words):
            words[index] = self.placed[index]
        self.frontier.offer(self.layer + 1 + needed, needed + time_left + mean)

    @cython.cfunc
    @cython.exceptval(check=False)
    def stations_for_tails(self) -> int64:
        """The open tasks are jobs on one machine, which end soonest by falling tail."""
        busy: int64 = 0
        end: int64 = 0
        task: int32
        for task in self.by_tail:
            if not self.is_placed(task):
                busy += self.sizes[task][0]
                end = max(end, max(1, busy + self.tails[task]))
        return ceiling_divide(end, self.limits[0])

    def loads(self, path: list[int]) -> list[list[int]] | None:
        """Each station's tasks, by the line's numbers. None if two children had the same hash."""
        self.placed.assign(self.key_words, 0)
        loads: list[list[int]] = []
        task: int32
        for layer, label in enumerate(path):
            self.wanted_label, self.found_load = label, None
            self.stations_left = len(path) - layer - 1
            self.read_state()
            self.try_loads()
            if self.found_load is None:
                return None
            for task in self.found_load:
                self.move(task, 1)
            loads.append([self.tasks[task] for task in self.found_load])
        return loads
