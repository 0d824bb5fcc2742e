"""A bin that is not used has no room.

A model limits each bin's load, and apart from that counts the bins that hold an item. In fractions,
a twentieth of every item then fills a bin that counts as a twentieth. The row
`load <= capacity * used` joins the two.
"""

from __future__ import annotations

from fznmdd.analysis.blocks.tabulated import extremes, times
from fznmdd.analysis.shortages.implied import ImpliedLink
from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.links import Link
    from fznmdd.analysis.blocks.tabulated import TabulatedFunction, Term, Weighted
    from fznmdd.analysis.shortages.implied import Bounds

    # A base, and the values at which a term on it is above its least.
    Item = tuple[int, frozenset[int]]

FEWEST_ITEMS = 3


class FixedCharges:
    """A *switch* is a base of two values, with the one that holds some items at their least.
    `switches` has those of each item, and for each the number of the link that says so."""

    def __init__(self, links: list[Link]) -> None:
        self.raised: dict[tuple[bool, TabulatedFunction], frozenset[int]] = {}
        self.switches: dict[Item, dict[tuple[int, int], int]] = {}
        for link in links:
            for term, other in (link.terms, link.terms[::-1]) if len(link.terms) == 2 else ():
                weight, base, function = other
                if function.domain.size == 2 and term[2].domain.values:
                    for value in function.domain.values:
                        if link.high - weight * function.at(value) <= extremes([term])[0]:
                            self.switches.setdefault(self.item(term), {})[base, value] = link.number

    def item(self, term: Term) -> Item:
        weight, base, function = term
        if (key := (weight > 0, function)) not in self.raised:
            least = function.low if weight > 0 else function.high
            values = function.domain.values
            self.raised[key] = frozenset([v for v in values if function.at(v) != least])
        return base, self.raised[key]

    def links(self, links: list[Link], bounds: Bounds) -> Iterator[ImpliedLink]:
        for link in links if self.switches else ():
            if len(link.terms) >= FEWEST_ITEMS:
                yield from self.lifted(link.number, link.terms, link.high, bounds)
                if link.low != -UNLIMITED:
                    yield from self.lifted(link.number, times(-1, link.terms), -link.low, bounds)

    def lifted(
        self, number: int, terms: list[Term], limit: int, bounds: Bounds
    ) -> Iterator[ImpliedLink]:
        """One of the terms may be no item but the load, which is replaced by its bound."""
        items, loads = list["Term"](), list["Term"]()
        for term in terms:
            (items if extremes([term])[0] == 0 and term[2].domain.values else loads).append(term)
        if len(items) < FEWEST_ITEMS or len(loads) > 1:
            return
        found = [self.switches.get(self.item(term), {}) for term in items]
        if not (shared := sorted(set(found[0]).intersection(*found))):
            return
        base, off = switch = shared[0]
        premises = frozenset([each[switch] for each in found])
        for weight, load, function in loads:
            least, more = bounds.least(weight, (load, function))
            limit, premises = limit - least, premises | more
        domain = bounds.domains[base]
        used = domain.tabulated(tuple([int(value != off) for value in domain.values]))
        weighted: Weighted = [(weight, (each, function)) for weight, each, function in items]
        yield ImpliedLink(number, [*weighted, (-limit, (base, used))], 0, premises)
