"""A grouping as a master problem: a column is the contents of a group, and a link is an item.

A column's features are its items, each repeated for its copies. A pair that must stay together is
priced as one item, and a pair that must stay apart is one more conflict.
"""

from collections.abc import Generator
from dataclasses import replace

from fznmdd.dp.groups.contents_search import ContentsSearch
from fznmdd.dp.groups.filling import Filling
from fznmdd.dp.groups.grouping import Capacity, Grouping, GroupKind, Placement, group_cost
from fznmdd.dp.groups.simplification import may_be_empty, never_wanted_twice, trimmed
from fznmdd.dp.programs.block_program import MasterVariable
from fznmdd.lp.columns.kinds import BlockKind
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.pricer import SCALE, Column, Prices, PricingResult, Restrictions

# Beyond every priced cost, and below what a program takes for infinity.
FAR = 2**59
WIDEST = 4096
MOST_DISJOINT = 12
LISTING_WORK, LISTING_WORK_PER_COLUMN = 2_000_000, 200
# A column has a feature for each copy, so a few columns of small items can fill the memory.
MOST_LISTED_FEATURES, FEATURE_WORK = 5_000_000, 5
# The limit that each capacity is scaled to in their sum.
SURROGATE_UNIT = 1000


class PairedKind:
    """A kind under restrictions on pairs. Each set of items that stay together is a `bundle`, which
    its first item stands for."""

    def __init__(self, kind: GroupKind, restrictions: Restrictions) -> None:
        leaders = list(range(len(kind.costs)))
        for first, second in sorted(restrictions.together):
            low, high = sorted((leaders[first], leaders[second]))
            leaders = [low if leader == high else leader for leader in leaders]
        self.bundles: dict[int, list[int]] = {}
        for item, leader in enumerate(leaders):
            if item != leader:
                self.bundles.setdefault(leader, [leader]).append(item)
        conflicts = [(leaders[a], leaders[b]) for a, b in [*kind.conflicts, *restrictions.apart]]
        self.impossible = [first for first, second in conflicts if first == second]
        capacities = []
        for capacity in kind.capacities:
            weights = list(capacity.weights)
            for leader, members in self.bundles.items():
                weights[leader] = sum([capacity.weights[item] for item in members])
            capacities.append(replace(capacity, weights=weights))
        paired = replace(
            kind,
            capacities=capacities,
            conflicts=[(first, second) for first, second in conflicts if first != second],
            needs=[(leaders[a], leaders[b]) for a, b in kind.needs if leaders[a] != leaders[b]],
            set_ups=[replace(s, items=[leaders[item] for item in s.items]) for s in kind.set_ups],
        )
        self.filling = Filling(paired, SCALE)
        self.search = ContentsSearch(self.filling)
        self.own_work = 2_000 + 25 * len(conflicts) + 30 * len(leaders) * (1 + len(capacities))

    def bundle(self, costs: list[int], least: list[int], most: list[int]) -> None:
        for leader, members in self.bundles.items():
            for item in members[1:]:
                costs[leader] += costs[item]
                least[leader] = max(least[leader], least[item])
                most[leader] = min(most[leader], most[item])
                least[item] = most[item] = 0
        for item in self.impossible:
            most[item] = 0

    def take_work(self) -> int:
        work: int = self.own_work + self.filling.work + self.search.work
        self.own_work = self.filling.work = self.search.work = 0
        return work


class GroupPricer:
    def __init__(self, grouping: Grouping, kind: GroupKind) -> None:
        self.kind = with_surrogate(kind)
        self.most = [0] * len(grouping.items)
        for item in kind.allowed:
            self.most[item] = grouping.items[item].most_in_group
        self.set_ups = [(frozenset(each.items), each.cost) for each in kind.set_ups]
        self.scaled_costs = [SCALE * cost for cost in kind.costs]
        self.heaviest = sum(self.most)
        self.cost_steps = [abs(kind.opening_cost), *[abs(kind.costs[i]) for i in kind.allowed]]
        self.cost_spread = 2 * max(self.cost_steps) + sum([abs(cost) for _, cost in self.set_ups])
        self.pairs: tuple[frozenset[tuple[int, int]], ...] | None = None
        self.paired: PairedKind

    def cheapest(self, prices: Prices, restrictions: Restrictions, width: int) -> PricingResult:
        cutoff = max(-FAR, min(prices.cutoff, FAR))
        if not self.load(prices, restrictions, cutoff - SCALE * self.kind.opening_cost):
            return PricingResult(None, [], self.paired.take_work())
        search = self.paired.search
        bound, found = search.cheapest(width, cutoff - 1)
        # Alike groups need columns that fit together, which the best few seldom do.
        if found and len(self.kind.groups) > 1 and self.paired.filling.is_packing:
            count = min(len(self.kind.groups) - 1, MOST_DISJOINT)
            found += search.disjoint(found[0][1], min(cutoff, max(0, found[0][0])) - 1, count)
            found.sort(key=lambda each: each[0])
        columns = {each.features: each for each in [self.bundled_column(own) for _, own in found]}
        work = self.paired.take_work() + 1_500 + 400 * len(found)
        work += FEATURE_WORK * copies_in(found)
        return PricingResult(None if bound >= FAR else bound, list(columns.values()), work)

    def listed(
        self, prices: Prices, restrictions: Restrictions, most: int
    ) -> Generator[int, None, list[Column] | None]:
        cutoff = max(-FAR, min(prices.cutoff, FAR))
        least = self.cheapest(prices, restrictions, 64)
        yield least.work
        if least.bound is None or least.bound >= cutoff:
            return []
        # A column costs what a removable item in it does, plus at least the least of any column.
        self.load(prices, restrictions, cutoff - min(least.bound, SCALE * self.kind.opening_cost))
        paired = self.paired
        found = paired.search.within(
            cutoff - 1, most, LISTING_WORK + LISTING_WORK_PER_COLUMN * most
        )
        yield paired.take_work()
        if found is None or copies_in(found) > MOST_LISTED_FEATURES:
            return None
        columns: list[Column] = []
        for first in range(0, len(found), 1000):
            batch = found[first : first + 1000]
            columns += [self.column(unbundled(paired, contents)) for _, contents in batch]
            yield 400 * len(batch) + FEATURE_WORK * copies_in(batch)
        return columns

    def load(self, prices: Prices, restrictions: Restrictions, useless: int) -> bool:
        """False if the restrictions contradict each other."""
        if self.pairs != (restrictions.together, restrictions.apart):
            self.pairs = (restrictions.together, restrictions.apart)
            self.paired = PairedKind(self.kind, restrictions)
        charge, least, most = prices.charge, [0] * len(self.most), list(self.most)
        costs = [cost + charge(item, 1) for item, cost in enumerate(self.scaled_costs)]
        for item, extra in prices.feature_charges.items():
            costs[item] += extra
        for item, room in restrictions.room.items():
            most[item] = max(0, min(most[item], room))
        for item in restrictions.banned:
            most[item] = 0
        for item in restrictions.required:
            least[item] = 1
        self.paired.bundle(costs, least, most)
        self.paired.own_work += 12 * len(costs)
        if restrictions.required and any(map(int.__gt__, least, most)):
            return False
        self.paired.filling.load(costs, least, most, max(0, useless))
        return True

    def bundled_column(self, contents: dict[int, int]) -> Column:
        return self.column(unbundled(self.paired, contents))

    def column(self, contents: dict[int, int]) -> Column:
        features = sorted([item for item, copies in contents.items() for _ in range(copies)])
        cost = self.kind.opening_cost + sum(map(self.kind.costs.__getitem__, features))
        for items, set_up_cost in self.set_ups:
            cost += 0 if items.isdisjoint(contents) else set_up_cost
        return Column(tuple(features), cost, contents)


def copies_in(found: list[tuple[int, dict[int, int]]]) -> int:
    return sum([sum(contents.values()) for _, contents in found])


def unbundled(paired: PairedKind, contents: dict[int, int]) -> dict[int, int]:
    if not paired.bundles:
        return contents
    bundles = paired.bundles
    return {item: copies for lead, copies in contents.items() for item in bundles.get(lead, [lead])}


def with_surrogate(kind: GroupKind) -> GroupKind:
    """Several capacities get their sum as one more, whose table often bounds better than any."""
    limits = [
        (each.weights, each.high)
        for each in kind.capacities
        if each.high is not None and each.high > 0 and min(each.weights) >= 0
    ]
    if len(limits) < 2 or any([each.uses for each in kind.set_ups]):
        return kind
    rows = [[min(w, high) * SURROGATE_UNIT // high for w in weights] for weights, high in limits]
    surrogate = Capacity(list(map(sum, zip(*rows, strict=True))), SURROGATE_UNIT * len(limits))
    return replace(kind, capacities=[surrogate, *kind.capacities])


class GroupingMaster:
    """For a grouping with no constant, no peak and no precedences, and at least one kind."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping = grouping
        self.pricers = [GroupPricer(grouping, kind) for kind in grouping.kinds]
        singles = frozenset([at for at, item in enumerate(grouping.items) if item.most == 1])
        kinds = [
            BlockKind(
                pricer,
                len(kind.groups),
                may_be_empty=may_be_empty(kind),
                least_cost=least_column_cost(kind),
                takes_charges=True,
                single_features=singles,
                can_list=True,
                widest=WIDEST,
            )
            for pricer, kind in zip(self.pricers, grouping.kinds, strict=True)
        ]
        links, shortfalls = [], []
        for number, item in enumerate(grouping.items):
            links.append((item.most if item.penalty else item.least, item.most))
            if item.penalty:
                spare = item.most - item.least
                shortfalls.append(
                    MasterVariable([(0, 0), (spare, spare * item.penalty)], [(number, 1)])
                )
        is_covering = all(never_wanted_twice(grouping)) and all([a == b for a, b in links])
        self.problem = MasterProblem.of_kinds(kinds, links, shortfalls, is_covering=is_covering)

    def placement(self, solution: list[Column]) -> Placement:
        groups = [group for kind in self.grouping.kinds for group in kind.groups]
        pairs = zip(groups, solution, strict=True)
        return trimmed(self.grouping, {group: column.entries() for group, column in pairs})

    def seed(self, placement: Placement) -> None:
        """Offer the master the placement's columns, where they keep the rules."""
        for place, pricer in enumerate(self.pricers):
            for group in pricer.kind.groups:
                contents = placement.get(group)
                if contents and group_cost(self.grouping.items, pricer.kind, contents) is not None:
                    self.problem.state.seeds.append((place, pricer.column(contents)))


def least_column_cost(kind: GroupKind) -> int | None:
    costs = [*[kind.costs[item] for item in kind.allowed], *[each.cost for each in kind.set_ups]]
    return kind.opening_cost if min(costs, default=0) >= 0 else None
