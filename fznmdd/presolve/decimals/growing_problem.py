"""Adding integer variables and constraints to a problem, with numbers of any length."""

from __future__ import annotations

from math import ceil, floor

from fznmdd.model.problem import Problem
from fznmdd.model.terms import LARGEST_VALUE, UNBOUNDED, Constraint, IntSet, Variable
from fznmdd.presolve.decimals.expressions import INFINITY, Expression, Lookup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from fractions import Fraction
    from typing import Any

    from fznmdd.model.problem import Builtin

    Overloads = Callable[[str], dict[int, Builtin]]
    Sum = dict[Variable, int]

# A longer number is split into digits of this base, as in long addition.
LARGEST_NUMBER = 2**58
BASE = 2**32


def quotient(value: Fraction, unit: Fraction) -> int:
    return value.numerator * unit.denominator // (value.denominator * unit.numerator)


def range_of_sum(terms: Sum) -> tuple[Any, Any]:
    _, lows, highs = Expression(terms).extremes()  # type: ignore[arg-type]
    # A very long integer cannot be added to an infinity, which is a float.
    low = -INFINITY if -INFINITY in lows else sum(lows)
    return low, INFINITY if INFINITY in highs else sum(highs)


class GrowingProblem(Problem):
    """A problem that is still growing. It shares its model and its builtins with the first."""

    def __init__(self, problem: Problem, overloads: Overloads) -> None:
        super().__init__(problem.model, problem.builtins)
        self.overloads = overloads
        self.line = 0
        self.indexed = 0  # how many variables the index of occurrences knows
        self.later: dict[Variable, list[int]] = {}
        self.lookups: dict[tuple[Variable, tuple[int, ...]], Variable] = {}

    def constraints_on(self, variable: Variable) -> list[int]:
        if self.index is None:
            self.indexed = len(self.model.variables)
        known = self.occurrences().of(variable) if variable.index < self.indexed else []
        return known + self.later.get(variable, [])

    def post(self, name: str, *arguments: Any) -> None:
        self.add(Constraint(name, arguments, "", self.line), self.overloads(name)[len(arguments)])

    def add(self, constraint: Constraint, builtin: Builtin) -> None:
        for each in constraint.arguments if self.index is not None else ():
            for term in each if isinstance(each, list) else [each]:
                if isinstance(term, Variable):
                    self.later.setdefault(term, []).append(len(self.builtins))
        self.model.constraints.append(constraint)
        self.builtins.append(builtin)

    def integer(self, low: Any, high: Any) -> Variable:
        """A bound beyond the limit on values is left for presolve to supply."""
        index = len(self.model.variables)
        low = ceil(low) if abs(low) <= LARGEST_VALUE else -UNBOUNDED
        high = floor(high) if abs(high) <= LARGEST_VALUE else UNBOUNDED
        variable = Variable(f"X_INTRODUCED_scaled_{index}_", low, high, None, index)
        variable.is_introduced = variable.is_defined = True
        self.model.variables.append(variable)
        return variable

    def boolean(self) -> Variable:
        variable = self.integer(0, 1)
        variable.is_boolean = True
        return variable

    def element(self, index: Variable, values: list[int]) -> Variable:
        key = (index, tuple(values))
        if key not in self.lookups:
            self.lookups[key] = self.integer(min(values), max(values))
            self.post("array_int_element", index, values, self.lookups[key])
        return self.lookups[key]

    def whole(self, expression: Expression, unit: Fraction) -> Sum:
        """The terms of an expression, in a unit that divides them all."""
        terms: Sum = {}
        for atom, weight in expression.terms.items():
            if not isinstance(atom, Lookup):
                terms[atom] = terms.get(atom, 0) + quotient(weight, unit)
            elif atom.unit:
                values = [quotient(value, atom.unit) for value in atom.values]
                factor = int(weight * atom.unit / unit)
                while max(map(abs, values)) > LARGEST_NUMBER:
                    digit = self.element(atom.index, [value % BASE for value in values])
                    terms[digit] = terms.get(digit, 0) + factor
                    values, factor = [value // BASE for value in values], factor * BASE
                digit = self.element(atom.index, values)
                terms[digit] = terms.get(digit, 0) + factor
        return {variable: a for variable, a in terms.items() if a}

    def total(self, terms: Sum, constant: int) -> Any:
        """A term that equals a sum."""
        if not terms:
            return constant
        if list(terms.values()) == [1] and not constant:
            return next(iter(terms))
        low, high = range_of_sum(terms)
        result = self.integer(low + constant, high + constant)
        self.between({**terms, result: -1}, -constant, -constant)
        return result

    def state(self, truth: Any, control: Any, is_equivalence: bool, is_negated: bool) -> None:
        """Tie a control to a Boolean or to its opposite."""
        if isinstance(truth, bool):
            truth, is_negated = truth != is_negated, False
        if truth is True and (control is True or not is_equivalence):
            return
        if is_equivalence:
            self.post("bool_not" if is_negated else "bool_eq", truth, control)
        else:
            self.post(
                "bool_clause", *(([], [truth, control]) if is_negated else ([truth], [control]))
            )

    def member(self, index: Variable, places: list[int], is_required: bool) -> Any:
        """Whether a variable has one of these values; if that `is_required`, True."""
        if is_required:
            self.post("set_in", index, IntSet.of(places))
            return True
        truth = self.boolean()
        self.post("set_in_reif", index, IntSet.of(places), truth)
        return truth

    def between(self, terms: Sum, low: Any, high: Any, is_required: bool = True) -> Any:
        """Whether a sum is within limits, which may be infinite; if that `is_required`, True."""
        least, most = range_of_sum(terms)
        if low > high or low > most or high < least:
            if is_required:
                self.post("bool_clause", [], [])
            return is_required
        if low == high and terms and max(map(abs, [low, *terms.values()])) <= LARGEST_NUMBER:
            return self.linear("int_lin_eq", terms, low, is_required)
        truths = [self.at_most(terms, high, is_required)] if high < most else []
        if low > least:
            truths.append(self.at_most({x: -a for x, a in terms.items()}, -low, is_required))
        if is_required or len(truths) < 2:
            return truths[0] if truths else True
        both = self.boolean()
        self.post("array_bool_and", truths, both)
        return both

    def at_most(self, terms: Sum, limit: int, is_required: bool) -> Any:
        while max(map(abs, [limit, *terms.values()])) > LARGEST_NUMBER:
            # The last digits only matter through what they carry, rounded up.
            # Both parts of a weight keep its sign, or its variable would creep round the carry.
            first = {x: a // BASE if a > 0 else -(-a // BASE) for x, a in terms.items()}
            last = {x: a - BASE * first[x] for x, a in terms.items() if a % BASE}
            rest = limit % BASE
            ends = [x if abs(x) == INFINITY else -((rest - x) // BASE) for x in range_of_sum(last)]
            carry = self.integer(*ends)
            # If the sum must hold, too great a carry only makes that harder.
            least = -INFINITY if is_required else rest - BASE + 1
            self.between({**last, carry: -BASE}, least, rest)
            terms = {**{x: a for x, a in first.items() if a}, carry: 1}
            limit //= BASE
        if is_required and len(terms) == 1:
            ((variable, a),) = terms.items()
            if variable.values is None and a > 0:
                variable.high = min(variable.high, limit // a)
                return True
            if variable.values is None:
                variable.low = max(variable.low, -(limit // -a))
                return True
        return self.linear("int_lin_le", terms, limit, is_required)

    def linear(self, name: str, terms: Sum, constant: int, is_required: bool) -> Any:
        if is_required:
            self.post(name, list(terms.values()), list(terms), constant)
            return True
        truth = self.boolean()
        self.post(f"{name}_reif", list(terms.values()), list(terms), constant, truth)
        return truth
