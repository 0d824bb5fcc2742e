# compiled: hot
# mypy: disable-error-code="attr-defined, has-type"
"""The contents of one group under given costs, as a program with a layer for each item.

A label is a number of copies, and a path holds at least one item. A state has these parts:

- whether the group holds anything;
- the later layers that a conflict or a need has *blocked*, and those that a need has *forced*;
- the set-ups that have been paid;
- the total of each capacity, which is a resource unless some capacity has a lower limit;
- the cost.

A knapsack table for each capacity bounds the rest of a path.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.groups.filling import BLOCKED, USED, clear_bit, has_bit, set_bit
from cython.cimports.fznmdd.dp.groups.knapsack import Choice, KnapsackTable, has_lower_rank
from cython.cimports.fznmdd.dp.program import UNREACHABLE, Program
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, sort_by, uint64
from cython.cimports.libc.string import memcpy, memset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.grouping import GroupKind

MOST_TABLES = 4
# The cells in a row of a table, and in all its rows.
ROW_CELLS = cython.declare(int64, 2048)
TABLE_CELLS = cython.declare(int64, 500_000)


def removable_items(kind: GroupKind) -> list[bool]:
    """By item: whether a group can always give up a copy, at no cost beyond that copy's own."""
    flags = [True] * len(kind.costs)
    for place, capacity in enumerate(kind.capacities):
        harmful = [item for item in kind.allowed if capacity.is_helped_by(capacity.weights[item])]
        for set_up in kind.set_ups:
            if set_up.uses and capacity.is_helped_by(set_up.uses[place]):
                harmful += set_up.items
        for item in harmful:
            flags[item] = False
    for item in [item for set_up in kind.set_ups if set_up.cost < 0 for item in set_up.items]:
        flags[item] = False
    for _, item in kind.needs:
        flags[item] = False
    return flags


class Filling(Program):
    """Call `load` before each search. Costs of the kind itself are multiplied by the `scale`. A
    kind `is_packing` if its only rules are conflicts, and upper limits on positive weights."""

    def __init__(self, kind: GroupKind, scale: int) -> None:
        Program.__init__(self, 0, 0, 0, 0)
        self.batch_size = 64
        self.items, self.capacities = len(kind.costs), len(kind.capacities)
        self.opening_cost = scale * kind.opening_cost
        self.is_removable = removable_items(kind)
        self.has_conflicts, self.has_needs = bool(kind.conflicts), bool(kind.needs)
        self.rivals.resize(self.items)
        self.needed.resize(self.items)
        self.needers.resize(self.items)
        first: int32
        second: int32
        for first, second in kind.conflicts:
            self.rivals[first].push_back(second)
            self.rivals[second].push_back(first)
        for first, second in kind.needs:
            self.needed[first].push_back(second)
            self.needers[second].push_back(first)
        self.add_set_ups(kind, scale)
        self.add_capacities(kind)

    def add_set_ups(self, kind: GroupKind, scale: int) -> None:
        self.set_ups_of.resize(self.items)
        self.least_uses.assign(self.capacities, 0)
        self.most_uses.assign(self.capacities, 0)
        for number, set_up in enumerate(kind.set_ups):
            self.set_up_costs.push_back(scale * set_up.cost)
            self.rebate += min(0, scale * set_up.cost)
            for place, use in enumerate(set_up.uses or [0] * self.capacities):
                self.set_up_uses.push_back(use)
                self.least_uses[place] += min(0, use)
                self.most_uses[place] += max(0, use)
            for item in set_up.items:
                self.set_ups_of[item].push_back(number)

    def add_capacities(self, kind: GroupKind) -> None:
        self.is_packing = not kind.needs and not kind.set_ups
        self.bulks.assign(self.items, 1e-9)
        self.tables = []  # type: ignore[var-annotated]
        for place, capacity in enumerate(kind.capacities):
            self.lows.push_back(-UNREACHABLE if capacity.low is None else capacity.low)
            self.highs.push_back(UNREACHABLE if capacity.high is None else capacity.high)
            for weight in capacity.weights:
                self.weights.push_back(weight)
            only_rises = self.least_uses[place] == 0 and all(
                [capacity.weights[item] >= 0 for item in kind.allowed]
            )
            self.is_packing &= only_rises and capacity.low is None
            if only_rises and capacity.high is not None and len(self.tables) < MOST_TABLES:
                self.guides.push_back(place)
                self.tables.append(KnapsackTable())
                for item in kind.allowed:
                    self.bulks[item] += capacity.weights[item] / max(1, capacity.high)

    def load(self, costs: list[int], least: list[int], most: list[int], useless: int64) -> None:
        """Set the cost of a copy and the copies allowed, by item. A removable item that is optional
        and costs at least `useless` gets no layer. Required items come first, and then those that
        gain most for their bulk."""
        self.choices.clear()
        self.first_optional = 0
        item: int32
        choice = cython.declare(Choice)
        for item in range(self.items):
            choice.item, choice.cost = item, costs[item]
            choice.least, choice.most = least[item], most[item]
            is_wanted: cython.bint = choice.cost < useless or not self.is_removable[item]
            if choice.least or (choice.most and is_wanted):
                choice.rank = -1e300 if choice.least else choice.cost / self.bulks[item]
                self.first_optional += choice.least > 0
                self.choices.push_back(choice)
        self.layers = self.choices.size()
        sort_by(self.choices.data(), self.choices.data() + self.layers, has_lower_rank)
        self.work += 2 * self.items + 10 * self.layers
        self.lay_out()
        self.bound_the_rest()

    def lay_out(self) -> cython.void:
        self.set_words = (self.layers + 63) // 64 if self.has_conflicts or self.has_needs else 0
        self.forced_at = BLOCKED + self.set_words
        self.set_ups_at = self.forced_at + (self.set_words if self.has_needs else 0)
        self.totals_at = self.set_ups_at + (self.set_up_costs.size() + 63) // 64
        self.cost_at = self.totals_at + self.capacities
        self.key_words = self.totals_at
        index: int32
        for index in range(self.capacities):
            if self.lows[index] > -UNREACHABLE:
                self.key_words = self.cost_at
        self.resource_words = self.cost_at + 1 - self.key_words
        self.layer_of.assign(self.items, NONE)
        self.most_labels = 2
        layer: int32
        for layer in range(self.layers):
            self.layer_of[self.choices[layer].item] = layer
            self.most_labels = max(self.most_labels, self.choices[layer].most + 1)
        self.clashes.assign(self.layers * self.set_words, 0)
        for layer in range(self.layers):
            item: int32 = self.choices[layer].item
            for index in range(self.rivals[item].size()):
                other: int32 = self.layer_of[self.rivals[item][index]]
                if other != NONE:
                    set_bit(self.clashes.data() + layer * self.set_words, other)
            self.work += self.rivals[item].size() // 3

    def bound_the_rest(self) -> cython.void:
        count: int32 = self.capacities
        self.gains.assign(self.layers + 1, 0)
        self.least_added.resize((self.layers + 1) * count)
        self.most_added.resize((self.layers + 1) * count)
        place: int32
        layer: int32
        for place in range(count):
            self.least_added[self.layers * count + place] = self.least_uses[place]
            self.most_added[self.layers * count + place] = self.most_uses[place]
        for layer in range(self.layers - 1, -1, -1):
            choice: Choice = self.choices[layer]
            self.gains[layer] = self.gains[layer + 1] + min(0, choice.cost) * choice.most
            for place in range(count):
                weight: int64 = self.weights[place * self.items + choice.item] * choice.most
                at: int32 = layer * count + place
                self.least_added[at] = self.least_added[at + count] + min(0, weight)
                self.most_added[at] = self.most_added[at + count] + max(0, weight)
        cells: int64 = max(2, min(ROW_CELLS, TABLE_CELLS // (self.layers + 1)))
        for place in range(self.guides.size()):
            weights: cython.pointer[int64] = self.weights.data() + self.guides[place] * self.items
            room: int64 = max(0, self.highs[self.guides[place]])
            table: KnapsackTable = self.tables[place]
            self.work += table.fill(cython.address(self.choices), weights, room, cells)

    def begin(self, state: cython.pointer[int64]) -> cython.void:
        memset(state, 0, 8 * self.cost_at)
        state[self.cost_at] = self.opening_cost

    def skip(self, layer: int32, state: cython.pointer[int64]) -> cython.bint:
        """Leave the layer's item out. False if that breaks a rule."""
        if layer < self.first_optional:
            return False
        if self.set_words:
            clear_bit(state + BLOCKED, layer)
        if self.has_needs:
            if has_bit(state + self.forced_at, layer):
                return False
            item: int32 = self.choices[layer].item
            index: int32
            for index in range(self.needers[item].size()):
                other: int32 = self.layer_of[self.needers[item][index]]
                if other > layer:
                    set_bit(state + BLOCKED, other)
        return True

    def most_copies(self, layer: int32, state: cython.pointer[int64]) -> int64:
        """More copies than this would break a rule."""
        if self.set_words and has_bit(state + BLOCKED, layer):
            return 0
        most: int64 = self.choices[layer].most
        index: int32
        for index in range(self.guides.size()):
            place: int32 = self.guides[index]
            weight: int64 = self.weights[place * self.items + self.choices[layer].item]
            room: int64 = self.highs[place] - state[self.totals_at + place]
            if weight > room:
                return 0
            if most > 1 and weight:
                most = min(most, room // weight)
        return most

    def take(self, layer: int32, copies: int64, state: cython.pointer[int64]) -> cython.bint:
        """Add some copies of an item that is not blocked. False if it needs one with no layer."""
        item: int32 = self.choices[layer].item
        index: int32
        place: int32
        state[USED] = 1
        state[self.cost_at] += copies * self.choices[layer].cost
        for place in range(self.capacities):
            state[self.totals_at + place] += copies * self.weights[place * self.items + item]
        # Only later layers are marked, so that states with the same future have the same key.
        for index in range(layer >> 6, self.set_words):
            later: int64 = ~cython.cast(uint64, 1) << (layer & 63) if index == layer >> 6 else -1
            state[BLOCKED + index] |= self.clashes[layer * self.set_words + index] & later
        if self.has_needs:
            clear_bit(state + self.forced_at, layer)
            for index in range(self.needed[item].size()):
                other: int32 = self.layer_of[self.needed[item][index]]
                if other == NONE:
                    return False
                if other > layer:
                    set_bit(state + self.forced_at, other)
        for index in range(self.set_ups_of[item].size()):
            set_up: int32 = self.set_ups_of[item][index]
            if not has_bit(state + self.set_ups_at, set_up):
                set_bit(state + self.set_ups_at, set_up)
                state[self.cost_at] += self.set_up_costs[set_up]
                uses: cython.pointer[int64] = self.set_up_uses.data() + set_up * self.capacities
                for place in range(self.capacities):
                    state[self.totals_at + place] += uses[place]
        return True

    def is_complete(self, layer: int32, state: cython.pointer[int64]) -> cython.bint:
        """Whether the contents keep every rule if all items from this layer on are left out."""
        index: int32
        for index in range(self.forced_at, self.set_ups_at):
            if state[index]:
                return False
        for index in range(self.capacities):
            if not self.lows[index] <= state[self.totals_at + index] <= self.highs[index]:
                return False
        return state[USED] and layer >= self.first_optional

    def bound(self, layer: int32, state: cython.pointer[int64]) -> int64:
        """No path costs less that has this state before this layer."""
        if layer == self.layers:
            return state[self.cost_at] if self.is_complete(layer, state) else UNREACHABLE
        totals: cython.pointer[int64] = state + self.totals_at
        place: int32
        for place in range(self.capacities):
            at: int32 = layer * self.capacities + place
            if totals[place] + self.least_added[at] > self.highs[place]:
                return UNREACHABLE
            if totals[place] + self.most_added[at] < self.lows[place]:
                return UNREACHABLE
        rest: int64 = self.gains[layer]
        for place in range(self.guides.size()):
            room: int64 = self.highs[self.guides[place]] - totals[self.guides[place]]
            rest = max(rest, cython.cast(KnapsackTable, self.tables[place]).rest(layer, room))
        return state[self.cost_at] + self.rebate + rest

    def start(self, frontier: Frontier) -> cython.void:
        state: cython.pointer[int64] = frontier.begin_child(NONE, NONE)
        self.begin(state)
        frontier.offer(self.bound(0, state), 0)

    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        parent: int32
        copies: int32
        for parent in range(first, end):
            state: cython.pointer[int64] = words_of(frontier.parent(parent))
            for copies in range(self.most_copies(layer, state), self.choices[layer].least - 1, -1):
                child: cython.pointer[int64] = frontier.begin_child(parent, copies)
                memcpy(child, state, 8 * (self.cost_at + 1))
                frontier.work += 3
                if self.take(layer, copies, child) if copies else self.skip(layer, child):
                    bound: int64 = self.bound(layer + 1, child)
                    frontier.offer(bound, bound)
