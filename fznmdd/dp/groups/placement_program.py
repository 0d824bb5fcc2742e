# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A whole placement as one program: a layer for each copy of an item, and a label for each group.

A state has each group's totals, and which groups are used. With a price on each copy, the groups
are independent knapsacks, and their tables add up to a Lagrangian bound on the rest of any path.
That bound is as strong at the root as column generation's, and costs one look-up for each group.
Posta, Ferland and Michelon search on such a bound too. The prices come from subgradient steps.

Where opening a group has a cost, the root's bound also knows that the open groups must have room
for all the items together. Which groups to leave closed is then one more knapsack.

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
LARGEST_SIZE = 2**40
ROW_CELLS = cython.declare(int64, 2048)
ALL_CELLS = cython.declare(int64, 8_000_000)
# The weight of the newest subgradient in the direction of a step, and in the open groups' average.
NOVELTY = cython.declare(cython.double, 0.15)
OPEN_NOVELTY = cython.declare(cython.double, 0.06)
FIRST_STRIDE = cython.declare(cython.double, 0.3)
PATIENCE = cython.declare(int32, 5)  # the stride shrinks after so many steps without a gain
IMPOSSIBLE = cython.declare(int64, 1 << 58)


@cython.final
@cython.cclass
class PlacementProgram(Program):
    """For a grouping with no peak and no precedences, whose only rules are upper limits on weights
    that are not negative, as its opening costs are. Its paths leave out the constant. The last
    label leaves a copy out."""

    work = cython.declare(int64, visibility="public")
    stride = cython.declare(cython.double, visibility="readonly")  # a step's part of the gap
    best_bound = cython.declare(cython.double, visibility="readonly")
    items: int32
    groups: int32
    capacities: int32
    row_cells: int64
    tables: list[KnapsackTable]  # by kind
    numbers: list[int]  # by group
    kind_of: vector[int32]
    # By kind, and then by capacity and by item where that applies. The first has the table.
    counts: vector[int32]
    paid: vector[int32]  # so many groups pay their opening cost, whether they are used or not
    opened: vector[int32]
    mean_opened: vector[cython.double]
    values: vector[int64]  # the least priced cost of an open group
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
    demand: int64  # the total size of the required copies
    closings: vector[Choice]
    closing_rooms: vector[int64]  # by kind
    closing_table: KnapsackTable

    def __init__(self, grouping: Grouping, duals: list[float], order: list[int]) -> None:
        """The `duals` are by item, and are where the steps begin. The layers follow the `order`."""
        self.items = len(grouping.items)
        self.capacities = max([1] + [len(kind.capacities) for kind in grouping.kinds])
        self.tables, self.numbers, self.closing_table = [], [], KnapsackTable()
        for kind in grouping.kinds:
            self.add_kind(kind)
        self.groups = len(self.numbers)
        for number in order:
            item = grouping.items[number]
            for copy in range(item.most):
                self.item_of.push_back(number)
                self.absence_costs.push_back(UNREACHABLE if copy < item.least else item.penalty)
        layers: int32 = self.item_of.size()
        keys: int32 = self.groups * self.capacities + (self.groups + 63) // 64
        Program.__init__(self, layers, self.groups + 1, keys, 1)
        self.batch_size = 64
        self.row_cells = max(
            2, min(ROW_CELLS, ALL_CELLS // ((layers + 1) * (len(self.tables) or 1)))
        )
        self.rests.resize(self.groups)
        self.choices.resize(layers)
        self.prices.resize(layers)
        self.earnings.assign(layers + 1, 0)
        self.opened.resize(len(self.tables))
        self.values.resize(len(self.tables))
        if any([kind.opening_cost for kind in grouping.kinds]):
            self.measure_rooms()
        self.restart(duals)

    def restart(self, duals: list[float]) -> None:
        """Begin the steps again from these duals, which are by item."""
        self.duals.clear()
        layer: int32
        for layer in range(self.layers):
            self.duals.push_back(duals[self.item_of[layer]])
        self.best_duals = self.duals
        self.best_bound = self.evaluate() / cython.cast(cython.double, FINENESS)
        self.direction, self.stride, self.failures = self.slopes, FIRST_STRIDE, 0
        self.mean_opened.clear()
        kind: int32
        for kind in range(self.counts.size()):
            self.mean_opened.push_back(self.opened[kind])

    def limit_openings(self, fewest: list[int], most: list[int]) -> None:
        """By kind: how many groups are open. It serves only the root's bound, and not a beam."""
        kind: int32
        for kind in range(self.counts.size()):
            self.paid[kind], self.counts[kind] = fewest[kind], most[kind]

    def measure_rooms(self) -> None:
        """Give each item one size, the median of its weights, since kinds may count in different
        units. A kind's room is the most size that fits in it. Any sizes would give a true bound."""
        sizes = []
        item: int32
        kind: int32
        layer: int32
        for item in range(self.items):
            own = []
            for kind in range(self.counts.size()):
                if self.costs[kind * self.items + item] < UNREACHABLE:
                    own.append(self.weights[kind * self.capacities * self.items + item])
            sizes.append(min(sorted(own)[len(own) // 2], LARGEST_SIZE) if own else 0)
        for layer in range(self.layers):
            if self.absence_costs[layer] == UNREACHABLE:
                self.demand += sizes[self.item_of[layer]]
        table: KnapsackTable = self.closing_table
        for kind in range(self.counts.size()):
            for layer in range(self.layers):
                item = self.item_of[layer]
                size: int64 = sizes[item]
                if self.costs[kind * self.items + item] == UNREACHABLE:
                    size = 0
                self.choices[layer] = Choice(item, -size, 0, 1, 0)
            first: int64 = kind * self.capacities
            weights: cython.pointer[int64] = self.weights.data() + first * self.items
            room: int64 = self.highs[first]
            self.work += table.fill(cython.address(self.choices), weights, room, ROW_CELLS)
            self.closing_rooms[kind] = -table.rest(0, room)

    def add_kind(self, kind: GroupKind) -> None:
        limits = [
            (sum([each.weights[item] for item in kind.allowed]) / max(1, each.high), place)
            for place, each in enumerate(kind.capacities)
            if each.high is not None
        ]
        for _, place in sorted(limits, reverse=True):
            self.highs.push_back(kind.capacities[place].high)  # type: ignore[arg-type]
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
        self.paid.push_back(0)
        self.closing_rooms.push_back(0)
        for number in kind.groups:
            self.numbers.append(number)
            self.kind_of.push_back(len(self.tables))
        self.tables.append(KnapsackTable())

    @cython.cfunc
    def evaluate(self) -> int64:
        """Fill the tables at the `duals`. Returns the bound, and leaves a subgradient, `slopes`."""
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
        kind: int32
        for kind in range(self.counts.size()):
            if self.counts[kind]:
                self.fill_table(kind)
        total: int64 = self.choose_open()
        for kind in range(self.counts.size()):
            if self.opened[kind]:
                self.trace_contents(kind)
        return total

    @cython.cfunc
    def fill_table(self, kind: int32) -> cython.void:
        layer: int32
        for layer in range(self.layers):
            cost: int64 = self.costs[kind * self.items + self.item_of[layer]]
            cost = 0 if cost == UNREACHABLE else FINENESS * cost - self.prices[layer]
            self.choices[layer] = Choice(self.item_of[layer], cost, 0, 1, 0)
        table: KnapsackTable = self.tables[kind]
        weights: cython.pointer[int64] = self.weights.data() + kind * self.capacities * self.items
        room: int64 = self.highs[kind * self.capacities]
        self.work += table.fill(cython.address(self.choices), weights, room, self.row_cells)
        self.values[kind] = self.rest(kind, 0, 0, True) + FINENESS * self.opening_costs[kind]

    @cython.cfunc
    def trace_contents(self, kind: int32) -> cython.void:
        """Take the copies in a kind's open groups off the subgradient."""
        table: KnapsackTable = self.tables[kind]
        weights: cython.pointer[int64] = self.weights.data() + kind * self.capacities * self.items
        room: int64 = self.highs[kind * self.capacities] >> table.shift
        layer: int32
        for layer in range(self.layers):
            if is_taken(table, layer, room):
                self.slopes[layer] -= self.opened[kind]
                room -= weights[self.item_of[layer]] >> table.shift

    @cython.cfunc
    def choose_open(self) -> int64:
        """From the `values`, the bound and the groups that it has `opened`. It opens them all, and
        then closes those that save most, within the room that the demand can spare."""
        total: int64 = self.earnings[0]
        spare: int64 = -self.demand
        self.closings.clear()
        kind: int32
        for kind in range(self.counts.size()):
            self.opened[kind] = self.counts[kind]
            total += self.counts[kind] * self.values[kind]
            spare += self.counts[kind] * self.closing_rooms[kind]
            for _ in range(self.counts[kind] - self.paid[kind] if self.values[kind] > 0 else 0):
                self.closings.push_back(Choice(kind, -self.values[kind], 0, 1, 0))
        if spare < 0:
            return IMPOSSIBLE
        if self.closings.empty():
            return total
        table: KnapsackTable = self.closing_table
        closings: cython.pointer[vector[Choice]] = cython.address(self.closings)
        self.work += table.fill(closings, self.closing_rooms.data(), spare, ROW_CELLS)
        room: int64 = spare >> table.shift
        layer: int32
        for layer in range(self.closings.size()):
            if is_taken(table, layer, room):
                self.opened[self.closings[layer].item] -= 1
                room -= self.closing_rooms[self.closings[layer].item] >> table.shift
        return total + table.rest(0, spare)

    def opening_bounds(self, kind: int32) -> tuple[int, int, float]:
        """After `settle`, for a kind with a group that is neither paid nor closed: the bound if no
        more open, the bound if one more does, and how many more the steps opened on average."""
        paid: int32 = self.paid[kind]
        count: int32 = self.counts[kind]
        self.counts[kind] = paid
        without: int64 = ceiling_divide(self.choose_open(), FINENESS)
        self.counts[kind], self.paid[kind] = count, paid + 1
        with_one: int64 = ceiling_divide(self.choose_open(), FINENESS)
        self.paid[kind] = paid
        return without, with_one, self.mean_opened[kind] - paid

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
        kind: int32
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
                self.direction[layer] += NOVELTY * (self.slopes[layer] - self.direction[layer])
            for kind in range(self.counts.size()):
                change: cython.double = self.opened[kind] - self.mean_opened[kind]
                self.mean_opened[kind] += OPEN_NOVELTY * change
            self.failures += 1
            if bound > self.best_bound:
                self.best_bound, self.best_duals, self.failures = bound, self.duals, 0
                self.stride = min(2.0, self.stride * (1.2 if agreement >= 0 else 1))
            elif self.failures % PATIENCE == 0:
                self.stride *= 0.8

    def settle(self) -> int:
        """Fill the tables at the best duals, as a beam needs them. Returns the exact bound."""
        self.duals = self.best_duals
        return ceiling_divide(self.evaluate(), FINENESS)

    def item_duals(self) -> list[float]:
        """The mean of each item's copies."""
        duals, copies = [0.0] * self.items, [0] * self.items
        layer: int32
        for layer in range(self.layers):
            duals[self.item_of[layer]] += self.best_duals[layer]
            copies[self.item_of[layer]] += 1
        return [dual / (count or 1) for dual, count in zip(duals, copies, strict=True)]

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
            self.rests[group] = self.rest(
                self.kind_of[group], layer + 1, total, has_bit(used, group)
            )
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
                total = (
                    state[group * self.capacities + place] + self.weights[at * self.items + item]
                )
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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_taken(table: KnapsackTable, layer: int32, cell: int64) -> cython.bint:
    """Whether the best use of this much room, from this layer on, takes the layer's choice."""
    cells: cython.pointer[int64] = table.cells.data() + cell
    return cells[table.row_starts[layer]] != cells[table.row_starts[layer + 1]]
