# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""An order as a program whose transition engines judge. A state is a set of items and a cost."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import HEADER_WORDS, Frontier, words_of
from cython.cimports.fznmdd.dp.orders.judge import StepEvaluator
from cython.cimports.fznmdd.dp.orders.order_program import OrderProgram
from cython.cimports.fznmdd.dp.program import UNREACHABLE
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int8, int32, int64, scramble, uint64, vector
from cython.cimports.libc.string import memcmp, memcpy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.orders.steps import OrderSteps

UNJUDGED = cython.declare(int64, -(2**62))
# A worker that judges steps for another remembers so many children, to skip the dominated ones.
JUDGING_WIDTH = 2**16


@cython.final
@cython.cclass
class SetProgram(OrderProgram):
    """Call `prepare` before the first search.

    A wider beam and a neighbourhood meet the same sets again, so the costs of their steps are kept.
    A row of `known` is a set and then a cost for each item outside it.
    """

    judges: list[StepEvaluator | None]  # by owner
    is_bottleneck: cython.bint
    constant: int64
    floors: vector[int64]  # by position and item, the least that the step costs
    item_prices: vector[int64]
    later_prices: vector[int64]  # of the positions after each
    is_placed: vector[int8]
    known: vector[int64]
    known_slots: vector[int32]
    known_count: int64
    most_known: int64
    spare_costs: vector[int64]
    latest_layer: int32
    latest_parent: int32
    usual_work: cython.double  # of a state whose steps had to be judged
    judging: Frontier  # for the states of another worker's beam

    def __init__(self, steps: OrderSteps):
        first_cost = -UNREACHABLE if steps.is_bottleneck else steps.constant
        OrderProgram.__init__(self, steps.size, [NONE, first_cost])
        self.is_bottleneck = steps.is_bottleneck
        self.constant = steps.constant

    def prepare(
        self,
        judges: list[StepEvaluator | None],
        floors: list[list[int | None]],
        prices: tuple[list[int], list[int]],
        most_bytes: int64,
    ) -> None:
        """A step whose floor is None is impossible. No step may cost less than the prices of its
        position and its item together, which are 0 for a bottleneck. The known costs take at
        most so many bytes."""
        self.judges = judges
        index: int32
        for index in range(self.size):
            for floor in floors[index]:
                self.floors.push_back(UNREACHABLE if floor is None else floor)
            self.later_prices.push_back(sum(prices[0][index + 1 :]))
            self.item_prices.push_back(prices[1][index])
        # Pages that are only reserved cost nothing, and a row must not move while it is read.
        self.most_known = most_bytes // 12
        self.known.reserve(self.most_known)
        self.known_slots.assign(1024, NONE)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_of(self, visited: cython.pointer[int64]) -> int64:
        mask: uint64 = self.known_slots.size() - 1
        place: uint64 = 1
        index: int32
        for index in range(self.key_words):
            place = scramble(place + visited[index])
        place &= mask
        while self.known_slots[place] != NONE and memcmp(
            visited, self.known.data() + self.known_slots[place], 8 * self.key_words
        ):
            place = (place + 1) & mask
        return place

    @cython.cfunc
    @cython.exceptval(check=False)
    def costs_after(self, state: cython.pointer[int64]) -> cython.pointer[int64]:
        """The known costs of the steps from a state, in the order of `unvisited`."""
        slot: int64 = self.slot_of(state)
        row: int64 = self.known_slots[slot]
        index: int32
        if row == NONE:
            row = self.known.size()
            if row + self.key_words + self.size > self.most_known:
                self.spare_costs.assign(self.size, UNJUDGED)
                return self.spare_costs.data()
            for index in range(self.key_words):
                self.known.push_back(state[index])
            self.known.resize(self.known.size() + self.unvisited.size(), UNJUDGED)
            self.known_slots[slot] = row
            self.known_count += 1
            if 2 * self.known_count > self.known_slots.size():
                old = cython.declare(vector[int32])
                old.swap(self.known_slots)
                self.known_slots.assign(2 * old.size(), NONE)
                for index in range(old.size()):
                    if old[index] != NONE:
                        self.known_slots[self.slot_of(self.known.data() + old[index])] = old[index]
        return self.known.data() + row + self.key_words

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def judge_step(self, frontier: Frontier, layer: int32, item: int32) -> int64:
        """What the step costs, or UNREACHABLE. The position's judge stays in the parent's set."""
        placed: cython.pointer[int8] = self.is_placed.data()
        cost: int64 = -UNREACHABLE if self.is_bottleneck else 0
        holds: cython.bint = True
        judge: StepEvaluator = self.judges[layer]
        if judge is not None:
            if judge.domains.level == 0:
                holds = judge.enter(layer, placed) and judge.propagate()
            level: int32 = holds
            holds = holds and judge.place(layer, placed, item) and judge.propagate()
            cost = judge.cost(layer, self.is_bottleneck)
            judge.engine.backtrack(level)
            frontier.work += judge.work
            judge.work = 0
        judge = self.judges[self.size + item]
        if judge is not None and holds:
            holds = judge.enter(layer, placed) and judge.place(layer, placed, item)
            holds = holds and judge.propagate()
            own: int64 = judge.cost(self.size + item, self.is_bottleneck)
            cost = max(cost, own) if self.is_bottleneck else cost + own
            judge.engine.backtrack(0)
            frontier.work += judge.work
            judge.work = 0
        return cost + self.is_bottleneck * self.constant if holds else UNREACHABLE

    @cython.cfunc
    @cython.exceptval(check=False)
    def after_step(self, before: int64, step: int64) -> int64:
        """The cost of a child, given those of its parent and of its step."""
        return max(before, step) if self.is_bottleneck else before + step

    @cython.cfunc
    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        state: cython.pointer[int64] = words_of(frontier.parent(parent))
        self.is_placed.assign(self.size, True)
        owed: int64 = self.later_prices[layer]
        index: int32
        for index in range(self.unvisited.size()):
            self.is_placed[self.unvisited[index]] = False
            owed += self.item_prices[self.unvisited[index]]
        costs: cython.pointer[int64] = self.costs_after(state)
        place: int32 = 0
        before: int64 = frontier.work
        for index in range(self.choices.size()):
            item: int32 = self.choices[index]
            while self.unvisited[place] != item:
                place += 1
            rest: int64 = owed - self.item_prices[item]
            child: cython.pointer[int64] = self.extend(frontier, parent, state, item)
            if costs[place] == UNJUDGED:
                floor: int64 = self.floors[layer * self.size + item]
                child[self.cost] = self.after_step(state[self.cost], floor)
                if child[self.cost] + rest > frontier.ceiling or frontier.is_dominated():
                    continue
                costs[place] = max(floor, self.judge_step(frontier, layer, item))
            if costs[place] != UNREACHABLE:
                child[self.cost] = self.after_step(state[self.cost], costs[place])
                bound: int64 = child[self.cost] + rest
                # Of equal bottlenecks, the one whose last step was lightest has most room.
                frontier.offer(bound, bound + (1e-4 * costs[place] if self.is_bottleneck else 0))
        self.latest_layer, self.latest_parent = layer, parent
        if frontier.work > before + 20 * self.choices.size():
            self.usual_work += (frontier.work - before - self.usual_work) / 32
        frontier.work += 20 + 3 * self.choices.size()
        judge: StepEvaluator = self.judges[layer]
        if judge is not None:
            judge.engine.backtrack(0)

    # The rest lets other workers judge steps: see subsolvers/shared_steps.py.

    def work_per_state(self) -> int:
        return 100 + int(self.usual_work)

    def waiting_rows(self, frontier: Frontier) -> range:
        """The parents that a paused beam has yet to expand."""
        first = self.latest_parent + 1 if self.latest_layer == frontier.layer else 0
        return range(first, frontier.parent_count)

    def make_room(self, states: int64) -> None:
        """Forget all known costs, if those of so many more states might not fit."""
        if self.known.size() + states * (self.key_words + self.size) > self.most_known:
            self.known.clear()
            self.known_slots.assign(1024, NONE)
            self.known_count = 0

    def unjudged(self, frontier: Frontier, first: int32, end: int32) -> bytes:
        """The rows of those parents in a range whose sets are not known."""
        rows = cython.declare(vector[int64])
        parent: int32
        for parent in range(first, min(end, frontier.parent_count)):
            if self.known_slots[self.slot_of(words_of(frontier.parent(parent)))] == NONE:
                size: int64 = rows.size()
                rows.resize(size + frontier.stride)
                memcpy(rows.data() + size, frontier.parent(parent), 8 * frontier.stride)
        frontier.work += 4 * (end - first)
        return packed(cython.address(rows))

    def begin_judging(self, ceiling: int64) -> None:
        """For the next layer of another worker's beam."""
        frontier: Frontier = Frontier()
        frontier.key_words = self.key_words
        frontier.compared_words = self.key_words + self.resource_words
        frontier.stride = HEADER_WORDS + frontier.compared_words
        frontier.reset(JUDGING_WIDTH, ceiling)
        self.judging = frontier

    def judge_states(self, layer: int32, rows: bytes) -> tuple[bytes, int]:
        """Returns the work, and before it the costs: for each state, the number of items outside
        its set, the set, and the cost of the step to each of those items."""
        frontier: Frontier = self.judging
        frontier.parents.resize(len(rows) // 8)
        memcpy(frontier.parents.data(), cython.cast(cython.p_char, rows), len(rows))
        frontier.work, count = 0, len(rows) // (8 * frontier.stride)
        self.make_room(count)
        found = cython.declare(vector[int64])
        parent: int32
        index: int32
        # Our own search may have paused in a neighbourhood.
        needs: vector[uint64] = self.needs
        glued: vector[int32] = self.glued
        self.confine([], [])
        for parent in range(count):
            self.list_choices(frontier.parent(parent))
            self.expand_state(frontier, layer, parent)
            frontier.flush()
            state: cython.pointer[int64] = words_of(frontier.parent(parent))
            costs: cython.pointer[int64] = self.costs_after(state)
            found.push_back(self.unvisited.size())
            for index in range(self.key_words):
                found.push_back(state[index])
            for index in range(self.unvisited.size()):
                found.push_back(costs[index])
        self.needs, self.glued = needs, glued
        return packed(cython.address(found)), frontier.work

    def adopt_costs(self, costs: bytes, frontier: Frontier | None) -> None:
        """What `judge_states` has given another worker. A frontier is charged the work."""
        if not costs:
            return
        words = cython.declare(vector[int64])
        words.resize(len(costs) // 8)
        memcpy(words.data(), cython.cast(cython.p_char, costs), len(costs))
        place: int64 = 0
        index: int32
        while place < words.size():
            self.unvisited.resize(words[place])
            known: cython.pointer[int64] = self.costs_after(words.data() + place + 1)
            place += 1 + self.key_words
            for index in range(self.unvisited.size()):
                known[index] = max(known[index], words[place + index])
            place += self.unvisited.size()
        if frontier is not None:
            frontier.work += words.size()


@cython.cfunc
def packed(words: cython.pointer[vector[int64]]) -> bytes:
    return cython.cast(cython.p_char, words.data())[: 8 * words.size()] if words.size() else b""
