# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The exact program of a timed order: the paths of its diagram that take each item once.

A state has two bounds. One is the diagram's, from the state's node, which knows the neighbours but
not which items are left. The other charges each item that is left its *regret*: the least by which
any of its arcs from then on lengthens the shortest path. Without it, beams put off urgent items.
"""

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.orders.order_program import OrderProgram
from cython.cimports.fznmdd.dp.orders.time_diagram import NO_PATH, SCALE, Arc, TimeDiagram
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import ceiling_divide, int8, int32, int64, vector

from fznmdd.dp.orders.timed_order import TimedOrder

# The words of a state after its set. The first two are resources: both costs in one, and the time.
# The others are its cost, its node, and the multipliers of its items.
RANKED_COST, TIME = cython.declare(int32, 0), cython.declare(int32, 1)
COST, NODE, EARNED = cython.declare(int32, 2), cython.declare(int32, 3), cython.declare(int32, 4)
# Above the length of every order, yet all items' regrets can be added up.
LARGEST_REGRET = cython.declare(int64, 2**52)


@cython.final
@cython.cclass
class TimedProgram(OrderProgram):
    diagram: TimeDiagram
    constant: int64
    unit: int64  # more than the second cost of any order
    shortest: vector[int64]  # by time, where items may follow one another freely
    regrets: vector[int64]  # by time and item
    is_choice: vector[int8]

    def __init__(self, order: TimedOrder, diagram: TimeDiagram) -> None:
        OrderProgram.__init__(self, order.size, [NONE, 0, 0, 0, 0, 0])
        self.resource_words, self.passenger_words = 2, 3
        self.diagram, self.constant = diagram, order.constant
        self.unit = sum(order.tie_weights()) * order.horizon + 1
        for earlier, later in order.precedences:
            self.require(earlier, later)

    def follow_diagram(self) -> int:
        """Call this after the diagram's last `solve`, before a beam. It returns its work."""
        diagram: TimeDiagram = self.diagram
        stride: int32 = self.size + 1
        times = cython.declare(vector[int32])
        times.assign(diagram.ahead.size(), NONE)
        times[0] = 0
        self.regrets.assign((diagram.horizon + 2) * stride, NO_PATH)
        node: int32
        index: int32
        for node in range(times.size()):
            for index in range(diagram.first_arc[node], diagram.first_arc[node + 1]):
                arc: cython.pointer[Arc] = diagram.arcs.data() + index
                if times[node] != NONE:
                    times[arc.head] = times[node] + diagram.durations[arc.item]
                    self.regrets[times[node] * stride + arc.item] = diagram.length(arc)
        self.shortest.assign(diagram.horizon + 1, NO_PATH)
        self.shortest[diagram.horizon] = 0
        time: int32
        for time in range(diagram.horizon, -1, -1):
            row: cython.pointer[int64] = self.regrets.data() + time * stride
            for index in range(stride):
                if row[index] != NO_PATH:
                    row[index] += self.shortest[time + diagram.durations[index]]
                    self.shortest[time] = min(self.shortest[time], row[index])
            for index in range(stride):
                own: int64 = row[index] - self.shortest[time] * (row[index] < NO_PATH // 2)
                row[index] = min(own, row[index + stride], LARGEST_REGRET)
        return diagram.arcs.size() + self.regrets.size() // 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def regret_at(self, time: int64) -> int64:
        """Of all the unvisited items."""
        row: cython.pointer[int64] = self.regrets.data() + time * (self.size + 1)
        total: int64 = 0
        index: int32
        for index in range(self.unvisited.size()):
            total += row[self.unvisited[index]]
        return total

    @cython.cfunc
    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        diagram: TimeDiagram = self.diagram
        own: cython.pointer[int64] = words_of(frontier.parent(parent)) + self.cost
        self.is_choice.assign(self.size, False)
        index: int32
        for index in range(self.choices.size()):
            self.is_choice[self.choices[index]] = True
        base: int64 = SCALE * own[COST] + diagram.total - own[EARNED]
        node: int32 = own[NODE]
        time: int64 = own[TIME]
        while node != NONE:
            first: int32 = diagram.first_arc[node]
            end: int32 = diagram.first_arc[node + 1]
            regret: int64 = self.regret_at(time)
            frontier.work += 2 + end - first + (self.unvisited.size() >> 3)
            node = NONE
            for index in range(first, end):
                arc: cython.pointer[Arc] = diagram.arcs.data() + index
                if arc.item != self.size and not self.is_choice[arc.item]:
                    continue
                length: int64 = base + diagram.rest(arc)
                bound: int64 = self.constant + ceiling_divide(length, SCALE)
                if length >= NO_PATH // 2 or bound > frontier.ceiling:
                    continue
                if arc.item == self.size:
                    node = arc.head
                elif layer + 1 == self.size:
                    self.begin(frontier, parent, arc, time)
                    frontier.offer(self.constant + own[COST] + arc.cost, own[COST] + arc.cost)
                else:
                    # Regrets only grow with time, so this is a floor on the child's rank.
                    others: int64 = regret - self.regrets[time * (self.size + 1) + arc.item]
                    if not frontier.would_ignore(bound, length + others):
                        self.offer(frontier, parent, arc, time, base)
            time += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def offer(
        self, frontier: Frontier, parent: int32, arc: cython.pointer[Arc], start: int64, base: int64
    ) -> cython.void:
        end: int64 = start + self.diagram.durations[arc.item]
        regret: int64 = self.regret_at(end) - self.regrets[end * (self.size + 1) + arc.item]
        rest: int64 = self.diagram.rest(arc)
        length: int64 = base + max(rest, self.diagram.length(arc) + self.shortest[end] + regret)
        frontier.work += 3 + (self.unvisited.size() >> 3)
        if length < LARGEST_REGRET // 2:
            self.begin(frontier, parent, arc, start)
            frontier.offer(self.constant + ceiling_divide(length, SCALE), base + rest + regret)

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin(
        self, frontier: Frontier, parent: int32, arc: cython.pointer[Arc], start: int64
    ) -> cython.void:
        words: cython.pointer[int64] = words_of(frontier.parent(parent))
        child: cython.pointer[int64] = self.extend(frontier, parent, words, arc.item) + self.cost
        child[TIME] = start + self.diagram.durations[arc.item]
        child[RANKED_COST] += (
            self.unit * arc.cost + self.diagram.tie_weights[arc.item] * child[TIME]
        )
        child[COST], child[NODE] = words[self.cost + COST] + arc.cost, arc.head
        child[EARNED] = words[self.cost + EARNED] + self.diagram.multipliers[arc.item]
