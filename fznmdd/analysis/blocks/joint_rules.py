"""Rules between a few blocks, such as two nurses who must work apart, as sums for the master.

However a rule is spelled, it flattens to a few short factors and some variables that only join
them. A scratch engine lists the combinations of decisions that those factors allow. The others are
covered by *boxes*: a set of values for each decision, all of whose combinations are forbidden. A
box of k decisions gives the link "at most k - 1 of them lie in their sets". A rule that has a cost
gets disjoint boxes over its dear combinations, whose links may be broken at a price. Those prices
then stand for the rule's own terms of the objective.
"""

from __future__ import annotations

from itertools import combinations, islice, pairwise, product
from math import prod

from fznmdd.analysis.blocks.factors import AT_MOST, Call, Follows, SumFactor, Walk
from fznmdd.analysis.blocks.links import PricedSum
from fznmdd.analysis.blocks.submodel import EVERY, Submodel
from fznmdd.analysis.definitions.operations import ABSOLUTE
from fznmdd.budgets import JOINT_RULE_WORK, PENALTY_WORK
from fznmdd.dp.programs.block_program import LARGEST_SUM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.skeletons import Skeletons
    from fznmdd.analysis.blocks.tabulated import Term

    Box = tuple[tuple[int, ...], ...]
    # A rule's least cost, and each box after what it adds to that. A forbidden box has 0.
    PricedBoxes = tuple[int, list[tuple[int, Box]]]

# The most bases of a short factor, of a rule, and the most combinations of a rule's decisions.
SHORT_SCOPE, MOST_BASES, MOST_COMBINATIONS = 6, 32, 2048
MOST_COMPARED = 16  # boxes of one rule, to find those that others imply
WORK_PER_OPERAND, WORK_PER_COMBINATION, WORK_PER_VALUE = 600, 30, 10


class JointRules:
    """`crossing` has the factors for the links, with sums in place of each rule that was read. If
    that would make more than `most_sums`, it has the factors as they were given.

    `costs` has the objective's terms by outer base. It lacks those of the rules that were read,
    which are the `constant` and the prices of the sums."""

    def __init__(
        self,
        network: Network,
        crossing: list[Factor],
        owners: list[int],
        skeletons: Skeletons,
        most_sums: int,
    ) -> None:
        self.domains = network.domains
        self.owners = owners
        self.skeletons = skeletons
        self.crossing = crossing
        self.sums: list[Factor] = []  # those that stand for rules
        self.constant = 0
        self.costs: dict[int, list[Term]] = {}
        for term in network.objective.terms:
            if owners[term[1]] < 0:
                self.costs.setdefault(term[1], []).append(term)
        self.known: dict[object, PricedBoxes | None] = {}
        short = [factor for factor in crossing if is_short(factor)]
        linked = {base for factor in crossing if not is_short(factor) for base in factor.scope}
        self.uses: dict[int, list[Factor]] = {}  # of the outer bases that only short factors read
        for factor in short:
            for base in factor.scope:
                if owners[base] < 0 and base not in linked:
                    self.uses.setdefault(base, []).append(factor)
        rules = [rule for rule in self.rules(short) if self.needs_table(rule)]
        if len(rules) > most_sums:
            return
        sums: dict[Factor, list[Factor]] = {}
        absorbed, constant = list[int](), 0
        most_work = skeletons.work + JOINT_RULE_WORK
        for rule in rules:
            if skeletons.work > most_work:
                break
            if (found := self.sums_of(rule)) is not None:
                sums.update({factor: [] for factor in rule} | {rule[0]: found[0]})
                absorbed += found[1]
                constant, most_sums = constant + found[2], most_sums - len(found[0])
                if most_sums < 0:
                    return
            elif len(rule) > 1:
                rules += [[factor] for factor in rule if self.needs_table([factor])]
        self.constant = constant
        for base in absorbed:
            del self.costs[base]
        self.sums = [each for own in sums.values() for each in own]
        self.crossing = [each for factor in crossing for each in sums.get(factor, [factor])]

    def rules(self, short: list[Factor]) -> Iterator[list[Factor]]:
        """The sets of factors that outer bases join."""
        seen: set[Factor] = set()
        joined: set[int] = set()
        for first in short:
            if first not in seen:
                seen.add(first)
                rule = [first]
                for factor in rule:
                    for base in [b for b in factor.scope if b in self.uses and b not in joined]:
                        joined.add(base)
                        rule += [other for other in self.uses[base] if other not in seen]
                        seen.update(self.uses[base])
                yield rule

    def needs_table(self, rule: list[Factor]) -> bool:
        """Whether links would otherwise say less than the rule does."""
        if all([self.owners[base] < 0 for factor in rule for base in factor.scope]):
            return False
        for factor in rule:
            if isinstance(factor, Call) and (factor.extremum() or factor.kind == ABSOLUTE):
                continue
            if not isinstance(factor, SumFactor) or not factor.is_plain():
                return True
            for _, base, function in factor.terms:
                if base in self.uses and not (function.slope and self.is_convex(base)):
                    return True
        return False

    def is_convex(self, base: int) -> bool:
        """Whether a master variable would have exactly the base's values and costs."""
        domain, terms = self.domains[base], self.costs.get(base, [])
        if all([function.slope for _, _, function in terms]):
            return domain.is_interval
        costs = [sum([c * f.at(value) for c, _, f in terms]) for value in domain.values]
        triples = zip(costs, costs[1:], costs[2:], strict=False)
        return domain.is_interval and all([2 * b <= a + c for a, b, c in triples])

    def sums_of(self, rule: list[Factor]) -> tuple[list[Factor], list[int], int] | None:
        """Also the bases whose costs they stand for, and the least of that cost. None if the rule
        is too large, or needs too many sums."""
        members, domains = set(rule), self.domains
        bases = list(dict.fromkeys([base for factor in rule for base in factor.scope]))
        self.skeletons.work += WORK_PER_OPERAND * len(bases)
        if len(bases) > MOST_BASES:
            return None
        inner = [b for b in bases if b in self.uses and members.issuperset(self.uses[b])]
        axes = [base for base in bases if base not in inner]
        # A master variable is affine in the links, and only a Boolean's tests all are.
        if any([self.owners[base] < 0 and domains[base].size > 2 for base in axes]):
            return None
        if not axes or prod([domains[base].size for base in axes]) > MOST_COMBINATIONS:
            return None
        priced = [base for base in inner if base in self.costs]
        order = [*axes, *priced, *[base for base in inner if base not in self.costs]]
        places = {base: place for place, base in enumerate(order)}
        variables = [(domains[b], 0, EVERY, places[b] < len(axes) + len(priced)) for b in order]
        submodel = Submodel(variables, places, rule)
        cost = [term for base in priced for term in self.costs[base]]
        placed_cost = [(c, places[base], function) for c, base, function in cost]
        key = (submodel.key, len(axes), *placed_cost)
        if key not in self.known:
            self.known[key] = self.priced_boxes(submodel, len(axes), placed_cost)
        if (known := self.known[key]) is None:
            return None
        sums: list[Factor] = [self.sum_of(rule[0].number, axes, b, price) for price, b in known[1]]
        return sums, priced, known[0]

    def priced_boxes(self, submodel: Submodel, count: int, cost: list[Term]) -> PricedBoxes | None:
        """Over the first so many variables."""
        skeleton = self.skeletons.within(submodel, PENALTY_WORK)
        if skeleton is None or skeleton[0].is_empty:
            return None
        axes = [variable[0].values for variable in submodel.variables[:count]]
        least: dict[tuple[int, ...], int] = {}
        for label in skeleton[1][0]:
            price = sum([c * function.at(label[place]) for c, place, function in cost])
            least[label[:count]] = min(price, least.get(label[:count], price))
        forbidden, prices = set(product(*axes)).difference(least), sorted(set(least.values()))
        most = sum(map(len, axes)) + count
        work = WORK_PER_COMBINATION * (len(least) + len(forbidden)) * count**2
        # Each level of cost takes a box at least, and a pass over the combinations.
        if len(prices) > most + 1 or work * len(prices) > JOINT_RULE_WORK:
            return None
        self.skeletons.work += work
        hard = list(dict.fromkeys(islice(covering_boxes(axes, forbidden), 4 * most)))
        if forbidden.difference(*[product(*box) for box in hard]):
            return None
        if len(hard) <= MOST_COMPARED:
            hard = without_implied(axes, hard)
        boxes = [(0, box) for box in hard]
        for cheaper, price in pairwise(prices):
            if len(boxes) <= most:
                self.skeletons.work += work
                dear = {combination for combination, own in least.items() if own >= price}
                soft = islice(disjoint_boxes(axes, dear, forbidden), most + 1)
                boxes += [(price - cheaper, box) for box in soft]
        return (
            (prices[0], boxes)
            if len(boxes) <= most and prices[-1] - prices[0] < LARGEST_SUM
            else None
        )

    def sum_of(self, number: int, axes: list[int], box: Box, price: int) -> SumFactor:
        tests: list[Term] = []
        for base, values in zip(axes, box, strict=True):
            domain = self.domains[base]
            if len(values) < domain.size:
                self.skeletons.work += WORK_PER_VALUE * domain.size
                inside = set(values)
                images = tuple([int(value in inside) for value in domain.values])
                tests.append((1, base, domain.tabulated(images)))
        if price:
            return PricedSum(number, tests, len(tests) - 1, price)
        return SumFactor(number, tests, AT_MOST, len(tests) - 1)


def is_short(factor: Factor) -> bool:
    if isinstance(factor, Follows) or (isinstance(factor, Walk) and factor.steps):
        return False
    return len(factor.scope) <= SHORT_SCOPE


def covering_boxes(axes: list[list[int]], members: set[tuple[int, ...]]) -> Iterator[Box]:
    """Boxes within the members that cannot grow. They cover the members once for each axis that
    may grow first, since a mixture may keep the links of one cover and break those of another."""
    for first in range(len(axes)):
        covered: set[tuple[int, ...]] = set()
        for member in sorted(members):
            if member not in covered:
                box = grown(axes, member, members, [*range(first, len(axes)), *range(first)])
                covered.update(product(*box))
                yield box


def disjoint_boxes(
    axes: list[list[int]], members: set[tuple[int, ...]], forbidden: set[tuple[int, ...]]
) -> Iterator[Box]:
    """Each member lies in exactly one. They may also have any forbidden combinations."""
    left = members | forbidden
    for member in sorted(members):
        if member in left:
            box = grown(axes, member, left, range(len(axes)))
            left -= set(product(*box)) - forbidden
            yield box


def grown(
    axes: list[list[int]],
    start: tuple[int, ...],
    within: set[tuple[int, ...]],
    order: Iterable[int],
) -> Box:
    box: list[tuple[int, ...]] = [(value,) for value in start]
    for axis in order:
        others = box[:axis], box[axis + 1 :]
        box[axis] = tuple(
            [v for v in axes[axis] if within.issuperset(product(*others[0], (v,), *others[1]))]
        )
    return tuple(box)


def without_implied(axes: list[list[int]], boxes: list[Box]) -> list[Box]:
    """A box goes if the sum of two other boxes' links is at least as strong as its own."""

    def is_implied(box: Box, first: Box, second: Box) -> bool:
        excess = len(axes) - 1
        for values, own, one, other in zip(axes, box, first, second, strict=True):
            excess += max([(value in own) - (value in one) - (value in other) for value in values])
        return excess <= 0

    kept = list(boxes)
    for box in sorted(boxes, key=lambda each: sum(map(len, each))):
        others = [each for each in kept if each != box]
        if any(is_implied(box, *pair) for pair in combinations(others, 2)):
            kept = others
    return kept
