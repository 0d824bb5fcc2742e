"""Two variables of which the constraints read only the difference, such as a stock and its backlog,
are one: their *net*. It costs what the cheapest pair with that difference does."""

from __future__ import annotations

from copy import copy

from fznmdd.analysis.blocks.factors import SumFactor
from fznmdd.analysis.blocks.substitution import Linear
from fznmdd.analysis.blocks.tabulated import MOST_TABULATED, Domain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import TabulatedFunction

    Costs = tuple[tuple[int, TabulatedFunction], ...]

# The nets of one model together may look at this many pairs of values.
MOST_PAIRS = 300_000


def find_pairs(network: Network) -> dict[int, int]:
    """Bases with the same two equations, or a last one, in which their slopes are opposite. A lone
    equation is more likely a soft limit than a balance, so it needs a neighbour that has two."""
    seen: dict[tuple[tuple[Factor, int], ...], int] = {}
    pairs, factors_of = {}, network.uses()
    for base, factors in enumerate(factors_of):
        sums = [each for each in factors if isinstance(each, SumFactor) and each.is_plain()]
        domain = network.domains[base]
        if 0 < len(sums) == len(factors) <= 2 and domain.is_interval and domain.values:
            slopes = tuple([(each, each.slope_of(base)) for each in sums])
            other = seen.pop(tuple([(each, -slope) for each, slope in slopes]), None)
            if other is not None and network.variable(base) is not None:
                pairs[other] = base
            elif all([abs(slope) == 1 for _, slope in slopes]):
                seen[slopes] = base
    links = {each for base in pairs if len(factors_of[base]) == 2 for each in factors_of[base]}
    return {base: other for base, other in pairs.items() if factors_of[base][0] in links}


def netted(network: Network) -> tuple[Network, dict[int, int]]:
    """A copy in which the first base of each pair stands for the net, and those pairs."""
    costs: dict[int, Costs] = {}
    for coefficient, base, function in network.objective.terms:
        costs[base] = (*costs.get(base, ()), (coefficient, function))
    nets: dict[int, TabulatedFunction] = {}
    known: dict[object, TabulatedFunction] = {}
    pairs, spent = {}, 0
    for base, other in find_pairs(network).items():
        key = [(network.domains[each], costs.get(each, ())) for each in (base, other)]
        sizes = [domain.size for domain, _ in key]
        if tuple(key) not in known and sum(sizes) <= MOST_TABULATED:
            if (spent := spent + sizes[0] * sizes[1]) <= MOST_PAIRS:
                known[tuple(key)] = net_cost(key)
        if tuple(key) in known:
            pairs[base], nets[base] = other, known[tuple(key)]
    if not pairs:
        return network, pairs
    result, gone = copy(network), {*pairs.values()}
    result.domains = [nets[b].domain if b in nets else d for b, d in enumerate(network.domains)]
    result.decisions = network.decisions - gone - {*pairs}
    result.factors = [with_nets(each, nets, gone) for each in network.factors]
    terms = [
        term for term in network.objective.terms if term[1] not in gone and term[1] not in nets
    ]
    terms += [(1, base, function) for base, function in nets.items()]
    result.objective = Linear(terms, network.objective.constant)
    return result, pairs


def net_cost(pair: list[tuple[Domain, Costs]]) -> TabulatedFunction:
    first, second = [
        {value: sum([c * function.at(value) for c, function in costs]) for value in domain.values}
        for domain, costs in pair
    ]
    domain = Domain(((min(first) - max(second), max(first) - min(second)),), 1)
    cheapest = [
        min([cost + second[value - net] for value, cost in first.items() if value - net in second])
        for net in domain.values
    ]
    return domain.tabulated(tuple(cheapest))


def with_nets(factor: Factor, nets: dict[int, TabulatedFunction], gone: set[int]) -> Factor:
    if not isinstance(factor, SumFactor) or gone.isdisjoint(factor.scope):
        return factor
    terms, constant = [], factor.constant
    for coefficient, base, function in factor.terms:
        if base in nets:
            terms.append((coefficient * function.slope, base, nets[base].domain.identity))
        elif base not in gone:
            terms.append((coefficient, base, function))
            continue
        constant -= coefficient * function.offset
    return SumFactor(factor.number, terms, factor.relation, constant)
