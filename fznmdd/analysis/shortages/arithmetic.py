"""A shortage as exact arithmetic: whole multiples of links, whose limits add up to less than 0.

Each link says `terms <= limit`. What is left of their terms is a function of each base, and is at
least its least value. Floating point proposes the multipliers, and only these sums are believed.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fznmdd.analysis.shortages.counts import Counts, whole_limit
from fznmdd.analysis.shortages.implied import ImpliedLink
from fznmdd.analysis.shortages.rules import RestrictionLink
from fznmdd.budgets import OverBudget
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.highs import HighsFailed
from fznmdd.lp.relaxation.farkas import fewest_groups, lightest_multipliers

if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Hashable, Iterator, Mapping

    from fznmdd.analysis.blocks.links import Link
    from fznmdd.analysis.blocks.tabulated import Domain
    from fznmdd.analysis.shortages.rules import Restriction, Rules

# A definition is nearly free, but one that adds nothing to the shortage should stay out of it.
DEFINITION_WEIGHT = 2**-7
# The smallest multiplier is tried as each of these in turn.
SCALES = (*range(1, 13), 20, 60, 200, 1_000, 10**4, 10**6, 10**9)
NEARLY_WHOLE = 1e-6


@dataclass(frozen=True)
class Amount:
    """`limit * weight` is allowed, or its opposite is needed if it is negative. It comes from a
    `rule`, from a link that is a `definition`, or else from the domain of a `base`."""

    limit: int
    weight: int = 1
    rule: int | None = None
    definition: Link | None = None
    base: int | None = None
    is_rounded: bool = False


class Remainder:
    """A function of one base: a line, and something more at some values."""

    def __init__(self) -> None:
        self.slope = self.offset = 0
        self.extras: Counter[int] = Counter()

    def least(self, domain: Domain, restrictions: list[Restriction]) -> int | None:
        """None if the restrictions leave no value."""
        low = max([domain.low, *[each.low for each in restrictions]])
        high = min([domain.high, *[each.high for each in restrictions]])
        values = [low, high] if low <= high else []
        if self.extras or (domain.values and any([each.holes for each in restrictions])):
            values = [v for v in domain.values if all([each.allows(v) for each in restrictions])]
        return min([self.slope * v + self.offset + self.extras[v] for v in values], default=None)

    def amount(self, least: int, rule: int | None, base: int) -> Amount:
        is_multiple = self.slope and not any(self.extras.values()) and least % self.slope == 0
        weight = abs(self.slope) if is_multiple else 1
        return Amount(-least // weight, weight, rule, base=base)


class Certificate:
    """A negative multiplier takes its link's lower limit. The `usable` rules narrow domains."""

    def __init__(self, rules: Rules, multipliers: dict[Link, int], usable: Collection[int]) -> None:
        self.rules = rules
        self.multipliers = multipliers
        self.usable = usable

    def within(self, chosen: Collection[int]) -> Certificate:
        rules_of = self.rules.rules_of
        kept = {
            k: m for k, m in self.multipliers.items() if all([r in chosen for r in rules_of(k)])
        }
        return Certificate(self.rules, kept, {each for each in self.usable if each in chosen})

    def amounts(self) -> list[Amount] | None:
        """None unless they prove a shortage. Limits are rounded down only if it takes that."""
        if (left := self.domain_amounts()) is not None:
            for rounds_down in (False, True):
                amounts = [*self.link_amounts(rounds_down), *left]
                if sum([each.limit * each.weight for each in amounts]) < 0:
                    return amounts
        return None

    def link_amounts(self, rounds_down: bool) -> Iterator[Amount]:
        for link, multiplier in self.multipliers.items():
            high = whole_limit(link) if rounds_down else link.high
            limit, weight = high if multiplier > 0 else -link.low, abs(multiplier)
            is_rule = link.number >= self.rules.first
            rule, definition = (link.number, None) if is_rule else (None, link)
            work = link.work if isinstance(link, ImpliedLink) else 0
            yield Amount(limit + work, weight, rule, definition, is_rounded=high != link.high)
            if work:
                yield Amount(-work, weight, rule, definition)
            for premise in sorted(self.rules.rules_of(link) - {link.number}):
                yield Amount(0, 1, premise)

    def domain_amounts(self) -> list[Amount] | None:
        remainders: dict[int, Remainder] = defaultdict(Remainder)
        for link, multiplier in self.multipliers.items():
            for coefficient, base, function in link.terms:
                left, factor = remainders[base], multiplier * coefficient
                left.slope += factor * function.slope
                left.offset += factor * function.offset
                for value, image in function.exceptions.items():
                    left.extras[value] += factor * (image - function.offset)
        narrowing: dict[int, list[Restriction]] = defaultdict(list)
        for each in self.rules.restrictions:
            if each.base in remainders and each.number in self.usable:
                narrowing[each.base].append(each)
        amounts = []
        for base, left in remainders.items():
            domain, kept = self.rules.network.domains[base], narrowing[base]
            if (least := left.least(domain, kept)) is None:
                return None
            for each in list(kept):
                if left.least(domain, fewer := [r for r in kept if r is not each]) == least:
                    kept = fewer
            # Where several rules narrow one base, the first gets the amount.
            if kept or least:
                amounts.append(left.amount(least, kept[0].number if kept else None, base))
            amounts += [Amount(0, 1, each.number) for each in kept[1:]]
        return amounts


def find_certificate(
    rules: Rules, loops: Mapping[int, Hashable], is_thorough: bool, tick: Callable[[], None]
) -> Certificate | None:
    """Among the rules in `loops`, which has the loop that each is a round of. It has no loop to
    spare, and the longest loops go first. `tick` is called often, and may raise."""
    sizes = Counter(loops.values())
    ranks = {loop: rank for rank, loop in enumerate(sorted(sizes, key=sizes.__getitem__))}
    links = rules.links(loops, is_thorough)
    try:
        counts = Counts(rules.network.root, links)
        groups = [frozenset([ranks[loops[r]] for r in rules.rules_of(k)]) for k in counts.origins]
        groups += [frozenset()] * (len(counts.program.rows) - len(groups))
        if not groups or (kept := fewest_groups(counts.program, groups, is_thorough, tick)) is None:
            return None
        usable = {rule for rule, loop in loops.items() if ranks[loop] in kept}
        links = [link for link in links if rules.rules_of(link) <= usable]
        return lightest_certificate(rules, links, usable, tick)
    except (HighsFailed, OverBudget):
        return None


def lightest_certificate(
    rules: Rules, links: list[Link], usable: set[int], tick: Callable[[], None]
) -> Certificate | None:
    counts = Counts(rules.network.root, links)
    weights = [1 if rules.rules_of(link) else DEFINITION_WEIGHT for link in counts.origins]
    weights += [0] * (len(counts.program.rows) - len(weights))
    multipliers = lightest_multipliers(counts.program, weights, tick)
    found = {
        link: multipliers[row]
        for row, link in enumerate(counts.origins)
        if row in multipliers and not isinstance(link, RestrictionLink)
        if multipliers[row] > 0 or link.low != -UNLIMITED
    }
    for whole in whole_multiples(found):
        tick()
        if (certificate := Certificate(rules, whole, usable)).amounts() is not None:
            return certificate
    return None


def whole_multiples(multipliers: dict[Link, float]) -> Iterator[dict[Link, int]]:
    """Small ones first, but before them one without rounding, in which most terms cancel."""
    sizes = {abs(each) for each in multipliers.values()}
    factors = [scale / min(sizes) for scale in SCALES] if sizes else []
    exact = [
        factor
        for factor in factors[: SCALES.index(12) + 1]
        if all([abs(factor * size - round(factor * size)) < NEARLY_WHOLE for size in sizes])
    ]
    for factor in [*exact[:1], *factors]:
        yield {link: round(factor * each) for link, each in multipliers.items()}
