"""The totals of a model along an axis. A *balance*, such as a stock, is a total however few values
it has, whether the model carries it from stage to stage or adds it up afresh for each stage."""

from __future__ import annotations

from itertools import accumulate

from fznmdd.analysis.blocks.factors import EQUAL, Follows, SumFactor, Walk
from fznmdd.analysis.blocks.tabulated import times
from fznmdd.analysis.blocks.totals import RunningSum, Totals
from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.block import UncompiledBlock
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Term

# A sum over more stages than this is a total, and so is a recurrence with this many links.
LONGEST_LOCAL = 3
# A sum is compared with at most so many longer ones that begin with the same base.
MOST_RIVALS = 32


class Balances(Totals):
    def __init__(self, network: Network, source: UncompiledBlock) -> None:
        kept = {*source.decisions}
        kept.update([s for each in source.factors if isinstance(each, Walk) for s in each.steps])
        super().__init__(network, source.factors, source.bases, source.layers, kept, LONGEST_LOCAL)
        self.source = source
        self.join_prefixes()

    def is_wide(self, factor: SumFactor) -> bool:
        link: SumFactor | None = factor
        for _ in range(LONGEST_LOCAL - 1):
            if link is None or not self.is_total(link, total := self.last(link)):
                return False
            link = self.sequel(link, total)
        return link is not None

    def join_prefixes(self) -> None:
        """A sum that is the beginning of a longer one only adds limits to that, even if it is
        short or a clause."""
        for running in self.sums:
            running.terms.sort(key=lambda term: self.rank[term[1]])
        joined: dict[int, list[RunningSum]] = {}  # by first base
        for running in sorted(self.sums, key=lambda each: -len(each.terms)):
            rivals = joined.setdefault(running.terms[0][1], [])
            for longer in rivals[:MOST_RIVALS]:
                if sign := self.sign_as_prefix(running.terms, longer.terms):
                    longer.absorb(running, sign)
                    break
            else:
                rivals.append(running)
        self.sums = [running for rivals in joined.values() for running in rivals]
        for factor in self.local:
            if isinstance(factor, SumFactor) and factor.is_plain():
                terms = sorted(factor.terms, key=lambda term: self.rank[term[1]])
                for longer in joined.get(terms[0][1], [])[:MOST_RIVALS]:
                    if factor not in self.taken and (
                        sign := self.sign_as_prefix(terms, longer.terms)
                    ):
                        longer.absorb(limit_of(factor), sign)
                        self.taken.add(factor)
        self.local = [factor for factor in self.local if factor not in self.taken]

    def sign_as_prefix(self, terms: list[Term], longer: list[Term]) -> int:
        """0 unless the terms, or their negations, are all that the longer sum has up to a stage."""
        count = len(terms)
        if count < len(longer) and self.layers[longer[count][1]] == self.layers[terms[-1][1]]:
            return 0
        return 1 if terms == longer[:count] else -(times(-1, terms) == longer[:count])

    def has_balance(self) -> bool:
        return any([len(running.limits) >= LONGEST_LOCAL for running in self.sums])

    def tangle(self) -> float:
        """The less, the better the axis: the bases in a stage, the factors that are open at the
        worst boundary, and those that lie off the axis."""
        changes = [0] * self.count
        for factor in self.local:
            if not isinstance(factor, Follows):
                layers = [self.layers[base] for base in factor.scope]
                changes[min(layers)] += 1
                changes[max(layers)] -= 1
        size = (len(self.source.bases) + len(self.source.decisions)) / self.count
        return size + max(accumulate(changes)) + len(self.sums) - len(self.source.factors)


def limit_of(factor: SumFactor) -> RunningSum:
    running, low = RunningSum(), factor.constant if factor.relation == EQUAL else -UNLIMITED
    running.limits, running.numbers = [(len(factor.terms), low, factor.constant)], [factor.number]
    return running
