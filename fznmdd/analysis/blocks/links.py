"""The factors across blocks as linear sums."""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, Call, Follows, SumFactor
from fznmdd.analysis.blocks.shapes import extremes, times
from fznmdd.analysis.blocks.substitution import Linear
from fznmdd.dp.programs.program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.shapes import Operand, Term


class Link:
    """`low <= terms <= high`, which follows from the constraint with this number."""

    def __init__(self, number: int, terms: list[Term], high: int, low: int = -UNLIMITED) -> None:
        self.number = number
        self.terms = terms
        self.low = low
        self.high = high


class Linking:
    """`left_out` has the constraints that gave no link, and `relaxed` those that gave less than
    they say. The engine still enforces both."""

    def __init__(self, crossing: list[Factor]) -> None:
        self.links: list[Link] = []
        self.left_out: set[int] = set()
        self.relaxed: set[int] = set()
        for factor in crossing:
            count = len(self.links)
            if isinstance(factor, SumFactor):
                self.add_sum(factor)
            elif isinstance(factor, Call):
                self.add_call(factor)
            if len(self.links) == count and not isinstance(factor, Follows):
                self.left_out.add(factor.number)

    def add(self, number: int, terms: list[Term], high: int, low: int = -UNLIMITED) -> None:
        self.links.append(Link(number, terms, high, low))

    def add_sum(self, factor: SumFactor) -> None:
        number, terms, constant = factor.number, factor.terms, factor.constant
        if factor.is_plain():
            self.add(number, terms, constant, constant if factor.relation == EQUAL else -UNLIMITED)
        elif factor.control is not None and factor.relation in (AT_MOST, EQUAL):
            low, high = extremes(terms)
            self.add(number, [*terms, (high - constant, *factor.control)], high)
            if factor.relation == EQUAL:
                self.add(number, [*times(-1, terms), (constant - low, *factor.control)], -low)
                self.relaxed.update([number] * factor.is_equivalence)
            elif factor.is_equivalence:
                switch = (min(0, low - constant - 1), *factor.control)
                self.add(number, [*times(-1, terms), switch], -constant - 1)

    def add_call(self, factor: Call) -> None:
        """A maximum is at least each item, which is all of it that a minimised penalty needs."""
        bounded: list[tuple[int, int, Operand | int]] = []
        if factor.name == "int_abs":
            bounded = [(1, sign, factor.arguments[0]) for sign in (1, -1)]
        elif (extremum := factor.extremum()) is not None:
            bounded = [(extremum[0], extremum[0], item) for item in extremum[1]]
        for result_sign, sign, item in bounded:
            total = Linear([])
            for coefficient, operand in ((sign, item), (-result_sign, factor.result)):
                if isinstance(operand, tuple):
                    total.terms.append((coefficient, operand[0], operand[1]))
                else:
                    total.constant += coefficient * operand
            self.add(factor.number, total.terms, -total.constant)
            self.relaxed.add(factor.number)
