# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type"
"""Tabu search for the least length of a job shop.

Only a change within a *block*, a run of one machine's tasks on a longest path, can shorten that
path. A move takes a task to either end of its block, or an end into the block (Zhang, Li, Guan and
Rao 2007). Its effect is estimated from the *heads* and *tails* of the tasks that it moves: the
longest paths before and after them (Balas and Vazacopoulos 1998). For a while afterwards, no move
may put a pair that it reversed back in their old order.
"""

import cython
from cython.cimports.fznmdd.local.schedules.network import Arc, Network, Seat
from cython.cimports.fznmdd.native import int8, int32, int64, vector

from fznmdd.local.schedules.project import Project

NONE = cython.declare(int32, -1)
NEVER = cython.declare(int64, 2**60)
LEAST_TENURE = cython.declare(int32, 6)
TENURE_SPREAD = cython.declare(int32, 8)

Node = cython.struct(
    head=int64,
    job_head=int64,  # what its head would be without its machine
    duration=int64,
    setup=int64,  # after the previous task
    previous=int32,  # on its machine
    place=int32,
)


@cython.final
@cython.cclass
class Direction:
    """The schedule as it looks forwards or backwards in time. Heads in one are tails in the other.
    `order` lists each task after all that precede it."""

    network: Network
    nodes: vector[Node]
    order: vector[int32]
    is_backward: cython.bint

    def __init__(self, network: Network, is_backward: cython.bint) -> None:
        self.network, self.is_backward = network, is_backward
        # One more node stands before the first task of every machine.
        self.nodes.assign(network.size + 1, Node(-NEVER, 0, 0, 0, network.size, 0))
        self.order.resize(network.size)
        for task in range(network.size):
            self.nodes[task].duration = network.durations[task]

    @cython.cfunc
    @cython.exceptval(check=False)
    def update_heads(self, first: int32) -> cython.void:
        nodes: cython.pointer[Node] = self.nodes.data()
        arcs: cython.pointer[Arc] = self.network.arcs.data()
        first_arc: cython.pointer[int32] = self.network.first_arc.data()
        releases: cython.pointer[int64] = self.network.releases.data()
        place: int32
        index: int32
        for place in range(first, self.order.size()):
            task: int32 = self.order[place]
            head: int64 = releases[task]
            for index in range(first_arc[task], first_arc[task + 1]):
                head = max(head, nodes[arcs[index].earlier].head + arcs[index].lag)
            previous: cython.pointer[Node] = nodes + nodes[task].previous
            nodes[task].job_head = head
            nodes[task].head = max(head, previous.head + previous.duration + nodes[task].setup)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def setup(self, earlier: int32, later: int32) -> int64:
        if self.network.setups.empty() or max(earlier, later) == self.network.size:
            return 0
        return self.network.setups[cell_of(self.network, earlier, later)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_reach(self, first: int32, last: int32) -> cython.bint:
        """Whether a path might lead from a task to the other's predecessors, off their machine."""
        network: Network = self.network
        start: cython.pointer[Node] = self.nodes.data() + first
        index: int32
        for index in range(network.first_arc[last], network.first_arc[last + 1]):
            other: cython.pointer[Node] = self.nodes.data() + network.arcs[index].earlier
            if other == start:
                return True
            if other.place > start.place and other.head >= start.head + start.duration:
                return True
        return False


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def cell_of(network: Network, earlier: int32, later: int32) -> int32:
    seats: cython.pointer[Seat] = network.seats.data()
    return seats[network.first_seat[earlier]].row + seats[network.first_seat[later]].column


# It takes the task `last` to just before `first`, as they lie in its direction.
Move = cython.struct(is_backward=cython.bint, first=int32, last=int32)


@cython.final
@cython.cclass
class TabuSearch:
    """A solution is a list of all tasks, which gives each machine its sequence."""

    length = cython.declare(int64, visibility="readonly")  # the best since `begin`
    stalls = cython.declare(int64, visibility="readonly")  # the steps since that was found
    network: Network
    forward: Direction
    backward: Direction
    size: int32
    current: int64
    steps: int64
    tabu_until: vector[int64]  # by cell: until which step that order of two tasks may not return
    best_starts: vector[int64]
    finals: vector[int32]  # the tasks that can end a longest path
    block: vector[int32]  # latest first
    moved: vector[int32]
    heads: vector[int64]
    is_marked: vector[int8]
    chosen: Move
    forced: Move  # in case all are tabu
    least: int64
    ties: int32
    tabus: int32

    def __init__(self, project: Project, seed: int) -> None:
        self.network = Network(project, seed)
        self.forward = Direction(self.network, False)
        self.backward = Direction(Network(project.mirrored(), seed), True)
        self.size = self.network.size
        self.heads.resize(self.size)
        self.is_marked.resize(self.size + 1)
        self.tabu_until.resize(self.network.cells)
        durations, tails = project.durations, project.tails
        covered = {
            a for a, b, gap in project.precedences if gap + durations[b] + tails[b] >= tails[a]
        }
        for task in range(self.size):
            if task not in covered:
                self.finals.push_back(task)

    def begin(self, order: list[int]) -> None:
        network: Network = self.network
        latest = cython.declare(vector[int32])
        latest.assign(network.first_queued.size(), self.size)
        place: int32
        task: int32
        for place, task in enumerate(order):
            self.put(self.forward, self.backward, task, place)
            if network.first_seat[task] < network.first_seat[task + 1]:
                machine: int32 = network.seats[network.first_seat[task]].machine
                link(self.forward, self.backward, latest[machine], task)
                link(self.forward, self.backward, task, self.size)
                latest[machine] = task
        self.steps += LEAST_TENURE + TENURE_SPREAD
        self.length = NEVER
        self.forward.update_heads(0)
        self.backward.update_heads(0)
        self.measure()

    def starts(self) -> list[int]:
        """Of the best solution since `begin`."""
        return [self.best_starts[task] for task in range(self.size)]

    def run(self, ticks: int64, patience: int64) -> int:
        """Go on until the `stalls` reach the patience, or for so many ticks. Returns the ticks."""
        self.network.ticks = 0
        while self.network.ticks < ticks and self.stalls < patience:
            self.steps += 1
            self.stalls += 1
            self.least, self.ties, self.tabus = NEVER, 0, 0
            self.scan_longest_path()
            move: Move = self.chosen if self.ties else self.forced
            if not self.ties and not self.tabus:
                self.stalls = patience
            elif move.is_backward:
                self.make(self.backward, self.forward, move.first, move.last)
            else:
                self.make(self.forward, self.backward, move.first, move.last)
            self.network.ticks += 100 + 3 * self.size
        return self.network.ticks

    @cython.cfunc
    @cython.exceptval(check=False)
    def length_through(self, task: int32) -> int64:
        node: cython.pointer[Node] = self.forward.nodes.data() + task
        return node.head + node.duration + self.network.tails[task]

    @cython.cfunc
    @cython.exceptval(check=False)
    def measure(self) -> cython.void:
        self.current = -NEVER
        index: int32
        for index in range(self.finals.size()):
            self.current = max(self.current, self.length_through(self.finals[index]))
        if self.current < self.length:
            self.length, self.stalls = self.current, 0
            self.best_starts.resize(self.size)
            for index in range(self.size):
                self.best_starts[index] = self.forward.nodes[index].head

    @cython.cfunc
    @cython.exceptval(check=False)
    def scan_longest_path(self) -> cython.void:
        """Follow a random one from its end, and weigh the moves in each of its blocks."""
        network: Network = self.network
        nodes: cython.pointer[Node] = self.forward.nodes.data()
        task: int32 = NONE
        count: int32 = 0
        index: int32
        for index in range(self.finals.size()):
            if self.length_through(self.finals[index]) == self.current:
                count += 1
                task = self.finals[index] if network.below(count) == 0 else task
        while task != NONE:
            self.block.push_back(task)
            previous: int32 = nodes[task].previous
            end: int64 = nodes[previous].head + nodes[previous].duration + nodes[task].setup
            count = end == nodes[task].head
            critical: int32 = previous if count else NONE
            for index in range(network.first_arc[task], network.first_arc[task + 1]):
                arc: Arc = network.arcs[index]
                if nodes[arc.earlier].head + arc.lag == nodes[task].head:
                    count += 1
                    critical = arc.earlier if count == 1 or network.below(count) == 0 else critical
            if critical != previous:
                self.weigh_block()
                self.block.clear()
            task = critical

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh_block(self) -> cython.void:
        """With set-up times, a swap within the block can shorten it too."""
        last: int32 = self.block.size() - 1
        index: int32
        for index in range(last):
            self.weigh_pair(last, index)
            if index > 0:
                self.weigh_pair(index, 0)
            if index > 1 and not self.network.setups.empty():
                self.weigh_pair(index, index - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh_pair(self, early: int32, late: int32) -> cython.void:
        """Either of two tasks of the block may jump over the other."""
        self.weigh(self.forward, self.backward, self.block[early], self.block[late])
        if early > late + 1:
            self.weigh(self.backward, self.forward, self.block[late], self.block[early])

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(self, own: Direction, other: Direction, first: int32, last: int32) -> cython.void:
        if own.may_reach(first, last):
            return
        nodes: cython.pointer[Node] = own.nodes.data()
        mirror: cython.pointer[Node] = other.nodes.data()
        is_tabu: cython.bint = False
        # The new heads, from the moved task on.
        earlier: int32 = nodes[first].previous
        end: int64 = nodes[earlier].head + nodes[earlier].duration
        task: int32 = last
        while True:
            self.heads[task] = max(nodes[task].job_head, end + own.setup(earlier, task))
            end, earlier = self.heads[task] + nodes[task].duration, task
            task = first if task == last else mirror[task].previous
            if task == last:
                break
            is_tabu |= self.tabu_until[self.cell(own, last, task)] > self.steps
            self.network.ticks += 4
        # The new tails, back to the moved task.
        later: int32 = mirror[last].previous
        rest: int64 = mirror[later].head + mirror[later].duration
        estimate: int64 = -NEVER
        task = earlier
        while later != last:
            rest = max(mirror[task].job_head, rest + own.setup(task, later)) + nodes[task].duration
            estimate = max(estimate, self.heads[task] + rest)
            later, task = task, last if task == first else nodes[task].previous
        if is_tabu and estimate >= self.length:
            self.tabus += 1
            if self.network.below(self.tabus) == 0:
                self.forced = Move(own.is_backward, first, last)
        elif estimate <= self.least:
            self.ties = self.ties + 1 if estimate == self.least else 1
            self.least = estimate
            if self.network.below(self.ties) == 0:
                self.chosen = Move(own.is_backward, first, last)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cell(self, own: Direction, earlier: int32, later: int32) -> int32:
        if own.is_backward:
            return cell_of(self.network, later, earlier)
        return cell_of(self.network, earlier, later)

    @cython.cfunc
    @cython.exceptval(check=False)
    def make(self, own: Direction, other: Direction, first: int32, last: int32) -> cython.void:
        nodes: cython.pointer[Node] = own.nodes.data()
        until: int64 = self.steps + LEAST_TENURE + self.network.below(TENURE_SPREAD)
        low: int32 = nodes[first].place
        high: int32 = nodes[last].place
        if not self.list_ancestors(own, first, last):
            self.tabu_until[self.cell(own, last, first)] = until
            return
        task: int32 = first
        while task != last:
            self.tabu_until[self.cell(own, task, last)] = until
            task = other.nodes[task].previous
        link(own, other, nodes[last].previous, other.nodes[last].previous)
        link(own, other, nodes[first].previous, last)
        link(own, other, last, first)
        # The ancestors go to the front of the stretch, and the rest close up behind them.
        free: int32 = high
        place: int32
        for place in range(high, low - 1, -1):
            if not self.is_marked[own.order[place]]:
                self.put(own, other, own.order[place], free)
                free -= 1
        for place in range(self.moved.size()):
            self.put(own, other, self.moved[place], free - place)
        own.update_heads(low)
        other.update_heads(self.size - 1 - high)
        self.measure()

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_ancestors(self, own: Direction, first: int32, last: int32) -> cython.bint:
        """Mark, and list in `moved`, the tasks between the two in the order that must stay before
        the last. False if the first is one, so that the move would close a cycle."""
        network: Network = own.network
        nodes: cython.pointer[Node] = own.nodes.data()
        self.is_marked.assign(self.size + 1, False)
        self.is_marked[last] = True
        self.moved.clear()
        place: int32
        index: int32
        for place in range(nodes[last].place, nodes[first].place, -1):
            task: int32 = own.order[place]
            if self.is_marked[task]:
                self.moved.push_back(task)
                self.is_marked[nodes[task].previous] |= task != last
                for index in range(network.first_arc[task], network.first_arc[task + 1]):
                    self.is_marked[network.arcs[index].earlier] = True
        return not self.is_marked[first]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def put(self, own: Direction, other: Direction, task: int32, place: int32) -> cython.void:
        own.order[place], own.nodes[task].place = task, place
        place = self.size - 1 - place
        other.order[place], other.nodes[task].place = task, place

    def between(self, order: list[int], guide: list[int], fraction: float) -> list[int]:
        """Swap random neighbours in a list that the guide has the other way round, until this
        fraction of all such pairs is gone. What both lists agree on stays, so precedences do."""
        ranks = cython.declare(vector[int32])
        rank_of = {task: rank for rank, task in enumerate(guide)}
        for task in order:
            ranks.push_back(rank_of[task])
        place: int32
        other: int32
        swaps: int64 = 0
        for place in range(self.size):
            for other in range(place):
                swaps += ranks[other] > ranks[place]
        swaps = int(swaps * fraction)
        for _ in range(20 * swaps):
            place = self.network.below(self.size - 1)
            if ranks[place] > ranks[place + 1] and swaps > 0:
                ranks[place], ranks[place + 1] = ranks[place + 1], ranks[place]
                swaps -= 1
        return [guide[ranks[place]] for place in range(self.size)]


@cython.cfunc
@cython.exceptval(check=False)
def link(own: Direction, other: Direction, earlier: int32, later: int32) -> cython.void:
    setup: int64 = own.setup(earlier, later)
    own.nodes[later].previous, own.nodes[later].setup = earlier, setup
    other.nodes[earlier].previous, other.nodes[earlier].setup = later, setup
