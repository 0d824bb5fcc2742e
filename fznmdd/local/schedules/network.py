# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""A project in arrays, and *serial generation*: a list of its tasks becomes a schedule.

Each task in turn takes the earliest time at which its predecessors have ended and its machines and
resources have room (Kolisch 1996). A list must keep every task after its predecessors.
"""

import cython
from cython.cimports.fznmdd.local.schedules.network import Arc, Seat, Segment
from cython.cimports.fznmdd.native import int32, int64, sort, uint64, vector

from fznmdd.local.schedules.project import Project

NEVER = cython.declare(int64, 2**60)
# A key is sorted together with its place in the list, which takes this many bits.
PLACE_BITS = cython.declare(int32, 20)


class Network:
    """A tick is about two nanoseconds."""

    def __init__(self, project: Project, seed: int) -> None:
        self.size, self.seed = len(project.durations), seed
        incoming: list[list[tuple[int, int]]] = [[] for _ in project.durations]
        for earlier, later, gap in project.precedences:
            incoming[later].append((earlier, project.durations[earlier] + gap))
        self.first_arc.push_back(0)
        for task in range(self.size):
            self.durations.push_back(project.durations[task])
            self.releases.push_back(project.releases[task])
            self.tails.push_back(project.tails[task])
            for earlier, lag in incoming[task]:
                self.arcs.push_back(Arc(earlier, lag))
            self.first_arc.push_back(self.arcs.size())
        for task in project.fixed:
            self.fixed.push_back(task)
        self.starts.resize(self.size)
        self.keys.resize(self.size)
        self.load_machines(project)
        self.load_resources(project)

    def load_machines(self, project: Project) -> None:
        seats: list[list[tuple[int, int, int]]] = [[] for _ in project.durations]
        for number, machine in enumerate(project.machines):
            self.first_queued.push_back(self.queued.size())
            self.queued.resize(self.queued.size() + len(machine.tasks))
            self.openings.push_back(min([project.releases[task] for task in machine.tasks]))
            for column, task in enumerate(machine.tasks):
                seats[task].append((number, self.cells + column * len(machine.tasks), column))
            for row in machine.setups:
                self.setups.resize(max(self.cells, self.setups.size()))
                for setup in row:
                    self.setups.push_back(setup)
            self.cells += len(machine.tasks) ** 2
        self.setups.resize(0 if self.setups.empty() else self.cells)
        self.queued_seats.resize(self.queued.size())
        self.first_seat.push_back(0)
        for own in seats:
            for seat in own:
                self.seats.push_back(Seat(seat[0], seat[1], seat[2]))
            self.first_seat.push_back(self.seats.size())

    def load_resources(self, project: Project) -> None:
        fields, shift = [], 64
        for resource in project.resources:
            bits = resource.capacity.bit_length()
            if shift + bits >= 64:
                self.guards.push_back(0)
                self.capacities.push_back(0)
                self.words, shift = self.words + 1, 0
            fields.append((self.words - 1, shift))
            self.guards[self.words - 1] |= 1 << (shift + bits)
            self.capacities[self.words - 1] |= (resource.capacity + (1 << bits)) << shift
            shift += bits + 1
        self.uses.resize(self.size * self.words)
        self.uses_any.resize(self.size)
        for resource, (word, shift) in zip(project.resources, fields, strict=True):
            for task, use in resource.uses.items():
                self.uses[task * self.words + word] |= min(use, resource.capacity) << shift
                self.uses_any[task] = project.durations[task] > 0
        self.segments.resize(2 * self.size + 2)
        self.free.resize(self.segments.size() * self.words)
        self.ending_segment.resize(self.size)

    def listed(self, keys: list[int]) -> list[int]:
        """The tasks by rising key, but each after its predecessors. Not for a mirrored project."""
        tasks = cython.declare(vector[int32])
        for task in range(self.size):
            tasks.push_back(task)
            self.keys[task] = keys[task]
        self.sort_by_keys(tasks.data())
        return [tasks[place] for place in range(self.size)]

    def schedule(self, order: list[int]) -> list[int]:
        """The starts that a list gives."""
        tasks = cython.declare(vector[int32])
        for task in order:
            tasks.push_back(task)
        self.generate(tasks.data())
        return [self.starts[task] for task in range(self.size)]

    def clear(self) -> cython.void:
        """Begin a schedule, which has only the fixed tasks."""
        self.queue_sizes.assign(self.first_queued.size(), 0)
        self.solid_sizes.assign(self.first_queued.size(), 0)
        self.segments[0], self.segments[1] = Segment(-NEVER, 1), Segment(NEVER, 1)
        self.segment_count = 2
        index: int32
        for index in range(self.words):
            self.free[index] = self.capacities[index]
        self.starts.assign(self.size, -NEVER)
        self.ending_segment.assign(self.size, 0)
        for index in range(self.fixed.size()):
            self.place(self.fixed[index])

    def generate(self, order: cython.pointer[int32]) -> int64:
        """Set `starts`, and return the length."""
        self.clear()
        length: int64 = -NEVER
        index: int32
        for index in range(self.size):
            task: int32 = order[index]
            if self.starts[task] == -NEVER:
                self.place(task)
            length = max(length, self.starts[task] + self.durations[task] + self.tails[task])
        self.ticks += 12 * self.size + self.arcs.size()
        return length

    def earliest(self, task: int32) -> int64:
        """Where it fits among those placed. Its `ending_segment` then holds that time."""
        time: int64 = self.releases[task]
        segment: int32 = 0  # it begins no later than the time
        index: int32
        for index in range(self.first_arc[task], self.first_arc[task + 1]):
            arc: Arc = self.arcs[index]
            if self.starts[arc.earlier] + arc.lag >= time:
                time = self.starts[arc.earlier] + arc.lag
                segment = self.ending_segment[arc.earlier]
        if self.segments[segment].time > time:
            segment = 0
        first: int32 = self.first_seat[task]
        end: int32 = self.first_seat[task + 1]
        while True:
            if self.uses_any[task]:
                segment = self.find_room(task, segment, cython.address(time))
            agreed: int64 = time
            for index in range(first, end):
                time = self.find_gap(task, self.seats[index], time, False)
            if time == agreed or end - first + self.uses_any[task] == 1:
                break
        self.ending_segment[task] = segment
        return time

    def place(self, task: int32) -> cython.void:
        time: int64 = self.earliest(task)
        self.starts[task] = time
        index: int32
        for index in range(self.first_seat[task], self.first_seat[task + 1]):
            self.find_gap(task, self.seats[index], time, True)
        if self.uses_any[task]:
            self.ending_segment[task] = self.take_room(task, self.ending_segment[task], time)

    def find_gap(self, task: int32, seat: Seat, time: int64, takes_it: cython.bint) -> int64:
        """The first time from this one at which the task fits between two others of a machine."""
        queue: cython.pointer[int32] = self.queued.data() + self.first_queued[seat.machine]
        seats: cython.pointer[Seat] = self.queued_seats.data() + self.first_queued[seat.machine]
        size: int32 = self.queue_sizes[seat.machine]
        solid: int32 = self.solid_sizes[seat.machine]
        place: int32 = size
        while place > solid and self.starts[queue[place - 1]] >= time:
            place -= 1
        self.ticks += 6 + 2 * (size - place)
        ready: int64 = self.openings[seat.machine]
        start: int64
        while True:
            if place > 0:
                ready = self.starts[queue[place - 1]] + self.durations[queue[place - 1]]
                ready += self.setup(seats[place - 1].row + seat.column)
            start = max(time, ready)
            if place == size:
                break
            end: int64 = start + self.durations[task] + self.setup(seat.row + seats[place].column)
            if end <= self.starts[queue[place]]:
                break
            place += 1
        if takes_it:
            index: int32
            for index in range(size, place, -1):
                queue[index], seats[index] = queue[index - 1], seats[index - 1]
            queue[place], seats[place] = task, seat
            self.queue_sizes[seat.machine] += 1
            self.solid_sizes[seat.machine] += place == solid and start == ready
        return start

    def find_room(self, task: int32, segment: int32, time: cython.pointer[int64]) -> int32:
        """Raise the time until the resources have room, and return the segment that holds it."""
        segments: cython.pointer[Segment] = self.segments.data()
        uses: cython.pointer[uint64] = self.uses.data() + task * self.words
        start: int64 = time[0]
        duration: int64 = self.durations[task]
        steps: int32 = 0
        while segments[segments[segment].next].time <= start:
            segment = segments[segment].next
            steps += 1
        first: int32 = segment
        word: int32
        while segments[segment].time < start + duration:
            # A use that is more than what is free borrows its field's guard bit.
            lacking: uint64 = self.guards[0] & ~(self.free[segment * self.words] - uses[0])
            for word in range(1, self.words):
                lacking |= self.guards[word] & ~(
                    self.free[segment * self.words + word] - uses[word]
                )
            segment = segments[segment].next
            first = segment if lacking else first
            start = segments[segment].time if lacking else start
            steps += 1 + self.words
        self.ticks += steps
        time[0] = start
        return first

    def take_room(self, task: int32, segment: int32, time: int64) -> int32:
        """Returns the segment that begins at the task's end."""
        end: int64 = time + self.durations[task]
        if self.segments[segment].time < time:
            segment = self.split(segment, time)
        word: int32
        while self.segments[segment].time < end:
            if self.segments[self.segments[segment].next].time > end:
                self.split(segment, end)
            for word in range(self.words):
                self.free[segment * self.words + word] -= self.uses[task * self.words + word]
            segment = self.segments[segment].next
            self.ticks += 3
        return segment

    def split(self, segment: int32, time: int64) -> int32:
        new: int32 = self.segment_count
        self.segment_count += 1
        self.segments[new].time, self.segments[new].next = time, self.segments[segment].next
        self.segments[segment].next = new
        word: int32
        for word in range(self.words):
            self.free[new * self.words + word] = self.free[segment * self.words + word]
        return new

    def sort_by_keys(self, order: cython.pointer[int32]) -> cython.void:
        """Sort a list by `keys`, which this uses up. No task passes a predecessor or an equal."""
        keys: cython.pointer[int64] = self.keys.data()
        mask: int64 = (1 << PLACE_BITS) - 1
        place: int32
        index: int32
        for place in range(self.size):
            task: int32 = order[place]
            for index in range(self.first_arc[task], self.first_arc[task + 1]):
                keys[task] = max(keys[task], keys[self.arcs[index].earlier] >> PLACE_BITS)
            keys[task] = keys[task] * (mask + 1) + place
        sort(keys, keys + self.size)
        for place in range(self.size):
            keys[place] = order[keys[place] & mask]
        for place in range(self.size):
            order[place] = keys[place]
        self.ticks += 16 * self.size + self.arcs.size()

    def precedes(self, earlier: int32, later: int32) -> cython.bint:
        """Whether one precedence joins them."""
        index: int32
        for index in range(self.first_arc[later], self.first_arc[later + 1]):
            if self.arcs[index].earlier == earlier:
                return True
        return False

    def compete(self, one: int32, other: int32) -> cython.bint:
        """Whether they share a machine, or both use resources."""
        index: int32
        place: int32
        for index in range(self.first_seat[one], self.first_seat[one + 1]):
            for place in range(self.first_seat[other], self.first_seat[other + 1]):
                if self.seats[index].machine == self.seats[place].machine:
                    return True
        return self.uses_any[one] and self.uses_any[other]
