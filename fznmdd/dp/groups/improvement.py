"""Better and better placements, by a series of attempts from the best one.

An attempt fixes what single moves cannot pay for: which groups are open, and a limit on the peak.
Local search (`moves.py`) then repairs and improves the placement for a while. Where groups are
counted, that amounts to emptying one group at a time.
"""

from collections.abc import Generator, Iterator
from math import inf
from random import Random

from fznmdd.dp.groups.arrangement import Arrangement
from fznmdd.dp.groups.grouping import Grouping, Placement, peak_of, totals_of
from fznmdd.dp.groups.moves import MoveSearch
from fznmdd.dp.groups.peaks import costing_loads, is_all_peak, load_limit, peak_weight
from fznmdd.dp.groups.simplification import may_be_empty

SLICE = 100_000
# The work of a first attempt, for each piece, and its growth after each failure. The second growth
# applies where the next attempt could only be much the same.
ATTEMPT_WORK, GROWTH, LONE_GROWTH = 3_000, 1.01, 1.5
MOST_EFFORT = 1e9
PROPOSALS, KEPT_PART = 12, 0.7
MOST_SPARE_PIECES = 64
NO_LIMIT = 2**52


def pieces_of(grouping: Grouping) -> list[int]:
    return [min(item.most, item.least + MOST_SPARE_PIECES) for item in grouping.items]


def search_bytes(grouping: Grouping) -> int:
    items, pieces = len(grouping.items), pieces_of(grouping)
    graphs = len({tuple(kind.conflicts) for kind in grouping.kinds if kind.conflicts})
    set_ups = sum([len(kind.set_ups) for kind in grouping.kinds])
    capacities = max([len(kind.capacities) for kind in grouping.kinds])
    size = 200 * sum(pieces) + 4 * graphs * items**2
    size += sum([16 * pieces[first] * pieces[second] for first, second, _ in grouping.precedences])
    for kind in grouping.kinds:
        size += (80 + 8 * capacities) * items + len(kind.groups) * (16 * items + 4 * set_ups)
    return size


class Improvement:
    """For a grouping with no constant. Between steps, the caller sets the `ceiling`, collects what
    was `found`, and may `adopt` a better placement."""

    def __init__(self, grouping: Grouping, seed: int) -> None:
        self.grouping = grouping
        self.random = Random(seed)
        self.weight, self.is_all_peak = peak_weight(grouping), is_all_peak(grouping)
        is_guided = self.is_all_peak and grouping.largest_load_weight
        searched = costing_loads(grouping) if is_guided else grouping
        pairs = sorted(
            [(g, place) for place, kind in enumerate(grouping.kinds) for g in kind.groups]
        )
        self.numbers = [number for number, _ in pairs]
        self.places = [place for _, place in pairs]  # of each group's kind
        self.cost_rows = cost_rows(grouping)
        spread = cost_spread(searched)
        self.has_costs = spread > 0
        self.arrangement = Arrangement(searched, pieces_of(grouping), spread or 1.0)
        self.search = MoveSearch(self.arrangement, self.has_costs, self.random.getrandbits(60))
        closable = [kind.opening_cost > 0 and may_be_empty(kind) for kind in grouping.kinds]
        self.closable = {group for group, place in enumerate(self.places) if closable[place]}
        self.ceiling = NO_LIMIT
        self.found: Placement | None = None
        self.best: Placement | None = None
        self.best_cost = NO_LIMIT
        self.is_adopted = False
        self.own_work = 30 * len(grouping.items) * len(grouping.kinds) + 300 * len(pairs)
        self.effort = float(ATTEMPT_WORK * sum(pieces_of(grouping)))
        self.boldness = 0.3  # the part of the way to the least peak that the next limit goes

    @property
    def work(self) -> int:
        return int(self.own_work + self.arrangement.work)  # type: ignore[attr-defined]

    def adopt(self, placement: Placement, cost: int) -> None:
        if cost < self.best_cost:
            self.best, self.best_cost, self.is_adopted = placement, cost, True

    def steps(self) -> Iterator[None]:
        self.search.open_only(list(range(len(self.numbers))), True)
        while self.best is None:
            self.run(NO_LIMIT, SLICE // 10)
            yield
        while True:
            if (yield from self.attempt(self.best)):
                continue
            is_lone = len(self.grouping.kinds) == 1 or not self.closable
            growth = LONE_GROWTH if is_lone and self.boldness < 0.01 else GROWTH
            self.effort = min(growth * self.effort, MOST_EFFORT)
            self.boldness /= 3

    def attempt(self, origin: Placement) -> Generator[None, None, bool]:
        """Whether it found a better placement."""
        self.is_adopted, start, start_cost = False, self.work, self.best_cost
        limit = self.choose_limit(origin)
        groups = list(range(len(self.numbers)))
        if self.grouping.highest_group_weight:
            groups = [group for group in groups if self.numbers[group] <= limit]
        elif self.weight:
            for group, place in enumerate(self.places):
                kind = self.grouping.kinds[place]
                if kind.load is not None:
                    self.arrangement.set_limit(group, kind.load, load_limit(kind, limit))
        if self.best_cost <= self.ceiling:
            # The best placement was not accepted, so start again from a part of it.
            origin = {g: own for g, own in origin.items() if self.random.random() < KEPT_PART}
            self.best_cost = NO_LIMIT
            opened = groups
        else:
            opened = self.choose_open(origin, groups, limit)
        self.arrangement.arrange(origin)
        self.search.open_only(opened, opened is groups)
        self.own_work += 2_000 + 60 * len(groups)
        while self.work < start + self.effort and not self.is_adopted:
            cost = self.best_cost
            has_stopped = self.run(limit, min(SLICE, int(self.effort) + 1))
            yield
            if has_stopped or (self.best_cost < cost and self.is_all_peak):
                break
            start = self.work if self.best_cost < cost else start
        yield
        return self.best_cost < start_cost

    def run(self, limit: int, work: int) -> bool:
        """True if the search has stopped at a feasible placement."""
        search = self.search
        if self.best is None or self.is_all_peak:
            search.ceiling = inf
        else:
            search.ceiling = self.ceiling - self.weight * max(limit, self.grouping.least_peak)
        has_stopped: bool = search.run(work)
        self.own_work += 300
        if search.found is not None:
            self.found = placement = self.arrangement.placement(search.found)
            cost = 0 if self.is_all_peak else round(search.ceiling + 1)
            cost += self.weight * peak_of(self.grouping, placement) if self.weight else 0
            self.own_work += 60 * len(search.found)
            search.found = None
            if cost <= self.best_cost or self.best is None:
                self.best, self.best_cost = placement, cost
        return has_stopped

    def choose_limit(self, origin: Placement) -> int:
        if not self.weight:
            return 0
        peak, least = peak_of(self.grouping, origin), self.grouping.least_peak
        if self.is_all_peak:
            stride = int(self.boldness * (peak - least)) * bool(self.grouping.largest_load_weight)
            return max(least, min(peak - max(1, stride), self.ceiling // self.weight))
        stride = 1 + int(self.random.random() ** 3 * (abs(peak) + peak - least) / 8)
        return max(least, peak + self.random.choice((-stride, -stride, 0, stride)))

    def choose_open(self, origin: Placement, groups: list[int], limit: int) -> list[int]:
        """Close a few of the used groups and open a few others, if that could pay."""
        fixed = [group for group in groups if group not in self.closable]
        used = [g for g in groups if g in self.closable and origin.get(self.numbers[g])]
        unused = [g for g in groups if g in self.closable and not origin.get(self.numbers[g])]
        if not used and not unused:
            return groups
        # Nearly empty groups are the easiest to close, but precedences want no gap in the numbers.
        if not self.grouping.precedences:
            used.sort(key=lambda g: -self.fullness(g, origin) * self.random.uniform(1, 1.5))
        room = self.ceiling - self.weight * limit
        options = []
        for _ in range(PROPOSALS if self.has_costs or len(self.grouping.kinds) > 1 else 0):
            kept = self.random.sample(used, max(0, len(used) - self.random.choice((0, 1, 1, 1, 2))))
            kept += self.random.sample(
                unused, min(len(unused), self.random.choice((0, 1, 1, 1, 2)))
            )
            cost = self.optimistic_cost([*fixed, *kept])
            options += [(cost, kept)] if cost <= room else []
        if options:
            return sorted([*fixed, *min(self.random.choices(options, k=2))[1]])
        return sorted([*fixed, *(used if self.has_costs else used[:-1])])

    def fullness(self, group: int, origin: Placement) -> float:
        kind, contents = self.grouping.kinds[self.places[group]], origin[self.numbers[group]]
        self.own_work += 300
        pairs = zip(totals_of(kind, contents), kind.capacities, strict=True)
        return sum([total / each.high for total, each in pairs if each.high]) or len(contents)

    def optimistic_cost(self, groups: list[int]) -> float:
        """If all of these groups were used, and had no limits but on their first capacity's sum."""
        grouping, places = self.grouping, {self.places[group] for group in groups}
        kinds = [grouping.kinds[self.places[group]] for group in groups]
        self.own_work += 500 + len(grouping.items) * (20 + 8 * len(places))
        if not groups:
            return inf
        firsts = [kind.capacities[0] for kind in kinds if kind.capacities]
        if len(firsts) == len(kinds) and all([each.high is not None for each in firsts]):
            rows = zip(
                *[grouping.kinds[place].capacities[0].weights for place in places], strict=True
            )
            demand = sum([i.least * min(row) for i, row in zip(grouping.items, rows, strict=True)])
            if demand > sum([each.high or 0 for each in firsts]):
                return inf
        total: float = sum([kind.opening_cost for kind in kinds])
        cheapest = map(min, zip(*[self.cost_rows[place] for place in places], strict=True))
        for item, cost in zip(grouping.items, cheapest, strict=True):
            total += item.least * cost if item.least else 0
            total += (item.most - item.least) * min(cost, item.penalty)
        return total


def cost_rows(grouping: Grouping) -> list[list[float]]:
    """By kind and item, and infinite where the item is not allowed."""
    rows = [[inf] * len(grouping.items) for _ in grouping.kinds]
    for row, kind in zip(rows, grouping.kinds, strict=True):
        for item in kind.allowed:
            row[item] = kind.costs[item]
    return rows


def cost_spread(grouping: Grouping) -> float:
    """How much a move typically changes the cost, or 0 if none does but by opening a group."""
    spreads = [abs(each.cost) / 2 for kind in grouping.kinds for each in kind.set_ups]
    for item, row in zip(grouping.items, zip(*cost_rows(grouping), strict=True), strict=True):
        costs = [cost for cost in row if cost < inf] + [item.penalty] * (item.most > item.least)
        spreads += [sum(costs) / len(costs) - min(costs)] if costs else []
    return sum(spreads) / max(1, len(spreads))
