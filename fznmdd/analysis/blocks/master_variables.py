"""The master variables, which lie outside every block: counts, slacks, and their penalties.

A group of them that meets the links through one variable is compiled like a block of one layer.
That gives its least cost for each value, whether the model says `max(0, demand - cover)`, `abs`,
`if-then-else` or two slacks. Pricing needs only the lower convex hull of those costs.
"""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import Follows, SumFactor, Walk
from fznmdd.analysis.blocks.links import PricedSum
from fznmdd.analysis.blocks.submodel import EVERY, Submodel
from fznmdd.budgets import PENALTY_WORK
from fznmdd.dp.programs.block_program import lower_hull

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.joint_rules import JointRules
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.skeletons import Skeletons

    Points = list[tuple[int, int]]

LARGEST_GROUP = 24
MOST_FAILURES = 20
ALWAYS_LINKING = (Walk, Follows, PricedSum)


class MasterCosts:
    """`costs` has the objective's terms by outer base, and `crossing` the factors for the links.
    `groups` has, for each group's linked base, the least cost of the group by value."""

    def __init__(
        self,
        network: Network,
        rules: JointRules,
        owners: list[int],
        skeletons: Skeletons,
    ) -> None:
        self.domains = network.domains
        self.costs, crossing = dict(rules.costs), rules.crossing
        self.groups: dict[int, Points] = {}
        inner: dict[int, list[Factor]] = {}
        linked: set[int] = set()
        bent: set[int] = set()
        for factor in crossing:
            outer = [base for base in factor.scope if owners[base] < 0]
            is_sum = isinstance(factor, SumFactor) and factor.is_plain() and len(outer) > 3
            if len(outer) < len(factor.scope) or is_sum or isinstance(factor, ALWAYS_LINKING):
                linked.update(outer)
                bent.update(not_affine(factor))
            else:
                for base in outer:
                    inner.setdefault(base, []).append(factor)
        taken: set[Factor] = set()
        seen: set[int] = set()
        failures = skeletons.failures
        for start in sorted((linked - bent) & inner.keys()):
            if start not in seen and skeletons.failures < failures + MOST_FAILURES:
                bases, factors = group_of(start, inner)
                seen.update(bases)
                if len(bases) <= LARGEST_GROUP and linked.isdisjoint(bases[1:]):
                    taken.update(factors if self.tabulate(bases, factors, skeletons) else ())
        self.crossing = [factor for factor in crossing if factor not in taken]

    def tabulate(self, bases: list[int], factors: list[Factor], skeletons: Skeletons) -> bool:
        shown = [base for base in bases if base == bases[0] or base in self.costs]
        variables = [(self.domains[base], 0, EVERY, base in shown) for base in bases]
        places = {base: place for place, base in enumerate(bases)}
        skeleton = skeletons.within(Submodel(variables, places, factors), PENALTY_WORK)
        if skeleton is None or skeleton[0].is_empty:
            return False
        terms = [(shown.index(t[1]), t[0], t[2]) for b in shown for t in self.costs.pop(b, [])]
        least: dict[int, int] = {}
        for label in skeleton[1][0]:
            cost = sum([factor * function.at(label[place]) for place, factor, function in terms])
            least[label[0]] = min(cost, least.get(label[0], cost))
        self.groups[bases[0]] = sorted(least.items())
        return True

    def corners(self, base: int) -> Points:
        """Of the lower convex hull of its (value, least cost)."""
        if base in self.groups:
            return lower_hull(self.groups[base])
        domain, terms = self.domains[base], self.costs.get(base, [])
        is_line = all([function.slope for _, _, function in terms])
        values = sorted({domain.low, domain.high}) if is_line else domain.values
        return lower_hull(
            [(v, sum([c * function.at(v) for c, _, function in terms])) for v in values]
        )


def not_affine(factor: Factor) -> list[int]:
    """The bases that a link from this factor might read through a table."""
    if isinstance(factor, SumFactor) and factor.is_plain():
        return [base for _, base, function in factor.terms if not function.slope]
    return factor.scope


def group_of(start: int, inner: dict[int, list[Factor]]) -> tuple[list[int], list[Factor]]:
    bases, factors = {start: None}, {}
    reached = [start]
    for base in reached:
        for factor in inner[base]:
            if factor not in factors:
                factors[factor] = True
                reached += [other for other in factor.scope if other not in bases]
                bases.update(dict.fromkeys(factor.scope))
    return reached, list(factors)
