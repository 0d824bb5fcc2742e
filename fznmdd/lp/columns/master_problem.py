"""The master problem: groups of interchangeable blocks, and pricing all of them at one node."""

from __future__ import annotations

from functools import cached_property
from operator import mul

from fznmdd.lp.columns.kinds import BlockKind
from fznmdd.lp.columns.lagrangian import IMPOSSIBLE, Lagrangian, PricedGroup
from fznmdd.lp.columns.nodes import BranchNode
from fznmdd.lp.columns.pricer import NO_CUTOFF, SCALE, Prices
from fznmdd.lp.columns.rows import FeatureRow, SubsetRow, feature_charges
from fznmdd.lp.columns.shared_state import SharedState
from fznmdd.lp.duals import UNLIMITED, RowCombination

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import MasterVariable
    from fznmdd.lp.columns.pricer import Column, Pricer, PricingResult
    from fznmdd.lp.columns.rows import Separator
    from fznmdd.lp.columns.shared_limits import Ranges
    from fznmdd.lp.columns.shared_state import Solution

# One round takes at most about so many columns from the pools of all groups.
POOL_COLUMNS = 60


class MasterProblem:
    """Each group is a list of interchangeable blocks, and has a kind. Any block in no group keeps
    its column of the `origin`, which is a solution if there are such blocks."""

    def __init__(
        self, state: SharedState, groups: list[list[int]], origin: Solution | None = None
    ) -> None:
        self.state = state
        self.groups = groups
        self.origin = origin
        self.kinds = [BlockKind(state.pricers[group[0]], len(group)) for group in groups]
        self.separator: Separator | None = None
        self.is_covering = False
        free = {block for group in groups for block in group}
        self.kept = [column for block, column in enumerate(origin or []) if block not in free]
        self.kept_cost = sum([column.cost for column in self.kept])
        self.kept_activities = activities_of(self.kept, len(state.links))

    @classmethod
    def whole(cls, state: SharedState) -> MasterProblem:
        """With every block free, in as few groups as can be."""
        groups: dict[Pricer, list[int]] = {}
        for block, pricer in enumerate(state.pricers):
            groups.setdefault(pricer, []).append(block)
        return cls(state, list(groups.values()))

    @classmethod
    def of_kinds(
        cls,
        kinds: list[BlockKind],
        links: list[tuple[int, int]],
        master_variables: list[MasterVariable],
        separator: Separator | None = None,
        is_covering: bool = False,
    ) -> MasterProblem:
        """A group for each kind. A solution lists the blocks of the first kind, and so on.

        `is_covering` promises that a column stays one, at no greater cost, when it loses weight in
        a link. The duals then settle sooner, but the caller may have to trim a candidate."""
        pricers = [kind.pricer for kind in kinds for _ in range(kind.count)]
        problem = cls.whole(SharedState(pricers, master_variables, links))
        if len(problem.groups) != len(kinds):
            raise ValueError("each kind needs a block, and a pricer of its own")
        problem.kinds, problem.separator, problem.is_covering = kinds, separator, is_covering
        return problem

    def root(self) -> BranchNode:
        counts = [(0 if kind.may_be_empty else kind.count, kind.count) for kind in self.kinds]
        node = BranchNode(counts, self.state.bound, self.state.duals, self.is_covering)
        if self.state.limits.private:
            node = self.limited(node, self.state.limits.full_ranges())
        node.is_root = self.origin is None
        return node

    def limited(self, node: BranchNode, ranges: Ranges) -> BranchNode:
        """A child in which shared limits have these ranges, and the blocks the room to match."""
        rooms = self.state.limits.restrictions(ranges)
        child = node.restricted(
            [(group, rooms[own[0]]) for group, own in enumerate(self.groups) if own[0] in rooms]
        )
        child.ranges, child.duals = node.ranges | ranges, list(node.duals)
        child.is_framed = False
        # Pricing alone keeps the links of a fixed limit, so a price on them only lowers the bound.
        for place, (low, high) in ranges.items():
            for link, _, _ in self.state.limits.private[place] if low == high else ():
                child.duals[link] = 0.0
        return child

    def ceiling(self, node: BranchNode) -> int:
        return min(self.state.ceiling, node.ceiling)

    def is_closed(self, node: BranchNode) -> bool:
        return node.bound > self.ceiling(node)

    @cached_property
    def is_plain(self) -> bool:
        """Whether its pricers know only links, and features that are banned or required."""
        return not any([kind.may_be_empty or kind.takes_charges for kind in self.kinds])

    @cached_property
    def rooms(self) -> list[int]:
        """By link: the most weight that all the columns together can have."""
        rooms = [high for _, high in self.state.links]
        for variable in self.state.master_variables:
            for link, coefficient in variable.entries:
                rooms[link] -= min([coefficient * value for value, _ in variable.corners])
        return rooms

    @cached_property
    def least_costs(self) -> list[int]:
        """By group: what a column costs at least, if that is positive for every group."""
        costs = [kind.least_cost or 0 for kind in self.kinds]
        return costs if min(costs) > 0 else []

    @cached_property
    def least_outer_cost(self) -> int:
        variables = self.state.master_variables
        return self.kept_cost + sum([min([cost for _, cost in v.corners]) for v in variables])

    def combination(self, duals: list[float]) -> RowCombination:
        """Of the links."""
        links = self.state.links
        return RowCombination(duals[: len(links)], links, SCALE, self.state.largest_multiplier)

    def outer_bound(self, combination: RowCombination, ranges: Ranges | None = None) -> int:
        """The part of the Lagrangian that comes from the links, and not from the free blocks."""
        state, multipliers = self.state, combination.multipliers
        total = combination.least + SCALE * self.kept_cost
        if self.kept:
            total -= sum(map(mul, multipliers, self.kept_activities))
        for place, variable in enumerate(state.master_variables):
            ends = ranges.get(place) if ranges else None
            total += min([cost for _, cost in variable.priced_corners(multipliers, SCALE, ends)])
        state.work += 60 * len(multipliers) + 80 * len(state.master_variables)
        return total

    def price(
        self, node: BranchNode, duals: list[float], width: int, wanted: list[float] | None = None
    ) -> Lagrangian:
        """The node's bound rises to the Lagrangian, and so does the shared bound at the root. A
        group that may be empty seeks columns that are priced below 0, or below what is `wanted`."""
        state, combination = self.state, self.combination(duals)
        multipliers = combination.multipliers
        row_part, charges, subsets = self.row_charges(node, duals[len(state.links) :])
        outer = self.outer_bound(combination, node.ranges) + row_part
        settled = self.least_outer_cost + sum([each.cost for own in node.taken for each in own])
        plain, groups = Prices(multipliers), []
        known: dict[tuple[Pricer, frozenset[int], frozenset[int]], PricingResult] = {}
        for number, kind in enumerate(self.kinds):
            prices, taken, (low, high) = plain, node.taken[number], node.counts[number]
            if kind.may_be_empty or charges[number]:
                cutoff = cutoff_of(low, wanted[number] if wanted else None)
                prices = Prices(multipliers, charges[number], cutoff)
            outer += sum([prices.of(column) for column in taken])
            low, high = max(0, low - len(taken)), high - len(taken)
            if self.least_costs:
                high = min(high, max(0, self.ceiling(node) - settled) // self.least_costs[number])
            groups.append(group := PricedGroup(prices, low, high))
            if high <= 0:
                continue
            restrictions = node.restrictions[number]
            if node.pools:
                most = max(3, POOL_COLUMNS // len(self.kinds))
                result = node.pools[number].cheapest(prices, subsets, most)
                state.work += result.work
            else:
                # Only the blocks of a group that was taken apart share a pricer.
                key = (kind.pricer, restrictions.banned, restrictions.required)
                if key not in known:
                    block = self.groups[number][0]
                    known[key] = state.price(block, prices, min(width, kind.widest), restrictions)
                result = known[key]
            group.record(result)
            state.work += 400
            if group.least is None and low:
                break
        lagrangian = Lagrangian(outer, multipliers, subsets, groups)
        self.raise_bound(node, lagrangian, settled)
        return lagrangian

    def row_charges(
        self, node: BranchNode, duals: list[float]
    ) -> tuple[int, list[dict[int, int]], list[tuple[SubsetRow, int]]]:
        """The node's rows' part of the Lagrangian, each group's charges on features, and the subset
        rows with their multipliers."""
        if not node.rows:
            return 0, [{}] * len(self.groups), []
        largest = self.state.largest_multiplier // max(1, sum([row.largest for row in node.rows]))
        limits = [(row.low, row.high) for row in node.rows]
        combination = RowCombination(duals, limits, SCALE, largest)
        active = [pair for pair in zip(node.rows, combination.multipliers, strict=True) if pair[1]]
        subsets = [(row, each) for row, each in active if isinstance(row, SubsetRow)]
        robust = [(row, each) for row, each in active if isinstance(row, FeatureRow)]
        charges = [feature_charges([each for each in robust if each[0].group is None])]
        charges *= len(self.groups)
        for group in {row.group for row, _ in robust if row.group is not None}:
            charges[group] = feature_charges([e for e in robust if e[0].group in (None, group)])
        self.state.work += 80 * len(limits) + 6 * len(charges[0])
        self.state.work += sum([len(row.coefficients) for row, _ in robust]) // 4
        return combination.least, charges, subsets

    def raise_bound(self, node: BranchNode, lagrangian: Lagrangian, settled: int) -> None:
        if any([group.part() == IMPOSSIBLE for group in lagrangian.groups]):
            node.bound = max(UNLIMITED, self.state.ceiling) + 1
        else:
            node.bound = max(node.bound, -(-lagrangian.total // SCALE))
            if self.least_costs:
                node.bound = max(node.bound, lagrangian.farley_bound(self.least_costs, settled))
            if node.lagrangian is None or lagrangian.total > node.lagrangian.total:
                node.lagrangian = lagrangian
        if node.is_root:
            self.state.bound = max(self.state.bound, min(node.bound, self.state.ceiling + 1))

    def solution(self, chosen: list[list[Column]]) -> Solution:
        """From a column for each member of each group."""
        columns = dict(enumerate(self.origin or []))
        for group, own in zip(self.groups, chosen, strict=True):
            columns.update(zip(group, own, strict=True))
        return [columns[block] for block in range(len(columns))]


def cutoff_of(fewest: int, wanted: float | None) -> int:
    """If some blocks must not be empty, even a column of positive priced cost raises the bound."""
    if not fewest:
        return 0
    if wanted is None or not abs(wanted) < NO_CUTOFF // (2 * SCALE):
        return NO_CUTOFF
    return max(0, round(SCALE * wanted)) + SCALE


def activities_of(columns: list[Column], links: int) -> list[int]:
    activities = [0] * links
    for column in columns:
        for link, weight in zip(column.links, column.weights, strict=True):
            activities[link] += weight
    return activities


def smoothed(best: list[float], latest: list[float], smoothing: float) -> list[float]:
    """Duals between these two. With a smoothing of 1 they are the best."""
    return [smoothing * a + (1 - smoothing) * b for a, b in zip(best, latest, strict=True)]
