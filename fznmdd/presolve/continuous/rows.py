"""Comparisons and sets of continuous variables, as rows that Booleans switch on."""

from __future__ import annotations

from fractions import Fraction

from fznmdd.presolve.continuous.columns import CONSTANT, combined, difference, read_limit
from fznmdd.presolve.decimals.constants import is_infinite, read
from fznmdd.presolve.decimals.float_sets import ranges_and_holes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.mixed_program import Exact
    from fznmdd.model.terms import Variable
    from fznmdd.presolve.continuous.columns import Columns, Form
    from fznmdd.presolve.decimals.relations import FloatComparison, FloatMembership

    # A Boolean and its value. None always holds.
    Condition = tuple[Variable, bool] | None
    # A form, and how it compares with zero.
    Statement = tuple[Form, str]

# A linear program has no open ends. So the sides of a strict comparison must differ by this much.
# The margin grows with a large continuous coefficient, and shrinks if all coefficients are small.
# It is at least the second number times the constant.
MARGIN, CONSTANT_MARGIN = Fraction(1, 10**6), Fraction(1, 10**12)
# A margin that takes more than this from the range of some variable may hide ordinary solutions.
WIDEST_LOSS = Fraction(1, 1000)
OPPOSITES = {"eq": "ne", "ne": "eq", "le": "lt", "lt": "le"}


def negated(form: Form) -> Form:
    return {column: -weight for column, weight in form.items()}


def shifted(form: Form, by: Exact) -> Form:
    return difference(form, {CONSTANT: by})


class RowWriter:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.program = columns.program
        self.writer = columns.writer
        self.widest_margin = 0.0
        self.has_coarse_margin = False

    def require(self, form: Form, relation: str, condition: Condition = None) -> None:
        """`form relation 0`, where the relation is "eq", "ne", "le" or "lt"."""
        entries = dict(form)
        limit = -entries.pop(CONSTANT, 0)
        if not entries:
            truths = {"eq": limit == 0, "ne": limit != 0, "le": limit >= 0, "lt": limit > 0}
            if not truths[relation]:
                self.one_of([], condition)
        elif relation == "ne":
            self.one_of([[(form, "lt")], [(negated(form), "lt")]], condition)
        else:
            if relation == "lt":
                limit -= self.margin(entries, limit)
            low = limit if relation == "eq" else None
            if condition is not None:
                guard = (self.columns.integer(condition[0]), int(condition[1]))
                self.program.add_row(entries, low, limit, guard)
            elif len(entries) > 1 or not self.narrow(*next(iter(entries.items())), low, limit):
                self.program.add_row(entries, low, limit)

    def margin(self, entries: Form, limit: Exact) -> Exact:
        is_integer = self.program.is_integer
        sizes = {column: abs(Fraction(weight)) for column, weight in entries.items()}
        continuous = [size for column, size in sizes.items() if not is_integer[column]]
        largest = max([*continuous, min(Fraction(1), max(sizes.values()))])
        margin = max(MARGIN * largest, CONSTANT_MARGIN * max(limit, -limit))
        self.widest_margin = max(self.widest_margin, float(margin))
        self.has_coarse_margin |= margin > WIDEST_LOSS * min(continuous, default=largest)
        return margin

    def narrow(self, column: int, weight: Exact, low: Exact | None, high: Exact) -> bool:
        """Whether a row of one column has become its bounds. Bounds that would cross stay a row,
        which the simplex method judges with its tolerance."""
        if self.program.is_integer[column]:
            return False
        ends = [None if end is None else Fraction(end) / weight for end in (low, high)]
        new_low, new_high = ends if weight > 0 else ends[::-1]
        old_low, old_high = self.program.bounds[column]
        least = max([end for end in (old_low, new_low) if end is not None], default=None)
        most = min([end for end in (old_high, new_high) if end is not None], default=None)
        if least is not None and most is not None and least > most:
            return False
        self.program.bounds[column] = (least, most)
        return True

    def one_of(self, alternatives: list[list[Statement]], condition: Condition = None) -> None:
        """Under the condition, all the statements of some alternative hold."""
        choices = [condition]
        if len(alternatives) == 2 and condition is None:
            decision = self.columns.new_decision()
            choices = [(decision, True), (decision, False)]
        elif len(alternatives) != 1:
            decisions = [self.columns.new_decision() for _ in alternatives]
            choices = [(decision, True) for decision in decisions]
            # One is chosen if the condition holds, and none otherwise: search has no idle choice.
            terms, total = dict.fromkeys(decisions, 1), 1
            if condition is not None:
                terms[condition[0]], total = (-1, 0) if condition[1] else (1, 1)
            self.writer.between(terms, total, total)
            if decisions:
                entries: Form = {self.columns.integer(each): a for each, a in terms.items()}
                self.program.add_row(entries, total, total)
        for statements, choice in zip(alternatives, choices, strict=False):
            for form, relation in statements:
                self.require(form, relation, choice)

    def compare(self, comparison: FloatComparison, truth: bool, condition: Condition) -> None:
        form_of, relation = self.columns.form, comparison.relation
        form = combined([(weight, form_of(term)) for term, weight in comparison.weights.items()])
        if truth:
            self.require(form, relation, condition)
        else:
            self.require(negated(form), OPPOSITES[relation], condition)

    def confine(self, membership: FloatMembership, truth: bool, condition: Condition) -> None:
        form = self.columns.form(membership.term)
        ranges, narrow_holes = ranges_and_holes(membership.ranges)
        holes = [shifted(form, read((below + above) / 2)[0]) for below, above in narrow_holes]

        def beyond(limit: float, outwards: int) -> Form:
            """By how much the value lies beyond an end of a range."""
            excess = shifted(form, read_limit(limit, outwards) or 0)
            return excess if outwards > 0 else negated(excess)

        if truth:
            ends = [[(low, -1), (high, 1)] for low, high in ranges]
            inside = [[(beyond(*e), "le") for e in pair if not is_infinite(e[0])] for pair in ends]
            self.one_of(inside, condition)
            for hole in holes:
                self.require(hole, "ne", condition)
            return
        gaps: list[list[Statement]] = [[]]
        for low, high in ranges:
            if is_infinite(low):
                gaps.pop()
            else:
                gaps[-1].append((negated(beyond(low, -1)), "lt"))
            if not is_infinite(high):
                gaps.append([(negated(beyond(high, 1)), "lt")])
        self.one_of(gaps + [[(hole, "eq")] for hole in holes], condition)
