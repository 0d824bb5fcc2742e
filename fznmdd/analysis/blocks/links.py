"""The factors across blocks as linear sums."""

from __future__ import annotations

from itertools import product

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, UNEQUAL, Call, Follows, SumFactor
from fznmdd.analysis.blocks.tabulated import extremes, split, times
from fznmdd.analysis.definitions.operations import ABSOLUTE, TIMES
from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.tabulated import Operand, Term, Weighted


class PricedSum(SumFactor):
    """The terms add up to at most the constant, or else to one more, at a price."""

    __slots__ = ("price",)

    def __init__(self, number: int, terms: list[Term], constant: int, price: int) -> None:
        super().__init__(number, terms, AT_MOST, constant)
        self.price = price


class Link:
    """`low <= terms <= high`, which follows from the constraint with this number. If it has a
    `price`, the terms may pass the high limit by one, at that cost."""

    price = 0

    def __init__(self, number: int, terms: list[Term], high: int, low: int = -UNLIMITED) -> None:
        self.number = number
        self.terms = terms
        self.low = low
        self.high = high


class Linking:
    """`left_out` has the constraints that gave no link. A link may also say less than its
    constraint. With `is_thorough` there are more links than column generation could afford."""

    def __init__(self, factors: list[Factor], is_thorough: bool = False) -> None:
        self.links: list[Link] = []
        self.left_out: set[int] = set()
        self.is_thorough = is_thorough
        for factor in factors:
            count = len(self.links)
            if isinstance(factor, SumFactor):
                self.add_sum(factor)
            elif isinstance(factor, Call):
                self.add_call(factor)
            if len(self.links) == count and not isinstance(factor, Follows):
                self.left_out.add(factor.number)

    def add_sum(self, factor: SumFactor) -> None:
        number, terms, constant = factor.number, factor.terms, factor.constant
        if factor.is_plain():
            low = constant if factor.relation == EQUAL else -UNLIMITED
            self.links.append(Link(number, terms, constant, low))
            if isinstance(factor, PricedSum):
                self.links[-1].price = factor.price
        elif factor.control is not None and factor.relation != UNEQUAL:
            self.add_implied(number, factor.control, True, terms, constant)
            if factor.relation == EQUAL:
                self.add_implied(number, factor.control, True, times(-1, terms), -constant)
            elif factor.is_equivalence:
                self.add_implied(number, factor.control, False, times(-1, terms), -constant - 1)

    def add_implied(
        self, number: int, control: Operand, when: bool, terms: list[Term], limit: int
    ) -> None:
        """`terms <= limit` when the control has this value, with a big-M coefficient."""
        low, high = extremes(terms)
        if self.is_thorough and low == limit and len(terms) > 1:
            # Every term is then held at its least, and a row for each is stronger.
            for term in terms:
                self.add_implied(number, control, when, [term], extremes([term])[0])
        elif high > limit:
            switch = (high - limit if when else limit - high, *control)
            self.links.append(Link(number, [*terms, switch], high if when else limit))

    def add_call(self, factor: Call) -> None:
        """A maximum is at least each item, which is all of it that a minimised penalty needs."""
        inputs, result = factor.inputs, factor.result
        if factor.kind == ABSOLUTE:
            for sign in (1, -1):
                self.add_inequality(factor.number, [(sign, inputs[0]), (-1, result)], 0)
        elif sign := factor.extremum():
            for item in inputs:
                self.add_inequality(factor.number, [(sign, item), (-sign, result)], 0)
        elif factor.kind == TIMES and self.is_thorough:
            # McCormick's envelope: the four planes through the corners of the factors' box.
            ends = [(e[1].low, e[1].high) if isinstance(e, tuple) else (e, e) for e in inputs]
            for up, across in product((0, 1), repeat=2):
                first, second, sign = ends[0][up], ends[1][across], 1 if up == across else -1
                weighted = [(sign * second, inputs[0]), (sign * first, inputs[1]), (-sign, result)]
                self.add_inequality(factor.number, weighted, sign * first * second)

    def add_inequality(self, number: int, weighted: Weighted, limit: int) -> None:
        terms, constant = split(weighted)
        self.links.append(Link(number, terms, limit - constant))
