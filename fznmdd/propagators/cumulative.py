# compiled: hot
"""Time-tabling for `cumulative`, with the pointwise reasons of Schutt et al. (2011).

A task's *compulsory part* runs from its latest start to its earliest end, and the *profile* adds
those parts up. No task may cover a time at which the profile leaves too little for it. Durations
and uses count at their lower bounds, and the capacity at its upper bound.

An optional task is in the profile, and is pushed, only once it is present. Until then, it is made
absent if it fits nowhere.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE, TRUE, View, to_view
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOW, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.propagators.cumulative import ResourceTask, Segment
from cython.cimports.fznmdd.propagators.ordering import Ranked, restore_order

from fznmdd.engine import ViewTuple

# A longer push is explained in one step by a whole stretch of time, not point by point.
MOST_STEPS = cython.declare(int64, 4)


@cython.final
@cython.no_gc
@cython.cclass
class Timetable(Propagator):
    """Tasks that cover one time use no more than the capacity. All three must be non-negative."""

    tasks: vector[ResourceTask]
    capacity: View
    limit: int64
    by_latest_start: vector[Ranked]
    by_earliest_end: vector[Ranked]
    rises: vector[Ranked]
    falls: vector[Ranked]
    profile: vector[Segment]  # in order of time, without the empty stretches

    def __init__(
        self,
        engine: Engine,
        tasks: list[tuple[ViewTuple, ViewTuple, ViewTuple]],
        capacity: ViewTuple,
        presences: list[int],
    ):
        Propagator.__init__(self, engine, SLOW)
        self.capacity = to_view(capacity)
        self.subscribe(self.capacity.side ^ 1, ALWAYS)
        task = cython.declare(ResourceTask)
        for (start, duration, use), presence in zip(tasks, presences, strict=True):
            task.presence = presence
            if presence != TRUE:
                self.subscribe(task.presence, ALWAYS)
            task.start, task.duration, task.use = to_view(start), to_view(duration), to_view(use)
            self.subscribe_bounds(task.start, self.tasks.size())
            self.subscribe(task.duration.side, ALWAYS)
            self.subscribe(task.use.side, ALWAYS)
            self.by_latest_start.push_back(Ranked(0, self.tasks.size()))
            self.by_earliest_end.push_back(Ranked(0, self.tasks.size()))
            self.tasks.push_back(task)

    @cython.cfunc
    @cython.exceptval(check=False)
    def notify(self, tag: int32) -> cython.bint:
        task: cython.pointer[ResourceTask] = self.tasks.data() + tag
        return self.domains.high(task.use) > 0 and not self.domains.is_false(task.presence)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        domains: Domains = self.domains
        self.limit = domains.high(self.capacity)
        self.collect_parts()
        peak: int32 = self.build_profile()
        self.engine.steps += self.tasks.size() + 2 * self.rises.size()
        if peak == NONE:
            return True
        highest: int64 = self.profile[peak].height
        if highest > domains.low(self.capacity):
            needed: int64 = min(highest, self.limit + 1)
            middle: int64 = (self.profile[peak].begin + self.profile[peak].end - 1) >> 1
            self.cite_load(middle, middle, NONE, highest - needed)
            if not domains.set_low(self.capacity, needed, domains.reason()):
                return False
        index: int32
        for index in range(self.tasks.size()):
            task: cython.pointer[ResourceTask] = self.tasks.data() + index
            if not task.is_present:
                if highest + task.height > self.limit and not self.check_absence(index):
                    return False
                continue
            if highest + task.height > self.limit:
                if task.length > 0 and task.earliest_end - task.length < task.latest_start:
                    if not self.push_later(index) or not self.push_earlier(index):
                        return False
                if domains.high(task.duration) > task.length and not self.shorten(index):
                    return False
            if task.latest_start < task.earliest_end and domains.high(task.use) > task.height:
                if not self.flatten(index):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def collect_parts(self) -> cython.void:
        domains: Domains = self.domains
        self.rises.clear()
        self.falls.clear()
        index: int32
        for index in range(self.tasks.size()):
            task: cython.pointer[ResourceTask] = self.tasks.data() + index
            task.length = domains.low(task.duration)
            task.height = domains.low(task.use)
            task.latest_start = domains.high(task.start)
            task.earliest_end = domains.low(task.start) + task.length
            task.is_present = domains.is_true(task.presence)
        for index in range(self.tasks.size()):
            task = self.tasks.data() + self.by_latest_start[index].item
            self.by_latest_start[index].key = task.latest_start
            task = self.tasks.data() + self.by_earliest_end[index].item
            self.by_earliest_end[index].key = task.earliest_end
        restore_order(self.by_latest_start.data(), self.tasks.size())
        restore_order(self.by_earliest_end.data(), self.tasks.size())
        for index in range(self.tasks.size()):
            task = self.tasks.data() + self.by_latest_start[index].item
            if has_part(task):
                self.rises.push_back(self.by_latest_start[index])
            task = self.tasks.data() + self.by_earliest_end[index].item
            if has_part(task):
                self.falls.push_back(self.by_earliest_end[index])

    @cython.cfunc
    @cython.exceptval(check=False)
    def build_profile(self) -> int32:
        """Return the highest segment, or NONE if there is none."""
        self.profile.clear()
        peak: int32 = NONE
        rise: int32 = 0
        fall: int32 = 0
        height: int64 = 0
        time: int64 = 0
        while fall < self.falls.size():
            is_rise: cython.bint = (
                rise < self.rises.size() and self.rises[rise].key < self.falls[fall].key
            )
            event: Ranked = self.rises[rise] if is_rise else self.falls[fall]
            if height > 0 and event.key > time:
                if peak == NONE or height > self.profile[peak].height:
                    peak = self.profile.size()
                self.profile.push_back(Segment(time, event.key, height))
            time = event.key
            height += self.tasks[event.item].height * (1 if is_rise else -1)
            rise += is_rise
            fall += not is_rise
        return peak

    @cython.cfunc
    @cython.exceptval(check=False)
    def segment_from(self, time: int64) -> int32:
        """The first segment that covers this time or lies after it."""
        first: int32 = 0
        last: int32 = self.profile.size()
        while first < last:
            middle: int32 = (first + last) >> 1
            if self.profile[middle].end <= time:
                first = middle + 1
            else:
                last = middle
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_load(self, first: int64, last: int64, skipped: int32, spare: int64) -> int64:
        """Cite the other tasks that cover first..last, leaving out up to `spare` of their use.
        Return what is left of that."""
        domains: Domains = self.domains
        self.engine.steps += self.rises.size() >> 1
        index: int32
        for index in range(self.rises.size() - 1, -1, -1):
            task: cython.pointer[ResourceTask] = self.tasks.data() + self.rises[index].item
            if task.latest_start > first or task.earliest_end <= last:
                continue
            if self.rises[index].item == skipped:
                continue
            cited: int32 = domains.atoms.size()
            domains.because_high(task.start, first)
            domains.because_low(task.start, last + 1 - task.length)
            domains.because_low(task.duration, task.length)
            domains.because_low(task.use, task.height)
            domains.because_true(task.presence)
            if task.height <= spare and domains.atoms.size() > cited:
                spare -= task.height
                domains.atoms.resize(cited)
        return spare

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_no_room(self, index: int32, height: int64, first: int64, last: int64) -> cython.void:
        """At none of the times first..last, where the others reach a height, does the task fit."""
        own: int64 = self.tasks[index].height
        spare: int64 = self.cite_load(first, last, index, height + own - self.limit - 1)
        self.domains.because_high(self.capacity, self.limit + spare)
        self.domains.because_low(self.tasks[index].use, own)
        if self.tasks[index].is_present:
            self.domains.because_true(self.tasks[index].presence)

    @cython.cfunc
    @cython.exceptval(check=False)
    def check_absence(self, index: int32) -> cython.bint:
        domains: Domains = self.domains
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        if domains.is_false(task.presence) or task.length == 0 or self.has_room(index, False):
            return True
        self.has_room(index, True)
        domains.because_low(task.duration, task.length)
        domains.because_low(task.start, task.earliest_end - task.length)
        domains.because_high(task.start, task.latest_start)
        return domains.assign(task.presence ^ 1, domains.reason())

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_room(self, index: int32, is_citing: cython.bint) -> cython.bint:
        """Whether a task that is not in the profile fits at some start in its window."""
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        start: int64 = task.earliest_end - task.length
        place: int32
        for place in range(self.segment_from(start), self.profile.size()):
            segment: Segment = self.profile[place]
            if segment.begin >= start + task.length:
                break
            if segment.height + task.height <= self.limit:
                continue
            if is_citing:
                first: int64 = min(segment.end, start + task.length) - 1
                last: int64 = min(segment.end - 1, max(first, task.latest_start))
                self.cite_no_room(index, segment.height, first, last)
            start = segment.end
            if start > task.latest_start:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def push_later(self, index: int32) -> cython.bint:
        domains: Domains = self.domains
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        start: int64 = domains.low(task.start)
        place: int32 = self.segment_from(start)
        while place < self.profile.size() and self.profile[place].begin < start + task.length:
            segment: Segment = self.profile[place]
            place += 1
            if segment.height + task.height <= self.limit or is_own(task, segment):
                continue
            while start < segment.end:
                first: int64 = min(segment.end, start + task.length) - 1
                last: int64 = first
                if (segment.end - start) // MOST_STEPS > task.length:
                    last = min(segment.end - 1, max(first, domains.high(task.start)))
                self.cite_no_room(index, segment.height, first, last)
                domains.because_low(task.duration, task.length)
                domains.because_low(task.start, first + 1 - task.length)
                if not domains.set_low(task.start, last + 1, domains.reason()):
                    return False
                start = domains.low(task.start)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def push_earlier(self, index: int32) -> cython.bint:
        domains: Domains = self.domains
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        start: int64 = domains.high(task.start)
        place: int32 = min(self.segment_from(start + task.length), self.profile.size() - 1)
        while place >= 0 and self.profile[place].end > start:
            segment: Segment = self.profile[place]
            place -= 1
            if segment.height + task.height <= self.limit or is_own(task, segment):
                continue
            while start + task.length > segment.begin:
                last: int64 = max(segment.begin, start)
                first: int64 = last
                if (start - segment.begin) // MOST_STEPS > task.length:
                    earliest_end: int64 = domains.low(task.start) + task.length
                    first = max(segment.begin, min(last, earliest_end - 1))
                self.cite_no_room(index, segment.height, first, last)
                domains.because_low(task.duration, task.length)
                domains.because_high(task.start, last)
                if not domains.set_high(task.start, first - task.length, domains.reason()):
                    return False
                start = domains.high(task.start)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def shorten(self, index: int32) -> cython.bint:
        """End the task before the first time, from its latest start on, that has no room."""
        domains: Domains = self.domains
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        earliest: int64 = domains.low(task.start)
        latest: int64 = domains.high(task.start)
        place: int32
        for place in range(self.segment_from(latest), self.profile.size()):
            segment: Segment = self.profile[place]
            time: int64 = max(segment.begin, latest)
            if time - earliest >= domains.high(task.duration):
                break
            if segment.height + task.height > self.limit and not is_own(task, segment):
                self.cite_no_room(index, segment.height, time, time)
                domains.because_low(task.start, earliest)
                domains.because_high(task.start, time)
                return domains.set_high(task.duration, time - earliest, domains.reason())
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def flatten(self, index: int32) -> cython.bint:
        """Limit the task's use to what the others leave during its compulsory part."""
        domains: Domains = self.domains
        task: cython.pointer[ResourceTask] = self.tasks.data() + index
        others: int64 = 0
        time: int64 = 0
        place: int32 = self.segment_from(task.latest_start)
        while place < self.profile.size() and self.profile[place].begin < task.earliest_end:
            if self.profile[place].height - task.height > others:
                others = self.profile[place].height - task.height
                time = max(self.profile[place].begin, task.latest_start)
            place += 1
        if others == 0 or domains.high(task.use) <= self.limit - others:
            return True
        self.cite_load(time, time, index, 0)
        domains.because_high(self.capacity, self.limit)
        domains.because_true(task.presence)
        domains.because_high(task.start, time)
        domains.because_low(task.start, time + 1 - task.length)
        domains.because_low(task.duration, task.length)
        return domains.set_high(task.use, self.limit - others, domains.reason())


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def has_part(task: cython.pointer[ResourceTask]) -> cython.bint:
    return task.latest_start < task.earliest_end and task.height > 0 and task.is_present


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_own(task: cython.pointer[ResourceTask], segment: Segment) -> cython.bint:
    """Whether the segment's height includes the task already."""
    return task.latest_start <= segment.begin and segment.end <= task.earliest_end
