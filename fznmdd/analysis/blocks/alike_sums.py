"""Stating each of a block's sums once.

MiniZinc writes a sum out wherever the model uses it. A nurse's count of nights may thus stand in a
limit, in both factors of a square, and in a maximum, each time with a variable of its own. Pricing
would track each copy as a resource. Here one variable holds the total, and the copies read that
variable, so any function of the total is tabulated in one small layer.
"""

from __future__ import annotations

from collections import Counter
from math import gcd

from fznmdd.analysis.blocks.factors import EQUAL, SumFactor
from fznmdd.analysis.blocks.tabulated import times

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.tabulated import Term

FEWEST_TERMS = 3


class Copy:
    """The factor's terms, other than those of the base `own`, add up to `scale * S + shift`. The
    sum S is the same for all copies with the same `shape`, however their terms are spelled."""

    def __init__(self, factor: SumFactor, own: int | None) -> None:
        self.factor = factor
        self.own = own
        self.shift = 0
        rises: dict[int, list[int]] = {}  # by base: from its lowest value to each other one
        for coefficient, base, function in factor.terms:
            if base != own:
                domain = function.domain
                first = function.at(domain.low)
                self.shift += coefficient * first
                values = domain.values[1:] or [domain.low + 1]
                before = rises.get(base, [0] * len(values))
                rises[base] = [
                    rise + coefficient * (function.at(value) - first)
                    for rise, value in zip(before, values, strict=True)
                ]
        steps = [rise for base in sorted(rises) for rise in rises[base]]
        self.scale = (gcd(*steps) or 1) * (-1 if next(filter(None, steps), 0) < 0 else 1)
        self.shape = tuple([step // self.scale for step in steps])

    def reading(self, holder: Copy) -> SumFactor:
        """The same constraint on the holder's total. The holder's scale must divide ours."""
        assert holder.own is not None
        factor, ratio = self.factor, self.scale // holder.scale
        total = [term for term in holder.factor.terms if term[1] == holder.own]
        terms: list[Term] = times(-ratio, total) + [t for t in factor.terms if t[1] == self.own]
        constant = factor.constant - self.shift - ratio * (holder.factor.constant - holder.shift)
        return SumFactor(
            factor.number, terms, factor.relation, constant, factor.control, factor.is_equivalence
        )


def with_sums_shared(factors: list[Factor], bases: list[int], kept: set[int]) -> list[Factor]:
    """`bases` are in the order of placing, so a total comes after its terms. Only a total that must
    stay a variable becomes a holder: one that is `kept`, or that another factor reads."""
    sums = [f for f in factors if isinstance(f, SumFactor) and len(f.scope) >= FEWEST_TERMS]
    rank = {base: place for place, base in enumerate(bases)}
    totals = {
        factor: max(factor.scope, key=rank.__getitem__)
        for factor in sums
        if factor.relation == EQUAL and factor.control is None and len(factor.scope) > FEWEST_TERMS
    }
    uses = Counter([base for factor in factors for base in factor.scope]) if totals else Counter()
    holders = [
        factor
        for factor, total in totals.items()
        if (total in kept or uses[total] > 1) and factor.slope_of(total)
    ]
    scopes = {frozenset(factor.scope) - {totals[factor]} for factor in holders}
    lengths = {len(scope) for scope in scopes}
    alike: dict[frozenset[int], list[tuple[SumFactor, int | None]]] = {}
    for factor in sums:
        if not lengths.isdisjoint(range(len(factor.scope) - 2, len(factor.scope) + 1)):
            scope = frozenset([term[1] for term in factor.terms])
            last = max(scope, key=rank.__getitem__)
            if scope - {last} in scopes:
                alike.setdefault(scope - {last}, []).append((factor, last))
            elif scope in scopes:
                alike.setdefault(scope, []).append((factor, None))
    replaced: dict[Factor, Factor] = {}
    for group in [group for group in alike.values() if len(group) > 1]:
        copies = [Copy(factor, own) for factor, own in group]
        held: dict[tuple[int, ...], Copy] = {}
        for copy in sorted(copies, key=lambda each: abs(each.scale)):
            if copy.factor in holders and copy.own == totals[copy.factor]:
                held.setdefault(copy.shape, copy)
        for copy in copies:
            holder = held.get(copy.shape, copy)
            if holder.own != copy.own and copy.scale % holder.scale == 0:
                replaced[copy.factor] = copy.reading(holder)
    return [replaced.get(factor, factor) for factor in factors]
