"""Beams of growing width on a whole placement, under prices from subgradient steps.

A beam cannot judge a cost of opening, since the prices spread it over several groups. So a tree
first decides how many groups of each kind are open, and each of its leaves has beams of its own.
Where no group has such a cost, the root is the only leaf.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from math import inf

from fznmdd.budgets import MOST_OPEN_NODES, Memory
from fznmdd.dp.groups.grouping import Capacity, Grouping, GroupKind, Placement
from fznmdd.dp.groups.placement_program import PlacementProgram
from fznmdd.dp.widening import Relay, Widening

MOST_GROUPS, MOST_PIECES = 128, 2048
FIRST_WIDTH, GROWTH = 16, 2
ASCENT_SLICE, MOST_ASCENT_WORK = 10, 30_000_000
# An ascent ends when its stride is this short: at the root, at a leaf, and at any other node.
ROOT_STRIDE, LEAF_STRIDE, NODE_STRIDE = 0.002, 0.005, 0.06
# Steps that aim at the ceiling itself would never pass it, so they aim this part higher.
OVERSHOOT = 0.002
# Steps that aim far too high end before the duals are good. So a leaf that has taken this much work
# ascends again, once better placements have brought the aim so many times nearer.
RENEWAL_WORK, NEARER = 12_000_000, 3
MOST_LEAVES = 200
# Above the cost of any placement, and below the bound of a program that has none.
LARGEST_COST = 2**47


def suits_beams(grouping: Grouping) -> bool:
    kinds, items = grouping.kinds, grouping.items
    return (
        len(kinds) > 1
        and sum([len(kind.groups) for kind in kinds]) <= min(MOST_GROUPS, 4 * len(kinds))
        and 0 < sum([item.most for item in items]) <= MOST_PIECES
        and all([item.most_in_group == item.most for item in items])
        and all(
            each.low is None and (each.high or 0) >= 0 and min(each.weights) >= 0
            for kind in kinds
            for each in kind.capacities
        )
        and not any([kind.needs or kind.set_ups or kind.opening_cost < 0 for kind in kinds])
        and not any([kind.conflicts for kind in without_conflicts(grouping).kinds])
    )


def without_conflicts(grouping: Grouping) -> Grouping:
    """As far as capacities can stand for them."""
    return replace(grouping, kinds=[counting_rivals(grouping, kind) for kind in grouping.kinds])


def counting_rivals(grouping: Grouping, kind: GroupKind) -> GroupKind:
    """Conflicts among all of some single items, as in a very small group, are one more capacity."""
    rivals = {item for pair in kind.conflicts for item in pair}
    pairs = len(rivals) * (len(rivals) - 1) // 2
    if not rivals or len(kind.conflicts) < pairs or any(grouping.items[i].most > 1 for i in rivals):
        return kind
    if len({(min(pair), max(pair)) for pair in kind.conflicts}) < pairs:
        return kind
    count = Capacity([int(item in rivals) for item in range(len(kind.costs))], 1)
    return replace(kind, capacities=[*kind.capacities, count], conflicts=())


def bulks(kind: GroupKind) -> list[float]:
    """By item: the part that it takes of the kind's tightest capacity."""
    rows = [[w / each.high for w in each.weights] for each in kind.capacities if each.high]
    return max(rows, key=sum, default=[0.0] * len(kind.costs))


def first_duals(grouping: Grouping) -> list[float]:
    """By item: its least cost, with the part of an opening cost that its bulk stands for."""
    duals = [item.penalty if item.least < item.most else inf for item in grouping.items]
    for kind in grouping.kinds:
        parts = bulks(kind)
        for item in kind.allowed:
            duals[item] = min(duals[item], kind.costs[item] + kind.opening_cost * parts[item])
    return [dual if dual < inf else 0.0 for dual in duals]


@dataclass(order=True)
class Opening:
    """The placements that use from the `fewest` to the `most` groups of each kind. None of them
    costs less than the `bound`. It is a leaf once those numbers are equal."""

    bound: int
    fewest: list[int]
    most: list[int]
    duals: list[float] = field(compare=False)
    # Of a leaf: two orders of the items, which take turns, the next width, and the work so far.
    orders: list[list[int]] = field(default_factory=list)
    width: int = 0
    work: int = 0
    relay: Relay | None = field(default=None, compare=False)
    has_converged: bool = False  # whether its ascent has ended
    reach: float = 0.0  # how far above the bound that ascent aimed in the end


class PricedBeams:
    """Between steps the caller lowers the `ceiling`, and collects the `placement` and the bound.
    The root's ascent leaves the `duals`, and the `placing_bounds` by item and kind."""

    def __init__(
        self, grouping: Grouping, memory: Memory, duals: list[float] | None = None
    ) -> None:
        """If good `duals` are known, the root's ascent starts there, and is short."""
        self.grouping = without_conflicts(grouping)
        kinds = grouping.kinds
        self.memory = memory
        self.root_stride = NODE_STRIDE if duals else ROOT_STRIDE
        self.worker, self.workers = 0, 1  # in a portfolio
        self.ceiling = LARGEST_COST
        self.work = 0
        self.duals: list[float] | None = None
        self.placing_bounds: list[list[int]] = []
        self.placement: Placement | None = None
        most = [len(kind.groups) for kind in kinds]
        fewest = [0 if kind.opening_cost else len(kind.groups) for kind in kinds]
        self.root = Opening(-LARGEST_COST, fewest, most, duals or first_duals(self.grouping))
        self.next_node: Opening | None = None  # the tree plunges until it reaches a leaf
        self.nodes: list[Opening] = []  # a heap
        self.leaves: list[Opening] = []
        self.floor = LARGEST_COST  # the least bound of what was given up, for lack of memory
        self.keep(self.root)

    def wanted(self) -> int:
        return min(self.ceiling, LARGEST_COST)

    def bound(self) -> int:
        waiting = [*self.nodes[:1], *self.leaves, *filter(None, [self.next_node])]
        return min([self.floor, self.wanted() + 1, *[each.bound for each in waiting]])

    def keep(self, opening: Opening) -> None:
        if opening.bound > self.wanted():
            return
        if opening.fewest == opening.most:
            self.leaves.append(opening)
        elif self.next_node is None:
            self.next_node = opening
        elif len(self.nodes) < 10 * MOST_OPEN_NODES:
            heappush(self.nodes, opening)
        else:
            self.floor = min(self.floor, opening.bound)

    def steps(self) -> Iterator[None]:
        """The tree and the leaves get equal work. A leaf gets more, the more it could gain."""
        items, tree_work = list(range(len(self.grouping.items))), 0
        whole: PlacementProgram | None = None
        while True:
            self.leaves = [leaf for leaf in self.leaves if leaf.bound <= self.wanted()]
            if self.next_node is None and self.nodes:
                self.next_node = heappop(self.nodes)
            before, node = self.work, self.next_node
            is_behind = 2 * tree_work <= self.work and len(self.leaves) < MOST_LEAVES
            if node is not None and (is_behind or not self.leaves):
                whole = whole or self.program(self.grouping, node.duals, items)
                yield from self.split(whole, node)
                tree_work += self.work - before
            elif self.leaves:
                leaf = min(self.leaves, key=lambda e: e.work / (self.wanted() + 1 - e.bound) ** 2)
                yield from self.search(leaf)
                leaf.work += self.work - before
            else:
                return
            self.work += 2_000 + 50 * len(self.leaves)
            yield

    def program(self, grouping: Grouping, duals: list[float], order: list[int]) -> PlacementProgram:
        self.work += 10_000 + 10 * len(order) * len(grouping.kinds)
        return PlacementProgram(grouping, duals, order)

    def reach(self, bound: float, paid: int) -> float:
        """How far above a bound, which leaves out what is `paid`, the steps aim."""
        beyond = self.wanted() + 1 + OVERSHOOT * abs(self.wanted())
        return min(beyond - paid - bound, 0.1 * abs(bound) + 10)

    def ascend(
        self, program: PlacementProgram, opening: Opening, paid: int, stride: float
    ) -> Iterator[None]:
        """Raise a node's bound. The program leaves out what is `paid`."""
        stride = self.root_stride if opening is self.root else stride
        last_work = self.work + MOST_ASCENT_WORK
        while program.stride > stride and self.work < last_work:
            if program.best_bound > self.wanted() - paid:
                break
            opening.reach = self.reach(program.best_bound, paid)
            program.ascend(program.best_bound + opening.reach, ASCENT_SLICE)
            self.work, program.work = self.work + program.work, 0
            yield
        opening.bound = max(opening.bound, paid + program.settle())
        opening.duals, opening.has_converged = program.item_duals(), self.work < last_work
        if opening is self.root:
            self.duals, self.placing_bounds = opening.duals, program.placing_bounds()

    def split(self, program: PlacementProgram, node: Opening) -> Iterator[None]:
        """Decide each kind for which only one choice is within the ceiling. Then branch on the
        dearest group that the ascent left in doubt."""
        if node.bound <= self.wanted():
            program.limit_openings(node.fewest, node.most)
            program.restart(node.duals)
            yield from self.ascend(program, node, 0, NODE_STRIDE)
        self.next_node, choices = None, []
        if node.bound > self.wanted():
            return
        fewest, most = list(node.fewest), list(node.most)
        for place, kind in enumerate(self.grouping.kinds):
            if fewest[place] == most[place]:
                continue
            without, with_one, share = program.opening_bounds(place)
            if min(without, with_one) > self.wanted():
                return
            if with_one > self.wanted():
                most[place] = fewest[place]
            elif without > self.wanted():
                fewest[place] += 1
            else:
                doubt = (0.01 + max(0.0, min(share, 1 - share))) * kind.opening_cost
                choices.append((doubt, place, without, with_one, share))
        self.work, program.work = self.work + program.work + 300 * len(most), 0
        if not choices:
            self.keep(Opening(node.bound, fewest, most, node.duals))
            return
        _, place, without, with_one, share = max(choices)
        closed = Opening(max(node.bound, without), fewest, list(most), node.duals)
        opened = Opening(max(node.bound, with_one), list(fewest), most, node.duals)
        closed.most[place] = fewest[place]
        opened.fewest[place] += 1
        for child in (opened, closed) if share > 0.5 else (closed, opened):
            self.keep(child)

    def search(self, leaf: Opening) -> Iterator[None]:
        """One beam, in a grouping with only the leaf's groups, whose opening is paid."""
        pairs = list(zip(self.grouping.kinds, leaf.most, strict=True))
        paid = sum([kind.opening_cost * count for kind, count in pairs])
        kinds = [replace(k, groups=k.groups[:count], opening_cost=0) for k, count in pairs if count]
        grouping = replace(self.grouping, kinds=kinds)
        is_stale = NEARER * self.reach(leaf.bound - paid, paid) < leaf.reach
        if not leaf.has_converged or (is_stale and leaf.work > RENEWAL_WORK):
            program = self.program(grouping, leaf.duals, list(range(len(grouping.items))))
            yield from self.ascend(program, leaf, paid, LEAF_STRIDE)
            if leaf.bound > self.wanted():
                return
            leaf.orders = item_orders(kinds, program.placing_bounds())
            leaf.width = leaf.width or FIRST_WIDTH
            self.work += 40 * len(grouping.items) * len(kinds)
        program = self.program(grouping, leaf.duals, leaf.orders[0])
        beams, before = Widening(program, self.memory, leaf.width, GROWTH), self.work + program.work
        beams.ceiling = self.wanted() - paid
        for _ in beams.search(program, leaf.width):
            self.work = before + beams.work
            yield
            beams.ceiling = self.wanted() - paid
        self.work = before + beams.work
        leaf.bound = max(leaf.bound, paid + beams.bound)
        if beams.found is not None:
            self.placement = program.placement(beams.found[0])
            self.ceiling = min(self.ceiling, paid + beams.found[1] - 1)
        if leaf.width > beams.affordable_width():
            self.floor = min(self.floor, leaf.bound)
            self.leaves = [each for each in self.leaves if each is not leaf]
        leaf.relay = leaf.relay or Relay(self.worker, self.workers)
        steps = leaf.relay.steps_after(leaf.width, beams.work)
        leaf.width = max(
            GROWTH * leaf.width, min(leaf.width * GROWTH**steps, beams.affordable_width())
        )
        if steps % 2:
            leaf.orders.reverse()


def item_orders(kinds: list[GroupKind], bounds: list[list[int]]) -> list[list[int]]:
    """The bulkiest item first, in the kind that suits it best. The first order also keeps the items
    of a kind together, so that groups are filled one after another. Neither is always better."""
    parts, keys = [bulks(kind) for kind in kinds], []
    for item, own in enumerate(bounds):
        options = [
            (own[at], kind.costs[item], at, parts[at][item]) for at, kind in enumerate(kinds)
        ]
        _, _, best, bulk = min(options, default=(0, 0, 0, 0.0))
        keys.append((best, -bulk, item))
    return [[key[2] for key in sorted(keys, key=lambda key: key[first:])] for first in (0, 1)]
