"""The part of a model's linearisation that can show a shortage.

Most of a flattened model only computes its costs, and can hold whatever the decisions are. Without
that part the linear program is small, and whether it has any point is quickly decided.
"""

from __future__ import annotations

from math import gcd

from fznmdd.analysis.blocks.factors import AT_MOST, Call, SumFactor, Walk
from fznmdd.analysis.blocks.linear_reading import LinearReading
from fznmdd.analysis.blocks.linearisation import Linearisation
from fznmdd.analysis.blocks.links import Linking
from fznmdd.analysis.blocks.tabulated import extremes
from fznmdd.analysis.reading import NO_COST
from fznmdd.analysis.shortages.fixed_charges import FixedCharges
from fznmdd.analysis.shortages.implied import Bounds, Global, implied_links
from fznmdd.budgets import MOST_FLOW_ARCS
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.cliques import merge_pairs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Sequence

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.links import Link
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable


# A clause of up to this many literals relates a few decisions, and seldom counts anything.
SHORT_CLAUSE = 3


def model_counts(network: Network, is_thorough: bool) -> Counts:
    """For a model in which every constraint holds. If it `is_thorough`, there are also the short
    clauses, their cliques, and flows along small diagrams. Raises OverBudget."""
    factors = [*network.factors, *network.objective_factors]
    walks = [each for each in factors if isinstance(each, Walk)]
    if not is_thorough or sum([walk.graph.arc_count for walk in walks]) > MOST_FLOW_ARCS:
        walks = []
    implied = implied_links(network, factors, globals_in(factors), Bounds(network))
    pinned = {base for link in implied for _, base, _ in link.terms}
    pinned.update(*[[*walk.scope, *walk.steps] for walk in walks])
    links = binding_links(factors, pinned, is_thorough)
    implied += FixedCharges(links).links(links, Bounds(network))
    counts = Counts(network.root, [*links, *implied], walks)
    if is_thorough:
        merge_pairs(counts.program)
    return counts


def has_more_rows(network: Network) -> bool:
    """Whether it is worth being thorough."""
    return any([isinstance(each, Walk) or is_short_clause(each) for each in network.factors])


def is_short_clause(factor: Factor) -> bool:
    if not isinstance(factor, SumFactor) or factor.control or factor.relation != AT_MOST:
        return False
    if len(factor.terms) > SHORT_CLAUSE:
        return False
    low, high = extremes(factor.terms)
    return high - low == len(factor.terms) and high == factor.constant + 1


def globals_in(factors: list[Factor]) -> list[Global]:
    return [Global(f.number, f.name, f.arguments) for f in factors if isinstance(f, Call)]


def binding_links(factors: list[Factor], pinned: Collection[int], is_thorough: bool) -> list[Link]:
    """Factors are peeled off for as long as one has a base of its own that lets it hold. Something
    else than these factors limits the `pinned` bases. Any rest is a relaxation."""
    factors = [each for each in factors if has_rows(each)]
    if not is_thorough:
        factors = [each for each in factors if not is_short_clause(each)]
    uses: dict[int, dict[Factor, None]] = {}
    for factor in factors:
        for base in factor.scope:
            uses.setdefault(base, {})[factor] = None
    peeled: set[Factor] = set()
    waiting = list(uses)
    for base in waiting:
        if len(uses[base]) == 1 and base not in pinned:
            (factor,) = uses[base]
            if can_absorb(factor, base):
                peeled.add(factor)
                for other in factor.scope:
                    del uses[other][factor]
                waiting += factor.scope
    return Linking([each for each in factors if each not in peeled], is_thorough=True).links


def has_rows(factor: Factor) -> bool:
    if isinstance(factor, SumFactor):
        # Each item of a long lookup is a weak row under a test of the index, and they are many.
        return factor.control is None or factor.control[1].domain.size == 2 or len(factor.terms) < 2
    return isinstance(factor, Call) and factor.kind is not None


def can_absorb(factor: Factor, base: int) -> bool:
    """Whether the base seems to have a value that suits any values of the others."""
    if not isinstance(factor, SumFactor):
        return factor.determines(base)
    if factor.control is not None:
        return factor.control[0] == base
    own_low, own_high = extremes([term for term in factor.terms if term[1] == base])
    low, high = extremes([term for term in factor.terms if term[1] != base])
    if own_low + high > factor.constant:
        return False
    return factor.relation == AT_MOST or own_high + low >= factor.constant


def whole_limit(link: Link) -> int:
    """A sum of multiples of 8 that is at most 38 is at most 32. An equation is left as it is."""
    if link.low != -UNLIMITED:
        return link.high
    step = 0
    for coefficient, _, function in link.terms:
        images = function.exceptions.values()
        step = gcd(step, coefficient * gcd(function.slope, function.offset, *images))
        if step == 1:
            break
    return link.high - link.high % (step or 1)


class Counts(Linearisation):
    """Just these links and walks, and no costs. `origins` has the first rows' links."""

    def __init__(self, root: Root, links: Sequence[Link], walks: Sequence[Walk] = ()) -> None:
        self.links, self.walks = links, walks
        self.origins: list[Link] = []
        super().__init__(root)

    def add_model(self, wanted: Sequence[Variable]) -> None:
        program = self.program
        for link in self.links:
            entries, shift = self.expanded(link.terms)
            low = link.low if link.low == -UNLIMITED else link.low - shift
            high = whole_limit(link) - shift
            # A row without entries would be dropped, though it may be the whole shortage.
            if not entries and not low <= 0 <= high:
                entries = {program.add_column(0, 0): 1}
            self.add_row(entries, low, high)
            self.origins += [link] * (len(program.rows) - len(self.origins))
        for walk in self.walks:
            self.add_flow(walk)


class CountsReading(LinearReading):
    """The claim that every solution keeps the rows. It says nothing of the objective."""

    kind = "set of counts"

    def cost(self, values: Values) -> int | None:
        return None if super().cost(values) is None else NO_COST
