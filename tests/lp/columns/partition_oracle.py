"""Small random partitioning problems, with all their columns and all their solutions."""

from functools import cache
from itertools import combinations, pairwise
from random import Random

from fznmdd.dp.programs.block_program import UNLIMITED, MasterVariable
from fznmdd.lp.columns.kinds import BlockKind
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.pricer import NO_BOUND, Column, PricingResult
from fznmdd.lp.columns.rows import FeatureRow, Separation

ITEMS = 8


class PlainPricer:
    """Looks at every column. At the narrowest width it sees every other one, and has no bound."""

    heaviest = 2 * ITEMS

    def __init__(self, columns, unit):
        self.columns, self.cost_steps, self.cost_spread = columns, [unit], 40 * unit

    def below(self, prices, restrictions):
        admitted = filter(restrictions.admits, self.columns)
        return sorted((c for c in admitted if prices.of(c) < prices.cutoff), key=prices.of)

    def cheapest(self, prices, restrictions, width):
        found = self.below(prices, restrictions)
        if width <= 8:
            return PricingResult(NO_BOUND, found[1:5:2], 1000)
        return PricingResult(prices.of(found[0]) if found else prices.cutoff, found[:3], 1000)

    def listed(self, prices, restrictions, most):
        yield 1000
        found = self.below(prices, restrictions)
        return found if len(found) <= most else None

    def useless(self, prices, restrictions):
        useful = {each for column in self.below(prices, restrictions) for each in column.features}
        return [each for each in range(ITEMS * (ITEMS + 1)) if each not in useful], 1000


class Partitioning:
    """A column's features are its items, and the steps from each to the next. Some items may be
    left out, at a penalty. `solutions` has the cost and the (kind, column) pairs of each."""

    def __init__(self, seed, unit):
        self.random = random = Random(seed)
        self.seed, self.unit = seed, unit
        self.is_covering = seed % 4 == 0
        self.counts = random.choice([[4], [8], [2, 2], [1, 1, 1], [1, 3]])
        self.columns = [self.draw_columns() for _ in self.counts]
        optional = [] if self.is_covering else random.sample(range(ITEMS), random.choice((0, 2)))
        self.penalties = {item: unit * random.randint(0, 25) for item in optional}
        self.solutions = list(self.completions(frozenset(range(ITEMS)), self.counts))
        self.optimum = min([cost for cost, _ in self.solutions], default=None)

    def draw_columns(self):
        random, costs = self.random, {}
        least = 1 if self.is_covering or random.random() < 0.7 else -15
        sizes = [3] * 4 + [2, 4] if self.is_covering else [1, 2, 2, 3, 3, 3, 3, 4]
        for _ in range(10 if self.is_covering else 70 // len(self.counts) + 10):
            items = tuple(sorted(random.sample(range(ITEMS), random.choice(sizes))))
            cost = self.unit * (random.randint(least, 12) + 3 * len(items))
            for size in range(1 if self.is_covering else len(items), len(items) + 1):
                for part in combinations(items, size):
                    costs[part] = min(cost, costs.get(part, cost))
        self.by_items = [*getattr(self, "by_items", []), costs]
        return [
            Column(items + steps_of(items), cost, dict.fromkeys(items, 1))
            for items, cost in costs.items()
        ]

    def completions(self, left, counts):
        if not left:
            yield 0, []
            return
        first = min(left)
        if first in self.penalties:
            for cost, rest in self.completions(left - {first}, counts):
                yield cost + self.penalties[first], rest
        for kind, columns in enumerate(self.columns):
            fewer = [count - (other == kind) for other, count in enumerate(counts)]
            for column in columns if counts[kind] else ():
                if column.links[0] == first and left.issuperset(column.links):
                    for cost, rest in self.completions(left.difference(column.links), fewer):
                        yield cost + column.cost, [(kind, column), *rest]

    def cost_of(self, solution):
        """Of a candidate, which may have an item twice only if the problem is covering."""
        kinds = [kind for kind, count in enumerate(self.counts) for _ in range(count)]
        used = [(kind, c) for kind, c in zip(kinds, solution, strict=True) if c.features]
        items = [item for _, column in used for item in column.links]
        assert self.is_covering or len(items) == len(set(items))
        missing = sum(self.penalties[item] for item in range(ITEMS) if item not in items)
        return missing + sum(self.by_items[kind][tuple(column.links)] for kind, column in used)

    def problem(self, pairs=True, cuts=False, **abilities):
        kinds = [
            BlockKind(
                PlainPricer(columns, self.unit),
                count,
                may_be_empty=True,
                least_cost=min(column.cost for column in columns),
                takes_charges=True,
                single_features=frozenset(range(ITEMS) if pairs else ()),
                **abilities,
            )
            for columns, count in zip(self.columns, self.counts, strict=True)
        ]
        variables = [MasterVariable([(0, 0), (1, p)], [(i, 1)]) for i, p in self.penalties.items()]
        separator = self if cuts and self.solutions else None
        links = [(1, 1)] * ITEMS
        problem = MasterProblem.of_kinds(kinds, links, variables, separator, self.is_covering)
        problem.state.ceiling = 300 * self.unit
        return problem

    def valid_row(self, features):
        """The tightest lower limit on the total of these features that every solution keeps."""
        totals = (total_of(features, [(1, c) for _, c in used]) for _, used in self.solutions)
        return FeatureRow(dict.fromkeys(features, -1), -max(totals), UNLIMITED)

    @cache  # noqa: B019
    def steps_within(self, items):
        return self.valid_row({step for pair in combinations(items, 2) for step in steps_of(pair)})

    def separate(self, shares):
        """At most so many steps stay inside a set of items."""
        used = [each for own in shares for each in own]
        rows = [self.steps_within(tuple(range(start, ITEMS))) for start in (0, 3)]
        return Separation([r for r in rows if total_of(r.coefficients, used) > 1e-3 - r.low], 100)


def steps_of(items):
    return tuple(ITEMS * (first + 1) + second for first, second in pairwise(items))


def total_of(features, shares):
    return sum(share for share, column in shares for each in column.features if each in features)


@cache
def partitionings(unit=1, count=40):
    return [Partitioning(seed, unit) for seed in range(count)]
