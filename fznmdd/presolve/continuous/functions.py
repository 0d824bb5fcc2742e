"""The functions that are linear once their integers are fixed, as rows."""

from __future__ import annotations

from fractions import Fraction

from fznmdd.errors import LimitError
from fznmdd.model.terms import Variable
from fznmdd.presolve.continuous.columns import CONSTANT, combined, difference, is_bounded
from fznmdd.presolve.continuous.rows import negated
from fznmdd.presolve.decimals.expressions import ONE
from fznmdd.presolve.decimals.relations import FloatComparison

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.lp.mixed_program import Exact
    from fznmdd.presolve.continuous.columns import Form
    from fznmdd.presolve.continuous.rows import RowWriter
    from fznmdd.presolve.decimals.relations import Function


class Maximum:
    """`result = max(items)`. A minimum is the maximum of the negations."""

    def __init__(self, result: Form, items: list[Form]) -> None:
        self.result = result
        self.items = items


class FunctionWriter:
    def __init__(self, rows: RowWriter) -> None:
        self.rows = rows
        self.columns = rows.columns
        self.scaler = rows.columns.scaler
        self.maxima: list[Maximum] = []  # whose results are as yet only at least their items
        self.digits: dict[int, Form] = {}
        self.products: dict[tuple[int, Any], Form] = {}

    def state(self, function: Function) -> bool:
        """False if the function is not linear in its continuous variables."""
        name, arguments, form = function.name, function.arguments, self.columns.form
        if name == "float_times":
            return self.product(arguments[0], arguments[1], function.result)
        if name == "float_div":
            is_not_zero = FloatComparison(function.source, [(1, arguments[1])], "ne")
            if self.is_known(arguments[1]):
                self.scaler.post(is_not_zero)
            else:
                self.rows.compare(is_not_zero, True, None)
            return self.product(function.result, arguments[1], arguments[0])
        if not function.is_piecewise_linear():
            return False
        result = form(function.result)
        if name == "array_var_float_element":
            self.element(arguments[0], arguments[1], result)
            return True
        items = [form(each) for each in function.inputs]
        if name == "float_abs":
            items.append(negated(items[0]))
        elif "min" in name:
            result, items = negated(result), [negated(item) for item in items]
        for item in items:
            self.rows.require(difference(item, result), "le")
        self.maxima.append(Maximum(result, items))
        return True

    def is_known(self, term: Any) -> bool:
        return term not in self.columns.continuous

    def boolean_of(self, column: int) -> Variable:
        return self.columns.variables[column]

    def element(self, index: Variable | int, items: list[Any], result: Form) -> None:
        def miss(place: int) -> Form:
            return difference(result, self.columns.form(items[place - 1]))

        if isinstance(index, int):
            self.rows.one_of([[(miss(index), "eq")]] if 1 <= index <= len(items) else [])
            return
        for place, column in self.columns.places(index, len(items)).items():
            self.rows.require(miss(place), "eq", (self.boolean_of(column), True))

    def product(self, left: Any, right: Any, result: Any) -> bool:
        """One factor is written in binary digits, and each digit switches the other on or off."""
        known = [each for each in (left, right) if self.is_known(each)]
        if not known:
            return False
        whole = max(known, key=lambda each: self.scaler.expression(each).unit())
        other = right if whole is left else left
        factor = self.columns.over_integers(self.scaler.expression(whole))
        digits = combined([(weight, self.in_binary(column)) for column, weight in factor.items()])
        total = combined([(weight, self.times(digit, other)) for digit, weight in digits.items()])
        self.rows.require(difference(total, self.columns.form(result)), "eq")
        return True

    def in_binary(self, column: int) -> Form:
        if column == CONSTANT or self.columns.program.bounds[column] == (0, 1):
            return {column: ONE}
        if column not in self.digits:
            variable = self.columns.variables[column]
            if not is_bounded(variable):
                raise LimitError("an integer that multiplies a continuous variable needs bounds")
            places = range(max(0, variable.high - variable.low).bit_length())
            terms = {self.columns.new_decision(): 2**place for place in places}
            self.rows.writer.between(terms | {variable: -1}, -variable.low, -variable.low)
            form: Form = {self.columns.integer(digit): weight for digit, weight in terms.items()}
            self.digits[column] = form | {CONSTANT: variable.low}
            self.rows.require(difference(self.digits[column], {column: ONE}), "eq")
        return self.digits[column]

    def times(self, digit: int, term: Any) -> Form:
        form = self.columns.form(term)
        if digit == CONSTANT:
            return form
        if (digit, term) not in self.products:
            # With these bounds, the two rows' big-M forms are the product's convex hull.
            product: Form = {self.columns.program.add_continuous(*self.with_zero(form)): ONE}
            self.products[digit, term] = product
            self.rows.require(difference(product, form), "eq", (self.boolean_of(digit), True))
            self.rows.require(product, "eq", (self.boolean_of(digit), False))
            low, high = self.exact_range(form)
            for end, sign in ((low, 1), (high, -1)):
                if end is not None:
                    rest = combined([(1, product), (-1, form), (end, {CONSTANT: 1, digit: -1})])
                    self.rows.require(combined([(sign, rest)]), "le")
        return self.products[digit, term]

    def exact_range(self, form: Form) -> tuple[Exact | None, Exact | None]:
        low, high, _ = self.columns.range(form)
        bounds, ends = self.columns.program.bounds, []
        for side, end in enumerate((low, high)):
            terms = [
                weight * (1 if column == CONSTANT else bounds[column][side ^ (weight < 0)] or 0)
                for column, weight in form.items()
            ]
            ends.append(None if abs(end) == float("inf") else Fraction(sum(terms)))
        return ends[0], ends[1]

    def with_zero(self, form: Form) -> tuple[Exact | None, Exact | None]:
        low, high = self.exact_range(form)
        return None if low is None else min(low, 0), None if high is None else max(high, 0)

    def finish_maxima(self) -> list[Maximum]:
        """Make each result equal to one of its items, unless nothing minds if it falls to their
        maximum afterwards. Returns those, in the order in which to lower them."""
        if not self.maxima:
            return []
        program, loose = self.columns.program, []
        # For each column and direction, how many rows, costs and open maxima mind such a move.
        objections: dict[tuple[int, bool], int] = {}

        def object_to(form: Form, may_rise: bool, may_fall: bool, count: int = 1) -> None:
            for column, weight in form.items():
                for is_up in [weight > 0] * (not may_rise) + [weight < 0] * (not may_fall):
                    objections[column, is_up] = objections.get((column, is_up), 0) + count

        object_to(program.costs, False, True)
        for row in program.rows:
            object_to(row.entries, row.high is None, row.low is None)
        for maximum in self.maxima:
            for item in maximum.items:
                object_to(difference(maximum.result, item), False, True)
        for maximum in reversed(self.maxima):
            if self.may_fall(maximum, objections):
                loose.append(maximum)
                for item in maximum.items:
                    object_to(difference(maximum.result, item), False, True, -1)
            else:
                sides = [difference(maximum.result, item) for item in maximum.items]
                self.rows.one_of([[(side, "le")] for side in sides])
        return loose[::-1]

    def may_fall(self, maximum: Maximum, objections: dict[tuple[int, bool], int]) -> bool:
        if len(maximum.result) != 1:
            return False
        ((column, weight),) = maximum.result.items()
        if column == CONSTANT or self.columns.program.is_integer[column]:
            return False
        if any([column in item for item in maximum.items]):
            return False
        # Its own rows object, except those of constants, which have become its bound.
        own = [item for item in maximum.items if set(item) - {CONSTANT}]
        if objections.get((column, weight < 0), 0) > len(own):
            return False
        floor, items = self.columns.range(maximum.result)[0], maximum.items
        if floor <= 0 and len(items) == 2 and not combined([(1, item) for item in items]):
            return True
        return any([self.columns.implies_floor(item, floor) for item in items])
