# compiled: hot
"""Things that may not overlap: a literal for each order of two tasks, and edge finding.

`Precedences` decides the constraint, and its literals give search and learning the words for
"this before that". `EdgeFinding` only adds pruning.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import FALSE, TRUE, View, negated, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, QUICK, SLOWEST, Engine, Propagator
from cython.cimports.fznmdd.native import int8, int32, int64, vector
from cython.cimports.fznmdd.propagators.backoff import RestingPropagator
from cython.cimports.fznmdd.propagators.disjunctive import Neighbour, TaskOrder, TaskWindow
from cython.cimports.fznmdd.propagators.ordering import Ranked, restore_order
from cython.cimports.libc.stdint import INT64_MAX

from fznmdd.engine import ViewTuple

# What `Precedences` did, in the two low bits of a reason's data. The rest names the arc.
DELAYED_SECOND = cython.declare(int32, 0)
ADVANCED_FIRST = cython.declare(int32, 1)
SHORTENED_FIRST = cython.declare(int32, 2)
REFUTED = cython.declare(int32, 3)


@cython.final
@cython.no_gc
@cython.cclass
class Precedences(Propagator):
    """For each arc, `literal -> start[first] + duration[first] <= start[second]`.

    An *event* is 2t when task t's earliest end rose, 2t + 1 when its latest start fell, and from
    twice the number of tasks on, an arc whose literal became true. A stale one does no harm.
    """

    starts: vector[View]
    durations: vector[View]
    arcs: vector[TaskOrder]
    neighbours: vector[vector[Neighbour]]  # by a task's event, the arcs that it bears on
    pending: vector[int32]
    is_pending: vector[int8]

    def __init__(self, engine: Engine, starts: list[ViewTuple], durations: list[ViewTuple]):
        Propagator.__init__(self, engine, QUICK)
        self.explains_quickly = True
        self.neighbours.resize(2 * len(starts))
        self.is_pending.assign(2 * len(starts), False)
        task: int32
        for task in range(len(starts)):
            self.starts.push_back(to_view(starts[task]))
            self.durations.push_back(to_view(durations[task]))
            self.subscribe(self.starts[task].side, 2 * task)
            self.subscribe(self.starts[task].side ^ 1, 2 * task + 1)
            self.subscribe(self.durations[task].side, 2 * task)
            self.notify(2 * task)
            self.notify(2 * task + 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_precede(self, first: int32, second: int32) -> cython.bint:
        end: int64 = self.domains.low(self.starts[first]) + self.domains.low(self.durations[first])
        return end <= self.domains.high(self.starts[second])

    @cython.cfunc
    @cython.exceptval(check=False)
    def must_precede(self, first: int32, second: int32) -> cython.bint:
        domains: Domains = self.domains
        end: int64 = domains.high(self.starts[first]) + domains.high(self.durations[first])
        return end <= domains.low(self.starts[second])

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_arc(self, first: int32, second: int32, literal: int32) -> cython.void:
        arc: int32 = self.arcs.size()
        self.arcs.push_back(TaskOrder(first, second, literal))
        self.neighbours[2 * first].push_back(Neighbour(second, literal, arc))
        self.neighbours[2 * second + 1].push_back(Neighbour(first, literal, arc))
        self.subscribe(literal, self.neighbours.size() + arc)

    @cython.cfunc
    @cython.exceptval(check=False)
    def new_order(self, first: int32, second: int32) -> int32:
        if not self.may_precede(first, second):
            return FALSE
        literal: int32 = self.domains.new_boolean()
        self.add_arc(first, second, literal)
        return literal

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        if tag < self.is_pending.size():
            if self.is_pending[tag]:
                return True
            self.is_pending[tag] = True
        elif not self.is_violated(tag - self.is_pending.size()):
            return False
        self.pending.push_back(tag)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_violated(self, arc: int32) -> cython.bint:
        """Whether enforcing the arc would move a bound."""
        domains: Domains = self.domains
        first: View = self.starts[self.arcs[arc].first]
        second: View = self.starts[self.arcs[arc].second]
        duration: View = self.durations[self.arcs[arc].first]
        if domains.low(first) + domains.low(duration) > domains.low(second):
            return True
        return domains.high(first) + domains.high(duration) > domains.high(second)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        while not self.pending.empty():
            event: int32 = self.pending.back()
            self.pending.pop_back()
            if event >= self.is_pending.size():
                arc: int32 = event - self.is_pending.size()
                if self.domains.is_true(self.arcs[arc].literal) and not self.enforce(arc):
                    return False
                continue
            self.is_pending[event] = False
            self.engine.steps += self.neighbours[event].size() >> 2
            if not (self.look_back(event >> 1) if event & 1 else self.look_ahead(event >> 1)):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def look_ahead(self, task: int32) -> cython.bint:
        domains: Domains = self.domains
        end: int64 = domains.low(self.starts[task]) + domains.low(self.durations[task])
        is_rigid: cython.bint = self.durations[task].side == TRUE
        neighbours: cython.pointer[Neighbour] = self.neighbours[2 * task].data()
        index: int32
        for index in range(self.neighbours[2 * task].size()):
            other: Neighbour = neighbours[index]
            if domains.is_true(other.literal):
                if not is_rigid or end > domains.low(self.starts[other.task]):
                    if not self.enforce(other.arc):
                        return False
            elif not domains.is_false(other.literal):
                if end > domains.high(self.starts[other.task]):
                    domains.assign(other.literal ^ 1, self.lazily(4 * other.arc + REFUTED))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def look_back(self, task: int32) -> cython.bint:
        domains: Domains = self.domains
        latest: int64 = domains.high(self.starts[task])
        neighbours: cython.pointer[Neighbour] = self.neighbours[2 * task + 1].data()
        index: int32
        for index in range(self.neighbours[2 * task + 1].size()):
            other: Neighbour = neighbours[index]
            if domains.is_false(other.literal):
                continue
            start: View = self.starts[other.task]
            duration: View = self.durations[other.task]
            if domains.is_true(other.literal):
                if domains.high(start) + domains.high(duration) > latest:
                    if not self.enforce(other.arc):
                        return False
            elif domains.low(start) + domains.low(duration) > latest:
                domains.assign(other.literal ^ 1, self.lazily(4 * other.arc + REFUTED))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def enforce(self, arc: int32) -> cython.bint:
        domains: Domains = self.domains
        first: View = self.starts[self.arcs[arc].first]
        second: View = self.starts[self.arcs[arc].second]
        duration: View = self.durations[self.arcs[arc].first]
        length: int64 = domains.low(duration)
        earliest: int64 = domains.low(first)
        latest: int64 = domains.high(second)
        return (
            domains.set_low(second, earliest + length, self.lazily(4 * arc + DELAYED_SECOND))
            and domains.set_high(first, latest - length, self.lazily(4 * arc + ADVANCED_FIRST))
            and domains.set_high(
                duration, latest - earliest, self.lazily(4 * arc + SHORTENED_FIRST)
            )
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        domains: Domains = self.domains
        arc: TaskOrder = self.arcs[data >> 2]
        first: View = self.starts[arc.first]
        second: View = self.starts[arc.second]
        duration: View = self.durations[arc.first]
        time: int64
        if data & 3 != REFUTED:
            domains.because_true(arc.literal)
        if data & 3 == SHORTENED_FIRST:
            time = domains.low_at(first, position)
            domains.because_low(first, time)
            time -= domains.value_to_explain(negated(duration), side, bound)
            domains.because_high(second, time)
            return
        length: int64 = domains.low_at(duration, position)
        domains.because_low(duration, length)
        if data & 3 == DELAYED_SECOND:
            domains.because_low(first, domains.value_to_explain(second, side, bound) - length)
        elif data & 3 == ADVANCED_FIRST:
            time = -domains.value_to_explain(negated(first), side, bound)
            domains.because_high(second, time + length)
        else:
            time = domains.high_at(second, position)
            domains.because_high(second, time)
            domains.because_low(first, time + 1 - length)


def keep_apart(engine: Engine, axes: list[Precedences], excuses: list[list[int]]) -> None:
    """Of any two boxes, one precedes the other on some axis, unless an excuse of either is true."""
    clause = cython.declare(vector[int32])
    axis: Precedences
    first: int32
    second: int32
    for first in range(len(excuses)):
        for second in range(first + 1, len(excuses)):
            for axis in axes:
                if axis.must_precede(first, second) or axis.must_precede(second, first):
                    break
            else:
                if len(axes) == 1 and not excuses[first] and not excuses[second]:
                    length: int64 = engine.domains.low(axis.durations[first])
                    if length + engine.domains.low(axis.durations[second]) > 0:
                        # Exactly one order holds, so one Boolean serves for both.
                        literal: int32 = engine.domains.new_boolean()
                        axis.add_arc(first, second, literal)
                        axis.add_arc(second, first, literal ^ 1)
                        continue
                clause.clear()
                for literal in excuses[first] + excuses[second]:
                    clause.push_back(literal)
                for axis in axes:
                    clause.push_back(axis.new_order(first, second))
                    clause.push_back(axis.new_order(second, first))
                if not engine.clauses.add(cython.address(clause)):
                    engine.is_failed = True


def keep_present_apart(
    engine: Engine, axis: Precedences, excuses: list[list[int]], presences: list[int]
) -> None:
    """The same on one axis, where only tasks that are both present have an order."""
    clause = cython.declare(vector[int32])
    present = cython.declare(vector[int32], presences)
    first: int32
    second: int32
    for first in range(present.size()):
        for second in range(first + 1, present.size()):
            if axis.must_precede(first, second) or axis.must_precede(second, first):
                continue
            before: int32 = axis.new_order(first, second)
            after: int32 = axis.new_order(second, first)
            # Search need not decide the orders of an absent task, nor try both orders at once.
            add_implication(engine, before, present[first])
            add_implication(engine, before, present[second])
            add_implication(engine, after, present[first])
            add_implication(engine, after, present[second])
            add_implication(engine, before, after ^ 1)
            clause.clear()
            for literal in excuses[first] + excuses[second]:
                clause.push_back(literal)
            clause.push_back(before)
            clause.push_back(after)
            clause.push_back(present[first] ^ 1)
            clause.push_back(present[second] ^ 1)
            if not engine.clauses.add(cython.address(clause)):
                engine.is_failed = True


@cython.cfunc
def add_implication(engine: Engine, premise: int32, conclusion: int32) -> cython.void:
    clause = cython.declare(vector[int32])
    clause.push_back(premise ^ 1)
    clause.push_back(conclusion)
    if not engine.clauses.add(cython.address(clause)):
        engine.is_failed = True


@cython.final
@cython.no_gc
@cython.cclass
class EdgeFinding(RestingPropagator):
    """Overload checking and edge finding in quadratic time (Nuijten, 1994; reasons after Vilim).

    Take the tasks that must end by some deadline. If another task cannot also end by then, it
    comes after them all. Durations count at their lower bounds. Latest ends are pruned by the same
    pass with time reversed, in which a task starts at minus its end.

    A task that may yet be absent adds no energy. It becomes absent if it would cause an overload.
    """

    starts: vector[View]
    durations: vector[View]
    presences: vector[int32]
    orders: vector[Ranked]  # by earliest start, for each direction of time
    windows: vector[TaskWindow]  # of the tasks that take time, in that order
    is_reversed: cython.bint

    def __init__(
        self,
        engine: Engine,
        starts: list[ViewTuple],
        durations: list[ViewTuple],
        presences: list[int],
        may_rest: cython.bint,
    ):
        RestingPropagator.__init__(self, engine, SLOWEST, may_rest)
        task: int32
        for task in range(len(starts)):
            self.starts.push_back(to_view(starts[task]))
            self.durations.push_back(to_view(durations[task]))
            self.presences.push_back(presences[task])
            self.subscribe_bounds(self.starts[task], task if presences[task] != TRUE else ALWAYS)
            self.subscribe(self.presences[task], ALWAYS)
            self.subscribe(self.durations[task].side, ALWAYS)
        for task in range(2 * self.starts.size()):
            self.orders.push_back(Ranked(0, task % self.starts.size()))

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        return not self.domains.is_false(self.presences[tag])

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self) -> cython.bint:
        return self.sweep(False) and self.sweep(True)

    @cython.cfunc
    @cython.exceptval(check=False)
    def start_of(self, task: int32, length: int64) -> View:
        start: View = self.starts[task]
        if self.is_reversed:
            return View(start.side ^ 1, start.scale, -start.offset - length)
        return start

    @cython.cfunc
    @cython.exceptval(check=False)
    def sweep(self, is_reversed: cython.bint) -> cython.bint:
        domains: Domains = self.domains
        self.is_reversed = is_reversed
        size: int32 = self.starts.size()
        order: cython.pointer[Ranked] = self.orders.data() + size * is_reversed
        index: int32
        task: int32
        for index in range(size):
            task = order[index].item
            order[index].key = domains.low(self.start_of(task, domains.low(self.durations[task])))
        restore_order(order, size)
        self.windows.clear()
        for index in range(size):
            task = order[index].item
            length: int64 = domains.low(self.durations[task])
            if length > 0 and not domains.is_false(self.presences[task]):
                deadline: int64 = domains.high(self.start_of(task, length)) + length
                is_present: cython.bint = domains.is_true(self.presences[task])
                self.windows.push_back(
                    TaskWindow(task, is_present, order[index].key, deadline, length, 0)
                )
        self.engine.steps += 2 * size + (self.windows.size() * self.windows.size() >> 2)
        for index in range(self.windows.size()):
            if not self.check_deadline(self.windows[index].deadline):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def check_deadline(self, deadline: int64) -> cython.bint:
        """A window's `energy` becomes the length of the tasks from it on that meet the deadline."""
        windows: cython.pointer[TaskWindow] = self.windows.data()
        energy: int64 = 0
        completion: int64 = -INT64_MAX
        longest_other: int64 = 0
        critical: int32 = 0
        index: int32
        for index in range(self.windows.size() - 1, -1, -1):
            if windows[index].deadline <= deadline and windows[index].is_present:
                energy += windows[index].length
                if windows[index].earliest + energy > completion:
                    completion = windows[index].earliest + energy
                    critical = index
                    if completion > deadline:
                        self.cite(index, deadline, completion - 1)
                        return self.domains.fail(self.domains.reason())
            elif windows[index].deadline <= deadline or windows[index].is_present:
                longest_other = max(longest_other, windows[index].length)
            windows[index].energy = energy
        if completion + longest_other <= deadline:
            return True
        tightest: int32 = 0
        reached: int64 = -INT64_MAX
        for index in range(self.windows.size()):
            window: TaskWindow = windows[index]
            if window.earliest >= completion:
                break
            if window.earliest + window.energy >= reached:
                reached = window.earliest + window.energy
                tightest = index
            if reached + window.length <= deadline:
                continue
            if window.is_present and window.deadline > deadline:
                if not self.put_last(window, deadline, tightest, critical):
                    return False
            elif not window.is_present and window.deadline <= deadline:
                if not self.leave_out(window, deadline, tightest):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def leave_out(self, window: TaskWindow, deadline: int64, tightest: int32) -> cython.bint:
        """The tasks from `tightest` on leave no room for an optional one."""
        domains: Domains = self.domains
        if domains.is_false(self.presences[window.task]):
            return True
        start: View = self.start_of(window.task, window.length)
        crowded: TaskWindow = self.windows[tightest]
        relaxed: int64 = crowded.earliest + crowded.energy + window.length - 1
        self.cite(tightest, deadline, relaxed)
        domains.because_low(start, crowded.earliest)
        domains.because_high(start, relaxed - window.length)
        domains.because_low(self.durations[window.task], window.length)
        return domains.assign(self.presences[window.task] ^ 1, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def put_last(
        self, window: TaskWindow, deadline: int64, tightest: int32, critical: int32
    ) -> cython.bint:
        """The tasks from `tightest` on leave no room, and those from `critical` on end latest."""
        domains: Domains = self.domains
        start: View = self.start_of(window.task, window.length)
        completion: int64 = self.windows[critical].earliest + self.windows[critical].energy
        if domains.low(start) >= completion:
            return True
        crowded: TaskWindow = self.windows[tightest]
        relaxed: int64 = crowded.earliest + crowded.energy + window.length - 1
        self.cite(tightest, deadline, relaxed)
        if critical != tightest:
            self.cite(critical, deadline, relaxed)
        domains.because_low(start, crowded.earliest)
        domains.because_low(self.durations[window.task], window.length)
        domains.because_true(self.presences[window.task])
        return domains.set_low(start, completion, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite(self, first: int32, deadline: int64, relaxed: int64) -> cython.void:
        """The tasks from `first` on that meet the deadline lie between its start and `relaxed`."""
        index: int32
        for index in range(first, self.windows.size()):
            window: TaskWindow = self.windows[index]
            if window.deadline <= deadline and window.is_present:
                start: View = self.start_of(window.task, window.length)
                self.domains.because_true(self.presences[window.task])
                self.domains.because_low(start, self.windows[first].earliest)
                self.domains.because_high(start, relaxed - window.length)
                self.domains.because_low(self.durations[window.task], window.length)
