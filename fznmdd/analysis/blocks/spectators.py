"""Dropping the factors that only compute a result which nothing reads.

Models name totals in order to print them, and MiniZinc writes the same sums out again in the
objective. As a link, such a total would constrain nothing, and yet touch every slot of every block.
"""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import Call, SumFactor
from fznmdd.analysis.blocks.substitution import solved
from fznmdd.analysis.blocks.tabulated import extremes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Domain


def without_spectators(network: Network, crossing: list[Factor], owners: list[int]) -> list[Factor]:
    """A *spectator* is a base outside the blocks that has no cost, stands in one factor, and can
    satisfy that factor whatever the other bases are. Dropping one may leave others."""
    priced = {base for _, base, _ in network.objective.terms}
    uses: dict[int, set[Factor]] = {}
    for factor in crossing:
        for base in factor.scope:
            if owners[base] < 0 and base not in priced:
                uses.setdefault(base, set()).add(factor)
    dropped: set[Factor] = set()
    waiting = list(uses)
    for base in waiting:
        if len(uses[base]) == 1:
            (factor,) = uses[base]
            if always_fits(factor, base, network.domains[base]):
                dropped.add(factor)
                for other in [each for each in factor.scope if each in uses]:
                    uses[other].discard(factor)
                    waiting.append(other)
    return [factor for factor in crossing if factor not in dropped]


def always_fits(factor: Factor, base: int, domain: Domain) -> bool:
    """Whether the factor determines the base, and the domain has every value that may result."""
    if not factor.determines(base) or not domain.is_interval:
        return False
    if isinstance(factor, SumFactor):
        if factor.control is not None:
            return all([term[1] != base for term in factor.terms])
        if abs(factor.slope_of(base)) != 1:
            return False
        value = solved(factor, base)
        low, high = [value.constant + end for end in extremes(value.terms)]
        return domain.low <= low and high <= domain.high
    if not isinstance(factor, Call) or not factor.extremum():
        return False
    assert isinstance(factor.result, tuple)
    result, pick = factor.result[1], max if factor.extremum() > 0 else min
    if abs(result.slope) != 1 or [operand[0] for operand in factor.operands].count(base) > 1:
        return False
    ends = [(e[1].low, e[1].high) if isinstance(e, tuple) else (e, e) for e in factor.inputs]
    low, high = map(pick, zip(*ends, strict=True))
    return result.low <= low and high <= result.high
