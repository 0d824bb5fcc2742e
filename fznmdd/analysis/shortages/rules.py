"""Which rows and bounds come from which rule, in a model where each rule is behind a guard.

With its guards open, the root knows only what the declarations say. A rule is read by following
what its guard forces: clauses, the Booleans that they fix, and the sums that those switch on.
"""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, UNEQUAL, Call, SumFactor
from fznmdd.analysis.blocks.links import Link, Linking
from fznmdd.analysis.blocks.tabulated import extremes, times
from fznmdd.analysis.shortages.counts import binding_links, globals_in
from fznmdd.analysis.shortages.fixed_charges import FixedCharges
from fznmdd.analysis.shortages.implied import Bounds, Global, ImpliedLink, implied_links
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.model.terms import Constraint

if TYPE_CHECKING:
    from collections.abc import Collection, Iterator

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Operand, Term
    from fznmdd.model.terms import Variable

# A deadline reaches a task through so many sums, each of at most so many terms.
BOUND_PASSES, SHORT_SUM = 3, 3


class Restriction:
    """A rule leaves a base only the values from `low` to `high`, less the `holes`."""

    def __init__(self, number: int, base: int, low: int, high: int, holes: frozenset[int]) -> None:
        self.number = number
        self.base = base
        self.low, self.high = low, high
        self.holes = holes

    def allows(self, value: int) -> bool:
        return self.low <= value <= self.high and value not in self.holes


class RestrictionLink(Link):
    """The row of a restriction. It only guides the linear program: the exact arithmetic narrows
    the base's domain instead."""


class Rules:
    """The rules are numbered from `first`, after the model's constraints, in the order of their
    guards. A `conditional` global holds if its Boolean is true, and its sums join the network."""

    def __init__(
        self,
        network: Network,
        guards: list[Variable],
        conditional: list[tuple[Variable, Constraint]],
    ) -> None:
        self.network = network
        self.first = len(network.root.model.constraints)
        self.sums: list[SumFactor] = []
        self.calls: list[Global] = []
        self.restrictions: list[Restriction] = []
        self.definitions: list[Factor] = []
        # By base: the clauses of a guard, and what a Boolean switches on.
        self.clauses: dict[int, list[SumFactor]] = defaultdict(list)
        self.switched: dict[int, list[tuple[Operand, Factor | Constraint]]] = defaultdict(list)
        bases = {guard.index for guard in guards}
        for factor in [*network.factors, *network.objective_factors]:
            self.file(factor, bases)
        for condition, constraint in conditional:
            if isinstance(control := network.operand(condition), tuple):
                self.switched[control[0]].append((control, constraint))
        for number, guard in enumerate(guards, self.first):
            if isinstance(operand := network.operand(guard), tuple):
                self.read(number, operand)

    def file(self, factor: Factor, guards: set[int]) -> None:
        control = factor.control if isinstance(factor, SumFactor) else None
        if isinstance(factor, Call) and factor.name == "set_in_reif":
            control = factor.result if isinstance(factor.result, tuple) else None
        if control is not None and control[1].domain.size == 2:
            self.switched[control[0]].append((control, factor))
        if guards.isdisjoint(factor.scope):
            self.definitions.append(factor)
        elif isinstance(factor, SumFactor) and factor.control is None:
            for base in guards.intersection(factor.scope):
                self.clauses[base].append(factor)

    def read(self, number: int, guard: Operand) -> None:
        waiting = [SumFactor(number, [(1, *guard)], EQUAL, 1)]
        fixed: set[int] = set()
        for factor in waiting:
            low, high = extremes(factor.terms)
            if len(factor.scope) > 1:
                # A conjunction is a sum at its least, which holds each of its terms there.
                if factor.relation == AT_MOST and low == factor.constant:
                    waiting += [
                        SumFactor(number, [term], AT_MOST, extremes([term])[0])
                        for term in factor.terms
                    ]
                elif factor.relation == EQUAL or factor.constant < high:
                    self.sums.append(factor)
            elif factor.scope and (found := self.restriction(factor)) is not None:
                self.restrictions.append(found)
                if found.low == found.high and found.base not in fixed:
                    fixed.add(found.base)
                    waiting += self.consequences(number, found.base, found.low)

    def restriction(self, factor: SumFactor) -> Restriction | None:
        """Of a sum on one base. None if it leaves every value or none, or cannot be told."""
        (base,), limit = factor.scope, factor.constant
        domain, holes = self.network.domains[base], frozenset[int]()
        low, high = domain.low, domain.high
        if any([function.exceptions for _, _, function in factor.terms]):
            kept = []
            for value in domain.values:
                total = sum([weight * function.at(value) for weight, _, function in factor.terms])
                tests = {AT_MOST: total <= limit, EQUAL: total == limit, UNEQUAL: total != limit}
                kept += [value] * tests[factor.relation]
            low, high = (kept[0], kept[-1]) if kept else (1, 0)
            holes = frozenset([each for each in domain.values if low < each < high]) - {*kept}
        elif slope := sum([weight * function.slope for weight, _, function in factor.terms]):
            limit -= sum([weight * function.offset for weight, _, function in factor.terms])
            if factor.relation != UNEQUAL:
                if slope > 0 or factor.relation == EQUAL:
                    high = min(high, limit // slope)
                if slope < 0 or factor.relation == EQUAL:
                    low = max(low, -(-limit // slope))
            elif limit % slope == 0:
                value = limit // slope
                low, high = low + (value == low), high - (value == high)
                holes = frozenset([value] if low < value < high else [])
        if low > high or (low, high, holes) == (domain.low, domain.high, frozenset()):
            return None
        return Restriction(factor.number, base, low, high, holes)

    def consequences(self, number: int, base: int, value: int) -> Iterator[SumFactor]:
        for clause in self.clauses.get(base, ()):
            own = [weight * f.at(value) for weight, each, f in clause.terms if each == base]
            terms = [term for term in clause.terms if term[1] != base]
            yield SumFactor(number, terms, clause.relation, clause.constant - sum(own))
        for control, switched in self.switched.get(base, ()):
            is_on = control[1].at(value) == 1
            if isinstance(switched, SumFactor):
                terms, relation, limit = switched.terms, switched.relation, switched.constant
                if is_on:
                    yield SumFactor(number, terms, relation, limit)
                elif switched.is_equivalence and relation == AT_MOST:
                    yield SumFactor(number, times(-1, terms), AT_MOST, -limit - 1)
                elif switched.is_equivalence:
                    yield SumFactor(number, terms, EQUAL + UNEQUAL - relation, limit)
            elif is_on and isinstance(switched, Constraint):
                yield from self.read_global(number, switched)
            elif is_on and isinstance(switched, Call):
                yield from hull_of(number, switched)

    def read_global(self, number: int, constraint: Constraint) -> list[SumFactor]:
        network, known = self.network, len(self.network.factors)
        if not network.add_sums(number, constraint):
            arguments = [network.converted(each) for each in constraint.arguments]
            self.calls.append(Global(number, constraint.name, arguments))
        return [each for each in network.factors[known:] if isinstance(each, SumFactor)]

    def rules_of(self, link: Link) -> frozenset[int]:
        premises = link.premises if isinstance(link, ImpliedLink) else frozenset()
        return frozenset([each for each in (link.number, *premises) if each >= self.first])

    def links(self, chosen: Collection[int], is_thorough: bool) -> list[Link]:
        """Of the definitions and these rules."""
        factors = [*self.definitions, *[each for each in self.sums if each.number in chosen]]
        restrictions = [each for each in self.restrictions if each.number in chosen]
        calls = globals_in(self.definitions) + [c for c in self.calls if c.number in chosen]
        implied = []
        if any([call.name.startswith("mddcp_") for call in calls]):
            bounds = self.bounds(factors, restrictions)
            implied = implied_links(self.network, self.definitions, calls, bounds)
        # What a fixed Boolean switches on has been read as part of the rule that fixes it.
        pinned = {each.base for each in restrictions if not self.is_switch(each.base)}
        pinned.update([base for link in implied for _, base, _ in link.terms])
        links = binding_links(factors, pinned, is_thorough)
        implied += FixedCharges(links).links(links, self.bounds([], restrictions))
        links += implied
        terms = [term for link in links for term in link.terms]
        read = {base for _, base, _ in terms}
        tested = {base for _, base, function in terms if function.exceptions}
        for each in restrictions:
            if each.base in read:
                links += self.rows_of(each, each.base in tested)
        return links

    def is_switch(self, base: int) -> bool:
        return base in self.switched and not self.network.is_decision(base)

    def rows_of(self, restriction: Restriction, is_tested: bool) -> Iterator[RestrictionLink]:
        number, base = restriction.number, restriction.base
        domain = self.network.domains[base]
        if is_tested:
            is_barred = tuple([int(not restriction.allows(value)) for value in domain.values])
            yield RestrictionLink(number, [(1, base, domain.tabulated(is_barred))], 0)
        if restriction.high < domain.high:
            yield RestrictionLink(number, [(1, base, domain.identity)], restriction.high)
        if restriction.low > domain.low:
            yield RestrictionLink(number, [(-1, base, domain.identity)], -restriction.low)

    def bounds(self, factors: list[Factor], restrictions: list[Restriction]) -> Bounds:
        """What the restrictions leave of each base, directly or through a few short sums."""
        bounds = Bounds(self.network)

        def narrow(base: int, sign: int, bound: int, premises: frozenset[int]) -> None:
            if bounds.of_base(base, sign)[0] < bound <= -bounds.of_base(base, -sign)[0]:
                bounds.narrowed[base, sign] = (bound, premises)

        for each in restrictions:
            narrow(each.base, 1, each.low, frozenset([each.number]))
            narrow(each.base, -1, -each.high, frozenset([each.number]))
        plain = [f for f in factors if not isinstance(f, SumFactor) or f.is_plain()]
        sides: list[tuple[Link, list[Term], int]] = []
        for link in Linking(plain).links:
            if len(link.terms) <= SHORT_SUM:
                sides.append((link, link.terms, link.high))
                sides += [(link, times(-1, link.terms), -link.low)] * (link.low != -UNLIMITED)
        for link, terms, limit in sides * BOUND_PASSES:
            ends = [bounds.least(weight, (base, function)) for weight, base, function in terms]
            for place, (weight, base, function) in enumerate(terms):
                if slope := weight * function.slope:
                    others = ends[:place] + ends[place + 1 :]
                    room = limit - weight * function.offset - sum([end for end, _ in others])
                    premises = self.rules_of(link).union(*[each for _, each in others])
                    narrow(base, -1 if slope > 0 else 1, -(room // abs(slope)), premises)
        return bounds


def hull_of(number: int, membership: Call) -> Iterator[SumFactor]:
    """A variable that lies in a set lies between that set's ends."""
    operand, values = membership.arguments[:2]
    if isinstance(operand, tuple) and (ranges := getattr(values, "ranges", ())):
        yield SumFactor(number, [(-1, *operand)], AT_MOST, -ranges[0][0])
        yield SumFactor(number, [(1, *operand)], AT_MOST, ranges[-1][1])
