"""Choosing a block's resources: its long sums, and its recurrences over wide domains.

A variable that only holds such a sum's total is substituted away, and its bounds become the
resource's limits. `stock[d + 1] = stock[d] + made[d]` thus becomes one resource with a limit after
each layer. A total that anything else reads stays a variable, with a weight in the resource.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, SumFactor
from fznmdd.analysis.blocks.substitution import Substitutions, solved
from fznmdd.analysis.blocks.tabulated import extremes, times
from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Term

# A recurrence's variable is wide if it has more values than this for each layer of a local sum.
VALUES_PER_SPAN = 8


class RunningSum:
    """Each limit, as (count, low, high), is on the sum of the first so many terms. By base,
    `holders` has the (count, slope, offset) of each variable that was an affine function of one."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.limits: list[tuple[int, int, int]] = []
        self.numbers: list[int] = []
        self.holders: dict[int, tuple[int, int, int]] = {}

    def absorb(self, prefix: RunningSum, sign: int) -> None:
        """Take over the limits and holders of a sum that is the sign times our first terms."""
        self.numbers += prefix.numbers
        for count, low, high in prefix.limits:
            self.limits.append((count, low, high) if sign > 0 else (count, -high, -low))
        for base, (count, slope, offset) in prefix.holders.items():
            self.holders[base] = (count, sign * slope, offset)


class Totals:
    """`local` has the factors that are left for the skeleton."""

    def __init__(
        self,
        network: Network,
        factors: list[Factor],
        bases: list[int],
        layers: list[int],
        kept: set[int],
        longest: int,
    ) -> None:
        """The `kept` bases must stay variables. A local sum has at most `longest` layers."""
        self.domains = network.domains
        self.layers = layers
        self.count = 1 + max([layers[base] for base in bases])
        self.rank = {base: (layers[base], place) for place, base in enumerate(bases)}
        self.kept = kept
        self.longest = longest
        self.uses: dict[int, list[Factor]] = {base: [] for base in bases}
        for factor in factors:
            for base in factor.scope:
                self.uses[base].append(factor)
        self.substitutions = Substitutions()
        self.sums: list[RunningSum] = []
        self.taken: set[Factor] = set()
        plain = [
            factor for factor in factors if isinstance(factor, SumFactor) and factor.is_plain()
        ]
        starts = [factor for factor in plain if self.is_long(factor) or self.is_wide(factor)]
        for factor in sorted(starts, key=lambda factor: self.rank[self.last(factor)]):
            if factor not in self.taken:
                self.sums.append(self.follow(factor))
        self.local = [factor for factor in factors if factor not in self.taken]

    def last(self, factor: Factor) -> int:
        return max(factor.scope, key=self.rank.__getitem__)

    def is_long(self, factor: SumFactor) -> bool:
        """Around a cycle, so that a window over both ends is short. A clause never is long: its
        state is one bit."""
        if len(factor.scope) <= 2:
            return False
        layers = sorted({self.layers[base] for base in factor.scope})
        gaps = [after - before for before, after in pairwise([*layers, layers[0] + self.count])]
        if self.count - max(gaps) < self.longest:
            return False
        if factor.relation != AT_MOST:
            return True
        least = min([abs(c) * (function.high - function.low) for c, _, function in factor.terms])
        is_binary = all([function.high - function.low == 1 for _, _, function in factor.terms])
        return not is_binary or extremes(factor.terms)[1] - factor.constant > least

    def is_wide(self, factor: SumFactor) -> bool:
        if factor.relation != EQUAL:
            return False
        total = self.last(factor)
        is_wide = self.domains[total].size > VALUES_PER_SPAN * self.longest
        return is_wide and self.is_total(factor, total) and len(self.uses[total]) == 2

    def is_total(self, factor: SumFactor, base: int) -> bool:
        return (
            factor.relation == EQUAL
            and base not in self.kept
            and self.domains[base].is_interval
            and abs(factor.slope_of(base)) == 1
            and len(factor.scope) > 1
            and (len(self.uses[base]) == 1 or self.sequel(factor, base) is not None)
        )

    def sequel(self, factor: SumFactor, base: int) -> SumFactor | None:
        """The one other factor that reads a total, if it only adds later terms to it."""
        others = [other for other in self.uses[base] if other is not factor]
        other = others[0] if len(others) == 1 else None
        if isinstance(other, SumFactor) and other.is_plain() and other not in self.taken:
            later = [self.layers[each] > self.layers[base] for each in other.scope if each != base]
            if abs(other.slope_of(base)) == 1 and all(later):
                return other
        return None

    def follow(self, factor: SumFactor) -> RunningSum:
        """Throughout, the factor's sum is `sign * (the running sum) + shift + (its new terms)`."""
        running, sign, shift, before = RunningSum(), 1, 0, -1
        while True:
            self.taken.add(factor)
            running.numbers.append(factor.number)
            total = self.last(factor)
            if total == before or not self.is_total(factor, total):
                total = -1
            running.terms += times(sign, [t for t in factor.terms if t[1] not in (before, total)])
            if total < 0:
                high = factor.constant - shift
                ends = [sign * high, sign * (high if factor.relation == EQUAL else -UNLIMITED)]
                running.limits.append((len(running.terms), min(ends), max(ends)))
                return running
            value = solved(factor, total)
            self.substitutions.add(total, value)
            # Now restate the total as `sign * (the running sum) + shift`.
            slope = factor.slope_of(total)
            sign, shift = -slope * sign, value.constant - slope * shift
            running.holders[total] = (len(running.terms), sign, shift)
            domain = self.domains[total]
            ends = [sign * (domain.low - shift), sign * (domain.high - shift)]
            running.limits.append((len(running.terms), min(ends), max(ends)))
            sequel = self.sequel(factor, total)
            if sequel is None:
                return running
            ((coefficient, _, function),) = [term for term in sequel.terms if term[1] == total]
            sign, shift = coefficient * function.slope * sign, coefficient * function.at(shift)
            factor, before = sequel, total
