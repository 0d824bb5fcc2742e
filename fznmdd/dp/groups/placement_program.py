# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A whole placement as one program: a layer for each copy of an item, and a label for each group.

A state has each group's totals, and which groups are used. With a price on each copy, the groups
are independent knapsacks, and their tables add up to a Lagrangian bound on the rest of any path.
That bound is as strong at the root as column generation's, and costs one look-up for each group.
Posta, Ferland and Michelon search on such a bound too. The prices come from subgradient steps.

It suits groups that differ. Groups that are alike would fill the beam with mirror images.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.frontier import Frontier, words_of
from cython.cimports.fznmdd.dp.groups.filling import has_bit, set_bit
from cython.cimports.fznmdd.dp.groups.knapsack import Choice, KnapsackTable
from cython.cimports.fznmdd.dp.program import UNREACHABLE, Program
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import ceiling_divide, int32, int64, vector
from cython.cimports.libc.string import memcpy, memset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.groups.grouping import Grouping, GroupKind, Placement

# Prices and bounds count in this fraction of a unit of cost.
FINENESS = cython.declare(int64, 1024)
LARGEST_PRICE = cython.declare(cython.double, 2.0**30)
ROW_CELLS = cython.declare(int64, 2048)
ALL_CELLS = cython.declare(int64, 8_000_000)
# The weight of the newest subgradient in the direction of a step.
NOVELTY = cython.declare(cython.double, 0.15)


@cython.final
@cython.cclass
class PlacementProgram(Program):
    """For a grouping with no peak and no precedences, whose only rules are upper limits on weights
    that are not negative. Its paths leave out the constant. The last label leaves a copy out."""

    work = cython.declare(int64, visibility="public")
    stride = cython.declare(cython.double, visibility="public")  # the part of the gap a step aims at
    novelty = cython.declare(cython.double, visibility="public")
    patience = cython.declare(int32, visibility="public")
    best_bound = cython.declare(cython.double, visibility="readonly")
    items: int32
    groups: int32
    capacities: int32
    row_cells: int64
    tables: list  # by kind
    numbers: list  # by group
    kind_of: vector[int32]
    # By kind, and then by capacity and by item where that applies. The first capacity has the table.
    counts: vector[int32]
    opening_costs: vector[int64]
    costs: vector[int64]
    highs: vector[int64]
    weights: vector[int64]
    # By layer.
    item_of: vector[int32]
    absence_costs: vector[int64]
    choices: vector[Choice]
    prices: vector[int64]
    earnings: vector[int64]  # from that layer on
    duals: vector[cython.double]
    best_duals: vector[cython.double]
    direction: vector[cython.double]
    slopes: vector[cython.double]
    rests: vector[int64]  # by group
    failures: int32

    def __init__(self, grouping: Grouping, duals: list[float], order: list[int]) -> None:
        """The `duals` are by item, and are where the steps begin. The layers follow the `order`."""
        self.items = len(grouping.items)
        self.capacities = max([len(kind.capacities) or 1 for kind in grouping.kinds])
        self.tables, self.numbers = [], []
        for kind in grouping.kinds:
            self.add_kind(kind)
        self.groups = len(self.numbers)
        for number in order:
            item = grouping.items[number]
            for copy in range(item.most):
                self.item_of.push_back(number)
                self.absence_costs.push_back(UNREACHABLE if copy < item.least else item.penalty)
                self.best_duals.push_back(duals[number])
        layers: int32 = self.item_of.size()
        keys: int32 = self.groups * self.capacities + (self.groups + 63) // 64
        Program.__init__(self, layers, self.groups + 1, keys, 1)
        self.batch_size = 64
        self.row_cells = max(2, min(ROW_CELLS, ALL_CELLS // ((layers + 1) * len(self.tables))))
        self.rests.resize(self.groups)
        self.choices.resize(layers)
        self.prices.resize(layers)
        self.earnings.assign(layers + 1, 0)
        self.duals = self.best_duals
        self.best_bound = self.evaluate() / cython.cast(cython.double, FINENESS)
        self.direction = self.slopes
        self.stride, self.novelty, self.patience = 0.3, NOVELTY, 5

    def add_kind(self, kind: GroupKind) -> None:
        limits = [
            (sum([each.weights[item] for item in kind.allowed]) / max(1, each.high), place)
            for place, each in enumerate(kind.capacities)
            if each.high is not None
        ]
        for _, place in sorted(limits, reverse=True):
            self.highs.push_back(kind.capacities[place].high)
            for weight in kind.capacities[place].weights:
                self.weights.push_back(max(0, weight))
        self.highs.resize((len(self.tables) + 1) * self.capacities, 0)
        self.weights.resize(self.highs.size() * self.items, 0)
        first: int64 = self.costs.size()
        self.costs.resize(first + self.items, UNREACHABLE)
        for item in kind.allowed:
            self.costs[first + item] = kind.costs[item]
        self.opening_costs.push_back(kind.opening_cost)
        self.counts.push_back(len(kind.groups))
        for number in kind.groups:
            self.numbers.append(number)
            self.kind_of.push_back(len(self.tables))
        self.tables.append(KnapsackTable())

    @cython.cfunc
    def evaluate(self) -> int64:
        """Fill the tables at the `duals`. Returns the bound, and leaves a subgradient in `slopes`."""
        layer: int32
        self.slopes.assign(self.layers, 1)
        for layer in range(self.layers - 1, -1, -1):
            dual: cython.double = max(-LARGEST_PRICE, min(self.duals[layer], LARGEST_PRICE))
            self.prices[layer] = cython.cast(int64, dual * FINENESS)
            earning: int64 = self.prices[layer]
            absence: int64 = self.absence_costs[layer]
            if absence < UNREACHABLE and FINENESS * absence < earning:
                earning, self.slopes[layer] = FINENESS * absence, 0
            self.earnings[layer] = self.earnings[layer + 1] + earning
        total: int64 = self.earnings[0]
        kind: int32
        for kind in range(self.counts.size()):
            for layer in range(self.layers):
                cost: int64 = self.costs[kind * self.items + self.item_of[layer]]
                cost = 0 if cost == UNREACHABLE else FINENESS * cost - self.prices[layer]
                self.choices[layer] = Choice(self.item_of[layer], cost, 0, 1, 0)
            table: KnapsackTable = self.tables[kind]
            weights: cython.pointer[int64] = self.weights.data() + kind * self.capacities * self.items
            room: int64 = self.highs[kind * self.capacities]
            self.work += table.fill(cython.address(self.choices), weights, room, self.row_cells)
            least: int64 = self.rest(kind, 0, 0, False)
            total += least * self.counts[kind]
            room >>= table.shift
            for layer in range(self.layers if least < 0 else 0):
                cells: cython.pointer[int64] = table.cells.data() + room
                if cells[table.row_starts[layer]] != cells[table.row_starts[layer + 1]]:
                    self.slopes[layer] -= self.counts[kind]
                    room -= weights[self.item_of[layer]] >> table.shift
        return total

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def rest(self, kind: int32, layer: int32, total: int64, is_used: cython.bint) -> int64:
        """The least priced cost that a group can add from this layer on."""
        room: int64 = self.highs[kind * self.capacities] - total
        least: int64 = cython.cast(KnapsackTable, self.tables[kind]).rest(layer, room)
        return least if is_used else min(0, least + FINENESS * self.opening_costs[kind])

    def ascend(self, target: cython.double, steps: int32) -> None:
        """Take steps of the volume algorithm, aimed at a bound as high as the target."""
        layer: int32
        for _ in range(steps):
            norm: cython.double = 1e-9
            for layer in range(self.layers):
                norm += self.direction[layer] * self.direction[layer]
            length: cython.double = self.stride * max(0.0, target - self.best_bound) / norm
            for layer in range(self.layers):
                self.duals[layer] = self.best_duals[layer] + length * self.direction[layer]
            bound: cython.double = self.evaluate() / cython.cast(cython.double, FINENESS)
            agreement: cython.double = 0
            for layer in range(self.layers):
                agreement += self.slopes[layer] * self.direction[layer]
                self.direction[layer] += self.novelty * (self.slopes[layer] - self.direction[layer])
            self.failures += 1
            if bound > self.best_bound:
                self.best_bound, self.best_duals, self.failures = bound, self.duals, 0
                self.stride = min(2.0, self.stride * (1.2 if agreement >= 0 else 1))
            elif self.failures % self.patience == 0:
                self.stride *= 0.8

    def settle(self) -> int:
        """Fill the tables at the best duals, as a beam needs them. Returns the exact bound."""
        self.duals = self.best_duals
        return ceiling_divide(self.evaluate(), FINENESS)

    def item_duals(self) -> list[float]:
        duals = [0.0] * self.items
        for layer in range(self.layers):
            duals[self.item_of[layer]] = self.best_duals[layer]
        return duals

    def placing_bounds(self) -> list[list[int]]:
        """After `settle`, by item and kind: a bound on the paths that put a copy in that kind."""
        total: int64 = self.earnings[0]
        kind: int32
        layer: int32
        for kind in range(self.counts.size()):
            total += self.counts[kind] * self.rest(kind, 0, 0, False)
        bounds = [[UNREACHABLE] * self.counts.size() for _ in range(self.items)]
        for layer in range(self.layers):
            item: int32 = self.item_of[layer]
            for kind in range(self.counts.size()):
                cost: int64 = self.costs[kind * self.items + item]
                weight: int64 = self.weights[kind * self.capacities * self.items + item]
                if cost < UNREACHABLE and weight <= self.highs[kind * self.capacities]:
                    own: int64 = FINENESS * (cost + self.opening_costs[kind]) - self.prices[layer]
                    own += self.rest(kind, 0, weight, True) - self.rest(kind, 0, 0, False)
                    bound: int64 = ceiling_divide(total + max(0, own), FINENESS)
                    bounds[item][kind] = min(bounds[item][kind], bound)
        self.work += 8 * self.layers * self.counts.size()
        return bounds

    def placement(self, path: list[int]) -> Placement:
        placement: Placement = {}
        for layer, group in enumerate(path):
            if group < self.groups:
                contents = placement.setdefault(self.numbers[group], {})
                contents[self.item_of[layer]] = contents.get(self.item_of[layer], 0) + 1
        return placement

    @cython.ccall
    def start(self, frontier: Frontier) -> cython.void:
        memset(frontier.begin_child(NONE, NONE), 0, 8 * (self.key_words + 1))
        frontier.offer(-UNREACHABLE if self.layers else 0, 0)

    @cython.ccall
    def expand(self, frontier: Frontier, layer: int32, first: int32, end: int32) -> cython.void:
        parent: int32
        for parent in range(first, end):
            self.expand_state(frontier, layer, parent)
        frontier.work += (end - first) * (1 + self.groups // 2)

    @cython.cfunc
    @cython.exceptval(check=False)
    def expand_state(self, frontier: Frontier, layer: int32, parent: int32) -> cython.void:
        state: cython.pointer[int64] = words_of(frontier.parent(parent))
        used: cython.pointer[int64] = state + self.groups * self.capacities
        item: int32 = self.item_of[layer]
        base: int64 = FINENESS * state[self.key_words] + self.earnings[layer + 1]
        group: int32
        place: int32
        for group in range(self.groups):
            total: int64 = state[group * self.capacities]
            self.rests[group] = self.rest(self.kind_of[group], layer + 1, total, has_bit(used, group))
            base += self.rests[group]
        if self.absence_costs[layer] < UNREACHABLE:
            bound: int64 = base + FINENESS * self.absence_costs[layer]
            self.offer(frontier, parent, self.groups, item, self.absence_costs[layer], bound)
        for group in range(self.groups):
            kind: int32 = self.kind_of[group]
            cost: int64 = self.costs[kind * self.items + item]
            if cost == UNREACHABLE:
                continue
            if not has_bit(used, group):
                # Of the unused groups of a kind, only the first is tried.
                if group and self.kind_of[group - 1] == kind and not has_bit(used, group - 1):
                    continue
                cost += self.opening_costs[kind]
            for place in range(self.capacities - 1, -1, -1):
                at: int64 = kind * self.capacities + place
                total = state[group * self.capacities + place] + self.weights[at * self.items + item]
                if total > self.highs[at]:
                    break
            else:
                rest: int64 = self.rest(kind, layer + 1, total, True) - self.rests[group]
                self.offer(frontier, parent, group, item, cost, base + FINENESS * cost + rest)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def offer(
        self, frontier: Frontier, parent: int32, group: int32, item: int32, cost: int64, fine: int64
    ) -> cython.void:
        bound: int64 = ceiling_divide(fine, FINENESS)
        if bound > frontier.ceiling or frontier.would_ignore(bound, fine):
            return
        child: cython.pointer[int64] = frontier.begin_child(parent, group)
        memcpy(child, words_of(frontier.parent(parent)), 8 * (self.key_words + 1))
        child[self.key_words] += cost
        if group < self.groups:
            set_bit(child + self.groups * self.capacities, group)
            place: int32
            for place in range(self.capacities):
                at: int64 = self.kind_of[group] * self.capacities + place
                child[group * self.capacities + place] += self.weights[at * self.items + item]
        frontier.work += self.key_words // 2
        frontier.offer(bound, fine)
