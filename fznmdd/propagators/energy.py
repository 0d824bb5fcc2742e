# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Time-table edge finding for `cumulative` (Vilim, 2011; Schutt, Feydy and Stuckey, 2013).

A window of time must hold the compulsory parts within it, and all the rest of each task that cannot
leave it. A quadratic sweep looks for a window with too little energy left, or too little for one
task to start as early as it might. Only that window is measured task by task, for its reason.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, View, to_view
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.cumulative import ResourceTask
from cython.cimports.fznmdd.propagators.ordering import Ranked, restore_order

from fznmdd.engine import ViewTuple


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def overlap(task: cython.pointer[ResourceTask], begin: int64, end: int64) -> int64:
    """How long it runs within a window, wherever it starts."""
    most: int64 = min(task.length, end - begin)
    return max(0, min(most, min(task.earliest_end - begin, end - task.latest_start)))


@cython.final
@cython.no_gc
@cython.cclass
class EnergyWindows(RestingPropagator):
    """It pushes starts later, and then does the same with time running backwards."""

    tasks: vector[ResourceTask]
    capacity: View
    is_backwards: cython.bint
    by_start: vector[Ranked]  # the tasks that are not fixed, by their earliest starts
    # By task: the energy of all compulsory parts before its earliest start.
    before_start: vector[int64]
    parts: vector[int32]  # the tasks that have a compulsory part

    def __init__(
        self,
        engine: Engine,
        tasks: list[tuple[ViewTuple, ViewTuple, ViewTuple]],
        capacity: ViewTuple,
        presences: list[int],
        may_rest: bool,
    ):
        RestingPropagator.__init__(self, engine, SLOWEST, may_rest)
        # It moves bounds a little very often, so only a conflict repays a run.
        self.idle_changes = 2**62
        self.capacity = to_view(capacity)
        self.subscribe(self.capacity.side ^ 1, ALWAYS)
        task = cython.declare(ResourceTask)
        for (start, duration, use), presence in zip(tasks, presences, strict=True):
            task.start, task.duration, task.use = to_view(start), to_view(duration), to_view(use)
            task.presence = presence
            self.subscribe_bounds(task.start, ALWAYS)
            for side in (presence, task.duration.side, task.use.side):
                self.subscribe(side, ALWAYS)
            self.tasks.push_back(task)
        self.before_start.resize(len(tasks))

    @cython.cfunc
    @cython.exceptval(check=False)
    def start_of(self, index: int32) -> View:
        view: View = self.tasks[index].start
        if self.is_backwards:
            return View(view.side ^ 1, view.scale, -view.offset - self.tasks[index].length)
        return view

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        return self.sweep(False) and self.sweep(True)

    @cython.cfunc
    @cython.exceptval(check=False)
    def read_tasks(self) -> cython.void:
        self.by_start.clear()
        self.parts.clear()
        index: int32
        for index in range(self.tasks.size()):
            task: cython.pointer[ResourceTask] = self.tasks.data() + index
            task.length = self.domains.low(task.duration)
            task.height = self.domains.low(task.use) * self.domains.is_true(task.presence)
            task.latest_start = self.domains.high(self.start_of(index))
            task.earliest_end = self.domains.low(self.start_of(index)) + task.length
            if task.height and task.latest_start < task.earliest_end:
                self.parts.push_back(index)
            if task.height and task.length and not self.domains.is_fixed(task.start):
                self.by_start.push_back(Ranked(task.earliest_end - task.length, index))
        restore_order(self.by_start.data(), self.by_start.size())
        for index in range(self.by_start.size()):
            self.before_start[self.by_start[index].item] = self.before(self.by_start[index].key)

    @cython.cfunc
    @cython.exceptval(check=False)
    def before(self, time: int64) -> int64:
        energy: int64 = 0
        index: int32
        for index in range(self.parts.size()):
            task: cython.pointer[ResourceTask] = self.tasks.data() + self.parts[index]
            energy += task.height * max(0, min(time, task.earliest_end) - task.latest_start)
        return energy

    @cython.cfunc
    @cython.exceptval(check=False)
    def sweep(self, is_backwards: cython.bint) -> cython.bint:
        self.is_backwards = is_backwards
        self.read_tasks()
        count: int32 = self.by_start.size()
        self.engine.steps += 2 * self.tasks.size() + count * (count + self.parts.size()) // 3
        index: int32
        for index in range(count):
            task: cython.pointer[ResourceTask] = self.tasks.data() + self.by_start[index].item
            if not self.windows_until(task.latest_start + task.length):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def windows_until(self, end: int64) -> cython.bint:
        limit: int64 = self.domains.high(self.capacity)
        energy: int64 = self.before(end)
        greediest: int32 = NONE  # the task that would take most more if it started at its earliest
        greed: int64 = 0
        place: int32
        for place in range(self.by_start.size() - 1, -1, -1):
            begin: int64 = self.by_start[place].key
            index: int32 = self.by_start[place].item
            task: cython.pointer[ResourceTask] = self.tasks.data() + index
            if begin >= end:
                continue
            certain: int64 = max(0, min(task.length, end - task.latest_start))
            compulsory: int64 = max(0, min(end, task.earliest_end) - task.latest_start)
            energy += task.height * (certain - compulsory)
            more: int64 = task.height * (min(task.length, end - begin) - certain)
            if more > greed:
                greediest, greed = index, more
            left: int64 = limit * (end - begin) - energy + self.before_start[index]
            if left < greed:
                return self.enforce(begin, end, greediest if left >= 0 else NONE)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def enforce(self, begin: int64, end: int64, pushed: int32) -> cython.bint:
        """Fail, or start one task so late that it takes no more than the others leave."""
        limit: int64 = self.domains.high(self.capacity)
        left: int64 = limit * (end - begin)
        index: int32
        for index in range(self.tasks.size()):
            if index != pushed:
                left -= self.tasks[index].height * overlap(self.tasks.data() + index, begin, end)
        longest: int64 = 0
        spare: int64 = -left - 1
        if left >= 0:
            longest = left // self.tasks[pushed].height
            spare = (longest + 1) * self.tasks[pushed].height - left - 1
            if self.domains.low(self.start_of(pushed)) >= end - longest:
                return True
            self.cite(pushed, begin + longest + 1 - self.tasks[pushed].length)
        for index in range(self.tasks.size()):
            task: cython.pointer[ResourceTask] = self.tasks.data() + index
            within: int64 = overlap(task, begin, end) if task.height and index != pushed else 0
            if within and task.height * within <= spare:
                spare -= task.height * within
            elif within:
                self.cite(index, begin + within - task.length)
                self.domains.because_high(self.start_of(index), end - within)
        self.domains.because_high(self.capacity, limit)
        self.engine.steps += 2 * self.tasks.size()
        if left < 0:
            return self.domains.fail(self.domains.reason())
        return self.domains.set_low(self.start_of(pushed), end - longest, self.domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, index: int32, earliest: int64) -> cython.void:
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        self.domains.because_low(self.start_of(index), earliest)
        self.domains.because_low(task.duration, task.length)
        self.domains.because_low(task.use, task.height)
        self.domains.because_true(task.presence)
